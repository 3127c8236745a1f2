"""How often things happen: failure rates, ignition and event trees."""
