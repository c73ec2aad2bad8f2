"""`seked paper`."""

import math
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import studies
from studies.cli.options import Output
from studies.cli.terminal import progress_lines, say, show_table

if TYPE_CHECKING:
    import pandas as pd

_WIDTH = 100
_NUMBERING = "Rows and courses are counted from 0, but those of the survey of thicknesses from 1."


def paper(
    *,
    only: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[CLAIM]...",
            help="Check only these ids or tables, such as T3-024 or T3, and draw no figure.",
            show_default=False,
        ),
    ] = None,
    show_all: Annotated[bool, typer.Option("--all", help="Also print the numbers that follow.")] = False,
    courses: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A survey of Khufu's course thicknesses, as CSV.")
    ] = None,
    fea: Annotated[
        bool, typer.Option("--fea", help="Also solve Table 4, smooth and stepped, on a million nodes.")
    ] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the random trials.")] = 42,
    output: Output,
) -> None:
    """Recompute the numbers in Rosell Roig's paper, and redraw its charts.

    Prints each number that differs, with the reason. A difference is a result, so the exit status is 0.
    """
    with progress_lines() as progress:
        found = studies.paper(
            only=only, courses=courses, fea=fea, seed=seed, progress=progress, **vars(output)
        )
    _show_claims(found, everything=show_all or bool(only))


def _show_claims(found: "studies.PaperCheck", *, everything: bool) -> None:
    """Print the differences, or every claim, grouped by verdict and reason; then the counts."""
    from studies.claims.catalogue import BY_READING, Status, tally

    headings = {
        Status.FOLLOWS: "Follows",
        Status.WITH_READING: "Follows with a reading",
        Status.INTERPOLATED: "Interpolated",
        Status.UNDERSPECIFIED: "Underspecified",
        Status.DIFFERS: "Does not follow",
        Status.NEEDS_SOLVER: "Needs --fea",
        Status.NEEDS_COURSES: "Needs --courses",
    }
    differences = (*BY_READING, Status.UNDERSPECIFIED, Status.DIFFERS)
    for status, heading in headings.items():
        if everything or status in differences:
            for note, group in found.claims[found.claims["status"] == status].groupby("note", sort=False):
                say(f"\n{heading} ({len(group)})", style="bold")
                if note:
                    say(textwrap.fill(str(note), _WIDTH))
                _show_group(group, with_defaults=status in BY_READING)
    if (found.claims["quantity"] + found.claims["inputs"]).str.contains(r"course|\brow").any():
        say(f"\n{_NUMBERING}")
    if found.solids is not None:
        _show_solids(found.solids)
    _show_counts(found.counts, headings.values())
    say(f"\n{textwrap.fill(tally(found.claims), _WIDTH, break_on_hyphens=False)}", style="bold")
    say(f"\nResults are in {found.folder}")


def _show_group(group: "pd.DataFrame", *, with_defaults: bool) -> None:
    from studies.claims.catalogue import all_claims

    printed = {claim.id: f"{claim.bound} {claim.published}".strip() for claim in all_claims()}
    columns: dict[str, Any] = {
        "Id": group["id"],
        "Quantity": group["quantity"],
        "Published": group["id"].map(printed),
        "Recomputed": group["recomputed"].map(_figure),
    }
    if with_defaults:
        columns["By default"] = group["with_defaults"].map(_figure)
    columns |= {"Unit": group["unit"].replace("1", ""), "Inputs": group["inputs"].str.replace(";", " ")}
    left = (0, 1, len(columns) - 2, len(columns) - 1)
    show_table(list(columns), zip(*columns.values(), strict=True), left=left)


def _show_solids(solids: "pd.DataFrame") -> None:
    from studies.claims.table_4 import settlement_gap

    say("\nTable 4 with smooth and with stepped faces", style="bold")
    headers = [
        "Source",
        "Faces",
        "Layout",
        "Fineness",
        "Nodes",
        "Apex\nmm",
        "Nodal mean\nMPa",
        "Nodal p95\nMPa",
    ]
    rows = (
        [*map(str, row[:4]), f"{row[4]:,}", *map(_figure, row[5:8])] for row in solids.itertuples(index=False)
    )
    show_table(headers, rows, left=(0, 1, 2))
    gap = settlement_gap(solids)
    shares = {name: f"{part:z.3f} mm ({part / gap['whole']:z.0%})" for name, part in gap.items()}
    text = (
        f"The paper's apex settles {gap['whole']:.3f} mm more than with smooth faces. The steps explain "
        f"{shares['steps']}, the block mask {shares['mask']}, and {shares['left']} is left. The two stepped "
        f"meshes differ by {abs(gap['meshes']):.4f} mm."
    )
    say(textwrap.fill(text, _WIDTH))


def _show_counts(counts: "pd.DataFrame", headings: Iterable[str]) -> None:
    totals = counts.drop(columns="table").sum()
    rows = [*counts.itertuples(index=False), ("All", *totals)]
    headers = [
        textwrap.fill(heading, 9, break_on_hyphens=False, break_long_words=False) for heading in headings
    ]
    say()
    show_table(["Where", *headers, "Total"], ([str(cell or "-") for cell in row] for row in rows))


def _figure(value: float) -> str:
    """Write a count in full, and any other value with five significant digits."""
    if math.isnan(value):
        return "-"
    return f"{value:.0f}" if 1e5 <= abs(value) < 1e8 else f"{value:z.5g}"
