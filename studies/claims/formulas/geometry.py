"""Courses, blocks, turns and ramp lengths. Lengths are in metres and shares in per cent."""

from dataclasses import replace
from functools import lru_cache

import pandas as pd

import logistics
from logistics import turns
from studies.claims.given import Given

PHASES = {"1": 16, "2": 8, "3a": 4, "3b": 2, "3c": 1}
"""The ramps in each phase of Table S9.3."""

_course_table = lru_cache(maxsize=64)(logistics.course_table)


def rows(given: Given) -> pd.DataFrame:
    """Return the courses that a claim is about: one row, a range of rows, a phase, or all."""
    table = _course_table(given.project)
    if "row" in given:
        return table[table["course"] == given.whole("row")]
    if "rows" in given:
        return table[table["course"].between(*given.span("rows"))]
    phase = given.word("phase", "all")
    return table if phase == "all" else table[table["ramps"] == PHASES[phase]]


def courses(given: Given) -> float:
    return len(rows(given))


def blocks(given: Given) -> float:
    return rows(given)["blocks"].sum()


def share_below(given: Given) -> float:
    return 100 * blocks(given.but(rows=f"0-{given.whole('course') - 1}")) / blocks(given)


def setback(given: Given) -> float:
    """How far a face recedes in one course."""
    return -rows(given)["side_m"].diff().mean() / 2


def last_course(given: Given) -> float:
    """The last course with so many ramps by seked's rule, without the printed limits."""
    phases = logistics.phase_table(replace(given.project, phase_courses=())).set_index("ramps")
    return phases["last_course"][given.whole("ramps")]


def turn_height(given: Given) -> float:
    return _leg(given)["top_m"]


def stage_rise(given: Given) -> float:
    return _leg(given)["rise_m"]


def turn_course(given: Given) -> float:
    return _leg(given)["turn_course"]


def ramp_length(given: Given) -> float:
    """The length of ramp to a turn, to the bed of a course, or else to the apex."""
    if "turn" in given:
        return _leg(given)["cumulative_length_m"]
    if "course" in given:
        return rows(given)["ramp_distance_m"][given.whole("course")]
    return float(turns.ramp_length(given.project, given.project.monument.height))


def length_change(given: Given) -> float:
    return given.change_with_grade(ramp_length)


def length_saved(given: Given) -> float:
    return 100 * (1 - given.number("length_to") / given.number("length_from"))


def _leg(given: Given) -> pd.Series:
    return logistics.leg_table(given.project).iloc[given.whole("turn") - 1]
