"""What one key accepts. A fault is a ValueError whose text continues the sentence "key = value …"."""

import math
import os
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from pathlib import Path
from typing import Any, Literal

from pydantic import BeforeValidator

from studies.cases.units import LENGTH, Kind, magnitude
from studies.io.names import did_you_mean

_LONGEST_NAME = 100  # characters


@dataclass(frozen=True)
class Measured(BeforeValidator):
    """Reads a quantity, or a list of quantities, of this `kind`."""

    kind: Kind | None = None
    limits: tuple[float, float] = (-math.inf, math.inf)


def quantity(
    kind: Kind,
    least: float,
    most: float,
    *,
    below: str = "",
    above: str = "",
    slips: Iterable[tuple[str, float]] = (),
) -> Measured:
    """Accept a quantity from `least` to `most`; `below` and `above` say what is wrong outside that range.

    `slips` are units, with their sizes, that people leave out. One that would cure it is offered.
    """

    def read(value: object) -> float:
        number = magnitude(value, kind)
        if least <= number <= most:
            return number
        fault = (below or "too small") if number < least else (above or "too large")
        cure = f"Use {kind.show(least)} to {kind.show(most)}."
        for unit, size in slips:
            if not isinstance(value, str) and least <= number * size <= most:
                cure = f'Write "{number:g} {unit}" or {_engineering(number * size)}.'
                break
        raise ValueError(f"is {kind.show(number)}, {fault}. {cure}" if kind.unit else f"is {fault}. {cure}")

    return Measured(read, kind=kind, limits=(least, most))


def count(least: int, most: int) -> BeforeValidator:
    """Accept a whole number from `least` to `most`."""

    def read(value: object) -> int:
        if isinstance(value, str) and value.strip().isdecimal() and len(value) < 10:
            value = int(value)
        if isinstance(value, Real) and not isinstance(value, bool) and value in range(least, most + 1):
            return round(float(value))
        raise ValueError(f"is not a possible count. Use a whole number from {least} to {most}.")

    return BeforeValidator(read)


def choice(options: Iterable[str]) -> BeforeValidator:
    """Accept one of `options`, in capitals or not."""
    options = tuple(options)

    def read(value: object) -> str:
        word = str(value).strip().lower()
        if word in options:
            return word
        hint = did_you_mean(word, options, '"')
        raise ValueError(f"is not a choice. {hint}Use one of {', '.join(options)}.")

    return BeforeValidator(read)


def list_of(
    item: BeforeValidator,
    example: str,
    *,
    least: int = 0,
    most: int,
    order: Literal["any", "rising", "not falling"] = "any",
) -> Measured:
    """Accept a list of `least` to `most` entries, each of which `item` accepts."""
    read_item: Any = item.func

    def read(value: object) -> tuple[Any, ...]:
        if not isinstance(value, list | tuple) or not least <= len(value) <= most:
            size = most if least == most else f"{least} to {most}" if least else f"up to {most}"
            raise ValueError(f"is not a list of {size} values. Write it as {example}.")
        try:
            items = tuple(map(read_item, value))
        except ValueError as error:
            raise ValueError(f"has an entry that {error}") from None
        if order != "any" and any(b < a or (b == a and order == "rising") for a, b in pairwise(items)):
            raise ValueError(f"does not rise. Write the least first, as in {example}.")
        return items

    return Measured(read, kind=item.kind if isinstance(item, Measured) else None)


def at_most(most: int, cure: str) -> BeforeValidator:
    """Accept no more than `most` tables, before any of them is read."""

    def read(value: object) -> object:
        if isinstance(value, list | tuple) and len(value) > most:
            raise ValueError(f"has {len(value):,} tables, over the limit of {most:,}. {cure}")
        return value

    return BeforeValidator(read)


def read_switch(value: object) -> bool:
    """Accept true or false, in capitals or not."""
    word = str(value).strip().lower()
    if word not in ("true", "false"):
        raise ValueError("is not a switch. Write true or false.")
    return word == "true"


def read_path(value: object) -> str:
    """Accept the path of a file or a folder, and make it absolute."""
    if not isinstance(value, str | Path) or not str(value).strip() or not str(value).isprintable():
        raise ValueError('is not a path. Write it in quotes with forward slashes, as in "models/tower.msh".')
    return str(Path(os.path.expanduser(value)).absolute())  # noqa: PTH111, since it never raises


def read_name(value: object) -> str:
    """Accept one short line of text."""
    if isinstance(value, str):
        name = unicodedata.normalize("NFC", " ".join(value.split()))
        has_controls = any(unicodedata.category(character) in ("Cc", "Cs") for character in name)
        if len(name) > _LONGEST_NAME:
            raise ValueError(
                f"is a name of {len(name):,} characters, over the limit of {_LONGEST_NAME}. Shorten it, and "
                "if it is a group's, in the model's file too."
            )
        if name and not has_controls:
            return name
    raise ValueError(f"is not a name. Write 1 to {_LONGEST_NAME} characters in quotes.")


def read_point(value: object) -> tuple[float, ...]:
    """Accept three lengths."""
    if not isinstance(value, list | tuple) or len(value) != 3:
        raise ValueError("is not a point. Write three lengths as [x, y, z].")
    try:
        return tuple(magnitude(coordinate, LENGTH) for coordinate in value)
    except ValueError as error:
        raise ValueError(f"has a coordinate that {error}") from None


def _engineering(number: float) -> str:
    for exponent in (9, 6):
        if number >= 10**exponent:
            return f"{number / 10**exponent:g}e{exponent}"
    return f"{number:g}"
