"""Filling the volumes that gmsh holds of a user's solid, and handing them over as a mesh file would be."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from meshing.gmsh_session import Gmsh
from meshing.imported.shape import Sizes
from meshing.readers.curving import Bends, bent, unfolded
from meshing.readers.imported_mesh import ImportedMesh
from meshing.readers.repair import place
from meshing.sizes import curved_field, edge_field, uniform_field
from meshing.tetrahedra import Entity, Tetrahedra, repaired
from meshing.topology import number_by_first_use, raise_to_tet10
from structural.arrays import Floats
from structural.errors import InputError
from structural.progress import silent

_REPAIRS = 3  # fewer than a monument gets: a cusp in the user's solid gives slivers at any size
_FLAT = 1e-5  # SICN


def fill_volumes(
    gmsh: Gmsh,
    sizes: Sizes,
    sharp: Mapping[int, float],
    curved: Collection[int] = (),
    repairs: int = _REPAIRS,
    *,
    origin: Floats | None = None,
    traced: Sequence[Entity] = (),
) -> Tetrahedra:
    """Mesh every volume as a region, finer along the `sharp` curves (tag: length) and at `curved` faces.

    If the model was moved for meshing, `origin` is what to add to gmsh's coordinates. The edges that lie
    on the `traced` curves and faces are noted.
    """
    gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-4)
    fields = [uniform_field(gmsh, sizes.size)]
    if sharp:
        fields.append(edge_field(gmsh, list(sharp), max(sharp.values()), sizes.size, sizes.edge_size))
    if curved:
        fields.append(curved_field(gmsh, list(curved), sizes.size))
    pieces = [[tag] for _, tag in gmsh.model.getEntities(3)]
    cells = repaired(gmsh, pieces, fields, sizes.size, silent, repairs, traced=traced)
    if origin is not None:
        cells = replace(cells, nodes=cells.nodes + origin)
    if cells.quality.min() < _FLAT:
        worst = place(cells.nodes[cells.corners[cells.quality.argmin()]])
        raise InputError(f"it is too thin to mesh near {worst} m. Simplify it there, or lower mesh.size.")
    return cells


def as_imported(
    cells: Tetrahedra,
    groups: Mapping[str, Sequence[int]],
    volume: float,
    notices: Sequence[str] = (),
    bends: Bends | None = None,
) -> ImportedMesh:
    """Raise the cells to TET10. `groups` lists regions by name, and `volume` is the solid's own in m³."""
    points, corners = number_by_first_use(cells.nodes, cells.corners)
    nodes, raised = raise_to_tet10(points, corners)
    members = {name: np.flatnonzero(np.isin(cells.region, own)) for name, own in groups.items()}
    mesh = ImportedMesh(nodes, raised, members, {}, 1.0, volume, tuple(notices))
    if bends is None or not len(bends.ends):
        return mesh
    number = np.full(len(cells.nodes), len(nodes))
    number[cells.corners] = corners
    nodes = bent(nodes, raised, Bends(number[bends.ends], bends.offsets))
    return unfolded(replace(mesh, nodes=nodes), cells.region)
