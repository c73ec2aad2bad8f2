"""The stiffness of quadratic cells as a sparse matrix, for a factorisation."""

import numpy as np
from scipy.sparse import bsr_array, csr_array, triu

from solvers.linear.team import kernel
from structural.arrays import Floats, Indices, Mask
from structural.elements.tet10 import (
    CUBIC_POINTS,
    CUBIC_WEIGHTS,
    barycentric_gradients,
    chunks,
    shape_derivatives,
)
from structural.mesh import Mesh
from structural.model import Model, Taper

_SLOPES = shape_derivatives(CUBIC_POINTS).swapaxes(0, 1)  # ∂N/∂λ by node, point and λ


def node_graph(mesh: Mesh, cells: Indices, nodes: Indices) -> csr_array:
    """Return the upper triangle of the matrix that marks which of the `nodes` share one of the `cells`."""
    numbers = _places(mesh, nodes)[mesh.cells[cells]]
    cell, own = np.nonzero(numbers >= 0)
    entries = np.ones(len(cell), dtype=bool), (cell.astype(np.int32), numbers[cell, own])
    incidence = csr_array(entries, shape=(len(cells), len(nodes)))
    return triu(incidence.T @ incidence, format="csr")


def upper_stiffness(
    model: Model, cells: Indices, nodes: Indices, free: Mask, taper: Taper | None = None
) -> csr_array:
    """Return the upper triangle of the `cells`' K among the `free` components (nodes, 3) of the `nodes`."""
    mesh, place = model.mesh, _places(model.mesh, nodes)
    near = np.zeros(len(mesh.cells), dtype=bool)
    near[np.flatnonzero((place >= 0)[mesh.cells]) // 10] = True
    cells = cells[near[cells]]
    graph, (lame, shear) = node_graph(mesh, cells, nodes), model.lame_constants()
    pattern = graph.indptr.astype(np.int64), graph.indices.astype(np.int32)
    blocks = np.zeros((graph.nnz, 3, 3))
    for some in (cells[chunk] for chunk in chunks(len(cells))):
        corners = mesh.nodes[mesh.cells[some, :4]]
        gradients = _SLOPES.reshape(-1, 4) @ barycentric_gradients(corners)
        weights = mesh.volumes[some, None] * CUBIC_WEIGHTS
        if taper is not None:
            tapered = taper.cells[some]
            weights[tapered] *= taper.share(corners[tapered, :, 2]) @ CUBIC_POINTS.T
        stone = np.column_stack([lame[some], shear[some]]).astype(float)
        _add_cells(*pattern, blocks, place[mesh.cells[some]], gradients, weights, stone)
    matrix = bsr_array((blocks, graph.indices, graph.indptr), shape=(3 * len(nodes),) * 2).tocsr()
    own = np.flatnonzero(free)
    return triu(matrix[own][:, own], format="csr")


def _places(mesh: Mesh, nodes: Indices) -> Indices:
    """Return for each node of the mesh its place in `nodes`, or −1."""
    place = np.full(len(mesh.nodes), -1, dtype=np.int32)
    place[nodes] = np.arange(len(nodes))
    return place


@kernel
def _add_cells(
    starts: Indices,
    columns: Indices,
    blocks: Floats,
    cells: Indices,
    gradients: Floats,
    weights: Floats,
    stone: Floats,
) -> None:
    """Add λ M + μ Mᵀ + μ tr(M) I for each pair of a cell's nodes, where M = ∫ w ∇N_a ∇N_bᵀ dV."""
    points, m = weights.shape[1], np.empty((3, 3))
    for cell, nodes in enumerate(cells):
        lame, shear, g = stone[cell, 0], stone[cell, 1], gradients[cell]
        for a, row in enumerate(nodes):
            for b, column in enumerate(nodes):
                if not 0 <= row <= column:
                    continue
                m[:] = 0
                for q in range(points):
                    for i in range(3):
                        for j in range(3):
                            m[i, j] += weights[cell, q] * g[a * points + q, i] * g[b * points + q, j]
                block = starts[row]
                while columns[block] != column:
                    block += 1
                for i in range(3):
                    blocks[block, i, i] += shear * (m[0, 0] + m[1, 1] + m[2, 2])
                    for j in range(3):
                        blocks[block, i, j] += lame * m[i, j] + shear * m[j, i]
