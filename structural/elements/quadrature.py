"""Integration over cells and their faces, which may be curved: the ten nodes map the shape as well.

A face is numbered 4 × cell + side, where the side is the corner opposite it.
"""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from structural.arrays import Floats, Indices
from structural.elements.tet10 import FACES, shape_derivatives, shape_functions


def _orbits(*orbits: tuple[tuple[float, ...], float]) -> tuple[Floats, Floats]:
    rows = [(*point, share) for first, share in orbits for point in sorted(set(permutations(first)))]
    return np.array(rows)[:, :-1], np.array(rows)[:, -1]


_ROOT = np.sqrt(15)
TRIANGLE_POINTS, TRIANGLE_WEIGHTS = _orbits(
    ((1 / 3,) * 3, 9 / 40),
    *((((6 + r) / 21, (6 + r) / 21, (9 - 2 * r) / 21), (155 + r) / 1200) for r in (-_ROOT, _ROOT)),
)
"""Seven points and their shares of the area, exact for quintics (Radon 1948)."""

_A, _B, _C = 0.31088591926330060980, 0.092735250310891226402, 0.045503704125649649492
QUINTIC_POINTS, QUINTIC_WEIGHTS = _orbits(
    ((_A, _A, _A, 1 - 3 * _A), 0.11268792571801585080),
    ((_B, _B, _B, 1 - 3 * _B), 0.073493043116361949544),
    ((_C, _C, 0.5 - _C, 0.5 - _C), 0.042546020777081466438),
)
"""Fourteen points and their shares of the volume, exact for quintics (Grundmann and Möller 1978)."""

STIFFNESS_RULE = QUINTIC_POINTS, QUINTIC_WEIGHTS
"""The points and shares by which a curved cell's stiffness, and the forces of its stress, are integrated."""

_ON_SIDE = np.pad(TRIANGLE_POINTS, ((0, 0), (0, 1)))
_OF_SIDE = [0, 1, 2, 4, 5, 6]  # a cell's nodes on the side where λ₃ = 0, in the order of `FACES`
FACE_SHAPES = shape_functions(_ON_SIDE)[:, _OF_SIDE]
"""N (points, 6) of a face's nodes at the `TRIANGLE_POINTS`."""

_FACE_SLOPES = shape_derivatives(_ON_SIDE)[:, _OF_SIDE] @ np.array([[-1, -1], [1, 0], [0, 1], [0, 0]])
_ALONG_AXES = np.vstack([-np.ones(3), np.eye(3)])


class FaceRule(NamedTuple):
    """The `TRIANGLE_POINTS` on some faces, each with its share of the area times the outward normal."""

    points: Floats  # (faces, 7, 3)
    area_vectors: Floats  # (faces, 7, 3)

    @property
    def areas(self) -> Floats:
        """Each point's share (faces, 7) of the area, in m²."""
        return np.linalg.norm(self.area_vectors, axis=2)


class CellRule(NamedTuple):
    """Points in some cells, each with its share of the volume and the shape functions' gradients."""

    volumes: Floats  # (cells, points), negative where a cell is inside out
    slopes: Floats  # (cells, points, 10, 3)


def face_nodes(cells: Indices, faces: Indices) -> Indices:
    """Return the six nodes of each of the numbered faces."""
    return cells[faces[:, None] // 4, FACES[faces % 4]]


def face_rule(nodes: Floats) -> FaceRule:
    """Return the rule on faces with these nodes (faces, 6, 3)."""
    along = np.einsum("qnk,fni->kfqi", _FACE_SLOPES, nodes - nodes[:, :1])
    return FaceRule(FACE_SHAPES @ nodes, np.cross(*along) * TRIANGLE_WEIGHTS[:, None] / 2)


def cell_rule(nodes: Floats, points: Floats = QUINTIC_POINTS, weights: Floats = QUINTIC_WEIGHTS) -> CellRule:
    """Return the rule of the coordinates λ `points` in cells with these nodes (cells, 10, 3)."""
    local = shape_derivatives(points) @ _ALONG_AXES
    jacobians = (nodes - nodes[:, :1]).swapaxes(1, 2)[:, None] @ local
    return CellRule(np.linalg.det(jacobians) * weights / 6, local @ np.linalg.inv(jacobians))
