"""The points of the joints that act in a step, and how they are tied to the rows of its fields."""

from dataclasses import dataclass

import numpy as np

from solvers.linear.batches import Batches
from solvers.linear.frames import Frames
from solvers.linear.operators import Operator
from solvers.linear.team import kernel
from structural.arrays import Floats, Indices
from structural.contact import JOINT_SHAPES, Interfaces
from structural.mesh import Mesh

_CENTRE = JOINT_SHAPES[6].copy()


class Points:
    """Vectors at the points are (3, points), along the normal and along two directions in the joint."""

    def __init__(self, joints: Interfaces, mesh: Mesh, batches: Batches, frames: Frames) -> None:
        row_of, rule = np.full(len(mesh.nodes) + 1, -1), joints.rule(mesh)
        row_of[batches.node] = np.arange(batches.count)
        self.rows: Indices = row_of[joints.nodes]  # (pairs, 2, 6), and −1 for a support
        self.areas = rule.areas.ravel()
        normals = rule.normals.reshape(-1, 3)
        along = np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)])
        along /= np.linalg.norm(along, axis=1, keepdims=True)
        self._axes = np.stack([normals, along, np.cross(normals, along)], axis=1)
        self.frames, self._length = frames, batches.rows

    def local(self, vectors: Floats) -> Floats:
        """Turn vectors (pairs, 7, 3) from x, y and z to the joints' axes."""
        return np.einsum("pai,pi->ap", self._axes, vectors.reshape(-1, 3), order="C")

    def in_space(self, vectors: Floats) -> Floats:
        """Turn vectors from the joints' axes to x, y and z, as (pairs, 7, 3)."""
        return np.einsum("pai,ap->pi", self._axes, vectors, order="C").reshape(-1, 7, 3)

    def stiffness(self, moduli: Floats) -> Floats:
        """Return the matrices (pairs, 7, 3, 3) in N/m along x, y and z, for moduli (3, 3, points) in N/m³."""
        own = np.ascontiguousarray((moduli * self.areas).transpose(2, 0, 1))
        return (self._axes.swapaxes(1, 2) @ own @ self._axes).reshape(-1, 7, 3, 3)

    def gaps(self, field: Floats) -> Floats:
        """Return B u: how far the far side moves from the near one."""
        moved = np.vstack([field, np.zeros(4)])
        self.frames.turn_back(moved)
        jumps = moved.take(self.rows[:, 1], axis=0) - moved.take(self.rows[:, 0], axis=0)
        return self.local(JOINT_SHAPES @ jumps[..., :3])

    def forces(self, traction: Floats) -> Floats:
        """Return the field of the forces with which a traction acts on the stone."""
        own, field = JOINT_SHAPES.T @ self.in_space(traction * self.areas), np.zeros((self._length, 4))
        for side, sign in enumerate((1, -1)):
            rows = self.rows[:, side].ravel() + 1
            for axis in range(3):
                field[:, axis] += sign * np.bincount(rows, own[..., axis].ravel(), self._length + 1)[1:]
        self.frames.turn(field)
        return field


@dataclass(frozen=True, eq=False)
class Jointed:
    """The stiffness of some cells along x, y and z, with that of the joints between them."""

    cells: Operator
    rows: Indices  # (pairs, 2, 6)
    stiffness: Floats  # (pairs, 7, 3, 3)

    def residual(self, load: Floats, displacement: Floats, out: Floats) -> None:
        """Set `out` to f − K u."""
        self.cells.residual(load, displacement, out)
        _deduct(self.rows, self.stiffness, displacement, out)


@kernel
def _deduct(rows: Indices, k: Floats, u: Floats, out: Floats) -> None:
    gap, force = np.empty((7, 3)), np.empty((7, 3))
    for pair in range(len(rows)):
        gap[6] = 0.0
        for node in range(6):
            near, far = rows[pair, 0, node], rows[pair, 1, node]
            for i in range(3):
                gap[node, i] = u[far, i] - u[near, i] if far >= 0 else -u[near, i]
                gap[6, i] += _CENTRE[node] * gap[node, i]
        for point in range(7):
            x, y, z = gap[point, 0], gap[point, 1], gap[point, 2]
            for i in range(3):
                force[point, i] = (
                    k[pair, point, i, 0] * x + k[pair, point, i, 1] * y + k[pair, point, i, 2] * z
                )
        for node in range(6):
            near, far = rows[pair, 0, node], rows[pair, 1, node]
            for i in range(3):
                pull = force[node, i] + _CENTRE[node] * force[6, i]
                out[near, i] += pull
                if far >= 0:
                    out[far, i] -= pull
