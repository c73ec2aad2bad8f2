"""The steps of a model with joints, each from the end of the one before, up to the first that falls."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from solvers.contact.interior_point import Reach, advance, closed
from solvers.contact.law import Law
from solvers.contact.problem import Equilibrium, Problem, step_problem
from solvers.contact.tangent import Tangents
from solvers.linear.system import LinearSystems, Stiffness
from solvers.linear.team import Team
from solvers.settings import IterativeSettings
from solvers.soundness import checked_loads
from structural.arrays import Floats
from structural.contact import JointState
from structural.errors import SolverError
from structural.model import Fall, Model, Step, StepResult

_ELASTIC, _CRACKS = 300, 10  # the load first moves by at most so many times the closed answer and the cracks
_FURTHER, _TRIES = 10, 4  # and then so many times further, so many times
_LEVEL = 1e-3  # a factor has stopped rising if it gains less than this share of what it lacks
_LAST_SHARES = (0.999, 0.9, 0.5)  # of the limit, at which the last equilibrium is sought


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
                result = _solve(step_problem(model, step, systems.stone(step), load, step.joints or state))
            else:
                result = StepResult(np.zeros(load.shape), 0.0 - load, 0, 0.0, joints=rest)
            yield result
            if result.fall:
                return
            state = result.joints or rest


def failure(what: str) -> SolverError:
    """Return the error of an iteration that has shown neither an equilibrium nor a fall."""
    return SolverError(
        f"The joints did not converge: {what}. This does not show that the structure falls. Apply the load "
        "in more stages, look for flat cells at the joints, or check with `seked collapse`."
    )


def _solve(problem: Problem) -> StepResult:
    if not (problem.moves or problem.load[problem.free].any()):
        return problem.result(replace(problem.start, factor=1.0), 0)
    return _solve_directly(problem)


def _solve_directly(problem: Problem) -> StepResult:
    """Let the load do ever more work, until it is all borne or its factor stops rising."""
    tangents = Tangents(problem)
    stuck = closed(problem, tangents)
    law = Law.of(problem.joints, stuck.broken)
    if law.holds(stuck.traction, problem.gaps(stuck.displacement)):
        return problem.result(stuck, tangents.count)
    reach, last = _first_reach(problem, stuck), None
    for _ in range(_TRIES):
        found = advance(problem, tangents, problem.start, reach)
        if found is None:
            raise failure("Newton's method stalled")
        if found.factor == 1:
            return problem.result(found, tangents.count)
        if last is not None and found.factor - last.factor < _LEVEL * (1 - found.factor):
            return _fallen(problem, tangents, reach, found.factor, problem.mechanism(last, found))
        reach, last = reach._replace(work=_FURTHER * reach.work), found
    raise failure("they open thousands of times further than the stone strains, and still take more load")


def _first_reach(problem: Problem, stuck: Equilibrium) -> Reach:
    load, areas = np.abs(problem.load[problem.free]).sum(), problem.points.areas
    length = float(np.abs(stuck.displacement).max())
    cracks = max(np.abs(each).max() for each in (problem.gap, problem.settled, problem.imposed))
    stress = float(areas @ np.linalg.norm(stuck.traction, axis=0) / areas.sum())
    return Reach(load * (_ELASTIC * length + _CRACKS * cracks), 1.0, max(length, cracks), stress)


def _fallen(
    problem: Problem, tangents: Tangents, reach: Reach, limit: float, mechanism: Floats
) -> StepResult:
    """Return an equilibrium just short of the limit, or else the one from which the step began."""
    for share in (limit * each for each in _LAST_SHARES if limit > _LEVEL):
        part = problem.with_movements(share)
        found = advance(part, tangents, part.start, reach._replace(ceiling=share))
        if found is not None and found.factor == share:
            return replace(part.result(found, tangents.count), fall=Fall(share, mechanism))
    result = problem.with_movements(0.0).result(problem.before, tangents.count)
    return replace(result, fall=Fall(0.0, mechanism))
