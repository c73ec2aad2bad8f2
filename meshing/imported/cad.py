"""STEP and BREP solids. OpenCASCADE reads a copy of the content as that format, and never as a script."""

import codecs
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from meshing.gmsh_session import TRIANGLE, Gmsh, gmsh_session
from meshing.imported.shape import SHARP, Shape, Sizes, shape_of
from meshing.imported.step_text import bodies, length_unit, step_entities
from meshing.imported.units import upright
from meshing.imported.volume_mesh import as_imported, fill_volumes
from meshing.parametric.outline import keep_only
from meshing.readers.imported_mesh import ImportedMesh
from structural.arrays import Floats
from structural.errors import InputError

Groups = dict[str, list[int]]
"""The tags of the volumes that bear each name."""

_UNNAMED = re.compile(r"(?i)|shapes|none|solid|compound|\d+|open cascade step translator.*")


@dataclass(frozen=True, eq=False)
class Cad:
    """The content of a "step" or "brep" file, the metres in one of its units, and its `up`.

    `tolerance` is the widest joint in metres that is bonded, if the user gives one.
    """

    kind: str
    content: bytes
    scale: float
    up: str = "z"
    tolerance: float | None = None


def survey_cad(cad: Cad) -> tuple[Shape, list[str]]:
    """Measure the solids on coarse triangles, but for their volume, which is exact. Run it `isolated`."""
    with gmsh_session() as gmsh:
        model = gmsh.model
        _join(gmsh, _import(gmsh, cad), [])
        diagonal = math.dist(*_box(gmsh))
        for option, value in (("FromCurvature", 24), ("Max", diagonal / 20), ("Min", diagonal / 300)):
            gmsh.option.setNumber(f"Mesh.MeshSize{option}", value)
        gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
        gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-4)
        model.mesh.generate(2)
        tags, coordinates, _ = model.mesh.getNodes(returnParametricCoord=False)
        points = np.zeros((int(tags.max()) + 1, 3))
        points[tags] = coordinates.reshape(-1, 3)
        corners = [model.mesh.getElementsByType(TRIANGLE, tag)[1] for tag in _outer_faces(gmsh)]
        shape = shape_of(points, np.concatenate(corners).astype(np.int64).reshape(-1, 3), _volume(gmsh))
        heights = [model.getValue(0, tag, [])[2] for _, tag in model.getEntities(0)]
        curved = [(model.occ.getMass(2, tag), _radius(gmsh, tag)) for tag in _curved_faces(gmsh)]
    return replace(shape, levels=np.union1d(shape.levels, heights), curved=np.reshape(curved, (-1, 2))), []


def mesh_cad(cad: Cad, sizes: Sizes, planes: Sequence[float]) -> ImportedMesh:
    """Return one conforming mesh in metres of all the solids, cut at these heights. Run it `isolated`."""
    with gmsh_session() as gmsh:
        groups = _import(gmsh, cad)
        notices, apart = [], _volume(gmsh)
        groups, volume = _join(gmsh, groups, planes), _volume(gmsh)
        if apart - volume > 1e-4 * volume:
            notices.append(f"The solids overlap by {apart - volume:.4g} m³, which is counted once.")
        gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", sizes.curvature)
        gmsh.option.setNumber("Mesh.MeshSizeMin", sizes.least)
        cells = fill_volumes(gmsh, sizes, _sharp_curves(gmsh), _curved_faces(gmsh))
        region = {tag: number for number, (_, tag) in enumerate(gmsh.model.getEntities(3))}
    numbered = {name: [region[tag] for tag in tags] for name, tags in groups.items()}
    return as_imported(cells, numbered, volume, notices)


def _import(gmsh: Gmsh, cad: Cad) -> Groups:
    """Load the solids in metres. Each is in the group "solid N", and in one for each name that it has."""
    names: Groups = {}
    scale = cad.scale
    if cad.kind == "step":
        entities = step_entities(cad.content)
        stated = length_unit(entities) or 1e-3  # as OpenCASCADE assumes
        # Scaling widens the solid's tolerances too, so let OpenCASCADE convert to the nearer unit.
        target, metres = ("MM", 1e-3) if cad.scale > 30 * stated else ("M", 1.0)
        gmsh.option.setString("Geometry.OCCTargetUnit", target)
        _load(gmsh, cad, 1.0)  # a scaled solid loses its labels
        names = _part_names(gmsh) | _body_names(gmsh, bodies(entities), stated / metres)
        scale *= metres / stated
    else:
        _check_whole(cad.content)
    if cad.kind != "step" or not math.isclose(scale, 1):
        _load(gmsh, cad, scale)
    if cad.up != "z":
        turn = Rotation.from_matrix(upright(cad.up).T).as_rotvec()
        gmsh.model.occ.rotate(gmsh.model.getEntities(3), 0, 0, 0, *turn, np.linalg.norm(turn))
        gmsh.model.occ.synchronize()
    return {f"solid {n}": [tag] for n, (_, tag) in enumerate(gmsh.model.getEntities(3), 1)} | names


def _load(gmsh: Gmsh, cad: Cad, scale: float) -> None:
    path = Path(f"model.{cad.kind}")
    lines = cad.content.removeprefix(codecs.BOM_UTF8).splitlines()
    path.write_bytes(b"".join(line.rstrip() + b"\n" for line in lines))  # BREP is strict on line ends
    gmsh.clear()
    gmsh.option.setNumber("Geometry.OCCScaling", scale)
    try:
        gmsh.model.occ.importShapes(str(path), highestDimOnly=True, format=cad.kind)
    except Exception:  # gmsh raises nothing more specific
        raise InputError("it is damaged, and OpenCASCADE cannot read it. Export it again.") from None
    gmsh.model.occ.synchronize()
    if not gmsh.model.getEntities(3):
        raise InputError("it holds only surfaces, lines or points. Close them into a solid, and export that.")


def _check_whole(brep: bytes) -> None:
    """Refuse a BREP that is cut short, on which OpenCASCADE never returns."""
    count = re.search(rb"TShapes +(\d+)", brep)
    if count is None or brep.count(b"*", count.end()) < int(count[1]) or not brep.rpartition(b"*")[2].split():
        raise InputError("it ends before its last shape. Export it again.")


def _part_names(gmsh: Gmsh) -> Groups:
    """Return the names of the parts and assemblies, which gmsh joins into a path for each solid."""
    groups: Groups = defaultdict(list)
    for _, tag in gmsh.model.getEntities(3):
        for name in dict.fromkeys(map(str.strip, gmsh.model.getEntityName(3, tag).split("/"))):
            if not _UNNAMED.fullmatch(name):
                groups[name].append(tag)
    return dict(groups)


def _body_names(gmsh: Gmsh, named: Sequence[tuple[str, Floats]], scale: float) -> Groups:
    """Know each body by its vertices. If an assembly has moved any, only the parts' names can be trusted."""
    model, tolerance = gmsh.model, 1e-6 * math.dist(*_box(gmsh))
    vertices = {
        tag: np.array([model.getValue(*point, []) for point in model.getBoundary([(3, tag)], recursive=True)])
        for _, tag in model.getEntities(3)
    }
    groups: Groups = defaultdict(list)
    for name, points in named:
        wanted = scale * points.reshape(-1, 1, 3)
        matches = (
            tag
            for tag, own in vertices.items()
            if all((np.abs(point - own.reshape(-1, 3)).max(axis=1) < tolerance).any() for point in wanted)
        )
        if (tag := next(matches, None)) is None:
            return {}
        del vertices[tag]
        groups[name].append(tag)
    return {name: tags for name, tags in groups.items() if not _UNNAMED.fullmatch(name)}


def _join(gmsh: Gmsh, groups: Groups, planes: Sequence[float]) -> Groups:
    """Make the solids share the faces at which they touch, and divide them at these heights."""
    occ, solids = gmsh.model.occ, gmsh.model.getEntities(3)
    if len(solids) + len(planes) == 1:
        return groups
    low, high = _box(gmsh)
    (x, y, _), side = low - math.dist(low, high), 3 * math.dist(low, high)
    _, children = occ.fragment(solids, [(2, occ.addRectangle(x, y, z, side, side)) for z in planes])
    keep_only(occ, occ.getEntities(3))
    pieces = {tag: [piece for _, piece in own] for (_, tag), own in zip(solids, children, strict=False)}
    return {name: [piece for tag in tags for piece in pieces[tag]] for name, tags in groups.items()}


def _box(gmsh: Gmsh) -> Floats:
    return np.reshape(gmsh.model.getBoundingBox(-1, -1), (2, 3))


def _volume(gmsh: Gmsh) -> float:
    return sum(abs(gmsh.model.occ.getMass(*solid)) for solid in gmsh.model.getEntities(3))


def _outer_faces(gmsh: Gmsh) -> list[int]:
    return [tag for _, tag in gmsh.model.getEntities(2) if len(gmsh.model.getAdjacencies(2, tag)[0]) == 1]


def _curved_faces(gmsh: Gmsh) -> list[int]:
    return [tag for _, tag in gmsh.model.getEntities(2) if gmsh.model.getType(2, tag) != "Plane"]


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
