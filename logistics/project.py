"""Everything that a schedule depends on. The defaults are those of Rosell Roig, in SI units and radians."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

from logistics.bounds import check_choice, check_not_negative, check_positive, check_whole
from structural.errors import InputError
from structural.geometry.macro_terraces import MacroTerrace as MacroTerrace
from structural.geometry.monument import Monument
from structural.geometry.ramps import Ramps, check_climb

CHOICES = {
    "count": ("floor", "ceil"),
    "turns": ("recursion", "snapped"),
    "top": ("apex", "lane_fits", "mask_fits"),
    "corner": ("bay", "inline"),
    "jitter": ("absolute", "relative"),
}
"""The values of each switch of a `Project`, the default first."""

_POSITIVE = (
    *("headway", "block_mass", "pull", "gravity", "ramp_speed", "terrace_speed", "rank_spacing"),
    *("sledge_length", "corner_median", "mtbf", "working_day", "working_year"),
)
_NOT_NEGATIVE = (
    *("friction", "buffer", "clearance", "team_trim", "corner_sigma"),
    *("headway_spread", "headway_share", "speed_share", "corner_share", "stock"),
)


@dataclass(frozen=True)
class Project:
    """A monument, its ramps and the way in which the work is done. Vary one with `dataclasses.replace`.

    Lengths are in metres, times in seconds, masses in kilograms and forces in newtons. Courses are
    numbered from 0.
    """

    monument: Monument
    ramps: Ramps = field(default_factory=Ramps)

    friction: float = 0.2
    headway: float = 240.0  # between two teams on one up-lane
    block_mass: float = 2267.96
    pull: float = 300.0  # of one person
    gravity: float = 9.81
    ramp_speed: float = 0.15
    terrace_speed: float = 0.20

    rank_spacing: float = 1.5  # between pairs of pullers
    sledge_length: float = 3.0
    buffer: float = 15.0  # kept free behind a team
    team_trim: float = 0.0  # taken off a team's length; the paper's Table 2 takes 1 m
    clearance: float = 0.35  # on each side of the lane

    corner: str = "bay"  # the platform holds a team of its own, or "inline", it delays the last cell
    corner_median: float = 168.0  # of the lognormal delay at a corner
    corner_sigma: float = 0.35  # of that delay's logarithm
    mtbf: float = 21_600.0  # mean time between stops
    repair: tuple[float, float] = (300.0, 720.0)  # the shortest and the longest stop

    jitter: str = "absolute"  # a trial's headway is ± `headway_spread`, or "relative", ± `headway_share`
    headway_spread: float = 60.0
    headway_share: float = 0.2
    speed_share: float = 0.25  # ± this share of the speeds, in trials that draw them
    corner_share: float = 0.25  # and of the corner's median

    working_day: float = 36_000.0
    working_year: float = 11_232_000.0  # 10 hours a day, 6 days a week, 52 weeks

    count: str = "floor"  # how the blocks along a side are rounded
    turns: str = "recursion"  # or "snapped", each leg rising by whole courses
    top: str = "apex"  # the work ends there, or where the lane or the mask last fits
    macro_terrace: MacroTerrace | None = None

    phase_courses: tuple[int, ...] = ()
    """The last course, from 0, with 16, 8, 4 and 2 ramps. Those left off the end follow from the geometry.

    The paper's are (9, 20, 183, 198) for Khufu, whose geometry gives (9, 19, 183, 198).
    """
    phase_blocks: tuple[int, ...] = ()
    """The blocks in each phase of the layout, such as published ones, in place of the counted blocks."""
    turn_heights: tuple[float, ...] = ()
    """The heights of the first turns, such as published ones. The recursion goes on from the last."""

    quarry_output: float | None = None
    """The blocks quarried in a working day, from the first day on. Left out, no course waits for blocks."""
    stock: float = 0.0
    """The blocks that are ready on the first day, beyond the `quarry_output`."""

    def __post_init__(self) -> None:
        for name in ("repair", "phase_courses", "phase_blocks", "turn_heights"):
            object.__setattr__(self, name, tuple(getattr(self, name)))  # a list could not be hashed
        check_positive(**{name: getattr(self, name) for name in _POSITIVE})
        check_not_negative(**{name: getattr(self, name) for name in _NOT_NEGATIVE})
        for name, choices in CHOICES.items():
            check_choice(name, getattr(self, name), choices)
        if self.quarry_output is not None:
            check_positive(quarry_output=self.quarry_output)
        if self.ramps.layout != "none":
            check_positive(lane_width=self.ramps.lane_width)
            check_climb(self.monument, self.ramps)
        if self.macro_terrace and not self.monument.square:
            raise InputError("Macro-terraces need a square plan. Leave them out.")
        self._check_ranges()
        self._check_given()

    @property
    def mean_repair(self) -> float:
        """The mean length of a stop, in seconds."""
        return sum(self.repair) / 2

    def _check_ranges(self) -> None:
        if len(self.repair) != 2 or not 0 <= self.repair[0] <= self.repair[1] < math.inf:
            raise InputError(
                f"repair = {self.repair} is not a range. Give the shortest stop, then the longest."
            )
        for name in ("headway_share", "speed_share", "corner_share"):
            if getattr(self, name) >= 1:
                raise InputError(
                    f"{name} = {getattr(self, name):g} is not a share. Give less than 1, as 0.2."
                )
        if self.team_trim > self.rank_spacing:
            raise InputError(f"team_trim = {self.team_trim:g} m is more than a rank. Give less, or 0.")
        if self.working_day > self.working_year:
            raise InputError("working_year is shorter than working_day. Give both in seconds of work.")

    def _check_given(self) -> None:
        for course in self.phase_courses:
            check_whole(0, phase_courses=course)
        for blocks in self.phase_blocks:
            check_whole(0, phase_blocks=blocks)
        if len(self.phase_courses) > 4 or any(b < a for a, b in pairwise(self.phase_courses)):
            raise InputError(
                f"phase_courses = {self.phase_courses} cannot end the phases. "
                "Give the last course, counted from 0, served by 16, 8, 4 and 2 ramps, in rising order."
            )
        apex = self.monument.apex_height
        if not all(a < b for a, b in pairwise((0.0, *self.turn_heights, apex))):
            raise InputError(
                f"turn_heights = {self.turn_heights} are not turns of a helix. "
                f"Give rising heights above 0 and below the apex at {apex:.2f} m."
            )
