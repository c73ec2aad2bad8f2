"""Measurements in a table that a spreadsheet saved: one in each row."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path

from structural.errors import InputError
from studies.calibration.measurements import (
    FREQUENCY,
    PERIOD,
    SETTLEMENT,
    Component,
    Measurement,
    checked,
    faults_at,
    probe_named,
    read_amount,
    read_direction,
    read_mode,
    read_uncertainty,
)
from studies.cases import Case
from studies.cases.units import RATIO, Kind, magnitude
from studies.io.numerals import readings
from studies.io.tables import Column, Table, read_table

_KINDS = {"frequency": FREQUENCY, "period": PERIOD, "settlement": SETTLEMENT}
_USUAL_UNITS = {"frequency": "Hz", "period": "s"}
_HEADINGS = {
    "frequency": ("frequency", "f", "freq", "natural_frequency", "measured_frequency"),
    "period": ("period",),
    "settlement": ("settlement", "measured_settlement"),
    "uncertainty": (
        "uncertainty",
        "standard_uncertainty",
        "standard_deviation",
        "sigma",
        "σ",
        "sd",
        "std",
        "±",
    ),
    "mode": ("mode", "mode_number", "mode_no", "mode_no."),
    "direction": ("direction",),
    "probe": ("probe", "point"),
    "stage": ("stage", "after"),
    "since": ("since",),
    "name": ("name", "label"),
}
_SUFFIXES = {"": None, "_hz": "Hz", "_s": "s", "_mm": "mm", "_cm": "cm", "_m": "m", "_%": "%"}
_ROLES = {
    name + suffix: (role, unit)
    for role, names in _HEADINGS.items()
    for name in names
    for suffix, unit in _SUFFIXES.items()
    if unit is None or role in (*_KINDS, "uncertainty")
}
_COMPONENT = re.compile(r"(?P<probe>.+?)(?P<joint>[._ ])(?P<axis>[xyz])(?:\s*[(\[].*)?", re.IGNORECASE)
_BLANK = ("", "-", "–", "—")
_SAME_MODE = 0.05  # by which a frequency and a period in one row may differ, being rounded


@dataclass(frozen=True)
class _Cell:
    """A filled cell, in which a bare number has been given a decimal point."""

    place: str
    text: str
    unit: str


def read_survey(case: Case, path: Path) -> tuple[list[Measurement], list[str]]:
    """Return the measurements in a table, and a notice on all in it that is not used."""
    table = _table(path)
    rows: list[dict[str, _Cell]] = [{} for _ in table.lines]
    shapes: list[list[Component]] = [[] for _ in table.lines]
    unused = []
    for column in table.columns:
        if column.name in _ROLES:
            role, unit = _ROLES[column.name]
            for row, cell in _cells(table, replace(column, unit=column.unit or unit), role):
                if rows[row].setdefault(role, cell) is not cell:
                    raise InputError(f"{cell.place} is the second {role} in its row. Keep one.")
        elif along := _probe_and_axis(case, path, column):
            for row, cell in _cells(table, column, "shape"):
                with faults_at(cell.place):
                    shapes[row].append(Component(*along, magnitude(cell.text, RATIO)))
        else:
            _refuse_slip(path, column)
            unused.append(f'"{column.header}"')
    notices = [f"{path}: these columns are not used: {', '.join(unused)}."] * bool(unused)
    if any("mode" in row and "direction" in row for row in rows):
        notices.append(
            f"{path}: a row with a direction is paired by that, and not by its mode's number. If a lower "
            'mode in that direction was not measured, write the direction as "second in x".'
        )
    found = zip(table.lines, rows, shapes, strict=True)
    return [_measurement(case, f"{path}, line {line}", row, shape) for line, row, shape in found], notices


def _table(path: Path) -> Table:
    """Find the header by any spelling of a measured quantity, but name only the usual ones in a refusal."""
    headings = [name for name, (role, _) in _ROLES.items() if role in _KINDS]
    try:
        return read_table(path, expect=headings)
    except InputError as error:
        raise InputError(str(error).replace(" or ".join(headings), " or ".join(_KINDS))) from None


def _probe_and_axis(case: Case, path: Path, column: Column) -> tuple[str, int] | None:
    """Read the heading of a shape's component. "top.x" must be one, and "top x" or "top_x" may be."""
    if match := _COMPONENT.fullmatch(column.header):
        try:
            return probe_named(case, match["probe"]), "xyz".index(match["axis"].lower())
        except ValueError as fault:
            if match["joint"] == ".":
                raise InputError(f'{path}: the column "{column.header}" {fault}') from None
    return None


def _refuse_slip(path: Path, column: Column) -> None:
    """Refuse a heading so like a known one that the fit would go wrong without its column."""
    for near in get_close_matches(column.name, _HEADINGS, n=1, cutoff=0.82):
        raise InputError(f'{path}: the column "{column.header}" is not known. Did you mean "{near}"?')


def _cells(table: Table, column: Column, role: str) -> Iterator[tuple[int, _Cell]]:
    texts = {row: cell for row, cell in enumerate(column.cells) if cell not in _BLANK}
    if role in (*_KINDS, "uncertainty", "shape"):
        bare = [row for row, cell in texts.items() if readings(cell)]
        part = replace(table, lines=tuple(table.lines[row] for row in bare))
        numbers = part.numbers(replace(column, cells=tuple(texts[row] for row in bare)))
        texts |= {row: repr(number) for row, number in zip(bare, numbers, strict=True)}
    for row, text in texts.items():
        yield row, _Cell(table.place(column, row), text, column.unit or _USUAL_UNITS.get(role, ""))


def _measurement(case: Case, place: str, row: Mapping[str, _Cell], shape: Sequence[Component]) -> Measurement:
    kind, value, uncertainty = _amount(place, row)
    words = {role: cell.text for role, cell in row.items()}
    with faults_at(place):
        mode, direction = None, None
        if "direction" in words:
            mode, direction = read_direction(words["direction"])
        elif "mode" in words:
            mode = read_mode(words["mode"])
        given = Measurement(
            place,
            value,
            uncertainty,
            name=words.get("name"),
            stage=words.get("stage"),
            probe=probe_named(case, words["probe"]) if "probe" in words else None,
            since=words.get("since"),
            mode=mode,
            direction=direction,
            shape=tuple(shape),
        )
        return checked(given, kind)


def _amount(place: str, row: Mapping[str, _Cell]) -> tuple[Kind, float, float | None]:
    amounts = {role: _read(role, row[role]) for role in _KINDS if role in row}
    if not amounts:
        raise InputError(f"{place} has no frequency, period or settlement. Fill it in, or remove the row.")
    if len(amounts) > 1 and (
        "settlement" in amounts
        or not math.isclose(math.prod(value for value, _ in amounts.values()), 1, rel_tol=_SAME_MODE)
    ):
        raise InputError(f"{place} has a {' and a '.join(amounts)}, which are not the same. Give each a row.")
    role, (value, uncertainty) = next(iter(amounts.items()))
    if cell := row.get("uncertainty"):
        with faults_at(cell.place):
            if uncertainty is not None:
                raise ValueError("is the second uncertainty in its row. Keep one.")
            match = re.fullmatch(r"±? ?(.*?\d) ?([^\W\d]+|%)?", cell.text)
            if match is None:
                raise ValueError("is not a number. Give a standard deviation, or leave the cell empty.")
            own = re.search(r"[^\W\d]*$", row[role].text)
            unit = match[2] or cell.unit or (own and own[0]) or row[role].unit
            uncertainty = read_uncertainty(match[1], unit, _KINDS[role], value)
    return _KINDS[role], value, uncertainty


def _read(role: str, cell: _Cell) -> tuple[float, float | None]:
    with faults_at(cell.place):
        if not cell.unit and readings(cell.text):
            raise ValueError('has no unit. Give it in the header, as in "settlement (mm)".')
        kind, value, uncertainty, rest = read_amount(cell.text, cell.unit)
        if rest or kind is not _KINDS[role]:
            raise ValueError(f"is not {_KINDS[role].name}. Write one such as {_KINDS[role].example}.")
    return value, uncertainty
