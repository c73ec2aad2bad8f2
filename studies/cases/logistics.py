"""The sections on hauling, quarry and river, ground traffic and granite. Keys are named as in `logistics`.

Their models import pandas, which loading a case does without: so the defaults are repeated here.
"""

import math
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer

import logistics
from logistics.project import CHOICES, Project
from studies.cases.sections import Section, rare
from studies.cases.units import (
    ANGLE,
    AREA,
    FORCE,
    LENGTH,
    MASS,
    RATIO,
    SPEED,
    TIME,
    YEARS,
    time_text,
    years_text,
)
from studies.cases.values import choice, list_of, quantity, read_switch
from studies.cases.values import count as whole_number  # `count` is a key here

_DAY = 86_400.0  # s

_AS_TIME = PlainSerializer(time_text)
"""Writes seconds with a unit, without which a time is refused."""

Friction = Annotated[float, quantity(RATIO, 0, 1.5, below="negative")]
_Speed = Annotated[float, quantity(SPEED, 0.001, 3, below="too slow", above="faster than a sledge is hauled")]
_Pull = Annotated[
    float,
    quantity(FORCE, 20, 10_000, below="too weak a pull", above="too strong a pull", slips=[("kN", 1e3)]),
]
_WAIT = quantity(TIME, 0, _DAY, below="negative", above="longer than a day")
Wait = Annotated[float, _WAIT, _AS_TIME]
_Period = Annotated[float, quantity(TIME, 1, _DAY, below="too short", above="longer than a day"), _AS_TIME]
Mass = Annotated[
    float,
    quantity(
        MASS, 10, 1e6, below="too light for a sledge", above="heavier than any block", slips=[("t", 1e3)]
    ),
]
_Gap = Annotated[float, quantity(LENGTH, 0, 200, below="negative")]
_Length = Annotated[float, quantity(LENGTH, 0.1, 50)]
_Share = Annotated[float, quantity(RATIO, 0, 0.9, below="negative", slips=[("%", 0.01)])]
_Counts = Annotated[tuple[int, ...], list_of(whole_number(0, 10**9), "[317000, 315000]", most=5)]
_Repair = Annotated[
    tuple[float, float],
    list_of(_WAIT, '["5 min", "12 min"]', least=2, most=2, order="not falling"),
    PlainSerializer(lambda times: [time_text(time) for time in times]),
]

_AS_YEARS = PlainSerializer(years_text)
_Years = Annotated[float, quantity(YEARS, 0, 1000, below="negative"), _AS_YEARS]
_Distance = Annotated[float, quantity(LENGTH, 0.1, 1000)]
_Course = Annotated[int, whole_number(1, 100_000)]
_Places = Annotated[tuple[float, ...], list_of(quantity(RATIO, 0, 4), "[0, 2.5]", least=1, most=64)]


class LogisticsSection(Section):
    """Hauling on the ramps."""

    friction: Friction = Field(default=Project.friction, description="between sledge and lane")
    headway: _Period = Field(
        default=Project.headway, description='between sledges on a lane; a time needs its unit, as in "4 min"'
    )
    block_mass: Mass = Field(default=Project.block_mass, description="kg; apart from material.density")
    pull: _Pull = Field(default=Project.pull, description="N; of one person")
    ramp_speed: _Speed = Field(default=Project.ramp_speed, description="m/s")
    terrace_speed: _Speed = rare(Project.terrace_speed, "m/s")

    rank_spacing: _Length = rare(Project.rank_spacing, "m; between pairs of pullers")
    sledge_length: _Length = rare(Project.sledge_length, "m")
    buffer: _Gap = rare(Project.buffer, "m; kept free behind a team")
    team_trim: _Gap = rare(Project.team_trim, "m; taken off a team's length")

    corner: Annotated[str, choice(CHOICES["corner"])] = Field(
        default=Project.corner, description="bay: a team turns on the platform; inline: it holds up the lane"
    )
    corner_median: _Period = Field(default=Project.corner_median, description="of the time taken to turn")
    corner_sigma: Annotated[float, quantity(RATIO, 0, 1.5, below="negative")] = rare(
        Project.corner_sigma, "standard deviation of that time's logarithm"
    )
    mtbf: Annotated[float, quantity(TIME, 60, 1e10, below="too short"), _AS_TIME] = rare(
        Project.mtbf, "mean time between stops"
    )
    repair: _Repair = rare(Project.repair, "the shortest and the longest stop")

    jitter: Annotated[str, choice(CHOICES["jitter"])] = rare(
        Project.jitter, "absolute: trials vary by headway_spread; relative: by headway_share"
    )
    headway_spread: Wait = rare(Project.headway_spread, "either side of the headway")
    headway_share: _Share = rare(Project.headway_share, "of the headway, either side")
    vary_lane: Annotated[bool, BeforeValidator(read_switch)] = rare(
        False, "true: trials limited by the queue also draw the speed and the corner time"
    )
    speed_share: _Share = rare(Project.speed_share, "of the speed, either side, with vary_lane")
    corner_share: _Share = rare(Project.corner_share, "of corner_median, either side, with vary_lane")

    working_day: Annotated[float, quantity(TIME, 3600, _DAY, above="longer than a day"), _AS_TIME] = rare(
        Project.working_day, "of work in a day"
    )
    working_days: Annotated[int, whole_number(1, 366)] = rare(
        round(Project.working_year / Project.working_day), "in a working year"
    )
    count: Annotated[str, choice(CHOICES["count"])] = rare(
        Project.count, "floor or ceil: how the blocks along a side are rounded"
    )
    phase_blocks: _Counts = rare((), "the blocks of each phase, in place of the counted ones")

    def parameters(self) -> dict[str, Any]:
        """Return this section's share of a `logistics.Project`."""
        same = {name: value for name, value in self if name not in ("working_days", "vary_lane")}
        return same | {"working_year": self.working_days * self.working_day}


class OffsiteSection(Section):
    """Planning, quarry, river and seasons, which overlap with the work on site."""

    planning: _Years = rare(1.0, "working time before all else")
    quarry: _Years = rare(0.0, 'working time, such as "188 months"; 0 sets no limit')
    river: _Years = rare(0.0, 'working time, such as "78 months"; 0 sets no limit')
    pause_share: Annotated[float, quantity(RATIO, 0, 0.9, below="negative", slips=[("%", 0.01)])] = rare(
        1 / 6, "of the calendar, lost to the seasons"
    )
    quarry_output: Annotated[float, quantity(RATIO, 0.01, 1e6)] | None = rare(
        None, "blocks a working day; left out, supply sets no limit", example=463
    )
    stock: Annotated[int, whole_number(0, 10**9)] = rare(
        0, "blocks ready on the first day, with quarry_output"
    )
    reign: Annotated[float, quantity(YEARS, 0.01, 1000), _AS_YEARS] = rare(
        27.0, "the calendar time that the schedule is set against"
    )

    def build(self) -> "logistics.OffSite":
        """Return the tasks off site."""
        return logistics.OffSite(self.planning, self.quarry, self.river, self.pause_share)


class GroundSection(Section):
    """Roads that bring blocks to a ring path round the base."""

    sources: _Places = rare((0.0, 1.0, 2.0, 3.0), "where they join: sides anticlockwise from the south-west")
    haul: Annotated[float, quantity(LENGTH, 0, 1e5, below="negative")] = rare(1200.0, "m; along each road")
    lanes: Annotated[int, whole_number(1, 100)] = rare(
        1, "loaded ones, on each road and each way round the ring"
    )

    def build(self) -> tuple["logistics.Road", ...]:
        """Return the roads."""
        return tuple(logistics.Road(position, self.haul) for position in self.sources)


class GraniteSection(Section):
    """Beams that rise a course at a time over a slip; by default those of the King's Chamber."""

    pieces: Annotated[int, whole_number(0, 100_000)] = rare(51, "0 for none")
    mass: Mass = rare(60_000.0, "kg; of one piece")
    first_course: _Course = rare(60, "all pieces rise to this course, counted from 0")
    last_course: _Course = rare(85, "and are set at an even rate up to this one, also from 0")
    slip_grade: Annotated[float, quantity(ANGLE, 0.5, 45)] = rare(3.0, "degrees")
    slip_length: _Distance = rare(15.0, "m; for each course")
    terrace_length: _Distance = rare(15.0, "m; for each course")
    capstan_friction: Friction = rare(0.25, "between rope and bollard")
    wrap: Annotated[float, quantity(ANGLE, 0, 3600, below="negative")] = rare(
        180.0, "degrees; on all bollards together"
    )
    setup: Wait = rare(10_800.0, "of the slip, once a course")
    seating: Wait = rare(600.0, "of each piece")
    staging_area: Annotated[float, quantity(AREA, 0, 1e6, below="negative")] = rare(
        355.0, "m^2; taken up on the terrace"
    )

    def build(self) -> "logistics.Granite | None":
        """Return the beams and their tackle, if there are any."""
        angles: dict[str, Any] = {
            "slip_grade": math.radians(self.slip_grade),
            "wrap": math.radians(self.wrap),
        }
        return logistics.Granite(**dict(self) | angles) if self.pieces else None
