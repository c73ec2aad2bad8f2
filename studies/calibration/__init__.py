"""A case fitted to measured frequencies and settlements."""
