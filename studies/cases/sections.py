"""The sections of a case and their keys: SI units, but angles in degrees.

A key's description is its comment in the file that `seked init` prints.
"""

import math
from functools import partial
from typing import Annotated, Any, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    field_serializer,
    model_validator,
)

from structural import Material
from structural.stages import Mode
from studies.cases.lifts import MOST_LIFTS, WORKING_YEARS
from studies.cases.places import ANYWHERE
from studies.cases.units import ANGLE, DENSITY, EXPANSION, LENGTH, RATIO, STRESS, years_text
from studies.cases.values import Measured, choice, count, list_of, quantity, read_name, read_point

_LIMESTONE = Material()

Name = Annotated[str, BeforeValidator(read_name)]
_LiftTops = Annotated[
    tuple[float, ...],
    list_of(ANYWHERE, "[20, 45]", least=1, most=MOST_LIFTS - 1, order="rising"),
]
_Modulus = Annotated[
    float,
    quantity(
        STRESS,
        1e6,
        1e12,
        below="softer than any solid",
        above="stiffer than any stone",
        slips=[("GPa", 1e9), ("MPa", 1e6)],
    ),
]
_Poisson = Annotated[
    float,
    quantity(
        RATIO, 0, 0.49, below="negative, as in no stone", above="too high: at 0.5 a solid is incompressible"
    ),
]
_Density = Annotated[
    float,
    quantity(
        DENSITY,
        100,
        25_000,
        below="lighter than any masonry",
        above="denser than any solid",
        slips=[("t/m^3", 1e3)],
    ),
]
_strength = partial(
    quantity, STRESS, below="weaker than any masonry", above="stronger than any stone", slips=[("MPa", 1e6)]
)
_Strength = Annotated[float, _strength(1e4, 5e9)]
_Tension = Annotated[float, _strength(1e3, 5e9)]
_FrictionAngle = Annotated[float, quantity(ANGLE, 0, 70, above="steeper than in any rock")]
Friction = Annotated[float, quantity(RATIO, 0.01, 3, above="too high for a coefficient")]


def _not_a_slip(stress: float) -> float:
    if 0 < stress < 100:
        raise ValueError(f'is {stress:g} Pa, next to nothing. Write "{stress:g} MPa" if that is meant, or 0.')
    return stress


Slight = Annotated[float, quantity(STRESS, 0, 5e9), AfterValidator(_not_a_slip)]


RARE: dict[str, Any] = {"rare": True}
"""Marks a key that `seked init` prints only on request, or where it differs from its default."""


def rare(default: Any, description: str, example: object = None) -> Any:
    """Return a key that few users change."""
    return Field(default=default, description=description, examples=[example], json_schema_extra=RARE)


class Section(BaseModel):
    """A table of a case. It cannot be changed, takes no unknown key, and reads None as a key left out."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _leave_out_none(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        return {
            key: value for key, value in table.items() if value is not None or key not in cls.model_fields
        }


class MaterialSection(Section):
    """One isotropic, linear-elastic stone."""

    youngs_modulus: _Modulus = Field(default=_LIMESTONE.youngs_modulus, description="Pa; 1 MPa to 1000 GPa")
    poisson_ratio: _Poisson = Field(default=_LIMESTONE.poisson_ratio, description="0 to 0.49")
    density: _Density = Field(default=_LIMESTONE.density, description="kg/m^3; 100 to 25000")
    compressive_strength: _Strength = Field(
        default=_LIMESTONE.compressive_strength, description="Pa; sets the crushing factor"
    )
    tensile_strength: _Tension = Field(default=_LIMESTONE.tensile_strength, description="Pa; of the stone")
    friction_angle: _FrictionAngle = Field(
        default=30.0, description="degrees; of the stone, for Mohr-Coulomb"
    )
    joint_friction: Friction = Field(default=_LIMESTONE.joint_friction, description="of the bed joints")
    joint_cohesion: Slight = Field(default=_LIMESTONE.joint_cohesion, description="Pa; 0 for dry joints")
    joint_tensile_strength: Slight = Field(default=0.0, description="Pa; 0 unless the mortar has been tested")
    thermal_expansion: (
        Annotated[float, quantity(EXPANSION, 0, 1e-3, below="negative", above="more than any solid's")] | None
    ) = Field(default=None, description="per K; needed by a load of temperature")

    def build(self) -> Material:
        """Return the stone."""
        return Material(
            self.youngs_modulus,
            self.poisson_ratio,
            self.density,
            self.compressive_strength,
            self.tensile_strength,
            math.radians(self.friction_angle),
            self.joint_friction,
            self.joint_cohesion,
            self.joint_tensile_strength,
            self.thermal_expansion,
        )


def _read_groups(value: object) -> tuple[str | tuple[str, ...], ...]:
    if isinstance(value, list | tuple) and 0 < len(value) <= MOST_LIFTS:
        try:
            return tuple(
                tuple(map(read_name, entry))
                if entry and isinstance(entry, list | tuple)
                else read_name(entry)
                for entry in value
            )
        except ValueError as error:
            raise ValueError(f"has an entry that {error}") from None
    raise ValueError('is not a list of names in quotes. Write it as ["plinth", ["east", "west"], "roof"].')


class StagesSection(Section):
    """Lifts go up with the channels open; backfill then closes them from the top down."""

    mode: Annotated[Mode, choice(get_args(Mode))] = Field(
        default="sequential",
        description="continuous: course by course; sequential: whole lifts; snapshot: all weight at once",
    )
    lifts: Annotated[int, count(1, MOST_LIFTS)] | None = Field(
        default=10,
        description='of equal height; or else heights = [20, 45], cut = "turns" or every = "2 years"',
    )
    heights: _LiftTops | None = Field(default=None, description="m; instead of lifts: where the lifts end")
    cut: Annotated[str, choice(["turns"])] | None = Field(
        default=None, description="instead of lifts: a lift ends at each turn of the ramp"
    )
    every: Annotated[float, WORKING_YEARS] | None = Field(
        default=None, description="instead of lifts: the working years of a lift"
    )
    groups: Annotated[tuple[str | tuple[str, ...], ...], BeforeValidator(_read_groups)] | None = Field(
        default=None, description="instead of lifts: the groups of mesh.file that each stage adds"
    )
    backfill: Annotated[int, count(0, 50)] = Field(
        default=4, description="0 to 50; 0 leaves the channels open; ignored without ramps"
    )

    @model_validator(mode="after")
    def _drop_default_lifts(self) -> Self:
        if "lifts" not in self.model_fields_set and (self.heights or self.cut or self.every or self.groups):
            object.__setattr__(self, "lifts", None)  # the model is frozen
        return self

    @field_serializer("every")
    def _in_years(self, years: float | None) -> str | None:
        return None if years is None else years_text(years)


class ChecksSection(Section):
    """How results are measured and judged."""

    cap_radius: Annotated[float, quantity(LENGTH, 1e-4, 5000)] = Field(
        default=1.0, description="m; apex settlement is the mean within this distance of the axis"
    )
    tolerance: Annotated[
        float, quantity(RATIO, 1e-9, 0.5, above="too loose a fraction", slips=[("%", 0.01)])
    ] = Field(default=0.01, description="of a convergence study, as a fraction")
    tension_limit: Slight = Field(default=0.05e6, description="Pa; the volume in more tension is reported")
    skin_depth: Annotated[float, quantity(LENGTH, 0, 5000)] | None = Field(
        default=None, examples=[5.0], description="m; below sloping faces, where sliding does not govern"
    )
    block_width: Annotated[float, quantity(LENGTH, 1e-6, 10, above="larger than any block")] | None = Field(
        default=None, description="m; the worst stress is averaged across a cube of this side"
    )
    axis: Annotated[tuple[float, float], list_of(ANYWHERE, "[x, y]", least=2, most=2)] | None = Field(
        default=None, description="m; x and y of the vertical line round which apex settlement is taken"
    )


class Probe(Section):
    """A point at which every stage reports settlement and stress; one such table for each."""

    name: Name
    at: Annotated[tuple[float, float, float], Measured(read_point, kind=LENGTH)] = Field(
        description="m; x, y, z"
    )
