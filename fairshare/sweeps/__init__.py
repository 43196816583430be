"""`sweep` runs any command over a grid of settings, or over random draws."""

from cge_core.moves import released_names

__getattr__ = released_names(__name__)
