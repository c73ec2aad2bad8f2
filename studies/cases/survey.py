"""A user's survey of courses: a table of their thicknesses or of their levels."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from structural.arrays import Floats, Indices
from structural.errors import InputError
from structural.geometry.monument import Monument
from studies.cases.units import LENGTH, magnitude
from studies.io.tables import Column, Table, read_table

_QUANTITIES = {  # in order of preference
    **dict.fromkeys(("thickness", "course_thickness", "course_height"), "thickness"),
    **dict.fromkeys(("top", "top_level", "cumulative_height", "cumulative"), "top"),
    **dict.fromkeys(("bed", "bed_level"), "bed"),
    **dict.fromkeys(("level", "elevation", "z"), "level"),
    "height": "either",
}
_NUMBERS = ("course", "course_number", "course_no", "course_no.", "number", "no", "no.", "row", "layer")
_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
_SPELT = (*_UNITS, "metres", "meters", "inches", "feet", "cubits")
_HEADERS = {name: (name, None) for name in _QUANTITIES} | {
    f"{name}{joint}{unit}": (name, unit)
    for name in _QUANTITIES
    for joint in ("_", "/", "_/_", "_in_", ",_")
    for unit in _SPELT
}
_LEAST_COURSES = 3
_GUESS = 1.5  # a unit is inferred if it puts the median within this factor of the case's course height
_ODD = 10.0  # no course differs from the median, or the median from the case's, by this factor
_OVERSHOOT = 1.02  # of the monument's height


@dataclass(frozen=True, eq=False)
class Survey:
    """The thickness of each course in metres, from the base up, and what was assumed in reading them."""

    path: Path
    thickness: Floats
    notes: tuple[str, ...] = ()


def read_survey(path: str | Path, monument: Monument) -> Survey:
    """Read the courses of `monument` from a table with a thickness or a level column.

    A `course` column, if there is one, orders the rows and must leave none out.
    """
    table = _table(path)
    column, quantity, unit = _measured(table)
    values, notes = np.array(table.numbers(column)), []
    if len(values) < _LEAST_COURSES:
        raise InputError(f"{path} has only {len(values)} of the {_LEAST_COURSES} courses needed. Add more.")
    steps = np.diff(values)
    numbers = table.find(*_NUMBERS)
    rows = _order(table, numbers) if numbers else np.arange(len(values))
    if not numbers and quantity != "thickness" and (steps < 0).all():
        rows = rows[::-1]
    elif not numbers:
        notes.append("has no course column, so its first row is taken as the lowest course")
    values = values[rows]
    if quantity == "either":
        rising = np.mean(np.diff(values) > 0) > 0.9
        quantity = "level" if rising else "thickness"
        notes.append(f'"{column.header}" is taken as the {quantity} of each course')
    if quantity == "bed" and values[0] != 0:
        raise InputError(
            f"{table.place(column, rows[0])} is the lowest bed. Measure from it, so that it is 0."
        )
    if quantity == "level" and values[0] != 0:
        notes.append(f'"{column.header}" does not start at 0, so it is taken at the top of each course')
    if quantity != "thickness":
        values, rows = (np.diff(values), rows[1:]) if values[0] == 0 else (np.diff(values, prepend=0), rows)
    _check_courses(table, column, values, rows, levels=quantity != "thickness")
    if unit is None:
        unit = _likely_unit(table, column, values, monument)
        notes.append(f'"{column.header}" has no unit, and is read in {unit} to suit monument.course_height')
    thickness = values * _metres(table, column, unit)
    _check_size(table, thickness, unit, monument)
    return Survey(table.path, thickness, tuple(f"{table.path}: {note}." for note in notes))


def _table(path: str | Path) -> Table:
    try:
        return read_table(path, expect=_HEADERS)
    except InputError:  # which may list every spelling of a header; any other fault is raised again
        return read_table(path)


def _measured(table: Table) -> tuple[Column, str, str | None]:
    """Return the column to read, what it gives, and its unit."""
    for name, quantity in _QUANTITIES.items():
        found = [column for column in table.columns if _HEADERS.get(column.name, ("",))[0] == name]
        if len(found) > 1:
            headers = " and ".join(f'"{column.header}"' for column in found)
            raise InputError(f"{table.path}: the columns {headers} both give {name}. Keep one.")
        if found:
            return found[0], quantity, found[0].unit or _HEADERS[found[0].name][1]
    raise InputError(f"{table.path} has no column headed thickness or level. Name one so in the header row.")


def _order(table: Table, column: Column) -> Indices:
    """Return the rows from the lowest course up. A gap would misplace every level above it."""
    numbers = np.array(table.counts(column))
    rows = np.argsort(numbers, kind="stable")
    for due, row in enumerate(rows, start=0 if numbers.min() == 0 else 1):
        if numbers[row] != due:
            fault = f"comes with no course {due} below it" if numbers[row] > due else "is not a new course"
            cure = "List each course once, from the base up, and number the lowest 0 or 1."
            raise InputError(f"{table.place(column, row)} {fault}. {cure}")
    return rows


def _check_courses(table: Table, column: Column, values: Floats, rows: Indices, *, levels: bool) -> None:
    median = np.median(np.abs(values))
    for value, row in zip(values, rows, strict=True):
        if value <= 0:
            fault = "is not above the level below it" if levels else "is not a thickness"
            raise InputError(f"{table.place(column, row)} {fault}. Correct it.")
        if not 1 / _ODD < value / median < _ODD:
            cure = "Check it, and measure levels from the base" if levels else "Check it and its unit"
            raise InputError(
                f"{table.place(column, row)} makes a course {value:g} thick, where most are about "
                f"{median:g}. {cure}."
            )


def _likely_unit(table: Table, column: Column, values: Floats, monument: Monument) -> str:
    median = np.median(values)
    for unit, size in _UNITS.items():  # they lie too far apart for two to fit
        if 1 / _GUESS < median * size / monument.course_height < _GUESS:
            return unit
    raise InputError(
        f'{table.path}: "{column.header}" has no unit, and none brings its courses of about {median:g} near '
        f'the case\'s {monument.course_height:g} m. Put the unit in the header, as in "{column.header} (cm)".'
    )


def _metres(table: Table, column: Column, unit: str) -> float:
    try:
        return _UNITS.get(unit.lower()) or magnitude(f"1 {unit.lower()}", LENGTH)
    except ValueError:
        raise InputError(
            f'{table.path}: "{unit}" in the header "{column.header}" is not a unit of length. '
            f"Use {', '.join(_UNITS)} or cubits."
        ) from None


def _check_size(table: Table, thickness: Floats, unit: str, monument: Monument) -> None:
    if thickness.sum() > _OVERSHOOT * monument.height:
        raise InputError(
            f"{table.path}: read in {unit}, the courses add up to {thickness.sum():.1f} m, but the case is "
            f"{monument.height:.1f} m high. Check the unit, and that the case is the one surveyed."
        )
    if not 1 / _ODD < (median := np.median(thickness)) / monument.course_height < _ODD:
        raise InputError(
            f"{table.path}: read in {unit}, the courses are about {median:g} m thick, but the case's are "
            f"{monument.course_height:g} m. Check the unit, or set monument.course_height."
        )
