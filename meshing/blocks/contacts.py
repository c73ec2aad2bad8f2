"""Where solids touch: the overlaps of their triangles, gathered into plane patches with convex outlines."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from meshing.blocks.polygons import clipped, convex_outline, polygon_areas
from meshing.imported.surface import members
from meshing.topology import row_keys
from meshing.triangles import area_vectors
from structural.arrays import Floats, Indices, Mask

_ROUGH, _EXACT = np.radians([20.0, 0.5])  # within which two triangles look at each other
_BATCH = 4000  # triangles whose neighbours are sought at a time


class Overlaps(NamedTuple):
    """The polygons in which pairs of triangles face each other, half-way between them."""

    pairs: Indices  # (overlaps, 2)
    polygons: Floats  # (overlaps, 6, 3), anticlockwise about the normal
    normals: Floats  # into the first triangle's solid
    areas: Floats
    gaps: Floats  # (overlaps, 2): the least and the greatest, negative where the solids overlap

    def only(self, chosen: Mask | Indices) -> "Overlaps":
        """Return some of them."""
        pairs, polygons, normals, areas, gaps = self
        return Overlaps(pairs[chosen], polygons[chosen], normals[chosen], areas[chosen], gaps[chosen])


class Patch(NamedTuple):
    """Polygons that lie nearly in one plane. `area` is their own, which may be less than the outline's."""

    members: Indices
    outline: Floats
    normal: Floats
    area: float
    width: float


def overlaps(corners: Floats, owner: Indices, reach: Floats, *, rough: bool = False) -> Overlaps:
    """Find the triangles (n, 3, 3) of different owners that face each other within the reach in m of both.

    In each pair, the first has the lower owner. Only `rough` faces may be far from parallel.
    """
    vectors, turn = area_vectors(corners), _ROUGH if rough else _EXACT
    normals = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    low, high = corners.min(axis=1), corners.max(axis=1)
    found = [_overlaps(corners, normals, np.empty((0, 2), dtype=np.int64), reach)]
    for pairs in _neighbours(low - reach[:, None] / 2, high + reach[:, None] / 2, normals / turn):
        pairs = pairs[owner[pairs[:, 0]] != owner[pairs[:, 1]]]
        first, second = pairs.T
        apart = np.maximum(low[first] - high[second], low[second] - high[first]).max(axis=1)
        facing = np.einsum("pi,pi->p", normals[first], normals[second]) < -np.cos(turn)
        pairs = pairs[facing & (apart <= reach[pairs].min(axis=1))]
        pairs = np.take_along_axis(pairs, np.argsort(owner[pairs], axis=1), axis=1)
        found.append(_overlaps(corners, normals, pairs, reach))
    return Overlaps(*map(np.concatenate, zip(*found, strict=True)))


def patches(
    polygons: Floats, normals: Floats, areas: Floats, owners: Indices, bend: float
) -> Iterator[Patch]:
    """Gather the polygons that have the same row of `owners` into patches, within `bend` of the largest.

    A joint without tension can bear its force anywhere in the convex hull of its parts, so one outline
    serves even for parts that lie apart.
    """
    for left in members(np.unique(row_keys(owners), return_inverse=True)[1]) if len(areas) else ():
        while len(left):
            seed = left[areas[left].argmax()]
            alike = normals[left] @ normals[seed] > np.cos(bend)
            offsets, size = polygons[left] - polygons[seed, 0], np.ptp(polygons[left[alike]], axis=(0, 1))
            along = np.linalg.norm(normals[left] - normals[seed], axis=1) + 1e-3
            alike &= np.abs(offsets @ normals[seed]).min(axis=1) <= along * np.linalg.norm(size)
            own, left = left[alike], left[~alike]
            normal = areas[own] @ normals[own]
            normal /= np.linalg.norm(normal)
            outline, width = convex_outline(polygons[own].reshape(-1, 3), normal)
            yield Patch(own, outline, normal, float(areas[own].sum()), width)


def _neighbours(low: Floats, high: Floats, normals: Floats) -> Iterator[Indices]:
    """Yield, once each, pairs (n, 2) that include all whose boxes meet and whose normals add up to under 1.

    Boxes are sought by classes of size, among those that are no larger, in the space of place and normal.
    """
    middles, widths = (low + high) / 2 - low.min(axis=0), (high - low).max(axis=1)
    rank = np.ceil(np.log2(widths)).astype(int)
    for size in np.unique(rank):
        own, smaller = np.flatnonzero(rank == size), np.flatnonzero(rank <= size)
        places = middles / widths[own].max()
        tree = KDTree(np.hstack([places[smaller], -normals[smaller]]))
        for batch in np.array_split(own, -(-len(own) // _BATCH)):
            seekers = KDTree(np.hstack([places[batch], normals[batch]]))
            near = seekers.sparse_distance_matrix(tree, 1.0, p=np.inf, output_type="ndarray")
            first, second = batch[near["i"]], smaller[near["j"]]
            yield np.column_stack([first, second])[(rank[second] < size) | (first < second)]


def _overlaps(corners: Floats, normals: Floats, pairs: Indices, reach: Floats) -> Overlaps:
    """Clip the second of each pair by the prism over the first."""
    gaps = np.einsum("pvi,pi->pv", corners[pairs[:, 1]] - corners[pairs[:, 0], :1], normals[pairs[:, 0]])
    within = reach[pairs].min(axis=1)
    pairs = pairs[(gaps.min(axis=1) <= within) & (gaps.max(axis=1) >= -within)]
    origins, outward = corners[pairs[:, 0], :1], normals[pairs[:, 0]]
    own, polygons = corners[pairs[:, 0]] - origins, corners[pairs[:, 1]] - origins
    for side in range(3):
        inward = np.cross(outward, own[:, side] - own[:, side - 1])
        polygons = clipped(polygons, np.einsum("pvi,pi->pv", polygons - own[:, side, None], inward))
    polygons = polygons[:, np.minimum(np.arange(6), polygons.shape[1] - 1)]
    gaps, areas = np.einsum("pvi,pi->pv", polygons, outward), polygon_areas(polygons)
    mean = normals[pairs[:, 1]] - outward
    found = Overlaps(
        pairs,
        origins + polygons - gaps[..., None] / 2 * outward[:, None],
        mean / np.linalg.norm(mean, axis=1, keepdims=True),
        areas,
        np.column_stack([gaps.min(axis=1), gaps.max(axis=1)]),
    )
    real = areas > 1e-6 * polygon_areas(corners[pairs].reshape(-1, 3, 3)).reshape(-1, 2).min(axis=1)
    return found.only(real & (np.abs(gaps).max(axis=1) <= reach[pairs].min(axis=1)))
