"""How many ramps serve a course, and which of them carry blocks up (Rosell Roig, Table S9.3).

The paper gives the last course of each phase for Khufu alone. The rules here carry them over to any shape.
"""

import math

import numpy as np

from logistics.project import Project
from structural.arrays import Floats, Indices
from structural.errors import InputError
from structural.geometry.monument import COURSE_HEIGHT, Monument
from structural.geometry.ramps import Ramps

PHASES = {"single": (1,), "double": (2, 1), "quad": (4, 2, 1), "adaptive": (16, 8, 4, 2, 1)}
"""The ramps in use in each phase of a layout. More than four are straight; four or fewer are helices."""

PAPER_COURSES = (9, 20, 183, 198)
"""The last course with 16, 8, 4 and 2 ramps that the paper gives, for Khufu at 7°."""

LEAST_SIDE_FOR_FOUR = 26.0  # m, fitted to Khufu's course 183
LEAST_SIDE_FOR_TWO = 9.0  # m, fitted to its course 198


def published_courses(monument: Monument, ramps: Ramps) -> tuple[int, ...]:
    """Return `PAPER_COURSES` for the paper's adaptive layout, grade and shape, and otherwise none.

    The paper's base, height and face angle disagree by 8 cm at the apex, so lengths may be 10 cm off.
    """
    lengths = (monument.base, 230.363), (monument.height, 146.5), (monument.apex_height, 146.55)
    same_shape = monument.plain and all(abs(ours - theirs) < 0.1 for ours, theirs in lengths)
    same_ramps = ramps.layout == "adaptive" and math.isclose(ramps.grade, Ramps.grade)
    same_courses = monument.course_height == COURSE_HEIGHT and not monument.courses
    return PAPER_COURSES if same_shape and same_ramps and same_courses else ()


def last_courses(project: Project, side: Floats) -> tuple[int, ...]:
    """Return the last course with room for 16, 8, 4 and 2 ramps, or −1, given the side of each course.

    With n straight ramps to a face it is floor(B tan θ/(n h_b)), and helices need their least side.
    Those that the project gives are taken as they are.
    """
    monument = project.monument
    sixteen, eight = (monument.course_at(monument.base * math.tan(project.ramps.grade) / n) for n in (4, 2))
    four, two = (int((side >= least).sum()) - 1 for least in (LEAST_SIDE_FOR_FOUR, LEAST_SIDE_FOR_TWO))
    derived = (min(sixteen, four), min(eight, four), four, two)
    return (*project.phase_courses, *derived[len(project.phase_courses) :])


def ramps_in_use(project: Project, side: Floats) -> Indices:
    """Return the ramps that serve each course, given the side of each from the ground up."""
    if project.ramps.layout not in PHASES:
        raise InputError(
            f'The layout "{project.ramps.layout}" has no lanes to schedule. Use one of {", ".join(PHASES)}.'
        )
    course = np.arange(len(side))
    room = np.select([course <= last for last in last_courses(project, side)], [16, 8, 4, 2], 1)
    return np.minimum(room, PHASES[project.ramps.layout][0])


def up_lanes(ramps: Indices) -> Indices:
    """Return the lanes that carry blocks up: one ramp in four is kept for the empty teams' return."""
    return ramps - ramps // 4


def loaded_feet(ramps: int) -> Floats:
    """Return where the up-lanes start, in sides anticlockwise from the south-west corner.

    The ramps are evenly spaced round the base. Where there are four or more, every fourth is a return lane.
    """
    return np.array([4 * ramp / ramps for ramp in range(ramps) if ramps < 4 or ramp % 4])
