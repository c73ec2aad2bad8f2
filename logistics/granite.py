"""Granite beams, which rise a course at a time over a reusable slip (Rosell Roig, S10).

They stay on the working terrace and never use the helix, so they add nothing to the time on site.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from logistics.bounds import check_not_negative, check_positive, check_whole
from logistics.hauling import haul_force, pullers
from logistics.plan import site_plan
from logistics.project import Project
from structural.errors import InputError


@dataclass(frozen=True)
class Granite:
    """The beams and their tackle, in SI units and radians. The defaults are those of the King's Chamber.

    Friction, pull, speeds and the working day are the project's.
    """

    mass: float = 60_000.0
    pieces: int = 51
    slip_grade: float = math.radians(3)
    slip_length: float = 15.0
    terrace_length: float = 15.0
    capstan_friction: float = 0.25
    wrap: float = math.pi  # on all bollards in series, added up
    setup: float = 10_800.0  # of the slip, once a course
    seating: float = 600.0  # of each piece
    staging_area: float = 355.0
    first_course: int = 60  # counted from 0; all pieces rise to here, and are then set at an even rate
    last_course: int = 85  # up to here

    def __post_init__(self) -> None:
        check_not_negative(**vars(self))
        check_positive(mass=self.mass, slip_length=self.slip_length)
        check_whole(1, pieces=self.pieces, first_course=self.first_course)
        check_whole(self.first_course, last_course=self.last_course)
        if not 0 < self.slip_grade < math.pi / 2:
            raise InputError(f"slip_grade = {self.slip_grade:g} is not between 0 and π/2. Give radians.")


def tail_force(line: float, friction: float, wrap: float) -> float:
    """Return the force that holds a `line` force round a bollard, T exp(−μ φ). It is no help in pulling."""
    return line * math.exp(-friction * wrap)


def step_time(project: Project, granite: Granite) -> float:
    """Return the seconds in which one piece is hauled up the slip and along the terrace."""
    return granite.slip_length / project.ramp_speed + granite.terrace_length / project.terrace_speed


def batch_table(project: Project, granite: Granite, batches: Sequence[float] | None = None) -> pd.DataFrame:
    """Return what it takes to raise a batch by one course, a row for each number of pieces in `batches`.

    Forces, pullers and the step are those of one piece. A batch takes setup + pieces × (step + seating).
    By default there is one batch, of all the pieces.
    """
    pieces = np.array([granite.pieces] if batches is None else batches)
    for count in pieces.tolist():
        check_not_negative(batches=count)
    line, level = (
        haul_force(granite.mass, grade, project.friction, project.gravity)
        for grade in (granite.slip_grade, 0)
    )
    work, step = line * granite.slip_length + level * granite.terrace_length, step_time(project, granite)
    seconds = granite.setup + pieces * (step + granite.seating)
    return pd.DataFrame(
        {
            "pieces": pieces,
            "line_force_N": line,
            "terrace_force_N": level,
            "pullers": pullers(line, project.pull),
            "tail_force_N": tail_force(line, granite.capstan_friction, granite.wrap),
            "step_work_J": work,
            "step_time_s": step,
            "work_J": pieces * work,
            "duration_s": seconds,
            "duration_days": seconds / project.working_day,
        }
    )


def granite_table(project: Project, granite: Granite) -> pd.DataFrame:
    """Return a row for each course that the beams climb: the batch still moving, and the terrace it takes.

    Courses count from 0, and the first lift is onto the bed of course 1.
    """
    area = site_plan(project).widths.prod(axis=1)
    if granite.last_course >= len(area):
        raise InputError(
            f"The granite rises to course {granite.last_course}, but the last course is {len(area) - 1}, "
            "counted from 0. Lower its first_course and last_course."
        )
    course = np.arange(1, granite.last_course + 1)
    setting = max(1, granite.last_course - granite.first_course)
    moving = 1 - np.maximum(0, course - granite.first_course) / setting
    table = batch_table(project, granite, (granite.pieces * moving).tolist())
    table.insert(0, "course", course)
    return table.assign(
        cumulative_days=table["duration_days"].cumsum(),
        staging_share=granite.staging_area / area[course],
    )
