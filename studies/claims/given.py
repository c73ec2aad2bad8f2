"""A claim's inputs, and the project that they describe. Inputs are in the paper's units."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from logistics import Project
from logistics.lanes import PAPER_COURSES
from structural import Monument, Ramps, pyramid
from structural.arrays import Floats

if TYPE_CHECKING:
    from studies.claims.table_4 import Analysis

MINUTE = 60.0
MONUMENTS: Mapping[str, Monument] = {
    "khufu": pyramid(230.363, 146.5, math.radians(51.84)),
    "khafre": pyramid(215.25, 143.5, math.radians(53.17), course_height=0.70),
}
_PRINTED_BLOCKS = {  # in each phase; Table 3 keeps the two and the four ramps up to the top
    "single": (2_317_000,),
    "double": (2_300_000, 0),
    "quad": (2_317_000, 0, 0),
    "adaptive": (317_000, 315_000, 1_677_000, 3_300, 170),
}
_NUMBERS = {  # an input's field in a Project, and its unit there
    "mu": ("friction", 1),
    "g": ("gravity", 1),
    "pull": ("pull", 1),
    "team_trim": ("team_trim", 1),
    "ramp_speed": ("ramp_speed", 1),
    "terrace_speed": ("terrace_speed", 1),
    "corner_median": ("corner_median", MINUTE),
    "year_min": ("working_year", MINUTE),
    "day_h": ("working_day", 3600),
}
_SWITCHES: Mapping[tuple[str, str], Mapping[str, Any]] = {
    ("count", "ceil"): {"count": "ceil"},
    ("turns", "snapped"): {"turns": "snapped"},
    ("top", "lane_fits"): {"top": "lane_fits"},
    ("jitter", "rel20"): {"jitter": "relative"},
    ("speeds", "slow"): {"ramp_speed": 0.12, "terrace_speed": 0.18},
}


class NoSurveyError(LookupError):
    """The claim needs the thicknesses of the courses."""


class NoAnalysisError(LookupError):
    """The claim needs a finite-element analysis."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a check has beyond the paper: a seed, surveyed thicknesses in metres, and analyses by fineness."""

    seed: int = 42
    thickness: Floats | None = None
    analyses: Mapping[int, "Analysis"] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Given:
    """The inputs of one claim, as text."""

    values: Mapping[str, str]
    evidence: Evidence

    @classmethod
    def parse(cls, inputs: str, evidence: Evidence) -> "Given":
        """Read "grade=7;mu=0.2". Of two values for a key, the later holds."""
        return cls(dict(pair.split("=") for pair in inputs.split(";") if pair), evidence)

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def word(self, key: str, default: str | None = None) -> str:
        """Return an input, which must be there unless it has a default."""
        return self.values[key] if default is None else self.values.get(key, default)

    def number(self, key: str, default: float | None = None) -> float:
        return float(self.word(key, None if default is None else str(default)))

    def whole(self, key: str) -> int:
        return int(self.word(key))

    def span(self, key: str) -> tuple[int, int]:
        """Return the first and the last of a range such as "0-99"."""
        first, last = self.word(key).split("-")
        return int(first), int(last)

    def change_with_grade(self, formula: Callable[["Given"], float]) -> float:
        """Return a value's change from that at 7°, in per cent of the latter or of itself."""
        value, baseline = formula(self), formula(self.but(grade=None))
        return 100 * abs(value - baseline) / (value if "relative_to" in self else baseline)

    def but(self, **changes: object) -> "Given":
        """Return these inputs with some changed. None takes one away."""
        values = {key: str(value) for key, value in {**self.values, **changes}.items() if value is not None}
        return replace(self, values=values)

    @cached_property
    def project(self) -> Project:
        """The paper's baseline, Khufu with the adaptive layout, as the inputs change it."""
        grade, lane_width = math.radians(self.number("grade", 7)), self.number("lane_width", Ramps.lane_width)
        lane = "parapet" if self.word("mask", "") == "4x8" else "plain"
        ramps = Ramps(self.word("layout", "adaptive"), grade, lane_width, lane)
        fields: dict[str, Any] = {"phase_courses": PAPER_COURSES}
        fields |= {name: self.number(key) * unit for key, (name, unit) in _NUMBERS.items() if key in self}
        for pair in self.values.items():
            fields |= _SWITCHES.get(pair, {})
        if self.word("count", "") == "published":
            fields["phase_blocks"] = _PRINTED_BLOCKS[ramps.layout]
        if "headway" in self:
            fields["headway"] = self.number("headway") * MINUTE
        return Project(MONUMENTS[self.word("preset", "khufu")], ramps, **fields)

    @property
    def thickness(self) -> Floats:
        """The surveyed thickness of each course in metres, from the base up."""
        if self.evidence.thickness is None:
            raise NoSurveyError
        return self.evidence.thickness

    def analysis(self, fineness: int) -> "Analysis":
        """Return the analysis on one of Table 4's meshes."""
        if fineness not in self.evidence.analyses:
            raise NoAnalysisError
        return self.evidence.analyses[fineness]
