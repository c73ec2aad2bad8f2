"""The mean of a field, by plan area, over the top surface within a circle round a vertical axis."""

from itertools import pairwise

import numpy as np

from structural.arrays import Floats, Indices
from structural.elements.tet10 import FACES, NODE_POINTS
from structural.measures.roles import measured
from structural.staged_model import StagedModel
from structural.states import StageState

_LEAST_TILT = 1e-3  # the upward part of a face's unit normal, below which it is a wall
_ON_TRIANGLE = np.array([[1, 0], [0, 1], [0, 0], [1 / 2, 0], [0, 1 / 2], [1 / 2, 1 / 2], [1 / 3, 1 / 3]])
_TRIANGLE_SHARES = np.array([1 / 20] * 3 + [2 / 15] * 3 + [9 / 20])  # of its area, exact for cubics
_QUARTERS = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]])  # of a face, between its six nodes
_RADIAL, _ANGULAR = np.polynomial.legendre.leggauss(3), np.polynomial.legendre.leggauss(12)


def cap_settlement(state: StageState, radius: float, axis: tuple[float, float] = (0.0, 0.0)) -> float | None:
    """Return ∫ −u_z dA / ∫ dA in m over the cap, exactly on flat faces; None if no stone is there."""
    cells, weights, shares = cap_rule(state, radius, axis)
    return float(-shares @ state.field.displacement_at(cells, weights)[:, 2]) if len(cells) else None


def cap_rule(state: StageState, radius: float, axis: tuple[float, float]) -> tuple[Indices, Floats, Floats]:
    """Return the cells, the λ and the shares of the places over which the cap's mean is taken."""
    cells, nodes, corners = _upward_facets(state, radius, axis)
    least, most = corners[..., :2].min(axis=1).T, corners[..., :2].max(axis=1).T
    parts: list[tuple[Indices, Floats, Floats]] = [(np.empty(0, dtype=int), np.empty((0, 4)), np.empty(0))]
    for cell, own, triangle in zip(cells, nodes, corners, strict=True):
        points, weights = disc_quadrature(triangle[:, :2], radius)
        piece = weights.sum()
        if piece < 1e-12 * radius**2:
            continue
        x, y = middle = weights @ points / piece
        over = (least[0] <= x) & (x <= most[0]) & (least[1] <= y) & (y <= most[1])
        if _is_covered(middle, triangle, corners[over]):
            continue
        inside = _plan_weights(triangle[None], points)[0] @ NODE_POINTS[own]
        parts.append((np.full(len(inside), cell), inside, weights))
    holders, places, areas = zip(*parts, strict=True)
    shares = np.concatenate(areas)
    return np.concatenate(holders), np.concatenate(places), shares / (shares.sum() or 1.0)


def disc_quadrature(triangle: Floats, radius: float) -> tuple[Floats, Floats]:
    """Return points and signed weights, exact for cubics, for an anticlockwise triangle in a disc.

    Seen from the disc's centre at the origin, each side sweeps out a triangle while it runs inside the
    circle and a sector while it runs outside.
    """
    points, weights = [], []
    for start, end in zip(triangle, np.roll(triangle, -1, axis=0), strict=True):
        for p, q in pairwise(_cut_at_circle(start, end, radius)):
            cross = p[0] * q[1] - p[1] * q[0]
            if np.hypot(*(p + q) / 2) < radius * (1 - 1e-12):
                points.append(_ON_TRIANGLE @ np.array([p, q]))
                weights.append(_TRIANGLE_SHARES * cross / 2)
            else:
                sweep = np.arctan2(cross, p @ q)
                r = radius * (1 + _RADIAL[0]) / 2
                angle = np.arctan2(p[1], p[0]) + sweep * (1 + _ANGULAR[0]) / 2
                points.append(
                    (r[:, None, None] * np.column_stack([np.cos(angle), np.sin(angle)])).reshape(-1, 2)
                )
                weights.append(np.outer(r * _RADIAL[1], _ANGULAR[1]).ravel() * radius * sweep / 4)
    return np.vstack(points), np.concatenate(weights)


def _cut_at_circle(start: Floats, end: Floats, radius: float) -> list[Floats]:
    along = end - start
    nearest = -(start @ along) / (along @ along)
    discriminant = nearest**2 - (start @ start - radius**2) / (along @ along)
    crossings = nearest + np.array([-1, 1]) * np.sqrt(discriminant) if discriminant > 0 else []
    return [start, *(start + t * along for t in crossings if 0 < t < 1), end]


def _upward_facets(
    state: StageState, radius: float, axis: tuple[float, float]
) -> tuple[Indices, Indices, Floats]:
    """Return the flat triangles of the stone's free faces that look up near the cap: four to a curved face.

    Each has its cell, its three nodes' places in that cell, and their positions from the axis.
    """
    staged, surfaces = state.staged, state.staged.surfaces
    lasting = measured(state)
    covering = lasting | (staged.standing(state.index) & staged.ground)
    near = staged.derived(_faces_near, radius, tuple(axis))
    free = near[lasting[surfaces.region[near]] & ~np.append(covering, False)[surfaces.beyond[near]]]
    mesh, curved = staged.mesh, staged.mesh.curved[surfaces.cell[free]]
    flat, bent = free[~curved & (surfaces.upward[free] > 0)], free[curved]
    cells = surfaces.cell[np.concatenate([flat, bent.repeat(4)])]
    nodes = np.vstack(
        [FACES[surfaces.side[flat], :3], FACES[surfaces.side[bent]][:, _QUARTERS].reshape(-1, 3)]
    )
    corners = mesh.nodes[mesh.cells[cells[:, None], nodes]] - (*axis, 0.0)
    normals, plan = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), corners[..., :2]
    kept = ((plan.min(axis=1) < radius) & (plan.max(axis=1) > -radius)).all(axis=1)
    kept &= normals[:, 2] > _LEAST_TILT * np.linalg.norm(normals, axis=1)
    return cells[kept], nodes[kept], corners[kept]


def _faces_near(staged: StagedModel, radius: float, axis: tuple[float, float]) -> Indices:
    """Return those of the surfaces whose boxes reach the square round the cap, in plan."""
    faces = np.arange(len(staged.surfaces.cell))
    for along, middle in zip(staged.mesh.nodes.T, axis, strict=False):
        offsets = along[staged.surfaces.nodes[faces].T.copy()] - middle
        faces = faces[(offsets.min(axis=0) < radius) & (offsets.max(axis=0) > -radius)]
    return faces


def _plan_weights(triangles: Floats, points: Floats) -> Floats:
    """Return the barycentric coordinates (triangles, points, 3) of points in plan."""
    homogeneous = np.concatenate([triangles[..., :2], np.ones((len(triangles), 3, 1))], axis=2)
    return np.column_stack([points, np.ones(len(points))]) @ np.linalg.inv(homogeneous)


def _is_covered(point: Floats, triangle: Floats, others: Floats) -> bool:
    """Say whether another face lies above a point of this one, as a roof does above a chamber's floor."""
    height = _plan_weights(triangle[None], point[None])[0, 0] @ triangle[:, 2]
    weights = _plan_weights(others, point[None])[:, 0]
    above = (weights * others[..., 2]).sum(axis=1) > height + 1e-6 * np.ptp(triangle, axis=0).max()
    return bool((above & (weights >= -1e-9).all(axis=1)).any())
