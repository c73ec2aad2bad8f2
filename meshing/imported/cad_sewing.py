"""Solids from the loose faces of a CAD file, and from solids that have a face twice.

The faces divide a box that holds them all. Unlike sewing edge to edge, that also copes with blocks that
touch, with faces that are doubled, flipped or overlong, and with an edge that meets two shorter ones.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from meshing.gmsh_session import Gmsh
from meshing.imported.cad_solids import (
    OF_AN_EDGE,
    USUAL_TOLERANCE,
    area_of,
    box_of,
    edges_of,
    faces_of,
    shortest_edge,
    tags_of,
    volume_of,
)
from meshing.readers.repair import place
from structural.arrays import Floats
from structural.errors import InputError

_SAME = 1e-6  # of a solid's size: faces that differ by less are copies


class Sewn(NamedTuple):
    """The solids that stand for each of the file's own, the new ones, and what was done or left out."""

    pieces: dict[int, list[int]]
    added: list[int]
    notices: list[str]


class _Enclosure(NamedTuple):
    """What some faces enclose, and the pieces of them that bound nothing."""

    solids: list[int]
    cavities: list[int]
    spare: list[int]


def sew(gmsh: Gmsh, tolerance: float | None, to_metres: Floats) -> Sewn:
    """Make solids of all that can be closed across gaps of `tolerance` m. Nothing is removed from the model.

    `to_metres` (3, 3) scales and turns the model's coordinates into those of the results, for the notices.
    """
    model, metres = gmsh.model, float(np.linalg.norm(to_metres[0]))
    pieces = {tag: [tag] for tag in tags_of(gmsh, 3)}
    faces, curves, points = (loose(gmsh, dimension) for dimension in (2, 1, 0))
    notices, added = list[str](), list[int]()

    def near(dimension: int, tag: int) -> str:
        return f"near {place((box_of(gmsh, dimension, tag) @ to_metres).round(6) + 0.0)} m"

    def enclosed(by: Sequence[int]) -> _Enclosure:
        usual = min(USUAL_TOLERANCE / metres, OF_AN_EDGE * shortest_edge(gmsh, by))
        return _enclosure(gmsh, by, usual if tolerance is None else tolerance / metres)

    if doubled := [tag for tag in pieces if _has_doubled_face(gmsh, tag)]:
        for tag in doubled:
            pieces[tag] = enclosed(faces_of(gmsh, tag)).solids
            if not pieces[tag]:
                raise InputError(
                    f"the solid {near(3, tag)} has doubled faces, and they enclose nothing. "
                    "Delete it or repair it, and export the model again."
                )
        notices.append(
            f"Rebuilt {_counted(len(doubled), 'solid')} with doubled faces, as {near(3, doubled[0])}, "
            "from one copy of each face."
        )
    if faces:
        added, cavities, spare = enclosed(faces)
        rim = near(*_rim(gmsh, spare or faces))
        cure = "close the surface, or raise mesh.tolerance above the width of its gaps."
        if not pieces and not added:
            raise InputError(
                f"it holds only surfaces, which close no solid: one ends {rim}. To mend it, {cure}"
            )
        if added:
            notices.append(
                f"Sewed loose faces into {_counted(len(added), 'solid')} of "
                f"{metres**3 * volume_of(gmsh, added):.4g} m³, as {near(3, added[0])}."
            )
        if cavities:
            notices.append(
                f"The loose faces shut in {metres**3 * volume_of(gmsh, cavities):.4g} m³, as "
                f"{near(3, cavities[0])}, which is taken as empty. If it is stone, export it as a solid."
            )
        if spare:
            notices.append(
                f"Left out {metres**2 * area_of(gmsh, spare):.4g} m² of loose faces that close no solid: "
                f"one ends {rim}. If they stand for stone, {cure}"
            )
    if not pieces and not added:
        raise InputError("it holds only lines or points, or nothing. Export the model as solids.")
    if curves or points:
        found = [_counted(len(own), noun) for own, noun in ((curves, "curve"), (points, "point")) if own]
        notices.append(f"Left out what belongs to no face: {' and '.join(found)}.")
    model.occ.synchronize()
    return Sewn(pieces, added, notices)


def loose(gmsh: Gmsh, dimension: int) -> list[int]:
    """Return the faces, curves or points that neither bound anything nor lie embedded in it."""
    model = gmsh.model
    bounding = model.getBoundary(model.getEntities(dimension + 1), combined=False, oriented=False)
    if spare := set(model.getEntities(dimension)).difference(bounding):
        for host in model.getEntities(2) + model.getEntities(3):
            spare.difference_update(model.mesh.getEmbedded(*host))
    return sorted(tag for _, tag in spare)


def _has_doubled_face(gmsh: Gmsh, solid: int) -> bool:
    """Say whether two faces of a solid have the same box, area and centroid."""
    occ, box = gmsh.model.occ, box_of(gmsh, 3, solid)
    step = _SAME * float(np.ptp(box, axis=0).max())
    alike = defaultdict(list)
    for face in dict.fromkeys(faces_of(gmsh, solid)):
        alike[np.rint((box_of(gmsh, 2, face) - box[0]) / (100 * step)).astype(int).tobytes()].append(face)
    return any(
        np.allclose(occ.getCenterOfMass(2, a), occ.getCenterOfMass(2, b), rtol=0, atol=step)
        and np.isclose(occ.getMass(2, a), occ.getMass(2, b), rtol=_SAME, atol=0)
        and _share_a_point(gmsh, a, b, step)
        for faces in alike.values()
        for a, b in combinations(faces, 2)
    )


def _share_a_point(gmsh: Gmsh, face: int, other: int, step: float) -> bool:
    """Say whether a point within one face's surface is on the other's, which two that only cross fail."""
    low, high = gmsh.model.getParametrizationBounds(2, face)
    point = gmsh.model.getValue(2, face, low + (0.37, 0.61) * (high - low))
    return bool(np.linalg.norm(gmsh.model.getClosestPoint(2, other, point)[0] - point) < step)


def _enclosure(gmsh: Gmsh, faces: Sequence[int], tolerance: float) -> _Enclosure:
    """Divide a box by the faces, and sort its cells into stone and air."""
    occ = gmsh.model.occ
    boxes = np.array([box_of(gmsh, 2, face) for face in faces])
    low, high = boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)
    margin = float(np.linalg.norm(high - low)) + 10 * tolerance
    box = occ.addBox(*(low - margin), *(high - low + 2 * margin))
    gmsh.option.setNumber("Geometry.ToleranceBoolean", tolerance)
    _, (cells, *parts) = occ.fragment(
        [(3, box)], [(2, f) for f in faces], removeObject=False, removeTool=False
    )
    gmsh.option.setNumber("Geometry.ToleranceBoolean", 0)
    copies = Counter(tag for own in parts for dimension, tag in set(own) if dimension == 2)
    walls = {cell: set(faces_of(gmsh, cell)) for dimension, cell in cells if dimension == 3}
    sides = Counter(face for own in walls.values() for face in own)
    walls = {cell: {face for face in own if sides[face] > 1} for cell, own in walls.items()}
    outside = max(walls, key=lambda cell: np.ptp(box_of(gmsh, 3, cell), axis=0).sum())
    cavities = _cavities(gmsh, walls, outside, copies)
    solids = sorted(walls.keys() - {outside, *cavities})
    return _Enclosure(solids, cavities, [face for face in copies if sides[face] < 2])


def _cavities(
    gmsh: Gmsh, walls: Mapping[int, set[int]], outside: int, copies: Mapping[int, int]
) -> list[int]:
    """Return the cells that are air, working inwards from the `outside`.

    A cell that has an edge in the air is stone. So is one whose walls are joints, which have a face from
    each of two blocks, and so more `copies` than the outer faces. The largest of the rest is a cavity.
    """
    skin = min((copies[face] for face in walls[outside]), default=1)
    hidden = {
        cell: edges_of(gmsh, own)
        for cell, own in walls.items()
        if 2 * area_of(gmsh, (face for face in own if copies[face] > skin)) < area_of(gmsh, own)
    }
    air = [outside]
    while True:
        bare = edges_of(gmsh, walls[air[-1]])
        hidden = {cell: edges for cell, edges in hidden.items() if cell != air[-1] and edges.isdisjoint(bare)}
        if not hidden:
            return air[1:]
        air.append(max(hidden, key=lambda cell: np.ptp(box_of(gmsh, 3, cell), axis=0).sum()))


def _rim(gmsh: Gmsh, faces: Sequence[int]) -> tuple[int, int]:
    """Return the longest edge that only one of the faces has, or else a face, with its dimension."""
    uses = Counter(edge for face in faces for edge in edges_of(gmsh, [face]))
    free = [edge for edge, count in uses.items() if count == 1]
    return (1, max(free, key=lambda edge: gmsh.model.occ.getMass(1, edge))) if free else (2, faces[0])


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
