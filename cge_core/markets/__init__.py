"""Permit-market designs, and the two models that solve them."""
