"""Derives the embedded figures from public sources: `python -m cge_core.data.builder SOURCES`."""
