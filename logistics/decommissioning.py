"""The blocks left out for the lanes, and the order in which they are put back (Rosell Roig, S2)."""

import numpy as np
import pandas as pd

from logistics.masks import omitted_blocks, wedge_volume
from logistics.plan import site_plan
from logistics.project import Project
from logistics.turns import ramp_length
from structural.arrays import Indices

_HELICES = 4  # of the adaptive layout's ramps, these go on as helices; the others are straight


def omitted_by_course(project: Project) -> Indices:
    """Return the blocks left out of each course: those along its ramps, and no more than it holds."""
    plan = site_plan(project)
    each = np.diff(omitted_blocks(project, ramp_length(project, plan.top)), prepend=0)
    return np.minimum(plan.ramps * each, plan.blocks)


def closure_table(project: Project) -> pd.DataFrame:
    """Return the filling of the lanes in order, a row for each course of each group of ramps.

    Straight ramps are filled when their phase ends, and the helices after the last course. Each group closes
    from the top down, so that the lane below stays usable. `open_blocks` are those still missing from the
    courses laid so far. Their haul is counted with their own course, so closing takes no further time.
    `course` and `after_course` count from 0.
    """
    plan, omitted = site_plan(project), omitted_by_course(project)
    thickness = np.array(list(map(project.monument.thickness, range(len(omitted)))))
    wedges = wedge_volume(project, 1.0) * ramp_length(project, thickness)
    wedges *= thickness / project.monument.course_height
    groups = []
    for kind, most, kept in (("straight", 16, 8), ("straight", 8, _HELICES), ("helix", _HELICES, 0)):
        course = np.flatnonzero(plan.ramps > kept)[::-1]
        if course.size:
            before, after = (np.minimum(plan.ramps[course], count) for count in (most, kept))
            left_before, left_after = (omitted[course] * n // plan.ramps[course] for n in (before, after))
            group = {
                "after_course": course[0],
                "kind": kind,
                "course": course,
                "bed_m": plan.bed[course],
                "ramps": before - after,
                "filled_blocks": left_before - left_after,
                "wedge_removed_m3": (before - after) * wedges[course],
            }
            groups.append(pd.DataFrame(group))
    table = pd.concat(groups, ignore_index=True)
    table["open_blocks"] = omitted.cumsum()[table["after_course"]] - table["filled_blocks"].cumsum()
    return table
