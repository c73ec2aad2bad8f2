"""What can act on a mesh beside its weight, as plain data, and the nodal forces that it comes to."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from structural.arrays import Floats, Indices, Mask
from structural.elements.quadrature import FACE_SHAPES, TRIANGLE_POINTS, face_nodes, face_rule
from structural.mesh import Mesh

Kind = Literal["pressure", "traction", "body force", "nodal force", "expansion", "movement", "subsidence"]

FORCES = ("pressure", "traction", "body force", "nodal force")
"""The kinds that apply a force. The others strain the stone, or move its supports."""

ON_FACES, ON_NODES = ("pressure", "traction", "subsidence"), ("nodal force", "movement")


@dataclass(frozen=True, eq=False)
class Action:
    """A row of `values` for each face (4 × cell + side), cell or node `at` which it acts.

    | Kind | At | A row is |
    |---|---|---|
    | pressure | faces | Pa at the three corners, pushing on the face |
    | traction | faces | a vector in Pa |
    | body force | cells | a vector in N/m³ |
    | nodal force | nodes | a vector in N |
    | expansion | cells | the free strain α ΔT at the four corners |
    | movement | held nodes | a vector in m, which is imposed along the directions that are held |
    | subsidence | faces on springs | a vector in m, by which the far ends of the springs move |
    """

    kind: Kind
    at: Indices
    values: Floats

    @property
    def cells(self) -> Indices:
        """The cell of each row, unless it acts on nodes."""
        return self.at // 4 if self.kind in ON_FACES else self.at

    def times(self, factor: float | Floats) -> "Action":
        """Return it multiplied by a number, or a vector's components by those of another."""
        return replace(self, values=self.values * factor)

    def within(self, mesh: Mesh, cells: Mask) -> "Action":
        """Return the part of it that acts on the marked cells, on their faces or on their nodes."""
        kept = mesh.nodes_of(cells)[self.at] if self.kind in ON_NODES else cells[self.cells]
        return self if kept.all() else Action(self.kind, self.at[kept], self.values[kept])


def point_forces(mesh: Mesh, action: Action) -> tuple[Floats, Floats]:
    """Return one of the `FORCES` as points and forces in N, both (rows, points, 3), of the same resultant."""
    if action.kind == "nodal force":
        return mesh.nodes[action.at, None], action.values[:, None]
    if action.kind == "body force":
        return mesh.centroids(action.at)[:, None], (mesh.volumes[action.at, None] * action.values)[:, None]
    rule = face_rule(mesh.nodes[face_nodes(mesh.cells, action.at)])
    if action.kind == "traction":
        return rule.points, rule.areas[..., None] * action.values[:, None]
    return rule.points, -(action.values @ TRIANGLE_POINTS.T)[..., None] * rule.area_vectors


def nodal_forces(mesh: Mesh, actions: Iterable[Action]) -> Floats:
    """Return the consistent nodal forces (nodes, 3) in N of those of the actions that are `FORCES`."""
    load = np.zeros(mesh.nodes.shape)
    for action in actions:
        if action.kind == "nodal force":
            np.add.at(load, action.at, action.values)
        elif action.kind == "body force":
            shares = mesh.node_volumes(action.at)
            add_at_nodes(load, mesh.cells[action.at], shares[..., None] * action.values[:, None])
        elif action.kind in FORCES:
            add_at_nodes(
                load, face_nodes(mesh.cells, action.at), FACE_SHAPES.T @ point_forces(mesh, action)[1]
            )
    return load


def add_at_nodes(total: Floats, nodes: Indices, vectors: Floats) -> None:
    """Add `vectors` (…, 3) to the rows `nodes` (…) of `total`, which may repeat."""
    for axis in range(3):
        total[:, axis] += np.bincount(nodes.ravel(), vectors[..., axis].ravel(), len(total))


def resultant(points: Floats, forces: Floats, about: Floats) -> Floats:
    """Return the sum of forces (…, 3) in N, followed by their moment in N m about a point."""
    arms, forces = (points - about).reshape(-1, 3), forces.reshape(-1, 3)
    return np.concatenate([forces.sum(axis=0), np.cross(arms, forces).sum(axis=0)])
