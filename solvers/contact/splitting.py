"""The iterative route for large models: an augmented Lagrangian, solved by alternating directions.

Mild springs tie the joints, so one multigrid serves many iterations. Each iteration applies the law point by
point, and then one V-cycle. At the answer the springs carry nothing. It finds equilibria, and never a fall.
"""

from dataclasses import replace
from itertools import islice

import numpy as np

from solvers.contact.anderson import Anderson
from solvers.contact.law import Law
from solvers.contact.problem import BALANCE, Equilibrium, Problem
from solvers.linear.cell_operator import with_mean_stiffness
from solvers.linear.conjugate_gradients import Preconditioned, conjugate_gradients
from solvers.linear.system import LinearSystems
from solvers.linear.team import kernel
from structural.arrays import Floats, Indices, Mask
from structural.model import StepResult
from structural.rigid_motion import bodies

_LAW = 3e-4  # the share of the forces on a block's joints by which they may miss the law
_ROUGH = 20  # the balance may be so many times worse, since conjugate gradients finish it sooner
_TIE = 3.0  # the springs' stiffness over that of the cells beside them
_TRACE = 1e-3  # of a spring, which keeps the multigrid of open joints from being singular
_ROUND = 25  # the least iterations before the springs are chosen afresh
_SLIGHT, _SOFTEST = 0.1, 1e4  # an open point's share of the mean stress, and how far its spring may soften
_DEPTH = 10  # of Anderson's memory
_REVIEW = 5  # iterations between looks at the error
_MOST_TO_BALANCE = 600  # iterations


def by_splitting(problem: Problem, systems: LinearSystems, most: int) -> StepResult | None:
    """Return the step's equilibrium, or None if `most` iterations do not find one."""
    split, aim = _Splitting(problem, systems), _LAW / 2
    while split.count < most and np.isfinite(split.pull).all():
        if not split.iterate(aim, min(most, split.count + _ROUND + split.count // 4)):
            split.loosen()
        elif (broken := split.yielded & (split.law.cohesion > 0)).any():
            split.break_bonds(broken)
        elif state := split.balanced():
            return problem.result(state, split.count)
        else:
            aim /= 3
    return None


class _Splitting:
    """The unknowns are the displacement, and at each point the `pull`: its traction + its tie × its gap."""

    def __init__(self, problem: Problem, systems: LinearSystems) -> None:
        self.problem, self.points, start = problem, problem.points, problem.start
        self.broken, self.law = start.broken, Law.of(problem.joints, start.broken)
        self.ties, self.count = _ties(problem, self.law), 0
        self.systems = systems
        self.system = self._tied(self.ties)
        self.displacement, self.pull = start.displacement.copy(), start.traction + self.ties * problem.gap
        self.traction, self.yielded = np.empty_like(self.pull), np.empty_like(start.broken)
        self.blocks = _blocks(problem)

    def iterate(self, aim: float, most: int) -> bool:
        """Go on until the error is within the `aim`, and say whether it is."""
        problem, ties, rows = self.problem, self.ties, self.displacement.size
        of_rows = np.ones(self.displacement.shape, dtype=np.float32)
        diagonal = self.system.diagonal.astype(float)
        of_rows[: len(diagonal)] = np.sqrt(
            diagonal.mean(axis=1, keepdims=True)
        )  # so that squares are energies
        of_points = np.sqrt(self.points.areas / ties).astype(np.float32)
        mixer = Anderson(rows + self.pull.size, _DEPTH)
        while self.count < most:
            self.count += 1
            excess = self._apply_law()
            forces = problem.imbalance(self.displacement, 1.0, self.traction + excess) * problem.free
            size = float(np.linalg.norm(forces))
            if not np.isfinite(size):
                break
            near = self.count % _REVIEW == 0 and size <= _ROUGH * aim * problem.force_scale(
                1.0, self.traction
            )
            if near and self._error(excess) <= aim:
                return True
            moved = self.system.precondition((forces / (size or 1.0)).astype(np.float32)) * np.float32(size)
            excess += ties * self.points.gaps(moved.astype(float))
            step = np.empty(rows + self.pull.size, dtype=np.float32)
            np.multiply(moved, of_rows, out=step[:rows].reshape(-1, 4))
            np.multiply(excess, of_points, out=step[rows:].reshape(3, -1))
            step = mixer.improve(step)
            self.displacement += step[:rows].reshape(-1, 4) / of_rows
            self.pull += step[rows:].reshape(3, -1) / of_points
        return False

    def loosen(self) -> None:
        """Soften the ties where the joints open or slide far, since they hold back a part that sags."""
        problem, areas = self.problem, self.points.areas
        self._apply_law()
        gap = (self.pull - self.traction) / self.ties
        moved = np.linalg.norm(gap - problem.before.slip - self.traction / self.law.moduli, axis=0)
        changed = areas @ np.linalg.norm(self.traction - problem.before.traction, axis=0) / areas.sum()
        stress, whole = np.abs(self.traction[0]) + _SLIGHT * changed + 1e-300, _ties(problem, self.law)
        self.ties = whole / (1 + whole * moved / stress).clip(max=_SOFTEST)
        self.pull, self.system = self.traction + self.ties * gap, self._tied(self.ties)

    def break_bonds(self, points: Mask) -> None:
        self.broken = self.broken | points
        self.law = Law.of(self.problem.joints, self.broken)

    def balanced(self) -> Equilibrium | None:
        """Return the state that balances exactly with no ties at open points, if it still obeys the law."""
        problem, stone, bearing = self.problem, self.problem.stone, self.traction.any(axis=0) | ~self.yielded
        traction, moved = self.traction + bearing * self._apply_law(), self.displacement.copy()
        forces, ties = problem.imbalance(moved, 1.0, traction) * problem.free, self.ties * bearing
        limit = max(BALANCE * problem.force_scale(1.0, traction), problem.rounding(moved))
        if (size := float(np.linalg.norm(forces))) > limit:
            stiffness = replace(stone.supports, ties=self.points.ties(ties)).under(stone.stiffness)
            system = replace(self._tied(ties + _TRACE * self.ties), stiffness=stiffness, quick=None)
            tolerance = limit / size
            for found in islice(
                conjugate_gradients(system, forces, tolerance, stone.straight.team), _MOST_TO_BALANCE
            ):
                self.count += 1
                if found.afresh and found.residual <= tolerance:
                    break
            else:
                return None
            moved += found.displacement
            traction += ties * self.points.gaps(found.displacement)
        if self._error(traction - self.traction) > _LAW:
            return None
        slip = (problem.gaps(moved) - traction / self.law.moduli) * np.array([[0], [1], [1]])
        slip = np.where(self.yielded, slip, problem.before.slip)
        return Equilibrium(moved, 1.0, traction, slip, self.broken | self.yielded)

    def _tied(self, ties: Floats) -> Preconditioned:
        stone = self.problem.stone
        supports = replace(stone.supports, ties=self.points.ties(ties))
        return self.systems.of(self.problem.step, replace(stone, supports=supports)).system

    def _apply_law(self) -> Floats:
        """Find the traction that goes with the pull. Return what the ties carry beside it."""
        law, excess = self.law, self.problem.gaps(self.displacement)
        constants = law.friction, law.cohesion, law.tensile_strength, law.moduli, self.problem.before.slip
        _project(*constants, self.ties, self.pull, self.traction, self.yielded, excess)
        return excess

    def _error(self, excess: Floats) -> float:
        """Return the greatest share of any block's joint forces that is not the law's."""

        def on_blocks(traction: Floats) -> Floats:
            sizes = np.sqrt(np.einsum("ip,ip->p", traction, traction)) * self.points.areas
            return np.bincount(self.blocks.ravel(), sizes.reshape(-1, 7).sum(axis=1).repeat(2)).astype(float)

        whole, changed = on_blocks(self.traction), on_blocks(self.traction - self.problem.before.traction)
        scale = np.minimum(whole, 10 * changed + whole / 100) + BALANCE * whole.max()
        return float((on_blocks(excess) / (scale + 1e-300)).max())


def _ties(problem: Problem, law: Law) -> Floats:
    """Return each point's spring in N/m³: as stiff as the cells beside it, in series with the joint."""
    faces, model = problem.joints.faces, with_mean_stiffness(problem.model, problem.step.taper)
    cells = np.where(faces < 0, faces[:, :1], faces) // 4
    sizes = np.sqrt(2 * problem.points.areas.reshape(-1, 7).sum(axis=1))
    compliance = sizes * (1 / model.youngs_modulus[cells]).mean(axis=1) / _TIE
    return 1 / (compliance.repeat(7) + 1 / law.moduli[0])


def _blocks(problem: Problem) -> Indices:
    """Return the block on each side (pairs, 2) of the joints. A support counts as the block on it."""
    faces = problem.joints.faces
    block = bodies(problem.model.mesh.neighbours, problem.step.active)
    return block[np.where(faces < 0, faces[:, :1], faces) // 4]


@kernel
def _project(
    friction: Floats,
    cohesion: Floats,
    strength: Floats,
    moduli: Floats,
    slip: Floats,
    ties: Floats,
    pull: Floats,
    traction: Floats,
    yielded: Mask,
    gap: Floats,
) -> None:
    """Solve t + r g = `pull` with the law, and change the true `gap` into r (gap − g)."""
    for p, r in enumerate(ties):
        normal, share = pull[0, p] * moduli[0, p] / (moduli[0, p] + r), moduli[1, p] / (moduli[1, p] + r)
        x, y = share * (pull[1, p] - r * slip[1, p]), share * (pull[2, p] - r * slip[2, p])
        traction[0, p] = min(normal, strength[p])
        shear, limit = np.sqrt(x * x + y * y), max(cohesion[p] - friction[p] * traction[0, p], 0.0)
        kept = limit / shear if shear > limit else 1.0
        traction[1, p], traction[2, p], yielded[p] = kept * x, kept * y, normal > strength[p] or shear > limit
        for i in range(3):
            gap[i, p] = r * gap[i, p] + traction[i, p] - pull[i, p]
