"""A monument from its dimensions: its solid, and one mesh for all its stages."""
