"""The points of the joints that act in a step, and how they are tied to the rows of its fields."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array

from solvers.linear.batches import Batches
from solvers.linear.frames import Frames
from solvers.linear.operators import Operator
from solvers.linear.team import inlined, kernel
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
        self._frames, self._batches = frames, batches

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

    def ties(self, moduli: Floats) -> csr_array:
        """Return the stiffness (nodes, nodes) in N/m of springs in N/m³ that are alike in all directions."""
        point, node = np.nonzero(JOINT_SHAPES)
        rows = self.rows[:, :, node].astype(np.int32)
        points = np.broadcast_to(7 * np.arange(len(rows), dtype=np.int32)[:, None, None] + point, rows.shape)
        shapes, there = np.broadcast_to(np.outer([-1, 1], JOINT_SHAPES[point, node]), rows.shape), rows >= 0
        shape = len(self.areas), self._batches.count
        jumps = csr_array((shapes[there], (points[there], rows[there])), shape=shape)
        return csr_array(jumps.T @ (diags_array(moduli * self.areas) @ jumps))

    def gaps(self, field: Floats) -> Floats:
        """Return B u: how far the far side moves from the near one."""
        if self._frames:
            field = field.copy()
            self._frames.turn_back(field)
        gaps = np.empty((3, len(self.areas)))
        _gaps(self.rows, self._axes, field, gaps)
        return gaps

    def forces(self, traction: Floats) -> Floats:
        """Return the field of the forces with which a traction acts on the stone."""
        field = np.zeros((self._batches.rows, 4))
        _add_forces(self.rows, self._axes, self.areas, np.ascontiguousarray(traction), field)
        self._frames.turn(field)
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


@inlined
def _gather(rows: Indices, pair: int, u: Floats, gap: Floats) -> None:
    """Set the gap (7, 3) of one pair, along x, y and z."""
    for i in range(3):
        gap[6, i] = 0.0
    for node in range(6):
        near, far = rows[pair, 0, node], rows[pair, 1, node]
        for i in range(3):
            gap[node, i] = u[far, i] - u[near, i] if far >= 0 else -u[near, i]
            gap[6, i] += _CENTRE[node] * gap[node, i]


@inlined
def _scatter(rows: Indices, pair: int, force: Floats, out: Floats) -> None:
    """Add the forces (7, 3) at one pair's points to its near nodes, and take them from its far ones."""
    for node in range(6):
        near, far = rows[pair, 0, node], rows[pair, 1, node]
        for i in range(3):
            pull = force[node, i] + _CENTRE[node] * force[6, i]
            out[near, i] += pull
            if far >= 0:
                out[far, i] -= pull


@kernel
def _gaps(rows: Indices, axes: Floats, u: Floats, out: Floats) -> None:
    gap = np.empty((7, 3))
    for pair in range(len(rows)):
        _gather(rows, pair, u, gap)
        for point in range(7):
            p, x, y, z = 7 * pair + point, gap[point, 0], gap[point, 1], gap[point, 2]
            for a in range(3):
                out[a, p] = axes[p, a, 0] * x + axes[p, a, 1] * y + axes[p, a, 2] * z


@kernel
def _add_forces(rows: Indices, axes: Floats, areas: Floats, t: Floats, out: Floats) -> None:
    force = np.empty((7, 3))
    for pair in range(len(rows)):
        for point in range(7):
            p = 7 * pair + point
            for i in range(3):
                force[point, i] = areas[p] * (
                    axes[p, 0, i] * t[0, p] + axes[p, 1, i] * t[1, p] + axes[p, 2, i] * t[2, p]
                )
        _scatter(rows, pair, force, out)


@kernel
def _deduct(rows: Indices, k: Floats, u: Floats, out: Floats) -> None:
    gap, force = np.empty((7, 3)), np.empty((7, 3))
    for pair in range(len(rows)):
        _gather(rows, pair, u, gap)
        for q in range(7):
            x, y, z = gap[q, 0], gap[q, 1], gap[q, 2]
            for i in range(3):
                force[q, i] = k[pair, q, i, 0] * x + k[pair, q, i, 1] * y + k[pair, q, i, 2] * z
        _scatter(rows, pair, force, out)
