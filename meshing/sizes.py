"""How large the cells are from place to place, as gmsh fields. The smallest size asked for holds."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from meshing.gmsh_session import Gmsh
from structural.arrays import Floats, Indices, Mask
from structural.geometry.interior import Foundation
from structural.stages import Region

_ON_EDGE = 1e-5  # m
_FINE_BAND = 1.7  # edge sizes from an edge, within which cells do not grow
GROWTH = 0.42  # of cell size with distance from an edge
_FAR_SIZE = 4.0  # the largest cell in a foundation as deep as the base is wide, in cell sizes
_SPOT_GROWTH = 1.0  # of cell size with distance from a spot
SHORT_EDGE_RATIO = 8.0  # the largest cell size beside an edge, in lengths of that edge
_WIDEST_CELL = 16.0  # in thicknesses of its lift


def size_at(distance: Floats, size: float, edge_size: float) -> Floats:
    """Return the cell size that `edge_field` asks for at these distances from the nearest edge."""
    return np.clip(edge_size + GROWTH * (distance - _FINE_BAND * edge_size), edge_size, size)


def largest_size(size: float, ground: Foundation | None, span: float) -> float:
    """Return the size to which cells grow, in a deep foundation under a base `span` metres wide.

    It is in proportion to `size`, so that a convergence study refines all the rock, and within the depth.
    """
    return size if ground is None else max(size, ground.depth * min(1, _FAR_SIZE * size / span))


def box_field(gmsh: Gmsh, corners: Floats, size: float, largest: float) -> int:
    """Return a field of `size` between two corners (2, 3), which grows linearly to `largest` outside."""
    sides = dict(zip(("XMin", "YMin", "ZMin", "XMax", "YMax", "ZMax"), corners.ravel().tolist(), strict=True))
    return _field(gmsh, "Box", VIn=size, VOut=largest, Thickness=(largest - size) / GROWTH, **sides)


def edge_field(gmsh: Gmsh, tags: Sequence[int], longest: float, size: float, edge_size: float) -> int:
    """Return a field of `edge_size` along these curves, which grows linearly to `size` away from them."""
    near = _FINE_BAND * edge_size
    far = near + max(size - edge_size, _ON_EDGE) / GROWTH
    return _near_curves(gmsh, tags, math.ceil(longest / edge_size) + 2, (near, far), (edge_size, size))


def step_fields(gmsh: Gmsh, tags: Indices, ends: Floats, size: float, edge_size: float) -> list[int]:
    """Return what `edge_field` and `short_edge_fields` do, for the thousands of edges of stepped faces.

    Edges of like length share a field, so that few fields are needed and short edges get few samples.
    """
    own = lengths(ends)
    fields = [
        edge_field(gmsh, tags[like].tolist(), own[like].max(), size, edge_size)
        for like in _alike(np.maximum(own, edge_size), 4)
    ]
    for like in _alike(own, 2):
        if (small := SHORT_EDGE_RATIO * own[like].max()) < edge_size:
            fields.append(_near_curves(gmsh, tags[like].tolist(), 3, (0, size / _SPOT_GROWTH), (small, size)))
    return fields


def _alike(values: Floats, ratio: float) -> list[Mask]:
    """Divide values into groups, within each of which they differ by less than `ratio`."""
    groups = np.floor(np.log(values / values.min()) / math.log(ratio))
    return [groups == group for group in np.unique(groups)]


def _near_curves(
    gmsh: Gmsh, tags: Sequence[int], samples: int, distances: tuple[float, float], sizes: tuple[float, float]
) -> int:
    """Return a field that grows linearly between two sizes, at two distances from these curves."""
    distance = _field(gmsh, "Distance", Sampling=samples)
    gmsh.model.mesh.field.setNumbers(distance, "CurvesList", tags)
    limits = dict(zip(("DistMin", "DistMax", "SizeMin", "SizeMax"), (*distances, *sizes), strict=True))
    return _field(gmsh, "Threshold", InField=distance, **limits)


def uniform_field(gmsh: Gmsh, size: float) -> int:
    """Return a field of `size` everywhere."""
    return _field(gmsh, "Constant", VIn=size, VOut=size)


def curved_field(gmsh: Gmsh, faces: Sequence[int], size: float) -> int:
    """Return a field that grows to `size` from whatever cells curvature gives these faces and their edges."""
    tag = _field(gmsh, "Extend", DistMax=size / GROWTH, SizeMax=size, Power=1)
    edges = {int(curve) for face in faces for curve in gmsh.model.getAdjacencies(2, face)[1]}
    gmsh.model.mesh.field.setNumbers(tag, "SurfacesList", faces)
    gmsh.model.mesh.field.setNumbers(tag, "CurvesList", sorted(edges))
    return tag


def spot_field(gmsh: Gmsh, centre: Floats, spot_size: float, size: float) -> int:
    """Return a field of `spot_size` at a point, which grows steeply to `size`."""
    x, y, z = centre
    reach = size / _SPOT_GROWTH
    return _field(
        gmsh, "Ball", XCenter=x, YCenter=y, ZCenter=z, Radius=0, Thickness=reach, VIn=spot_size, VOut=size
    )


def short_edge_fields(gmsh: Gmsh, ends: Floats, size: float, edge_size: float) -> list[int]:
    """Return a spot at each curve so short that cells of `edge_size` would be needles beside it."""
    spots = zip(ends.mean(axis=1), SHORT_EDGE_RATIO * lengths(ends), strict=True)
    return [spot_field(gmsh, centre, small, size) for centre, small in spots if small < edge_size]


def thin_lifts(regions: Iterable[Region]) -> list[tuple[float, float, float]]:
    """Return the bottom, the top and the largest cell size of each run of equally thick lifts.

    Cells that are much wider than their lift is thick are slivers, which no repair cures cheaply.
    """
    spans = sorted({(each.bottom, each.top) for each in regions if each.kind == "core" and not each.around})
    runs: list[tuple[float, float, float]] = []
    for bottom, top in spans:
        largest = _WIDEST_CELL * (top - bottom)
        if runs and math.isclose(runs[-1][2], largest, rel_tol=0.1):
            bottom, _, largest = runs.pop()
        runs.append((bottom, top, largest))
    return runs


def apply_fields(gmsh: Gmsh, fields: Sequence[int]) -> None:
    """Let the least of the fields, and nothing else, decide the size of cells."""
    least = _field(gmsh, "Min")
    gmsh.model.mesh.field.setNumbers(least, "FieldsList", fields)
    gmsh.model.mesh.field.setAsBackgroundMesh(least)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    gmsh.option.setNumber("Mesh.MeshSizeFromPoints", 0)


def lie_on(segments: Floats, edges: Floats) -> Mask:
    """Mark the segments that are part of one of the edges; both are given by their ends (…, 2, 3)."""
    marked = np.zeros(len(segments), dtype=bool)
    low, high = (segments.min(axis=1) + _ON_EDGE).T.copy(), (segments.max(axis=1) - _ON_EDGE).T.copy()
    for edge in edges:
        (start, end), (least, most) = edge, np.sort(edge, axis=0)[..., None]
        near = np.flatnonzero(((least <= low) & (high <= most)).all(axis=0))
        along = np.clip((segments[near] - start) @ (end - start) / np.sum((end - start) ** 2), 0, 1)
        gaps = np.linalg.norm(segments[near] - start - along[..., None] * (end - start), axis=-1)
        marked[near] |= gaps.max(axis=1) < _ON_EDGE
    return marked


def lengths(ends: Floats) -> Floats:
    """Return the lengths of straight segments (…, 2, 3)."""
    return np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)


def _field(gmsh: Gmsh, kind: str, **settings: float) -> int:
    tag = gmsh.model.mesh.field.add(kind)
    for name, value in settings.items():
        gmsh.model.mesh.field.setNumber(tag, name, value)
    return tag
