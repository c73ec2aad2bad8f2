"""The cases of a sweep, as rows of values: a grid, a Latin hypercube, or the rows of a file."""

import hashlib
import itertools
import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from structural.errors import InputError
from structural.materials import STONES
from studies.cases import Case
from studies.cases.keys import Key, field_named, key_named
from studies.io.numerals import readings
from studies.io.tables import Column, Table, read_table
from studies.parallel.packed_case import MODEL_KEY
from studies.sweeps.axes import MOST_CASES, Axis, Vary, read_axes

_REMARKS = ("case", "id", "index", "no.", "label", "description", "note", "comment", "remark")
_NO_UNIT = (None, "-", "–", "1")


@dataclass(frozen=True)
class Design:
    """A row for each case, with a standard value for each key."""

    kind: Literal["grid", "latin-hypercube", "rows"]
    keys: Sequence[Key]
    rows: Sequence[Sequence[object]]

    def settings(self, index: int) -> dict[str, object]:
        """Return what makes one case of the base case."""
        return {key.name: key.setting(value) for key, value in zip(self.keys, self.rows[index], strict=True)}

    def inputs(self) -> pd.DataFrame:
        """Return a column for each key, of numbers or of text."""
        return pd.DataFrame(
            {key.heading: [key.cell(row[place]) for row in self.rows] for place, key in enumerate(self.keys)}
        )

    def as_rows(self) -> pd.DataFrame:
        """Return the table that `read_rows` reads as this design."""
        texts = {
            key.heading: [key.text(row[place]) for row in self.rows] for place, key in enumerate(self.keys)
        }
        return pd.DataFrame({"case": range(1, len(self.rows) + 1)} | texts)

    def description(self) -> dict[str, object]:
        """Return what a resumed sweep must share with the first, with a digest in place of the values."""
        digests = {
            heading: hashlib.sha256("\n".join(texts).encode(errors="replace")).hexdigest()
            for heading, texts in self.as_rows().drop(columns="case").items()
        }
        return {"cases": len(self.rows), "values": digests}


class _AnyKey(tuple[str, ...]):
    """Holds every key of a case, and shows itself as its own items."""

    def __contains__(self, name: object) -> bool:
        return field_named(str(name)) is not None


def make_design(case: Case, vary: Vary, samples: int | None, seed: int, rows: str | Path | None) -> Design:
    """Return the rows of the file `rows`, or a Latin hypercube of so many `samples`, or else a grid."""
    axes = read_axes(case, vary)
    if rows is not None:
        if axes or samples is not None:
            raise InputError("--rows gives every case in full. Leave out --vary and --samples.")
        keys, values = read_rows(case, Path(rows), MOST_CASES)
        return Design("rows", keys, values)
    if not axes:
        raise InputError("Nothing is varied. Give --vary key=a,b,c, as in stages.lifts=5,10, or --rows FILE.")
    return _grid(axes) if samples is None else _latin_hypercube(axes, samples, seed)


def _grid(axes: Sequence[Axis]) -> Design:
    """Return every combination, with the last key changing fastest."""
    if (count := math.prod(axis.size() for axis in axes)) > MOST_CASES:
        raise InputError(
            f"This grid has {count:,} cases, over the limit of {MOST_CASES:,}. Give fewer values, or draw a "
            "Latin hypercube with --samples N."
        )
    rows = list(itertools.product(*(axis.levels() for axis in axes)))
    return Design("grid", [axis.key for axis in axes], rows)


def _latin_hypercube(axes: Sequence[Axis], samples: int, seed: int) -> Design:
    """Return cases that put one value in each of so many equal parts of every axis."""
    if not isinstance(samples, Integral) or not 2 <= samples <= MOST_CASES:
        raise InputError(f"--samples {samples} is not a possible count. Give 2 to {MOST_CASES:,}.")
    random = np.random.default_rng(seed)  # importing SciPy's sampler would add a second to every start
    columns = [axis.at((random.permutation(samples) + random.random(samples)) / samples) for axis in axes]
    return Design("latin-hypercube", [axis.key for axis in axes], list(zip(*columns, strict=True)))


def read_rows(case: Case, path: Path, most: int) -> tuple[list[Key], list[tuple[object, ...]]]:
    """Return the keys of a file's columns, and the standard values of each of its rows."""
    headed = _AnyKey(["by a key of the case, such as material.density"])
    table = read_table(path, expect=headed, most_lines=2 * most)
    if len(table.lines) > most:
        raise InputError(f"{path} has {len(table.lines):,} cases, over the limit of {most:,}. Divide it.")
    columns = [column for column in table.columns if column.name.removesuffix("s") not in _REMARKS]
    keys = [_key(case, table, column) for column in columns]
    values = [_values(table, column, key) for column, key in zip(columns, keys, strict=True)]
    return keys, list(zip(*values, strict=True))


def _key(case: Case, table: Table, column: Column) -> Key:
    table.find(column.name)  # refuses a second column of this key
    try:
        key = key_named(case, _key_name(case, column))
    except InputError as error:
        cure = 'A column that is only for the reader may be headed "notes".'
        raise InputError(f'{table.path}, column "{column.header}": {error} {cure}') from None
    own_unit = key.kind.unit if key.kind else None
    if column.unit not in (*_NO_UNIT, own_unit) and not (key.numeric and key.kind):
        raise InputError(
            f'{table.path}: the column "{column.header}" cannot take a unit in its header. Remove it there, '
            "and write any unit after each value."
        )
    return key


def _key_name(case: Case, column: Column) -> str:
    """Return the column's key in any letter case, with the NAME of `section.NAME.key` as the case has it."""
    section, *path = column.name.split(".")
    named = path if section == "probes" and path[-1:] != ["at"] else path[:-1]
    if not named:
        return column.name
    header = re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", column.header)
    name = ".".join(header.split(".")[1 : len(named) + 1])
    known = [*case.materials, *STONES, *(feature.name for feature in (*case.voids, *case.inserts))]
    known += [probe.name for probe in case.probes]
    if name not in known:
        name = next((each for each in known if each.casefold() == name.casefold()), name)
    return ".".join([section, name, *path[len(named) :]])


def _values(table: Table, column: Column, key: Key) -> list[object]:
    cells = [re.sub(r"^'(?=[=+\-@])", "", cell) for cell in column.cells]  # which kept a spreadsheet off it
    if "" in cells:
        raise InputError(f"{table.place(column, cells.index(''))} is empty. Give a value, or remove the row.")
    values = [key.parse(cell) for cell in cells]
    if key.name == MODEL_KEY:  # as in a case file, relative to the file that names it
        values = [table.path.parent / os.path.expanduser(str(value)) for value in values]  # noqa: PTH111
    if key.numeric:
        is_number = [
            bool(readings(cell)) or isinstance(value, int | float)
            for cell, value in zip(cells, values, strict=True)
        ]
        numerals = tuple(cell if number else "0" for cell, number in zip(cells, is_number, strict=True))
        is_bare = column.unit in _NO_UNIT or (
            key.kind and column.unit == key.kind.unit and not key.kind.needs_unit
        )
        for row, number in enumerate(table.numbers(replace(column, cells=numerals))):
            if is_number[row]:
                values[row] = number if is_bare else f"{number!r} {column.unit}"
    return [key.standard(value) for value in values]
