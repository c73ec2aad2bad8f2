"""How much of each face is seen from one side, past whatever stands in front of it."""

import numpy as np
from manifold3d import CrossSection
from scipy.spatial import KDTree

from structural.arrays import Floats, Indices
from structural.elements.quadrature import face_rule

_NEAR = 1e-7  # of the model's size
_SCALE = 1e3  # the model's size for the clipper, which rounds to eight decimals


def seen_areas(faces: Floats, along: Floats) -> Floats:
    """Return the area in m² that each face (faces, 6, 3) shows to someone who looks `along` a unit vector."""
    areas = np.maximum(-face_rule(faces).area_vectors @ along, 0.0).sum(axis=1)
    side = np.linalg.svd(along[None])[2][1]
    across = side, np.cross(side, along)  # in which the faces that are seen run anticlockwise
    size = np.ptp(faces, axis=(0, 1)).max()
    corners = (faces[:, :3] - faces[0, 0]) @ np.vstack([*across, along]).T / size
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    facing = (areas > 0) & (normals[:, 2] > _NEAR * np.linalg.norm(normals, axis=1))
    areas[~facing] = 0.0
    areas[facing] *= _open_shares(corners[facing], normals[facing] / normals[facing, 2:])
    return areas


def _open_shares(corners: Floats, slopes: Floats) -> Floats:
    """Return the share of each triangle that no other hides. The third coordinate is the depth."""
    shares, (hidden, hiding) = np.ones(len(corners)), _overlapping(corners[..., :2])
    ahead = np.einsum("pci,pi->pc", corners[hidden, :1] - corners[hiding], slopes[hidden])
    before = ahead.max(axis=1, initial=0.0) > _NEAR
    hidden, hiding, ahead = hidden[before], hiding[before], ahead[before]
    plans = _SCALE * corners[..., :2]
    for face, first, count in zip(*np.unique(hidden, return_index=True, return_counts=True), strict=True):
        screens = [_part_ahead(plans[hiding[k]], ahead[k]) for k in range(first, first + count)]
        whole = CrossSection([plans[face]])
        left = (whole - CrossSection(screens)).area()
        shares[face] = left / whole.area() if left > 1e-6 * whole.area() else 0.0
    return shares


def _overlapping(plans: Floats) -> tuple[Indices, Indices]:
    """Return the pairs of triangles whose boxes overlap, both ways round and ordered by the first."""
    low, high = plans.min(axis=1), plans.max(axis=1)
    middles, widths = (low + high) / 2, (high - low).max(axis=1)
    near = KDTree(middles).query_ball_point(middles, widths, p=np.inf)  # finds all that are no wider
    first = np.repeat(np.arange(len(plans)), [len(each) for each in near])
    second = np.fromiter((index for each in near for index in each), dtype=np.intp, count=len(first))
    meet = (np.minimum(high[first], high[second]) - np.maximum(low[first], low[second]) > _NEAR).all(axis=1)
    first, second = first[meet], second[meet]
    return np.divmod(np.union1d(first * len(plans) + second, second * len(plans) + first), len(plans))


def _part_ahead(triangle: Floats, ahead: Floats) -> Floats:
    """Return the polygon on which `ahead`, which is linear, is positive."""
    if ahead.min() >= 0:
        return triangle
    polygon = []
    for a, b in ((0, 1), (1, 2), (2, 0)):
        if ahead[a] >= 0:
            polygon.append(triangle[a])
        if ahead[a] * ahead[b] < 0:
            polygon.append(triangle[a] + (triangle[b] - triangle[a]) * ahead[a] / (ahead[a] - ahead[b]))
    return np.array(polygon)
