"""The keys that say where lifts end, and whether they can be used with the rest of a case."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

from studies.cases.faults import Fault
from studies.cases.units import Kind, magnitude
from studies.cases.values import Measured

if TYPE_CHECKING:
    from studies.cases.case import Case

CUT_KEYS = ("lifts", "heights", "cut", "every", "groups")
MOST_LIFTS = 200

_THINNEST_LIFT = 1e-3  # of the base; a thinner slab can be filled only with slivers
_YEARS = Kind("a working time", "year", '"2 years" or "6 months"', needs_unit=True)
_NUMBER_AND_UNIT = re.compile(r"(?is)(.*\d)\s*(?:working\s+)?(?:(y|yrs?|years?)|mo|months?)")


def read_years(value: object) -> float:
    """Accept working years or their twelfths. Days and hours could be of work or of the calendar."""
    match = _NUMBER_AND_UNIT.fullmatch(value.strip()) if isinstance(value, str) else None
    if match is None:
        raise ValueError(f"is not a number of working years or months. Write it as {_YEARS.example}.")
    years = magnitude(f"{match[1]} year", _YEARS) / (1 if match[2] else 12)
    if years <= 0:
        raise ValueError(f"is not above zero. Write it as {_YEARS.example}.")
    return years


WORKING_YEARS = Measured(read_years, kind=_YEARS)


def thinnest_stage(case: "Case") -> tuple[float, str]:
    """Return the least height of a stage in metres, and what sets it."""
    monument = case.monument.build()
    if monument.stepped:
        return max(
            part.height for part in monument.parts
        ), "the thickest course" if monument.courses else "a course"
    least, course = _THINNEST_LIFT * monument.span, monument.course_height
    if case.ramps.layout != "none" and course > least:
        return course, "a course"
    return least, "a thousandth of the base"


def rival_cuts(case: "Case") -> Iterator[Fault]:
    """Yield a fault if several keys say where stages end."""
    given = case.stages.model_dump(include=set(CUT_KEYS), exclude_none=True)
    *others, key = given
    if others:
        rivals = " and ".join(f"stages.{other}" for other in others)
        yield Fault(
            f"stages.{key}", given[key], f"conflicts with {rivals}: each says where lifts end. Keep one."
        )


def cut_faults(case: "Case") -> Iterator[Fault]:
    """Yield what is wrong with the one way in which a monument's lifts are cut."""
    given = case.stages.model_dump(include=set(CUT_KEYS), exclude_none=True)
    *_, key = given
    if key in ("cut", "every") and case.ramps.layout == "none":
        cure = "Choose a ramps.layout, or cut by stages.lifts or stages.heights."
        yield Fault(f"stages.{key}", given[key], f"needs ramps, for their turns and their pace. {cure}")
    elif fault := _heights_fault(case) or _every_fault(case):
        yield Fault(f"stages.{key}", given[key], fault)


def _heights_fault(case: "Case") -> str | None:
    if not (heights := case.stages.heights):
        return None
    from logistics.sequence import inner_heights, lift_top

    monument, (least, why) = case.monument.build(), thinnest_stage(case)
    top = lift_top(monument, case.terraces.build(monument))
    inner = inner_heights(top, monument.height, heights)
    if inner and inner[-1] > top:
        return f"goes above the top at {top:g} m. Keep them below it: the last lift ends at the top unasked."
    for lower, upper in pairwise((0.0, *inner, top)):
        if upper - lower < least * (1 - 1e-9):
            fault = f"gives a lift from {lower:g} m to {upper:g} m, thinner than {why} ({least:.3g} m)"
            return f"{fault}. Remove a height, or move it."
    return None


def _every_fault(case: "Case") -> str | None:
    if case.stages.every is None:
        return None
    from logistics.calendar import calendar

    years, (least, why) = calendar(case.project())[1], thinnest_stage(case)
    slowest = max(later - earlier for earlier, later in pairwise(years))
    shortest, fault = max(
        (slowest * least / case.monument.course_height, f"a lift thinner than {why}"),
        (years[-1] / MOST_LIFTS, f"more than {MOST_LIFTS} lifts"),
    )
    if case.stages.every >= shortest:
        return None
    step = 10 ** (math.floor(math.log10(shortest)) - 1)
    return f'gives {fault}. Use at least "{math.ceil(shortest / step) * step:.2g} years".'
