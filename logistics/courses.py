"""The courses of a monument and the blocks in each (Rosell Roig, S4, Eq. 3)."""

from dataclasses import dataclass

import numpy as np

from logistics.bounds import check_choice
from logistics.project import CHOICES
from structural.arrays import Floats, Indices
from structural.errors import InputError
from structural.geometry.monument import MOST_COURSES, Monument

_ROUNDING = 1e-9  # so that a length of a whole number of blocks holds that many


@dataclass(frozen=True, eq=False)
class Courses:
    """One entry for each whole course, from the ground up. Lengths are in metres."""

    bed: Floats
    top: Floats
    widths: Floats  # (courses, 2): of the bed, along x and y
    blocks: Indices

    @property
    def side(self) -> Floats:
        """The side of each bed, the shorter if they differ."""
        return self.widths.min(axis=1)


def courses(monument: Monument, count: str = "floor") -> Courses:
    """Return the whole courses, with floor(a/w_b) floor(b/w_b) blocks in a bed of a by b.

    The count includes the blocks of the channels, which are postponed but still have to be hauled.
    """
    rows = monument.course_count
    if rows > MOST_COURSES:
        raise InputError(
            f"monument.course_height = {monument.course_height:g} gives {rows:,} courses, over the limit of "
            f"{MOST_COURSES:,}. Check its unit, or take several courses as one."
        )
    levels = np.array(monument.beds)
    widths = widths_at(monument, levels[:-1])
    return Courses(levels[:-1], levels[1:], widths, _along(widths, monument.block_width, count).prod(axis=1))


def widths_at(monument: Monument, heights: Floats) -> Floats:
    """Return `Monument.widths` at many heights, a row for each."""
    widths = np.empty((len(heights), 2))
    for number, tier in enumerate(monument.tiers):
        own = (heights >= tier.foot.z - _ROUNDING) | (number == 0)
        widths[own] = tier.foot[1:] - 2 * np.outer(heights[own] - tier.foot.z, tier.batters)
    return widths


def blocks_in_square(side: Floats, block_width: float, count: str = "floor") -> Indices:
    """Return floor(s/w_b)², or with `count="ceil"` ceil(s/w_b)², which counts a cut block as whole."""
    return _along(side, block_width, count) ** 2


def _along(side: Floats, block_width: float, count: str) -> Indices:
    check_choice("count", count, CHOICES["count"])
    along = side / block_width
    whole = np.floor(along + _ROUNDING) if count == "floor" else np.ceil(along - _ROUNDING)
    return whole.astype(np.int64)
