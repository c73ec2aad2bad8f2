"""The one reader of users' tables: CSV as programs, spreadsheets and people write it."""

import csv
import io
import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from structural.errors import InputError
from studies.io.numerals import proven_marks, readings
from studies.io.text_files import read_text

_LIMIT_BYTES = 10_000_000
_MOST_COLUMNS = 1000
_FILLED_LINE = re.compile(r"\w[^\n]*")
_DELIMITERS = ("\t", ";", "|", ",", " ")  # in order of trust: a comma or a space may be part of a number
_UNIT = re.compile(r"(?P<name>.+?)\s*(?:\((?P<round>[^()]*)\)|\[(?P<square>[^\[\]]*)\])")
_RULE = re.compile(r":?[-=]{3,}:?|```\w*")
_SUMMARY = re.compile(r"(?:(?:grand |sub-?)?totals?|sum|average|mean):?", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """A column headed `Mesh size (mm)` has the name `mesh_size` and the unit `mm`."""

    header: str
    name: str
    unit: str | None
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    """The columns of a file, as text, and the line on which each row stands."""

    path: Path
    columns: tuple[Column, ...]
    lines: tuple[int, ...]
    delimiter: str

    def find(self, *names: str) -> Column | None:
        """Return the column that has the first of `names` to occur."""
        for name in names:
            found = [column for column in self.columns if column.name == name]
            if len(found) > 1:
                headers = " and ".join(f'"{column.header}"' for column in found)
                raise InputError(f"{self.path}: the columns {headers} both give {name}. Keep one.")
            if found:
                return found[0]
        return None

    def place(self, column: Column, row: int) -> str:
        """Return the start of a message about one cell."""
        return f'{self.path}, line {self.lines[row]}: {column.header} = "{column.cells[row]}"'

    def numbers(self, column: Column) -> list[float]:
        """Return a column's finite numbers, whichever decimal mark the file uses."""
        marks = proven_marks(column.cells) or self._marks()
        return [self._number(column, row, marks) for row in range(len(self.lines))]

    def counts(self, column: Column) -> list[int]:
        """Return a column's whole numbers, in which 18,000 and 18.000 both mean eighteen thousand."""
        marks = proven_marks(column.cells)
        counts = []
        for row, cell in enumerate(column.cells):
            found = readings(cell)
            ambiguous = len(set(found.values())) > 1 and len(marks) != 1
            number = max(found.values(), key=abs) if ambiguous else self._number(column, row, marks)
            if not number.is_integer():
                raise InputError(f"{self.place(column, row)} is not a whole number. Write the full count.")
            counts.append(int(number))
        return counts

    def _marks(self) -> set[str]:
        """Return the decimal marks that the file as a whole may be using."""
        numerals = [cell for column in self.columns for cell in column.cells if readings(cell)]
        if proven := proven_marks(numerals):
            return proven
        seen = {mark for mark in ".," if any(mark in numeral for numeral in numerals)}
        if self.delimiter == ";":
            return seen
        return {"."} if "," not in seen or (self.delimiter == "," and "." in seen) else set()

    def _number(self, column: Column, row: int, marks: set[str]) -> float:
        found = readings(column.cells[row])
        if len(marks) == 1:
            found = {mark: value for mark, value in found.items() if mark in marks} or found
        values = sorted(set(found.values()), key=abs)
        if not values or not math.isfinite(values[0]):
            raise InputError(
                f"{self.place(column, row)} is not a number. Write a finite number alone, with any unit in "
                "the header, or remove the row."
            )
        if len(values) > 1:
            raise InputError(
                f"{self.place(column, row)} may mean {values[0]:g} or {values[1]:g}. Write all numbers "
                "with a decimal point and no thousands separator."
            )
        return values[0]


class _Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


def read_table(path: str | Path, *, expect: Collection[str] = (), most_lines: int = 10_000) -> Table:
    """Read a table with one header row, which is recognised by a column name in `expect` if that is given.

    Tabs, semicolons, bars, commas or spaces part the columns. Titles, empty rows, `#` comments, repeated
    headers and closing notes are passed over.
    """
    path = Path(path)
    text = read_text(path, limit_bytes=_LIMIT_BYTES)
    if (lines := _FILLED_LINE.subn("", text)[1]) > most_lines:
        raise InputError(
            f"{path} has {lines:,} filled lines, over the limit of {most_lines:,}. Keep only the rows needed."
        )
    delimiter, header, below = _layout(path, text, expect)
    if len(header.filled) > _MOST_COLUMNS:
        raise InputError(
            f"{path} has {len(header.filled):,} columns, over the limit of {_MOST_COLUMNS:,}. "
            "Keep only those needed."
        )
    rows = _without_notes(header, below)
    if not rows:
        raise InputError(f"{path} has no rows below its header on line {header.line}. Add the data.")
    _refuse_summaries(path, rows)
    return Table(path, tuple(_columns(path, header, rows)), tuple(row.line for row in rows), delimiter)


def _layout(path: Path, text: str, expect: Collection[str]) -> tuple[str, _Row, list[_Row]]:
    """Return the delimiter under which most rows fit the header, that header, and the rows below it."""
    layouts = []
    for delimiter in _DELIMITERS:
        rows = _rows(text, delimiter)
        if header := _header(rows, expect):
            below = _without_comments([row for row in rows if row.line > header.line])
            width = len(header.filled)
            fitting = sum(len(row.filled) == width for row in below)
            parts = width > 1 and (delimiter != " " or fitting > 0)
            layouts.append(((parts, parts and delimiter != " ", fitting), (delimiter, header, below)))
    if layouts:
        return max(layouts, key=lambda layout: layout[0])[1]
    if expect and text.strip():
        raise InputError(f"{path} has no column headed {' or '.join(expect)}. Name one so in the header row.")
    raise InputError(f"{path} holds no table. Give it a row of column names, and the data below that.")


def _rows(text: str, delimiter: str) -> list[_Row]:
    """Return the rows that hold something; none if `delimiter` makes no sense of the text."""
    if delimiter == " ":
        text = text.replace("\t", " ")
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [_Row(reader.line_num, [_tidy(cell) for cell in cells]) for cells in reader]
    except csv.Error:
        return []
    return [row for row in rows if not all(map(_RULE.fullmatch, row.filled))]


def _tidy(cell: str) -> str:
    return "".join(filter(str.isprintable, " ".join(cell.split()))).strip()


def _is_comment(row: _Row) -> bool:
    return bool(re.match(r"#(?![A-Z/0]+[!?]|N/A)", row.cells[0]))  # #DIV/0! is a cell that went wrong


def _without_comments(rows: list[_Row]) -> list[_Row]:
    """Drop the comments. Unless rows begin with numbers, `#1` is a label and no row that is commented out."""
    labelled = not any(row.cells[0][:1].isdigit() for row in rows)
    return [row for row in rows if not _is_comment(row) or (labelled and row.cells[0][1:2].isdigit())]


def _header(rows: list[_Row], expect: Collection[str]) -> _Row | None:
    """Return the first of the widest rows that can be the header. It is a comment only as a last resort."""
    if not expect:
        candidates = [row for row in rows if not _is_comment(row)]
        return max(candidates, key=lambda row: len(row.filled), default=None)
    candidates = [row for row in rows if any(_name_and_unit(cell)[0] in expect for cell in row.filled)]
    if plain := [row for row in candidates if not _is_comment(row)]:
        return max(plain, key=lambda row: len(row.filled))
    if not candidates:
        return None
    line, (first, *rest) = candidates[-1]
    return _Row(line, [first.lstrip("# "), *rest] if first.lstrip("# ") else rest)


def _without_notes(header: _Row, below: list[_Row]) -> list[_Row]:
    """Drop repeats of the header, and the lone pieces of text that close a table of several columns."""
    titles = header.filled
    rows = [row for row in below if row.filled != titles]
    while rows and len(titles) > 1 and len(rows[-1].filled) == 1 and _is_prose(rows[-1].filled[0]):
        rows.pop()
    return rows


def _refuse_summaries(path: Path, rows: list[_Row]) -> None:
    """Refuse a row of totals or averages, which would pass for one more row of data."""
    for row in rows:
        if label := next(filter(_SUMMARY.fullmatch, row.filled), None):
            raise InputError(
                f'{path}, line {row.line}: the row "{label}" seems to sum up the others. Remove it or, if it '
                "is data, give it another name."
            )


def _is_prose(cell: str) -> bool:
    return " " in cell and cell[0].isalpha()


def _columns(path: Path, header: _Row, rows: list[_Row]) -> Iterator[Column]:
    """Yield the columns that have a header. Only the first, a data frame's index, may be filled without."""
    for index in sorted({index for row in [header, *rows] for index, cell in enumerate(row.cells) if cell}):
        title, *cells = (row.cells[index] if index < len(row.cells) else "" for row in [header, *rows])
        if title and title in header.cells[:index]:
            raise InputError(f'{path}, line {header.line}: two columns are headed "{title}". Rename one.')
        if title:
            yield Column(title, *_name_and_unit(title), tuple(cells))
        elif index and any(cells):
            line, cell = next((row.line, cell) for row, cell in zip(rows, cells, strict=True) if cell)
            raise InputError(
                f'{path}, line {line}: "{cell}" stands in column {index + 1}, which has no header. Name the '
                "column or, if the numbers have decimal commas, part the columns with semicolons."
            )


def _name_and_unit(header: str) -> tuple[str, str | None]:
    match = _UNIT.fullmatch(header)
    name, unit = (match["name"], match["round"] or match["square"]) if match else (header, "")
    return re.sub(r"[\s_-]+", "_", name.lstrip("# ").casefold()), (unit or "").strip() or None
