"""The levels below the linear cells: smoothed aggregation (Vaněk et al. 1996, Computing 56, 179).

pyamg forms the aggregates and fits the six rigid-body modes to each, which then counts as two nodes. The
levels are built in double precision, which a slender structure needs, and applied in single.
"""

from dataclasses import replace

import numpy as np
from pyamg.aggregation import fit_candidates, standard_aggregation
from scipy.sparse import csr_array, diags_array

from solvers.linear.block_matrix import BlockMatrix, triple_product
from solvers.linear.chebyshev import UPPER, Polynomial, Smoother
from solvers.linear.multigrid import Cycle, Preconditioner
from solvers.linear.operators import factorise
from solvers.linear.team import kernel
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

    A component whose row and column are zero counts as held. Every `per_point` nodes stay together.
    """
    if matrix.rows <= _DIRECT_SIZE:
        return _factorised(matrix)
    rows = matrix.row_of_blocks()
    own = np.flatnonzero(rows == matrix.columns)
    diagonal, free = np.zeros((matrix.rows, 6)), np.zeros((matrix.rows, 4), dtype=bool)
    diagonal[rows[own]] = matrix.blocks[own].reshape(-1, 9)[:, UPPER]
    diagonal[:, :3] *= 1 + _BLOCK_SHIFT
    free[:, :3] = diagonal[:, :3] > 0
    smoother = Smoother(matrix.in_single_precision(), diagonal, free, _POLYNOMIAL, matrix.team)

    aggregates, _ = standard_aggregation(_couplings(matrix, rows, diagonal, per_point))
    fitted, coarse_modes = fit_candidates(aggregates, modes.reshape(-1, 6))
    prolongation = _smoothed(matrix, BlockMatrix.from_scipy(fitted, matrix.team), smoother)
    del rows, fitted
    restriction = prolongation.transposed()
    coarse = triple_product(restriction, matrix, prolongation)
    transfer = _MatrixTransfer(restriction, prolongation)
    del matrix, prolongation, restriction
    return Cycle(smoother, transfer, smoothed_aggregation(coarse, coarse_modes.reshape(-1, 3, 6), 2))


class _MatrixTransfer:
    def __init__(self, restriction: BlockMatrix, prolongation: BlockMatrix) -> None:
        self._down, self._up = (
            replace(matrix, blocks=np.negative(matrix.blocks, dtype=np.float32))
            for matrix in (restriction, prolongation)
        )
        self._zero, self._coarse = np.zeros((2, restriction.rows, 4), dtype=np.float32)

    def restrict(self, fine: Floats) -> Floats:
        self._down.residual(self._zero, fine, self._coarse)
        return self._coarse

    def prolong(self, coarse: Floats, fine: Floats) -> None:
        self._up.residual(fine, coarse, fine)


def _couplings(matrix: BlockMatrix, rows: Indices, diagonal: Floats, per_point: int) -> csr_array:
    """Return the graph of points that are strongly coupled."""
    size, entries = diagonal[:, :3].sum(axis=1), matrix.blocks.reshape(-1, 9)
    strong = (
        np.einsum("ij,ij->i", entries, entries) > _WEAK[per_point] ** 2 * size[rows] * size[matrix.columns]
    )
    pairs = rows[strong] // per_point, matrix.columns[strong] // per_point
    return csr_array((np.ones(len(pairs[0]), dtype=np.float32), pairs), shape=(matrix.rows // per_point,) * 2)


def _smoothed(matrix: BlockMatrix, tentative: BlockMatrix, smoother: Smoother) -> BlockMatrix:
    """Return (I − ω D⁻¹K) T, with ω = 4 / (3 ρ(D⁻¹K))."""
    product = matrix @ tentative
    arrays = [(m.starts, m.columns, m.blocks) for m in (tentative, product)]
    weight = 4 / 3 / smoother.spectral_radius
    matrix.team.run(_jacobi_step, matrix.team.bounds(matrix.rows), weight, smoother.inverse, *arrays)
    return product


@kernel
def _jacobi_step(
    start: int, stop: int, weight: float, inverse: Floats, tentative: tuple, product: tuple
) -> None:
    starts, columns, blocks = product
    for row in range(start, stop):
        xx, yy, zz, xy, yz, xz = inverse[row]
        for k in range(starts[row], starts[row + 1]):
            for j in range(3):
                x, y, z = -weight * blocks[k, 0, j], -weight * blocks[k, 1, j], -weight * blocks[k, 2, j]
                blocks[k, 0, j] = xx * x + xy * y + xz * z
                blocks[k, 1, j] = xy * x + yy * y + yz * z
                blocks[k, 2, j] = xz * x + yz * y + zz * z
            for m in range(tentative[0][row], tentative[0][row + 1]):
                if tentative[1][m] == columns[k]:
                    for i in range(3):
                        for j in range(3):
                            blocks[k, i, j] += tentative[2][m, i, j]


def _factorised(matrix: BlockMatrix) -> Preconditioner:
    solution = np.zeros((matrix.rows, 4), dtype=np.float32)
    sparse = matrix.to_scipy().tocsc()
    diagonal = sparse.diagonal()
    factors = factorise(sparse + diags_array(np.where(diagonal > 0, _SHIFT * diagonal, 1.0)))

    def solve(load: Floats) -> Floats:
        solution[:, :3] = factors.solve(load[:, :3].ravel() * (diagonal > 0).astype(float)).reshape(-1, 3)
        return solution

    return solve
