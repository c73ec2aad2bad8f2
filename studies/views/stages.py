"""Finding, pairing and labelling a run's stages and combinations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from structural.coordinates import rounded_level
from structural.errors import InputError
from structural.stages import Stage
from structural.states import StageState
from studies.io.names import stage_index
from studies.io.notation import roughly
from studies.results.history import Course
from studies.results.joints import has_fallen
from studies.results.open_run import Run


@dataclass(frozen=True)
class Falling:
    """The mechanism by which the blocks fall, in the stage of this index or the combination of this name."""

    of: int | str


Moment = int | str | Course | Falling
"""A stage by its index, a combination by its name, a course, or a fall."""


def falls_of(run: Run) -> list[Falling]:
    """Return those of a run with joints: at most one stage, and any combinations."""
    entries: list[tuple[int | str, Any]] = [*enumerate(run.summary["stages"])]
    entries += [(entry["name"], entry) for entry in run.summary.get("combinations", ())]
    return [Falling(key) for key, entry in entries if has_fallen(entry)]


def combination_names(run: Run) -> list[str]:
    """Return the names of a run's combinations."""
    return [entry["name"] for entry in run.summary.get("combinations", ())]


def named_moment(run: Run, name: int | str) -> int | str:
    """Return the index of the stage of that name or number, or else the name of that combination."""
    combinations = combination_names(run)
    if name in combinations:
        return name
    try:
        return stage_index([stage.name for stage in run.stages], name)
    except InputError as error:
        if not combinations:
            raise
        alike = [each for each in combinations if each.casefold() == str(name).casefold()]
        if not alike:
            raise InputError(f"{error} Or name a combination: {', '.join(combinations)}.") from None
        return alike[0]


def matching_stage(stages: Sequence[Stage], index: int, others: Sequence[Stage]) -> int:
    """Return the index of the other run's stage that is nearest in height.

    Among several of one height, such as those of backfill, one that only loads or removes goes with its
    namesake, the last with the last, and the rest in order.
    """
    top = stages[index].top
    nearest = min(others, key=lambda other: abs(other.top - top))
    level = [k for k, other in enumerate(others) if same_height(other, nearest)]
    rank = sum(same_height(earlier, stages[index]) for earlier in stages[:index])
    namesakes = [k for k in level if others[k].name == stages[index].name]
    if not stages[index].regions and len(namesakes) == 1:
        return namesakes[0]
    return level[-1] if index == len(stages) - 1 else level[min(rank, len(level) - 1)]


def same_height(one: Stage, other: Stage) -> bool:
    """Say whether two stages reach the same height."""
    return math.isclose(one.top, other.top, rel_tol=1e-6, abs_tol=1e-9)


def stage_label(state: StageState, course: Course | None = None, combination: str | None = None) -> str:
    """Return the name, height and year of a stage or of a course in it, and the mode of staging."""
    if combination is not None:
        return f"combination {combination}, after {state.stage.name}, {state.staged.mode}"
    name, height, year = state.stage.name, state.stage.top, state.stage.year
    if course is not None:
        name, height, year = f"course {course.number} (from 1)", course.height, course.year
    height = rounded_level(height)
    dated = "" if year is None else f", working year {roughly(year)}"
    level = f"{height:.4g}" if abs(height) < 1000 else f"{height:.2f}"  # as above the sea
    return f"{name}, {level} m{dated}, {state.staged.mode}"
