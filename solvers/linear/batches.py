"""A step's active cells, renumbered for speed: in SIMD batches along a space-filling curve, and by thread.

Nodes become rows in the order of their first use, so each thread's share of the batches owns a range of
rows. A node that an earlier share owns gets a further *ghost* row, and so no two threads write to one row.
"""

from dataclasses import dataclass

import numpy as np

from solvers.linear.simd import LANES
from solvers.linear.team import Team, kernel
from structural.arrays import Floats, Indices
from structural.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Batches:
    """Ghost rows follow the `count` rows of the nodes themselves."""

    cells: Indices  # (batches, 10, LANES) rows; the last batch is filled up with its last cell
    source: Indices  # (active cells,) each one's number in the mesh
    node: Indices  # (count,) each row's number in the mesh
    original: Indices  # (ghosts,) the row of which each ghost is a copy
    shares: Indices  # (shares + 1, 3) each share's first batch, row and ghost

    @property
    def count(self) -> int:
        """The number of active nodes."""
        return len(self.node)

    @property
    def rows(self) -> int:
        """The length of a field."""
        return len(self.node) + len(self.original)

    def field(self, values: np.ndarray) -> np.ndarray:
        """Return the field for values (mesh nodes, 3)."""
        field = np.zeros((self.rows, 4), dtype=values.dtype)
        field[: self.count, :3] = np.take(values, self.node, axis=0)
        return field

    def on_mesh(self, field: Floats, nodes: int) -> Floats:
        """Return a field's values (mesh nodes, 3), with zeros at nodes that are not active."""
        values = np.zeros((nodes, 3))
        values[self.node] = field[: self.count, :3]
        return values


def batch_cells(mesh: Mesh, source: Indices, team: Team) -> Batches:
    """Batch the numbered cells in the order given."""
    bounds = np.array(team.bounds(-(-len(source) // LANES), 4 * len(source)))
    cells = np.ascontiguousarray(mesh.cells, dtype=np.int32)
    batched, node, original, shares = _renumber(cells, source, len(mesh.nodes), bounds)
    return Batches(batched, source, node, original, shares)


@kernel
def _renumber(cells: Indices, source: Indices, nodes: int, bounds: Indices) -> tuple[Indices, ...]:
    batched = np.empty((bounds[-1], 10, LANES), dtype=np.int32)
    row_of, node = np.full(nodes, -1, dtype=np.int32), np.empty(nodes, dtype=np.int32)
    shares, count = np.zeros((len(bounds), 3), dtype=np.int64), 0
    for share in range(len(bounds) - 1):
        for place in range(bounds[share] * LANES, bounds[share + 1] * LANES):
            cell = source[min(place, len(source) - 1)]
            for k in range(10):
                if row_of[cells[cell, k]] < 0:
                    row_of[cells[cell, k]], node[count] = count, cells[cell, k]
                    count += 1
                batched[place // LANES, k, place % LANES] = row_of[cells[cell, k]]
        shares[share + 1, 0], shares[share + 1, 1] = bounds[share + 1], count

    ghost_of, original, ghosts = np.full(count, -1, dtype=np.int32), np.empty(batched.size, dtype=np.int32), 0
    for share in range(1, len(bounds) - 1):
        rows = batched[bounds[share] : bounds[share + 1]].reshape(-1)
        for place, row in enumerate(rows):
            if row < shares[share, 1]:
                if ghost_of[row] < shares[share, 2]:
                    ghost_of[row], original[ghosts] = ghosts, row
                    ghosts += 1
                rows[place] = count + ghost_of[row]
        shares[share + 1, 2] = ghosts
    return batched, node[:count], original[:ghosts].copy(), shares


@kernel
def merge_ghosts(values: Floats, original: Indices) -> None:
    """Add what ghost rows have collected to their nodes' own rows."""
    count = len(values) - len(original)
    for ghost, row in enumerate(original):
        for k in range(values.shape[1]):
            values[row, k] += values[count + ghost, k]
