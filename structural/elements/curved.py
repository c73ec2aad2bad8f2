"""The curved ten-node tetrahedron, whose shape functions map its shape too: x = Σ N(λ) xₙ.

Without `cells`, `nodes` are each cell's own (cells, 10, 3). The Jacobian of the map is linear in λ, so its
determinant is a cubic.
"""

from itertools import product
from math import factorial

import numpy as np

from structural.arrays import Floats, Indices, Mask
from structural.elements.quadrature import QUINTIC_POINTS, QUINTIC_WEIGHTS
from structural.elements.tet10 import EDGES, cell_volumes, chunks, shape_derivatives, shape_functions

_STRAIGHT = 1e-7  # of an edge's length
_ROUNDING = 4 * np.finfo(float).eps  # of a coordinate, which on a map is millions of metres
_ALONG_AXES = np.vstack([-np.ones(3), np.eye(3)])


def _lattice(degree: int) -> Indices:
    return np.array([(*p, degree - sum(p)) for p in product(range(degree + 1), repeat=3) if sum(p) <= degree])


_POWERS = _lattice(3)


def _bernstein(weights: Floats) -> Floats:
    """Return the twenty cubic Bernstein polynomials (points, 20) at the points λ."""
    return 6 * (weights[:, None] ** _POWERS / np.vectorize(factorial)(_POWERS)).prod(axis=2)


_TO_BERNSTEIN, _THROUGHOUT = np.linalg.inv(_bernstein(_POWERS / 3)), _bernstein(_lattice(12) / 12)


def edge_ends(cells: Indices, count: int) -> Indices:
    """Return the corners (nodes, 2) between which each node lies. A corner lies between itself and itself."""
    ends = np.arange(count).repeat(2).reshape(-1, 2)
    for node, (first, second) in enumerate(EDGES, 4):
        ends[cells[:, node], 0], ends[cells[:, node], 1] = cells[:, first], cells[:, second]
    return ends


def bends(nodes: Floats, cells: Indices) -> Floats:
    """Return each node's offset (nodes, 3) from the middle of its edge: zero where that is only rounding."""
    ends, offsets = edge_ends(cells, len(nodes)), np.zeros(nodes.shape)
    rounding = _ROUNDING * np.abs(nodes).max(initial=0.0)
    for chunk in chunks(len(nodes)):
        first, second = nodes.take(ends[chunk].T, axis=0)
        offset = nodes[chunk] - (first + second) / 2
        off, lengths = (np.einsum("ni,ni->n", d, d) for d in (offset, second - first))
        bent = off > _STRAIGHT**2 * lengths + 3 * rounding**2
        offsets[chunk][bent] = offset[bent]
    return offsets


def curved_cells(nodes: Floats, cells: Indices) -> Mask:
    """Mark the cells with a mid-side node off the middle of its edge by more than rounding."""
    if not (offsets := bends(nodes, cells)).any():
        return np.zeros(len(cells), dtype=bool)
    return np.asarray(np.any(offsets, axis=1)[cells[:, 4:]].any(axis=1))


def true_volumes(nodes: Floats, cells: Indices, curved: Mask | None = None) -> Floats:
    """Return the volume of each cell of a mesh, straight or curved. `curved` saves finding those again."""
    volumes, curved = cell_volumes(nodes, cells), curved_cells(nodes, cells) if curved is None else curved
    volumes[curved] = node_volumes(nodes[cells[curved]]).sum(axis=1)
    return volumes


def positions(nodes: Floats, weights: Floats) -> Floats:
    """Return the point (cells, 3) at the coordinates λ (cells, 4) of each cell."""
    return nodes[:, 0] + np.einsum("cn,cni->ci", shape_functions(weights), nodes - nodes[:, :1])


def shape_gradients(nodes: Floats, weights: Floats) -> Floats:
    """Return ∇N (cells, 10, 3) at the coordinates λ (cells, 4) of each cell."""
    local = shape_derivatives(weights) @ _ALONG_AXES
    return local @ np.linalg.inv((nodes - nodes[:, :1]).swapaxes(1, 2) @ local)


def determinants(nodes: Floats, points: Floats) -> Floats:
    """Return det J / 6 (cells, points) at the same `points` λ in every cell: a straight cell's volume."""
    local = (shape_derivatives(points) @ _ALONG_AXES).transpose(2, 0, 1).reshape(-1, 10)
    found = np.empty((len(nodes), len(points)))
    for chunk in chunks(len(nodes)):
        offsets = (nodes[chunk] - nodes[chunk, :1]).transpose(2, 0, 1)
        x, y, z = (offsets @ local.T).reshape(3, -1, 3, len(points))
        minors = (y[:, k - 2] * z[:, k - 1] - y[:, k - 1] * z[:, k - 2] for k in range(3))
        found[chunk] = sum(x[:, k] * minor for k, minor in enumerate(minors)) / 6
    return found


def node_volumes(nodes: Floats) -> Floats:
    """Return ∫ N dV (cells, 10), exactly."""
    return (determinants(nodes, QUINTIC_POINTS) * QUINTIC_WEIGHTS) @ shape_functions(QUINTIC_POINTS)


def jacobian_bounds(nodes: Floats) -> Floats:
    """Return the Bernstein coefficients (cells, 20) of det J / 6, between which it lies.

    See Johnen, Remacle and Geuzaine 2013, J. Comput. Phys. 233, 359.
    """
    return determinants(nodes, _POWERS / 3) @ _TO_BERNSTEIN.T


def bound_slopes(nodes: Floats, factors: Floats) -> Floats:
    """Return the derivative (cells, 10, 3) by the nodes of the sum of `factors` times `jacobian_bounds`."""
    local = shape_derivatives(_POWERS / 3) @ _ALONG_AXES
    tangents = local.swapaxes(1, 2) @ (nodes - nodes[:, :1])[:, None]
    cofactors = np.cross(tangents[:, :, [1, 2, 0]], tangents[:, :, [2, 0, 1]])
    weighted = (factors @ _TO_BERNSTEIN / 6)[..., None, None] * cofactors
    return local.swapaxes(0, 1).reshape(10, -1) @ weighted.reshape(len(nodes), -1, 3)


def jacobian_ratios(nodes: Floats, enough: float = 0.0) -> Floats:
    """Return each cell's least det J over its greatest: 1 if it is straight, and 0 or less if it is folded.

    A ratio above `enough` is that of the bounds, and may be too low. Other cells are sampled at 455 points.
    """
    bounds = jacobian_bounds(nodes)
    ratios = _least_over_greatest(bounds)
    doubtful = np.flatnonzero(ratios <= enough)
    for chunk in chunks(len(doubtful)):
        ratios[doubtful[chunk]] = _least_over_greatest(bounds[doubtful[chunk]] @ _THROUGHOUT.T)
    return ratios


def _least_over_greatest(values: Floats) -> Floats:
    greatest = np.abs(values).max(axis=1)
    return values.min(axis=1) / np.where(greatest > 0, greatest, 1.0)
