"""Halving chosen edges of a mesh, so that it stays conforming and keeps its regions and supports."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from meshing.topology import cell_order, number_by_first_use, raise_to_tet10
from structural.arrays import Indices, Mask
from structural.elements.curved import bends
from structural.elements.tet10 import EDGES, barycentric_gradients, chunks, shape_functions
from structural.mesh import Mesh

CORNERS_OF_NODES = np.vstack([np.eye(4), np.eye(4)[EDGES].sum(axis=1)])
"""Marks the corners (10, 4) at which or between which each node of a cell lies."""


class Bisected(NamedTuple):
    """A finer mesh, its held components, a matrix that carries nodal values over, and each cell's parent."""

    mesh: Mesh
    fixed: Mask
    interpolation: csr_array
    parent: Indices


def bisect(mesh: Mesh, fixed: Mask, marked: Mask) -> Bisected:
    """Halve the longest edge of each marked cell.

    Any other cell that loses an edge so loses its longest first (Rivara 1984), which keeps cells in shape.
    New nodes lie on the map of their parent, so a curved mesh keeps its shape exactly.
    """
    middles, ends = mesh.cells[:, 4:], np.zeros((len(mesh.nodes), 2), dtype=np.int64)
    ends[middles] = mesh.cells[:, EDGES]  # an edge is known by its mid-side node
    lengths = np.linalg.norm(mesh.nodes[ends[:, 0]] - mesh.nodes[ends[:, 1]], axis=1)
    turn = np.argsort(np.argsort(-(lengths / mesh.resolution).round(), kind="stable"))
    longest = middles[np.arange(len(middles)), turn[middles].argmin(axis=1)]
    halved, more = np.zeros(len(mesh.nodes), dtype=bool), marked
    while not halved[longest[more]].all():
        halved[longest[more]] = True
        more = np.asarray(halved[middles].any(axis=1))
    points = np.flatnonzero(halved)
    corners, parent = split_edges(mesh.cells[:, :4], ends[points], points, turn[points])
    order = cell_order(mesh.nodes, corners, mesh.region[parent])
    offsets = bends(mesh.nodes, mesh.cells)
    straight = mesh.nodes - offsets
    nodes, cells = number_by_first_use(*raise_to_tet10(*number_by_first_use(straight, corners[order])))
    finer = replace(mesh, nodes=nodes, cells=cells, region=mesh.region[parent[order]])
    held, interpolation = _inherited(mesh, fixed, finer, parent[order])
    return Bisected(replace(finer, nodes=nodes + interpolation @ offsets), held, interpolation, parent[order])


def split_edges(corners: Indices, edges: Indices, points: Indices, turn: Indices) -> tuple[Indices, Indices]:
    """Return the cells (cells, 4), split at one of the `points` on each of the `edges`, and their parents.

    Every cell takes its edges by their `turn`, so neighbours divide their face alike.
    """
    corners, parent = corners.astype(np.int64), np.arange(len(corners))
    if not len(edges):
        return corners, parent
    span = int(max(corners.max(), points.max())) + 1
    order = np.argsort(keys := edges @ np.array([span, 1]))
    keys, points, turn = keys[order], points[order], np.argsort(np.argsort(turn[order]))
    cut = np.flatnonzero(np.isin(corners, edges).sum(axis=1) >= 2)
    while len(cut):
        pairs = (corners[cut, :, None] * span + corners[cut, None, :]).reshape(-1, 16)
        edge = np.searchsorted(keys, pairs).clip(max=len(keys) - 1)
        turns = np.where(keys[edge] == pairs, turn[edge], len(keys))
        left = turns.min(axis=1) < len(keys)
        cut, edge, first = cut[left], edge[left], turns[left].argmin(axis=1)
        rows, (start, end), halves = np.arange(len(cut)), np.divmod(first, 4), corners[cut]
        corners[cut, end] = halves[rows, start] = points[edge[rows, first]]
        added = len(corners) + rows
        corners, parent = np.concatenate([corners, halves]), np.concatenate([parent, parent[cut]])
        cut = np.concatenate([cut, added])
    return corners, parent


def _inherited(mesh: Mesh, fixed: Mask, finer: Mesh, parent: Indices) -> tuple[Mask, csr_array]:
    """A node is held if the whole of the old corner, edge or face on which it lies is held."""
    count = len(finer.nodes)
    holder = np.empty(count, dtype=np.int64)
    holder[finer.cells] = parent[:, None]
    old, held, shapes = mesh.cells[holder], np.empty((count, fixed.shape[1]), bool), np.empty((count, 10))
    for chunk in chunks(count):
        corners = mesh.nodes[old[chunk, :4]]
        offsets = finer.nodes[chunk] - corners.mean(axis=1)
        weights = np.rint(1 + 4 * np.einsum("pci,pi->pc", barycentric_gradients(corners), offsets)) / 4
        apart = (weights == 0) @ CORNERS_OF_NODES.T > 0
        held[chunk], shapes[chunk] = (
            (fixed[old[chunk]] | apart[..., None]).all(axis=1),
            shape_functions(weights),
        )
    entries = shapes.ravel(), old.ravel(), np.arange(0, old.size + 1, 10, dtype=np.int32)
    return held, csr_array(entries, shape=(count, len(mesh.nodes)))
