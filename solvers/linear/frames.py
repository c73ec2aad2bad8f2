"""Axes of their own for the nodes on sloping rollers, in which each component is either held or free."""

from dataclasses import dataclass

import numpy as np

from solvers.linear.team import kernel
from structural.arrays import Floats, Indices, Mask
from structural.model import Model

_PARALLEL = 1e-9  # half the square of the angle within which two holds of a node are one


@dataclass(frozen=True, eq=False)
class Frames:
    """Three orthogonal unit vectors for each of some `rows` of a field. Other rows keep x, y and z."""

    rows: Indices  # (frames,) in rising order
    axes: Floats  # (frames, axis, 3)
    held: Mask  # (frames, axis)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def projectors(self) -> Floats:
        """The matrices (frames, 3, 3) that keep the part of a vector along the held directions."""
        return np.einsum("fa,fai,faj->fij", self.held, self.axes, self.axes)

    def among(self, nodes: Indices) -> "Frames":
        """Return the frames of a field whose rows are the rows `nodes` of this one."""
        rows = np.flatnonzero(np.isin(nodes, self.rows))
        own = np.searchsorted(self.rows, nodes[rows])
        return Frames(rows, self.axes[own], self.held[own])

    def turn(self, field: Floats) -> None:
        """Change a field from x, y and z to these axes."""
        if len(self):
            _turn(self.rows, self.axes, False, field)

    def turn_back(self, field: Floats) -> None:
        """Change a field from these axes to x, y and z."""
        if len(self):
            _turn(self.rows, self.axes, True, field)

    def turn_blocks(self, rows: Indices, columns: Indices, blocks: Floats) -> None:
        """Change the blocks (…, 3, 3) of a matrix, which stand in these rows and columns, to these axes."""
        for numbers, sides in ((rows, blocks), (columns, blocks.swapaxes(1, 2))):
            own = self.among(numbers)
            sides[own.rows] = own.axes @ sides[own.rows]


def frames_of(rows: Indices, spread: Floats) -> Frames:
    """Return the frames of rows that are held along unit vectors d, given Σ d dᵀ (rows, 3, 3)."""
    sizes, vectors = np.linalg.eigh(spread)
    return Frames(rows, np.ascontiguousarray(vectors.swapaxes(1, 2)), sizes > _PARALLEL)


def roller_frames(model: Model) -> Frames:
    """Return the frames of the mesh's nodes that are on rollers. They hold what `fixed` holds there too."""
    nodes = np.unique(np.concatenate([np.empty(0, dtype=np.intp), *(each.nodes for each in model.rollers)]))
    spread = model.fixed[nodes, :, None] * np.eye(3)
    for roller in model.rollers:
        spread[np.searchsorted(nodes, roller.nodes)] += np.outer(roller.direction, roller.direction)
    return frames_of(nodes, spread)


def held_part(model: Model, frames: Frames, vectors: Floats) -> Floats:
    """Return the part of vectors (nodes, 3) along the held directions, given the `roller_frames`."""
    part = np.where(model.fixed, vectors, 0.0)
    part[frames.rows] = np.einsum("fij,fj->fi", frames.projectors, vectors[frames.rows])
    return part


@kernel
def _turn(rows: Indices, axes: Floats, back: bool, field: Floats) -> None:
    for frame, row in enumerate(rows):
        x, y, z = field[row, 0], field[row, 1], field[row, 2]
        for i in range(3):
            if back:
                field[row, i] = axes[frame, 0, i] * x + axes[frame, 1, i] * y + axes[frame, 2, i] * z
            else:
                field[row, i] = axes[frame, i, 0] * x + axes[frame, i, 1] * y + axes[frame, i, 2] * z
