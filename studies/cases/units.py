"""Quantities as people write them: 35e9, "35 GPa", "440 cubits", "51°50′40″".

A fault is a ValueError whose text continues the sentence "key = value …".
"""

import math
import re
from dataclasses import dataclass
from functools import cache
from numbers import Real
from typing import TYPE_CHECKING

from studies.io.numerals import readings

if TYPE_CHECKING:
    from pint import UnitRegistry

_LONGEST = 80  # characters
_PALMS_PER_CUBIT = 7
_G = 9.81  # m/s², as the default gravity
_SECONDS = {"h": 3600, "min": 60}
_CAPITALS = {name.lower(): name for name in ("Pa", "kPa", "MPa", "GPa", "N", "kN", "MN")}
_DEFINITIONS = (
    "royal_cubit = 0.5236 * meter = _ = cubit",
    f"palm = royal_cubit / {_PALMS_PER_CUBIT}",
    "pcf = pound / foot ** 3",
)
_NUMBER_AND_UNIT = re.compile(r"([-+−–]?[.,]?\d(?:[\d.,]|[ '’](?=\d))*(?:[eEdD][-+−]?\d+)?) ?(.*)")
_FACTOR = re.compile(r"([/*·. ]*)((?:[^\W\d]|[°%])+)(?:\^|\*\*)?(-?[1-4])?")
_SUPERSCRIPTS = str.maketrans("⁻¹²³−º", "-123-°")
_SEXAGESIMAL = re.compile(r"""(\d+) ?° ?(\d+(?:\.\d+)?) ?['′’](?: ?(\d+(?:\.\d+)?) ?(?:["″”]|''))?""")


@dataclass(frozen=True)
class Kind:
    """A kind of quantity: its name with an article, the unit of a bare number, and how to write one."""

    name: str
    unit: str
    example: str
    needs_unit: bool = False

    def show(self, value: float) -> str:
        """Return `value` with its unit, for a message."""
        for prefix, size in (("G", 1e9), ("M", 1e6), ("k", 1e3)):
            if self.unit == "Pa" and abs(value) >= size:
                return f"{value / size:g} {prefix}Pa"
        return f"{value:g}°" if self.unit == "deg" else f"{value:g} {self.unit}".rstrip()


LENGTH = Kind("a length", "m", '12.5 (metres), "1250 cm" or "24 cubits"')
ANGLE = Kind("an angle", "deg", '7 (degrees), "0.12 rad" or "12 %"')
STRESS = Kind("a stress", "Pa", '"35 GPa", "60 MPa" or 60e6')
DENSITY = Kind("a density", "kg/m^3", '2600 (kg/m³) or "2.6 t/m^3"')
ACCELERATION = Kind("an acceleration", "m/s^2", '9.81 or "9.81 m/s^2"')
TIME = Kind("a time", "s", '"4 min" or "240 s"', needs_unit=True)
YEARS = Kind("a duration", "years", '"18 months" or "1.5 years"', needs_unit=True)
MASS = Kind("a mass", "kg", '2500 (kg) or "2.5 t"')
FORCE = Kind("a force", "N", '300 (newtons) or "30 kgf"')
SPEED = Kind("a speed", "m/s", '0.15 (m/s) or "9 m/min"')
AREA = Kind("an area", "m^2", '355 (m²) or "0.1 hectare"')
SPRING_MODULUS = Kind("a modulus of subgrade reaction", "N/m^3", '"50 MN/m^3" or 50e6')
UNIT_WEIGHT = Kind("a unit weight", "N/m^3", '"9.81 kN/m^3" or 9810')
WARMING = Kind("a change of temperature", "K", '20 or "20 K"')
WARMING_RATE = Kind("a gradient of temperature", "K/m", '5 or "5 K/m"')
EXPANSION = Kind("a coefficient of expansion", "1/K", '6e-6 or "6e-6 /K"')
RATIO = Kind("a pure number", "", '0.25 or "25 %"')


def magnitude(value: object, kind: Kind) -> float:
    """Return a number, or a text of a number and a unit, in the unit of `kind`."""
    if isinstance(value, str) and len(value) <= _LONGEST:
        number, unit = _split(" ".join(value.split()).translate(_SUPERSCRIPTS), kind)
    elif isinstance(value, Real) and not isinstance(value, bool):
        number, unit = _as_float(value), ""
    else:
        raise ValueError(f"is not {kind.name}. Write it as {kind.example}.")
    if not math.isfinite(number):
        raise ValueError(f"is not a finite number. Write it as {kind.example}.")
    if kind.needs_unit and not unit:
        raise ValueError(f"is {kind.name} without a unit. Write it as {kind.example}.")
    if unit in ("", kind.unit):
        return number
    try:
        converted = _convert(number, unit, kind)
    except ValueError:
        converted = _convert(number, _in_usual_case(unit), kind)
    return float(f"{converted:.14g}")  # without the round-off of the factors


def time_text(seconds: float) -> str:
    """Return a time in the largest unit that gives it back exactly with one decimal, or else in seconds."""
    for unit, size in _SECONDS.items():
        text = f"{seconds / size:.1f}".removesuffix(".0") + f" {unit}"
        if seconds >= size and magnitude(text, TIME) == seconds:
            return text
    return f"{seconds!r}".removesuffix(".0") + " s"


def years_text(years: float) -> str:
    """Return a duration with its unit, in digits that give it back exactly."""
    return f"{years!r}".removesuffix(".0") + " years"


def _as_float(value: Real) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf


def _split(text: str, kind: Kind) -> tuple[float, str]:
    if kind is ANGLE and (angle := _SEXAGESIMAL.fullmatch(text)):
        degrees, minutes, seconds = map(float, angle.groups("0"))
        if max(minutes, seconds) >= 60:
            raise ValueError("has 60 or more minutes or seconds of arc. Write it as 51°50′40″ or 51.84.")
        return degrees + minutes / 60 + seconds / 3600, ""
    match = _NUMBER_AND_UNIT.fullmatch(text)
    found = readings(match[1]) if match else {}
    if not match or not found:
        raise ValueError(f"is not {kind.name}. Write it as {kind.example}.")
    if "," in match[1] and len(set(found.values())) > 1:
        raise ValueError(f"could mean {found['.']:g} or {found[',']:g}. Write it without the comma.")
    return found.get(".", found.get(",", math.nan)), match[2]


def _in_usual_case(unit: str) -> str:
    """Return what "GPA" or "Cubits" must mean, where the unit as written is none of the right kind."""
    return re.sub("[a-z]+", lambda name: _CAPITALS.get(name[0], name[0]), unit.lower())


def _convert(number: float, unit: str, kind: Kind) -> float:
    if kind is ANGLE and unit == "%":
        return math.degrees(math.atan(number / 100))
    if kind is ANGLE and unit == "seked":  # palms of run for a cubit of rise
        return math.degrees(math.atan2(_PALMS_PER_CUBIT, number))
    if kind is RATIO and unit in ("%", "percent"):
        return number / 100
    if kind is ACCELERATION and unit == "g":
        return number * _G
    if kind in (WARMING, WARMING_RATE, EXPANSION):  # a change, in which a degree Celsius is a kelvin
        unit = re.sub(r"^1/", "/", re.sub(r"° ?C|degC|\bC\b", "K", unit))
        if re.search(r"°|deg|(?i:celsius|fahrenheit)", unit):
            raise ValueError(f"is not in kelvins. Write it as {kind.example}.")
    if kind is TIME and unit in _SECONDS:  # every written case holds these, and Pint is slow to start
        return number * _SECONDS[unit]
    factors = _factors(unit, kind)
    from pint import PintError

    registry = _registry()
    try:
        quantity = registry.Quantity(number)
        for name, power in factors:
            factor = registry.Unit(registry.get_name(name))
            if factor.dimensionless and (kind is not ANGLE or len(factors) > 1):
                raise ValueError(name)  # a constant, such as pi, which Pint would multiply in
            quantity = quantity * factor**power
        # Root units tell an angle from a pure number, which dimensions do not.
        if registry.get_root_units(quantity.units)[1] == registry.get_root_units(kind.unit)[1]:
            return float(quantity.to(kind.unit).magnitude)
    except (PintError, ValueError, ArithmeticError):
        raise ValueError(f"has an unknown unit. Write it as {kind.example}.") from None
    raise ValueError(f"is not {kind.name}. Write it as {kind.example}.")


def _factors(unit: str, kind: Kind) -> list[tuple[str, int]]:
    """Return the names and powers in `unit`. Pint sees only these names, so it evaluates no expression."""
    unit = re.sub(r"(?i)royal cubit", "royal_cubit", unit)
    if _FACTOR.sub("", unit):
        raise ValueError(f"is not one number and its unit. Write it as {kind.example}.")
    factors = [
        ("degree" if name == "°" else name, int(power or 1) * (-1 if "/" in joint else 1))
        for joint, name, power in _FACTOR.findall(unit)
    ]
    if any(name in ("ton", "tons") for name, _ in factors):
        raise ValueError("could mean metric, short or long tons. Write t, short_ton or long_ton.")
    return factors


@cache
def _registry() -> "UnitRegistry":
    from pint import UnitRegistry

    registry: UnitRegistry = UnitRegistry()
    for definition in _DEFINITIONS:
        registry.define(definition)
    return registry
