"""The solids of a CAD file and of a parametric monument, as triangles."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from meshing.blocks.solids import Solid, Solids
from meshing.export.solids import FEWEST_TRIANGLES
from meshing.gmsh_session import TRIANGLE, Gmsh, gmsh_session
from meshing.imported.cad import Cad, import_cad, load_shapes
from meshing.imported.cad_joints import join, joint_tolerance
from meshing.imported.cad_solids import box_of, save_solids, tags_of, volume_of
from meshing.imported.surface import bounded_solid
from meshing.parametric.solid import build_solid
from meshing.readers.surfaces import Triangles
from structural.arrays import Floats
from structural.geometry.interior import Interior
from structural.geometry.monument import Monument
from structural.geometry.ramps import Ramps
from structural.stages import Region

_COARSEST, _FINEST = 4e-4, 1e-5  # of the model's size: how far a facet may lie from its curved face
_WIDEST_FACET = 0.3  # radians
_ENOUGH_TRIANGLES = 25_000


def cad_solids(cad: Cad) -> Solids:
    """Return the solids, with the same triangles on the faces that they share. Run it `isolated`.

    Stone in which solids overlap goes to the first of them.
    """
    with gmsh_session() as gmsh:
        groups, origin, _ = import_cad(gmsh, cad, named=True)
        pieces = join(gmsh, [], joint_tolerance(gmsh, cad.tolerance, origin)[0])
        owner = {piece: tag for tag in sorted(pieces, reverse=True) for piece in pieces[tag]}
        tags, volume = tags_of(gmsh, 3), volume_of(gmsh)
        if any(gmsh.model.getType(*face) != "Plane" for face in gmsh.model.getEntities(2)):
            path, size = save_solids(gmsh, tags), float(np.ptp(box_of(gmsh), axis=0).max())
            finer = _ENOUGH_TRIANGLES / _facet(gmsh, path, _COARSEST * size)
            if finer > 1.5:
                _facet(gmsh, path, max(_COARSEST / finer, _FINEST) * size)
        else:
            gmsh.model.mesh.importStl()
        surfaces = dict(zip(tags, _surfaces(gmsh, tags_of(gmsh, 3)), strict=True))
    order = sorted(tags, key=owner.__getitem__)
    each = [_closed(surfaces[tag] + origin) for tag in order]
    owners = np.array([owner[tag] for tag in order])
    numbered = {name: np.flatnonzero(np.isin(owners, own)) for name, own in groups.items()}
    notices = []
    if abs(error := sum(solid.volume for solid in each) / volume - 1) > 2e-3:
        notices.append(f"The facets that stand for curved faces change the volume by {100 * error:+.2g} %.")
    return Solids(
        each,
        {name: own for name, own in numbered.items() if len(own)},
        notices=tuple(notices),
        drawn=np.unique(owners, return_inverse=True)[1],
    )


def monument_solids(
    monument: Monument, ramps: Ramps, regions: Sequence[Region], interior: Interior
) -> Solids:
    """Return the connected parts of each region, in a group of its name."""
    with gmsh_session() as gmsh:
        built = build_solid(gmsh, monument, ramps, regions, interior)
        for option, value in FEWEST_TRIANGLES.items():
            gmsh.option.setNumber(option, value)
        gmsh.model.mesh.generate(2)
        surfaces = _surfaces(gmsh, [tag for tags in built.pieces for tag in tags])
    ends = np.cumsum([len(tags) for tags in built.pieces])
    groups = dict(zip(built.names, np.split(np.arange(ends[-1]), ends[:-1]), strict=True))
    return Solids([_closed(corners) for corners in surfaces], groups)


def _facet(gmsh: Gmsh, path: Path, deflection: float) -> int:
    """Load solids afresh, since gmsh keeps its first facets. Return the number of triangles."""
    load_shapes(gmsh, path, 1.0)
    gmsh.option.setNumber("Mesh.StlLinearDeflectionRelative", 0)
    gmsh.option.setNumber("Mesh.StlLinearDeflection", deflection)
    gmsh.option.setNumber("Mesh.StlAngularDeflection", _WIDEST_FACET)
    gmsh.model.mesh.importStl()
    return len(gmsh.model.mesh.getElementsByType(TRIANGLE)[0])


def _surfaces(gmsh: Gmsh, volumes: Sequence[int]) -> list[Floats]:
    """Return the triangles (n, 3, 3) round each volume."""
    model = gmsh.model
    tags, coordinates, _ = model.mesh.getNodes(returnParametricCoord=False)
    points = np.zeros((int(tags.max()) + 1, 3))
    points[tags] = coordinates.reshape(-1, 3)
    faces = (model.getAdjacencies(3, volume)[1] for volume in volumes)
    nodes = (np.concatenate([model.mesh.getElementsByType(TRIANGLE, tag)[1] for tag in own]) for own in faces)
    return [points[own.astype(np.int64).reshape(-1, 3)] for own in nodes]


def _closed(corners: Floats) -> Solid:
    """Join the triangles of one solid's faces, and turn them to face out of the stone."""
    surface = bounded_solid(Triangles(corners, np.zeros(len(corners), dtype=np.int64), ("",)))[0]
    return Solid(surface.points, surface.triangles)
