"""The working year in which the monument reaches each height."""

import numpy as np

from logistics.project import Project
from structural.arrays import Floats


def calendar(project: Project) -> tuple[Floats, Floats]:
    """Return 0 and the top of each course in metres, and the working years in which they are reached.

    The pace is the one that both the queue and the quarry's output allow.
    """
    from logistics.headways import queued_course_years

    years = queued_course_years(project)
    return np.arange(len(years) + 1) * project.monument.course_height, np.append(0.0, years.cumsum())
