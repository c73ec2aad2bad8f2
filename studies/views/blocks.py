"""The shapes of rigid blocks: their edges, how far a mechanism is drawn, and whether they lie in a plane."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from structural.arrays import Floats, Indices, Point, as_point
from structural.rigid.assembly import Assembly
from studies.results.limits import Limits

_CREASE = np.cos(np.radians(25.0))
_FURTHEST, _MOST_TURN = 0.05, 0.22  # of the model's longest side, and in radians
_ACROSS, _ALONG = 0.99, 0.15  # cosines of a face's normal with the direction of sight


@dataclass(frozen=True, eq=False)
class Shapes:
    """All the blocks as one surface, in which no two of them share a point."""

    assembly: Assembly
    points: Floats  # (points, 3)
    owner: Indices  # (points,)
    triangles: Indices  # (triangles, 3)

    @cached_property
    def bounds(self) -> Floats:
        """The least and the greatest coordinates (2, 3)."""
        return np.array([self.points.min(axis=0), self.points.max(axis=0)])

    @cached_property
    def size(self) -> float:
        """The diagonal of the bounds."""
        return float(np.linalg.norm(np.ptp(self.bounds, axis=0)))

    @cached_property
    def areas(self) -> Floats:
        """Each triangle's area, along its normal (triangles, 3)."""
        a, b, c = self.points[self.triangles.T]
        return np.cross(b - a, c - a) / 2

    @cached_property
    def normals(self) -> Floats:
        """Each triangle's unit normal (triangles, 3)."""
        return self.areas / np.linalg.norm(self.areas, axis=1, keepdims=True)

    @cached_property
    def edges(self) -> Indices:
        """The pairs of points (edges, 2) at which a block's faces fold."""
        sides = np.sort(np.stack([self.triangles, np.roll(self.triangles, 1, axis=1)], axis=2).reshape(-1, 2))
        _, first, edge = np.unique(sides @ [len(self.points), 1], return_index=True, return_inverse=True)
        normals = self.normals.repeat(3, axis=0)
        return sides[first[np.unique(edge[np.einsum("ni,ni->n", normals, normals[first[edge]]) < _CREASE])]]

    def movement(self, motions: Floats) -> Floats:
        """Return how far each point (points, 3) moves."""
        centroids = np.array([block.centroid for block in self.assembly.blocks])
        own = motions[self.owner]
        return own[:, :3] + np.cross(own[:, 3:], self.points - centroids[self.owner])

    def visible(self, motions: Floats, stage: int) -> Floats:
        """Scale a mechanism so that it is seen. The movement is linear, so no block may turn far."""
        motions = motions * self.assembly.standing(stage)[:, None]
        furthest = np.linalg.norm(self.movement(motions), axis=1).max() / np.ptp(self.bounds, axis=0).max()
        turn = np.linalg.norm(motions[:, 3:], axis=1).max()
        return motions / (max(furthest / _FURTHEST, turn / _MOST_TURN) or 1.0)


def shapes_of(assembly: Assembly) -> Shapes:
    """Gather the blocks' triangles, without any that have no area."""
    corners = np.concatenate([block.triangles for block in assembly.blocks])
    owner = np.repeat(np.arange(len(assembly.blocks)), [len(block.triangles) for block in assembly.blocks])
    low, size = corners.min(axis=(0, 1)), np.ptp(corners, axis=(0, 1)).max()
    points, owner = corners.reshape(-1, 3), owner.repeat(3)
    keys = np.column_stack([owner, np.rint((points - low) / (1e-7 * size)).astype(np.int64)])
    _, first, numbers = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    every = Shapes(assembly, points[first], owner[first], numbers.reshape(-1, 3))
    return replace(every, triangles=every.triangles[np.linalg.norm(every.areas, axis=1) > 1e-14 * size**2])


def elevation_side(shapes: Shapes, limits: Limits) -> Point | None:
    """Return the level direction towards a camera that sees all of a plane structure, or None.

    Its blocks are prisms along that direction, none behind another, and nothing pushes or moves along it.
    """
    sizes = np.linalg.norm(shapes.areas, axis=1)
    upright = np.flatnonzero(np.abs(shapes.normals[:, 2]) < 1e-3)
    widest = shapes.normals[upright[np.argsort(-sizes[upright])[:8]]] * [1, 1, 0]
    moves = [] if limits.state.motions is None else [shapes.movement(limits.state.motions)]
    moves += [] if limits.push is None else [np.array([limits.push])]
    for side in (np.array([0.0, -1.0, 0.0]), np.array([1.0, 0.0, 0.0]), *widest):
        cosines, depth = np.abs(shapes.normals @ side), shapes.points @ side
        starts = np.flatnonzero(np.diff(shapes.owner, prepend=-1))
        shared = np.minimum.reduceat(depth, starts).max() < np.maximum.reduceat(depth, starts).min() - (
            1e-4 * shapes.size
        )
        prisms = sizes[(cosines > _ALONG) & (cosines < _ACROSS)].sum() < 0.01 * sizes.sum()
        if (
            shared
            and prisms
            and all(np.abs(each @ side).max() <= 0.05 * np.abs(each).max() for each in moves)
        ):
            return as_point(side if side @ [1, -2, 0] > 0 else -side)
    return None
