"""Readers of users' files.

Any table:         text, sheets, numbers, years, tables
Figures by place:  series is the one way in. It takes cells from layouts (iamc, publishers, or columns and
                   own_layouts), converts them (units, stated_units), and settles their places (naming, reconcile)
GTAP:              har, gtap_har, gtap_gdx, gtap
"""
