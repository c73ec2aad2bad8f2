"""Natural frequencies in a sweep: the option that asks for them, and what stands beside them."""

from collections.abc import Iterator, Sequence
from itertools import count, takewhile
from typing import cast

from structural.errors import InputError
from studies.cases import Case
from studies.io.notation import listing
from studies.results.frequencies import BY_ORDER, changes_direction, direction_key, frequency_key
from studies.results.schema import ModesSummary
from studies.sweeps.design import Design
from studies.sweeps.outcomes import MODES_NOTICES, MODES_STAGE, Outcome, Results

_COUNT = "modes.count"
_MOST_NOTICES = 8


def with_mode_count(case: Case, design: Design, modes: int | None, study: str) -> Case:
    """Return the case with so many modes, or as it is for None."""
    if modes is None:
        return case
    if study == "schedule":
        raise InputError("A schedule has no natural frequencies. Leave out --modes, or --study schedule.")
    if any(key.name == _COUNT for key in design.keys):
        raise InputError(f"--modes sets {_COUNT}, which this sweep varies. Leave out one of the two.")
    return case.with_values({_COUNT: modes}, solid=False)


def frequency_remarks(outcomes: Sequence[Outcome]) -> Iterator[str]:
    """Yield what changes the meaning of the frequencies, each with its cases unless it holds for all."""
    found = {k: _modes(each.results) for k, each in enumerate(outcomes, 1) if MODES_STAGE in each.results}
    if not found:
        return
    stages = list(dict.fromkeys(modes["stage"] for modes in found.values()))
    yield f"The frequencies are those after {listing(stages)}."
    numbers = range(1, max(len(modes["directions"]) for modes in found.values()) + 1)
    if changing := [f"mode {number}" for number in numbers if changes_direction(found.values(), number)]:
        yield f"The direction changes between the cases for {listing(changing)}. {BY_ORDER}."
    cases: dict[str, list[str]] = {}
    for number, modes in found.items():
        for notice in modes["notices"]:
            cases.setdefault(notice, []).append(str(number))
    for notice, own in list(cases.items())[:_MOST_NOTICES]:
        yield notice if len(own) == len(found) else f"Case{'s' * (len(own) > 1)} {listing(own)}: {notice}"
    if len(cases) > _MOST_NOTICES:
        yield f"The column {MODES_NOTICES} of the table has the other notices."


def _modes(results: Results) -> ModesSummary:
    """Return as much of a case's modes as its row has."""
    numbers = list(takewhile(lambda number: frequency_key(number) in results, count(1)))
    modes = {
        "stage": results[MODES_STAGE],
        "frequencies_hz": [results[frequency_key(number)] for number in numbers],
        "directions": [results[direction_key(number)] for number in numbers],
        "notices": results[MODES_NOTICES] or [],
    }
    return cast(ModesSummary, modes)
