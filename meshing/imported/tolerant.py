"""A mesh that follows a surface only to a tolerance, by fTetWild (Hu et al. 2020, ACM TOG 39, 117).

It needs no clean surface, and so fills scans, and blocks that touch, overlap or nearly meet.
"""

import math
from collections.abc import Sequence

import numpy as np

from meshing.bisection import split_edges
from meshing.imported.shape import Shape
from meshing.imported.surface import Surface, members
from meshing.imported.volume_mesh import as_imported
from meshing.readers.imported_mesh import ImportedMesh
from meshing.sizes import lengths
from meshing.tetrahedra import Tetrahedra
from meshing.topology import distinct, edge_ends, edge_keys, first_alike, row_keys
from meshing.triangles import farthest_from, windings
from structural.arrays import Floats, Indices
from structural.elements.quality import sicn
from structural.elements.tet10 import EDGES, FACES, cell_volumes
from structural.errors import InputError

_OF_DIAGONAL, _OF_DEPTH, _OF_SIZE = 1e-3, 0.05, 0.1  # the usual tolerance is the least of these shares
_FEW_TRIANGLES, _MOST_TRIANGLES = 5000, 50_000  # that the mesher gets of a fine surface
_SAMPLES = 20_000  # vertices by which a simpler surface is judged
_CUBES = 2000  # in the model's box. The mesher fills the air too, so finer cells are made by halving these.
_LONGEST, _ALIKE = 2.1, 1.3  # the longest edge in sizes, and the ratio of the edges that are halved together
_GOOD_ENERGY, _PASSES = 25.0, 30  # the mesher improves cells up to that AMIPS energy; 3 is a regular one's
_LOST = 0.05  # the share by which the cells may miss the volume


def usual_tolerance(shape: Shape, size: float) -> float:
    """Return how far in metres the surface may move. V / A keeps the change of volume under 1 %."""
    diagonal = float(np.linalg.norm(shape.extent))
    return min(_OF_DIAGONAL * diagonal, _OF_DEPTH * shape.volume / shape.area, _OF_SIZE * size)


def mesh_tolerantly(surface: Surface, shape: Shape, size: float) -> ImportedMesh:
    """Fill the union of the solids with cells of `size` metres, or less at curves. Run it `isolated`."""
    from pytetwild import tetrahedralize

    tolerance, middle = surface.tolerance or usual_tolerance(shape, size), shape.bounds.mean(axis=0)
    points = surface.points - middle
    most = math.inf if surface.tolerance else _MOST_TRIANGLES / len(surface.triangles)
    solids, roughness = zip(
        *(_simplified(points, surface.triangles[own], tolerance, most) for own in members(surface.solid)),
        strict=True,
    )
    tolerance = max(tolerance, *roughness)
    vertices, triangles = np.unique(np.concatenate(solids).reshape(-1, 3), axis=0, return_inverse=True)
    nodes: Floats
    corners: Indices
    nodes, corners = tetrahedralize(
        vertices,
        triangles.reshape(-1, 3).astype(np.int32),
        edge_length_abs=max(size, float(shape.extent.prod() / _CUBES) ** (1 / 3)),
        stop_energy=_GOOD_ENERGY,
        num_opt_iter=_PASSES,
        epsilon=tolerance / float(np.linalg.norm(shape.extent)),
        num_threads=1,
        disable_filtering=True,  # its own test of what is inside goes wrong where two bodies share a face
    )
    solid = _solid_of(nodes[corners].mean(axis=1), solids)
    corners, solid = corners[solid >= 0], solid[solid >= 0]
    volumes = cell_volumes(nodes, corners) if len(corners) else np.zeros(0)
    if abs((volume := np.abs(volumes).sum()) / surface.volume - 1) > _LOST:
        raise InputError(
            f"the elements that follow it to {tolerance:.2g} m hold {volume:.4g} m³, but it encloses "
            f"{surface.volume:.4g} m³. Lower mesh.tolerance, or repair it where it passes through itself."
        )
    corners = np.where(volumes[:, None] < 0, corners[:, [0, 1, 3, 2]], corners)
    outside = _outer_faces(corners)
    _level_base(nodes, corners, outside, points[:, 2], tolerance)
    moved = farthest_from(
        points[surface.triangles], np.vstack([nodes[np.unique(outside)], nodes[outside].mean(axis=1)])
    )
    nodes, corners, solid = _halved(nodes, corners, solid, _LONGEST * size)
    volume = cell_volumes(nodes, corners).sum()
    notices = [
        f"The surface is meshed anew, to a tolerance of {tolerance:.2g} m (mesh.tolerance), and with no "
        f"finer elements at its edges. It moves by up to {moved:.2g} m, and its volume from "
        f"{surface.volume:.6g} m³ to {volume:.6g} m³. This mesher takes random steps, so another run "
        "gives a slightly different mesh."
    ]
    if len(solids) > 1:
        notices[0] += " Bodies that touch, or come about that near, are bonded."
    groups: dict[str, list[int]] = {}
    for number in np.unique(solid).tolist():
        groups.setdefault(surface.names[number], []).append(number)
    if lost := [name for name in dict.fromkeys(surface.names) if name not in groups]:
        notices.append(
            f"These bodies lie within others or are too thin, and get no elements: {', '.join(lost)}."
        )
    cells = Tetrahedra(nodes + middle, corners, solid, sicn(nodes, corners))
    return as_imported(cells, groups, surface.volume, notices)


def _simplified(points: Floats, triangles: Indices, tolerance: float, most: float) -> tuple[Floats, float]:
    """Return the corners of fewer triangles, and how far they stray. The mesher's own way is far slower.

    They keep within `tolerance`, unless more than the share `most` of them would then be left.
    """
    from fast_simplification import simplify

    used, own = np.unique(triangles, return_inverse=True)
    points, triangles, strays, allowed = points[used], own.reshape(-1, 3), 0.0, most * len(triangles)
    samples = points[:: 1 + len(points) // _SAMPLES]
    while len(triangles) > _FEW_TRIANGLES:
        fewer_points, fewer = simplify(points, triangles, target_count=len(triangles) // 2)
        far = farthest_from(fewer_points[fewer], samples)
        if len(fewer) > 0.9 * len(triangles) or (far > tolerance and len(triangles) <= allowed):
            break
        points, triangles, strays = fewer_points, fewer, far
    return points[triangles], strays


def _halved(
    nodes: Floats, corners: Indices, solid: Indices, longest: float
) -> tuple[Floats, Indices, Indices]:
    """Halve edges, the longest first, until none is above `longest`."""
    while True:
        edges = np.column_stack(edge_ends(distinct(edge_keys(*corners[:, EDGES].reshape(-1, 2).T))))
        own = lengths(nodes[edges])
        if own.max() <= longest:
            return nodes, corners, solid
        long = own > max(longest, own.max() / _ALIKE)
        turn = np.argsort(np.argsort(-own[long], kind="stable"))
        corners, parent = split_edges(corners, edges[long], len(nodes) + np.arange(len(turn)), turn)
        nodes, solid = np.vstack([nodes, nodes[edges[long]].mean(axis=1)]), solid[parent]


def _outer_faces(corners: Indices) -> Indices:
    faces = corners[:, FACES[:, :3]].reshape(-1, 3)
    first = first_alike(row_keys(np.sort(faces, axis=1)))
    return faces[np.bincount(first, minlength=len(faces))[first] == 1]


def _level_base(nodes: Floats, corners: Indices, outside: Indices, heights: Floats, tolerance: float) -> None:
    """Put the nodes of a level underside back on it, in place, unless that spoils a cell."""
    if np.sum(heights <= heights.min() + 1e-3 * tolerance) < 3:
        return
    low = np.unique(outside[(nodes[outside, 2] < heights.min() + tolerance).all(axis=1)])
    level = nodes.copy()
    level[low, 2] = heights.min()
    if sicn(level, corners).min() > sicn(nodes, corners).min() / 2:
        nodes[:] = level


def _solid_of(centres: Floats, solids: Sequence[Floats]) -> Indices:
    """Return the smallest solid that holds each centre, or −1."""
    found = np.full(len(centres), -1)
    boxes = [(own.min(axis=(0, 1)), own.max(axis=(0, 1))) for own in solids]
    for number in sorted(range(len(solids)), key=lambda number: np.prod(np.diff(boxes[number], axis=0))):
        low, high = boxes[number]
        near = np.flatnonzero((found < 0) & ((low < centres) & (centres < high)).all(axis=1))
        found[near[windings(solids[number], centres[near]) > 0]] = number
    return found
