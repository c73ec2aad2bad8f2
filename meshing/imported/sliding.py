"""Moving a mesh's corner nodes so that no face of the model, of a group or of an earlier cut changes."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from meshing.readers.imported_mesh import ImportedMesh
from meshing.triangles import area_vectors
from structural.arrays import Floats, Indices, Mask
from structural.elements.curved import bends, jacobian_ratios
from structural.elements.faces import face_neighbours
from structural.elements.quality import sicn
from structural.elements.tet10 import EDGES, FACES

_SLIDE = 0.35  # the share of an edge by which a node may move onto a plane
_KEPT_QUALITY = 0.4  # the share of its SICN that a cell keeps when its nodes move
_ALONG = 1e-12  # the squared sine of an edge's angle with a face in which it lies

_FAIR_QUALITY = 0.25  # the SICN below which a cell's nodes are relaxed
_ROUNDS = 12
_STEPS = 0.2, 0.07, 0.02  # of the mean length of the edges at a node
_DIRECTIONS = np.array([d for d in product((0, -1, 1), repeat=3) if np.count_nonzero(d) != 2])  # first: none


class Plane(NamedTuple):
    """The points x with `normal` · x = `offset`, and those `near` them. It cuts only within its `bounds`."""

    normal: Floats
    offset: float
    near: float
    bounds: Floats | None = None  # (2, 3)

    def heights(self, points: Floats) -> Floats:
        """Return how far points (…, 3) lie in front of it."""
        return points @ self.normal - self.offset

    def sides(self, points: Floats) -> Indices:
        """Return −1 for a point behind it, 0 on it and 1 in front."""
        heights = self.heights(points)
        return (heights > self.near).astype(np.int8) - (heights < -self.near)

    def onto(self, points: Floats) -> Floats:
        """Return the nearest points that lie exactly on it."""
        return points - (points @ self.normal)[:, None] * self.normal + self.offset * self.normal


class Freedom(NamedTuple):
    """What a move must keep: the faces between cells of different `part`, and the nodes on `planes`."""

    part: Indices
    planes: Sequence[Plane] = ()
    pins_groups: bool = False  # whether a group's nodes stay put, and do not move within its faces and lines


def slid(model: ImportedMesh, edges: Indices, plane: Plane, freedom: Freedom) -> Floats:
    """Return the nodes, with each end of these edges on the plane if the move is short and harmless."""
    nodes, edges = model.nodes.copy(), np.concatenate([edges, edges[:, ::-1]])
    start, along = nodes[edges[:, 0]], nodes[edges[:, 1]] - nodes[edges[:, 0]]
    share = -plane.heights(start) / (along @ plane.normal)
    places = plane.onto(start + share[:, None] * along)
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    leaves = np.einsum("ei,eij,ej->e", along, _confinement(model, edges[:, 0], freedom), along) > _ALONG
    moves = np.flatnonzero((share.round(6) < _SLIDE) & ~leaves)
    moves = moves[np.argsort(share[moves].round(6), kind="stable")]
    movers, first = np.unique(edges[moves, 0], return_index=True)
    nodes[movers] = places[moves[first]]
    around = model.cells[cells_at_corners(model, movers)]
    curved = bends(model.nodes, around).any(axis=1)[around].any(axis=1)
    least = _KEPT_QUALITY * _quality(model.nodes, around, curved)
    while True:
        _carry_middles(nodes, model.nodes, around)
        if not len(spoilt := around[_quality(nodes, around, curved) < least, :4]):
            return nodes
        moved = np.linalg.norm(nodes[spoilt] - model.nodes[spoilt], axis=2)
        if not moved.any():  # a cell that was folded already
            return nodes
        farthest = spoilt[moved >= (1 - 1e-6) * moved.max(axis=1, keepdims=True)]
        nodes[farthest] = model.nodes[farthest]


def relaxed(model: ImportedMesh, among: Mask, freedom: Freedom) -> Floats:
    """Return the nodes, with those of the poor cells `among` these moved to better their worst cell."""
    watched = model.cells[among, :4]
    movers = np.unique(watched[sicn(model.nodes, watched) < _FAIR_QUALITY])
    around = model.cells[cells_at_corners(model, movers)]
    curved = bends(model.nodes, around).any(axis=1)[around].any(axis=1)
    movers = np.setdiff1d(movers, around[curved])
    if not len(movers):
        return model.nodes
    values, vectors = np.linalg.eigh(_confinement(model, movers, freedom))
    free = np.einsum("nik,nk,njk->nij", vectors, values < _ALONG, vectors)
    movers, free = movers[values[:, 0] < _ALONG], free[values[:, 0] < _ALONG]
    nodes, corners, random = model.nodes.copy(), around[:, :4], np.random.default_rng(0)
    for _ in range(_ROUNDS):
        rank = np.zeros(len(nodes))
        poor = np.isin(movers, corners[sicn(nodes, corners) < _FAIR_QUALITY])
        rank[movers[poor]] = 1 + random.random(poor.sum())
        rank[corners[rank[corners] < rank[corners].max(axis=1, keepdims=True)]] = 0  # no two in one cell
        if (chosen := rank[movers] > 0).any():
            nodes[movers[chosen]] = _better_places(nodes, corners, movers[chosen], free[chosen])
    _carry_middles(nodes, model.nodes, around)
    return nodes


def cells_at_corners(model: ImportedMesh, corners: Indices) -> Mask:
    """Mark the cells that have one of these corners."""
    marked = np.zeros(len(model.nodes), dtype=bool)
    marked[corners] = True
    return np.any(marked[model.cells[:, :4]], axis=1)


def _better_places(nodes: Floats, corners: Indices, movers: Indices, free: Floats) -> Floats:
    """Search a shrinking star of moves, each projected by `free`, for nodes of which no two share a cell."""
    cell, corner = np.nonzero(np.isin(corners, movers))
    owner, places, points = (
        np.searchsorted(movers, corners[cell, corner]),
        nodes[movers],
        nodes[corners[cell]],
    )
    lengths = np.linalg.norm(points - places[owner, None], axis=2).sum(axis=1) / 3
    moves = (np.bincount(owner, lengths) / np.bincount(owner))[:, None, None] * (_DIRECTIONS @ free)
    rows, own = np.arange(len(cell)), np.arange(4 * len(cell)).reshape(-1, 4)
    for step in _STEPS:
        worst = np.ones((len(_DIRECTIONS), len(movers)))
        for direction, qualities in enumerate(worst):
            points[rows, corner] = (places + step * moves[:, direction])[owner]
            np.minimum.at(qualities, owner, sicn(points.reshape(-1, 3), own))
        places = places + step * moves[np.arange(len(movers)), worst.round(9).argmax(axis=0)]
    return places


def _quality(nodes: Floats, cells: Indices, curved: Mask) -> Floats:
    quality = sicn(nodes, cells)
    if curved.any():
        quality[curved] = np.minimum(quality[curved], jacobian_ratios(nodes[cells[curved]]))
    return quality


def _carry_middles(nodes: Floats, before: Floats, cells: Indices) -> None:
    """Put each mid-side node of these cells, in place, midway between its ends if either has moved."""
    ends = cells[:, EDGES]
    moved = (nodes[ends] != before[ends]).any(axis=(2, 3))
    nodes[cells[:, 4:]] = np.where(moved[..., None], nodes[ends].sum(axis=2) / 2, before[cells[:, 4:]])


def _confinement(model: ImportedMesh, corners: Indices, freedom: Freedom) -> Floats:
    """Return Σ n nᵀ (corners, 3, 3) over the directions n in which each of these corners must not move."""
    rows = cells_at_corners(model, corners)
    used, cells = np.unique(model.cells[rows], return_inverse=True)
    nodes, cells, part = model.nodes[used], cells.reshape(-1, 10), freedom.part[rows]
    across, faces = face_neighbours(cells), cells[:, FACES]
    bounding = (across < 0) | (part[across] != part[:, None])
    once = across < np.arange(len(cells))[:, None]
    sums, bent = np.zeros((len(nodes), 3, 3)), bends(nodes, cells).any(axis=1)
    ends, middles = cells[:, EDGES], cells[:, 4:]
    pinned = np.isin(np.arange(len(nodes)), ends[bent[middles]])
    for member in (np.isin(used, group) for group in model.node_groups.values()):
        if freedom.pins_groups:
            pinned |= member
        elif member.any():
            own, lines = member[faces].all(axis=2), member[ends].all(axis=2) & member[middles]
            rim = ends[
                lines & (np.bincount(faces[own & once, 3:].ravel(), minlength=len(nodes))[middles] != 2)
            ]
            np.add.at(sums, rim, (np.eye(3) - _squares(nodes[rim[:, 1]] - nodes[rim[:, 0]]))[:, None])
            pinned |= member & ~np.isin(np.arange(len(nodes)), ends[lines])
            bounding |= own
    faces = faces[bounding]
    np.add.at(sums, faces[:, :3], _squares(area_vectors(nodes[faces[:, :3]]))[:, None])
    pinned[faces[bent[faces].any(axis=1)]] = True
    sums[pinned] += np.eye(3)
    for plane in freedom.planes:
        sums[plane.sides(nodes) == 0] += np.outer(plane.normal, plane.normal)
    return sums[np.searchsorted(used, corners)]


def _squares(vectors: Floats) -> Floats:
    """Return n nᵀ for the direction n of each vector."""
    units = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    return units[:, :, None] * units[:, None]
