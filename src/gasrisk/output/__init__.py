"""Results as files, plots and a report."""
