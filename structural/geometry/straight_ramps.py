"""The straight ramps that serve the lowest courses in the adaptive layout (Rosell Roig, Table S9.3).

Each face has four, which climb along it side by side as the first leg of a helix does. The one at the
corner is that leg. The second and fourth are filled when the first phase ends, and the third when the
second does, so that 16, 8 and then 4 are open. The paper gives their number and not their places.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from structural.arrays import Floats
from structural.errors import InputError
from structural.geometry.cuts import Cut, overshoot, quarter_turns
from structural.geometry.masks import tread
from structural.geometry.monument import Monument
from structural.geometry.ramps import LANE_BLOCKS, Ramps
from structural.stages import Region

_PHASES = (1, 0, 1, 0)  # the last phase in which each of a face's ramps is straight, from its corner on


@dataclass(frozen=True, eq=False)
class StraightRamp:
    """A lane whose centre line `path` (2, 3) runs from the ground to the bed of the last course it serves.

    It leaves out the stone in its `cuts` below `top`, the top of that course. It is filled when its `phase`,
    1 or 2, ends there, unless it `goes_on` as a helix, whose own cuts then hold these.
    """

    path: Floats
    cuts: tuple[Cut, ...]
    top: float
    goes_on: bool
    phase: int


def straight_ramps(monument: Monument, ramps: Ramps, last_courses: Sequence[int]) -> list[StraightRamp]:
    """Return the 16 ramps of the adaptive layout, anticlockwise from the south-west corner, or else none.

    `last_courses` begins with the last course of the two phases, counted from 0. The feet are B/4 apart,
    or as much closer as lets every ramp reach its last course before it meets the arris.
    """
    if ramps.layout != "adaptive":
        return []
    rise, (first, second, *_) = math.tan(ramps.grade), last_courses
    ends = (first, max(first, second))
    beds, tops = zip(*(_last_course(monument, ends[phase]) for phase in _PHASES), strict=True)
    if monument.breaks and max(tops) > monument.breaks[0].z:
        raise InputError(
            f"Straight ramps up to course {max(ends)} (counted from 0) would cross the break at "
            f"{monument.breaks[0].z:g} m. End their phases lower with ramps.phase_courses, "
            "or use the layout quad."
        )
    room = [(monument.side(0) + monument.side(bed)) / 2 - bed / rise for bed in beds]
    spacing = min(monument.side(0) / 4, *(room[place] / place for place in (1, 2, 3)))
    if spacing < ramps.lane_width:
        raise InputError(
            f"At {math.degrees(ramps.grade):g}° a face has no room for straight ramps up to courses "
            f"{first} and {second} (counted from 0). End these phases lower with ramps.phase_courses, "
            "or use the layout quad."
        )
    on_south_face = [
        (_treads if monument.stepped else _notch)(monument, ramps, place * spacing, *heights)
        for place, heights in enumerate(zip(beds, tops, strict=True))
    ]
    return [
        StraightRamp(
            path @ quarter_turns(face),
            tuple(cut.turned(face) for cut in cuts),
            tops[place],
            goes_on=place == 0,
            phase=_PHASES[place] + 1,
        )
        for face in range(4)
        for place, (path, cuts) in enumerate(on_south_face)
        if beds[place] >= 0
    ]


def filled_ramps(monument: Monument, ramps: Ramps, regions: Iterable[Region]) -> list[StraightRamp]:
    """Return the straight ramps that these regions fill."""
    tops = {region.phase: region.top for region in regions if region.phase}
    if not tops:
        return []
    ends = [monument.course_at(tops.get(phase, 0.0) - 1e-6 * monument.course_height) for phase in (1, 2)]
    return [ramp for ramp in straight_ramps(monument, ramps, ends) if ramp.phase in tops and not ramp.goes_on]


def _last_course(monument: Monument, course: int) -> tuple[float, float]:
    """Return the bed and the top of a phase's last course, or of the highest if none would be left above."""
    if monument.stepped:
        course = min(course, monument.course_count - 1)
        return monument.bed(course), monument.bed(course + 1)
    last = monument.height - monument.course_height
    if monument.bed(course + 1) > last:
        return last, last + monument.course_height
    return monument.bed(course), monument.bed(course) + monument.thickness(course)


def _treads(
    monument: Monument, ramps: Ramps, distance: float, bed: float, top: float
) -> tuple[Floats, list[Cut]]:
    """Return what `_notch` does, for stepped faces. The first tread leaves room to turn in."""
    courses, lane = range(monument.course_at(bed) + 1), LANE_BLOCKS * monument.block_width
    foot, run = distance - monument.side(0) / 2, 1 / math.tan(ramps.grade)
    ends = [foot - lane, *(foot + run * monument.bed(course + 1) for course in courses)]
    cuts = [cut for k in courses for cut in tread(monument, k, (ends[k], ends[k + 1]), below=top)]
    return np.array([(foot + run * z, (lane - monument.side(z)) / 2, z) for z in (0.0, bed)]), cuts


def _notch(
    monument: Monument, ramps: Ramps, distance: float, bed: float, top: float
) -> tuple[Floats, list[Cut]]:
    """Return the path and the cut of the ramp whose foot is `distance` m east of the south-west corner."""
    half = monument.side(0) / 2
    set_back = (half - monument.side(top) / 2) / top if top > 0 else 0.0
    climb = np.array([1 / math.tan(ramps.grade), set_back, 1])  # for each metre of height
    foot = np.array([distance - half, -half, 0])
    across, reach = np.array([0, ramps.lane_width, 0]), ramps.lane_width + overshoot(monument)
    landing = ramps.lane_width / climb[0]  # the floor starts so far below ground, to leave room to turn in
    rise = landing + top + overshoot(monument)
    edges = np.array([climb * rise, (0, -reach, 0), (0, 0, rise)])
    return foot + across / 2 + np.outer([0, bed], climb), [Cut(foot + across - landing * climb, edges)]
