"""Deals over permits: the utility map, the world without a deal, and the bargaining solutions."""
