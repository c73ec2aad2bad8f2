"""The staged loop: load steps go to a solver, and its increments add up to each stage's state."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest

import numpy as np

from structural.arrays import Floats, Mask
from structural.elements.field import Field, RecoveredStress, Term
from structural.errors import InputError, SolverError
from structural.model import Solver, Step, StepResult, check_features, check_result, lacking, step_load
from structural.staged_model import StagedModel
from structural.stages import Stage


@dataclass(frozen=True, eq=False)
class Increment:
    """What is kept of a solver's answer to one step."""

    displacement: Floats  # (nodes, 3) in m
    reaction: float  # N, the sum of the vertical reactions
    iterations: int | None = None
    residual: float | None = None
    stress: Floats | None = None  # (cells, 4, 6) in Pa, if the solver has its own


@dataclass(frozen=True, eq=False)
class StageState:
    """The model at the end of the stage numbered `index` from 0, or on the way there if it has a `height`."""

    staged: StagedModel
    index: int
    increment: Increment
    displacement: Floats  # (points of the split mesh, 3) in m, counted from when each point was built
    reaction: float  # N, under all that stands
    terms: tuple[Term, ...] = ()  # of the field, unless that is the displacement with Hooke's law
    height: float | None = None  # m; the cells of the lift stand only up to it

    @property
    def stage(self) -> Stage:
        """The stage that has just ended."""
        return self.staged.stages[self.index]

    @property
    def regions(self) -> list[int]:
        """The numbers of the monument's regions that stand, which leaves out the foundation."""
        return np.flatnonzero(self.staged.masonry(self.index)).tolist()

    @cached_property
    def stone(self) -> Mask:
        """Marks the monument's cells that stand."""
        return self.staged.masonry(self.index)[self.staged.mesh.region]

    @cached_property
    def stone_points(self) -> Mask:
        """Marks the monument's points that stand."""
        return self.staged.split.points_in(self.staged.masonry(self.index))

    @cached_property
    def active(self) -> Mask:
        """Marks the cells that stand."""
        return self.staged.standing(self.index)[self.staged.mesh.region]

    @cached_property
    def active_points(self) -> Mask:
        """Marks the split mesh's points that stand."""
        return self.staged.split.points_in(self.staged.standing(self.index))

    @cached_property
    def field(self) -> Field:
        """The displacement and the stress at any place."""
        return Field(self.staged.split, self.staged.lame_constants, self.terms or (Term(self.displacement),))

    @cached_property
    def stress(self) -> RecoveredStress:
        """The field's stress at nodes and at Gauss points."""
        return self.field.recovered(self.active, self.staged.mesh.volumes)

    def is_above(self, z: Floats) -> Mask:
        """Mark the heights that the lift has not reached yet."""
        return z > (np.inf if self.height is None else self.height + self.staged.mesh.resolution)


def analyse(staged: StagedModel, solver: Solver) -> Iterator[StageState]:
    """Solve the stages in order, and yield each one's state as soon as it is known."""
    return accumulate(staged, solve_increments(staged, solver))


def solve_increments(
    staged: StagedModel, solver: Solver, start: int = 0, guesses: Sequence[Floats] = ()
) -> Iterator[Increment]:
    """Yield the increment of each stage from the index `start` on. `guesses` at them may save iterations."""
    steps = [replace(step, start=guess) for step, guess in zip_longest(staged.steps(), guesses)][start:]
    check_features(solver, steps)
    answered = 0
    for result in solver.solve(staged.model, steps):
        if answered < len(steps):
            _check_answer(staged, steps[answered], result, solver)
            yield increment_of(result)
        answered += 1
    if answered != len(steps):
        raise SolverError(f"The solver {solver.name} gave {answered} results for {len(steps)} load steps.")


def increment_of(result: StepResult) -> Increment:
    """Return what is kept of a solver's answer."""
    reaction = float(result.reactions[:, 2].sum())
    return Increment(result.displacement, reaction, result.iterations, result.residual, result.stress)


def accumulate(
    staged: StagedModel, increments: Iterable[Increment], after: StageState | None = None
) -> Iterator[StageState]:
    """Yield the state after each increment, from the first stage or from the one that follows `after`.

    Stone takes the increments from the stage that adds it on, and so no strain from what moved before. Of a
    lift that rises continuously it takes a share: the part of the rise during which it stands.
    """
    sums: list[Term | None] = [*(after.field.terms if after else ()), None, None]
    whole, rising = sums[:2]
    reaction = after.reaction if after else 0.0
    for index, increment in enumerate(increments, after.index + 1 if after else 0):
        if staged.mode == "snapshot":
            whole, reaction = None, 0.0
        moved = _on_what_stands(staged, index, increment)
        if taper := staged.tapers[index]:
            points = staged.split.points_in(staged.added(index))
            laid = replace(moved.within(points, taper.cells), share=staged.rise_shares)
            moved = moved.within(~points, ~taper.cells)
            rising = laid if rising is None else rising + laid
        whole, reaction = moved if whole is None else whole + moved, reaction + increment.reaction
        if rising is None:
            terms = () if whole.stress is None else (whole,)
            yield StageState(staged, index, increment, whole.displacement, reaction, terms)
        else:
            displacement = whole.displacement + staged.rise_shares[:, None] * rising.displacement
            yield StageState(staged, index, increment, displacement, reaction, (whole, rising))


def on_the_way(state: StageState, heights: Iterable[float]) -> Iterator[StageState]:
    """Yield the state at each height within the lift that `state` ends, with no further solve.

    Every metre of rise moves all that stands alike, so the part of the increment still to come is taken off.
    These states are interpolated: they are not in exact equilibrium.
    """
    staged, lift = state.staged, state.staged.lifts[state.index]
    if staged.mode != "continuous" or lift is None:
        raise InputError(f"{state.stage.name} is no lift of a continuous run, and has no state part way up.")
    moved = _on_what_stands(staged, state.index, state.increment)
    for height in heights:
        to_come = (lift.top - height) / (lift.top - lift.bottom)
        yield replace(
            state,
            displacement=state.displacement - to_come * moved.displacement,
            reaction=state.reaction - to_come * state.increment.reaction,
            terms=(*state.field.terms, replace(moved, share=-to_come)),
            height=height,
        )


def _on_what_stands(staged: StagedModel, index: int, increment: Increment) -> Term:
    """Return an increment on the split mesh, where the points of regions not yet built stay at rest."""
    displacement = np.take(increment.displacement, staged.split.node, axis=0)
    for region in np.flatnonzero(~staged.standing(index)).tolist():
        displacement[staged.split.points_of(region)] = 0.0
    if increment.stress is None:
        return Term(displacement)
    return Term(
        displacement, np.where(staged.standing(index)[staged.mesh.region, None, None], increment.stress, 0.0)
    )


def _check_answer(staged: StagedModel, step: Step, result: StepResult, solver: Solver) -> None:
    check_result(result, staged.mesh, f"The solver {solver.name}")
    if not hasattr(solver, "features") and _ignores_taper(staged, step, result):
        raise lacking(solver, "taper")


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
