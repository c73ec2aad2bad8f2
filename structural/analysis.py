"""The staged loop: each stage's load steps go to a solver, and its answers become the stage's increment."""

from collections.abc import Iterable, Iterator, Sequence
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
    staged: StagedModel, solver: Solver, after: StageState | None = None, guesses: Sequence[Floats] = ()
) -> Iterator[StageState]:
    """Yield the state of each stage that follows `after`. `guesses` at the increments may save iterations.

    The solver gets all its steps at once, up to a removal, whose forces depend on the state before it.
    """
    first, count = after.index + 1 if after else 0, len(staged.stages)
    starts = [index for index in range(first, count) if index == first or staged.releases(index)]
    rule = stiffness_rule(solver)
    for start, stop in pairwise([*starts, count]):
        steps = [step for index in range(start, stop) for step in _steps(staged, index, after, guesses, rule)]
        increments = increments_of(staged, _answers(staged, solver, steps), start)
        for after in accumulate(staged, increments, after):  # noqa: B020
            yield after


def increments_of(staged: StagedModel, results: Iterable[StepResult], start: int = 0) -> Iterator[Increment]:
    """Yield each stage's increment from the index `start` on, given the answers to its load steps in turn."""
    parts: dict[str, Increment] = {}
    index = start
    for result in results:
        cases, active = staged.load_cases(index), staged.standing(index)[staged.mesh.region]
        case = cases[len(parts)]
        springs = staged.bearings.spring_forces(result.displacement, active, staged.changes(index, case))
        forces = np.concatenate([result.reactions[staged.model.held_nodes], springs])
        reaction = float(result.reactions[:, 2].sum() + springs[:, 2].sum())
        parts[case] = Increment(
            result.displacement, reaction, result.iterations, result.residual, result.stress, forces
        )
        if len(parts) == len(cases):
            yield Increment.of_parts(parts)
            index, parts = index + 1, {}


def released_forces(before: StageState, case: str, rule: Rule = STIFFNESS_RULE) -> Floats:
    """Return the nodal forces that take away what the next stage removes, in one load case.

    They undo its forces on the stone that stays: those of its stress, less its own weight, loads and springs.
    """
    staged, mesh = before.staged, before.staged.mesh
    state = combined(before, {name: float(name == case) for name in before.responses})
    left = staged.standing(before.index + 1)[mesh.region]
    gone, cells = state.active & ~left, np.flatnonzero(state.active & ~left)
    own = [each.within(mesh, gone) for each in state.actions if each.kind in FORCES]
    own = [each for each in own if each.kind != "nodal force"]  # on a node that stays, it stays
    forces = -step_load(staged.model, Step(gone, gone & (case == WEIGHT), actions=tuple(own)))
    for chunk in chunks(len(cells)):
        np.add.at(forces, mesh.cells[cells[chunk]], state.field.nodal_forces(cells[chunk], rule))
    assert state.support_forces is not None
    springs = staged.bearings.is_spring() & staged.bearings.bearing_on(gone)
    add_at_nodes(forces, staged.bearings.node[springs], -state.support_forces[springs])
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


def _answers(staged: StagedModel, solver: Solver, steps: Sequence[Step]) -> Iterator[StepResult]:
    check_features(solver, steps, staged.model)
    answered = 0
    for result in solver.solve(staged.model, steps):
        if answered < len(steps):
            check_result(result, staged.mesh, f"The solver {solver.name}")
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
