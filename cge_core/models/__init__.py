"""Models: short functions that turn benchmark data and a carbon policy into an economy."""
