"""The steps of a model with joints, each from the end of the one before, up to the first that falls."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from solvers.contact.falls import stand_or_fall
from solvers.contact.problem import Problem, step_problem
from solvers.contact.splitting import by_splitting
from solvers.linear.system import LinearSystems, Stiffness
from solvers.linear.team import Team
from solvers.settings import IterativeSettings
from solvers.soundness import checked_loads
from structural.contact import JointState
from structural.model import Model, Step, StepResult

_LARGE = 5_000  # active nodes, from which the iterative route is tried first
_SOLVES = 4  # it may take the iterations of so many linear solves
_NODES_PER_ITERATION = 20  # it is given longer where the direct route would cost more


def solve_jointed(
    model: Model, steps: Sequence[Step], stiffness: Stiffness | None, settings: IterativeSettings
) -> Iterator[StepResult]:
    """Yield each step's result, or raise SolverError."""
    assert model.joints is not None
    rest = state = JointState.at_rest(len(model.joints.faces))
    with Team(settings.threads) as team:
        systems = LinearSystems(model, team, stiffness)
        for step, load in zip(steps, checked_loads(model, steps), strict=True):
            if step.active.any():
                before = step.joints or state
                result = _solve(
                    step_problem(model, step, systems.stone(step), load, before), systems, settings
                )
            else:
                result = StepResult(np.zeros(load.shape), 0.0 - load, 0, 0.0, joints=rest)
            yield result
            if result.fall:
                return
            state = result.joints or rest


def _solve(problem: Problem, systems: LinearSystems, settings: IterativeSettings) -> StepResult:
    if not (problem.moves or problem.load[problem.free].any()):
        return problem.result(replace(problem.start, factor=1.0), 0)
    if not problem.acting.any():
        loads = problem.on_mesh(problem.load), settings, None, problem.on_mesh(problem.imposed)
        result = systems.of(problem.step, problem.stone).solve(*loads)
        return replace(result, joints=JointState.at_rest(len(problem.acting)))
    nodes = problem.stone.batches.count
    most = min(_SOLVES * settings.max_iterations, nodes // _NODES_PER_ITERATION)
    return (by_splitting(problem, systems, most) if nodes >= _LARGE else None) or stand_or_fall(problem)
