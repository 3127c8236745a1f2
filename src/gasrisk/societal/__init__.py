"""Population, fatality profiles and F-N curves."""
