"""Gas, release, dispersion, fire and blast as pure NumPy functions in SI units."""
