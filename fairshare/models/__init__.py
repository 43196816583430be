"""An economy as a scenario sets it up: its data, regions and damages. It knows no games and no rules."""
