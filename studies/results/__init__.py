"""What a run leaves in its folder: the record, the summary and its metrics, and the fields."""
