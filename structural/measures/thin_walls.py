"""Thin walls that may buckle under their own weight, whatever massive body they are joined to."""

import numpy as np

from structural.arrays import Point, as_point
from structural.measures.thickness import part_thickness
from structural.rigid_motion import bodies
from structural.states import StageState

_OUTSTAND = 0.425 * np.pi**2 / 12  # a long plate held along one edge buckles at this times E (t / b)²


def slender_wall(state: StageState, least_factor: float) -> Point | None:
    """Return the foot of a wall with less than that factor against buckling, if there is one.

    A wall is stone of about one thickness t, or less, that hangs together. It must be too high to stand as a
    cantilever, E t² / (2 ρ g h³), and also too long to be held by one upright edge.
    """
    staged, mesh, model = state.staged, state.staged.mesh, state.staged.model
    thickness, (bottoms, tops) = staged.derived(part_thickness, False), mesh.spans
    reach = model.youngs_modulus / np.maximum(model.density * model.gravity, 1e-30)  # E / ρ g, in m
    height = tops[state.stone].max() - bottoms[state.stone].min()
    suspect = state.stone & (reach * thickness**2 < 2 * least_factor * height**3)
    for octave in np.unique(np.ceil(np.log2(thickness[suspect]))):
        cells = np.flatnonzero(thin := suspect & (thickness <= 2**octave))
        wall, volumes = bodies(mesh.neighbours, thin)[cells], mesh.volumes[cells]
        low, high = np.full(wall.max() + 1, np.inf), np.full(wall.max() + 1, -np.inf)
        np.minimum.at(low, wall, bottoms[cells])
        np.maximum.at(high, wall, tops[cells])
        h, volume, face = (
            high - low,
            np.bincount(wall, volumes),
            np.bincount(wall, volumes / thickness[cells]),
        )
        stiffness = volume / np.bincount(wall, volumes / reach[cells]) * (volume / face) ** 2  # E t² / ρ g
        factors = stiffness * np.maximum(1 / (2 * h**3), _OUTSTAND * h / face**2)
        if factors.min() < least_factor:
            own = cells[wall == factors.argmin()]
            centre = np.average(mesh.nodes[mesh.cells[own, :4]].mean(axis=1), 0, mesh.volumes[own])
            return as_point(np.append(centre[:2], low[factors.argmin()]))
    return None
