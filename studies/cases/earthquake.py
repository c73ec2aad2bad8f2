"""The section [earthquake], and a response spectrum from a table that a spreadsheet saved."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer

from structural.errors import InputError
from structural.spectrum import (
    GROUNDS,
    VERTICAL_RATIOS,
    DirectionRule,
    Spectrum,
    TableSpectrum,
    horizontal_spectrum,
    vertical_spectrum,
)
from studies.cases.faults import Fault
from studies.cases.sections import Section
from studies.cases.units import ACCELERATION, RATIO, Kind, magnitude
from studies.cases.values import Measured, choice, count, quantity
from studies.io.numerals import readings

if TYPE_CHECKING:
    from studies.cases.case import Case
    from studies.io.tables import Column, Table

_MOST_POINTS = 10_000
_PERIOD, _FREQUENCY = Kind("a period", "s", '0.4 or "0.4 s"'), Kind("a frequency", "Hz", '33 or "33 Hz"')
_EXAMPLE = '[[0, "0.2 g"], [0.15, "0.5 g"], [0.5, "0.5 g"], [4, "0.05 g"]]'
_PERIODS, _FREQUENCIES = ("period", "t", "periods", "period_t"), ("frequency", "f", "freq", "frequencies")
_ACCELERATIONS = ("acceleration", "spectral_acceleration", "sa", "se", "psa", "a")
_in_range: Any = quantity(ACCELERATION, 0, 100, below="negative", above="more than any earthquake").func
_read_period: Any = quantity(_PERIOD, 0, 1000, below="negative").func
_read_soil: Any = choice(name.lower() for name in GROUNDS).func


def _read_acceleration(value: object) -> float:
    if isinstance(value, int | float) or (isinstance(value, str) and readings(value.strip())):
        raise ValueError(f'could be in g or in m/s². Write its unit, as in "{value} g".')
    return _in_range(value)


def _acceleration_text(value: float) -> str:
    return f"{value!r} m/s^2"


def _read_axes(value: object) -> str:
    text = "".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    letters = sorted(text.lower().replace(",", "").replace(" ", ""))
    if not letters or not set(letters) <= set("xyz") or len(set(letters)) < len(letters):
        raise ValueError('names no axes. Write one to three of x, y and z, as in "xy".')
    return "".join(letters)


def _read_points(value: object) -> tuple[tuple[float, float], ...]:
    rows: Any = value if isinstance(value, list | tuple) and 2 <= len(value) <= _MOST_POINTS else [()]
    if not all(isinstance(row, list | tuple) and len(row) == 2 for row in rows):
        raise ValueError(f"is not a list of periods with their accelerations. Write it as {_EXAMPLE}.")
    try:
        points = tuple((_read_period(period), _read_acceleration(each)) for period, each in rows)
    except ValueError as error:
        raise ValueError(f"has an entry that {error}") from None
    for (before, _), (period, _) in pairwise(points):
        if period <= before:
            raise ValueError(f"is out of order: the period {period:g} s follows {before:g} s. Let them rise.")
    if not points[0][1]:
        raise ValueError("starts at 0, but a rigid body has the ground's acceleration. Start with that.")
    return points


_Acceleration = Annotated[
    float, Measured(_read_acceleration, kind=ACCELERATION), PlainSerializer(_acceleration_text)
]
_Points = Annotated[
    tuple[tuple[float, float], ...],
    BeforeValidator(_read_points),
    PlainSerializer(lambda points: [[period, _acceleration_text(each)] for period, each in points]),
]


class EarthquakeSection(Section):
    """The elastic response spectrum of `seked earthquake`: that of EN 1998-1, or a table."""

    acceleration: _Acceleration | None = Field(default=None, description="ag on rock, with its unit")
    ground: Annotated[str, BeforeValidator(lambda value: _read_soil(value).upper())] | None = Field(
        default=None, description="the ground type, A to E"
    )
    type: Annotated[int, count(1, 2)] | None = Field(default=None, description="1 or 2; left out, 1")
    spectrum: _Points | None = Field(default=None, description="periods in s with their accelerations")
    directions: Annotated[str, BeforeValidator(_read_axes)] = Field(default="xy", description="of shaking")
    vertical: Annotated[float, quantity(RATIO, 0.01, 3)] | None = Field(
        default=None, description="over the horizontal; left out, 0.9 or 0.45 by type, and 1 for a table"
    )
    damping: Annotated[float, quantity(RATIO, 0.001, 0.3, slips=[("%", 0.01)])] = Field(
        default=0.05, description="a share of critical"
    )
    rule: Annotated[DirectionRule, choice(("srss", "100-30"))] = Field(
        default="srss", description="that combines the directions: srss or 100-30"
    )
    rigid_frequency: Annotated[float, quantity(_FREQUENCY, 0.1, 1e4)] = Field(
        default=33.0, description="Hz; modes above it move with the ground"
    )

    @property
    def is_given(self) -> bool:
        """Whether it has a spectrum. If not, the command must be given a table."""
        return self.spectrum is not None or self.acceleration is not None

    @property
    def vertical_ratio(self) -> float:
        """The vertical acceleration over that of a table, or over ag."""
        return self.vertical or (1.0 if self.spectrum else VERTICAL_RATIOS[(self.type or 1) - 1])

    def spectra(self) -> dict[int, Spectrum]:
        """Return the spectrum along each axis that is shaken, numbered from 0 for x."""
        level: Spectrum
        upright: Spectrum
        if self.spectrum:
            periods, values = zip(*self.spectrum, strict=True)
            level = TableSpectrum(periods, values)
            upright = TableSpectrum(periods, tuple(self.vertical_ratio * value for value in values))
        else:
            assert self.acceleration and self.ground  # noqa: PT018
            level = horizontal_spectrum(self.acceleration, self.ground, self.type or 1, self.damping)
            upright = vertical_spectrum(self.vertical_ratio * self.acceleration, self.damping)
        return {"xyz".index(axis): upright if axis == "z" else level for axis in self.directions}


def earthquake_faults(case: "Case") -> Iterator[Fault]:
    """Yield what [earthquake] lacks, or holds in vain."""
    if (given := case.earthquake) is None:
        return
    if given.spectrum:
        for key in (key for key in ("acceleration", "ground", "type") if getattr(given, key) is not None):
            fault = "belongs to the spectrum of EN 1998-1, and a table is given too. Keep only one of them."
            yield Fault(f"earthquake.{key}", None, fault)
    elif given.is_given or given.ground or given.type:
        if not given.acceleration:
            cure = 'Give ag, such as "0.15 g", or a table in earthquake.spectrum.'
            yield Fault("earthquake.acceleration", None, f"is missing or zero. {cure}")
        if given.ground is None:
            yield Fault("earthquake.ground", None, "is missing. Give the ground type, from A for rock to E.")
    if given.vertical and "z" not in given.directions:
        cure = 'Add z to earthquake.directions, as in "xyz", or remove it.'
        yield Fault("earthquake.vertical", given.vertical, f"has no effect without vertical shaking. {cure}")


def read_spectrum(path: str | Path) -> tuple[list[list[Any]], list[str]]:
    """Return a table's points as `earthquake.spectrum` takes them, and the headers of its unused columns."""
    from studies.io.tables import read_table

    table = read_table(path, expect=(*_PERIODS, *_FREQUENCIES))
    along, values = table.find(*_PERIODS, *_FREQUENCIES), table.find(*_ACCELERATIONS)
    assert along is not None
    others = [column for column in table.columns if column is not along]
    if values is None and len(others) != 1:
        raise InputError(
            f'{path} has no column of accelerations. Head one "Acceleration (g)" or "Sa (m/s2)".'
        )
    values = values or others[0]
    if values.unit is None:
        raise InputError(
            f'{path}: the column "{values.header}" could be in g or in m/s². Put the unit in its header, '
            f'as in "{values.header} (g)".'
        )
    by_period = along.name in _PERIODS
    places, accelerations = (
        _in_si(table, along, _PERIOD if by_period else _FREQUENCY),
        _in_si(table, values, ACCELERATION),
    )
    if len(places) < 2:
        raise InputError(f"{path} has only one row. Give a spectrum at least two.")
    rising = places[0] < places[-1]
    for row, (before, place) in enumerate(pairwise(places), 1):
        if place == before or (place > before) != rising:
            raise InputError(
                f"{table.place(along, row)} puts the spectrum out of order. Sort it, without repeats."
            )
    if not by_period and not min(places):
        raise InputError(f"{table.place(along, places.index(0))} has no period. Remove that row.")
    points = sorted(zip(places if by_period else [1 / place for place in places], accelerations, strict=True))
    unused = [column.header for column in others if column is not values]
    return [[period, _acceleration_text(each)] for period, each in points], unused


def _in_si(table: "Table", column: "Column", kind: Kind) -> list[float]:
    try:
        size = magnitude(f"1 {column.unit or kind.unit}", kind)
    except ValueError:
        usual = "(g) or (m/s2)" if kind is ACCELERATION else f"({kind.unit})"
        raise InputError(
            f'{table.path}: the unit of "{column.header}" is not that of {kind.name}. Write {usual}.'
        ) from None
    numbers = table.numbers(column)
    for row in (row for row, number in enumerate(numbers) if number < 0):
        raise InputError(f"{table.place(column, row)} is negative. Give a spectrum's values without a sign.")
    return [size * number for number in numbers]
