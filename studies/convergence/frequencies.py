"""Natural frequencies in a convergence study: which modes its levels find, and what stands beside them."""

from collections.abc import Sequence

from structural.errors import InputError
from studies.analyses.modes import with_modes
from studies.cases import Case
from studies.convergence.results import Result
from studies.convergence.study import Refinement
from studies.results.frequencies import BY_ORDER, changes_direction, direction_of
from studies.results.schema import Summary


def with_named_modes(case: Case, count: int | None, named: Sequence[Result]) -> Case:
    """Return the case with `count` modes, or else with at least those whose frequencies are named."""
    case, highest = with_modes(case, count), max((result.mode or 0 for result in named), default=0)
    if highest <= (case.modes.count if case.modes else 0):
        return case
    if count is not None:
        raise InputError(
            f"Frequency {highest} is named, but --modes is {count}. Raise that, or leave it out."
        )
    return with_modes(case, highest)


def check_stage_in_lifts(case: Case) -> None:
    """Refuse a stage that vibrates if other lifts give its name or its number to another."""
    if case.modes is None or case.modes.stage is None:
        return
    own = [load.stage or load.name for load in case.loads if load.stage in (None, load.name)]
    if case.modes.stage not in ("last", "-1", *own, *(removal.name for removal in case.removals)):
        raise InputError(
            f"modes.stage = {case.modes.stage!r} is not the same stage when the lifts change. Add "
            "--set modes.stage=last, or refine the mesh."
        )


def mode_directions(number: int, summaries: Sequence[Summary]) -> tuple[str, ...]:
    """Return the direction of a mode at each level."""
    return tuple(direction_of(summary["modes"], number) for summary in summaries)


def frequency_note(number: int, summaries: Sequence[Summary], refine: Refinement) -> str | None:
    """Return what follows a frequency's title. The first frequency has what holds for all."""
    finest, parts = summaries[-1]["modes"], []
    if changes_direction((summary["modes"] for summary in summaries), number):
        ways = ", ".join(mode_directions(number, summaries))
        parts.append(f"changes its direction between the levels: {ways}. {BY_ORDER}")
    notices = [notice.removesuffix(".") for notice in finest["notices"]]
    if refine == "lifts":
        notices.append("The lifts change a frequency only through the mesh")
    if number == 1 and (notices or finest["stage"] != summaries[-1]["stages"][-1]["name"]):
        parts += [f"{'All frequencies are' if parts else 'and any others are'} those after {finest['stage']}"]
        parts += notices
    return ". ".join(parts) or None
