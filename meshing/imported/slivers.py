"""Curing the poor cells that a cut leaves: by moving their nodes, and by merging two nodes into one."""

from dataclasses import replace
from itertools import product

import numpy as np

from meshing.imported.sliding import (
    ALONG,
    KEPT_QUALITY,
    Freedom,
    cell_quality,
    cells_at_corners,
    kept_at,
    unspoilt,
)
from meshing.readers.imported_mesh import ImportedMesh
from meshing.topology import edge_keys
from structural.arrays import Floats, Indices, Mask
from structural.elements.curved import curved_cells
from structural.elements.quality import sicn
from structural.elements.tet10 import EDGES

_PASSES = 4
_GAIN = 1.2  # in the worst SICN, for which a node is given up
_FAIR_QUALITY = 0.25  # the SICN below which a cell's nodes are moved or merged
_ROUNDS = 5  # of moves in each pass
_STEPS = 0.2, 0.07, 0.02  # of the mean length of the edges at a node
_DIRECTIONS = np.array([d for d in product((0, -1, 1), repeat=3) if np.count_nonzero(d) != 2])  # first: none


def without_slivers(model: ImportedMesh, among: Mask, freedom: Freedom) -> tuple[ImportedMesh, Indices]:
    """Return the model with the poor cells `among` these bettered, and the number that each cell had."""
    rows = np.arange(len(among))
    for _ in range(_PASSES):
        model, left = _merged(model, among[rows], freedom._replace(part=freedom.part[rows]))
        rows = rows[left]
        model = replace(model, nodes=_relaxed(model, among[rows], freedom._replace(part=freedom.part[rows])))
    return model, rows


def _merged(model: ImportedMesh, among: Mask, freedom: Freedom) -> tuple[ImportedMesh, Mask]:
    """Shrink edges of poor cells to nothing, where that betters the worst cell there. Mark the cells left."""
    left, watched = np.ones(len(among), dtype=bool), model.cells[among, :4]
    edges = watched[sicn(model.nodes, watched) < _FAIR_QUALITY][:, np.vstack([EDGES, EDGES[:, ::-1]])]
    if not len(edges):
        return model, left
    start, end = np.unique(edges.reshape(-1, 2), axis=0).T
    along = model.nodes[end] - model.nodes[start]
    leaves = np.einsum("ei,eij,ej->e", along, kept_at(model, start, freedom).flat, along)
    start, end = (each[leaves <= ALONG * (along**2).sum(axis=1)] for each in (start, end))
    rows = np.flatnonzero(cells_at_corners(model, start))
    around = model.cells[rows]
    best = _best_merges(model.nodes, around, start, end)
    rank, target = np.zeros(len(model.nodes)), np.arange(len(model.nodes), dtype=np.int32)
    rank[start[best]] = 1 + np.arange(len(best))
    _keep_apart(rank, around[:, :4])
    best = best[rank[start[best]] > 0]
    target[start[best]] = end[best]
    corners = target[around[:, :4]]
    left[rows] = (corners[:, EDGES[:, 0]] != corners[:, EDGES[:, 1]]).all(axis=1)
    ends, middles = corners[:, EDGES].reshape(-1, 2), around[:, 4:].ravel()
    moved = (ends != around[:, EDGES].reshape(-1, 2)).any(axis=1)
    order, keys = (
        np.argsort(moved, kind="stable"),
        edge_keys(*ends.T),
    )  # an edge that was there keeps its node
    distinct, first = np.unique(keys[order], return_index=True)
    nodes, cells = model.nodes.copy(), model.cells.copy()
    nodes[middles[moved]] = nodes[ends[moved]].sum(axis=1) / 2
    cells[rows] = np.hstack([corners, middles[order[first]][np.searchsorted(distinct, keys)].reshape(-1, 6)])
    number = np.cumsum(left) - 1
    groups = {name: number[own[left[own]]] for name, own in model.cell_groups.items()}
    return replace(model, nodes=nodes, cells=cells[left], cell_groups=groups), left


def _best_merges(nodes: Floats, around: Indices, start: Indices, end: Indices) -> Indices:
    """Return for each node among straight cells the edge along which it is best merged, if any is a gain."""
    corners, order = around[:, :4], np.argsort(around[:, :4].ravel(), kind="stable")
    first, last = (np.searchsorted(corners.ravel()[order], start, side) for side in ("left", "right"))
    edge = np.arange(len(start)).repeat(last - first)
    cell = order[first[edge] + np.arange(len(edge)) - np.searchsorted(edge, edge)] // 4
    curved = curved_cells(nodes, around)
    trial = np.where(corners[cell] == start[edge, None], end[edge, None], corners[cell])
    stays = (corners[cell] != end[edge, None]).all(axis=1)
    before, after = np.ones((2, len(start)))
    np.minimum.at(before, edge, sicn(nodes, corners)[cell])
    np.minimum.at(after, edge, np.where(curved[cell], -1, np.where(stays, sicn(nodes, trial), 1)))
    gains = np.flatnonzero((after > _GAIN * before.clip(min=0)) & (np.bincount(edge, stays, len(start)) > 0))
    gains = gains[np.argsort(-after[gains].round(9), kind="stable")]
    return gains[np.unique(start[gains], return_index=True)[1]]


def _keep_apart(rank: Floats, corners: Indices) -> None:
    """Set to 0, in place, the rank of each node that shares a cell with one of higher rank."""
    rank[corners[rank[corners] < rank[corners].max(axis=1, keepdims=True)]] = 0


def _relaxed(model: ImportedMesh, among: Mask, freedom: Freedom) -> Floats:
    """Return the nodes, with those of the poor cells `among` these moved to better their worst cell."""
    watched = model.cells[among, :4]
    movers = np.unique(watched[sicn(model.nodes, watched) < _FAIR_QUALITY])
    if not len(movers):
        return model.nodes
    kept = kept_at(model, movers, freedom)
    values, vectors = np.linalg.eigh(kept.flat)
    free = np.einsum("nik,nk,njk->nij", vectors, values < ALONG, vectors)
    able = (values[:, 0] < ALONG) & ~kept.curved.any(axis=(1, 2))
    movers, free, random = movers[able], free[able], np.random.default_rng(0)
    around = model.cells[cells_at_corners(model, movers)]
    nodes, corners = model.nodes.copy(), around[:, :4]
    for _ in range(_ROUNDS):
        rank = np.zeros(len(nodes))
        poor = np.isin(movers, corners[sicn(nodes, corners) < _FAIR_QUALITY])
        rank[movers[poor]] = 1 + random.random(poor.sum())
        _keep_apart(rank, corners)
        if (chosen := rank[movers] > 0).any():
            nodes[movers[chosen]] = _better_places(nodes, corners, movers[chosen], free[chosen])
    least = KEPT_QUALITY * np.minimum(cell_quality(model.nodes, around), sicn(nodes, around))
    return unspoilt(model, nodes, around, least, kept.guides[:0])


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
