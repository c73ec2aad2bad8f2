"""The time that work on site takes (Rosell Roig, Table 3)."""

import numpy as np

from logistics.plan import site_plan
from logistics.project import Project
from logistics.supply import supply_waits
from structural.arrays import Floats
from structural.errors import InputError

Headway = float | Floats | None
"""Seconds between teams in place of the project's: one value, or one for each course, as from the queue."""


def headway_by_course(project: Project, headway: Headway, courses: int) -> Floats:
    """Return the headway in seconds on each of so many `courses`."""
    seconds = np.asarray(project.headway if headway is None else headway, dtype=float)
    if seconds.shape not in ((), (courses,)):
        raise InputError(f"{seconds.size} headways do not fit {courses} courses. Give one, or one for each.")
    if not (np.isfinite(seconds) & (seconds > 0)).all():
        raise InputError("A headway must be a positive time. Give it in seconds, such as 240.")
    return np.full(courses, seconds)


def hauling_years(project: Project, headway: Headway = None) -> Floats:
    """Return each course's years without waits, N τ / (u Y): a block leaves on each up-lane every τ."""
    plan = site_plan(project)
    seconds = headway_by_course(project, headway, len(plan.blocks))
    return plan.blocks * seconds / (plan.up_lanes * project.working_year)


def course_years(project: Project, headway: Headway = None) -> Floats:
    """Return the working years of each course: its `hauling_years`, and any wait for the quarry."""
    hauling = hauling_years(project, headway)
    return hauling + supply_waits(project, hauling)


def site_years(project: Project, headway: Headway = None) -> float:
    """Return the working years from the first block to the last, taking the headway as one that holds."""
    return float(course_years(project, headway).sum())
