"""Limit analysis of rigid blocks, as second-order cone programmes."""
