"""Geometry for other programs."""
