"""The tables [[sections]] and [[lines]], which say where forces and values are read."""

from contextlib import suppress
from typing import Annotated, Any

from pydantic import Field, create_model, field_validator

from structural.errors import InputError
from structural.places import Written, read_place
from studies.cases.places import OnePlace
from studies.cases.sections import Name, Section
from studies.cases.units import LENGTH
from studies.cases.values import Measured, count, read_point

_Point = Annotated[tuple[float, float, float], Measured(read_point, kind=LENGTH)]


class CutSection(Section):
    """A plane through which every stage reports the force and the moment; one such table for each."""

    name: Name
    on: OnePlace = Field(description='a plane, such as "z=35.5" or "x + z = 4"')
    within: OnePlace | None = Field(default=None, description="a box, a half-space or a group that limits it")

    @field_validator("on")
    @classmethod
    def _is_plane(cls, on: Written) -> Written:
        with suppress(InputError):
            if read_place(on).kind in ("plane", "base"):
                return on
        raise ValueError('is not a plane. Write one such as "z=35.5" or "x + z = 4", or "base".')


_LINE_KEYS: dict[str, Any] = {
    "name": (Name, ...),
    "from": (_Point | None, Field(None, description="m; x, y, z")),
    "to": (_Point | None, Field(None, description="m; x, y, z")),
    "along": (Name | None, Field(None, description='instead of from and to: a ramp, as "ramp 1"')),
    "points": (Annotated[int, count(2, 100_000)], Field(201, description="at which values are read")),
}
LineSection: Any = create_model(
    "LineSection",
    __base__=Section,
    __doc__="A line along which values are tabulated and plotted; one such table for each.",
    **_LINE_KEYS,
)
"""It is not a class statement because `from` is a word of Python's."""
