"""The consistent mass matrix ∫ ρ N Nᵀ dV of TET10 cells, with added masses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy.sparse import coo_array, csr_array

from structural.actions import Action
from structural.arrays import Floats, Indices, Mask
from structural.elements.quadrature import (
    FACE_SHAPES,
    QUINTIC_POINTS,
    cell_rule,
    face_nodes,
    face_rule,
)
from structural.elements.tet10 import chunks, shape_functions
from structural.model import Model

_SHAPES = shape_functions(QUINTIC_POINTS)
_WIDTH = 48  # columns that are multiplied in one pass over the cells


@dataclass(frozen=True, eq=False)
class Mass:
    """M has one entry for each pair of nodes, which serves all three axes. Straight cells need no matrix."""

    cells: Indices  # (straight cells, 10)
    cell_masses: Floats  # (straight cells,) in kg
    rest: csr_array  # (nodes, nodes) in kg

    def apply(self, values: Floats) -> Floats:
        """Return M times values (nodes, …), in their precision."""
        columns = np.ascontiguousarray(values).reshape(len(values), -1)
        out = (self.rest @ columns).astype(columns.dtype) if self.rest.nnz else np.zeros_like(columns)
        _add_cells(self.cells, self.cell_masses, columns, out)
        return out.reshape(values.shape)

    @property
    def total(self) -> float:
        """The whole mass in kg."""
        return float(self.cell_masses.sum() + self.rest.sum())

    @property
    def massive(self) -> Mask:
        """Marks the nodes that have any mass."""
        marked = self.rest.diagonal() > 0
        marked[self.cells] = True
        return marked

    def on_nodes(self, nodes: Indices) -> "Mass":
        """Return it for values at these nodes only, in their order. They must include all that have mass."""
        row = np.zeros(self.rest.shape[0], dtype=np.int32)
        row[nodes] = np.arange(len(nodes))
        order = np.argsort(row[self.cells[:, 4]])
        return Mass(row[self.cells[order]], self.cell_masses[order], self.rest[nodes][:, nodes])


def mass_matrix(model: Model, active: Mask, added: Sequence[Action] = ()) -> Mass:
    """Return the mass of the active cells. Each of the `added` is its force under an acceleration of 1."""
    mesh, density = model.mesh, cell_density(model, active, added)
    straight, curved = (np.flatnonzero((density > 0) & (mesh.curved == kind)) for kind in (False, True))
    rest = csr_array((len(mesh.nodes),) * 2)
    for cells in (curved[chunk] for chunk in chunks(len(curved))):
        masses = density[cells, None] * cell_rule(mesh.nodes[mesh.cells[cells]]).volumes
        rest += _assembled(mesh.cells[cells], _SHAPES, masses, rest.shape)
    for each in added:
        if each.kind == "traction":
            nodes = face_nodes(mesh.cells, each.at)
            masses = each.values[:, :1] * face_rule(mesh.nodes[nodes]).areas
            rest += _assembled(nodes, FACE_SHAPES, masses, rest.shape)
        elif each.kind == "nodal force":
            rest += _assembled(each.at[:, None], np.ones((1, 1)), each.values[:, :1], rest.shape)
    cells = mesh.cells[straight].astype(np.int32, copy=False)
    return Mass(cells, density[straight] * mesh.volumes[straight], rest)


def cell_density(model: Model, active: Mask, added: Sequence[Action]) -> Floats:
    """Return each cell's density in kg/m³ with the mass that is spread through it, or 0 if not active."""
    density = np.where(active, model.density, 0.0)
    for each in (each for each in added if each.kind == "body force"):
        np.add.at(density, each.at, each.values[:, 0])
    return density


def _assembled(nodes: Indices, shapes: Floats, masses: Floats, shape: tuple[int, int]) -> csr_array:
    """Return Σ m N Nᵀ for elements with `masses` (elements, points) where N is `shapes` (points, nodes)."""
    entries = shapes.T * masses[:, None] @ shapes
    rows, columns = np.broadcast_arrays(nodes[:, :, None], nodes[:, None])
    return coo_array((entries.ravel(), (rows.ravel(), columns.ravel())), shape=shape).tocsr()


@njit(cache=True, nogil=True, fastmath={"contract", "reassoc", "nsz"})
def _add_cells(cells: Indices, masses: Floats, values: Floats, out: Floats) -> None:
    u = np.empty(10 * _WIDTH)  # flat, with constant strides: else the loops over k are not vectorised
    for first in range(0, values.shape[1], _WIDTH):
        start, width = np.uint64(first), np.uint64(min(_WIDTH, values.shape[1] - first))
        for cell in range(len(cells)):
            share = masses[cell] / 420
            for node in range(10):
                row, own = np.uint64(cells[cell, node]), np.uint64(node * _WIDTH)
                for k in range(width):
                    u[own + k] = share * values[row, start + k]
            for k in range(width):
                _times_cell(u, np.int64(k))
            for node in range(10):
                row, own = np.uint64(cells[cell, node]), np.uint64(node * _WIDTH)
                for k in range(width):
                    out[row, start + k] += u[own + k]


@njit(inline="always")
def _times_cell(u: Floats, k: int) -> None:
    """In 420ths of a straight cell's mass, a corner has 6 with itself, 1 with a corner, −4 with an edge
    that ends in it and −6 with another. An edge has 32 with itself, 8 with its opposite and else 16.
    """

    def at(node: int) -> np.uint64:
        return np.uint64(node * _WIDTH + k)

    a, b, c, d = u[at(0)], u[at(1)], u[at(2)], u[at(3)]
    ab, bc, ac, ad, bd, cd = u[at(4)], u[at(5)], u[at(6)], u[at(7)], u[at(8)], u[at(9)]
    corners, edges = a + b + c + d, ab + bc + ac + ad + bd + cd
    at_corner, at_edge = corners - 6 * edges, 16 * edges - 6 * corners
    u[at(0)] = at_corner + 5 * a + 2 * (ab + ac + ad)
    u[at(1)] = at_corner + 5 * b + 2 * (ab + bc + bd)
    u[at(2)] = at_corner + 5 * c + 2 * (bc + ac + cd)
    u[at(3)] = at_corner + 5 * d + 2 * (ad + bd + cd)
    u[at(4)] = at_edge + 2 * (a + b) + 16 * ab - 8 * cd
    u[at(5)] = at_edge + 2 * (b + c) + 16 * bc - 8 * ad
    u[at(6)] = at_edge + 2 * (a + c) + 16 * ac - 8 * bd
    u[at(7)] = at_edge + 2 * (a + d) + 16 * ad - 8 * bc
    u[at(8)] = at_edge + 2 * (b + d) + 16 * bd - 8 * ac
    u[at(9)] = at_edge + 2 * (c + d) + 16 * cd - 8 * ab
