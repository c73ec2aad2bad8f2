"""Bonding the solids of a CAD file where they touch, or nearly do, and cutting them at lifts and joints."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from meshing.gmsh_session import Gmsh
from meshing.imported.cad_sewing import loose
from meshing.imported.cad_solids import (
    OF_AN_EDGE,
    USUAL_TOLERANCE,
    area_of,
    box_of,
    edges_of,
    faces_of,
    save_solids,
    shortest_edge,
    tags_of,
    volume_of,
)
from meshing.readers.repair import place
from structural.arrays import Floats
from structural.errors import InputError
from structural.joints import Fan

_OF_THICKNESS = 0.1  # the default tolerance stays within this share of the thinnest solid's 2 V / A
_WIDER = (1, 2, 4)  # times the usual tolerance, tried in turn while slivers are left
_SLIVER = 2  # tolerances: a new piece that is thinner, or a new edge that is shorter, is a sliver


class _Trial(NamedTuple):
    """What came of joining a copy of the solids."""

    counts: tuple[int, int, int]  # of solids, faces and edges
    volume: float
    thinnest: float  # the least 2 V / A of a piece
    shortest: float  # of the edges
    box: Floats  # round the thinnest piece


def joint_tolerance(gmsh: Gmsh, given: float | None, origin: Floats) -> tuple[float, list[str]]:
    """Return the tolerance in m with which to `join`, which is 0 if it changes nothing, and any notice.

    A joint that is a little wider than the tolerance leaves slivers, on which gmsh may never return.
    """
    solids = tags_of(gmsh, 3)
    if len(solids) == 1 or given == 0:
        return 0.0, []
    faces = tags_of(gmsh, 2)
    (thickness, thinnest), shortest = _thinnest(gmsh, solids), shortest_edge(gmsh, faces)
    if given and given >= thickness:
        near = place(box_of(gmsh, 3, thinnest) + origin)
        raise InputError(
            f"mesh.tolerance = {given:g} m would swallow the solid near {near} m, whose thickness 2 V / A is "
            f'{thickness:.3g} m. Give little more than the widest joint, as in "2 mm".'
        )
    most = min(OF_AN_EDGE * shortest, _OF_THICKNESS * thickness)
    widths = [given] if given else sorted({min(times * USUAL_TOLERANCE, most) for times in _WIDER})
    path, area = save_solids(gmsh, solids), area_of(gmsh, faces)
    exact = _trial(gmsh, path, 0)
    volume, usable, sliver = exact.volume if exact else volume_of(gmsh), [], exact
    for width in widths:
        trial = _trial(gmsh, path, width)
        if trial and exact and trial.counts == exact.counts and width == widths[0]:
            return 0.0, []
        if trial is None or abs(trial.volume - volume) > width * area:
            continue
        if trial.thinnest < min(_SLIVER * width, thickness / 2):
            sliver = trial
        elif trial.shortest < min(_SLIVER * width, shortest / 2):
            usable.append(width)
        else:
            usable = [width]
            break
    if not usable:
        where = f", as near {place((sliver.box + origin).round(6))} m" if sliver else ""
        raise InputError(
            f"its solids nearly match, but bonding them to {1e3 * widths[-1]:.3g} mm leaves slivers or loses "
            f"stone{where}. Set mesh.tolerance above the widest gap or overlap, or 0 for joints as drawn."
        )
    return usable[0], [
        f"Bonded solids whose joints do not match exactly, but within {1e3 * usable[0]:.3g} mm. "
        "mesh.tolerance sets that width, and 0 leaves the joints as drawn."
    ]


def join(
    gmsh: Gmsh, planes: Sequence[float], tolerance: float, fan: Fan | None = None
) -> dict[int, list[int]]:
    """Make the solids share the faces at which they touch, and return each one's pieces between the cuts."""
    occ, solids = gmsh.model.occ, gmsh.model.getEntities(3)
    if len(solids) + len(planes) == 1 and fan is None:
        return {tag: [tag] for _, tag in solids}
    low, high = box_of(gmsh)
    (x, y, _), side = low - math.dist(low, high), 3 * math.dist(low, high)
    gmsh.option.setNumber("Geometry.ToleranceBoolean", tolerance)
    cuts = [occ.addRectangle(x, y, z, side, side) for z in planes]
    cuts += _half_planes(gmsh, fan, side + math.dist(low, fan.centre)) if fan else []
    _, children = occ.fragment(solids, [(2, tag) for tag in cuts])
    used = {face for solid in tags_of(gmsh, 3) for face in faces_of(gmsh, solid)}
    occ.remove([(2, face) for face in tags_of(gmsh, 2) if face not in used], recursive=True)
    occ.synchronize()
    for dimension in (1, 0):
        if spare := loose(gmsh, dimension):
            occ.remove([(dimension, tag) for tag in spare])
            occ.synchronize()
    return {tag: [piece for _, piece in own] for (_, tag), own in zip(solids, children, strict=False)}


def _half_planes(gmsh: Gmsh, fan: Fan, reach: float) -> list[int]:
    occ, along, faces = gmsh.model.occ, reach * np.cross(fan.start, fan.quarter), []
    for ray in reach * fan.rays():
        points = [
            occ.addPoint(*(fan.centre + offset)) for offset in (-along, along, along + ray, ray - along)
        ]
        sides = [occ.addLine(points[k - 1], points[k]) for k in range(4)]
        faces.append(occ.addPlaneSurface([occ.addCurveLoop(sides)]))
    return faces


def _trial(gmsh: Gmsh, path: Path, tolerance: float) -> _Trial | None:
    """Join the saved solids in a model of their own, since joining may alter what it is given."""
    model = gmsh.model
    current = model.getCurrent()
    model.add("trial")
    gmsh.option.setNumber("Geometry.OCCScaling", 1)
    gmsh.option.setNumber("Geometry.ToleranceBoolean", tolerance)
    try:
        _, children = model.occ.fragment(model.occ.importShapes(str(path)), [], removeObject=False)
        solids = {tag for own in children for _, tag in own}
        faces = {face for tag in solids for face in faces_of(gmsh, tag)}
        if not all(children):
            return None
        thickness, thinnest = _thinnest(gmsh, solids)
        counts = len(solids), len(faces), len(edges_of(gmsh, faces))
        box = box_of(gmsh, 3, thinnest)
        return _Trial(counts, volume_of(gmsh, solids), thickness, shortest_edge(gmsh, faces), box)
    except Exception:  # gmsh raises nothing more specific
        return None
    finally:
        model.remove()
        model.setCurrent(current)


def _thinnest(gmsh: Gmsh, solids: Iterable[int]) -> tuple[float, int]:
    """Return the least thickness 2 V / A, and the solid that has it."""
    return min((2 * volume_of(gmsh, [tag]) / area_of(gmsh, faces_of(gmsh, tag)), tag) for tag in solids)
