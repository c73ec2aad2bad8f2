"""Rigid blocks without a volume mesh: a model's solids, the cuts through them, and where they touch."""
