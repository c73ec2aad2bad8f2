"""Elastic blocks in contact: the stone is linear, and the joints open and slide."""
