"""The sections that give the monument its shape, and lay out its ramps and the core which they serve."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_serializer,
    model_validator,
)

from logistics.lanes import published_courses
from logistics.project import CHOICES, MacroTerrace, Project
from structural import InputError, Monument, Ramps, profiled, pyramid
from structural.geometry.monument import BLOCK_WIDTH, COURSE_HEIGHT, FACES, MOST_COURSES
from structural.geometry.ramps import LANE_BLOCKS, LANES, STARTING_CORNERS
from structural.geometry.tiers import Level, profile_fault
from studies.cases.faults import Fault
from studies.cases.sections import Section, rare
from studies.cases.units import ANGLE, LENGTH
from studies.cases.values import choice, count, list_of, quantity, read_path, read_switch

if TYPE_CHECKING:
    from studies.cases.survey import Survey

KHUFU = pyramid(230.363, 146.5)

PYRAMID_KEYS = ("base", "base_y", "height", "face_angle")
"""The keys that a profile takes the place of."""

_MOST_ROWS = 100
_LEAST_STEP = 0.001  # m, by which two rows differ in a length, if at all
_TOO_LARGE = "larger than any monument"

_Rows = tuple[tuple[float, ...], ...]

_Grade = Annotated[float, quantity(ANGLE, 0.5, 89, below="too flat for a ramp", above="too steep for a ramp")]
_Slope = Annotated[float, quantity(ANGLE, 5, 90, below="too flat", above="an overhang")]
_Length = Annotated[float, quantity(LENGTH, 0.01, 5000)]
_Courses = Annotated[
    tuple[int, ...], list_of(count(0, 100_000), "[9, 20, 183, 198]", most=4, order="not falling")
]
_Heights = Annotated[
    tuple[float, ...], list_of(quantity(LENGTH, 0.01, 5000), "[25.8, 47.05]", most=100, order="rising")
]

_Extent = Annotated[float, quantity(LENGTH, 0.01, 5000, above=_TOO_LARGE, slips=[("mm", 1e-3)])]
_Block = Annotated[float, quantity(LENGTH, 0.001, 10, above="larger than any block")]
_FaceAngle = Annotated[
    float, quantity(ANGLE, 5, 89.9, below="too flat for a face", above="too steep for a face")
]


def _outlines_a_solid(rows: _Rows) -> _Rows:
    levels = [Level(row[0], row[1], row[-1]) for row in rows]
    if fault := profile_fault(levels):
        raise ValueError(f"{fault}.")
    for number, (below, above) in enumerate(zip(levels, [*levels[1:], (levels[-1].z, 0, 0)], strict=True), 1):
        if any(
            0 < abs(one - other) < _LEAST_STEP * (1 - 1e-6) for one, other in zip(below, above, strict=True)
        ):
            raise ValueError(
                f"has a step of under 1 mm after row {number}. Make the lengths equal, or further apart."
            )
    return rows


def _read_survey(value: object, as_list: ValidatorFunctionWrapHandler) -> object:
    return read_path(value) if isinstance(value, str | Path) else as_list(value)


_Survey = Annotated[
    tuple[float, ...] | str,
    list_of(
        quantity(LENGTH, 0.001, 10, above="thicker than any course"),
        '[1.5, 1.24] or "survey.csv"',
        least=1,
        most=MOST_COURSES,
    ),
    WrapValidator(_read_survey),
]

_ROW = list_of(
    quantity(LENGTH, 0, 5000, below="negative", above=_TOO_LARGE, slips=[("mm", 1e-3)]),
    "[height, width] or [height, width in x, width in y]",
    least=2,
    most=3,
)
_Profile = Annotated[
    _Rows, list_of(_ROW, "[[0, 40], [10, 30]]", least=2, most=_MOST_ROWS), AfterValidator(_outlines_a_solid)
]


class MonumentSection(Section):
    """A pyramid or a profile, with the origin at the centre of its base: x east, y north, z up."""

    base: _Extent | None = Field(
        default=KHUFU.base, description="m; add base_y for a rectangle, or use profile = [[z, width], ...]"
    )
    base_y: _Extent | None = Field(default=None, description="m; the side from south to north")
    height: _Extent | None = Field(default=None, description="m; left out, it follows from face_angle")
    face_angle: _FaceAngle | None = Field(
        default=None, examples=[51.84], description="degrees; with height, the pyramid is cut off there"
    )
    profile: _Profile | None = Field(
        default=None,
        description="m; instead of base and height: rows of [z, width] or [z, width in x, width in y]",
    )
    course_height: _Block = Field(default=COURSE_HEIGHT, description="m")
    block_width: _Block = Field(default=BLOCK_WIDTH, description="m; a corner platform is four blocks wide")
    faces: Annotated[str, choice(FACES)] = Field(
        default=Monument.faces, description="smooth, or stepped: each course is a prism"
    )
    courses: _Survey | None = Field(
        default=None,
        examples=[[1.5, 1.24]],
        description="m; the lowest courses, or the name of a survey table",
    )

    def build(self) -> Monument:
        """Return the shape. With no profile, height or face angle, it is as high as Khufu's pyramid."""
        return replace(self._outline(), faces=self.faces, courses=self._thicknesses)

    def notes(self) -> Iterator[str]:
        """Yield what may not be meant: a top that is cut off, and courses that are assumed or left out."""
        if (shape := self._outline()).top_side and self.profile is None:
            yield (
                f"monument.height cuts the pyramid off at {shape.height:g} m, below its apex at "
                f"{shape.apex_height:.2f} m, and leaves a top {shape.top_side:.3g} m wide. "
                "For a pointed one, remove the height: --set monument.height="
            )
        if isinstance(self.courses, str):
            yield from self._survey.notes
        if surveyed := len(self._thicknesses):
            built = self.build().course_count
            if surveyed < built:
                yield (
                    f"monument.courses gives the lowest {surveyed} courses. The {built - surveyed} above "
                    f"them are monument.course_height = {self.course_height:g} m thick."
                )
            elif surveyed > built:
                yield (
                    f"monument.courses gives {surveyed} courses, but only {built} end within the monument's "
                    "height. The others are left out."
                )

    @cached_property
    def _survey(self) -> "Survey":
        from studies.cases.survey import read_survey

        return read_survey(str(self.courses), self._outline())

    @property
    def _thicknesses(self) -> tuple[float, ...]:
        if isinstance(self.courses, str):
            return tuple(self._survey.thickness.round(9).tolist())
        return self.courses or ()

    def _outline(self) -> Monument:
        blocks = {"course_height": self.course_height, "block_width": self.block_width}
        if self.profile is not None:
            return profiled(self.profile, **blocks)
        angle = None if self.face_angle is None else math.radians(self.face_angle)
        height = KHUFU.height if self.height is None and angle is None else self.height
        return pyramid(self.base or KHUFU.base, height, angle, base_y=self.base_y, **blocks)

    def faults(self) -> Iterator[Fault]:
        """Yield the keys that contradict another."""
        yield from (faults := list(self._outline_faults()))
        if not faults:
            yield from self._course_faults()

    def _outline_faults(self) -> Iterator[Fault]:
        if self.profile is not None:
            cure = "Change the rows of the profile instead, or remove it: --set monument.profile="
            for key, value in self.model_dump(include=set(PYRAMID_KEYS), exclude_none=True).items():
                yield Fault(f"monument.{key}", value, f"conflicts with monument.profile. {cure}")
            return
        try:
            self._outline()
        except InputError:
            apex = self.model_copy(update={"height": None})._outline().height
            yield Fault(
                "monument.face_angle",
                self.face_angle,
                f"makes the faces meet at {apex:.3f} m, below monument.height = {self.height:g}. "
                "Lower the height, or remove it so that it follows from the angle: --set monument.height=",
            )

    def _course_faults(self) -> Iterator[Fault]:
        try:
            thicknesses = self._thicknesses
        except InputError as error:
            yield Fault("monument.courses", None, f"cannot be read. {error}")
            return
        try:
            replace(self._outline(), faces=self.faces, courses=thicknesses)
        except InputError as error:
            yield Fault("monument.faces", self.faces, f"does not suit these courses. {error}")

    @field_serializer("courses")
    def _survey_as_read(self, courses: object) -> tuple[float, ...] | None:
        """A copy of the case holds the thicknesses, and so does not depend on the survey's file."""
        return None if courses is None else self._thicknesses

    @model_validator(mode="after")
    def _drop_default_base(self) -> Self:
        if self.profile is not None and "base" not in self.model_fields_set:
            object.__setattr__(self, "base", None)  # the model is frozen
        return self


class RampsSection(Section):
    """Helical ramps in channels along the faces."""

    layout: Annotated[str, choice(STARTING_CORNERS)] = Field(
        default=Ramps.layout, description=", ".join(STARTING_CORNERS)
    )
    grade: _Grade = Field(default=7.0, description="degrees")
    lane_width: Annotated[float, quantity(LENGTH, 0.001, 50)] = Field(
        default=Ramps.lane_width, description="m; from one block to one corner platform"
    )
    lane: Annotated[str, choice(LANES)] = Field(
        default=Ramps.lane, description="plain, or parapet: one block further in, behind a wall"
    )
    clearance: Annotated[float, quantity(LENGTH, 0, 10, below="negative")] = rare(
        Project.clearance, "m; on each side of the lane"
    )
    phase_courses: _Courses = rare(
        (), "the last course, from 0, with 16, 8, 4 and 2 ramps; else the paper's or derived"
    )
    turns: Annotated[str, choice(CHOICES["turns"])] = rare(
        Project.turns, "recursion; snapped: legs rise by whole courses (schedules only)"
    )
    turn_heights: _Heights = rare((), "m; the first turns, if known (schedules only)")
    top: Annotated[str, choice(CHOICES["top"])] = rare(
        Project.top, "where the work ends: apex, lane_fits, mask_fits"
    )
    embankment_slope: _Slope = rare(60.0, "degrees; the sides of a ramp outside the monument")

    def build(self) -> Ramps:
        """Return the ramps, with their grade in radians."""
        return Ramps(self.layout, math.radians(self.grade), self.lane_width, self.lane)

    def notes(self, monument: Monument) -> Iterator[str]:
        """Yield the keys that this monument does not follow."""
        if max(self.phase_courses, default=-1) >= monument.course_count:
            yield (
                "ramps.phase_courses names a course above the top, so that phase never ends. "
                "It counts courses from 0."
            )
        mask = LANE_BLOCKS * monument.block_width
        if (
            monument.stepped
            and self.layout != "none"
            and not math.isclose(self.lane_width, mask, rel_tol=0.05)
        ):
            yield (
                f"ramps.lane_width = {self.lane_width:g} serves the schedule alone. In stepped faces a "
                f"lane is {LANE_BLOCKS} blocks wide, {mask:.3g} m. To alter it, change monument.block_width."
            )

    def parameters(self, monument: Monument) -> dict[str, Any]:
        """Return this section's share of a `logistics.Project`."""
        same = ("clearance", "turns", "turn_heights", "top")
        return {name: getattr(self, name) for name in same} | {
            "ramps": self.build(),
            "phase_courses": self.phase_courses or published_courses(monument, self.build()),
        }


class TerracesSection(Section):
    """A core of macro-terraces inside the faces, whose ledges are filled afterwards."""

    enabled: Annotated[bool, BeforeValidator(read_switch)] = rare(False, "true or false")
    base: _Length | None = rare(
        None, "m; side of the first step; left out, it scales with the monument", MacroTerrace.base
    )
    step_height: _Length = rare(MacroTerrace.step_height, "m")
    ledge: _Length = rare(MacroTerrace.ledge, "m")
    face_angle: _Slope = rare(80.0, "degrees")

    def notes(self, ramps: RampsSection) -> Iterator[str]:
        """Yield what has no effect."""
        if not self.enabled and self != TerracesSection():
            yield "The keys of terraces have no effect without --set terraces.enabled=true"
        if self.enabled and ramps.layout == "adaptive":
            yield (
                "With macro-terraces the solid has the four helices of the adaptive layout, but not its "
                "early straight ramps, which would lie in the fill. The schedule counts them."
            )

    def build(self, monument: Monument) -> MacroTerrace | None:
        """Return the stepped core, if there is one. Left out, its base keeps the share it has on Khufu."""
        if not self.enabled:
            return None
        base = self.base or MacroTerrace.base * (monument.base / KHUFU.base)
        return MacroTerrace(base, self.step_height, self.ledge, math.radians(self.face_angle))
