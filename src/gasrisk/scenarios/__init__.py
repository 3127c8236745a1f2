"""The scenario table: physics and statistics end here, and geometry begins."""
