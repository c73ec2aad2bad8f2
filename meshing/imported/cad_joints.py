"""Bonding the solids of a CAD file where they touch, or nearly do, and cutting them where the lifts end."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from meshing.gmsh_session import Gmsh
from meshing.imported.cad_sewing import loose
from meshing.imported.cad_solids import (
    area_of,
    box_of,
    edges_of,
    faces_of,
    save_solids,
    tags_of,
    usual_tolerance,
    volume_of,
)
from structural.errors import InputError

_OF_THICKNESS = 0.1  # the default tolerance stays within this share of the thinnest solid's 2 V / A


class _Trial(NamedTuple):
    """What came of joining a copy of the solids."""

    counts: list[int]  # of solids, faces and edges
    volume: float
    whole: bool  # whether every solid is still there


def joint_tolerance(gmsh: Gmsh, tolerance: float | None) -> tuple[float, list[str]]:
    """Return the tolerance in m with which to `join`, which is 0 if it changes nothing, and any notice."""
    solids = tags_of(gmsh, 3)
    if len(solids) == 1 or tolerance == 0:
        return 0.0, []
    areas = {tag: area_of(gmsh, faces_of(gmsh, tag)) for tag in solids}
    thickness, thinnest = min((2 * volume_of(gmsh, [tag]) / areas[tag], tag) for tag in solids)
    if tolerance and tolerance >= thickness:
        raise InputError(
            f"mesh.tolerance = {tolerance:g} m would swallow solid {thinnest}, whose thickness 2 V / A is "
            f'{thickness:.3g} m. Give little more than the widest joint, as in "2 mm".'
        )
    width = tolerance or min(usual_tolerance(gmsh, tags_of(gmsh, 2)), _OF_THICKNESS * thickness)
    path = save_solids(gmsh, solids)
    exact, tolerant = (_trial(gmsh, path, each) for each in (0, width))
    if exact and tolerant and exact.counts == tolerant.counts:
        return 0.0, []
    reference = exact.volume if exact and exact.whole else volume_of(gmsh)
    if tolerant and tolerant.whole and abs(tolerant.volume - reference) <= width * sum(areas.values()):
        return width, [
            f"Bonded solids whose joints do not match exactly, but within {1e3 * width:.3g} mm. "
            "mesh.tolerance sets that width, and 0 leaves the joints as drawn."
        ]
    failure = f"the solids cannot be bonded to a tolerance of {1e3 * width:.3g} mm without losing stone"
    if tolerance:
        raise InputError(f"{failure}. Change mesh.tolerance, or make the joints match and export it again.")
    return 0.0, [f"Only joints that match exactly are bonded: {failure}. Try another mesh.tolerance."]


def join(gmsh: Gmsh, planes: Sequence[float], tolerance: float) -> dict[int, list[int]]:
    """Make the solids share the faces at which they touch, and return the pieces of each between `planes`."""
    occ, solids = gmsh.model.occ, gmsh.model.getEntities(3)
    if len(solids) + len(planes) == 1:
        return {tag: [tag] for _, tag in solids}
    low, high = box_of(gmsh)
    (x, y, _), side = low - math.dist(low, high), 3 * math.dist(low, high)
    gmsh.option.setNumber("Geometry.ToleranceBoolean", tolerance)
    _, children = occ.fragment(solids, [(2, occ.addRectangle(x, y, z, side, side)) for z in planes])
    used = {face for solid in tags_of(gmsh, 3) for face in faces_of(gmsh, solid)}
    occ.remove([(2, face) for face in tags_of(gmsh, 2) if face not in used], recursive=True)
    occ.synchronize()
    for dimension in (1, 0):
        if spare := loose(gmsh, dimension):
            occ.remove([(dimension, tag) for tag in spare])
            occ.synchronize()
    return {tag: [piece for _, piece in own] for (_, tag), own in zip(solids, children, strict=False)}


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
        counts = [len(solids), len(faces), len(edges_of(gmsh, faces))]
        return _Trial(counts, volume_of(gmsh, solids), all(children))
    except Exception:  # gmsh raises nothing more specific
        return None
    finally:
        model.remove()
        model.setCurrent(current)
