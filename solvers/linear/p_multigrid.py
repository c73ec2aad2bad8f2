"""The preconditioner: smoothing on the quadratic cells, and correction on the same cells made linear."""

import numpy as np

from solvers.linear.aggregation import smoothed_aggregation
from solvers.linear.cell_operator import CellOperator
from solvers.linear.chebyshev import Polynomial, Smoother
from solvers.linear.curved_cells import CurvedOperator
from solvers.linear.linear_cells import LinearCells
from solvers.linear.multigrid import Cycle
from solvers.linear.supports import Supports
from solvers.linear.transfer import FittedTransfer, find_bends
from structural.arrays import Floats
from structural.mesh import Mesh
from structural.rigid_motion import rigid_body_modes

_POLYNOMIAL = Polynomial(degree=2, span=7.0)


def p_multigrid(
    straight: CellOperator, curved: CurvedOperator | None, mesh: Mesh, supports: Supports
) -> tuple[Cycle, Floats]:
    """Return a V-cycle on the free components of a field, and the diagonal (nodes, 3) of K.

    `straight` has all the cells made straight. `curved` has them as they are, if that is otherwise.
    """
    batches, team = straight.batches, straight.team
    linear = LinearCells(batches, supports, team)
    diagonal = np.zeros((batches.rows, 6))
    # No name holds the two arguments, so that each is freed as soon as it has served.
    coarser = smoothed_aggregation(
        linear.assemble(straight, mesh.curved, diagonal),
        _modes(linear, mesh.nodes[batches.node[linear.vertices]]),
    )
    diagonal, bends = diagonal[: batches.count], None
    if curved is not None:
        curved.add_diagonal(diagonal)
        bends = find_bends(mesh.nodes, curved.curved, linear, _softness(diagonal, supports))
    supports.complete(diagonal)
    stiffness = supports.under(curved or straight.in_single_precision())
    smoother = Smoother(stiffness, diagonal, supports.free, _POLYNOMIAL, team)
    transfer = FittedTransfer(linear, supports, bends) if bends or supports.frames else linear
    return Cycle(smoother, transfer, coarser), diagonal[:, :3].astype(np.float32)


def _modes(linear: LinearCells, vertices: Floats) -> Floats:
    """Return the rigid-body modes of the linear level, on its free components."""
    modes = rigid_body_modes(vertices)
    modes[linear.frames.rows] = linear.frames.axes @ modes[linear.frames.rows]
    modes *= linear.free[:, :, None]
    return modes


def _softness(diagonal: Floats, supports: Supports) -> Floats:
    """Return the stone's share of each node's stiffness. The linear level's springs know of no bends."""
    share = np.ones(len(diagonal))
    if (bed := supports.bed) is not None:
        share[bed.rows] /= 1 + bed.diagonal[:, :3].sum(axis=1) / diagonal[bed.rows, :3].sum(axis=1)
    return share
