"""The skin under a smooth slope, which has shear that stepped courses lack."""

from itertools import product

import numpy as np
from scipy.spatial import KDTree

from structural.arrays import Floats, Indices, Mask
from structural.elements.surfaces import Surfaces

_SLOPING = np.cos(np.radians([80.0, 1.0]))  # the upward part of a normal; a round wall's facets lean a little
_MOST_DIVISIONS, _MOST_CUBES = 16, 64
_QUICK_SEARCH = 3  # a first search may overlook points up to 1 + 3 times nearer than its answer


class Skin:
    """Which of some places lie within `depth` of a sloping face that is open to the sky.

    The faces between the same two regions are open in the same stages, so each such slope is searched once.
    """

    def __init__(self, surfaces: Surfaces, places: Floats, depth: float) -> None:
        self._surfaces, self._places, self._depth = surfaces, places, depth
        sloping = (surfaces.upward > _SLOPING[0]) & (surfaces.upward < _SLOPING[1]) & (depth > 0)
        self._faces = np.flatnonzero(sloping)
        pairs = surfaces.region[sloping] * np.int64(len(surfaces.mesh.region_names) + 1)
        _, first, self._slope = np.unique(
            pairs + surfaces.beyond[sloping], return_index=True, return_inverse=True
        )
        self._first = self._faces[first]
        self._near: dict[int, Indices] = {}

    def holds(self, stone: Mask, standing: Mask) -> Mask:
        """Mark the places in the skin of the `stone` regions, where nothing `standing` covers that."""
        surfaces, held = self._surfaces, np.zeros(len(self._places), dtype=bool)
        covered = np.append(standing, False)[surfaces.beyond[self._first]]
        for slope in np.flatnonzero(stone[surfaces.region[self._first]] & ~covered).tolist():
            if slope not in self._near:
                self._near[slope] = self._places_near(self._faces[self._slope == slope])
            held[self._near[slope]] = True
        return held

    def _places_near(self, faces: Indices) -> Indices:
        surfaces, places, depth = self._surfaces, self._places, self._depth
        points = _lattice(surfaces.mesh.nodes[surfaces.nodes[faces, :3]], depth / 2)
        tried = _roughly_near(places, points, depth)
        tree = KDTree(points, leafsize=32, balanced_tree=False, compact_nodes=False)
        held = np.zeros(len(tried), dtype=bool)
        for slack in (_QUICK_SEARCH, 0):  # any point within the depth will do, and it need not be the nearest
            distances = tree.query(places[tried[~held]], eps=slack, distance_upper_bound=depth)[0]
            held[~held] = np.isfinite(distances)
        return tried[held]


def _roughly_near(places: Floats, points: Floats, depth: float) -> Indices:
    """Return the places in those cubes of a grid that hold any of the points, or touch one that does."""
    low, high = points.min(axis=0) - depth, points.max(axis=0) + depth
    tried = np.flatnonzero((places[:, 2] >= low[2]) & (places[:, 2] <= high[2]))
    size = max(depth, (high - low).max() / _MOST_CUBES)
    cubes = np.zeros(((high - low) / size).astype(int) + 1, dtype=bool)

    def cube_of(at: Floats) -> Indices:
        return np.ravel_multi_index(tuple(((at - low) / size).astype(int).T), cubes.shape, mode="clip")

    cubes.flat[cube_of(points)] = True
    for axis in range(3):
        layers = cubes.swapaxes(0, axis)
        layers[1:] |= layers[:-1]
        layers[:-1] |= layers[1:]
    return tried[cubes.take(cube_of(places.take(tried, axis=0)))]


def _lattice(triangles: Floats, spacing: float) -> Floats:
    """Return points that cover the triangles about `spacing` apart."""
    longest = np.linalg.norm(triangles - np.roll(triangles, 1, axis=1), axis=2).max(axis=1)
    divisions = np.clip(np.ceil(longest / spacing), 1, _MOST_DIVISIONS).astype(int)
    points = []
    for n in np.unique(divisions).tolist():
        steps = np.array([(i, j, n - 1 - i - j) for i, j in product(range(n), repeat=2) if i + j < n])
        points.append((((steps + 1 / 3) / n) @ triangles[divisions == n]).reshape(-1, 3))
    return np.concatenate(points)
