"""The skin under a smooth slope, which has shear that stepped courses lack."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.spatial import KDTree

from structural.arrays import Floats, Mask
from structural.elements.surfaces import Surfaces

_SLOPING = np.cos(np.radians([80.0, 1.0]))  # the upward part of a normal; a round wall's facets lean a little
_MOST_DIVISIONS = 16
_QUICK_SEARCH = 3  # a first search may overlook points up to 1 + 3 times nearer than its answer


@dataclass(frozen=True, eq=False)
class Skin:
    """The stone within `depth` of the points in a tree."""

    tree: KDTree | None
    depth: float

    def holds(self, points: Floats) -> Mask:
        """Mark the points that lie in the skin."""
        if self.tree is None:
            return np.zeros(len(points), dtype=bool)
        held = np.zeros(len(points), dtype=bool)
        for slack in (_QUICK_SEARCH, 0):  # any point within the depth will do, and it need not be the nearest
            held[~held] = np.isfinite(
                self.tree.query(points[~held], eps=slack, distance_upper_bound=self.depth)[0]
            )
        return held


def find_skin(surfaces: Surfaces, stone: Mask, standing: Mask, depth: float) -> Skin:
    """Return what lies within `depth` of the `stone` regions' sloping faces that are open to the sky."""
    open_air = stone[surfaces.region] & ~surfaces.against(standing)
    chosen = open_air & (surfaces.upward > _SLOPING[0]) & (surfaces.upward < _SLOPING[1]) & (depth > 0)
    if not chosen.any():
        return Skin(None, depth)
    points = _lattice(surfaces.mesh.nodes[surfaces.nodes[chosen, :3]], depth / 2)
    return Skin(KDTree(points, leafsize=32, balanced_tree=False, compact_nodes=False), depth)


def _lattice(triangles: Floats, spacing: float) -> Floats:
    """Return points that cover the triangles about `spacing` apart."""
    longest = np.linalg.norm(triangles - np.roll(triangles, 1, axis=1), axis=2).max(axis=1)
    divisions = np.clip(np.ceil(longest / spacing), 1, _MOST_DIVISIONS).astype(int)
    points = []
    for n in np.unique(divisions).tolist():
        steps = np.array([(i, j, n - 1 - i - j) for i, j in product(range(n), repeat=2) if i + j < n])
        points.append((((steps + 1 / 3) / n) @ triangles[divisions == n]).reshape(-1, 3))
    return np.concatenate(points)
