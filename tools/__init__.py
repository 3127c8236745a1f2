"""Scripts that make the sample data and the generated pages."""
