"""Measurements of speed and of convergence. They are not tests, and not part of the installed package."""
