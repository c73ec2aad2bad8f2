"""Sparse matrices of 3 × 3 blocks, multiplied on every core."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import bsr_array

from solvers.linear.team import Team, kernel
from structural.arrays import Floats, Indices

_STRIP = 1024  # rows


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
        return replace(self, blocks=self.blocks.astype(np.float32))

    def transposed(self) -> "BlockMatrix":
        """Return Aᵀ."""
        return BlockMatrix.from_scipy(self.to_scipy().T, self.team)

    def row_of_blocks(self) -> Indices:
        """Return the row in which each block stands."""
        return np.repeat(np.arange(self.rows, dtype=np.int32), np.diff(self.starts))

    def residual(self, load: Floats, displacement: Floats, out: Floats) -> None:
        """Set `out` to f − A u; it may be `load` itself."""
        self.team.run(_residual, self.bounds, *self.arrays, load, displacement, out)

    def __matmul__(self, other: "BlockMatrix") -> "BlockMatrix":
        starts = np.zeros(self.rows + 1, dtype=np.int32)
        self.team.run(_count_product, self.bounds, *self.arrays[:2], *other.arrays[:2], other.width, starts)
        np.cumsum(starts, out=starts)
        columns, blocks = np.empty(starts[-1], dtype=np.int32), np.zeros((starts[-1], 3, 3))
        product = BlockMatrix(starts, columns, blocks, other.width, self.team)
        self.team.run(_fill_product, self.bounds, self.arrays, other.arrays, other.width, product.arrays)
        return product

    @cached_property
    def arrays(self) -> tuple[np.ndarray, ...]:
        """The starts, columns and entries for a kernel. Unsigned indices spare it a test of their sign."""
        return self.starts.view(np.uint32), self.columns.view(np.uint32), self.blocks.reshape(-1)

    @cached_property
    def bounds(self) -> list[int]:
        """The rows at which the threads' shares begin and end."""
        starts = self.starts - self.starts[0]
        return [0, *np.searchsorted(starts, self.team.bounds(int(starts[-1]))[1:-1]).tolist(), self.rows]


def triple_product(left: BlockMatrix, middle: BlockMatrix, right: BlockMatrix) -> BlockMatrix:
    """Return L M R, a few rows at a time, since L M alone would be larger than any of the three."""
    strips = (
        replace(left, starts=left.starts[row : row + _STRIP + 1]) for row in range(0, left.rows, _STRIP)
    )
    parts = [strip @ middle @ right for strip in strips]
    starts = np.cumsum(np.concatenate([[0], *(np.diff(part.starts) for part in parts)]), dtype=np.int32)
    columns, blocks = np.concatenate([p.columns for p in parts]), np.concatenate([p.blocks for p in parts])
    return BlockMatrix(starts, columns, blocks, right.width, left.team)


@kernel
def _residual(
    start: int, stop: int, starts: Indices, columns: Indices, a: Floats, load: Floats, u: Floats, out: Floats
) -> None:
    blocks, flat = a.reshape(-1, 9), u.reshape(-1, 4)
    for row in range(start, stop):
        fx, fy, fz = load[row, 0], load[row, 1], load[row, 2]
        for k in range(starts[row], starts[row + 1]):
            x, y, z = flat[columns[k], 0], flat[columns[k], 1], flat[columns[k], 2]
            fx -= blocks[k, 0] * x + blocks[k, 1] * y + blocks[k, 2] * z
            fy -= blocks[k, 3] * x + blocks[k, 4] * y + blocks[k, 5] * z
            fz -= blocks[k, 6] * x + blocks[k, 7] * y + blocks[k, 8] * z
        out[row, 0], out[row, 1], out[row, 2] = fx, fy, fz


@kernel
def _count_product(
    start: int,
    stop: int,
    starts: Indices,
    middles: Indices,
    b_starts: Indices,
    columns: Indices,
    width: int,
    out: Indices,
) -> None:
    seen_in = np.full(width, -1, dtype=np.int32)
    for row in range(start, stop):
        count = 0
        for middle in middles[starts[row] : starts[row + 1]]:
            for k in range(b_starts[middle], b_starts[middle + 1]):
                count += seen_in[columns[k]] != row
                seen_in[columns[k]] = row
        out[row + 1] = count


@kernel
def _fill_product(start: int, stop: int, left: tuple, right: tuple, width: int, product: tuple) -> None:
    """Gustavson's method: each row of the product is a sum of rows of the right factor."""
    a, b, c = left[2].reshape(-1, 9), right[2].reshape(-1, 9), product[2].reshape(-1, 9)
    place_of = np.full(width, -1, dtype=np.int32)
    for row in range(start, stop):
        first = filled = np.int64(product[0][row])
        for k in range(left[0][row], left[0][row + 1]):
            a0, a1, a2, a3, a4, a5, a6, a7, a8 = a[k]
            for m in range(right[0][left[1][k]], right[0][left[1][k] + 1]):
                column = right[1][m]
                if place_of[column] < first:
                    place_of[column], product[1][filled] = filled, column
                    filled += 1
                place = np.uint32(place_of[column])
                for j in range(3):
                    x, y, z = b[m, j], b[m, 3 + j], b[m, 6 + j]
                    c[place, j] += a0 * x + a1 * y + a2 * z
                    c[place, 3 + j] += a3 * x + a4 * y + a5 * z
                    c[place, 6 + j] += a6 * x + a7 * y + a8 * z
