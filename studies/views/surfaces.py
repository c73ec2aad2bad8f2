"""A stage as a surface that VTK can draw.

Its lines are read from the mesh and not from the triangles drawn. A cut leaves needles among those, whose
normals are noise, and a stray line on masonry looks like a crack.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyvista as pv

from structural.arrays import Floats, Indices, Mask
from structural.elements.tet10 import EDGES, FACES
from structural.staged_model import StagedModel
from structural.states import StageState
from studies.views.facets import Facets, Plane, Rise, exposed_faces, section_facets, visible_facets
from studies.views.quantities import Quantity
from studies.views.values import Places, counterpart, field_values, solution_at

# A facet has six points, its corners and then the middles of its sides, to follow the quadratic field.
QUARTERS = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]])
HALF_SIDES = np.array([[[0, 3], [3, 1]], [[1, 4], [4, 2]], [[2, 5], [5, 0]]])
_BITS = 21  # of each coordinate, by which points are told apart

_CREASE, _EDGE_ON = np.cos(np.radians(25.0)), 1e-4
_FACES_AT_EDGE = np.array([sorted({0, 1, 2, 3} - set(edge)) for edge in EDGES.tolist()])


def stage_surface(
    state: StageState,
    fields: Sequence[Quantity],
    cut: Sequence[Plane] = (),
    *,
    other: StageState | None = None,
    warp: float = 0.0,
    bare: bool = False,
) -> pv.PolyData:
    """Return the triangles that bound a stage, less what lies in front of all the planes of `cut`.

    The point arrays are each field under its name, less the `other` run's value and NaN where that has no
    stone, and `displacement_m`, `warp` times which has been added to the points. The cell array `cell`
    numbers each triangle's element, and the field arrays `edges` and `outline` hold the pairs of points on
    the elements' edges and the solid's; or `joints`, those on the edges of its blocks. If `bare`, there is
    only the section by the one plane.
    """
    mesh, standing = state.staged.mesh, state.staged.standing(state.index)
    rise = None if state.height is None else Rise(state.staged.added(state.index), state.height)
    parted = warp != 0 or state.staged.joints is not None
    facets = (
        section_facets(mesh, standing, cut[0], rise)
        if bare
        else visible_facets(state.staged.surfaces, standing, cut, joints=parted, rise=rise)
    )
    if not len(facets.cell):
        return pv.PolyData()
    surface, places = _drawn(state.staged, standing, facets, joints=warp != 0)
    own = solution_at(state, places, smooth=True)
    theirs = None if other is None else counterpart(other, mesh, places, smooth=True)
    surface.points = surface.points + warp * own.displacement
    for field in fields:
        surface.point_data[field.name] = field_values(field, own, theirs).astype(np.float32)
    surface.point_data["displacement_m"] = own.displacement
    return surface


def surface_at_rest(staged: StagedModel, standing: Mask, cut: Sequence[Plane]) -> tuple[pv.PolyData, Places]:
    """Return the surface of the `standing` regions with its lines but no field, and where its points lie."""
    facets = visible_facets(staged.surfaces, standing, cut)
    if not len(facets.cell):
        return pv.PolyData(), Places(facets.cell, np.empty((0, 4)))
    return _drawn(staged, standing, facets, joints=False)


def silhouette(surface: pv.PolyData, towards_camera: Floats) -> Indices:
    """Return the pairs of points (lines, 2) at which a surface without cuts turns away from the camera."""
    triangles = np.asarray(surface.regular_faces, dtype=np.int64)
    a, b, c = np.asarray(surface.points)[triangles].transpose(1, 0, 2)
    normals = np.cross(b - a, c - a)
    facing = normals @ towards_camera > _EDGE_ON * np.linalg.norm(normals, axis=1)
    ends = np.sort([triangles, np.roll(triangles, 1, axis=1)], axis=0)
    sides = ends[0] * surface.n_points + ends[1]
    return np.column_stack(np.divmod(np.intersect1d(sides[facing], sides[~facing]), surface.n_points))


def _drawn(staged: StagedModel, standing: Mask, facets: Facets, joints: bool) -> tuple[pv.PolyData, Places]:
    places, points, numbers = _shared_points(staged, facets)
    triangles: Any = points, numbers[:, QUARTERS].reshape(-1, 3)
    surface = pv.PolyData.from_regular_faces(*triangles)
    surface.cell_data["cell"] = np.repeat(facets.cell, len(QUARTERS))
    sides = numbers[:, HALF_SIDES]
    outline = outline_sides(staged, standing, facets, joints=joints)
    set_lines(surface, "edges", sides[_element_sides(facets)])
    set_lines(surface, "outline" if staged.joints is None else "joints", sides[outline])
    return surface, places


def set_lines(surface: pv.PolyData, name: str, pairs: Indices) -> None:
    """Keep pairs of a surface's points under a name. VTK takes no empty array."""
    if pairs.size:
        surface.field_data[name] = pairs.reshape(-1, 2)


def line_ends(surface: pv.PolyData, name: str) -> Indices:
    """Return the pairs of points (lines, 2) that a surface has under a name, which may be none."""
    return np.asarray(surface.field_data.get(name, ()), dtype=np.intp).reshape(-1, 2)


def surface_lines(surface: pv.PolyData, name: str) -> pv.PolyData:
    """Return the `edges`, the `outline` or the `joints` of a surface."""
    ends: Any = line_ends(surface, name)
    return pv.PolyData(surface.points, lines=pv.CellArray.from_regular_cells(ends))


def _shared_points(staged: StagedModel, facets: Facets) -> tuple[Places, Floats, Indices]:
    """Return the distinct points of each region and block, their coordinates, and each facet's six."""
    mesh = staged.mesh
    weights = np.concatenate([facets.weights, (facets.weights + np.roll(facets.weights, -1, 1)) / 2], axis=1)
    points = Facets(facets.cell, weights).corners(mesh).reshape(-1, 3)
    offsets = points - points[0]
    grid = np.rint((offsets / np.abs(offsets).max() + 1) * (2 ** (_BITS - 1) - 1)).astype(np.int64)
    spot = np.unique(grid @ (1 << _BITS * np.arange(3)), return_inverse=True)[1]
    cells = np.repeat(facets.cell, 6)
    keys: Indices = spot * len(mesh.region_names) + mesh.region[cells]
    if staged.joints is not None:
        keys = keys * len(staged.joints.names) + staged.joints.block[cells]
    _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
    places = Places(cells[first], weights.reshape(-1, 4)[first])
    return places, places.points(mesh), numbers.reshape(-1, 6)


def _element_sides(facets: Facets) -> Mask:
    """Leave out the sides that only divide a cut polygon: they lie on no more faces than their facet."""
    along = facets.faces_along_sides()
    return along.sum(axis=2) > along.all(axis=1).sum(axis=1, keepdims=True)


def outline_sides(staged: StagedModel, standing: Mask, facets: Facets, *, joints: bool = False) -> Mask:
    """Mark the sides (triangles, 3) that outline the `standing` regions, or with `joints` each of them.

    A model of blocks has the outline of each block instead.
    """
    borders, exposed = staged.surfaces, exposed_faces(staged.surfaces, standing, joints=joints)
    cells = staged.split.cells if joints else staged.mesh.cells
    if staged.joints is not None:
        block, cells = staged.joints.block, staged.jointed.mesh.cells
        parted = block[staged.mesh.neighbours[borders.cell, borders.side]] != block[borders.cell]
        exposed = np.flatnonzero(standing[borders.region] & (parted | ~borders.against(standing)))
    is_open = np.zeros((len(staged.mesh.cells), 4), dtype=bool)
    is_open[borders.cell[exposed], borders.side[exposed]] = True
    middles = cells[borders.cell[exposed, None], FACES[borders.side[exposed], 3:]]
    creased = np.isin(cells[facets.cell, 4:], creases(staged.mesh.nodes[borders.nodes[exposed]], middles))
    along = facets.faces_along_sides()
    on_crease = (along[:, :, _FACES_AT_EDGE].all(axis=3) & creased[:, None]).any(axis=2)
    on_open_face = (along & is_open[facets.cell, None]).any(axis=2)
    return np.where(np.any(along.all(axis=1), axis=1, keepdims=True), on_crease, on_open_face)


def creases(nodes: Floats, middles: Indices) -> Indices:
    """Return those of the mid-edge nodes (faces, 3) at which faces with these nodes (faces, 6, 3) fold.

    A face's normal is taken at the middle of the edge, so that curved faces of one surface show no crease.
    """
    start, middle = nodes[:, :3] - nodes[:, :1], nodes[:, 3:] - nodes[:, :1]
    end, opposite = np.roll(start, -1, axis=1), np.roll(start, -2, axis=1)
    inwards = 2 * middle.sum(axis=1, keepdims=True) - 4 * middle - opposite - (start + end) / 2
    normals = np.cross(end - start, inwards).reshape(-1, 3)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    _, first, edge = np.unique(middles.ravel(), return_index=True, return_inverse=True)
    return middles.ravel()[np.einsum("ni,ni->n", normals, normals[first[edge]]) < _CREASE]
