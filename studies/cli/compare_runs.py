"""`seked compare-runs`."""

import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import studies
from studies.cli.options import Output
from studies.cli.terminal import progress_lines, say, show_table
from studies.io.notation import MISSING, significant, with_error_bar, with_unit

if TYPE_CHECKING:
    from studies.comparisons.table import Cell, Row

_WIDEST, _MOST_KEYS = 28, 20
_MEANINGS = {
    "exceeds": "the difference is greater than the two error bars together.",
    "within": "the two error bars together cover the difference.",
    "unknown": "it cannot be told, for want of whole error bars. For those, run seked converge on a run's "
    "case.toml with --out its folder.",
}


def compare_runs(
    folders: Annotated[
        list[Path],
        typer.Argument(
            metavar="DIR DIR...",
            help="Folders of seked run or seked converge. Differences are taken from the first.",
            show_default=False,
        ),
    ],
    *,
    stage: Annotated[
        str, typer.Option("--stage", metavar="STAGE", help="A name, or a number from 1, in every run.")
    ] = "last",
    output: Output,
) -> None:
    """Set runs side by side, with their error bars."""
    with progress_lines() as progress:
        found = studies.compare_runs(folders, stage=stage, progress=progress, **vars(output))
    headers = [textwrap.fill(label, _WIDEST) for label in found.labels]
    marks = [_column_marks(label, found) for label in found.labels]
    show_table(
        ("", *(header + mark for header, mark in zip(headers, marks, strict=True)), "Notes"),
        (line for row in found.rows.values() for line in _lines(row, found)),
        left=(0, len(headers) + 1),
    )
    say(f"\nDifferences are from {found.labels[0]}.")
    for word, meaning in _MEANINGS.items():
        if any(cell.judgement == word for row in found.rows.values() for cell in row.cells):
            say(f"{word}: {meaning}")
    say()
    for number, note in enumerate(found.notes, 1):
        say(f"[{number}] {note}", style="yellow" if note.grave else None)
    _show_cases(found, headers)
    say(f"\nResults are in {found.folder}")


def _column_marks(label: str, found: "studies.RunComparison") -> str:
    """Return the numbers of the notes on a whole run."""
    return "".join(
        f" [{number}]"
        for number, note in enumerate(found.notes, 1)
        if not note.keys and (label in note.runs or (note.grave and not note.runs))
    )


def _lines(row: "Row", found: "studies.RunComparison") -> Iterator[list[str]]:
    """Yield the row's values with the numbers of its notes, and beneath them any differences."""
    from studies.results.metrics import shown_in

    unit, scale = shown_in(row.unit)
    marks = "".join(f"[{n}]" for n, note in enumerate(found.notes, 1) if row.key in note.keys)
    yield [with_unit(row.title, unit), *(_value(cell, scale) for cell in row.cells), marks]
    if any(cell.difference is not None for cell in row.cells):
        yield ["  difference", *(_difference(cell, scale) for cell in row.cells), ""]
    if any(cell.judgement for cell in row.cells):
        yield ["  against the bars", *(cell.judgement or "" for cell in row.cells), ""]


def _value(cell: "Cell", scale: float) -> str:
    if cell.error is not None:
        return with_error_bar(cell.value * scale, cell.error * scale)
    if isinstance(cell.value, float):
        return significant(cell.value * scale, 4)
    return f"{cell.value:,}" if isinstance(cell.value, int) else str(cell.value or MISSING)


def _difference(cell: "Cell", scale: float) -> str:
    if not cell.difference:
        return "" if cell.difference is None else "0"
    sign, share = "+" * (cell.difference > 0), cell.difference_percent
    percent = "" if share is None else f" ({sign}{significant(share, 2)} %)"
    return f"{sign}{significant(cell.difference * scale)}{percent}"


def _show_cases(found: "studies.RunComparison", headers: list[str]) -> None:
    differences = list(found.case_differences.items())
    if not differences:
        say("\nThe cases are the same.")
        return
    say()
    show_table(
        ("The cases differ in", *headers),
        (
            [key, *(textwrap.fill(text, _WIDEST, max_lines=3, placeholder=" …") for text in texts)]
            for key, texts in differences[:_MOST_KEYS]
        ),
    )
    if more := differences[_MOST_KEYS:]:
        say(f"and in {len(more)} more, which runs.csv lists.")
