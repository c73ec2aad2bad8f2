"""Cutting a mesh at the ends of lifts and along the sides of places, and refining it.

Groups are inherited, and the new nodes in a curved cell follow its shape.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from meshing.bisection import split_edges
from meshing.imported.sliding import Freedom, Plane, kept_at, meeting, slid
from meshing.imported.slivers import without_slivers
from meshing.readers.imported_mesh import ImportedMesh
from meshing.topology import cell_order, edge_keys, number_by_first_use, raise_to_tet10, row_keys
from structural.arrays import Floats, Indices, Mask
from structural.elements.curved import bends, curved_cells, edge_ends, jacobian_ratios, positions
from structural.elements.tet10 import EDGES, cell_volumes
from structural.mesh import Mesh
from structural.places import Place

_NEAR = 0.02  # of the cells' height: a node that cannot move, and is this near a lift's end, counts as on it
_ROUNDING = 1e-5  # of that distance
_RESOLUTION = 0.999e-6  # of the extent: just within that of a `Mesh`, by which places select
_UP = np.array([0.0, 0.0, 1.0])

_TIPS = [(0, 4, 6, 7), (4, 1, 5, 8), (6, 5, 2, 9), (7, 8, 9, 3)]
# Each diagonal of the inner octahedron, and the ring round it.
_OCTAHEDRON = {(4, 9): (5, 6, 7, 8), (5, 7): (4, 8, 9, 6), (6, 8): (4, 5, 9, 7)}
_CHILDREN = np.array(
    [[*_TIPS, *((*ends, ring[k - 1], ring[k]) for k in range(4))] for ends, ring in _OCTAHEDRON.items()]
)
_NEWTON_STEPS = 6
_LEAST_RATIO = 0.02  # of a curved cell's least Jacobian to its greatest


class _Children(NamedTuple):
    """Linear cells, each in the cell `parent`. Every point lies a `share` of the way between two `ends`."""

    points: Floats
    ends: Indices
    share: Floats
    corners: Indices
    parent: Indices

    def weights(self, model: ImportedMesh, rows: Indices) -> Floats:
        """Return the coordinates λ (rows, 10, 4) in its parent of each node of some of the cells."""
        corners, old = self.corners[rows], model.cells[self.parent[rows], None, :4]
        share, (first, second) = self.share[corners, None], self.ends[corners].transpose(2, 0, 1)
        own = (1 - share) * (first[..., None] == old) + share * (second[..., None] == old)
        return np.concatenate([own, own[:, EDGES].mean(axis=2)], axis=1)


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
        plane = Plane(_UP, z, _NEAR * min([*np.diff(bounds), *([np.median(spans)] if len(spans) else [])]))
        if len(_crossing(model, plane)):
            edges = _crossing(model, plane._replace(near=_ROUNDING * plane.near))
            freedom = Freedom(_parts(model, lift), pins_groups=True)
            model = replace(model, nodes=slid(model, edges, edges[:, :2], plane, freedom))
            model, parent = _cut(model, _crossing(model, plane), plane, freedom, keep=False)
            model, lift = _tidied(model, [plane]), lift[parent]
        lift[(plane.sides(model.nodes)[model.cells[:, :4]] >= 0).all(axis=1)] += 1
    return model, lift


def cut_along(model: ImportedMesh, places: Sequence[Place], part: Indices) -> tuple[ImportedMesh, Indices]:
    """Return the model with faces exactly on the sides of these places, and each cell's forebear.

    A line gets edges, and a point a node. Only the cells that a side passes through, and their neighbours,
    change. The faces between cells of different `part` stay where they are, as do those of the groups.
    """
    near = _RESOLUTION * float(np.ptp(model.nodes, axis=0).max())
    planes = [plane for place in places for plane in _sides_of(place, near)]
    given, origin, part = model, np.arange(len(model.cells)), _parts(model, part)
    # A slide may draw a cell across a side that was cut before, which a last pass without any puts right.
    for plane, slides in [(plane, slides) for slides in (True, True, False) for plane in planes]:
        freedom = Freedom(part[origin], planes)
        edges, tried = _crossing(model, plane), origin[:0]
        while slides and len(movers := np.setdiff1d(edges[:, :2], tried)):
            every, tried = _crossing(model, plane._replace(bounds=None)), np.union1d(tried, movers)
            model = replace(model, nodes=slid(model, every, movers, plane, freedom))
            edges = _crossing(model, plane)
        if len(edges):
            model, parent = _cut(model, edges, plane, freedom, keep=True)
            origin = origin[parent]
    if model is not given:
        was = given.nodes[given.cells[origin, :4]]
        changed = np.any(model.nodes[model.cells[:, :4]] != was, axis=(1, 2))
        model, rows = without_slivers(model, changed, Freedom(part[origin], planes))
        origin = origin[rows]
    elif not planes or not curved_cells(model.nodes, model.cells).any():
        return model, origin
    return _tidied(model, planes), origin


def cut_mesh(mesh: Mesh, places: Sequence[Place]) -> Mesh:
    """Return a mesh cut along these places, with the same regions."""
    whole = ImportedMesh(mesh.nodes, mesh.cells, {}, {}, 1.0, sum(mesh.region_volumes), ())
    model, origin = cut_along(whole, places, mesh.region) if places else (whole, mesh.region)
    if model is whole:
        return mesh
    order = cell_order(model.nodes, model.cells, mesh.region[origin])
    nodes, cells = number_by_first_use(model.nodes, model.cells[order])
    return replace(mesh, nodes=nodes, cells=cells, region=mesh.region[origin[order]])


def refined(model: ImportedMesh) -> ImportedMesh:
    """Split each cell into eight, across its shortest inner diagonal so that their quality stays bounded."""
    nodes, cells = model.nodes, model.cells
    lengths = [np.linalg.norm(nodes[cells[:, a]] - nodes[cells[:, b]], axis=1) for a, b in _OCTAHEDRON]
    shortest = (lengths <= (1 + 1e-6) * np.min(lengths, axis=0)).argmax(axis=0)  # rounding breaks no tie
    corners = np.take_along_axis(cells, _CHILDREN[shortest].reshape(len(cells), -1), axis=1).reshape(-1, 4)
    ends = edge_ends(cells, len(nodes))
    inverted = cell_volumes(nodes[ends].mean(axis=1), corners) < 0
    corners[inverted] = corners[inverted][:, [1, 0, 2, 3]]
    children = _Children(nodes, ends, np.full(len(nodes), 0.5), corners, np.arange(len(cells)).repeat(8))
    return _tidied(_subdivided(model, children), [])


def _middle_first(planes: Sequence[float]) -> Iterator[float]:
    """Yield the planes so that a cell which spans many lifts is halved, and never pared slice by slice."""
    if planes:
        middle = len(planes) // 2
        yield planes[middle]
        yield from _middle_first(planes[:middle])
        yield from _middle_first(planes[middle + 1 :])


def _sides_of(place: Place, near: float) -> Iterator[Plane]:
    if place.normal is not None:
        bounded = place.axis is None and np.isfinite(place.bounds).any()
        yield Plane(
            np.array(place.normal), place.offset, near, np.transpose(place.bounds) if bounded else None
        )
        return
    for axis, side in enumerate(place.bounds):
        for at in filter(np.isfinite, dict.fromkeys(side)):
            yield Plane(np.eye(3)[axis], at, near, np.transpose(place.bounds))


def _parts(model: ImportedMesh, part: Indices) -> Indices:
    """Number the cells so that those alike have the same `part`, and are in the same groups."""
    for own in model.cell_groups.values():
        part = row_keys(np.column_stack([part - part.min(), np.isin(np.arange(len(part)), own)]))
    return part


def _crossing(model: ImportedMesh, plane: Plane) -> Indices:
    """Return the edges that pass through a plane, in the cells that it cuts, by their ends and middle."""
    sides = plane.sides(model.nodes)
    cells = _within(model, model.cells[np.ptp(sides[model.cells[:, :4].T], axis=0) == 2], plane)
    edges = np.column_stack([cells[:, EDGES].reshape(-1, 2), cells[:, 4:].ravel()])
    edges = edges[sides[edges[:, :2]].prod(axis=1) < 0]
    return np.unique(np.where(sides[edges[:, :1]] < 0, edges, edges[:, [1, 0, 2]]), axis=0)


def _within(model: ImportedMesh, cells: Indices, plane: Plane) -> Indices:
    """Return those of the cells whose section by the plane may reach into its bounds."""
    if plane.bounds is None:
        return cells
    start, end = model.nodes[cells[:, EDGES]].transpose(2, 0, 1, 3)
    low, high = plane.heights(start), plane.heights(end)
    share = np.divide(low, low - high, out=np.zeros(low.shape), where=low != high).clip(0, 1)
    points = start + share[..., None] * (end - start)
    bulge = np.abs(model.nodes[cells[:, 4:]] - (start + end) / 2).max(axis=(1, 2), initial=0)[:, None]
    reach = plane.near + 2 * bulge
    meets = (np.abs(plane.heights(points)) <= reach)[..., None]
    least, most = np.where(meets, points, np.inf).min(axis=1), np.where(meets, points, -np.inf).max(axis=1)
    return cells[((least <= plane.bounds[1] + reach) & (most >= plane.bounds[0] - reach)).all(axis=1)]


def _cut(
    model: ImportedMesh, edges: Indices, plane: Plane, freedom: Freedom, *, keep: bool
) -> tuple[ImportedMesh, Indices]:
    """Return the model split at these edges, and each cell's parent.

    If a part of a curved cell would fold, that cell's inner edges are made straight first, and then all.
    """
    while True:
        children = _split(model, edges, plane, freedom.planes)
        finer = _subdivided(model, children, plane, keep=keep)
        new = np.flatnonzero((children.corners >= len(model.nodes)).any(axis=1))
        spoilt = model.cells[children.parent[new[_folded(finer.nodes, finer.cells[new])]]]
        if not (offsets := bends(model.nodes, spoilt)).any():
            return finer, children.parent
        cell, edge = kept_at(model, spoilt[:, :4].ravel(), freedom).guides.T
        inner = offsets.copy()
        inner[model.cells[cell, 4 + edge]] = 0.0
        model = replace(model, nodes=model.nodes - (inner if inner.any() else offsets))


def _folded(nodes: Floats, cells: Indices) -> Mask:
    folded, curved = cell_volumes(nodes, cells) <= 0, curved_cells(nodes, cells)
    folded[curved] |= jacobian_ratios(nodes[cells[curved]], _LEAST_RATIO) <= _LEAST_RATIO
    return folded


def _split(model: ImportedMesh, edges: Indices, plane: Plane, others: Sequence[Plane]) -> _Children:
    """Split the cells where these edges meet the plane, longest edge first."""
    count, (share, places, _) = len(model.nodes), meeting(model, edges, plane, others)
    lengths = np.linalg.norm(model.nodes[edges[:, 1]] - model.nodes[edges[:, 0]], axis=1)
    turn = np.argsort(np.argsort(-(lengths / lengths.max(initial=0)).round(6), kind="stable"))
    return _Children(
        np.concatenate([model.nodes, places]),
        np.concatenate([np.arange(count).repeat(2).reshape(-1, 2), edges[:, :2]]),
        np.concatenate([np.zeros(count), share]),
        *split_edges(model.cells[:, :4], edges[:, :2], count + np.arange(len(edges)), turn),
    )


def _subdivided(
    model: ImportedMesh, children: _Children, plane: Plane | None = None, *, keep: bool = False
) -> ImportedMesh:
    """Return the model made of the children. Nodes keep their numbers, and some may be left unused.

    With `keep`, only the cells that were split are worked on, and the edges that remain keep their nodes.
    """
    parent = children.parent
    rows = np.flatnonzero(np.bincount(parent)[parent] > 1) if keep else np.arange(len(parent))
    nodes, cells = raise_to_tet10(children.points, children.corners[rows])
    split, among = np.unique(parent[rows], return_inverse=True)
    old = model.cells[split]
    if len(bent := np.flatnonzero(curved_cells(model.nodes, old)[among])):
        weights = children.weights(model, rows[bent])[:, 4:].reshape(-1, 4)
        shapes = model.nodes[model.cells[parent[rows[bent]]]].repeat(6, axis=0)
        points = positions(shapes, weights)
        if plane is not None:
            ends = nodes[cells[bent][:, EDGES].reshape(-1, 2)]
            flat = ~plane.sides(ends).any(axis=1) & (np.count_nonzero(weights, axis=1) > 2)
            level = plane.heights(ends[flat]).mean(axis=1, keepdims=True)
            weights = _at_no_height(weights[flat], plane.heights(shapes[flat]) - level)
            points[flat] = plane.onto(positions(shapes[flat], weights)) + level * plane.normal
        nodes[cells[bent, 4:].ravel()] = points
    if keep:
        keys = edge_keys(*old[:, EDGES].reshape(-1, 2).T)
        order, wanted = np.argsort(keys), edge_keys(cells[:, EDGES[:, 0]], cells[:, EDGES[:, 1]])
        found = order[np.searchsorted(keys, wanted, sorter=order).clip(max=len(keys) - 1)]
        cells[:, 4:] = np.where(keys[found] == wanted, old[:, 4:].ravel()[found], cells[:, 4:])
    node_groups = {}
    for name, group in model.node_groups.items():
        member = np.isin(model.cells, group)
        near = np.flatnonzero(member[parent[rows]].any(axis=1))
        heirs = _inherits(member[parent[rows[near]]], children.weights(model, rows[near]))
        node_groups[name] = np.union1d(cells[near][heirs], group if keep else group[:0])
    if keep:
        cells, changed = model.cells[parent], cells
        cells[rows] = changed
    cell_groups = {name: np.flatnonzero(np.isin(parent, own)) for name, own in model.cell_groups.items()}
    return replace(model, nodes=nodes, cells=cells, cell_groups=cell_groups, node_groups=node_groups)


def _inherits(member: Mask, weights: Floats) -> Mask:
    """Mark the nodes at λ that lie on a corner, edge, face or cell whose old nodes are all in a group."""
    touched = weights > 0
    needed = np.concatenate([touched, touched[..., EDGES].all(axis=-1)], axis=-1)
    return np.all(member[:, None] | ~needed, axis=-1)


def _at_no_height(weights: Floats, heights: Floats) -> Floats:
    """Move points λ within the face or the cell that they lie in, to where its nodes' `heights` give 0."""
    own, corners = weights > 0, heights[:, :4]
    uphill = own * (corners - ((own * corners).sum(axis=1) / own.sum(axis=1))[:, None])
    for _ in range(_NEWTON_STEPS):
        behind, here, ahead = (
            positions(heights[..., None], weights + step * uphill)[:, 0] for step in (-0.5, 0, 0.5)
        )
        step = np.divide(here, behind - ahead, out=np.zeros(len(here)), where=ahead > behind)
        moved = weights + step[:, None] * uphill
        weights = np.where((moved >= 0).all(axis=1, keepdims=True), moved, weights)
    return weights


def _tidied(model: ImportedMesh, planes: Sequence[Plane]) -> ImportedMesh:
    """Return the model without unused nodes, in which no curved edge bulges through a cut or folds a cell."""
    nodes, cells = raise_to_tet10(*number_by_first_use(model.nodes, model.cells[:, :4]))
    number = np.full(len(model.nodes), -1, dtype=np.int32)
    number[model.cells] = cells
    if len(curved := cells[curved_cells(model.nodes, model.cells)]):
        straight = nodes.copy()
        nodes[cells] = model.nodes[model.cells]
        for plane in planes:
            near = _within(replace(model, nodes=nodes), curved, plane)
            sides = plane.sides(nodes)
            ends, middles = sides[near[:, EDGES]], near[:, 4:]
            astray = middles[(sides[middles] != 0) & (ends != sides[middles, None]).all(axis=2)]
            nodes[astray] = plane.onto(nodes[astray])
        while len(folded := curved[jacobian_ratios(nodes[curved]) <= 0, 4:]):
            if (nodes[folded] == straight[folded]).all():
                break
            nodes[folded] = straight[folded]
    groups = {name: np.setdiff1d(number[own], -1) for name, own in model.node_groups.items()}
    return replace(model, nodes=nodes, cells=cells, node_groups=groups)
