"""Where a mesh makes the error of one result: each cell's error in stress, weighted by that of an adjoint.

A result is, to first order, a sum of displacements and stresses at some places: its goal. The adjoint is the
answer to the load that does that sum as its work. To the result's error a cell then adds about the product
of its errors in the two fields, in the energy norm (Oden and Prudhomme 2001, Comput. Math. Appl. 41, 735).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from structural.arrays import Floats, Indices
from structural.elements.curved import shape_gradients
from structural.elements.field import Field, Term
from structural.elements.stress import tensors
from structural.elements.tet10 import barycentric_gradients, chunks, shape_derivatives, shape_functions
from structural.measures.blocks import Criterion
from structural.measures.cap import cap_rule
from structural.measures.criteria import Stresses
from structural.measures.roles import cells_of, measured
from structural.samples import locate
from structural.states import StageState

_HOT = 0.8  # of the worst block's value: a vertex with more may yet be the worst, on a finer mesh
_MOST_HOT_SPOTS = 24
_IN_BLOCK = (np.array(list(product(range(3), repeat=3))) - 1) / 3
_NEAR_PERCENTILE = 0.03  # of its value
_DIFFERENCE = 1e-6  # of a stress, by which a criterion is differentiated


@dataclass(frozen=True, eq=False)
class Goal:
    """Factors on the displacement (places, 3) or on the stress (places, 6), at places by cell and λ."""

    cells: Indices
    weights: Floats
    factors: Floats


def settlement_goal(state: StageState, at: Floats) -> Goal:
    """Return the goal of the settlement at a point."""
    cells, weights = locate(state, at)
    return Goal(cells[cells >= 0], weights[cells >= 0], np.tile([0.0, 0.0, -1.0], ((cells >= 0).sum(), 1)))


def cap_goal(state: StageState, radius: float, axis: tuple[float, float]) -> Goal:
    """Return the goal of the mean settlement of the cap."""
    cells, weights, shares = cap_rule(state, radius, axis)
    return Goal(cells, weights, np.outer(shares, (0.0, 0.0, -1.0)))


def stress_goal(state: StageState, criterion: Criterion, at: Floats) -> Goal:
    """Return the goal of a criterion's value at a point."""
    cells, weights = locate(state, at)
    cells, weights = cells[cells >= 0], weights[cells >= 0]
    return Goal(cells, weights, _gradients(state, criterion, cells, state.field.stress_at(cells, weights)))


def block_goal(
    state: StageState, criterion: Criterion, at: Floats, width: float, *, rivals: bool = True
) -> Goal:
    """Return the goal of the worst block, which lies `at`, and with `rivals` of those near its value."""
    centres = np.reshape(at, (1, 3))
    worst, value = _blocks(state, criterion, centres, width)
    if not rivals or not len(worst.cells):
        return worst
    split, points = state.staged.split, np.flatnonzero(state.stone_points & state.staged.split.is_vertex)
    region = np.searchsorted(split.offsets, points, side="right") - 1
    peaks = criterion(Stresses(state.staged, state.stress.nodal[points], region))
    hot = split.points[points[np.argsort(-peaks)[: np.count_nonzero(peaks > _HOT * value[0])]]]
    while (
        len(hot := hot[np.linalg.norm(hot - centres[-1], axis=1) > 2 * width])
        and len(centres) < _MOST_HOT_SPOTS
    ):
        centres = np.vstack([centres, hot[0]])
    return _blocks(state, criterion, centres, width)[0]


def volume_goal(state: StageState, criterion: Criterion, near: float | None = None) -> Goal:
    """Return the goal of a criterion's mean by volume, or of the percentile that has the value `near`."""
    staged, cells = state.staged, np.flatnonzero(cells_of(state, measured(state)))
    weights = np.full((len(cells), 4), 0.25)
    stress = state.field.stress_at(cells, weights)
    if near is not None:
        apart = np.abs(criterion(Stresses(staged, stress, staged.mesh.region[cells])) - near)
        chosen = apart <= max(_NEAR_PERCENTILE * abs(near), np.percentile(apart, 1))
        cells, weights, stress = cells[chosen], weights[chosen], stress[chosen]
    shares = staged.mesh.volumes[cells] / staged.mesh.volumes[cells].sum()
    return Goal(cells, weights, shares[:, None] * _gradients(state, criterion, cells, stress))


def goal_load(state: StageState, goal: Goal) -> Floats:
    """Return the nodal forces (nodes, 3) whose work on any displacement is the goal's value for it."""
    mesh, (lame, shear) = state.staged.mesh, state.staged.lame_constants
    load = np.zeros_like(mesh.nodes)
    for chunk in chunks(len(goal.cells)):
        cells, weights, factors = goal.cells[chunk], goal.weights[chunk], goal.factors[chunk]
        if factors.shape[1] == 3:
            forces = shape_functions(weights)[..., None] * factors[:, None]
        else:
            stress = shear[cells, None] * factors * (2, 2, 2, 1, 1, 1)
            stress[:, :3] += (lame[cells] * factors[:, :3].sum(axis=1))[:, None]
            slopes = shape_derivatives(weights) @ barycentric_gradients(mesh.nodes[mesh.cells[cells, :4]])
            if (curved := mesh.curved[cells]).any():
                slopes[curved] = shape_gradients(mesh.nodes[mesh.cells[cells[curved]]], weights[curved])
            forces = slopes @ tensors(stress)
        np.add.at(load, mesh.cells[cells], forces)
    return load


def stress_errors(state: StageState) -> Floats:
    """Return for each cell the root mean square, in Pa, by which its stress differs from the smoothed one.

    That estimates its error (Zienkiewicz and Zhu 1987). Cells that do not stand have none.
    """
    return _differences(state, state.field, state.stress.nodal)


def weighted_errors(state: StageState, errors: Floats, adjoint: Floats) -> Floats:
    """Return what each cell adds to a goal's error, given its `stress_errors` and the goal's adjoint."""
    staged = state.staged
    field = Field(staged.split, staged.lame_constants, (Term(adjoint[staged.split.node]),))
    own = _differences(state, field, field.recovered(state.active, staged.mesh.volumes).nodal)
    return errors * own * staged.mesh.volumes / (2 * staged.lame_constants[1])


def energy_errors(state: StageState, errors: Floats) -> Floats:
    """Return each cell's error in the energy norm, squared, given its `stress_errors`.

    A natural mode is its own adjoint: with φᵀ M φ = 1, these add up to about the error of its ω².
    """
    return errors**2 * state.staged.mesh.volumes / (2 * state.staged.lame_constants[1])


def _differences(state: StageState, field: Field, smoothed: Floats) -> Floats:
    cells, found = np.flatnonzero(state.active), np.zeros(len(state.active))
    for chunk in chunks(len(cells)):
        gaps = field.corner_stress(cells[chunk]) - smoothed[field.split.cells[cells[chunk], :4]]
        squares = ((gaps**2).sum(axis=1) + gaps.sum(axis=1) ** 2) / 20  # the mean square of what is linear
        found[cells[chunk]] = np.sqrt(squares @ (1, 1, 1, 2, 2, 2))
    return found


def _blocks(state: StageState, criterion: Criterion, centres: Floats, width: float) -> tuple[Goal, Floats]:
    """Return the blocks' joint goal, and their values. Signs alternate, lest one hide its neighbour."""
    rules = [rule for rule in _block_rules(state, centres, width) if len(rule.cells)]
    if not rules:
        return Goal(np.empty(0, dtype=int), np.empty((0, 4)), np.empty((0, 6))), np.empty(0)
    means = np.array([rule.factors @ state.field.stress_at(rule.cells, rule.weights) for rule in rules])
    first = np.array([rule.cells[0] for rule in rules])
    values = criterion(Stresses(state.staged, means, state.staged.mesh.region[first]))
    hot = values >= _HOT * values[0]
    slopes = (hot * (-1.0) ** np.arange(len(rules)) / max(hot.sum(), 1))[:, None]
    slopes = slopes * _gradients(state, criterion, first, means)
    factors = [np.outer(rule.factors, slope) for rule, slope in zip(rules, slopes, strict=True)]
    cells, weights = np.concatenate([r.cells for r in rules]), np.concatenate([r.weights for r in rules])
    return Goal(cells, weights, np.concatenate(factors)), values


def _block_rules(state: StageState, centres: Floats, width: float) -> Iterator[Goal]:
    """Yield for each block the places of its mean, with one factor each.

    Large cells are sampled on a lattice. Small ones count whole, as the adjoint of a point has no limit.
    """
    mesh, piece = state.staged.mesh, width**3 / len(_IN_BLOCK)
    small = np.flatnonzero(state.active & (mesh.volumes < piece))
    middles = mesh.centroids(small)
    for centre in centres:
        cells, weights = locate(state, centre + width * _IN_BLOCK)
        large = (cells >= 0) & (mesh.volumes[cells] >= piece)
        inside = small[(np.abs(middles - centre) <= width / 2).all(axis=1)]
        volumes = np.concatenate([np.full(large.sum(), piece), mesh.volumes[inside]])
        weights = np.vstack([weights[large], np.full((len(inside), 4), 0.25)])
        yield Goal(np.concatenate([cells[large], inside]), weights, volumes / (volumes.sum() or 1.0))


def _gradients(state: StageState, criterion: Criterion, cells: Indices, stress: Floats) -> Floats:
    """Return a criterion's derivatives (n, 6) by each component of stresses in these cells."""
    staged, step = state.staged, _DIFFERENCE * (np.abs(stress).max(initial=0.0) or 1.0)
    at, *moved = (
        criterion(Stresses(staged, stress + step * change, staged.mesh.region[cells]))
        for change in np.eye(7, 6, -1)
    )
    return (np.column_stack(moved) - at[:, None]) / step
