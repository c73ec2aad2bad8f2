"""Integration over what lies beyond a plane: parts of faces and of cells, which may be curved."""

from typing import NamedTuple

import numpy as np

from structural.arrays import Floats, Indices
from structural.elements.tet10 import EDGES, FACES, shape_derivatives

_OF_SIDE = [0, 1, 2, 4, 5, 6]  # a cell's nodes on the side where λ₃ = 0, in the order of `FACES`
_NODES = np.vstack([np.eye(3), (np.eye(3) + np.roll(np.eye(3), 1, axis=1)) / 2])  # of a face, as λ
_QUARTERS = _NODES[[[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]]
_ACROSS, _ALONG = (
    ((points + 1) / 2, weights / 2) for points, weights in map(np.polynomial.legendre.leggauss, (10, 4))
)
_GENTLE = 1 / 20  # the bend of a triangle over its depth, below which a ray crosses the plane only once
_MOST_HALVINGS = 5


class Plane(NamedTuple):
    """The points x with `normal` · x = `offset`. Beyond it is the side to which that unit vector points."""

    normal: Floats
    offset: float

    def heights(self, points: Floats, near: float) -> Floats:
        """Return how far points (…, 3) lie beyond it, which is 0 for those that are `near` it."""
        heights = points @ self.normal - self.offset
        return np.where(np.abs(heights) <= near, 0.0, heights)

    def turned(self) -> "Plane":
        """Return the same plane with its sides exchanged."""
        return Plane(-self.normal, -self.offset)

    def axes(self) -> Floats:
        """Return three unit vectors at right angles, as rows, of which the last is the normal."""
        first = np.cross(np.eye(3)[np.abs(self.normal).argmin()], self.normal)
        first /= np.linalg.norm(first)
        return np.array([first, np.cross(self.normal, first), self.normal])


class PartRule(NamedTuple):
    """Rows of points on parts of faces. The shares of a whole face add up to 1."""

    face: Indices  # (rows,)
    weights: Floats  # (rows, points, 3) λ in the face
    shares: Floats  # (rows, points)


def face_shapes(weights: Floats) -> Floats:
    """Return N (…, 6) of a face's nodes at the points λ (…, 3)."""
    return np.concatenate([weights * (2 * weights - 1), 4 * weights * np.roll(weights, -1, axis=-1)], axis=-1)


def edge_bounds(heights: Floats) -> tuple[Floats, Floats]:
    """Return bounds (cells, 6) on a quadratic along each edge, from its values at the cells' nodes."""
    ends = heights[:, EDGES]
    controls = np.concatenate([ends, (2 * heights[:, 4:] - ends.mean(axis=2))[..., None]], axis=2)
    return controls.min(axis=2), controls.max(axis=2)


def faces_beyond(heights: Floats) -> PartRule:
    """Return the rule on the parts of faces where a quadratic is 0 or more, given it at their six nodes.

    Rays fan out from the corner that is farthest from the others in height, and each is cut at its own root.
    The fan is divided where the far side crosses the plane, so that each piece is smooth.
    """
    face, corners, sizes = _gentle_triangles(heights)
    values = np.einsum("tcn,tn->tc", face_shapes(corners), heights[face])
    apex = np.abs(values - np.median(values, axis=1, keepdims=True)).argmax(axis=1)
    corners = np.take_along_axis(corners, ((apex[:, None] + np.arange(3)) % 3)[..., None], axis=1)
    breaks = _roots(*np.einsum("tkn,tn->kt", face_shapes(_NODES[[1, 4, 2]] @ corners), heights[face]))
    row, piece = np.nonzero(np.diff(breaks, axis=1) > 0)
    start, width = breaks[row, piece, None], np.diff(breaks, axis=1)[row, piece, None]
    face, (a, b, c) = face[row], corners[row, :, None].swapaxes(0, 1)
    rays = b + (start + width * _ACROSS[0])[..., None] * (c - b) - a
    on_rays = (np.einsum("trn,tn->tr", face_shapes(a + t * rays), heights[face]) for t in (0.0, 0.5, 1.0))
    first, last = _stretch_beyond(*on_rays)
    radii = first[..., None] + (last - first)[..., None] * _ALONG[0]
    shares = 2 * radii * _ALONG[1] * (sizes[row, None] * width * _ACROSS[1] * (last - first))[..., None]
    weights, count = a[:, None] + radii[..., None] * rays[:, :, None], len(_ACROSS[0]) * len(_ALONG[0])
    return PartRule(face, weights.reshape(-1, count, 3), shares.reshape(-1, count))


def cells_beyond(nodes: Floats, heights: Floats, normal: Floats) -> tuple[Floats, Floats]:
    """Return ∫ (1, x) dV over the parts of cells beyond a plane, and ∫ (1, x) dA over their sections.

    Both (cells, 4) come from the parts of the cells' faces, by the divergence theorem.
    """
    points, levels = nodes[:, FACES].reshape(-1, 6, 3), heights[:, FACES].reshape(-1, 6)
    faces = np.flatnonzero(levels.any(axis=1))
    rule = faces_beyond(levels[faces])
    own, shapes = faces[rule.face], face_shapes(rule.weights)
    slopes = np.diff(shape_derivatives(np.eye(4)[:3])[:, _OF_SIDE, :3], axis=2)  # at the corners
    along = rule.weights[None] @ np.einsum("cnk,fni->kfci", slopes, points[own])
    plan = np.cross(*along) @ normal * rule.shares / 2
    at, height = shapes @ points[own], shapes @ levels[own, :, None]
    volumes, areas = np.zeros((2, len(nodes), 4))
    for totals, size, drop in ((volumes, plan * height[..., 0], height / 2), (areas, plan, height)):
        moments = np.einsum("fq,fqi->fi", size, at - drop * normal)
        np.add.at(totals, own // 4, np.column_stack([size.sum(axis=1), moments]))
    return volumes, areas


def clip_triangles(triangles: Floats, heights: Floats) -> tuple[Indices, Floats]:
    """Return the parts of flat triangles (n, 3, 3) where `heights` (n, 3) are 0 or more, with their rows."""
    count = (heights >= 0).sum(axis=1)
    whole, cut = np.flatnonzero(count == 3), np.flatnonzero((count == 1) | (count == 2))
    order = np.argsort(-heights[cut], axis=1)
    points = np.take_along_axis(triangles[cut], order[..., None], axis=1)
    levels, two = np.take_along_axis(heights[cut], order, axis=1), count[cut] == 2

    def crossing(rows: np.ndarray, kept: int, lost: int) -> Floats:
        share = levels[rows, kept] / (levels[rows, kept] - levels[rows, lost])
        return points[rows, kept] + share[:, None] * (points[rows, lost] - points[rows, kept])

    parts = (
        (points[~two, 0], crossing(~two, 0, 1), crossing(~two, 0, 2)),
        (points[two, 0], points[two, 1], crossing(two, 1, 2)),
        (points[two, 0], crossing(two, 1, 2), crossing(two, 0, 2)),
    )
    rows = np.concatenate([whole, cut[~two], cut[two], cut[two]])
    return rows, np.concatenate([triangles[whole], *(np.stack(part, axis=1) for part in parts)])


def _gentle_triangles(heights: Floats) -> tuple[Indices, Floats, Floats]:
    """Quarter the faces where they are too bent. Return each piece's face, corners as λ, and share."""
    face, corners = np.arange(len(heights)), np.tile(np.eye(3), (len(heights), 1, 1))
    found = []
    for halvings in range(_MOST_HALVINGS + 1):
        values = np.einsum("tkn,tn->tk", face_shapes(_NODES @ corners), heights[face])
        bend = np.abs(values[:, 3:] - values[:, :3] @ _NODES[3:].T).max(axis=1)
        crossed = (values.min(axis=1) < 2 * bend) & (values.max(axis=1) > -2 * bend)
        bent = crossed & (bend > _GENTLE * np.ptp(values, axis=1)) & (halvings < _MOST_HALVINGS)
        found.append((face[~bent], corners[~bent], np.full(np.count_nonzero(~bent), 0.25**halvings)))
        if not bent.any():
            break
        face, corners = face[bent].repeat(4), (_QUARTERS @ corners[bent, None]).reshape(-1, 3, 3)
    faces, triangles, shares = map(np.concatenate, zip(*found, strict=True))
    return faces, triangles, shares


def _roots(start: Floats, middle: Floats, end: Floats) -> Floats:
    """Return 0, the roots and 1 (n, 4) of quadratics with these values. A root that is not between is 1."""
    slope, bend = 4 * middle - 3 * start - end, 2 * (start + end) - 4 * middle
    with np.errstate(divide="ignore", invalid="ignore"):
        half = -(slope + np.copysign(np.sqrt(slope**2 - 4 * start * bend), slope)) / 2
        roots = np.column_stack([start / half, half / bend])
    roots = np.sort(np.where((roots > 0) & (roots < 1), roots, 1.0), axis=1)
    return np.column_stack([np.zeros(len(roots)), roots, np.ones(len(roots))])


def _stretch_beyond(start: Floats, middle: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Return where quadratics that only rise or fall between 0 and 1 begin and cease to be 0 or more."""
    root = _roots(start.ravel(), middle.ravel(), end.ravel())[:, 1].reshape(start.shape)
    whole = (start >= 0) & (end >= 0)
    first = np.where(start >= 0, 0.0, np.where(end > 0, root, 1.0))
    return first, np.where(whole | (start < 0), 1.0, np.where(start > 0, root, 0.0))
