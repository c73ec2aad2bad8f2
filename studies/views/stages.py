"""Pairing and labelling a run's stages, and moving between them with one in memory at a time."""

import math
from collections.abc import Iterator, Sequence

from structural.errors import InputError
from structural.stages import Stage
from structural.states import StageState, on_the_way
from studies.io.notation import roughly
from studies.results.history import Course
from studies.results.open_run import Run


class Playhead:
    """A place among a run's stages. Going forwards reads only the increments in between."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._states: Iterator[StageState] = iter(())
        self._state: StageState | None = None

    def state(self, index: int) -> StageState:
        """Return the stage numbered `index` from 0."""
        state, self._state = self._state, None  # so that a damaged file leaves no spent iterator in use
        if state is None or state.index > index:
            self._states = self._run.states()
            state = next(self._states)
        while state.index < index:
            state = next(self._states)
        self._state = state
        return state

    def state_at(self, height: float) -> StageState:
        """Return the state when the lifts of a continuous run had reached a height in m."""
        staged = self._run.staged
        for index, lift in enumerate(staged.lifts if staged.mode == "continuous" else ()):
            if lift and lift.bottom < height <= lift.top + staged.mesh.resolution:
                return next(on_the_way(self.state(index), [height]))
        raise InputError(
            f"{self._run.folder} has no state at {height:g} m. Compare a course only with a continuous run "
            "that rises so high, or choose a stage with --stage."
        )


def matching_stage(stages: Sequence[Stage], index: int, others: Sequence[Stage]) -> int:
    """Return the index of the other run's stage that is nearest in height.

    Among several of one height, such as those of backfill, the last goes with the last and the rest in order.
    """
    top = stages[index].top
    nearest = min(others, key=lambda other: abs(other.top - top))
    level = [k for k, other in enumerate(others) if same_height(other, nearest)]
    rank = sum(same_height(earlier, stages[index]) for earlier in stages[:index])
    return level[-1] if index == len(stages) - 1 else level[min(rank, len(level) - 1)]


def same_height(one: Stage, other: Stage) -> bool:
    """Say whether two stages reach the same height."""
    return math.isclose(one.top, other.top, rel_tol=1e-6, abs_tol=1e-9)


def stage_label(state: StageState, course: Course | None = None) -> str:
    """Return the name, height and year of a stage or of a course in it, and the mode of staging."""
    name, height, year = state.stage.name, state.stage.top, state.stage.year
    if course is not None:
        name, height, year = f"course {course.number}", course.height, course.year
    dated = "" if year is None else f", working year {roughly(year)}"
    return f"{name}, {height:.4g} m{dated}, {state.staged.mode}"
