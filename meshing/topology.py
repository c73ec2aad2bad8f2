"""Cells as numbers: keys of edges and faces, what hangs together, mid-side nodes, and the order of cells."""

import numpy as np
import scipy  # which loads its parts on first use

from structural.arrays import Floats, Indices
from structural.elements.morton import morton_codes

_CHUNK = 1 << 16  # cells at a time, to bound the temporary arrays


def edge_keys(first: Indices, second: Indices) -> Indices:
    """Return one number for each pair of nodes, the same whichever comes first."""
    return np.minimum(first, second).astype(np.int64) << 32 | np.maximum(first, second)


def edge_ends(keys: Indices) -> tuple[Indices, Indices]:
    """Return the lower and the higher node of each of these `edge_keys`."""
    return np.divmod(keys, 1 << 32)


def row_keys(rows: Indices) -> Indices:
    """Return one number for each row of non-negative integers, equal only where rows are equal."""
    base = int(rows.max(initial=0)) + 1
    keys = rows[:, 0].astype(np.int64)
    for column in rows.T[1:]:
        if (int(keys.max(initial=0)) + 1) * base >= 2**62:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * base + column
    return keys


def first_alike(keys: Indices) -> Indices:
    """Return for each key the position at which it first appears."""
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return first[inverse]


def distinct(keys: Indices) -> Indices:
    """Return them sorted, once each, and without −1: on millions, far quicker than `np.unique`'s hashing."""
    ranked = np.sort(keys).astype(np.int64, copy=False)
    return ranked[np.diff(ranked, prepend=-1) > 0]


def components(links: Indices, count: int) -> Indices:
    """Number the sets into which `links` (2, n) join so many things."""
    graph = scipy.sparse.coo_array((np.ones(links.shape[1], dtype=bool), tuple(links)), shape=(count, count))
    return scipy.sparse.csgraph.connected_components(graph, directed=False)[1]


def raise_to_tet10(nodes: Floats, corners: Indices) -> tuple[Floats, Indices]:
    """Return the nodes with one more in the middle of each edge, and int32 cells in VTK's node order."""
    from structural.elements.edges import number_edges  # which loads numba

    edges, ends = number_edges(corners)
    order = np.argsort(edge_keys(*ends.T))
    middle = np.empty(len(order), dtype=np.int32)
    middle[order] = len(nodes) + np.arange(len(order))
    cells = np.hstack([corners, middle[edges]], dtype=np.int32)
    middles = nodes.take(ends[order, 0], axis=0)
    middles += nodes.take(ends[order, 1], axis=0)
    middles /= 2
    return np.concatenate([nodes, middles]), cells


def cell_order(nodes: Floats, cells: Indices, region: Indices) -> Indices:
    """Return the permutation that sorts cells by region, and within one along a Morton curve."""
    centres = sum(nodes.take(cells[:, corner], axis=0) for corner in range(4))
    return np.lexsort((morton_codes(np.asarray(centres)), region))


def number_by_first_use(nodes: Floats, cells: Indices) -> tuple[Floats, Indices]:
    """Return nodes in the order in which the cells first use them, and int32 cells. Unused nodes go."""
    first_use = np.full(len(nodes), cells.size)
    for start in range(0, len(cells), _CHUNK):
        used = cells[start : start + _CHUNK].ravel()
        np.minimum.at(first_use, used, start * cells.shape[1] + np.arange(len(used)))
    order = np.argsort(first_use)[: np.count_nonzero(first_use < cells.size)]
    number = np.empty(len(nodes), dtype=np.int32)
    number[order] = np.arange(len(order))
    return nodes.take(order, axis=0), number[cells]
