"""States that hold a chosen field, for testing what is computed from one."""

import numpy as np

from structural import Material, Region, Stage, StagedModel, fixed_on
from structural.elements.cell_kernels import corner_stresses
from structural.states import Increment, accumulate


def staged_by_region(mesh, material=None, mode="sequential"):
    """Return a model that adds the mesh's regions one at a time."""
    tops = [mesh.nodes[mesh.cells[mesh.cells_in([name])], 2].max() for name in mesh.region_names]
    stages = [Stage(name, (Region(name),), top) for name, top in zip(mesh.region_names, tops, strict=True)]
    return StagedModel(mesh, stages, material or Material(), fixed_on(mesh, ["base"]), mode=mode)


def states_with(mesh, *increments, material=None, mode="sequential"):
    """Return the state after each increment, given as a function of x, y, z that returns three components."""
    fields = (
        np.column_stack(np.broadcast_arrays(*u(*mesh.nodes.T), mesh.nodes[:, 0])[:3]) for u in increments
    )
    staged = staged_by_region(mesh, material, mode)
    return list(accumulate(staged, (Increment(field.astype(float), 0.0) for field in fields)))


def cell_stress(model, displacement, cells):
    """Return the stress (marked cells, 4, 6) at cells' corners, for a displacement on the model's nodes."""
    mesh, (lame, shear) = model.mesh, model.lame_constants()
    own, moved = mesh.cells[cells], np.ascontiguousarray(displacement)
    stress = np.empty((len(own), 4, 6))
    corner_stresses(mesh.nodes, own, moved, lame[cells], shear[cells], stress)
    return stress
