"""Files as people keep them, turned into tables. Knows nothing of gas."""
