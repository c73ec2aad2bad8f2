"""A polyhedron, filled exactly. gmsh gets its faces as arrays, and never sees the user's file."""

from collections import defaultdict

import numpy as np

from meshing.gmsh_session import Gmsh, gmsh_session
from meshing.imported.shape import SHARP, Sizes
from meshing.imported.surface import COPLANAR, Surface
from meshing.imported.volume_mesh import as_imported, fill_volumes
from meshing.readers.imported_mesh import ImportedMesh
from meshing.sizes import lengths
from meshing.topology import components
from meshing.triangles import Creases, creases, side_ends
from structural.arrays import Floats, Indices
from structural.elements.quality import USABLE_QUALITY
from structural.errors import MeshError

_WARP = 1e-5  # of the model's size: how far a plane face's corners may lie from its plane
_FAR = 100.0  # times its size from the origin, beyond which a model is meshed about its own middle


def mesh_polyhedron(surface: Surface, sizes: Sizes) -> ImportedMesh:
    """Fill solids that lie apart, keeping every crease and so their volume. Run it `isolated`."""
    middle = surface.points.mean(axis=0)
    origin = middle * (np.abs(middle).max() > _FAR * np.ptp(surface.points, axis=0).max())
    with gmsh_session() as gmsh:
        faces, sharp = _add_faces(gmsh, surface.points - origin, surface.triangles)
        _add_volumes(gmsh, surface, faces)
        gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", sizes.curvature)
        cells = fill_volumes(gmsh, sizes, sharp)
    if cells.quality.min() < USABLE_QUALITY:
        raise MeshError("Its facets are too narrow for sound elements.")
    cells.nodes[:] += origin
    groups = defaultdict(list)
    for number, name in enumerate(surface.names):
        groups[name].append(number)
    return as_imported(cells, groups, surface.volume)


def _add_faces(gmsh: Gmsh, points: Floats, triangles: Indices) -> tuple[dict[int, int], dict[int, float]]:
    """Add a face for each plane set of facets. Return a facet of each, and the lengths of sharp lines."""
    geo, edges = gmsh.model.geo, creases(points, triangles)
    bent = edges.angles > COPLANAR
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
    first = np.unique(face, return_index=True)[1]
    faces = {geo.addPlaneSurface([geo.addCurveLoop(lines)]): first[own] for own, lines in outlines.items()}
    sharp = np.flatnonzero(kept.angles > SHARP)
    return faces, dict(zip((sharp + 1).tolist(), lengths(points[kept.ends[sharp]]), strict=True))


def _check_plane(points: Floats, triangles: Indices, face: Indices) -> None:
    """Refuse facets that bend by little at each edge, but by much in all."""
    for number in range(face.max() + 1):
        corners = points[np.unique(triangles[face == number])]
        corners -= corners.mean(axis=0)
        normal = np.linalg.svd(corners, full_matrices=False)[2][-1]
        if np.abs(corners @ normal).max() > _WARP * np.ptp(points, axis=0).max():
            raise MeshError("The surface is not a polyhedron.")


def _add_volumes(gmsh: Gmsh, surface: Surface, faces: dict[int, int]) -> None:
    """Make a volume of each solid, whose outer shell comes before its cavities."""
    geo, triangles = gmsh.model.geo, surface.triangles
    shell = components(side_ends(triangles).T, len(surface.points))[triangles[:, 0]]
    volumes = np.bincount(shell, np.linalg.det(surface.points[triangles] - surface.points[0]))
    solids: list[dict[int, list[int]]] = [defaultdict(list) for _ in surface.names]
    for tag, facet in faces.items():
        solids[surface.solid[facet]][shell[facet]].append(tag)
    for shells in solids:
        geo.addVolume(
            [geo.addSurfaceLoop(shells[n]) for n in sorted(shells, key=lambda n: (volumes[n] < 0, n))]
        )
    geo.synchronize()
