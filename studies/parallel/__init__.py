"""Independent pieces of a study, done in this process, by local workers or on the user's Dask cluster."""
