"""An imported model: solids are meshed here, and meshes are cut into lifts and refined."""
