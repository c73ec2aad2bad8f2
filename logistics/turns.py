"""The heights at which a helix turns, and where it ends (Rosell Roig, S4, Eqs. 1–2)."""

import math
from itertools import accumulate

import numpy as np

from logistics.courses import widths_at
from logistics.masks import lane_footprint, mask_height
from logistics.project import Project
from structural.arrays import Floats
from structural.errors import InputError
from structural.geometry.monument import Monument
from structural.geometry.ramps import turn_levels

_MOST_LEGS = 100_000


def turn_heights(project: Project, turns: int | None = None) -> Floats:
    """Return the heights in metres of the first `turns`, or else of the end of each leg that is built.

    They are the `turn_levels`, z_n = Ha (1 − rⁿ) on a square pyramid, carried on from any that the
    project gives. The last leg may be cut short by the top of the monument, and its turn then lies above it.
    """
    heights = _recursion(project, _leg_count(project) if turns is None else turns)
    if project.turns == "snapped":
        return np.array(list(map(project.monument.bed, turn_courses(project.monument, heights))))
    return heights


def turn_courses(monument: Monument, heights: Floats) -> list[int]:
    """Return the course, from 0, on whose bed each turn lies if every leg rises by whole courses."""
    rises = np.diff(heights, prepend=0.0).tolist()
    return list(
        accumulate(rises, lambda on, rise: monument.nearest_course(monument.bed(on) + rise), initial=0)
    )[1:]


def ramp_length(project: Project, height: float | Floats) -> Floats:
    """Return the metres of ramp that climb to `height`: z / sin θ."""
    return np.asarray(height) / math.sin(project.ramps.grade)


def _recursion(project: Project, turns: int) -> Floats:
    return turn_levels(project.monument, project.ramps.grade, turns, project.turn_heights)


def _leg_count(project: Project) -> int:
    """Return the legs that start below the project's top."""
    monument = project.monument
    last_bed = monument.bed(max(0, monument.course_count - 1))
    for turns in (40, 1000, _MOST_LEGS):
        levels = np.append(0.0, _recursion(project, turns))
        if levels[-1] > last_bed:
            break
    else:
        raise InputError(
            f"At {math.degrees(project.ramps.grade):g}° a helix needs over {_MOST_LEGS:,} legs. "
            "Use a steeper grade."
        )
    built = levels[:-1] <= last_bed
    if project.top == "lane_fits":
        built &= widths_at(monument, levels[:-1]).min(axis=1) >= lane_footprint(project)
    if project.top == "mask_fits":
        built &= np.diff(levels) >= mask_height(project)
    return int(np.logical_and.accumulate(built).sum())
