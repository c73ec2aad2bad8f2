"""The stiffness of quadratic cells as a sparse matrix, for a factorisation."""

import numpy as np
from scipy.sparse import bsr_array, csr_array, triu

from solvers.linear.frames import roller_frames
from solvers.linear.team import kernel
from structural.arrays import Floats, Indices, Mask
from structural.elements.quadrature import STIFFNESS_RULE, cell_rule, face_nodes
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
    """Return the upper triangle of K, of the `cells` and their springs, among some components of `nodes`.

    `free` (nodes, 3) marks them, in the axes of the rollers' frames.
    """
    mesh, place = model.mesh, _places(model.mesh, nodes)
    near = np.zeros(len(mesh.cells), dtype=bool)
    near[np.flatnonzero((place >= 0)[mesh.cells]) // 10] = True
    cells = cells[near[cells]]
    graph, (lame, shear) = node_graph(mesh, cells, nodes), model.lame_constants()
    pattern = graph.indptr.astype(np.int64), graph.indices.astype(np.int32)
    blocks, curved = np.zeros((graph.nnz, 3, 3)), mesh.curved[cells]
    for alike, rule in ((cells[~curved], _straight_rule), (cells[curved], _curved_rule)):
        for some in (alike[chunk] for chunk in chunks(len(alike))):
            gradients, weights, heights = rule(mesh, some)
            if taper is not None:
                weights[taper.cells[some]] *= taper.share(heights[taper.cells[some]])
            stone = np.column_stack([lame[some], shear[some]]).astype(float)
            _add_cells(*pattern, blocks, place[mesh.cells[some]], gradients, weights, stone)
    if model.springs is not None:
        springs = model.springs.among(np.isin(model.springs.faces // 4, cells))
        _add_faces(*pattern, blocks, place[face_nodes(mesh.cells, springs.faces)], springs.matrices(mesh))
    if frames := roller_frames(model).among(nodes):
        frames.turn_blocks(np.arange(len(nodes)).repeat(np.diff(graph.indptr)), graph.indices, blocks)
    matrix = bsr_array((blocks, graph.indices, graph.indptr), shape=(3 * len(nodes),) * 2).tocsr()
    own = np.flatnonzero(free)
    return triu(matrix[own][:, own], format="csr")


def _straight_rule(mesh: Mesh, cells: Indices) -> tuple[Floats, Floats, Floats]:
    """Return ∇N (cells, nodes × points, 3), and the points' volumes and heights (cells, points)."""
    corners = mesh.nodes[mesh.cells[cells, :4]]
    gradients = _SLOPES.reshape(-1, 4) @ barycentric_gradients(corners)
    return gradients, mesh.volumes[cells, None] * CUBIC_WEIGHTS, corners[..., 2] @ CUBIC_POINTS.T


def _curved_rule(mesh: Mesh, cells: Indices) -> tuple[Floats, Floats, Floats]:
    nodes = mesh.nodes[mesh.cells[cells]]
    rule, heights = cell_rule(nodes, *STIFFNESS_RULE), nodes[:, :4, 2] @ STIFFNESS_RULE[0].T
    return rule.slopes.swapaxes(1, 2).reshape(len(cells), -1, 3), rule.volumes, heights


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


@kernel
def _add_faces(starts: Indices, columns: Indices, blocks: Floats, faces: Indices, matrices: Floats) -> None:
    for face, nodes in enumerate(faces):
        for a, row in enumerate(nodes):
            for b, column in enumerate(nodes):
                if 0 <= row <= column:
                    block = starts[row]
                    while columns[block] != column:
                        block += 1
                    for i in range(3):
                        for j in range(3):
                            blocks[block, i, j] += matrices[face, a, b, i, j]
