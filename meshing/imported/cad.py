"""STEP and BREP solids. OpenCASCADE reads a copy of the content as that format, and never as a script."""

import codecs
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from meshing.gmsh_session import TRIANGLE, Gmsh, gmsh_session
from meshing.imported.cad_joints import join, joint_tolerance
from meshing.imported.cad_names import Groups, body_groups, has_named_parts, part_groups, regrouped
from meshing.imported.cad_sewing import sew
from meshing.imported.cad_solids import NO_LENGTH, area_of, box_of, save_solids, tags_of, volume_of
from meshing.imported.shape import SHARP, Shape, Sizes, shape_of
from meshing.imported.step_text import (
    Entities,
    body_names,
    length_unit,
    step_entities,
    tessellations,
    without_tessellations,
)
from meshing.imported.units import upright
from meshing.imported.volume_mesh import as_imported, fill_volumes
from meshing.readers.curving import Bends, joined
from meshing.readers.imported_mesh import ImportedMesh
from meshing.tetrahedra import Entity, Tetrahedra
from structural.arrays import Floats, as_point
from structural.errors import InputError
from structural.joints import Fan

_FAR = 1e4  # m from the origin, beyond which a model is meshed about an origin of its own
_LEAST_BEND, _MOST_BEND = 1e-5, 0.5  # of an edge's length: less is rounding, and more is past a half circle


@dataclass(frozen=True, eq=False)
class Cad:
    """The content of a "step" or "brep" file, the metres in one of its units, and its `up`.

    `tolerance` is the widest joint in metres that is bonded, if the user gives one. Cells follow the faces
    if `curved`.
    """

    kind: str
    content: bytes
    scale: float
    up: str = "z"
    tolerance: float | None = None
    curved: bool = False


class _Loaded(NamedTuple):
    """The names of the solids in gmsh, where gmsh's origin lies in m, and what was repaired or left out."""

    groups: Groups
    origin: Floats
    notices: list[str]


def survey_cad(cad: Cad) -> tuple[Shape, list[str]]:
    """Return the solids' measures, and notices of what was repaired or left out. Run it `isolated`.

    The measures are taken on coarse triangles, but for the volume, which is exact.
    """
    with gmsh_session() as gmsh:
        model = gmsh.model
        _, origin, notices = import_cad(gmsh, cad, named=False)
        tolerance, bonded = joint_tolerance(gmsh, cad.tolerance, origin)
        join(gmsh, [], tolerance)
        diagonal = math.dist(*box_of(gmsh))
        for option, value in (("FromCurvature", 24), ("Max", diagonal / 20), ("Min", diagonal / 300)):
            gmsh.option.setNumber(f"Mesh.MeshSize{option}", value)
        gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
        gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-4)
        model.mesh.generate(2)
        tags, coordinates, _ = model.mesh.getNodes(returnParametricCoord=False)
        points = np.zeros((int(tags.max()) + 1, 3))
        points[tags] = coordinates.reshape(-1, 3) + origin
        corners = [model.mesh.getElementsByType(TRIANGLE, tag)[1] for tag in _outer_faces(gmsh)]
        shape = shape_of(points, np.concatenate(corners).astype(np.int64).reshape(-1, 3), volume_of(gmsh))
        heights = [model.getValue(0, tag, [])[2] + origin[2] for _, tag in model.getEntities(0)]
        curved = [(model.occ.getMass(2, tag), _radius(gmsh, tag)) for tag in _curved_faces(gmsh)]
    shape = replace(shape, levels=np.union1d(shape.levels, heights), curved=np.reshape(curved, (-1, 2)))
    return shape, notices + bonded


def mesh_cad(cad: Cad, sizes: Sizes, planes: Sequence[float], fan: Fan | None = None) -> ImportedMesh:
    """Return one conforming mesh in metres of all the solids, cut at these heights and by a `fan`.

    Run it `isolated`.
    """
    with gmsh_session() as gmsh:
        groups, origin, _ = import_cad(gmsh, cad, named=True)
        notices, apart = [], volume_of(gmsh)
        tolerance, _ = joint_tolerance(gmsh, cad.tolerance, origin)
        allowed = tolerance and tolerance * area_of(gmsh, tags_of(gmsh, 2)) / 4  # what bonding may take
        fan = fan and replace(fan, centre=as_point(fan.centre - origin))
        groups = regrouped(groups, join(gmsh, [z - origin[2] for z in planes], tolerance, fan))
        volume = volume_of(gmsh)
        if apart - volume > max(1e-4 * volume, allowed):
            notices.append(f"The solids overlap by {apart - volume:.4g} m³, which is counted once.")
        gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", sizes.curvature)
        gmsh.option.setNumber("Mesh.MeshSizeMin", sizes.least)
        curved = _curved_faces(gmsh)
        followed = [*_curved_edges(gmsh), *((2, tag) for tag in curved)] if cad.curved else []
        cells = fill_volumes(gmsh, sizes, _sharp_curves(gmsh), curved, origin=origin, traced=followed)
        bends = _bends(gmsh, cells, origin)
        region = {tag: number for number, (_, tag) in enumerate(gmsh.model.getEntities(3))}
    numbered = {name: [region[tag] for tag in tags] for name, tags in groups.items()}
    return as_imported(cells, numbered, volume, notices, bends)


def import_cad(gmsh: Gmsh, cad: Cad, *, named: bool) -> _Loaded:
    """Load sound solids, upright and in metres. Each is in the group "solid N", and in those of its names."""
    entities = step_entities(cad.content) if cad.kind == "step" else {}
    path = _copy(cad, entities)
    gmsh.option.setNumber("Geometry.OCCImportLabels", named and has_named_parts(entities))
    if cad.kind == "step":
        stated = length_unit(entities) or 1e-3  # as OpenCASCADE assumes
        # Scaling widens the solid's tolerances too, so let OpenCASCADE convert to the nearer unit.
        target, metres = ("MM", 1e-3) if cad.scale > 30 * stated else ("M", 1.0)
        gmsh.option.setString("Geometry.OCCTargetUnit", target)
        load_shapes(gmsh, path, 1.0)  # a scaled solid loses its labels
        bodies = body_groups(gmsh, entities, stated / metres) if named else {}
        scale = cad.scale * (metres / stated)
    else:
        load_shapes(gmsh, path, cad.scale)
        bodies, scale = {}, 1.0
    lost = _unread(gmsh, entities)
    pieces, added, repairs = sew(gmsh, cad.tolerance, scale * upright(cad.up))
    pieces |= {tag: [tag] for tag in added}
    numbered = {f"solid {number}": [tag] for number, tag in enumerate(pieces, 1)}
    groups = regrouped(numbered | part_groups(gmsh) | bodies, pieces)
    kept = sorted(tag for own in pieces.values() for tag in own)
    if repairs or not math.isclose(scale, 1):
        load_shapes(gmsh, save_solids(gmsh, kept) if repairs else path, scale)
    origin = _position(gmsh, cad.up)
    tags = {old: [new] for old, new in zip(kept, tags_of(gmsh, 3), strict=True)}
    return _Loaded(regrouped(groups, tags), origin, lost + repairs)


def _copy(cad: Cad, entities: Entities) -> Path:
    """Write the content in the scratch folder, in a form that OpenCASCADE can read."""
    if cad.kind == "brep":
        _check_whole(cad.content)
    content = without_tessellations(cad.content) if tessellations(entities) else cad.content
    path, lines = Path(f"model.{cad.kind}"), content.removeprefix(codecs.BOM_UTF8).splitlines()
    path.write_bytes(b"".join(line.rstrip() + b"\n" for line in lines))  # BREP is strict on line ends
    return path


def load_shapes(gmsh: Gmsh, path: Path, scale: float) -> None:
    """Replace gmsh's model by the shapes of a file."""
    gmsh.clear()
    gmsh.option.setNumber("Geometry.OCCScaling", scale)
    try:
        gmsh.model.occ.importShapes(str(path), highestDimOnly=False, format=path.suffix[1:])
    except Exception:  # gmsh raises nothing more specific
        raise InputError("it is damaged, and OpenCASCADE cannot read it. Export it again.") from None
    gmsh.model.occ.synchronize()


def _unread(gmsh: Gmsh, entities: Entities) -> list[str]:
    """Return notices of the shapes in a STEP file that OpenCASCADE has not loaded."""
    notices, cure = [], "export the model with its exact surfaces (B-rep), or as STL."
    if count := len(tessellations(entities)):
        if not tags_of(gmsh, 2):
            raise InputError(f"it is tessellated: it holds triangles in place of surfaces. Instead, {cure}")
        notices.append(f"Left out the file's tessellated shapes ({count}). If they are not copies, {cure}")
    if (read := len(tags_of(gmsh, 3))) < (count := len(body_names(entities))):
        notices.append(
            f"Only {read} of the file's {count} bodies could be read as solids. Look for the others with "
            "seked inspect, and if any is missing, repair it and export the model again."
        )
    return notices


def _position(gmsh: Gmsh, up: str) -> Floats:
    """Turn the solids upright. Move them to the origin if they are far from it, and return where that was."""
    occ, solids = gmsh.model.occ, gmsh.model.getEntities(3)
    centre = np.mean([box_of(gmsh, *solid) for solid in solids], axis=(0, 1))
    origin = np.where(np.abs(centre) > _FAR, centre.round(), 0.0)
    if origin.any():
        occ.translate(solids, *-origin)
    if up != "z":
        turn = Rotation.from_matrix(upright(up).T).as_rotvec()
        occ.rotate(solids, 0, 0, 0, *turn, np.linalg.norm(turn))
    if origin.any() or up != "z":
        # OpenCASCADE bounds the edge at a pole where it was before, and gmsh scales its tolerances by that.
        poles = any(occ.getMass(1, edge) < NO_LENGTH for edge in tags_of(gmsh, 1))
        gmsh.option.setNumber("Geometry.OCCBoundsUseStl", poles)
        occ.synchronize()
    return origin @ upright(up)


def _check_whole(brep: bytes) -> None:
    """Refuse a BREP that is cut short, on which OpenCASCADE never returns."""
    count = re.search(rb"TShapes +(\d+)", brep)
    if count is None or brep.count(b"*", count.end()) < int(count[1]) or not brep.rpartition(b"*")[2].split():
        raise InputError("it ends before its last shape. Export it again.")


def _outer_faces(gmsh: Gmsh) -> list[int]:
    return [tag for _, tag in gmsh.model.getEntities(2) if len(gmsh.model.getAdjacencies(2, tag)[0]) == 1]


def _curved_faces(gmsh: Gmsh) -> list[int]:
    return [tag for _, tag in gmsh.model.getEntities(2) if gmsh.model.getType(2, tag) != "Plane"]


def _curved_edges(gmsh: Gmsh) -> list[Entity]:
    return [edge for edge in gmsh.model.getEntities(1) if gmsh.model.getType(*edge) != "Line"]


def _bends(gmsh: Gmsh, cells: Tetrahedra, origin: Floats) -> Bends:
    """Take the middle of each traced edge to the nearest point of its curve, or else of its face."""
    found = []
    for entity, ends in cells.traces.items():
        first, second = cells.nodes[ends.T] - origin
        middles, lengths = (first + second) / 2, np.linalg.norm(second - first, axis=1)
        offsets = _nearest(gmsh, entity, middles) - middles
        shares = np.linalg.norm(offsets, axis=1) / lengths
        found.append(Bends(ends, offsets * ((shares > _LEAST_BEND) & (shares < _MOST_BEND))[:, None]))
    return joined(found)


def _nearest(gmsh: Gmsh, entity: Entity, points: Floats) -> Floats:
    """Return the entity's nearest point to each, or the point itself where OpenCASCADE finds none."""
    try:
        return np.reshape(gmsh.model.getClosestPoint(*entity, points.ravel())[0], points.shape)
    except Exception:  # gmsh raises nothing more specific
        if len(points) < 2:
            return points
        return np.vstack([_nearest(gmsh, entity, half) for half in np.array_split(points, 2)])


def _radius(gmsh: Gmsh, face: int) -> float:
    """Return the median over a meshed face's nodes of its least radius of curvature."""
    places = gmsh.model.mesh.getNodes(2, face, includeBoundary=True)[2]
    return 1 / max(float(np.median(np.abs(gmsh.model.getCurvature(2, face, places)))), 1e-12)


def _sharp_curves(gmsh: Gmsh) -> dict[int, float]:
    """Return the length of each curve at which outer faces meet at an angle: no seam, and no stage plane."""
    model, outer, sharp = gmsh.model, set(_outer_faces(gmsh)), {}
    for _, curve in model.getEntities(1):
        faces = outer.intersection(model.getAdjacencies(1, curve)[0].tolist())
        middle = [np.mean(model.getParametrizationBounds(1, curve))]
        normals = [model.getNormal(f, model.reparametrizeOnSurface(1, curve, middle, f)) for f in faces]
        if any(abs(a @ b) < math.cos(SHARP) for a, b in combinations(normals, 2)):
            sharp[curve] = model.occ.getMass(1, curve)
    return sharp
