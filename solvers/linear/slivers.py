"""An exact solve on the nodes of the flattest cells.

A sliver ties its nodes so stiffly that they can only move together. Neither smoothing node by node nor the
linear cells find that motion, and so one cell in five hundred can cost a third more iterations.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csc_array, diags_array
from scipy.sparse.linalg import SuperLU

from solvers.linear.batches import Batches
from solvers.linear.operators import factorise
from structural.arrays import Floats, Indices, Mask
from structural.elements.quality import sicn
from structural.elements.tet10 import GAUSS_POINTS, barycentric_gradients, shape_derivatives
from structural.mesh import Mesh
from structural.model import Model

DAMPING = 0.4
"""The share of the correction that is made, since the coarser level corrects some of the same error."""

_SLIVER = 0.3  # SICN; gmsh polishes its cells up to this, where the solid allows
_MOST_SHARE, _MOST_CELLS = 0.005, 5_000  # beyond these, the solve costs more than it saves
_SHIFT = 1e-5  # of the diagonal, lest the solve magnify the rounding of single precision
_SLOPES = shape_derivatives(GAUSS_POINTS).swapaxes(0, 1)  # ∂N/∂λ by node, Gauss point and λ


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


def sliver_patch(model: Model, slivers: Indices, batches: Batches, free: Mask) -> Patch | None:
    """Return the patch of the slivers' `free` components, or None if they have none."""
    mesh = model.mesh
    marked = np.zeros(len(mesh.nodes), dtype=bool)
    marked[mesh.cells[slivers]] = True
    rows = np.flatnonzero(marked[batches.node])
    row, axis = np.nonzero(free[rows, :3])
    if not len(row):
        return None
    own = 3 * row + axis
    matrix = _stiffness_among(model, batches.source, batches.node[rows])[own][:, own]
    return Patch(4 * rows[row] + axis, factorise(matrix + diags_array(_SHIFT * matrix.diagonal())))


def _stiffness_among(model: Model, active: Indices, nodes: Indices) -> csc_array:
    """Return the active cells' K among some nodes: λ M + μ Mᵀ + μ tr(M) I, where M = ∫ ∇N_a ∇N_bᵀ dV."""
    mesh = model.mesh
    number = np.full(len(mesh.nodes), -1, dtype=np.int32)
    number[nodes] = np.arange(len(nodes))
    near = np.zeros(len(mesh.cells), dtype=bool)
    near[np.flatnonzero((number >= 0)[mesh.cells]) // 10] = True
    cells = active[near[active]]
    numbers = number[mesh.cells[cells]]
    cell, a, b = np.nonzero((numbers[:, :, None] >= 0) & (numbers[:, None] >= 0))
    gradients = _SLOPES @ barycentric_gradients(mesh.nodes[mesh.cells[cells, :4]])[:, None]
    products = gradients[cell, a].swapaxes(1, 2) @ gradients[cell, b]
    lame, shear = (
        (each[cells] * mesh.volumes[cells] / 4)[cell, None, None] for each in model.lame_constants()
    )
    trace = np.einsum("pii->p", products)[:, None, None] * np.eye(3)
    blocks = lame * products + shear * (products.swapaxes(1, 2) + trace)
    i, j = (
        3 * numbers[cell, node, None, None] + axis
        for node, axis in zip((a, b), np.indices((3, 3)), strict=True)
    )
    return coo_array((blocks.ravel(), (i.ravel(), j.ravel())), shape=(3 * len(nodes),) * 2).tocsc()
