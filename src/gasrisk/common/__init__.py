"""What every stage shares: errors, notes, limits, validation and array geometry."""
