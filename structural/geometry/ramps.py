"""The helical edge ramp: legs from corner to corner, each ending in a platform (Rosell Roig, S4)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, pairwise

import numpy as np

from structural.arrays import Floats
from structural.errors import InputError
from structural.geometry.monument import Monument

STARTING_CORNERS = {
    "none": (),
    "single": (0,),
    "double": (0, 2),
    "quad": (0, 1, 2, 3),
    "adaptive": (0, 1, 2, 3),
}
"""Where each layout's helices start, in quarter turns anticlockwise from the south-west corner.

The adaptive layout also serves its lowest courses by straight ramps, 16 and then 8.
"""

LANES = ("plain", "parapet")

LANE_BLOCKS = 3  # across the lane of a mask
PLATFORM_BLOCKS = 4
PLATFORM_COURSES = 9
MOST_LEGS = 40

_LEAST_JAMB = 0.25  # blocks of a platform's back wall that stand beside the channel which leaves it
_SAME_BATTER = 1e-9


@dataclass(frozen=True)
class Ramps:
    """A layout of helices that climb at `grade` radians on lanes `lane_width` metres wide.

    A `lane` with a "parapet" lies one block further in, behind a wall one course high.
    """

    layout: str = "quad"
    grade: float = math.radians(7)
    lane_width: float = 3.8
    lane: str = "plain"

    def __post_init__(self) -> None:
        if self.layout not in STARTING_CORNERS:
            raise InputError(
                f"{self.layout!r} is not a ramp layout. Use one of {', '.join(STARTING_CORNERS)}."
            )
        if self.lane not in LANES:
            raise InputError(f"{self.lane!r} is not a kind of lane. Use one of {', '.join(LANES)}.")


@dataclass(frozen=True)
class Leg:
    """One flight along a face, from the arris at height `bottom` to the next arris at `top`."""

    number: int
    bottom: float
    top: float


def layout_fault(monument: Monument, layout: str) -> str | None:
    """Say why the monument cannot take a layout, and the cure, in words that continue "the layout …"."""
    if layout == "none":
        return None
    cure = 'Use the layout "none"'
    for tier in monument.tiers:
        if min(tier.batters) <= 0:
            return f"needs sloping faces, but a wall rises vertically from {tier.foot.z:g} m. {cure}"
    for below, above in pairwise(monument.tiers):
        if below.head != above.foot:
            return f"needs unbroken faces, but there is a ledge at {above.foot.z:g} m. {cure}"
        if any(b < a - _SAME_BATTER for a, b in zip(below.batters, above.batters, strict=True)):
            return f"needs faces that grow no steeper, but they do at {above.foot.z:g} m. {cure}"
    if not monument.square and 1 in STARTING_CORNERS[layout]:
        return 'needs a square plan, for its helices to turn at the same heights. Use "single" or "double"'
    return None


def check_climb(monument: Monument, ramps: Ramps) -> None:
    """Refuse a layout that the profile does not allow, and a grade that cannot climb every face."""
    if fault := layout_fault(monument, ramps.layout):
        raise InputError(f'The layout "{ramps.layout}" {fault}.')
    _check_grade(monument, ramps.grade)


def turn_levels(monument: Monument, grade: float, turns: int, known: Sequence[float] = ()) -> Floats:
    """Return the heights of the first `turns` of a helix, going on from those that are `known`.

    A leg runs from arris to arris, so it rises z′ − z = tan θ (s(z) + s(z′))/2, with s the width along it.
    Above the last break of a square monument that gives Ha − (Ha − z) rⁿ, with r = (1 − k)/(1 + k) and
    k = tan θ / tan β.
    """
    _check_grade(monument, grade)
    heights, top = [0.0, *known[:turns]], monument.tiers[-1]
    while len(heights) <= turns and not (monument.square and heights[-1] >= top.foot.z):
        heights.append(_next_turn(monument, grade, heights[-1], along=(len(heights) - 1) % 2))
    k, apex = math.tan(grade) * top.batters[0], monument.apex_height
    ratio, left = (1 - k) / (1 + k), 1 - heights[-1] / apex
    # NumPy's power rounds by the processor's vector width, and the mesh follows a height's last bit.
    heights += [apex * (1 - left * ratio**n) for n in range(1, turns + 2 - len(heights))]
    return np.array(heights[1:])


def turn_height(monument: Monument, grade: float, turn: int) -> float:
    """Return the height of one turn, counted from 1; turn 0 is on the ground."""
    return float(np.append(0.0, turn_levels(monument, grade, turn))[-1])


def parapet_width(monument: Monument, ramps: Ramps) -> float:
    """Return the distance from the face to the lane, at its floor."""
    return monument.block_width if ramps.lane == "parapet" else 0.0


def platform_side(monument: Monument, ramps: Ramps | None = None) -> float:
    """Return the side of a corner platform: four blocks and one course's set-back.

    It grows where the channel of `ramps` would graze its inner corner. That channel drifts inwards by
    k = tan θ / tan β a metre, so the side is at least (its width + a quarter of a block)/(1 − k).
    """
    side = PLATFORM_BLOCKS * monument.block_width + monument.course_height / monument.slope
    if ramps is None or ramps.layout == "none":
        return side
    width = ramps.lane_width + parapet_width(monument, ramps) + _LEAST_JAMB * monument.block_width
    return max(side, width / (1 - math.tan(ramps.grade) / math.tan(monument.least_face_angle)))


def legs(monument: Monument, ramps: Ramps) -> tuple[Leg, ...]:
    """Return the legs of one helix that are cut into the solid; all helices have the same.

    A leg is cut while it rises by the platform's nine courses or more, and while the platforms of four
    corners would leave a block standing between them. Above the last leg the solid is whole.
    """
    if ramps.layout == "none":
        return ()
    check_climb(monument, ramps)
    least_rise = PLATFORM_COURSES * monument.course_height
    least_side = 2 * platform_side(monument, ramps) + monument.block_width
    cut: list[Leg] = []
    for number in count(1):
        leg = Leg(number, *(turn_height(monument, ramps.grade, n) for n in (number - 1, number)))
        too_flat, too_narrow = leg.top - leg.bottom < least_rise, monument.side(leg.top) < least_side
        if too_flat or too_narrow or leg.bottom >= monument.height:
            break
        if number > MOST_LEGS:
            raise InputError(
                f"At {math.degrees(ramps.grade):g}° a helix has more than {MOST_LEGS} legs to cut. Use a "
                "steeper grade, or a greater monument.course_height, with which the channels end sooner."
            )
        cut.append(leg)
    if cut:
        return tuple(cut)
    fault = (
        f"rises {leg.top:.2f} m, less than a corner platform's {least_rise:.2f} m. Use a steeper grade"
        if too_flat
        else f"ends where the monument is {monument.side(leg.top):.2f} m wide, and corner platforms need "
        f"{least_side:.2f} m. Use a gentler grade"
    )
    raise InputError(f'At {math.degrees(ramps.grade):g}° the first leg {fault}, or the layout "none".')


def _check_grade(monument: Monument, grade: float) -> None:
    if not 0 < grade < monument.least_face_angle:
        raise InputError(
            f"A ramp at {math.degrees(grade):g}° cannot climb a face of "
            f"{math.degrees(monument.least_face_angle):.2f}°. Use a grade above 0 and below that of the face."
        )


def _next_turn(monument: Monument, grade: float, z: float, along: int) -> float:
    """Return where a leg along x (0) or y (1) ends. The solid is convex, so at the first plane it meets."""
    run, foot = 1 / math.tan(grade), monument.widths(z)[along]
    rises = ((foot + tier.widths(z)[along]) / 2 / (run + tier.batters[along]) for tier in monument.tiers)
    return z + max(0.0, min(rises))
