"""The transfer from the linear cells, where cells are curved or nodes have frames."""

from dataclasses import dataclass

import numpy as np

from solvers.linear.curved_cells import CurvedBatches
from solvers.linear.linear_cells import LinearCells
from solvers.linear.supports import Supports
from solvers.linear.team import kernel
from structural.arrays import Floats, Indices, Mask
from structural.elements.tet10 import EDGES, barycentric_gradients

_ROUNDING = 1e-6  # a share so small stands for a straight edge


@dataclass(frozen=True, eq=False)
class Bends:
    """What the nodes of curved edges take from the corners of one of their cells, beyond their ends' mean.

    With it a linear field stays linear. Without it a part that only turns would be strained.
    """

    rows: Indices  # (bends,)
    vertices: Indices  # (bends, 4)
    shares: Floats  # (bends, 4)


def find_bends(nodes: Floats, curved: CurvedBatches, linear: LinearCells, softness: Floats) -> Bends:
    """Return the bends, each from the cell in which it is least, and times the `softness` of its row."""
    batches = curved.straight.batches
    cells = curved.cells.swapaxes(1, 2)[curved.source >= 0]
    ghosts = cells >= batches.count
    cells[ghosts] = batches.original[cells[ghosts] - batches.count]
    points = nodes[batches.node[cells]]
    offsets = points[:, 4:] - (points[:, EDGES[:, 0]] + points[:, EDGES[:, 1]]) / 2
    shares = (offsets @ barycentric_gradients(points[:, :4]).swapaxes(1, 2)).reshape(-1, 4)
    rows, sizes = cells[:, 4:].ravel(), np.einsum("bv,bv->b", shares, shares)
    bent = np.flatnonzero(sizes > _ROUNDING**2)
    bent = bent[np.argsort(sizes[bent])]
    best = bent[np.unique(rows[bent], return_index=True)[1]]
    vertices = linear.ends[cells[best // 6, :4], 0]
    return Bends(rows[best], vertices, (shares[best] * softness[rows[best], None]).astype(np.float32))


class FittedTransfer:
    """A `Transfer` between fields that are in the axes of their own frames."""

    def __init__(self, linear: LinearCells, supports: Supports, bends: Bends | None) -> None:
        self._linear, self._free, self._bends = linear, supports.free, bends
        self._frames = supports.frames
        self._held = np.unique(np.flatnonzero(~supports.free[:, :3]) // 3)

    def restrict(self, fine: Floats) -> Floats:
        """Return Pᵀ r."""
        _hold(self._held, self._free, fine)
        self._frames.turn_back(fine)
        coarse = self._linear.restrict(fine)
        if bends := self._bends:
            _restrict(bends.rows, bends.vertices, bends.shares, fine, coarse)
        self._frames.turn(fine)
        self._linear.frames.turn(coarse)
        return coarse

    def prolong(self, coarse: Floats, fine: Floats) -> None:
        """Add P e to `fine`, and spoil `coarse`."""
        self._linear.frames.turn_back(coarse)
        self._frames.turn_back(fine)
        self._linear.prolong(coarse, fine)
        if bends := self._bends:
            _prolong(bends.rows, bends.vertices, bends.shares, coarse, fine)
        self._frames.turn(fine)
        _hold(self._held, self._free, fine)


@kernel
def _hold(rows: Indices, free: Mask, field: Floats) -> None:
    for row in rows:
        for i in range(3):
            field[row, i] *= free[row, i]


@kernel
def _restrict(rows: Indices, vertices: Indices, shares: Floats, fine: Floats, coarse: Floats) -> None:
    for bend, row in enumerate(rows):
        for corner in range(4):
            for i in range(3):
                coarse[vertices[bend, corner], i] += shares[bend, corner] * fine[row, i]


@kernel
def _prolong(rows: Indices, vertices: Indices, shares: Floats, coarse: Floats, fine: Floats) -> None:
    for bend, row in enumerate(rows):
        for corner in range(4):
            for i in range(3):
                fine[row, i] += shares[bend, corner] * coarse[vertices[bend, corner], i]
