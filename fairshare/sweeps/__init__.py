"""Sensitivity analysis: any command over a grid of settings, or over random draws."""
