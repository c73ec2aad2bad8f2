"""Sparse matrices of 3 × 3 blocks, multiplied on every core."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import bsr_array

from solvers.linear.simd import four, put, sums
from solvers.linear.team import Team, kernel
from structural.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class BlockMatrix:
    """Compressed rows, whose columns need not be sorted. A square one is an `Operator`."""

    starts: Indices  # (rows + 1,) int32
    columns: Indices  # (blocks,) int32
    blocks: Floats  # (blocks, 3, 3)
    width: int  # the number of columns
    team: Team

    @classmethod
    def from_scipy(cls, matrix: bsr_array, team: Team) -> "BlockMatrix":
        """Wrap a SciPy matrix, splitting larger blocks."""
        matrix = matrix.tobsr((3, 3))
        starts, columns = (array.astype(np.int32, copy=False) for array in (matrix.indptr, matrix.indices))
        return cls(starts, columns, np.ascontiguousarray(matrix.data), matrix.shape[1] // 3, team)

    @property
    def rows(self) -> int:
        """The number of rows of blocks."""
        return len(self.starts) - 1

    def to_scipy(self) -> bsr_array:
        """Return a SciPy matrix that shares these arrays."""
        return bsr_array((self.blocks, self.columns, self.starts), shape=(3 * self.rows, 3 * self.width))

    def in_single_precision(self) -> "BlockMatrix":
        """Return the same matrix for float32 fields."""
        entries = np.zeros(self.blocks.size + 1, dtype=np.float32)  # `_residual` reads one beyond the last
        self.team.run(_round, self.team.bounds(self.blocks.size), self.blocks.reshape(-1), entries)
        return replace(self, blocks=entries[:-1].reshape(-1, 3, 3))

    def row_of_blocks(self) -> Indices:
        """Return the row in which each block stands."""
        return np.repeat(np.arange(self.rows, dtype=np.int32), np.diff(self.starts))

    def residual(self, load: Floats, displacement: Floats, out: Floats) -> None:
        """Set `out` to f − A u. Only a matrix `in_single_precision` has the room that this needs."""
        self.team.run(_residual, self.bounds, *self.arrays, load, displacement, out)

    @cached_property
    def arrays(self) -> tuple[np.ndarray, ...]:
        """The starts, columns and entries for a kernel. Unsigned indices spare it a test of their sign."""
        return self.starts.view(np.uint32), self.columns.view(np.uint32), self.blocks.reshape(-1)

    @cached_property
    def bounds(self) -> list[int]:
        """The rows at which the threads' shares begin and end."""
        starts = self.starts - self.starts[0]
        return [0, *np.searchsorted(starts, self.team.bounds(int(starts[-1]))[1:-1]).tolist(), self.rows]


@kernel
def _residual(
    start: int, stop: int, starts: Indices, columns: Indices, a: Floats, load: Floats, u: Floats, out: Floats
) -> None:
    """Each row of a block is read as four entries, of which `sums` leaves out the last."""
    for row in range(start, stop):
        x = y = z = 0.0 * four(load, 4 * row)
        for k in range(starts[row], starts[row + 1]):
            moved = four(u, 4 * columns[k])
            x, y, z = (
                x + four(a, 9 * k) * moved,
                y + four(a, 9 * k + 3) * moved,
                z + four(a, 9 * k + 6) * moved,
            )
        put(out, 4 * row, four(load, 4 * row) - sums(x, y, z))


@kernel
def _round(start: int, stop: int, values: Floats, out: Floats) -> None:
    values, out = values[start:stop], out[start:stop]
    for i in range(stop - start):
        out[i] = values[i]
