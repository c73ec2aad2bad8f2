"""Joints as Code_Aster's discrete contacts: one at each point of a pair, shared where pairs meet."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from structural.arrays import Floats, Indices
from structural.contact import JOINT_POINTS, Interfaces, JointState
from structural.errors import SolverError
from structural.model import Model, Step, support_movement

_POINTS = len(JOINT_POINTS)


@dataclass(frozen=True, eq=False)
class Contacts:
    """Points of pairs that lie between the same nodes and fare alike in every step make one contact."""

    joints: Interfaces
    of_point: Indices  # (pairs, 7) the contact of each point
    pair: Indices  # (contacts,) one of its pairs
    point: Indices  # (contacts,) and its place there
    places: Floats  # (contacts, 3) in m
    axes: Floats  # (contacts, axis, 3) the normal out of the near face, and two directions along it
    stiffness: Floats  # (contacts,) in N/m along the normal

    def laws(self) -> tuple[list[tuple[float, float]], Indices]:
        """Return each different friction with its ratio of shear to normal stiffness, and each one's law."""
        laws, law = np.unique(_laws(self.joints)[self.pair], axis=0, return_inverse=True)
        return [(friction, ratio) for friction, ratio in laws.tolist()], law.ravel()

    def table(self) -> Floats:
        """Return the rows of contacts.txt."""
        nodes = self.joints.nodes[self.pair].reshape(-1, 12) + 1
        return _numbered(self.point + 1, nodes, self.axes.reshape(-1, 9), self.stiffness)

    def step_tables(self, model: Model, step: Step) -> dict[str, Floats]:
        """Return the contacts that act with the movement of their supports, and any state to start from."""
        moved = self._local(support_movement(model, self.joints, step))
        tables = {"acting": _numbered(moved)[self.joints.acting(step.active)[self.pair]]}
        if (start := step.joints) is not None:
            force = self._local(start.traction) * (self.stiffness / self.joints.normal[self.pair])[:, None]
            tables["starts"] = _numbered(self._local(start.gap), self._local(start.slip), force)
        return tables

    def state(self, local: Floats | None) -> JointState:
        """Return the joints' state, given each contact's gap, slip and force (contacts, 3, axis), if any."""
        if local is None:
            return JointState.at_rest(len(self.of_point))
        gap, slip, force = np.einsum("cka,cai->kci", local, self.axes)[:, self.of_point]
        traction = force * (self.joints.normal[:, None] / self.stiffness[self.of_point])[..., None]
        return JointState(gap, slip, traction, np.zeros(self.of_point.shape, dtype=bool))

    def _local(self, vectors: Floats) -> Floats:
        return np.einsum("cai,ci->ca", self.axes, vectors[self.pair, self.point])


def check_joints(model: Model) -> None:
    """Raise SolverError if the joints have a law that Code_Aster's contacts lack."""
    for name in ("cohesion", "tensile_strength"):
        if model.joints is not None and getattr(model.joints, name).any():
            raise SolverError(
                f"Code_Aster's contacts have no {name.replace('_', ' ')}. "
                f"Set joints.{name} = 0, or choose another solver."
            )


def find_contacts(model: Model, steps: Sequence[Step]) -> Contacts | None:
    """Return the contacts that stand for a model's joints in these steps, if it has joints."""
    if (joints := model.joints) is None:
        return None
    rule, pairs = joints.rule(model.mesh), len(joints.faces)
    centres = np.repeat(-1 - np.arange(pairs)[:, None, None], 2, axis=1)
    marks = [np.concatenate([joints.nodes, centres], axis=2).swapaxes(1, 2), rule.normals.round(7)]
    marks.append(_laws(joints)[:, None])
    for step in steps:
        marks += [joints.acting(step.active)[:, None, None], support_movement(model, joints, step)]
        marks += [step.joints.gap, step.joints.slip] if step.joints else []
    label: Indices = np.zeros(pairs * _POINTS, dtype=np.intp)
    for mark in marks:
        columns = np.broadcast_to(mark, (pairs, _POINTS, mark.shape[2])).reshape(len(label), -1)
        rows = np.column_stack([label, columns]) + 0.0
        _, first, label = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    pair, point = np.divmod(first, _POINTS)
    normals = rule.normals[pair, point]
    along = np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)])
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    axes = np.stack([normals, along, np.cross(normals, along)], axis=1)
    stiffness = np.bincount(label.ravel(), (joints.normal[:, None] * rule.areas).ravel()).astype(float)
    of_point = label.reshape(pairs, _POINTS).astype(np.intp)
    return Contacts(joints, of_point, pair, point, rule.points[pair, point], axes, stiffness)


def _laws(joints: Interfaces) -> Floats:
    return np.column_stack([joints.friction, (joints.shear / joints.normal).round(12)])


def _numbered(*columns: Floats | Indices) -> Floats:
    return np.column_stack([np.arange(len(columns[0])) + 1.0, *columns])
