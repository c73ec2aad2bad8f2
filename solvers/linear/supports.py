"""A step's supports on the rows of its fields: what is free, in which axes, and the springs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from solvers.linear.batches import Batches
from solvers.linear.chebyshev import UPPER
from solvers.linear.frames import Frames
from solvers.linear.operators import Operator
from solvers.linear.team import kernel
from structural.arrays import Floats, Indices, Mask
from structural.elements.quadrature import face_nodes
from structural.model import Model

_FROM_UPPER = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])
_FIRST, _SECOND = np.array([0, 1, 2, 0, 1, 2]), np.array([0, 1, 2, 1, 2, 0])  # the ends of a face's nodes
_LINEAR = (np.eye(3)[_FIRST] + np.eye(3)[_SECOND]) / 2


@dataclass(frozen=True, eq=False)
class Bed:
    """The stiffness of springs in x, y and z, as compressed rows of symmetric blocks."""

    rows: Indices  # (sprung nodes,)
    starts: Indices  # (sprung nodes + 1,)
    columns: Indices  # (blocks,)
    blocks: Floats  # (blocks, 6)
    linear: Floats  # (sprung nodes, 9) the entry of the linear cells' stiffness for which each node stands

    @property
    def diagonal(self) -> Floats:
        """Its diagonal blocks (sprung nodes, 6)."""
        return self.blocks[self.columns == self.rows.repeat(np.diff(self.starts))]


@dataclass(frozen=True, eq=False)
class Supports:
    """`free` marks components in the axes of the `frames`, which are those of every field of a solve."""

    free: Mask
    frames: Frames
    bed: Bed | None
    ties: csr_array | None = None  # (nodes, nodes) in N/m: springs across joints, alike in all directions

    def under(self, cells: Operator) -> Operator:
        """Return the stiffness of the cells with the springs, in the axes of the frames."""
        if self.bed is not None:
            cells = _OnSprings(cells, self.bed)
        if self.ties is not None:
            cells = _Tied(cells, self.ties)
        return _Turned(cells, self.frames) if self.frames else cells

    def complete(self, diagonal: Floats) -> None:
        """Change the diagonal blocks (nodes, 6) of some cells to those of `under` them."""
        if self.bed is not None:
            diagonal[self.bed.rows] += self.bed.diagonal
        if self.ties is not None:
            diagonal[:, :3] += self.ties.diagonal()[:, None]
        rows, axes = self.frames.rows, self.frames.axes
        diagonal[rows] = (axes @ diagonal[rows][:, _FROM_UPPER] @ axes.swapaxes(1, 2)).reshape(-1, 9)[
            :, UPPER
        ]


def step_supports(model: Model, frames: Frames, batches: Batches) -> Supports:
    """Return the supports of the batched cells, given the model's `roller_frames`."""
    free, own = batches.field(~model.fixed), frames.among(batches.node)
    free[own.rows, :3] = ~own.held
    return Supports(free, own, _bed(model, batches))


def _bed(model: Model, batches: Batches) -> Bed | None:
    if model.springs is None:
        return None
    mesh, springs = model.mesh, model.springs.among(np.isin(model.springs.faces // 4, batches.source))
    if not len(springs.faces):
        return None
    row_of = np.zeros(len(mesh.nodes), dtype=np.int64)
    row_of[batches.node] = np.arange(batches.count)
    faces, matrices = row_of[face_nodes(mesh.cells, springs.faces)], springs.matrices(mesh)
    pairs, blocks = _sums(
        faces[:, :, None] * batches.count + faces[:, None], matrices.reshape(-1, 9)[:, UPPER]
    )
    shares = np.einsum("an,bn->nab", _LINEAR[:, _FIRST], _LINEAR[:, _SECOND]).reshape(6, 36)
    rows, linear = _sums(faces, (shares @ matrices.reshape(-1, 36, 9)).reshape(-1, 9))
    starts = np.append(np.searchsorted(pairs, rows * batches.count), len(pairs))
    return Bed(rows, starts, (pairs % batches.count).astype(np.uint32), blocks, linear)


def _sums(keys: Indices, values: Floats) -> tuple[Indices, Floats]:
    """Return the different keys in rising order, and for each the sum of its rows of `values`."""
    found, place = np.unique(keys.ravel(), return_inverse=True)
    return found, np.column_stack([np.bincount(place, column) for column in values.T])


@dataclass(frozen=True, eq=False)
class _OnSprings:
    cells: Operator
    bed: Bed

    def residual(self, load: Floats, displacement: Floats, out: Floats) -> None:
        self.cells.residual(load, displacement, out)
        _deduct(self.bed.rows, self.bed.starts, self.bed.columns, self.bed.blocks, displacement, out)


@dataclass(frozen=True, eq=False)
class _Tied:
    cells: Operator
    ties: csr_array

    def residual(self, load: Floats, displacement: Floats, out: Floats) -> None:
        self.cells.residual(load, displacement, out)
        _deduct_ties(self.ties.indptr, self._columns, self.ties.data, displacement, out)

    @cached_property
    def _columns(self) -> Indices:
        return self.ties.indices.astype(np.uint32)


@dataclass(frozen=True, eq=False)
class _Turned:
    stiffness: Operator
    frames: Frames

    def residual(self, load: Floats, displacement: Floats, out: Floats) -> None:
        rows = self.frames.rows
        own, given = displacement.take(rows, axis=0), load.take(rows, axis=0)
        self.frames.turn_back(displacement)
        self.stiffness.residual(load, displacement, out)
        displacement[rows] = own
        out[rows] -= given
        self.frames.turn(out)
        out[rows] += given


@kernel
def _deduct(rows: Indices, starts: Indices, columns: Indices, k: Floats, u: Floats, out: Floats) -> None:
    for place, row in enumerate(rows):
        fx = fy = fz = 0.0
        for b in range(starts[place], starts[place + 1]):
            x, y, z = u[columns[b], 0], u[columns[b], 1], u[columns[b], 2]
            fx += k[b, 0] * x + k[b, 3] * y + k[b, 5] * z
            fy += k[b, 3] * x + k[b, 1] * y + k[b, 4] * z
            fz += k[b, 5] * x + k[b, 4] * y + k[b, 2] * z
        out[row, 0] -= fx
        out[row, 1] -= fy
        out[row, 2] -= fz


@kernel
def _deduct_ties(starts: Indices, columns: Indices, k: Floats, u: Floats, out: Floats) -> None:
    flat = u.reshape(-1, 4)
    for row in range(len(starts) - 1):
        fx = fy = fz = 0.0
        for b in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            fx += k[b] * flat[columns[b], 0]
            fy += k[b] * flat[columns[b], 1]
            fz += k[b] * flat[columns[b], 2]
        out[row, 0] -= fx
        out[row, 1] -= fy
        out[row, 2] -= fz
