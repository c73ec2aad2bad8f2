"""The keys that are fitted, each with its bounds and the coordinate in which it is sought."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from structural.errors import InputError
from structural.materials import STONES
from studies.cases import Case
from studies.cases.keys import Key, key_named
from studies.cases.materials import material_named
from studies.cases.settings import NAMED_TABLES
from studies.cases.units import RATIO
from studies.io.names import did_you_mean

Fit = Mapping[str, Any] | Iterable[str] | str
"""Texts such as "material.youngs_modulus=1..50 GPa", or by key the text after the =, two bounds or None."""

_REACH = 100  # the factor from a key's value to each of its default bounds


@dataclass(frozen=True)
class Unknown:
    """A key to fit. Its coordinate is 0 at `start`: a logarithm, or else a share of the range."""

    key: Key
    given: float | None  # in the case
    start: float
    low: float
    high: float

    @property
    def logarithmic(self) -> bool:
        """Whether it is sought in its logarithm."""
        return self.low > 0

    @property
    def bounds(self) -> tuple[float, float]:
        """The coordinates of `low` and `high`."""
        if self.logarithmic:
            return math.log(self.low / self.start), math.log(self.high / self.start)
        return (self.low - self.start) / self.slope(0), (self.high - self.start) / self.slope(0)

    def value(self, coordinate: float) -> float:
        """Return the key's value at a coordinate."""
        value = (
            self.start * math.exp(coordinate) if self.logarithmic else self.start + coordinate * self.slope(0)
        )
        return min(max(float(f"{value:.13g}"), self.low), self.high)

    def slope(self, coordinate: float) -> float:
        """Return the change of the value with the coordinate."""
        return self.value(coordinate) if self.logarithmic else self.high - self.low


def read_unknowns(case: Case, fit: Fit) -> list[Unknown]:
    """Return the keys to fit, or refuse what is unknown or malformed."""
    texts = [fit] if isinstance(fit, str) else fit
    pairs: Iterable[Any] = (
        texts.items() if isinstance(texts, Mapping) else (t.partition("=")[::2] for t in texts)
    )
    unknowns: dict[str, Unknown] = {}
    for name, bounds in ((name.strip(), bounds) for name, bounds in pairs):
        if name in unknowns:
            raise InputError(f"--fit names {name} twice. Give it once.")
        unknowns[name] = _unknown(case, key_named(case, name), bounds)
    if not unknowns:
        raise InputError("No key is named to fit. Give one, as in --fit material.youngs_modulus.")
    return list(unknowns.values())


def case_at(case: Case, unknowns: Sequence[Unknown], coordinates: Iterable[float]) -> Case:
    """Return the case with its keys at these coordinates."""
    placed = zip(unknowns, coordinates, strict=True)
    return case.with_values({each.key.name: each.key.setting(each.value(at)) for each, at in placed})


def _unknown(case: Case, key: Key, bounds: Any) -> Unknown:
    if key.whole or not key.numeric:
        raise InputError(
            f"--fit {key.name}: only a key that holds one number, and no count, can be fitted. Try its "
            "values with `seked sweep`."
        )
    given = _value_in(case, key.name)
    low, high = _default_bounds(key, given) if bounds in (None, "") else _stated_bounds(key, bounds)
    middle = math.sqrt(low * high) if low > 0 else (low + high) / 2
    return Unknown(key, given, given if given is not None and low <= given <= high else middle, low, high)


def _stated_bounds(key: Key, bounds: Any) -> tuple[float, float]:
    if isinstance(bounds, list | tuple):
        bounds = "..".join(_with_unit(key, each) for each in bounds)
    text = str(bounds)
    place, ends = f"--fit {key.name}={text}", text.split("..")
    if len(ends) != 2 or not all(map(str.strip, ends)) or ":" in text or "..." in text:
        raise InputError(
            f'{place} is not a range. Write LOW..HIGH, as in "1..50 GPa". To set the start, use --set.'
        )
    return key.ends(place, *ends)


def _with_unit(key: Key, bound: object) -> str:
    """Write a bare number so that it does not take the unit of the other bound."""
    return bound if isinstance(bound, str) else f"{bound} {key.kind.unit if key.kind else ''}"


def _default_bounds(key: Key, given: float | None) -> tuple[float, float]:
    least, most = key.limits
    if key.kind is RATIO and math.isfinite(most - least):
        return least, most
    if given is None or given <= 0:
        state = "is left out of the case" if given is None else f"is {given:g} in the case"
        raise InputError(f'--fit {key.name}: it {state}, so it needs bounds. Write "{key.name}=LOW..HIGH".')
    return max(given / _REACH, least), min(given * _REACH, most)


def _value_in(case: Case, name: str) -> float | None:
    """Return the value that a key has in the case, if it has any."""
    holder, _, last = name.rpartition(".")
    if (stone := holder.removeprefix("materials.")) != holder:
        if stone not in (*case.materials, *STONES):
            raise _no_such_table(name, stone, list(dict.fromkeys([*case.materials, *STONES])))
        value = getattr(material_named(case, stone), last)
        return math.degrees(value) if last == "friction_angle" else value
    if section := next((each for each in NAMED_TABLES if name.startswith(f"{each}.")), None):
        tables = {each.name or each.on: each for each in _at(case, section) if _has_name(each)}
        own = holder.removeprefix(f"{section}.").partition(".factors")[0]
        if own not in tables:
            raise _no_such_table(name, own, list(tables))
        return getattr(tables[own], last, None)
    return _at(case, name)


def _has_name(table: Any) -> bool:
    return isinstance(table.name or table.on, str)


def _at(holder: Any, path: str) -> Any:
    for name in path.split("."):
        holder = getattr(holder, name, None)
    return holder


def _no_such_table(key: str, name: str, known: Sequence[str]) -> InputError:
    cure = f"Use one of {', '.join(known)}." if known else "Add its table to the case, with a name."
    return InputError(f"--fit {key}: the case has no {name!r}. {did_you_mean(name, known)}{cure}")
