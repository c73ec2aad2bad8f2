"""Finished runs side by side, with the error bars that their folders have."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from structural.progress import Progress, silent
from studies.comparisons.bars import column_bars
from studies.comparisons.columns import Column, open_columns
from studies.comparisons.figure import plot_runs
from studies.comparisons.notes import Note, table_notes
from studies.comparisons.ramp import RampValues, along_ramp
from studies.comparisons.table import Row, case_differences, table_rows
from studies.io.folders import write_csv, write_json
from studies.io.machine import versions
from studies.io.notation import with_unit
from studies.results.jobs import Task, working_on

FORMAT = 1
FILES = RECORD, TABLE, RAMP, FIGURE = "runs.json", "runs.csv", "ramp.csv", "runs.png"


@dataclass(frozen=True, eq=False)
class RunComparison:
    """The runs' `labels`, the `rows` by key with a cell for each run, and the folder that holds the files."""

    labels: tuple[str, ...]
    rows: Mapping[str, Row]
    case_differences: Mapping[str, Sequence[str]]
    """Each key of the case in which the runs differ, with every run's value in words."""
    notes: tuple[Note, ...]
    ramp: RampValues | None
    folder: Path

    def table(self) -> pd.DataFrame:
        """Return the table with a column for each run, as in runs.csv."""
        return pd.DataFrame(_lines(self), columns=["key", "quantity", "entry", *self.labels, "notes"])


def compare_runs(
    folders: Iterable[str | Path],
    *,
    stage: int | str = "last",
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> RunComparison:
    """Set one stage of each folder's run, or of its study's finest level, beside that of the first folder.

    `stage` is a name, or a number from 1 or −1. Nothing is solved. The files go to `out`, or to a new folder
    under results/.
    """
    paths = [Path(folders)] if isinstance(folders, str | Path) else list(map(Path, folders))
    columns = open_columns(paths, stage)
    bars = [column_bars(column) for column in columns]
    rows = table_rows(columns, bars)
    notes = table_notes(columns, bars, rows)
    task = Task(
        "compare-runs", "comparison", FILES, options={"folders": list(map(str, paths)), "stage": stage}
    )
    with working_on(task, out, overwrite=overwrite, progress=progress) as job:
        ramp, left_out = along_ramp(columns, progress)
        found = RunComparison(
            tuple(column.label for column in columns),
            {row.key: row for row in rows},
            case_differences(columns),
            (*notes, *left_out),
            ramp,
            job.folder,
        )
        job.begin()
        write_json(job.folder / RECORD, _record(found, columns))
        write_csv(job.folder / TABLE, found.table())
        if ramp is not None:
            write_csv(job.folder / RAMP, ramp.table)
        plot_runs(job.folder / FIGURE, found.labels, rows, ramp, found.notes)
    return found


def _record(found: RunComparison, columns: Sequence[Column]) -> dict[str, Any]:
    ramp = found.ramp
    return {
        "format": FORMAT,
        "versions": versions(),
        "runs": [{"label": c.label, "name": c.summary["name"], "folder": str(c.folder)} for c in columns],
        "rows": [asdict(row) for row in found.rows.values()],
        "case_differences": found.case_differences,
        "notes": [{"text": note.text, "keys": note.keys, "runs": note.runs} for note in found.notes],
        "ramp": ramp and {"of": ramp.of, "depth_m": ramp.depth, "runs": ramp.runs},
    }


def _lines(found: RunComparison) -> Iterator[list[Any]]:
    """Yield a line for each entry that any run has, then the cases' differences and the remaining notes."""
    for row in found.rows.values():
        cells = [asdict(cell) for cell in row.cells]
        notes = " ".join(str(note) for note in found.notes if row.key in note.keys)
        for entry in cells[0]:
            values = [cell[entry] for cell in cells]
            if entry == "value" or any(value is not None for value in values):
                yield [row.key, with_unit(row.title, row.unit), entry, *values, notes * (entry == "value")]
    for key, texts in found.case_differences.items():
        yield [key, "Case", "case", *texts, ""]
    for note in (note for note in found.notes if not note.keys):
        marks = ["applies" if label in (note.runs or found.labels) else None for label in found.labels]
        yield ["note", "Note", "note", *marks, note.text]
