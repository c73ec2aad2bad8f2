"""An exact solve on the nodes of the flattest cells.

A sliver ties its nodes so stiffly that they can only move together. Neither smoothing node by node nor the
linear cells find that motion, and so one cell in five hundred can cost a third more iterations.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import diags_array, eye_array, kron
from scipy.sparse.linalg import SuperLU

from solvers.linear.batches import Batches
from solvers.linear.operators import factorise
from solvers.linear.sparse_stiffness import upper_stiffness
from solvers.linear.supports import Supports
from structural.arrays import Floats, Indices
from structural.elements.quality import sicn
from structural.mesh import Mesh
from structural.model import Model

DAMPING = 0.4
"""The share of the correction that is made, since the coarser level corrects some of the same error."""

_SLIVER = 0.3  # SICN; gmsh polishes its cells up to this, where the solid allows
_MOST_SHARE, _MOST_CELLS = 0.005, 5_000  # beyond these, the solve costs more than it saves
_SHIFT = 1e-5  # of the diagonal, lest the solve magnify the rounding of single precision


@dataclass(frozen=True, eq=False)
class Patch:
    """The factors of K among some components, which stand at `places` in a flattened field."""

    places: Indices
    factors: SuperLU

    def correct(self, remainder: Floats, solution: Floats) -> None:
        """Add a share of K⁻¹r to the solution on these components."""
        correction = self.factors.solve(remainder.take(self.places).astype(float))
        solution.reshape(-1)[self.places] += DAMPING * correction


def find_slivers(mesh: Mesh) -> Indices:
    """Return the numbers of the flattest cells."""
    quality = sicn(mesh.nodes, mesh.cells)
    slivers = np.flatnonzero(quality < _SLIVER)
    return slivers[np.argsort(quality[slivers])][: min(int(_MOST_SHARE * len(quality)), _MOST_CELLS)]


def sliver_patch(model: Model, slivers: Indices, batches: Batches, supports: Supports) -> Patch | None:
    """Return the patch of the slivers' free components, or None if they have none."""
    mesh, free = model.mesh, supports.free
    marked = np.zeros(len(mesh.nodes), dtype=bool)
    marked[mesh.cells[slivers]] = True
    rows = np.flatnonzero(marked[batches.node])
    row, axis = np.nonzero(free[rows, :3])
    if not len(row):
        return None
    upper = upper_stiffness(model, batches.source, batches.node[rows], free[rows, :3])
    matrix = upper + upper.T + diags_array((_SHIFT - 1) * upper.diagonal())
    if supports.ties is not None:
        own = 3 * row + axis
        matrix += kron(supports.ties[rows][:, rows], eye_array(3), format="csr")[own][:, own]
    return Patch(4 * rows[row] + axis, factorise(matrix))
