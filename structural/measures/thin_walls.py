"""Thin walls that may buckle under their weight or their loads, whatever massive body they are joined to."""

import numpy as np

from structural.arrays import Floats, Indices, Point, as_point
from structural.elements.slices import totals_by
from structural.elements.stress import principal_stresses, tensors
from structural.loads import WEIGHT
from structural.measures.roles import cells_of, checked, gone
from structural.measures.thickness import part_thickness
from structural.rigid_motion import bodies
from structural.states import StageState, combined

_OUTSTAND = 0.425 * np.pi**2 / 12  # a long plate held along one edge buckles at this times E (t / b)²
_STRUT = 1 / 6  # the same for a cantilever, with its length for b: Dunkerley's bound on π² / 48


def slender_wall(state: StageState, least_factor: float) -> Point | None:
    """Return the foot of a wall with less than that factor against buckling, if there is one.

    A wall is stone of about one thickness t, or less, that hangs together. It must be too high to stand as a
    cantilever, E t² / (2 ρ g h³), and also too long to be held by one upright edge. The mean compression that
    loads put in it adds to that.
    """
    staged, mesh, model = state.staged, state.staged.mesh, state.staged.bonded
    thickness, (bottoms, tops) = staged.derived(part_thickness, False, gone(state)), mesh.spans
    masonry, gravity = cells_of(state, checked(state)), state.factor(WEIGHT) * model.gravity
    reach = model.youngs_modulus / np.maximum(model.density * gravity, 1e-30)  # E / ρ g, in m
    height = tops[masonry].max() - bottoms[masonry].min()
    use, strains = 2 * height**3 / reach, None
    if state.actions:
        strains = _strains_of_loads(state, np.flatnonzero(masonry & np.isfinite(thickness)))
        use += np.linalg.norm(strains, axis=1) * 2 * np.square(np.ptp(mesh.nodes, axis=0)).sum() / _STRUT
    suspect = masonry & (thickness**2 < least_factor * use)
    if strains is not None:
        suspect = masonry & (thickness <= thickness[suspect].max(initial=0.0))
    for octave in np.unique(np.ceil(np.log2(thickness[suspect]))):
        cells = np.flatnonzero(thin := suspect & (thickness <= 2**octave))
        wall, volumes = bodies(mesh.neighbours, thin)[cells], mesh.volumes[cells]
        low, high = _ranges(wall, bottoms[cells], tops[cells])
        h, volume, face = (
            high - low,
            np.bincount(wall, volumes),
            np.bincount(wall, volumes / thickness[cells]),
        )
        per_metre = np.bincount(wall, volumes / reach[cells]) / volume  # ρ g / E
        uses = per_metre / np.maximum(1 / (2 * h**3), _OUTSTAND * h / face**2)
        if strains is not None:
            uses += _use_by_loads(state, cells, wall, strains[cells])
        uses *= (face / volume) ** 2
        if least_factor * uses.max() > 1:
            own = cells[wall == uses.argmax()]
            centre = np.average(mesh.centroids(own), 0, mesh.volumes[own])
            return as_point(np.append(centre[:2], low[uses.argmax()]))
    return None


def _strains_of_loads(state: StageState, cells: Indices) -> Floats:
    """Return σ / E (all cells, 6) at the middles of these. Without joints, the weight's is left out."""
    loads = state if state.staged.joints else combined(state, {**(state.factors or {}), WEIGHT: 0.0})
    strains = np.zeros((len(state.stone), 6))
    strains[cells] = loads.field.stress_at(cells, np.full((len(cells), 4), 0.25))
    return strains / state.staged.bonded.youngs_modulus[:, None]


def _use_by_loads(state: StageState, cells: Indices, wall: Indices, strains: Floats) -> Floats:
    """Return t² over each wall's factor, as a cantilever that lies along its mean compression."""
    mesh, volumes = state.staged.mesh, state.staged.mesh.volumes[cells]
    mean = totals_by(wall, volumes[:, None] * strains) / totals_by(wall, volumes[:, None])
    direction = np.linalg.eigh(tensors(mean))[1][wall, :, 0]
    along = np.einsum("cni,ci->cn", mesh.nodes[mesh.cells[cells, :4]], direction)
    low, high = _ranges(wall, along.min(axis=1), along.max(axis=1))
    return np.maximum(-principal_stresses(mean)[:, 2], 0.0) * (high - low) ** 2 / _STRUT


def _ranges(wall: Indices, lows: Floats, highs: Floats) -> tuple[Floats, Floats]:
    low, high = np.full(wall.max() + 1, np.inf), np.full(wall.max() + 1, -np.inf)
    np.minimum.at(low, wall, lows)
    np.maximum.at(high, wall, highs)
    return low, high
