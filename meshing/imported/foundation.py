"""A block of ground under a user's model, whose cells meet those of the model's base face to face."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from meshing.gmsh_session import TRIANGLE, Gmsh, gmsh_session
from meshing.isolation import isolated, time_limit
from meshing.parametric.estimate import PER_CUBE, PER_FACE_SQUARE
from meshing.readers.imported_mesh import ImportedMesh
from meshing.sizes import lengths, uniform_field
from meshing.tetrahedra import generate, split_slivers
from meshing.topology import components, edge_keys, number_by_first_use, raise_to_tet10
from meshing.triangles import area_vectors
from structural.arrays import Floats, Indices
from structural.coordinates import point_text
from structural.elements.curved import jacobian_ratios
from structural.elements.quality import USABLE_QUALITY
from structural.elements.tet10 import EDGES
from structural.errors import MeshError

_GROWTH = 2.5  # of cell size with distance, times the cell size over the footing's width
_GROWTH_LIMITS = 0.15, 0.6
_ON_SIDE = 1e-6  # of the block's width
_SHELLS = 400
_FITTED = 1.6  # counted nodes over the integrals, which suit cells that grow slowly


class Grading(NamedTuple):
    """Cells are `size` m long at the footing, and grow by `growth` for each metre, to `largest`."""

    size: float
    growth: float
    largest: float


def grading(size: float, area: float, perimeter: float, depth: float) -> Grading:
    """Return how cells grow under a footing. Finer ones grow more slowly, which refines all the ground."""
    growth = float(np.clip(_GROWTH * size * perimeter / (4 * area), *_GROWTH_LIMITS))
    return Grading(size, growth, max(size, depth))


def block_nodes(size: float, area: float, perimeter: float, depth: float, margin: float) -> float:
    """Return about how many nodes the block has, summed over shells at growing distances from the footing."""
    _, growth, largest = grading(size, area, perimeter, depth)
    reach = np.append(0, np.geomspace(size / 10, 1.5 * max(depth, margin, size), _SHELLS))
    cell = np.minimum(size + growth * (reach[1:] + reach[:-1]) / 2, largest)
    out, rim = np.minimum(reach, margin), min(perimeter, 4 * np.sqrt(2 * area))
    plan = area + rim * out + np.pi * out**2
    volume = (area + np.pi / 4 * rim * out + 2 * np.pi / 3 * out**2) * np.minimum(reach, depth)
    sides = (rim + 8 * margin) * np.diff(np.minimum(reach, depth)) @ np.maximum(cell, growth * margin) ** -2
    faces = np.diff(plan) @ cell**-2 + sides + plan[-1] / min(size + growth * depth, largest) ** 2
    return _FITTED * float(PER_CUBE * np.diff(volume) @ cell**-3 + PER_FACE_SQUARE * faces)


def on_block(model: ImportedMesh, base: Indices, plan: Floats, depth: float) -> ImportedMesh:
    """Return the model with the cells of a block after its own.

    `base` has the nodes (faces, 6) of the faces that it stands on, and `plan` the least and the greatest x
    and y (2, 2) of the block.
    """
    used, triangles = np.unique(base[:, 2::-1], return_inverse=True)
    origin = np.append(plan.mean(axis=0), model.nodes[used, 2].mean())
    job = model.nodes[used] - origin, triangles.reshape(-1, 3), plan - origin[:2], depth
    points, corners = isolated(_fill, *job, seconds=time_limit(100 * len(base)), failure=_failed)
    number = np.concatenate([used, len(model.nodes) + np.arange(len(points) - len(used))])
    nodes, cells = raise_to_tet10(np.vstack([model.nodes, points[len(used) :] + origin]), number[corners])
    keys = edge_keys(cells[:, EDGES[:, 0]], cells[:, EDGES[:, 1]])
    shared, first = np.unique(edge_keys(base[:, :3], base[:, [1, 2, 0]]), return_index=True)
    if not np.isin(shared, keys).all():
        raise _failed("changed the faces of the base")
    on_base = np.isin(keys, shared)
    cells[:, 4:][on_base] = base[:, 3:].ravel()[first[np.searchsorted(shared, keys[on_base])]]
    if (jacobian_ratios(nodes[cells[on_base.any(axis=1)]]) <= 0).any():
        raise _failed("could not follow the curved edge of the base")
    kept, cells = np.unique(cells, return_inverse=True)
    added = kept >= len(model.nodes)
    number = np.where(added, len(model.nodes) + np.cumsum(added) - 1, kept).astype(np.int32)
    return replace(
        model,
        nodes=np.vstack([model.nodes, nodes[kept[added]]]),
        cells=np.vstack([model.cells, number[cells].reshape(-1, 10)]),
    )


def _failed(cause: str) -> MeshError:
    return MeshError(
        f"The mesher of the foundation {cause}. Change foundation.margin, use smaller elements, or draw the "
        "ground with the model and name it in mesh.ground."
    )


def _fill(points: Floats, triangles: Indices, plan: Floats, depth: float) -> tuple[Floats, Indices]:
    """Return the block's nodes, which begin with the footing's `points`, and its linear cells."""
    sides = np.stack([triangles, triangles[:, [1, 2, 0]]], axis=2).reshape(-1, 2)
    _, side, count = np.unique(edge_keys(*sides.T), return_inverse=True, return_counts=True)
    outline, spans = sides[count[side] == 1], lengths(points[sides])
    longest = np.zeros(len(points))
    np.maximum.at(longest, sides.ravel(), spans.repeat(2))
    usual = (np.bincount(sides.ravel(), spans.repeat(2)) / np.bincount(sides.ravel())).clip(min=longest / 2)
    area, perimeter = area_vectors(points[triangles])[:, 2].sum(), lengths(points[outline]).sum()
    _, growth, largest = grading(float(np.median(usual)), area, perimeter, depth)
    tree = KDTree(points)

    def size_at(_dimension: int, _tag: int, x: float, y: float, z: float, _size: float) -> float:
        distance, nearest = tree.query((x, y, z))
        return float(min(usual[nearest] + growth * distance, largest))

    with gmsh_session() as gmsh:
        gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-3)
        gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
        gmsh.model.mesh.setSizeCallback(size_at)
        nodes, skin = _skin(gmsh, points, outline, plan, depth)
        gmsh.clear()
        surface = gmsh.model.addDiscreteEntity(2)
        gmsh.model.mesh.addNodes(2, surface, np.arange(1, len(nodes) + 1), nodes.ravel())
        gmsh.model.mesh.addElementsByType(surface, TRIANGLE, [], np.vstack([triangles, skin]).ravel() + 1)
        volume = gmsh.model.geo.addVolume([gmsh.model.geo.addSurfaceLoop([surface])])
        gmsh.model.geo.synchronize()
        gmsh.model.mesh.setSizeCallback(size_at)
        cells = split_slivers(generate(gmsh, [[volume]], [uniform_field(gmsh, largest)]))
    if cells.quality.min() < USABLE_QUALITY / 10:
        flattest = cells.nodes[cells.corners[cells.quality.argmin(), 0]]
        raise _failed(f"left a flat element {point_text(flattest)} from the middle of its top")
    nodes, corners = number_by_first_use(cells.nodes, cells.corners)
    number = len(points) + np.arange(len(nodes))
    number[KDTree(nodes).query(points)[1]] = np.arange(len(points))
    return np.vstack([points, nodes]), number[corners]


def _skin(gmsh: Gmsh, points: Floats, outline: Indices, plan: Floats, depth: float) -> tuple[Floats, Indices]:
    """Return the nodes, the footing's first, and the triangles that close the block round the footing."""
    top, tags = _add_box(gmsh, points, outline, plan, depth)
    gmsh.model.mesh.generate(2)
    mesh = gmsh.model.mesh
    every, coordinates, _ = mesh.getNodes(returnParametricCoord=False)
    number = np.zeros(int(every.max()) + 1, dtype=np.int64)
    number[every] = len(points) + np.arange(len(every))
    for point, tag in tags.items():
        number[mesh.getNodes(0, tag)[0]] = point
    nodes = np.vstack([points, coordinates.reshape(-1, 3)])
    faces = {
        tag: number[mesh.getElementsByType(TRIANGLE, tag)[1]].reshape(-1, 3)
        for _, tag in gmsh.model.getEntities(2)
    }
    upper = faces.pop(top)
    upper = np.where(area_vectors(nodes[upper])[:, 2:] > 0, upper, upper[:, ::-1])
    used, skin = np.unique(np.vstack([_beside(upper, outline), *faces.values()]), return_inverse=True)
    new = used >= len(points)
    number = np.where(new, len(points) + np.cumsum(new) - 1, used)
    return np.vstack([points, nodes[used[new]]]), number[skin].reshape(-1, 3)


def _beside(triangles: Indices, outline: Indices) -> Indices:
    """Return the triangles that are not within the outline. Both run anticlockwise."""
    start, end = triangles.ravel(), triangles[:, [1, 2, 0]].ravel()
    keys = edge_keys(start, end)
    inner = np.flatnonzero(~np.isin(keys, edge_keys(*outline.T)))
    inner = inner[np.argsort(keys[inner], kind="stable")]
    pairs = np.stack([inner[:-1], inner[1:]])[:, np.diff(keys[inner]) == 0]
    patch = components(pairs // 3, len(triangles))
    within = np.flatnonzero(np.isin(start << 32 | end, outline[:, 0] << 32 | outline[:, 1])) // 3
    return triangles[~np.isin(patch, patch[within])]


def _add_box(
    gmsh: Gmsh, points: Floats, outline: Indices, plan: Floats, depth: float
) -> tuple[int, dict[int, int]]:
    """Add the block's faces, with the outline drawn on its top. Return the top, and the outline's points."""
    geo, near = gmsh.model.geo, _ON_SIDE * np.ptp(plan, axis=0).max()
    gmsh.option.setNumber("Geometry.AutoCoherence", 0)
    drawn = np.unique(outline)
    at = points[drawn, :2]
    for bound in plan:
        at = np.where(np.abs(at - bound) <= near, bound, at)
    tags = np.array([geo.addPoint(x, y, 0) for x, y in at])
    tag_of = dict(zip(drawn.tolist(), tags.tolist(), strict=True))
    lines: dict[tuple[int, int], int] = {}

    def line(first: int, second: int) -> int:
        if (second, first) in lines:
            return -lines[second, first]
        return lines.get((first, second)) or lines.setdefault((first, second), geo.addLine(first, second))

    def face(ring: list[int]) -> int:
        return geo.addPlaneSurface([geo.addCurveLoop([line(*ends) for ends in pairwise([*ring, ring[0]])])])

    edges = {line(tag_of[first], tag_of[second]) for first, second in outline.tolist()}
    for edge in edges:
        geo.mesh.setTransfiniteCurve(edge, 2)
    corners = plan[[[0, 0], [1, 0], [1, 1], [0, 1]], [0, 1]]
    upper = [next(iter(tags[(at == xy).all(axis=1)].tolist()), 0) or geo.addPoint(*xy, 0) for xy in corners]
    lower, rim = [geo.addPoint(*xy, -depth) for xy in corners], []
    for side in range(4):
        across, start, end = 1 - side % 2, corners[side], corners[side - 3]
        on = np.flatnonzero((at[:, across] == start[across]) & ~np.isin(tags, upper))
        chain = [upper[side], *tags[on[np.argsort(at[on] @ (end - start))]].tolist(), upper[side - 3]]
        face([*chain, lower[side - 3], lower[side]])
        rim += chain[:-1]
    face(lower)
    top = face(rim)
    geo.synchronize()
    if inner := edges - {abs(line(*ends)) for ends in pairwise([*rim, rim[0]])}:
        gmsh.model.mesh.embed(1, sorted(inner), 2, top)
    return top, tag_of
