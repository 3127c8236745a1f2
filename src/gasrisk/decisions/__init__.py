"""What to do about the risk: criteria, screening, ranking and measures."""
