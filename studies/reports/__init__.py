"""The HTML report of a run and of the studies beside it."""
