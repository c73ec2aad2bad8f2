"""The levels below the linear cells: smoothed aggregation (Vaněk et al. 1996, Computing 56, 179).

pyamg forms the aggregates and fits the six rigid-body modes to each, which then counts as two nodes. The
levels are built in double precision, which a slender structure needs, and applied in single.
"""

import numpy as np
from pyamg.aggregation import fit_candidates, standard_aggregation
from scipy.sparse import csr_array, diags_array

from solvers.linear.block_matrix import BlockMatrix
from solvers.linear.chebyshev import UPPER, Polynomial, Smoother
from solvers.linear.multigrid import Cycle, Preconditioner
from solvers.linear.operators import factorise
from solvers.linear.prolongation import smoothed_prolongation
from solvers.linear.team import kernel
from solvers.memory import LARGE_MESH, trim_heap
from structural.arrays import Floats, Indices

_DIRECT_SIZE = 400  # nodes
_POLYNOMIAL = Polynomial(degree=2, span=8.0)
_SHIFT = 1e-13  # of the diagonal, lest modes that coincide on a small aggregate make a level singular
_BLOCK_SHIFT = 1e-5  # the same for one node's block, in single precision
_WEAK = {1: 0.03, 2: 0.01}
"""By nodes per point: the share of √(tr Kii tr Kjj) below which |Kij| does not join i and j in an aggregate.

It keeps aggregates from straddling stiff and soft stone.
"""


def smoothed_aggregation(matrix: BlockMatrix, modes: Floats, per_point: int = 1) -> Preconditioner:
    """Return an approximate inverse of a stiffness whose rigid-body modes are `modes` (nodes, 3, 6).

    A component whose row and column are zero counts as held. Every `per_point` nodes, 1 or 2, stay together.
    """
    if matrix.rows <= _DIRECT_SIZE:
        return _factorised(matrix)
    team, diagonal = matrix.team, np.zeros((matrix.rows, 6))
    team.run(_diagonal, matrix.bounds, *matrix.arrays, diagonal)
    diagonal[:, :3] *= 1 + _BLOCK_SHIFT
    free = np.pad(diagonal[:, :3] > 0, ((0, 0), (0, 1)))
    smoother = Smoother(matrix.in_single_precision(), diagonal, free, _POLYNOMIAL, team)

    aggregates, _ = standard_aggregation(_couplings(matrix, diagonal, per_point))
    fitted, coarse_modes = fit_candidates(aggregates, modes.reshape(-1, 6))
    transfer = smoothed_prolongation(matrix, fitted, smoother)
    del fitted, modes, diagonal, aggregates
    if 8 * matrix.rows > LARGE_MESH:  # a vertex stands for about eight nodes
        trim_heap()
    coarse = transfer.galerkin(matrix)
    del matrix
    return Cycle(smoother, transfer, smoothed_aggregation(coarse, coarse_modes.reshape(-1, 3, 6), 2))


def _couplings(matrix: BlockMatrix, diagonal: Floats, per_point: int) -> csr_array:
    """Return the graph of points that are strongly coupled. A weak block is listed as its point's own."""
    sizes, points = _WEAK[per_point] * diagonal[:, :3].sum(axis=1), np.empty_like(matrix.columns)
    matrix.team.run(_strong, matrix.bounds, *matrix.arrays, sizes, per_point, points)
    entries = np.ones(len(points), dtype=np.float32), points, matrix.starts[::per_point].copy()
    return csr_array(entries, shape=(matrix.rows // per_point,) * 2)


@kernel
def _diagonal(start: int, stop: int, starts: Indices, columns: Indices, a: Floats, out: Floats) -> None:
    for row in range(start, stop):
        for k in range(starts[row], starts[row + 1]):
            if columns[k] == row:
                for i in range(6):
                    out[row, i] = a[9 * k + UPPER[i]]
                break


@kernel
def _strong(
    start: int, stop: int, starts: Indices, columns: Indices, a: Floats, sizes: Floats, per: int, out: Indices
) -> None:
    for row in range(start, stop):
        for k in range(starts[row], starts[row + 1]):
            square = 0.0
            for i in range(9):
                square += a[np.uint64(9 * k + i)] ** 2
            out[k] = (columns[k] if square > sizes[row] * sizes[columns[k]] else row) >> (per - 1)


def _factorised(matrix: BlockMatrix) -> Preconditioner:
    solution = np.zeros((matrix.rows, 4), dtype=np.float32)
    sparse = matrix.to_scipy().tocsc()
    diagonal = sparse.diagonal()
    factors = factorise(sparse + diags_array(np.where(diagonal > 0, _SHIFT * diagonal, 1.0)))

    def solve(load: Floats) -> Floats:
        solution[:, :3] = factors.solve(load[:, :3].ravel() * (diagonal > 0).astype(float)).reshape(-1, 3)
        return solution

    return solve
