"""Masonry as rigid blocks, for limit analysis."""
