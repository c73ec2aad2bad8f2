"""The names of `meshing.isolation` that a user's model needs."""

from meshing.isolation import isolated, time_limit

__all__ = ["isolated", "time_limit"]
