"""The staged loop: each stage's load steps go to a solver, and its answers become the stage's increment."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from structural.actions import FORCES, add_at_nodes
from structural.arrays import Floats
from structural.elements.field import Field, Term
from structural.elements.quadrature import STIFFNESS_RULE
from structural.elements.tet10 import chunks
from structural.errors import SolverError
from structural.loads import WEIGHT
from structural.model import (
    Model,
    Rule,
    Solver,
    Step,
    StepResult,
    check_features,
    check_result,
    lacking,
    step_load,
    stiffness_rule,
)
from structural.staged_model import StagedModel
from structural.states import Increment, StageState, accumulate, combined


def analyse(staged: StagedModel, solver: Solver) -> Iterator[StageState]:
    """Solve the stages in order, and yield each one's state as soon as it is known."""
    return solve_stages(staged, solver)


def solve_stages(
    staged: StagedModel,
    solver: Solver,
    after: StageState | None = None,
    guesses: Sequence[Floats] = (),
    *,
    factors: Mapping[str, float] | None = None,
    until: int | None = None,
) -> Iterator[StageState]:
    """Yield the state of each stage that follows `after`. `guesses` at the increments may save iterations.

    The solver gets all its steps at once, up to a removal, whose forces depend on the state before it. With
    joints, a stage that falls is the last, and `factors` multiply the load cases, up to the index `until`.
    """
    first, count = after.index + 1 if after else 0, len(staged.stages) if until is None else until + 1
    starts = [index for index in range(first, count) if index == first or staged.releases(index)]
    rule, model = stiffness_rule(solver), factored_model(staged, factors)
    for start, stop in pairwise([*starts, count]):
        if after and after.falls:
            return
        if staged.joints is None:
            steps = [step for k in range(start, stop) for step in _steps(staged, k, after, guesses, rule)]
        else:
            steps = [staged.whole_step(index, factors) for index in range(start, stop)]
            steps[0] = _following(after, steps[0], rule)
        increments = increments_of(staged, _answers(staged, solver, model, steps), start, factors)
        for after in accumulate(staged, increments, after, factors):  # noqa: B020
            yield after


def factored_model(staged: StagedModel, factors: Mapping[str, float] | None) -> Model:
    """Return the model with its weight times the factor on that."""
    factor = (factors or {}).get(WEIGHT, 1.0)
    return staged.model if factor == 1 else replace(staged.model, gravity=factor * staged.gravity)


def increments_of(
    staged: StagedModel,
    results: Iterable[StepResult],
    start: int = 0,
    factors: Mapping[str, float] | None = None,
) -> Iterator[Increment]:
    """Yield each stage's increment from the index `start` on, given the answers to its load steps in turn."""
    parts: dict[str, Increment] = {}
    index, bonded = start, staged.joints is None
    for result in results:
        cases, active = staged.load_cases(index) if bonded else [WEIGHT], staged.standing(index)
        case = cases[len(parts)]
        changes = staged.changes(index, case) if bonded else staged.all_changes(index, factors)
        if result.fall:
            changes = tuple(action.times(result.fall.share) for action in changes)
        bearings = staged.solver_bearings
        springs = bearings.spring_forces(result.displacement, active[staged.mesh.region], changes)
        forces = np.concatenate([result.reactions[staged.model.held_nodes], springs])
        reaction = float(result.reactions[:, 2].sum() + springs[:, 2].sum())
        effort = result.iterations, result.residual
        parts[case] = Increment(
            result.displacement, reaction, *effort, result.stress, forces, {}, result.joints, result.fall
        )
        if len(parts) == len(cases):
            yield Increment.of_parts(parts)
            index, parts = index + 1, {}


def released_forces(before: StageState, case: str, rule: Rule = STIFFNESS_RULE) -> Floats:
    """Return the nodal forces that take away what the next stage removes, in one load case.

    They undo its forces on the stone that stays: those of its stress, less its own weight, loads and springs.
    With joints there is only the one case, and the solver itself releases what the joints bore.
    """
    staged, mesh, bearings = before.staged, before.staged.model.mesh, before.staged.solver_bearings
    if staged.joints is None:
        state = combined(before, {name: float(name == case) for name in before.responses})
        borne, model = state.support_forces, staged.model
    else:
        state, borne = before, before.responses[WEIGHT].support_forces
        model = factored_model(staged, before.factors)
    left = staged.standing(before.index + 1)[mesh.region]
    gone, cells = state.active & ~left, np.flatnonzero(state.active & ~left)
    spread = (each for each in state.actions if each.kind != "nodal force")  # on a node that stays, it stays
    own = [each.within(mesh, gone) for each in spread if each.kind in FORCES]
    forces = -step_load(model, Step(gone, gone & (case == WEIGHT), actions=tuple(own)))
    for chunk in chunks(len(cells)):
        np.add.at(forces, mesh.cells[cells[chunk]], state.field.nodal_forces(cells[chunk], rule))
    assert borne is not None
    springs = bearings.is_spring() & bearings.bearing_on(gone)
    add_at_nodes(forces, bearings.node[springs], -borne[springs])
    return forces * mesh.nodes_of(left)[:, None]


def _steps(
    staged: StagedModel, index: int, before: StageState | None, guesses: Sequence[Floats], rule: Rule
) -> Iterator[Step]:
    cases = staged.load_cases(index)
    for case in cases:
        step = staged.step(index, case)
        if before and staged.releases(index) and case in before.responses:
            more = 0.0 if step.nodal_load is None else step.nodal_load
            step = replace(step, nodal_load=released_forces(before, case, rule) + more)
        yield replace(step, start=guesses[index]) if index < len(guesses) and len(cases) == 1 else step


def _following(before: StageState | None, step: Step, rule: Rule) -> Step:
    """Return the step of a model with joints, starting from the state before it."""
    if before is None or step.joints is not None:
        return step
    if before.staged.releases(before.index + 1):
        more = 0.0 if step.nodal_load is None else step.nodal_load
        step = replace(step, nodal_load=released_forces(before, WEIGHT, rule) + more)
    return replace(step, joints=before.joints)


def _answers(
    staged: StagedModel, solver: Solver, model: Model, steps: Sequence[Step]
) -> Iterator[StepResult]:
    check_features(solver, steps, model)
    answered = 0
    for result in solver.solve(model, steps):
        if answered < len(steps):
            check_result(result, model.mesh, f"The solver {solver.name}")
            if not hasattr(solver, "features") and _ignores_taper(staged, steps[answered], result):
                raise lacking(solver, "taper")
            yield result
        answered += 1
    if answered != len(steps):
        raise SolverError(f"The solver {solver.name} gave {answered} results for {len(steps)} load steps.")


def _ignores_taper(staged: StagedModel, step: Step, result: StepResult) -> bool:
    """Say whether an answer balances the load on a lift with its full stiffness, and not with the taper."""
    if step.taper is None:
        return False
    mesh, split, cells = staged.mesh, staged.split, np.flatnonzero(step.taper.cells)
    inner = ~mesh.nodes_of(step.active & ~step.taper.cells)[:, None] & ~staged.fixed
    misfits = []
    for share in (1.0, staged.rise_shares):
        field = Field(split, staged.lame_constants, (Term(result.displacement[split.node], share=share),))
        remainder = step_load(staged.model, step)
        np.subtract.at(remainder, mesh.cells[cells], field.nodal_forces(cells))
        misfits.append(np.linalg.norm(remainder[inner]))
    return bool(misfits[0] < misfits[1] / 100)
