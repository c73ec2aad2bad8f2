"""A place as a case writes it: a text, or a box."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from studies.cases.units import LENGTH
from studies.cases.values import list_of, quantity

ANYWHERE = quantity(LENGTH, -1e8, 1e8)
"""Reads a coordinate. A model may lie in the coordinates of a map."""

PLACES = '"base", "top", "x=0", "z<0.2", {x = [0, 1], z = [2, 3]} or a group'

_Written = str | dict[str, tuple[float, float]]
_read_side: Any = list_of(ANYWHERE, "[0, 1]", least=2, most=2, order="not falling").func


def _read_place(value: object, cure: str = f"Write {PLACES}.") -> _Written:
    if isinstance(value, str):
        return value
    if not (isinstance(value, dict) and value and set(value) <= set("xyz")):
        raise ValueError(f"names no place. {cure}")
    box = {}
    for axis, side in sorted(value.items()):
        try:
            box[axis] = _read_side(side if isinstance(side, list | tuple) else [side, side])
        except ValueError as error:
            raise ValueError(f"has a box whose {axis} {error}") from None
    return box


def _read_places(value: object) -> tuple[_Written, ...]:
    cure = 'Write a list such as ["base", "z<0.2", {x = [0, 1], z = [2, 3]}].'
    return tuple(_read_place(each, cure) for each in (value if isinstance(value, list | tuple) else [value]))


OnePlace = Annotated[_Written, BeforeValidator(lambda value: _read_place(value))]
Places = Annotated[tuple[_Written, ...], BeforeValidator(_read_places)]
