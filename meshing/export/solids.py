"""Geometry for other programs: a stage as one solid, in triangles or in STEP, and haul paths in STEP."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from meshing.gmsh_session import TRIANGLE, Gmsh, gmsh_session
from meshing.parametric.course_plans import Stone, course_plans
from meshing.parametric.interior import room_solid
from meshing.parametric.layers import AIR, add_layers
from meshing.parametric.outline import Entities, below, envelope, keep_only, parallelepiped, polygon
from meshing.parametric.time_limit import within_time
from meshing.triangles import enclosed_volume
from structural.arrays import Floats, Indices
from structural.errors import MeshError
from structural.geometry.cuts import Cut
from structural.geometry.haul_paths import HaulPath
from structural.geometry.macro_terraces import MacroTerrace, core_outline
from structural.geometry.monument import Monument
from structural.geometry.rooms import Room

FEWEST_TRIANGLES = {
    "Mesh.Algorithm": 3,  # no nodes inside a face
    "Mesh.MeshSizeMin": 1e9,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeExtendFromBoundary": 0,
}


@dataclass(frozen=True, eq=False)
class Standing:
    """The monument up to the height `top`, less `voids`, and less `cuts` below the height `open_to`.

    Round any `terraces` it stands only up to the height `filled_to`.
    """

    monument: Monument
    top: float
    cuts: Sequence[Cut]
    open_to: float
    voids: Sequence[Room] = ()
    terraces: MacroTerrace | None = None
    filled_to: float = 0.0


def solid_triangles(standing: Standing) -> tuple[Floats, Indices]:
    """Return the points and triangles of the solid's closed surface, anticlockwise seen from outside."""
    return within_time(_solid_triangles, standing)


def solid_step(standing: Standing, name: str) -> str:
    """Return the text of a STEP file that holds the solid, in metres."""
    return within_time(_solid_step, standing, name)


def paths_step(paths: Sequence[HaulPath], name: str) -> str:
    """Return the text of a STEP file with a line for each leg and a face for each platform, in metres."""
    return within_time(_paths_step, paths, name)


def _solid_triangles(standing: Standing) -> tuple[Floats, Indices]:
    with gmsh_session() as gmsh:
        solid = _build(gmsh, standing)
        for option, value in FEWEST_TRIANGLES.items():
            gmsh.option.setNumber(option, value)
        gmsh.model.mesh.generate(2)
        for _, tag in solid:
            gmsh.model.mesh.setOutwardOrientation(tag)
        tags, coordinates, _ = gmsh.model.mesh.getNodes()
        corners = gmsh.model.mesh.getElementsByType(TRIANGLE)[1]
        volume = sum(gmsh.model.occ.getMass(*entity) for entity in solid)
    order = np.argsort(tags)
    points, triangles = (
        coordinates.reshape(-1, 3)[order],
        np.searchsorted(tags[order], corners).reshape(-1, 3),
    )
    enclosed = enclosed_volume(points, triangles)
    if not np.isclose(enclosed, volume, rtol=1e-7, atol=0):
        raise MeshError(
            f"The triangles enclose {enclosed:.8g} m³ of a solid of {volume:.8g} m³. "
            "Export it as STEP, or change the stage's height a little."
        )
    return points, triangles


def _solid_step(standing: Standing, name: str) -> str:
    with gmsh_session() as gmsh:
        _build(gmsh, standing)
        return _step(gmsh, name)


def _paths_step(paths: Sequence[HaulPath], name: str) -> str:
    with gmsh_session() as gmsh:
        occ = gmsh.model.occ
        for path in paths:
            for start, end in pairwise([occ.addPoint(*point) for point in path.line]):
                occ.addLine(start, end)
            for corners in path.platforms:
                polygon(occ, corners)
        occ.synchronize()
        return _step(gmsh, name)


def _build(gmsh: Gmsh, standing: Standing) -> Entities:
    occ = gmsh.model.occ
    solid = (_stepped if standing.monument.stepped else _smooth)(occ, standing)
    for void in standing.voids:
        solid, _ = occ.cut(solid, [room_solid(occ, void)])
    keep_only(occ, solid)
    return solid


def _stepped(occ: Gmsh, standing: Standing) -> Entities:
    layers, cuts = [], [(Stone.BACKFILL, cut) for cut in standing.cuts]
    for plan in course_plans(standing.monument, cuts, standing.terraces):
        if (z := (plan.bottom + plan.top) / 2) < standing.top:
            to_come = {Stone.BACKFILL: z < standing.open_to, Stone.LEDGE_FILL: z > standing.filled_to}
            absent = [stone for stone in to_come if to_come[stone]]
            layers.append(plan._replace(cells=np.where(np.isin(plan.cells, absent), AIR, 0)))
    return list(add_layers(occ, layers))


def _smooth(occ: Gmsh, standing: Standing) -> Entities:
    monument = standing.monument
    solid = below(occ, [envelope(occ, monument)], monument, standing.top)
    if standing.terraces and standing.filled_to < monument.height:
        laid = [envelope(occ, core_outline(monument, standing.terraces))]
        if standing.filled_to > 0:
            half = monument.span
            laid, _ = occ.fuse(
                laid, [(3, occ.addBox(-half, -half, 0, 2 * half, 2 * half, standing.filled_to))]
            )
        solid, _ = occ.intersect(solid, laid)
    if standing.cuts and standing.open_to > 0:
        air = [parallelepiped(occ, cut) for cut in standing.cuts]
        if standing.open_to < standing.top:
            air = below(occ, occ.fuse(air[:1], air[1:])[0], monument, standing.open_to)
        solid, _ = occ.cut(solid, air)
    return solid


def _step(gmsh: Gmsh, name: str) -> str:
    """Write the model, and correct the unit in the text: gmsh's own setting would outlast the session."""
    path = Path("model.step")  # in the mesher's scratch folder
    gmsh.write(str(path))
    text = path.read_text(encoding="utf-8", errors="replace")
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", name)
    text = re.sub(r"'Open CASCADE STEP translator [^']*'|(?<=FILE_NAME\()'[^']*'", f"'{plain}'", text)
    return re.sub(r"SI_UNIT\(\s*\.MILLI\.\s*,\s*\.METRE\.\s*\)", "SI_UNIT($,.METRE.)", text)
