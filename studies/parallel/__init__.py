"""The independent calculations of a study, done in this process, by local workers or on a Dask cluster."""
