"""Pairing and labelling a run's stages."""

import math
from collections.abc import Sequence

from structural.stages import Stage
from structural.states import StageState
from studies.io.notation import roughly
from studies.results.history import Course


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
        name, height, year = f"course {course.number} (from 1)", course.height, course.year
    dated = "" if year is None else f", working year {roughly(year)}"
    level = f"{height:.4g}" if abs(height) < 1000 else f"{height:.2f}"  # as above the sea
    return f"{name}, {level} m{dated}, {state.staged.mode}"
