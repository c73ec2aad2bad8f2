"""A case's schedule: its tables, its record and its figures."""
