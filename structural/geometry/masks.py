"""The blocks that ramps leave out of stepped faces (Rosell Roig, S2 and S6), as upright boxes.

A lane has a level tread on each course. Its wall is plumb, and it is open to the sky. The paper's masks
round each course to whole blocks; here the wall stands at its true place, so nothing overhangs.
"""

from itertools import count, pairwise

import numpy as np

from structural.arrays import Floats
from structural.geometry.cuts import Cut, CutKind, overshoot
from structural.geometry.monument import Monument
from structural.geometry.ramps import LANE_BLOCKS, PLATFORM_BLOCKS, Leg, Ramps, parapet_width


def mask_cuts(monument: Monument, ramps: Ramps, leg: Leg) -> list[Cut]:
    """Return the treads of a leg of the first helix and then its platform, as if on the south face."""
    quarters, wall = leg.number - 1, parapet_width(monument, ramps)
    courses, risers = _risers(monument, leg)
    cuts = [
        cut
        for course, ends in zip(courses, pairwise(risers), strict=False)
        for cut in tread(monument, course, ends, wall=wall, quarters=quarters)
    ]
    if (last := courses[-1]) < monument.course_count:
        east, south = half_widths(monument, last, quarters)
        side, beyond = PLATFORM_BLOCKS * monument.block_width, _beyond(monument, last, quarters)
        cuts.append(_box(monument, last, quarters, (east - side, beyond[0]), side - south, "platform"))
    return cuts


def tread(
    monument: Monument,
    course: int,
    ends: tuple[float, float],
    *,
    wall: float = 0.0,
    quarters: int = 0,
    below: float = np.inf,
) -> list[Cut]:
    """Return the cuts over a tread on the bed of `course`, between two x on the south face.

    They reach no higher than `below`. A parapet keeps the stone of that course within `wall` of the face.
    """
    if course >= monument.course_count:
        return []
    face = -half_widths(monument, course, quarters)[1]
    inner = face + wall + LANE_BLOCKS * monument.block_width
    if not wall:
        return [_box(monument, course, quarters, ends, inner, "notch", below=below)]
    trough = _box(monument, course, quarters, ends, inner, "trough", outer=face + wall)
    if course + 1 == monument.course_count:
        return [trough]
    return [trough, _box(monument, course + 1, quarters, ends, inner, "parapet")]


def lane_line(monument: Monument, leg: Leg, middle: float) -> Floats:
    """Return the line of a leg over its risers, `middle` metres in from the face, up to where it turns."""
    courses, risers = _risers(monument, leg)
    halves = np.array([half_widths(monument, course, leg.number - 1) for course in courses])
    line = np.column_stack([risers, middle - halves[:, 1], list(map(monument.bed, courses))])
    bends = np.linalg.norm(np.diff(_directions(line), axis=0), axis=1) > 1e-9
    turn = (halves[-1, 0] - middle, *line[-1, 1:])
    return np.vstack([line[0], line[1:-1][bends], line[-1], turn])


def platform_floor(monument: Monument, leg: Leg) -> Floats:
    """Return the corners (4, 3) of a leg's platform, anticlockwise from the arris of the course beneath."""
    course, quarters = monument.nearest_course(leg.top), leg.number - 1
    east, south = half_widths(monument, course - 1, quarters)
    x, y = half_widths(monument, course, quarters) - PLATFORM_BLOCKS * monument.block_width
    return np.array(
        [(*at, monument.bed(course)) for at in ((east, -south), (east, -y), (x, -y), (x, -south))]
    )


def half_widths(monument: Monument, course: int, quarters: int = 0) -> Floats:
    """Return the distances from the axis to a course's east and south faces, after so many quarter turns."""
    return np.divide(monument.widths(monument.bed(course), quarters), 2)


def _risers(monument: Monument, leg: Leg) -> tuple[range, Floats]:
    """Return a leg's courses, and the x at which each one's tread starts. The last is the platform.

    The lane climbs evenly from the edge of one platform to the edge of the next.
    """
    first = monument.nearest_course(leg.bottom)
    courses = range(first, max(first + 1, monument.nearest_course(leg.top)) + 1)
    side, beds = PLATFORM_BLOCKS * monument.block_width, list(map(monument.bed, courses))
    west, east = (half_widths(monument, course, leg.number - 1)[0] for course in (first, courses[-1]))
    return courses, np.interp(beds, [beds[0], beds[-1]], [side * (leg.number > 1) - west, east - side])


def _directions(line: Floats) -> Floats:
    steps = np.diff(line, axis=0)
    return steps / np.linalg.norm(steps, axis=1, keepdims=True)


def _beyond(monument: Monument, course: int, quarters: int) -> Floats:
    return half_widths(monument, course, quarters) + overshoot(monument)


def _box(
    monument: Monument,
    course: int,
    quarters: int,
    ends: tuple[float, float],
    inner: float,
    kind: CutKind,
    *,
    outer: float | None = None,
    below: float = np.inf,
) -> Cut:
    """Return the box from the bed of `course` up to where the south face has receded behind y = `inner`."""
    clear = next(
        above
        for above in count(course + 1)
        if above >= monument.course_count or half_widths(monument, above, quarters)[1] <= -inner
    )
    outer = -_beyond(monument, course, quarters)[1] if outer is None else outer
    bed, top = monument.bed(course), min(monument.bed(clear), below)
    edges = np.diag([ends[1] - ends[0], outer - inner, top - bed])
    return Cut(np.array([ends[0], inner, bed]), edges, kind, closed=True)
