"""A number for each edge of a mesh of tetrahedra."""

import numpy as np
from numba import njit

from structural.arrays import Indices
from structural.elements.tet10 import EDGES


def number_edges(corners: Indices) -> tuple[Indices, Indices]:
    """Return the number (cells, 6) of each cell's edges, in order of first use, and their ends (edges, 2)."""
    corners = np.ascontiguousarray(corners, dtype=np.int32)
    numbers = np.empty((len(corners), len(EDGES)), dtype=np.int32)
    # Room for cells that share no edge. The pages that stay unused take no memory.
    ends, chain = np.empty((numbers.size, 2), dtype=np.int32), np.empty(numbers.size, dtype=np.int32)
    newest = np.full(corners.max(initial=0) + 1, -1, dtype=np.int32)
    return numbers, ends[: _match_edges(corners, newest, chain, numbers, ends)]


@njit(cache=True, nogil=True)
def _match_edges(corners: Indices, newest: Indices, chain: Indices, numbers: Indices, ends: Indices) -> int:
    """Chain edges by their lower end, and tell them by the higher. Return how many there are."""
    count = 0
    for cell in range(len(corners)):
        for side in range(6):
            a, b = corners[cell, EDGES[side, 0]], corners[cell, EDGES[side, 1]]
            lower, higher = (a, b) if a < b else (b, a)
            edge = newest[lower]
            while edge >= 0 and ends[edge, 1] != higher:
                edge = chain[edge]
            if edge < 0:
                edge, count = count, count + 1
                ends[edge, 0], ends[edge, 1] = lower, higher
                chain[edge], newest[lower] = newest[lower], edge
            numbers[cell, side] = edge
    return count
