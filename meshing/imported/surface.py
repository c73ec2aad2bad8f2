"""The solid that a file's triangles bound: its bodies, its cavities, and the union of all that overlaps."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from meshing.imported.shape import Shape, shape_of
from meshing.imported.surface_repair import Shells, closed_shells
from meshing.readers.surfaces import Triangles
from meshing.topology import edge_keys
from meshing.triangles import area_vectors, creases, side_ends, windings
from structural.arrays import Floats, Indices
from structural.errors import InputError

COPLANAR = np.radians(0.05)
"""The angle between facets that only rounding sets apart."""

OVERLAP = "Bodies overlap by"
"""Begins a notice that holds only once the bodies are united."""

_MOST_CREASES = 1000  # of a polyhedron; more are taken for the facets of a curved or scanned surface
_SAME = 1e-6  # a share of a volume or an area that is only rounding
_COARSE_GRAIN = 1e-4  # of the model's size
_RUINED = 0.02  # the share of triangles that rounding may collapse
_SPREAD, _STRIDES = 20_000, 1.22074408460576 ** -np.arange(1, 4)  # Roberts's quasi-random sequence
_SAMPLES = 64  # triangles of a shell, which must all lie within another for it to be a cavity


@dataclass(frozen=True, eq=False)
class Surface:
    """Closed triangles in metres that face out of the stone, each of one of the named solids."""

    points: Floats
    triangles: Indices
    solid: Indices  # of each triangle; a cavity is of the solid round it
    names: tuple[str, ...]  # of each solid; several may share one
    volume: float  # of their union
    polyhedral: bool  # whether the solids lie apart and have few creases
    tolerance: float | None  # how far in metres the user lets it move


def bounded_solid(given: Triangles, tolerance: float | None = None) -> tuple[Surface, Shape, list[str]]:
    """Return the solid that triangles in metres bound, its measures, and a notice of each repair."""
    notices = [*given.notices, *_precision_notices(given)]
    shells, counts, closed = closed_shells(given.corners, given.body)
    if counts:
        notices.append(
            "The surface is repaired. "
            + " ".join(f"{what[0].upper()}{what[1:]}: {count:,}." for what, count in counts.items())
        )
    owner, depth = _nesting(shells)
    triangles = np.where(depth[shells.shell, None] % 2, shells.triangles[:, ::-1], shells.triangles)
    solids, solid = np.unique(owner, return_inverse=True)
    each = float(shells.volumes() @ (1 - 2 * (depth % 2)))
    if united := _union(shells, owner, depth):
        (points, outer), volume = united
    else:
        points, outer, volume = shells.points, triangles, each - _overlap(shells.points[triangles])
    shape, overlaps = shape_of(points, outer, volume), abs(volume - each) > _SAME * each
    if overlaps:
        cause = (
            f"{OVERLAP} {each - volume:.4g} m³"
            if united
            else f"The surface passes through itself round about {abs(each - volume):.2g} m³"
        )
        notices.append(f"{cause}, which is weighed once.")
    edges = np.sort(edge_keys(*side_ends(triangles).T))
    apart = np.isclose(shape.area, shells.areas().sum(), rtol=_SAME) and not (edges[2:] == edges[:-2]).any()
    polyhedral = bool(
        apart
        and not overlaps
        and (creases(shells.points, triangles).angles > COPLANAR).sum() <= _MOST_CREASES
    )
    bodies = shells.body[np.unique(shells.shell, return_index=True)[1]][solids]
    names = tuple(given.names[body] or f"solid {number}" for number, body in enumerate(bodies, 1))
    surface = Surface(shells.points, triangles, solid[shells.shell], names, volume, polyhedral, tolerance)
    return surface, shape if polyhedral else replace(shape, edge_length=0.0), notices + closed


def members(labels: Indices) -> list[Indices]:
    """Return the positions of each label from 0 up."""
    return np.split(np.argsort(labels, kind="stable"), np.bincount(labels).cumsum()[:-1])


def _precision_notices(given: Triangles) -> Iterator[str]:
    """Tell of coordinates too large for the file's precision, and refuse those that it has ruined."""
    if given.grain <= _COARSE_GRAIN * np.ptp(given.corners, axis=(0, 1)).max():
        return
    cause = (
        f"coordinates reach {np.abs(given.corners).max():,.0f} m in single precision, which rounds them to "
        f"steps of {given.grain:.2g} m"
    )
    cure = (
        "Export it again from near the origin (CloudCompare's global shift), or as OBJ with all its digits."
    )
    if np.mean(~area_vectors(given.corners).any(axis=1)) > _RUINED:
        raise InputError(f"its {cause}. That has ruined its triangles. {cure}")
    yield f"The file's {cause}. Its shape and volume may be out by that much. {cure}"


def _overlap(corners: Floats) -> float:
    """Return about how much volume closed triangles count more than once, from evenly spread points."""
    low, sides = corners.min(axis=(0, 1)), np.ptp(corners, axis=(0, 1))
    points = low + sides * (np.arange(1, _SPREAD)[:, None] * _STRIDES % 1)
    turns = windings(corners, points)
    return float(np.mean(turns - (turns > 0)) * sides.prod())


def _nesting(shells: Shells) -> tuple[Indices, Indices]:
    """Return the shell whose solid each shell bounds, and how many of its own body lie round it."""
    parts = members(shells.shell)
    owner, depth = np.arange(len(parts)), np.zeros(len(parts), dtype=int)
    if len(parts) == 1:
        return owner, depth
    corners, volumes = shells.points[shells.triangles], shells.volumes()
    low, high = (np.array([end(corners[own], axis=(0, 1)) for own in parts]) for end in (np.min, np.max))
    body = shells.body[[own[0] for own in parts]]
    for inner, own in enumerate(parts):
        probes = (0.29, 0.34, 0.37) @ corners[own[:: max(1, len(own) // _SAMPLES)]]
        boxed = np.flatnonzero(
            ((low < low[inner]) & (high > high[inner])).all(axis=1) & (body == body[inner])
        )
        around = [outer for outer in boxed if (windings(corners[parts[outer]], probes) > 0).all()]
        depth[inner] = len(around)
        if len(around) % 2:
            owner[inner] = min(around, key=volumes.__getitem__)
    return owner, depth


def _union(shells: Shells, owner: Indices, depth: Indices) -> tuple[tuple[Floats, Indices], float] | None:
    """Return the outer triangles of several solids and their volume, if the library can unite them."""
    if (depth % 2 == 0).sum() == 1:
        return None
    from manifold3d import Error, Manifold, Mesh64, OpType

    middle, parts = shells.points.mean(axis=0), []
    for own in members(shells.shell):
        used, triangles = np.unique(shells.triangles[own], return_inverse=True)
        parts.append(
            Manifold(Mesh64(shells.points[used] - middle, triangles.reshape(-1, 3).astype(np.uint64)))
        )
    if any(part.status() != Error.NoError for part in parts):
        return None
    for cavity in np.flatnonzero(depth % 2):
        parts[owner[cavity]] -= parts[cavity]
    whole = Manifold.batch_boolean([parts[shell] for shell in np.unique(owner)], OpType.Add)
    mesh = whole.to_mesh64()
    outer = mesh.vert_properties + middle, np.array(mesh.tri_verts, dtype=np.int64)
    return None if whole.is_empty() else (outer, whole.volume())
