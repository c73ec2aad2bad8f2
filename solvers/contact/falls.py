"""A step by the direct route: its equilibrium, or else the proof that its blocks fall."""

from dataclasses import replace

import numpy as np

from solvers.contact.interior_point import Reach, after_work, closed, under_load
from solvers.contact.law import Law
from solvers.contact.problem import Equilibrium, Problem
from solvers.contact.tangent import Tangents
from structural.arrays import Floats
from structural.errors import SolverError
from structural.model import Fall, StepResult

_ELASTIC, _CRACKS = 300, 10  # the load first moves by so many times the closed answer and the widest gap
_FURTHER, _TRIES = 10, 4  # and then so many times further, so many times
_LEVEL = 1e-3  # a factor has stopped rising if it gains less than this share of what it lacks
_LAST_SHARES = (0.999, 0.99, 0.9, 0.5)  # of the limit, at which the last equilibrium is sought
_HALVINGS = 7  # in the search for the share at which bonds give way
_MOST_PARTS, _MOST_STALLS = 24, 6  # when a step is divided because its iteration has stalled


def stand_or_fall(problem: Problem) -> StepResult:
    """Return the step's result, or raise SolverError.

    It falls only if the load's factor is below 1 in two equilibria, and the same at ten times the movement.
    """
    tangents = Tangents(problem)
    stuck = closed(problem, tangents)
    if Law.of(problem.joints, stuck.broken).holds(stuck.traction, problem.gaps(stuck.displacement)):
        return problem.result(stuck, tangents.count)
    reach, last = _first_reach(problem, stuck), None
    found, broken = under_load(problem, tangents, problem.start, reach, 1.0)
    if found is not None:
        return problem.result(found, tangents.count)
    start = replace(problem.start, broken=broken)
    for times in _FURTHER ** np.arange(_TRIES):
        far = Reach(times * reach.work, times * _ELASTIC * reach.length, reach.stress)
        found = after_work(problem, tangents, start, far, enough=1.0) if far.work else None
        if found is None or found.factor >= 1:
            return _in_parts(problem, tangents, reach._replace(work=_FURTHER * far.work))
        if last is not None and found.factor - last.factor < _LEVEL * (1 - found.factor):
            return _fallen(
                problem, tangents, reach._replace(work=far.work), found.factor, problem.mechanism(last, found)
            )
        last = found
    raise failure("they open many thousand times further than the stone strains, and still take more load")


def failure(what: str) -> SolverError:
    """Return the error of an iteration that has shown neither an equilibrium nor a fall."""
    return SolverError(
        f"The joints did not converge: {what}. This does not show that the structure falls. Apply the load "
        "in more stages, look for flat elements at the joints, or check with `seked collapse`."
    )


def _first_reach(problem: Problem, stuck: Equilibrium) -> Reach:
    load, areas = np.abs(problem.load[problem.free]).sum(), problem.points.areas
    length = float(np.abs(stuck.displacement).max())
    gap = max(np.abs(each).max() for each in (problem.gap[0], problem.settled, problem.imposed))
    stress = float(areas @ np.linalg.norm(stuck.traction, axis=0) / areas.sum())
    return Reach(load * (_ELASTIC * length + _CRACKS * gap), max(length, gap), stress)


def _in_parts(problem: Problem, tangents: Tangents, reach: Reach) -> StepResult:
    """Return the equilibrium by smaller increments, or raise SolverError."""
    state, part, stalls = problem.before, 1.0, 0
    for _ in range(_MOST_PARTS):
        found = _at_share(problem, tangents, state, reach, min(state.factor + part, 1.0))
        if found is not None and found.factor == 1:
            return problem.result(found, tangents.count)
        state, part, stalls = (found, 2 * part, stalls) if found else (state, part / 4, stalls + 1)
        if stalls > _MOST_STALLS:
            break
    raise failure(f"Newton's method stalled at {100 * state.factor:.3g} % of the step")


def _at_share(
    problem: Problem, tangents: Tangents, start: Equilibrium, reach: Reach, share: float
) -> Equilibrium | None:
    part = problem.with_movements(share)
    start = replace(start, displacement=np.where(problem.free, start.displacement, part.imposed))
    reaches = (reach._replace(length=times * reach.length) for times in (_FURTHER, _ELASTIC))
    return next(filter(None, (under_load(part, tangents, start, each, share)[0] for each in reaches)), None)


def _fallen(
    problem: Problem, tangents: Tangents, reach: Reach, limit: float, mechanism: Floats
) -> StepResult:
    """Return an equilibrium just short of the limit, or else the one from which the step began."""
    shares = (limit * each for each in _LAST_SHARES if limit > _LEVEL)
    states = (_at_share(problem, tangents, problem.before, reach, share) for share in shares)
    state, beyond = next(filter(None, states), problem.before), 1.0
    if Law.of(problem.joints, problem.before.broken).cohesion.any():  # which bears more until it breaks
        for _ in range(_HALVINGS):
            share = (state.factor + beyond) / 2
            found = _at_share(problem, tangents, problem.before, reach, share)
            state, beyond = (found, beyond) if found else (state, share)
    result = problem.with_movements(state.factor).result(state, tangents.count)
    return replace(result, fall=Fall(float(state.factor), mechanism))
