"""A key of the case that is varied or fitted. What it holds is read from the case's own model."""

import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from structural.errors import InputError
from studies.cases import Case
from studies.cases.faults import sections_of
from studies.cases.loads import value_reader
from studies.cases.settings import parse_setting
from studies.cases.units import RATIO, Kind, magnitude
from studies.cases.values import Measured
from studies.io.numerals import readings

_UNIT = re.compile(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?\s*(?P<unit>\D.*)")


@dataclass(frozen=True)
class Key:
    """A dotted key, and the annotated type of its values."""

    name: str
    annotation: Any

    @cached_property
    def kind(self) -> Kind | None:
        """The kind of quantity that it holds, alone or in a list."""
        return next((part.kind for part in _parts(self.annotation) if isinstance(part, Measured)), None)

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The least and the greatest number that it takes, as far as its type says."""
        found = (part.limits for part in _parts(self.annotation) if isinstance(part, Measured))
        return next(found, (-math.inf, math.inf))

    @cached_property
    def whole(self) -> bool:
        """Whether it holds a count."""
        return int in _parts(self.annotation)

    @cached_property
    def numeric(self) -> bool:
        """Whether it holds one number."""
        return self.whole or float in _parts(self.annotation)

    @property
    def heading(self) -> str:
        """Its column's name, with the unit."""
        return f"{self.name} ({self.kind.unit})" if self.kind and self.kind.unit else self.name

    def parse(self, text: str) -> object:
        """Return the value that `--set` would read in `text`."""
        return parse_setting(f"{self.name}={text}")[1]

    def read(self, value: object) -> Any:
        """Return the value in its standard form, a number in the heading's unit, or raise ValueError."""
        checked = self._adapter.validate_python(value)
        return checked if self.numeric else self._adapter.dump_python(checked, mode="json")

    def ends(self, place: str, first: str, last: str) -> tuple[float, float]:
        """Return the ends of a range, whose last may have the unit of both. `place` begins a refusal."""
        first, last = first.strip(), last.strip()
        if readings(first) and not readings(last) and (unit := _UNIT.fullmatch(last)):
            first = f"{first} {unit['unit']}"  # 20..50 GPa
        low, high = (self._end(place, end) for end in (first, last))
        if not low < high:
            raise InputError(f"{place} does not rise. Write the least value first.")
        return low, high

    def standard(self, value: object) -> object:
        """Return the value in its standard form. One that has none stays, for its case to be refused."""
        try:
            return self.read(value)
        except ValueError:
            lacks_unit = self.kind is not None and self.kind.needs_unit and isinstance(value, int | float)
            return str(value) if lacks_unit else value

    def setting(self, value: object) -> object:
        """Return a standard value as a case takes it."""
        if self.kind and self.kind.needs_unit and isinstance(value, float):
            return f"{value!r} {self.kind.unit}"
        return value

    def cell(self, value: object) -> object:
        """Return a standard value for sweep.csv: a number or NaN if the key is numeric, or else text."""
        if not self.numeric:
            return self.text(value)
        if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e18:
            return value
        with suppress(ValueError):
            return magnitude(value, self.kind or RATIO)
        return math.nan

    def text(self, value: object) -> str:
        """Return text that `parse` reads as this value."""
        if isinstance(value, str) and value.strip() and self.parse(value) == value:
            return value
        return json.dumps(value, ensure_ascii=False, default=str)

    def _end(self, place: str, text: str) -> float:
        try:
            return self.read(self.parse(text))
        except ValidationError as error:
            fault = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise InputError(f"{place}: {text} {fault}") from None

    @cached_property
    def _adapter(self) -> TypeAdapter[Any]:
        return TypeAdapter(self.annotation)


def key_named(case: Case, name: str) -> Key:
    """Return the key of that name, or refuse the name with the case's own suggestion."""
    for load in (load for load in case.loads if name == f"loads.{load.name}.value"):
        return Key(name, Annotated[type(load.value), value_reader(load.kind, load.level)])
    if re.fullmatch(r"combinations\..+\.factors\..+", name):
        return Key(name, float)
    if field := field_named(name):
        return Key(name, Annotated[field.annotation, *field.metadata] if field.metadata else field.annotation)
    if model := sections_of(Case).get(name):
        keys = ", ".join(model.model_fields)
        raise InputError(f"{name} is a section, not a key. Vary one of its keys: {keys}.")
    if all(name.split(".")):
        case.with_values({name: 1}, solid=False)
    raise InputError(f"{name!r} is not a key. Write section.key, as in material.density.")


def field_named(name: str, model: type[BaseModel] = Case) -> FieldInfo | None:
    """Return the field of `key`, `section.key` or `section.NAME.key`, in sections of any depth."""
    section, *path = name.split(".")
    field, inner = model.model_fields.get(section), sections_of(model).get(section)
    if field is None or not all(path):
        return None
    if inner is None:
        return None if path else field
    if section == "probes" and path:  # a probe's name stands for its place
        return inner.model_fields["at"]
    if get_origin(field.annotation) in (tuple, dict):
        return inner.model_fields.get(path[-1]) if len(path) > 1 else None
    return field_named(".".join(path), inner)


def _parts(annotation: Any) -> Iterator[Any]:
    """Yield a type and its validators, looking through `Annotated` and `| None` but not into lists."""
    if get_origin(annotation) in (Annotated, Union, UnionType):
        for argument in get_args(annotation):
            yield from _parts(argument)
    elif annotation is not NoneType:
        yield annotation
