"""The section [supports]: what is fixed, on rollers, held along some axes or on springs."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from structural.places import Written, read_place
from studies.cases.places import PLACES, OnePlace, Places
from studies.cases.sections import Name, Section
from studies.cases.units import SPRING_MODULUS
from studies.cases.values import at_most, quantity

_FEW = at_most(200, "Join places into groups.")
_SLIPS = [("MN/m^3", 1e6)]
_Modulus = Annotated[float, quantity(SPRING_MODULUS, 1e4, 1e16, below="softer than any ground", slips=_SLIPS)]


def _read_axes(value: object) -> str:
    axes = "".join(map(str, value)) if isinstance(value, list | tuple) else value
    if isinstance(axes, str) and (letters := set(axes.lower()) - set(", ")) and letters <= set("xyz"):
        return "".join(sorted(letters))
    raise ValueError('names no axes. Write some of x, y and z, as in "xy".')


class _PlacedSupport(Section):
    name: Name | None = Field(default=None, description="left out, it is named by its place")
    on: OnePlace = Field(description=PLACES)
    within: OnePlace | None = Field(default=None, description="a second place, which limits the first")

    @property
    def label(self) -> str:
        """Its name, or else its place."""
        return self.name or " within ".join(place_name(p) for p in (self.on, self.within) if p is not None)


class SpringsSection(_PlacedSupport):
    """Faces on an elastic bed; one such table for each."""

    modulus: _Modulus = Field(description="N/m^3; normal to the faces")
    shear_modulus: Annotated[float, quantity(SPRING_MODULUS, 0, 1e16, below="negative")] | None = Field(
        default=None, description="N/m^3; along the faces; left out, half of modulus"
    )


class HeldSection(_PlacedSupport):
    """Faces, a line or a point held along some axes; one such table for each."""

    axes: Annotated[str, BeforeValidator(_read_axes)] = Field(default="xyz", description="that are held")


class SupportsSection(Section):
    """Boundary conditions: where the model is held."""

    fixed: Places = Field(
        default=("base",), description='"base", "x=0", "z<0.2", {x = [0, 1], z = [2, 3]}; groups of mesh.file'
    )
    rollers: Places = Field(default=(), description="the same, but held only along their normal")
    springs: Annotated[tuple[SpringsSection, ...], _FEW] = ()
    held: Annotated[tuple[HeldSection, ...], _FEW] = ()

    @model_validator(mode="after")
    def _drop_default_base(self) -> Self:
        if "fixed" not in self.model_fields_set and (self.springs or self.held):
            object.__setattr__(self, "fixed", ())  # the model is frozen
        return self

    def places(self) -> Iterator[tuple[str, Written]]:
        """Yield each place with its key."""
        for key in ("fixed", "rollers"):
            yield from ((f"supports.{key}", place) for place in getattr(self, key))
        for key in ("springs", "held"):
            yield from table_places(f"supports.{key}", getattr(self, key))

    def names(self) -> list[str]:
        """Return the name under which each support's force is reported."""
        return [
            *map(place_name, (*self.fixed, *self.rollers)),
            *(each.label for each in (*self.held, *self.springs)),
        ]

    def notes(self) -> list[str]:
        """Return a sentence on each roller or spring that is also fixed, as "base" is by default."""
        fixed = [each.lower() for each in self.fixed if isinstance(each, str)]
        others = [(text, "roll") for text in self.rollers] + [(bed.on, "give") for bed in self.springs]
        return [
            f'"{text}" is in supports.fixed too, so it cannot {verb}. To free it: --set "supports.fixed=[]"'
            for text, verb in others
            if isinstance(text, str) and text.lower() in fixed
        ]


def place_name(place: Written) -> str:
    """Return a place as the name of a support."""
    return place if isinstance(place, str) else read_place(place).text


def table_places(section: str, tables: tuple[Section, ...]) -> Iterator[tuple[str, Written]]:
    """Yield the places of a list of tables, each with its key."""
    for number, table in enumerate(tables, 1):
        for key in ("on", "what", "within"):
            if (place := getattr(table, key, None)) is not None:
                yield f"{section}[{number}].{key}", place
