"""A case made into a meshed, staged and supported model, if this machine can hold it."""
