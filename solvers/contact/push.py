"""A load raised to its limit. Its work is prescribed and its factor found, so the limit is no obstacle."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solvers.contact.falls import failure
from solvers.contact.interior_point import Reach, after_work, closed
from solvers.contact.law import Law
from solvers.contact.problem import Equilibrium, Problem, step_problem
from solvers.contact.tangent import Tangents
from solvers.linear.system import LinearSystems, Stiffness
from solvers.linear.team import Team
from solvers.settings import IterativeSettings
from solvers.soundness import checked_loads
from structural.contact import JointState
from structural.errors import SolverError
from structural.model import Model, Push, Step

_MOST_POINTS = 100
_FIRST = 0.02  # the least first increment of the joints' traction, as a share of that which they bear
_GROWTH, _BRITTLE_GROWTH, _STRAIGHT_GROWTH = 2.0, 1.2, 4.0  # of the work, from point to point
_LEVEL = 1e-4  # the share by which a factor that has stopped rising may change from point to point
_LIMP = 1e-8  # the share of the closed stiffness that counts as none, for a limit of 0
_CRACKS = 3  # the load moves by so many times the widest crack before a level counts, as that may close
_FURTHEST = 0.1  # of the model's size
_RETRIES = (1.0, 0.4, 0.1)  # shares of an increment


def push(model: Model, step: Step, stiffness: Stiffness | None, settings: IterativeSettings) -> Push:
    """Return the path from the state `step.joints` to the limit of the step's load, or raise SolverError."""
    if model.joints is None or not model.joints.acting(step.active).any():
        raise SolverError("A model without joints is linear, and has no limit to push it to. Add [joints].")
    (load,) = checked_loads(model, [step])
    with Team(settings.threads) as team:
        stone = LinearSystems(model, team, stiffness).stone(step)
        before = step.joints or JointState.at_rest(len(model.joints.faces))
        problem = step_problem(model, step, stone, load, before)
        if problem.moves or not problem.load[problem.free].any():
            raise SolverError("Only forces on stone that is free to move can be pushed. Choose another load.")
        return _follow(problem, float(np.linalg.norm(load, axis=1).sum()))


def _follow(problem: Problem, force: float) -> Push:
    tangents, last, mechanism = Tangents(problem), problem.start, None
    unit, factors, works = closed(problem, tangents), [0.0], [0.0]
    size, crack = np.ptp(problem.model.mesh.nodes, axis=0).max(), problem.gap[0].max()
    for state in _path(problem, tangents, unit):
        factors.append(state.factor)
        works.append(_work(problem, state))
        rise = max(_LEVEL * max(factors), _LIMP * works[-1] / _work(problem, unit))
        furthest = np.abs(state.displacement).max()
        if len(factors) > 3 and np.ptp(factors[-3:]) <= rise and furthest > _CRACKS * crack:
            mechanism = problem.mechanism(last, state)
        last = state
        if mechanism is not None or furthest > _FURTHEST * size:
            break
    return Push(np.array(factors), np.array(works) / force, problem.result(last, tangents.count), mechanism)


def _path(problem: Problem, tangents: Tangents, unit: Equilibrium) -> Iterator[Equilibrium]:
    """Yield states at which the load has done ever more work. `unit` is the closed answer to the load."""
    state, areas = problem.start, problem.points.areas
    compliance, length = _work(problem, unit), float(np.abs(unit.displacement).max())
    borne, added = (
        areas @ np.linalg.norm(t, axis=0) for t in (state.traction, unit.traction - state.traction)
    )
    if first := _elastic_limit(problem, unit):
        yield (state := _part(state, unit, first))
    highest = max(_BRITTLE_GROWTH * first, _FIRST * borne / added) or 1.0
    work = compliance * highest
    for _ in range(_MOST_POINTS):
        done, before, highest = _work(problem, state), state.factor, max(highest, state.factor)
        stress = float(areas @ np.abs(state.traction[0]) + _FIRST * added * highest) / areas.sum()
        for share in _RETRIES:
            more = share * (work - done)
            if found := after_work(problem, tangents, state, Reach(more, length * more / compliance, stress)):
                break
        else:
            raise failure(f"Newton's method stalled at a factor of {before:.4g}")
        yield (state := found)
        straight = (state.factor - before) * compliance > 0.99 * more
        brittle = state.factor > before and Law.of(problem.joints, state.broken).cohesion.any()
        work = (done + more) * (_BRITTLE_GROWTH if brittle else _STRAIGHT_GROWTH if straight else _GROWTH)


def _elastic_limit(problem: Problem, unit: Equilibrium) -> float:
    """Return the factor at which the first bond breaks, if there are bonds and no point yields before it."""
    law, low, high = Law.of(problem.joints, unit.broken), 1e-9, 1e9

    def holds(factor: float) -> bool:
        state = _part(problem.start, unit, factor)
        return law.holds(state.traction, problem.gaps(state.displacement))

    if not law.cohesion.any() or not holds(low) or holds(high):
        return 0.0
    while high > (1 + _LEVEL) * low:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def _part(start: Equilibrium, unit: Equilibrium, factor: float) -> Equilibrium:
    traction = start.traction + factor * (unit.traction - start.traction)
    return replace(start, displacement=factor * unit.displacement, factor=factor, traction=traction)


def _work(problem: Problem, state: Equilibrium) -> float:
    return float(np.vdot(problem.load * problem.free, state.displacement))
