"""Cutting a mesh at level planes, so that each lift has a flat top, and refining it. Groups are inherited."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from meshing.bisection import split_edges
from meshing.readers.imported_mesh import ImportedMesh
from meshing.topology import number_by_first_use, raise_to_tet10
from meshing.triangles import area_vectors
from structural.arrays import Floats, Indices, Mask
from structural.elements.faces import face_neighbours
from structural.elements.quality import sicn
from structural.elements.tet10 import EDGES, FACES, barycentric_gradients, cell_volumes

_SLIDE = 0.35  # the share of an edge by which a node may move onto a plane
_KEPT_QUALITY = 0.4  # the share of its SICN that a cell keeps when its nodes move
_NEAR = 0.02  # of the cells' height: a node that cannot move, and is this near a plane, counts as on it
_ROUNDING = 1e-5  # of that distance
_ALONG = 1e-12  # the squared sine of an edge's angle with a face in which it lies

_TIPS = [(0, 4, 6, 7), (4, 1, 5, 8), (6, 5, 2, 9), (7, 8, 9, 3)]
# Each diagonal of the inner octahedron, and the ring round it.
_OCTAHEDRON = {(4, 9): (5, 6, 7, 8), (5, 7): (4, 8, 9, 6), (6, 8): (4, 5, 9, 7)}
_CHILDREN = np.array(
    [[*_TIPS, *((*ends, ring[k - 1], ring[k]) for k in range(4))] for ends, ring in _OCTAHEDRON.items()]
)
_TOUCHES = 1e-6  # the least barycentric coordinate that is not rounding


def cut_at(model: ImportedMesh, planes: Sequence[float]) -> tuple[ImportedMesh, Indices]:
    """Return the model cut at these rising heights, and for each cell the number of planes beneath it.

    A node near a plane slides onto it along an edge, if that changes no face of the model or of a group.
    The edges that still cross are split. A mesh that has faces in the planes is returned as it is.
    """
    lift = np.zeros(len(model.cells), dtype=np.int32)
    bounds = [model.nodes[:, 2].min(), *planes, model.nodes[:, 2].max()]
    for z in _middle_first(planes):
        heights = model.nodes[model.cells[:, :4], 2]
        spans = np.ptp(heights, axis=1)[(heights.min(axis=1) <= z) & (z <= heights.max(axis=1))]
        near = _NEAR * min([*np.diff(bounds), *([np.median(spans)] if len(spans) else [])])
        if len(_crossing(model.cells, _sides(model.nodes, z, near))):
            model = replace(model, nodes=_slid(model, lift, z, _ROUNDING * near))
            points, corners, parent = _split(model.nodes, model.cells[:, :4], z, near)
            model, lift = _subdivided(model, points, corners, parent), lift[parent]
        lift[(_sides(model.nodes, z, near)[model.cells[:, :4]] >= 0).all(axis=1)] += 1
    return model, lift


def _middle_first(planes: Sequence[float]) -> Iterator[float]:
    """Yield the planes so that a cell which spans many lifts is halved, and never pared slice by slice."""
    if planes:
        middle = len(planes) // 2
        yield planes[middle]
        yield from _middle_first(planes[:middle])
        yield from _middle_first(planes[middle + 1 :])


def _sides(points: Floats, z: float, near: float) -> Indices:
    """Return −1 for a point below the plane, 0 on it and 1 above."""
    return (points[:, 2] > z + near).astype(np.int8) - (points[:, 2] < z - near)


def _crossing(cells: Indices, sides: Indices) -> Indices:
    """Return the edges (n, 2) that pass through the plane, each from its lower end."""
    ends = cells[np.ptp(sides[cells[:, :4]], axis=1) == 2][:, EDGES].reshape(-1, 2)
    ends = ends[sides[ends].prod(axis=1) < 0]
    return np.unique(np.where(sides[ends[:, :1]] < 0, ends, ends[:, ::-1]), axis=0)


def _meeting(points: Floats, edges: Indices, z: float) -> tuple[Floats, Floats]:
    """Return where the edges meet the plane: as a share from their first end, and as points."""
    start, end = points[edges.T]
    share = (z - start[:, 2]) / (end[:, 2] - start[:, 2])
    places = start + share[:, None] * (end - start)
    places[:, 2] = z
    return share, places


def _slid(model: ImportedMesh, lift: Indices, z: float, near: float) -> Floats:
    """Return the nodes, with each corner that can reach the plane by a short and harmless move on it."""
    nodes, edges = model.nodes.copy(), _crossing(model.cells, _sides(model.nodes, z, near))
    edges = np.concatenate([edges, edges[:, ::-1]])
    share, places = _meeting(nodes, edges, z)
    along = nodes[edges[:, 1]] - nodes[edges[:, 0]]
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    leaves = np.einsum("ei,eij,ej->e", along, _confinement(model, lift)[edges[:, 0]], along) > _ALONG
    pinned = np.isin(edges[:, 0], np.concatenate([np.empty(0, int), *model.node_groups.values()]))
    moves = np.flatnonzero((share.round(6) < _SLIDE) & ~leaves & ~pinned)
    moves = moves[np.argsort(share[moves].round(6), kind="stable")]
    movers, first = np.unique(edges[moves, 0], return_index=True)
    nodes[movers] = places[moves[first]]
    around = model.cells[np.isin(model.cells[:, :4], movers).any(axis=1), :4]
    least = _KEPT_QUALITY * sicn(model.nodes, around)
    while len(spoilt := around[sicn(nodes, around) < least]):
        moved = np.linalg.norm(nodes[spoilt] - model.nodes[spoilt], axis=2)
        farthest = spoilt[moved >= (1 - 1e-6) * moved.max(axis=1, keepdims=True)]
        nodes[farthest] = model.nodes[farthest]
    return nodes


def _confinement(model: ImportedMesh, lift: Indices) -> Floats:
    """Return Σ n nᵀ (nodes, 3, 3) over the faces at each node that bound the model, a group or a lift."""
    across = face_neighbours(model.cells)
    bounding: Mask = across < 0
    for label in [lift, *(np.isin(np.arange(len(lift)), own) for own in model.cell_groups.values())]:
        bounding |= label[across] != label[:, None]
    cell, side = np.nonzero(bounding)
    faces = model.cells[cell[:, None], FACES[side, :3]]
    normals = area_vectors(model.nodes[faces])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    sums = np.zeros((int(model.cells[:, :4].max()) + 1, 3, 3))
    np.add.at(sums, faces, (normals[:, :, None] * normals[:, None])[:, None])
    return sums


def _split(nodes: Floats, corners: Indices, z: float, near: float) -> tuple[Floats, Indices, Indices]:
    """Split the cells at each crossing edge, longest first. Return points, cells and parents."""
    edges = _crossing(corners, _sides(nodes, z, near))
    lengths = np.linalg.norm(nodes[edges[:, 1]] - nodes[edges[:, 0]], axis=1)
    turn = np.argsort(np.argsort(-(lengths / lengths.max(initial=0)).round(6), kind="stable"))
    points = np.concatenate([nodes, _meeting(nodes, edges, z)[1]])
    return points, *split_edges(corners, edges, np.arange(len(nodes), len(points)), turn)


def refined(model: ImportedMesh) -> ImportedMesh:
    """Split each cell into eight, across its shortest inner diagonal so that their quality stays bounded."""
    nodes, cells = model.nodes, model.cells
    lengths = [np.linalg.norm(nodes[cells[:, a]] - nodes[cells[:, b]], axis=1) for a, b in _OCTAHEDRON]
    shortest = (lengths <= (1 + 1e-6) * np.min(lengths, axis=0)).argmax(axis=0)  # rounding breaks no tie
    corners = np.take_along_axis(cells, _CHILDREN[shortest].reshape(len(cells), -1), axis=1).reshape(-1, 4)
    inverted = cell_volumes(nodes, corners) < 0
    corners[inverted] = corners[inverted][:, [1, 0, 2, 3]]
    return _subdivided(model, nodes, corners, np.arange(len(cells)).repeat(8))


def _subdivided(model: ImportedMesh, points: Floats, corners: Indices, parent: Indices) -> ImportedMesh:
    """Return the model made of these linear cells, each of which lies in the cell `parent`."""
    nodes, cells = raise_to_tet10(*number_by_first_use(points, corners))
    return replace(
        model,
        nodes=nodes,
        cells=cells,
        cell_groups={name: np.flatnonzero(np.isin(parent, own)) for name, own in model.cell_groups.items()},
        node_groups={
            name: _inherited(model, own, nodes, cells, parent) for name, own in model.node_groups.items()
        },
    )


def _inherited(
    model: ImportedMesh, group: Indices, nodes: Floats, cells: Indices, parent: Indices
) -> Indices:
    """Return the new nodes that lie on a corner, edge, face or cell whose old nodes are all in the group."""
    member = np.isin(model.cells, group)
    near = np.flatnonzero(member[parent].any(axis=1))
    cells, parent = cells[near], parent[near]
    corners = model.nodes[model.cells[parent, :4]]
    weights = np.einsum("cki,cni->cnk", barycentric_gradients(corners), nodes[cells] - corners[:, :1])
    weights[..., 0] += 1
    touched = weights > _TOUCHES
    needed = np.concatenate([touched, touched[..., EDGES].all(axis=-1)], axis=-1)
    return np.unique(cells[(member[parent, None] | ~needed).all(axis=-1)])
