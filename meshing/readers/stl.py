"""STL, as text or binary, and the closed surface that its loose triangles make.

meshio merges only vertices that are exactly equal, which leaves many a closed surface open.
"""

import re

import numpy as np

from meshing.readers.duplicates import first_nearby, repeats_a_node
from meshing.readers.formats import is_binary_stl
from meshing.readers.numbers import numbers
from meshing.readers.repair import place
from meshing.topology import components, edge_keys, first_alike, row_keys
from meshing.triangles import encloses, side_ends
from structural.arrays import Floats, Indices
from structural.errors import InputError

_COINCIDENT = 1e-6  # of the model's size: STL keeps about seven digits
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def parse_stl(content: bytes) -> Floats:
    """Return the three corners of each triangle in turn, (3 × triangles, 3)."""
    if is_binary_stl(content, len(content)):
        points = (
            np.frombuffer(content, _FACET, (len(content) - 84) // 50, 84)["corners"].astype(float).ravel()
        )
    else:
        text = re.sub(rb"solid[^\r\n]*", b"", content.lower())
        found = re.findall(rb"vertex(\s+\S+\s+\S+\s+\S+)", text)
        if len(found) != 3 * text.count(b"endfacet"):
            raise ValueError("a facet does not have three vertices")
        points = numbers(b"".join(found))
    if not len(points):
        raise ValueError("it has no triangles, or not as many as it announces")
    if not (np.abs(points) < 1e30).all():
        raise InputError("a vertex is not at a finite position. Export the surface again.")
    return points.reshape(-1, 3)


def closed_surface(corners: Floats) -> tuple[Floats, Indices]:
    """Merge vertices, drop collapsed and repeated triangles, and wind the rest to face out of the solid."""
    triangles = first_nearby(corners, _COINCIDENT).reshape(-1, 3)
    triangles = triangles[~repeats_a_node(triangles)]
    rotated = np.take_along_axis(triangles, (triangles.argmin(axis=1)[:, None] + np.arange(3)) % 3, axis=1)
    triangles = triangles[first_alike(row_keys(rotated)) == np.arange(len(triangles))]
    if not len(triangles):
        raise InputError("its triangles have no area. Export the surface again.")
    used, inverse = np.unique(triangles, return_inverse=True)
    points, triangles = corners[used], inverse.reshape(-1, 3)
    return points, _facing_out(points, triangles, _paired_sides(points, triangles))


def _paired_sides(points: Floats, triangles: Indices) -> Indices:
    """Return the two sides (3 × triangle + corner) that meet at each edge. Refuse any other number."""
    ends = side_ends(triangles)
    keys = edge_keys(*ends.T)
    _, first, counts = np.unique(keys, return_index=True, return_counts=True)
    faults = {
        "is open: edges with only one triangle": (counts == 1, "Close its holes"),
        "is not manifold: edges with more than two triangles": (counts > 2, "Unite the bodies that touch"),
    }
    for fault, (wrong, cure) in faults.items():
        if wrong.any():
            where = place(points[ends[first[wrong][0]]])
            raise InputError(
                f"the surface {fault} ({wrong.sum():,}), the first near {where}. "
                f"{cure}, or give the solid as STEP."
            )
    return np.argsort(keys).reshape(-1, 2)


def _facing_out(points: Floats, triangles: Indices, pairs: Indices) -> Indices:
    """Wind each shell one way, enclosing a positive volume, or a negative one if it is a cavity."""
    count = len(triangles)
    first, second = (pairs // 3).T
    clash = triangles.ravel()[pairs[:, 0]] == triangles.ravel()[pairs[:, 1]]
    # Each triangle stands twice, as it is and turned over. Those that agree along an edge are linked.
    links = np.concatenate(
        [[first, second + count * clash], [first + count, second + count * ~clash]], axis=1
    )
    as_it_is, turned = components(links, 2 * count).reshape(2, count)
    if (as_it_is == turned).any():
        raise InputError("the surface has no inside and outside. Repair it, or give the solid as STEP.")
    triangles = np.where((turned < as_it_is)[:, None], triangles[:, ::-1], triangles)
    _, sample, shell = np.unique(np.minimum(as_it_is, turned), return_index=True, return_inverse=True)
    corners = points[triangles] - points.mean(axis=0)
    volumes = np.bincount(shell, np.linalg.det(corners)) / 6
    if (np.abs(volumes) <= (_COINCIDENT * np.ptp(points, axis=0).max()) ** 3).any():
        raise InputError("a part of the surface encloses no volume. Remove it, or give it a thickness.")
    wanted = np.where(_depths(corners, shell, sample) % 2, -1, 1)
    return np.where((volumes * wanted < 0)[shell, None], triangles[:, ::-1], triangles)


def _depths(corners: Floats, shell: Indices, sample: Indices) -> Indices:
    """Count the shells around each: those whose box holds its own and that enclose a point of it."""
    low, high = np.full((len(sample), 3), np.inf), np.full((len(sample), 3), -np.inf)
    np.minimum.at(low, shell, corners.min(axis=1))
    np.maximum.at(high, shell, corners.max(axis=1))
    depths = np.zeros(len(sample), dtype=int)
    for inner, triangle in enumerate(sample):
        for outer in np.flatnonzero(((low < low[inner]) & (high > high[inner])).all(axis=1)):
            depths[inner] += encloses(corners[shell == outer], corners[triangle].mean(axis=0))
    return depths
