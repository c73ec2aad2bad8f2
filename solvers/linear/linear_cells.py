"""The same cells made linear, and the transfer between them and the quadratic ones.

Every node is a vertex or the middle of an edge, and so stands for one entry of the linear stiffness.
"""

import numpy as np
from scipy.sparse import bsr_array, csr_array

from solvers.linear.batches import Batches, merge_ghosts
from solvers.linear.block_matrix import BlockMatrix
from solvers.linear.cell_operator import SCALE, CellOperator
from solvers.linear.frames import frames_of
from solvers.linear.simd import LANES, four, put
from solvers.linear.supports import Supports
from solvers.linear.team import Team, inlined, kernel
from structural.arrays import Floats, Indices, Mask
from structural.elements.tet10 import EDGES


class LinearCells:
    """A `Transfer` that gives each mid-edge node the mean of its edge's ends, all in x, y and z.

    `free` and the stiffness are in the axes of its own `frames`, which the supports' frames bring about.
    """

    def __init__(self, batches: Batches, supports: Supports, team: Team) -> None:
        self._team, self._nodes, self._bed = team, team.bounds(batches.count), supports.bed
        self._ties = supports.ties
        self.ends, self.vertices = _edge_ends(batches.cells, batches.original, batches.count)
        self._starts, self._around = _nodes_around(self.ends[: batches.count], len(self.vertices))
        self._vertices = team.bounds(len(self.vertices), len(self._around))
        self._coarse = np.zeros((len(self.vertices), 4), dtype=np.float32)
        # A vertex is held with any node that it would move, so that linear fields obey every support.
        held, fine = ~supports.free[: batches.count, :3], supports.frames
        held[fine.rows] = False
        self.free = np.ones((len(self.vertices), 3), dtype=bool)
        rows, axes = np.nonzero(held)
        self.free[self.ends[rows], axes[:, None]] = False
        turned = np.unique(self.ends[fine.rows]).astype(np.intp)
        spread = ~self.free[turned, :, None] * np.eye(3)
        np.add.at(spread, np.searchsorted(turned, self.ends[fine.rows]), fine.projectors[:, None])
        self.frames = frames_of(turned, spread)
        self.free[turned] = ~self.frames.held

    def assemble(self, operator: CellOperator, curved: Mask, diagonal: Floats) -> BlockMatrix:
        """Return the linear stiffness with the springs on free components.

        The quadratic diagonal blocks are added to `diagonal` (rows, 6). They are in x, y and z, and leave
        out the springs and the mesh's `curved` cells.
        """
        batches, team = operator.batches, self._team
        entries = np.zeros((batches.rows, 9))
        straight = np.pad(~curved[batches.source], (0, -len(batches.source) % LANES))
        layout = batches.cells, operator.geometry, operator.tapers, operator.taper_of, self.ends, straight
        team.run(_integrate, batches.shares[:, 0].tolist(), *layout, entries, diagonal)
        merge_ghosts(entries, batches.original)
        merge_ghosts(diagonal, batches.original)
        if self._bed is not None:
            entries[self._bed.rows] += self._bed.linear
        return self._matrix(entries)

    def _matrix(self, entries: Floats) -> BlockMatrix:
        columns = np.empty_like(self._around)
        blocks: Floats = np.empty((len(self._around), 3, 3))
        graph, kept = (self._starts, self._around, self.ends), self.free.copy()
        kept[self.frames.rows] = True
        self._team.run(_place_entries, self._vertices, *graph, kept, entries, columns, blocks)
        starts, columns = self._starts.view(np.int32), columns.view(np.int32)
        matrix = BlockMatrix(starts, columns, blocks, len(self.vertices), self._team)
        if self._ties is not None:
            matrix = BlockMatrix.from_scipy(matrix.to_scipy() + self._linear_ties(self._ties), self._team)
        if self.frames or self._ties is not None:
            rows, columns, blocks = matrix.row_of_blocks(), matrix.columns, matrix.blocks
            self.frames.turn_blocks(rows, columns, blocks)
            blocks *= self.free[rows, :, None] & self.free[columns, None]
        return matrix

    def _linear_ties(self, ties: csr_array) -> bsr_array:
        """Return Pᵀ T P, in blocks."""
        nodes, vertices = ties.shape[0], len(self.vertices)
        halves = np.full(2 * nodes, 0.5), self.ends[:nodes].ravel().astype(np.int32), 2 * np.arange(nodes + 1)
        spread = csr_array(halves, shape=(nodes, vertices))
        own = csr_array(spread.T @ (ties @ spread))
        return bsr_array((own.data[:, None, None] * np.eye(3), own.indices, own.indptr), (3 * vertices,) * 2)

    def restrict(self, fine: Floats) -> Floats:
        """Return Pᵀ r."""
        self._team.run(_restrict, self._vertices, self._starts, self._around, fine, self._coarse)
        return self._coarse

    def prolong(self, coarse: Floats, fine: Floats) -> None:
        """Add P e to `fine`."""
        self._team.run(_prolong, self._nodes, self.ends, coarse, fine)


@kernel
def _edge_ends(cells: Indices, original: Indices, count: int) -> tuple[Indices, Indices]:
    """Return each row's two vertices, the lower first and a vertex's own twice, and each vertex's row."""
    ends, is_vertex = np.empty((count + len(original), 2), dtype=np.uint32), np.zeros(count, dtype=np.bool_)
    for batch in range(len(cells)):
        for row in cells[batch, :4].reshape(-1):
            if row < count:
                is_vertex[row] = True
    vertices = np.flatnonzero(is_vertex)
    for vertex, row in enumerate(vertices):
        ends[row, 0] = ends[row, 1] = vertex
    for ghost, row in enumerate(original):
        ends[count + ghost, 0] = ends[count + ghost, 1] = ends[row, 0]
    for batch in range(len(cells)):
        for edge in range(6):
            for lane in range(LANES):
                a, b = (
                    ends[cells[batch, EDGES[edge, 0], lane], 0],
                    ends[cells[batch, EDGES[edge, 1], lane], 0],
                )
                ends[cells[batch, 4 + edge, lane], 0], ends[cells[batch, 4 + edge, lane], 1] = (
                    min(a, b),
                    max(a, b),
                )
    return ends, vertices


@kernel
def _nodes_around(ends: Indices, vertices: int) -> tuple[Indices, Indices]:
    """List for each vertex its own row and then its edges'; return the lists' starts and the lists."""
    starts = np.zeros(vertices + 1, dtype=np.uint32)
    for row in range(len(ends)):
        starts[ends[row, 0] + 1] += 1
        starts[ends[row, 1] + 1] += ends[row, 0] != ends[row, 1]
    for vertex in range(vertices):
        starts[vertex + 1] += starts[vertex]
    around, filled = np.empty(starts[-1], dtype=np.uint32), starts.copy()
    for row in range(len(ends)):
        if ends[row, 0] == ends[row, 1]:
            around[starts[ends[row, 0]]] = row
        else:
            for end in range(2):
                filled[ends[row, end]] += 1
                around[filled[ends[row, end]]] = row
    return starts, around


@inlined
def _block(g: Floats, a: int, b: int, ratio: float) -> tuple[float, ...]:
    """Return K_ab = V (λ ∇a ∇bᵀ + μ ∇b ∇aᵀ + μ ∇a·∇b I) by rows, for g = √(μV) ∇."""
    ax, ay, az, bx, by, bz = g[a, 0], g[a, 1], g[a, 2], g[b, 0], g[b, 1], g[b, 2]
    dot, both = ax * bx + ay * by + az * bz, ratio + 1
    x = both * ax * bx + dot, ratio * ax * by + bx * ay, ratio * ax * bz + bx * az
    y = ratio * ay * bx + by * ax, both * ay * by + dot, ratio * ay * bz + by * az
    z = ratio * az * bx + bz * ax, ratio * az * by + bz * ay, both * az * bz + dot
    return x + y + z


@kernel
def _integrate(
    start: int,
    stop: int,
    cells: Indices,
    geometry: Floats,
    tapers: Floats,
    taper_of: Indices,
    ends: Indices,
    straight: Mask,
    entries: Floats,
    diagonal: Floats,
) -> None:
    """With w the stiffness at the corners over its mean, the quadratic diagonal at a vertex is
    (14 + 4 w_a)/30 K_aa, and on an edge 8/15 ((2 + w_b) K_aa + (2 + w_a) K_bb + (2 + w̄) sym K_ab).
    """
    g, own, w = np.empty((4, 3)), np.empty((4, 6)), np.empty(4)
    for batch in range(start, stop):
        for lane in range(LANES):
            ratio, counted = geometry[batch, 9, lane], 1.0 if straight[batch * LANES + lane] else 0.0
            for i in range(3):
                for k in range(3):
                    g[k + 1, i] = geometry[batch, 3 * k + i, lane] * SCALE**-0.5
                g[0, i] = -g[1, i] - g[2, i] - g[3, i]
            for a in range(4):
                w[a] = 1.0 if taper_of[batch] < 0 else tapers[taper_of[batch], a, lane]
                row, block = np.uint32(cells[batch, a, lane]), _block(g, a, a, ratio)
                upper = block[0], block[4], block[8], block[1], block[5], block[2]
                for i in range(9):
                    entries[row, i] += block[i]
                for i in range(6):
                    own[a, i] = upper[i]
                    diagonal[row, i] += counted * (14 + 4 * w[a]) / 30 * upper[i]
            for edge in range(6):
                row, a, b = np.uint32(cells[batch, 4 + edge, lane]), EDGES[edge, 0], EDGES[edge, 1]
                forwards = ends[cells[batch, a, lane], 0] == ends[row, 0]
                k = _block(g, a if forwards else b, b if forwards else a, ratio)
                upper = k[0], k[4], k[8], (k[1] + k[3]) / 2, (k[5] + k[7]) / 2, (k[2] + k[6]) / 2
                for i in range(9):
                    entries[row, i] += k[i]
                of_a, of_b = counted * 8 / 15 * (2 + w[b]), counted * 8 / 15 * (2 + w[a])
                for i in range(6):
                    diagonal[row, i] += of_a * own[a, i] + of_b * own[b, i] + (of_a + of_b) / 2 * upper[i]


@kernel
def _place_entries(
    start: int,
    stop: int,
    starts: Indices,
    around: Indices,
    ends: Indices,
    free: Mask,
    entries: Floats,
    columns: Indices,
    blocks: Floats,
) -> None:
    for vertex in range(start, stop):
        for k in range(starts[vertex], starts[vertex + 1]):
            row, is_lower = around[k], ends[around[k], 0] == vertex
            columns[k] = ends[row, 1] if is_lower else ends[row, 0]
            for i in range(3):
                for j in range(3):
                    entry = entries[row, 3 * i + j if is_lower else 3 * j + i]
                    blocks[k, i, j] = entry * (free[vertex, i] & free[columns[k], j])


@kernel
def _restrict(start: int, stop: int, starts: Indices, around: Indices, fine: Floats, coarse: Floats) -> None:
    for vertex in range(start, stop):
        total = four(fine, 4 * around[starts[vertex]])
        for k in range(starts[vertex], starts[vertex + 1]):
            total = total + four(fine, 4 * around[k])
        put(coarse, 4 * vertex, 0.5 * total)


@kernel
def _prolong(start: int, stop: int, ends: Indices, coarse: Floats, fine: Floats) -> None:
    for row in range(start, stop):
        both = four(coarse, 4 * ends[row, 0]) + four(coarse, 4 * ends[row, 1])
        put(fine, 4 * row, four(fine, 4 * row) + 0.5 * both)
