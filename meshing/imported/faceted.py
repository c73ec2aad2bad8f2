"""The solid inside a closed surface of triangles. gmsh gets them as arrays, and never sees the STL file."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from meshing.gmsh_session import LINE, TRIANGLE, Gmsh, gmsh_session
from meshing.imported.shape import SHARP, Sizes
from meshing.imported.volume_mesh import as_imported, fill_volumes
from meshing.readers.imported_mesh import ImportedMesh
from meshing.sizes import lengths
from meshing.tetrahedra import Tetrahedra
from meshing.topology import components
from meshing.triangles import Creases, creases, enclosed_volume, encloses, side_ends
from structural.arrays import Floats, Indices
from structural.elements.quality import USABLE_QUALITY
from structural.errors import InputError, MeshError

_COPLANAR = math.radians(0.05)  # between facets that only rounding sets apart
_WARP = 1e-5  # of the model's size: how far a plane face's corners may lie from its plane
_KEPT = 30  # degrees: the creases that a surface keeps when it is laid out anew
_MOST_CREASES = 1000  # of a polyhedron; more are taken for the facets of a curved or scanned surface


class _Faces(NamedTuple):
    """gmsh's faces, each with a vertex of its shell, and its sharp curves, each with its length."""

    vertices: Mapping[int, int]
    sharp: Mapping[int, float]


def mesh_faceted(points: Floats, triangles: Indices, sizes: Sizes) -> ImportedMesh:
    """Fill a surface in metres. Each separate body is a group, "solid N". Run it `isolated`.

    A polyhedron keeps every crease, and so its volume. A surface with very many, or with facets too narrow
    for sound cells, is laid out anew between its sharp ones.
    """
    cells, notices = None, []
    if (creases(points, triangles).angles > _COPLANAR).sum() <= _MOST_CREASES:
        with suppress(InputError, MeshError):
            cells = _fill(_polyhedron, points, triangles, sizes)
    if cells is None or cells.quality.min() < USABLE_QUALITY:
        cells = _fill(_patches, points, triangles, sizes)
        notices.append(f"The surface is meshed anew, and keeps only its creases of over {_KEPT}°.")
    groups = {f"solid {region + 1}": [region] for region in range(cells.region.max() + 1)}
    return as_imported(cells, groups, enclosed_volume(points, triangles), notices)


def _fill(
    add: Callable[[Gmsh, Floats, Indices], _Faces], points: Floats, triangles: Indices, sizes: Sizes
) -> Tetrahedra:
    with gmsh_session() as gmsh:
        faces = add(gmsh, points, triangles)
        _add_volumes(gmsh, points, triangles, faces.vertices)
        gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", sizes.curvature)
        if add is _patches:  # a scan's roughness is no feature, and gmsh can mesh such faces only once
            gmsh.option.setNumber("Mesh.MeshSizeMin", sizes.edge_size)
            return fill_volumes(gmsh, sizes, faces.sharp, repairs=0)
        return fill_volumes(gmsh, sizes, faces.sharp)


def _polyhedron(gmsh: Gmsh, points: Floats, triangles: Indices) -> _Faces:
    """Add a plane face for each set of facets that lie side by side in one plane."""
    geo, edges = gmsh.model.geo, creases(points, triangles)
    bent = edges.angles > _COPLANAR
    face = components(edges.sides[~bent].T // 3, len(triangles))
    _check_plane(points, triangles, face)
    kept = Creases(edges.ends[bent], edges.sides[bent], edges.angles[bent])
    gmsh.option.setNumber("Geometry.AutoCoherence", 0)
    for vertex in np.unique(kept.ends).tolist():
        geo.addPoint(*points[vertex], tag=vertex + 1)
    outlines = defaultdict(list)
    for tag, (ends, sides) in enumerate(zip(kept.ends, kept.sides, strict=True), 1):
        geo.addLine(*(ends + 1), tag=tag)
        for side in sides:
            outlines[face[side // 3]].append(tag if triangles.flat[side] == ends[0] else -tag)
    vertices = {
        geo.addPlaneSurface([geo.addCurveLoop(lines)]): kept.ends[abs(lines[0]) - 1, 0]
        for lines in outlines.values()
    }
    sharp = np.flatnonzero(kept.angles > SHARP)
    return _Faces(vertices, dict(zip((sharp + 1).tolist(), lengths(points[kept.ends[sharp]]), strict=True)))


def _check_plane(points: Floats, triangles: Indices, face: Indices) -> None:
    """Refuse facets that bend by little at each edge, but by much in all."""
    for number in range(face.max() + 1):
        corners = points[np.unique(triangles[face == number])]
        corners -= corners.mean(axis=0)
        normal = np.linalg.svd(corners, full_matrices=False)[2][-1]
        if np.abs(corners @ normal).max() > _WARP * np.ptp(points, axis=0).max():
            raise MeshError("The surface is no polyhedron.")


def _patches(gmsh: Gmsh, points: Floats, triangles: Indices) -> _Faces:
    """Add the surface as patches between its sharp creases, on which gmsh can lay other triangles."""
    model, mesh = gmsh.model, gmsh.model.mesh
    surface = model.addDiscreteEntity(2)
    mesh.addNodes(2, surface, np.arange(1, len(points) + 1), points.ravel())
    mesh.addElementsByType(surface, TRIANGLE, [], triangles.ravel() + 1)
    angle = math.radians(_KEPT)
    mesh.classifySurfaces(angle, boundary=True, forReparametrization=True, curveAngle=angle)
    mesh.createGeometry()
    edges = creases(points, triangles)
    on_crease, tree = np.isin(np.arange(len(points)), edges.ends[edges.angles > SHARP]), KDTree(points)

    def corners(kind: int, tag: int) -> Indices:
        places = mesh.getNodesByElementType(kind, tag, returnParametricCoord=False)[1]
        return tree.query(places.reshape(-1, 3))[1]

    curves = {tag: corners(LINE, tag).reshape(-1, 2) for _, tag in model.getEntities(1)}
    return _Faces(
        {tag: corners(TRIANGLE, tag)[0] for _, tag in model.getEntities(2)},
        {tag: lengths(points[ends]).sum() for tag, ends in curves.items() if on_crease[ends].all()},
    )


def _add_volumes(gmsh: Gmsh, points: Floats, triangles: Indices, vertices: Mapping[int, int]) -> None:
    """Make a volume of each outer shell, less the cavities of which it is the least container."""
    shell = components(side_ends(triangles).T, len(points))
    shells = [triangles[shell[triangles[:, 0]] == number] for number in range(shell.max() + 1)]
    volumes = [enclosed_volume(points, own) for own in shells]
    members = {number: [number] for number, volume in enumerate(volumes) if volume > 0}
    for cavity in set(range(len(shells))) - members.keys():
        around = [n for n in members if encloses(points[shells[n]], points[shells[cavity][0, 0]])]
        members[min(around, key=volumes.__getitem__)].append(cavity)
    geo = gmsh.model.geo
    for numbers in members.values():
        faces = [[tag for tag, vertex in vertices.items() if shell[vertex] == n] for n in numbers]
        geo.addVolume([geo.addSurfaceLoop(tags) for tags in faces])
    geo.synchronize()
