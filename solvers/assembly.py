"""A stiffness matrix that grows with the structure."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse import bsr_array, csr_array

from solvers.linear.block_matrix import BlockMatrix
from solvers.linear.cell_operator import CellOperator
from solvers.linear.operators import Operator
from solvers.linear.team import inlined, kernel
from structural.arrays import Floats, Indices, Mask
from structural.elements.tet10 import chunks
from structural.model import Step, Taper

Share = Callable[[Floats], Floats] | None


class AssembledStiffness:
    """The sum of the active cells' matrices. While cells are only added, a step integrates only what is new.

    `cell_stiffness` takes the numbers of some cells, and the share of its stiffness that each has as a
    function of height, or None for all of it. It returns their matrices as (cells, node, node, 3, 3).
    """

    def __init__(
        self, cells: Indices, nodes: int, cell_stiffness: Callable[[Indices, Share], Floats]
    ) -> None:
        self._cells = cells
        self._cell_stiffness = cell_stiffness
        self._matrix = _zero_matrix(cells, nodes)
        self._assembled = np.zeros(len(cells), dtype=bool)
        self._taper: Taper | None = None

    def of(self, active: Mask, taper: Taper | None = None) -> bsr_array:
        """Return the stiffness of the marked cells. The next call overwrites it."""
        tapered = np.zeros_like(active) if taper is None else taper.cells & active
        if (self._assembled & (tapered | ~active)).any():  # subtracting would leave rounding errors behind
            self._matrix.data[:] = 0
            self._assembled[:] = False
        elif (last := self._taper) is not None:
            self._add(last.cells & self._assembled, lambda z: 1 - last.share(z))
        self._add(active & ~tapered & ~self._assembled, None)
        if taper is not None:
            self._add(tapered, taper.share)
        self._assembled, self._taper = active.copy(), taper
        return self._matrix

    def operator(self, cells: CellOperator, step: Step) -> Operator:
        """Return the assembled stiffness of a step, for the fields of its `cells`."""
        matrix = BlockMatrix.from_scipy(self.of(step.active, step.taper), cells.team)
        return _Renumbered(matrix, cells.batches.node)

    def _add(self, marked: Mask, share: Share) -> None:
        matrix, numbers = self._matrix, np.flatnonzero(marked)
        for chunk in chunks(len(numbers)):
            cells = self._cells[numbers[chunk]].astype(np.int64)
            matrices = self._cell_stiffness(numbers[chunk], share)
            _add_blocks(matrix.indptr, matrix.indices, matrix.data, cells, cells.argsort(axis=1), matrices)


class _Renumbered:
    """A stiffness on the mesh's nodes, as an `Operator` on fields whose rows are the nodes `node`."""

    def __init__(self, matrix: BlockMatrix, node: Indices) -> None:
        self._matrix = replace(matrix, starts=matrix.starts[: node.max() + 2])
        self._node = node
        self._displacement, self._force = np.zeros((2, matrix.width, 4))

    def residual(self, load: Floats, displacement: Floats, out: Floats) -> None:
        own, matrix = slice(len(self._node)), self._matrix
        self._displacement[self._node] = displacement[own]
        matrix.team.run(_forces, matrix.bounds, *matrix.arrays, self._displacement, self._force)
        np.subtract(load[own], np.take(self._force, self._node, axis=0), out=out[own])


def _zero_matrix(cells: Indices, nodes: int) -> bsr_array:
    """Return a matrix with room for a block wherever two nodes share a cell."""
    starts = np.arange(0, cells.size + 1, cells.shape[1], dtype=np.int32)
    entries = (np.ones(cells.size, dtype=bool), cells.ravel().astype(np.int32), starts)
    incidence = csr_array(entries, shape=(len(cells), nodes))
    pattern = (incidence.T @ incidence).tocsr()
    pattern.sort_indices()
    blocks = np.zeros((pattern.nnz, 3, 3))
    return bsr_array((blocks, pattern.indices, pattern.indptr), shape=(3 * nodes, 3 * nodes))


@kernel
def _add_blocks(
    starts: Indices, columns: Indices, blocks: Floats, cells: Indices, order: Indices, matrices: Floats
) -> None:
    """`order` sorts each cell's nodes, so that one pass along a row finds them all."""
    for cell in range(len(cells)):
        for a in range(10):
            block = starts[cells[cell, a]]
            for place in range(10):
                b = order[cell, place]
                while columns[block] != cells[cell, b]:
                    block += 1
                for i in range(3):
                    for j in range(3):
                        blocks[block, i, j] += matrices[cell, a, b, i, j]


@kernel
def _forces(
    start: int, stop: int, starts: Indices, columns: Indices, a: Floats, u: Floats, out: Floats
) -> None:
    """Set `out` to K u as Σ Kij (uj − ui), which holds since a translation takes no force.

    In the plain sum, the rounding of K would act as springs to the ground, and take some of the load.
    """
    blocks, flat = a.reshape(-1, 9), u.reshape(-1, 4)
    for row in range(start, stop):
        ux, uy, uz = flat[row, 0], flat[row, 1], flat[row, 2]
        fx = fy = fz = 0.0
        for k in range(starts[row], starts[row + 1]):
            x, y, z = _less(flat, columns[k], ux, uy, uz)
            fx += blocks[k, 0] * x + blocks[k, 1] * y + blocks[k, 2] * z
            fy += blocks[k, 3] * x + blocks[k, 4] * y + blocks[k, 5] * z
            fz += blocks[k, 6] * x + blocks[k, 7] * y + blocks[k, 8] * z
        out[row, 0], out[row, 1], out[row, 2] = fx, fy, fz


@inlined
def _less(u: Floats, row: int, x: float, y: float, z: float) -> tuple[float, float, float]:
    """Subtract where the compiler may not rearrange the sum."""
    return u[row, 0] - x, u[row, 1] - y, u[row, 2] - z
