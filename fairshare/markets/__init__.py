"""Permit-market designs: the papers' regimes, users' own, and what each costs whom."""
