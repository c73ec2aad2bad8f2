"""Convex polygons in space, as arrays (polygons, vertices, 3) where short ones repeat their last vertex."""

import numpy as np
from manifold3d import CrossSection

from structural.arrays import Floats, Indices

_PLAN_SIZE = 1e3  # of an outline for the clipper, which rounds to eight decimals
_STRAIGHT = 5e-3  # of an outline's width: a vertex that stands out by less is left out


def clipped(polygons: Floats, heights: Floats) -> Floats:
    """Return the part of each polygon where a linear function, given at its vertices, is not negative."""
    following = np.roll(heights, -1, axis=1)
    crosses = heights * following < 0
    shares = heights / np.where(crosses, heights - following, 1.0)
    crossings = polygons + shares[..., None] * (np.roll(polygons, -1, axis=1) - polygons)
    count, width = len(polygons), 2 * polygons.shape[1]
    points = np.stack([polygons, crossings], axis=2).reshape(count, width, 3)
    kept = np.stack([heights >= 0, crosses], axis=2).reshape(count, width)
    sizes = kept.sum(axis=1, keepdims=True)
    ranks = np.minimum(np.arange(sizes.max(initial=3)), (sizes - 1).clip(min=0))
    order = np.take_along_axis(np.argsort(~kept, axis=1, kind="stable"), ranks, axis=1)
    return np.take_along_axis(points, order[..., None], axis=1)


def polygon_areas(polygons: Floats) -> Floats:
    """Return each polygon's area."""
    spokes = polygons[:, 1:] - polygons[:, :1]
    return np.linalg.norm(np.cross(spokes[:, :-1], spokes[:, 1:]).sum(axis=1), axis=1) / 2


def fanned(polygons: Floats) -> tuple[Floats, Indices]:
    """Return the triangles (n, 3, 3) that make up the polygons, and the polygon of each."""
    fan = [(0, k, k + 1) for k in range(1, polygons.shape[1] - 1)]
    triangles = polygons[:, fan].reshape(-1, 3, 3)
    kept = np.flatnonzero(polygon_areas(triangles) > 0)
    return triangles[kept], kept // len(fan)


def plane_axes(normal: Floats) -> Floats:
    """Return two unit vectors (2, 3) in a plane, anticlockwise about its unit normal."""
    x, y, z = normal.tolist()
    sign = 1.0 if z >= 0 else -1.0
    a = -1 / (sign + z)  # after Duff and others, 2017
    return np.array([(1 + sign * x * x * a, sign * x * y * a, -sign * x), (x * y * a, sign + y * y * a, -y)])


def convex_outline(points: Floats, normal: Floats) -> tuple[Floats, float]:
    """Return the convex hull of points in their mean plane, anticlockwise, and its area over its length."""
    middle, axes = points.mean(axis=0), plane_axes(normal)
    plan = (points - middle) @ axes.T
    scale = _PLAN_SIZE / float(np.ptp(plan, axis=0).max())
    hull = CrossSection.hull_points(scale * plan)
    width = hull.area() / _PLAN_SIZE
    outlines = hull.simplify(_STRAIGHT * width).to_polygons()
    return (middle + outlines[0] @ axes / scale, width / scale) if outlines else (points[:0], 0.0)
