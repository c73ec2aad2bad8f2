"""The working year in which the monument reaches each height."""

import numpy as np

from logistics.project import Project
from structural.arrays import Floats


def calendar(project: Project) -> tuple[Floats, Floats]:
    """Return 0 and the top of each course in metres, and the working years in which they are reached.

    The pace is the one that both the queue and the quarry's output allow. Of macro-terraces, the core is
    meant. It takes its blocks' share of each course's time.
    """
    core, _ = _course_years(project)
    return _levels(project, core), np.append(0.0, core.cumsum())


def fill_calendar(project: Project) -> tuple[Floats, Floats]:
    """Return the same for the fill round macro-terraces, which rises once the core is finished."""
    core, fill = _course_years(project)
    return _levels(project, fill), core.sum() + np.append(0.0, fill.cumsum())


def _levels(project: Project, years: Floats) -> Floats:
    return np.array(project.monument.beds[: len(years) + 1])


def _course_years(project: Project) -> tuple[Floats, Floats]:
    """Return the years of each course's core, and of its fill."""
    from logistics.headways import queued_course_years
    from logistics.macro_terraces import core_share

    years = queued_course_years(project)
    core = years if project.macro_terrace is None else years * core_share(project)
    return core, years - core
