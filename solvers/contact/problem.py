"""A step of a model with joints on the rows of its fields, and the states that it passes through."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.contact.points import Points
from solvers.linear.system import Stone
from structural.arrays import Floats, Mask
from structural.contact import Interfaces, JointState
from structural.model import Model, Step, StepResult, step_movement, support_movement

BALANCE = 1e-9
"""The forces that an equilibrium may leave over, as a share of `Problem.force_scale`."""


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A state within a step. Vectors at the points are (3, points), in the joints' axes."""

    displacement: Floats  # a field, since the step began
    factor: float  # on the step's load
    traction: Floats
    slip: Floats
    broken: Mask


@dataclass(frozen=True, eq=False)
class Problem:
    """The factor on the `load` is an unknown, but the movements are given."""

    model: Model
    step: Step
    stone: Stone
    acting: Mask  # of the model's pairs
    joints: Interfaces  # those that act
    points: Points
    load: Floats  # with the release of the pairs that have ceased to act
    imposed: Floats  # a field, on the held components
    settled: Floats  # how far the supports move at the points
    gap: Floats  # at the points, before the step
    before: Equilibrium

    @property
    def free(self) -> Mask:
        """Marks the components of a field that are not held."""
        return self.stone.supports.free

    @property
    def start(self) -> Equilibrium:
        """The state from which an iteration sets out: only what is held has moved."""
        return replace(self.before, displacement=self.imposed)

    @property
    def moves(self) -> bool:
        """Whether any support moves."""
        return bool(self.imposed.any() or self.settled.any())

    def with_movements(self, share: float) -> "Problem":
        """Return the problem with a share of its movements."""
        return replace(self, imposed=share * self.imposed, settled=share * self.settled)

    def gaps(self, displacement: Floats) -> Floats:
        """Return the whole gap at the points."""
        return self.gap + self.settled + self.points.gaps(displacement)

    def imbalance(self, displacement: Floats, factor: float, traction: Floats) -> Floats:
        """Return the field of the forces that are left over, on the held components too."""
        forces, out = self.points.forces(traction - self.before.traction), np.zeros_like(self.load)
        self.stone.supports.under(self.stone.stiffness).residual(
            factor * self.load + forces, displacement, out
        )
        return out

    def force_scale(self, factor: float, traction: Floats) -> float:
        """Return the size in N against which an imbalance is measured: that of the forces which change."""
        areas = self.points.areas
        changed, whole = (
            np.linalg.norm(each * areas) for each in (traction - self.before.traction, traction)
        )
        return float(
            max(abs(factor), 1e-3) * np.linalg.norm(self.load) + changed + 1e-3 * whole + self._strain
        )

    def rounding(self, displacement: Floats) -> float:
        """Return the imbalance in N that merely rounding a displacement may leave."""
        return 4 * math.ulp(1.0) * self._hardness * float(np.linalg.norm(displacement))

    def on_mesh(self, field: Floats) -> Floats:
        """Return a field's vectors (nodes, 3) along x, y and z."""
        field = field.copy()
        self.stone.supports.frames.turn_back(field)
        return self.stone.batches.on_mesh(field, len(self.model.mesh.nodes))

    def mechanism(self, first: Equilibrium, second: Equilibrium) -> Floats:
        """Return the motion (nodes, 3) between two states, the furthest by 1."""
        motion = self.on_mesh(second.displacement - first.displacement)
        return motion / np.linalg.norm(motion, axis=1).max()

    def result(self, state: Equilibrium, iterations: int) -> StepResult:
        """Return a state as the step's answer."""
        left = self.imbalance(state.displacement, state.factor, state.traction)
        residual = np.linalg.norm(left[self.free]) / (self.force_scale(state.factor, state.traction) or 1.0)
        joints, in_space = JointState.at_rest(len(self.acting)), self.points.in_space
        joints.gap[self.acting] = in_space(self.gaps(state.displacement))
        joints.slip[self.acting], joints.traction[self.acting] = (
            in_space(state.slip),
            in_space(state.traction),
        )
        joints.broken[self.acting] = state.broken.reshape(-1, 7)
        fields = self.on_mesh(state.displacement), self.on_mesh(np.where(self.free, 0.0, -left))
        return StepResult(*fields, iterations, float(residual), joints=joints)

    @cached_property
    def _hardness(self) -> float:
        """About the root mean square of the diagonal of the stone's stiffness, in N/m."""
        geometry = self.stone.straight.geometry
        cells = (2 + geometry[:, 9]) * (geometry[:, :9] ** 2).sum(axis=1)
        return 2 * float(np.linalg.norm(cells)) / math.sqrt(len(self.stone.batches.source))

    @cached_property
    def _strain(self) -> float:
        """A small part of the forces that the movements would bring if all else were held."""
        return 1e-4 * self._hardness * max(np.abs(self.imposed).max(), np.abs(self.settled).max(initial=0))


def step_problem(model: Model, step: Step, stone: Stone, load: Floats, before: JointState) -> Problem:
    """Return the problem of a step with these nodal forces, whose joints start from `before`."""
    assert model.joints is not None
    acting, frames = model.joints.acting(step.active), stone.supports.frames
    joints = model.joints.among(acting)
    points = Points(joints, model.mesh, stone.batches, frames)
    ceased = ~acting & before.traction.any(axis=(1, 2))
    if ceased.any():
        load = load - model.joints.among(ceased).nodal_forces(model.mesh, before.traction[ceased])
    movement = step_movement(model, step)
    load, imposed = map(stone.batches.field, (load, np.zeros_like(load) if movement is None else movement))
    frames.turn(load)
    frames.turn(imposed)
    imposed *= ~stone.supports.free
    gap, slip, traction = (points.local(each[acting]) for each in (before.gap, before.slip, before.traction))
    state = Equilibrium(np.zeros_like(load), 0.0, traction, slip, before.broken[acting].ravel())
    settled = points.local(support_movement(model, joints, step))
    return Problem(model, step, stone, acting, joints, points, load, imposed, settled, gap, state)
