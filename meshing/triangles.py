"""Surfaces of triangles: their creases, what they enclose, and how far away they are."""

from typing import NamedTuple

import numpy as np
import scipy  # which loads its parts on first use

from structural.arrays import Floats, Indices

_ASKEW = np.array([(1, 0, 0), (0, 1, 0), (0.0137, 0.0291, 1)])  # so that a ray grazes no upright wall
_PAIRS = 1 << 20  # of a triangle and a point, at a time
_NEAREST = 8


class Creases(NamedTuple):
    """The edges of a surface of triangles."""

    ends: Indices  # (edges, 2)
    sides: Indices  # (edges, 2): in each of its triangles, 3 × the triangle + the corner at which it starts
    angles: Floats  # from 0 to π/2, between the planes of these triangles


def side_ends(triangles: Indices) -> Indices:
    """Return the ends (3 × triangles, 2) of each triangle's sides in turn."""
    return np.stack([triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()], axis=1)


def area_vectors(corners: Floats) -> Floats:
    """Return the area times the normal of each triangle (triangles, 3, 3)."""
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def creases(points: Floats, triangles: Indices) -> Creases:
    """Return the edges at which two triangles meet."""
    ends = np.sort(side_ends(triangles), axis=1)
    order = np.lexsort(ends.T)
    paired = (ends[order[1:]] == ends[order[:-1]]).all(axis=1)
    first, second = order[:-1][paired], order[1:][paired]
    normals = area_vectors(points[triangles])
    a, b = normals[first // 3], normals[second // 3]
    angles = np.arctan2(np.linalg.norm(np.cross(a, b), axis=1), np.abs((a * b).sum(axis=1)))
    return Creases(ends[first], np.column_stack([first, second]), angles)


def enclosed_volume(points: Floats, triangles: Indices) -> float:
    """Return Σ a · (b × c) / 6, which is negative for triangles that face inwards."""
    return float(np.linalg.det(points[triangles] - points[triangles[0, 0]]).sum() / 6)


def windings(corners: Floats, points: Floats) -> Indices:
    """Return how many times closed triangles (n, 3, 3) wind round each point, by a ray from it."""
    if not len(points):
        return np.zeros(0, dtype=int)
    corners, points = (corners - points[0]) @ _ASKEW, (points - points[0]) @ _ASKEW
    middles = corners[..., :2].mean(axis=1)
    radii = np.linalg.norm(corners[..., :2] - middles[:, None], axis=2).max(axis=1)
    tree, total = scipy.spatial.KDTree(points[:, :2]), np.zeros(len(points))
    load = np.cumsum(tree.query_ball_point(middles, radii, return_length=True)) // _PAIRS
    for batch in np.split(np.arange(len(corners)), np.flatnonzero(np.diff(load)) + 1):
        near = tree.query_ball_point(middles[batch], radii[batch])
        point = np.concatenate(near).astype(int)
        rays = corners[batch.repeat(list(map(len, near)))] - points[point, None]
        after, before = np.roll(rays, -1, axis=1), np.roll(rays, 1, axis=1)
        shares = after[..., 0] * before[..., 1] - after[..., 1] * before[..., 0]
        facing = (shares > 0).all(axis=1).astype(int) - (shares < 0).all(axis=1)
        total += np.bincount(point, facing * (facing * (shares * rays[..., 2]).sum(axis=1) > 0), len(points))
    return total.round().astype(int)


def farthest_from(corners: Floats, points: Floats) -> float:
    """Return the greatest distance of any of the points from the triangles (n, 3, 3).

    The triangles with the nearest middles bound each distance, and only the greatest are then found exactly.
    """
    from trimesh.triangles import closest_point

    def distances(triangles: Floats, places: Floats) -> Floats:
        return np.nan_to_num(np.linalg.norm(closest_point(triangles, places) - places, axis=1), nan=np.inf)

    nearest = scipy.spatial.KDTree(corners.mean(axis=1)).query(
        points, k=range(1, min(_NEAREST, len(corners)) + 1)
    )[1]
    bounds = np.min([distances(corners[column], points) for column in nearest.T], axis=0)
    low, high, farthest = corners.min(axis=1), corners.max(axis=1), 0.0
    while (reach := bounds[worst := bounds.argmax()]) > farthest:
        close = corners[((low - reach <= points[worst]) & (points[worst] <= high + reach)).all(axis=1)]
        own = distances(close, np.tile(points[worst], (len(close), 1)))
        farthest, bounds[worst] = max(farthest, float(own.min())), 0.0
        others = np.flatnonzero(bounds > farthest)  # which may lie on the same long triangle
        if len(others):
            along = distances(np.tile(close[own.argmin()], (len(others), 1, 1)), points[others])
            bounds[others] = np.minimum(bounds[others], along)
    return farthest
