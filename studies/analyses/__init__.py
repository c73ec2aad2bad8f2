"""A case solved and measured, stage by stage."""
