"""A sparse stiffness with joints whose own stiffness changes, factorised again and again on one ordering."""

from typing import Any

import numpy as np
from scipy.sparse import csc_array, sparray

from solvers.linear.direct import analyse_pattern, factors_of
from solvers.linear.frames import Frames
from solvers.memory import allocatable_memory
from structural.arrays import Floats, Indices, Mask
from structural.contact import JOINT_SHAPES
from structural.errors import SolverError

_SIGNS = np.array([[1.0, -1.0], [-1.0, 1.0]])[:, None, :, None, None]
_PRODUCTS = np.einsum("qa,qb->abq", JOINT_SHAPES, JOINT_SHAPES).reshape(-1, 7)
_SHIFT = 1e-15  # of the diagonal, lest a block that nothing holds leave a pivot of exactly zero
_BYTES_TO_ORDER = 100  # for each entry of the stone and the joints


class JointedMatrix:
    """`bulk` is among the `free` components (nodes, 3), in the axes of the `frames`.

    The joints lie between the `rows` (pairs, 2, 6).
    """

    def __init__(self, bulk: sparray, free: Mask, frames: Frames, rows: Indices, threads: int) -> None:
        _check_memory(_BYTES_TO_ORDER * (bulk.nnz + 36**2 * len(rows)))
        size, number = bulk.shape[0], np.full((len(free) + 1, 3), -1)
        number[:-1][free] = np.arange(size)
        ends = rows.reshape(-1, 12)
        self._ends = [each.ravel() for each in np.broadcast_arrays(ends[:, :, None], ends[:, None])]
        row, column = number[self._ends[0], :, None], number[self._ends[1], None]
        self._kept, stone = np.flatnonzero((column >= 0) & (row >= 0)), bulk.tocoo()
        keys = stone.col.astype(np.int64) * size + stone.row, (column * size + row).take(self._kept)
        found, places = np.unique(np.concatenate(keys), return_inverse=True)
        self._places, self._diagonal = places[stone.nnz :].copy(), np.flatnonzero(found % (size + 1) == 0)
        self._bulk = np.bincount(places[: stone.nnz], stone.data, len(found)).astype(float)
        starts = np.searchsorted(found, size * np.arange(size + 1))
        pattern = csc_array((np.where(self._bulk, self._bulk, 1.0), found % size, starts), shape=(size, size))
        self._analysis = analyse_pattern(pattern, "metis", threads, symmetric=False)
        _check_memory(self._analysis.memory_plan()["peak_bytes"])
        row, axis = np.nonzero(free)
        self._frames, self._components = frames, 4 * row + axis
        self._factors: Any = None

    def factorise(self, stiffness: Floats) -> None:
        """Factorise as L U, with this stiffness (pairs, 7, 3, 3) of the points."""
        self._factors = None
        faces = (_PRODUCTS @ stiffness.reshape(-1, 7, 9)).reshape(-1, 1, 6, 1, 6, 9)
        blocks = (_SIGNS * faces).reshape(-1, 3, 3)
        if self._frames:
            self._frames.turn_blocks(self._ends[0], self._ends[1], blocks)
        entries = self._bulk + np.bincount(self._places, blocks.take(self._kept), len(self._bulk))
        entries[self._diagonal] *= 1 + _SHIFT
        self._factors = factors_of(self._analysis, entries)

    def solve(self, load: Floats) -> Floats:
        """Return the field K⁻¹ f."""
        solution = np.zeros_like(load)
        solution.put(self._components, self._factors.solve(load.take(self._components)))
        return solution


def _check_memory(needed: float) -> None:
    if needed > (room := 0.9 * allocatable_memory()):
        raise SolverError(
            f"The joints need a direct solve of at least {needed / 1e6:,.0f} MB of memory, and only "
            f"{room / 1e6:,.0f} MB can be spared: free some, or use a coarser mesh. "
            "`seked collapse` needs no mesh."
        )
