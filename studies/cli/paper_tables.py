"""What `seked paper` prints."""

import math
import textwrap
from typing import Any

import pandas as pd

from studies.claims.catalogue import Status, all_claims
from studies.claims.paper import PaperCheck
from studies.cli.terminal import say, show_table

_WIDTH = 100
_HEADINGS = {
    Status.FOLLOWS: "Follows",
    Status.WITH_READING: "Follows with a reading",
    Status.UNDERSPECIFIED: "Underspecified",
    Status.DIFFERS: "Does not follow",
    Status.NEEDS_SOLVER: "Needs --fea",
    Status.NEEDS_COURSES: "Needs --courses",
}
_DIFFERENCES = (Status.WITH_READING, Status.UNDERSPECIFIED, Status.DIFFERS)


def show_claims(found: PaperCheck, *, everything: bool) -> None:
    """Print the differences, or every claim, grouped by verdict and reason; then the counts."""
    for status, heading in _HEADINGS.items():
        if everything or status in _DIFFERENCES:
            for note, group in found.claims[found.claims["status"] == status].groupby("note", sort=False):
                say(f"\n{heading} ({len(group)})", style="bold")
                if note:
                    say(textwrap.fill(str(note), _WIDTH))
                _show_group(group, status)
    _show_counts(found.counts)
    say(f"\nResults are in {found.folder}")


def _show_group(group: pd.DataFrame, status: Status) -> None:
    printed = {claim.id: f"{claim.bound} {claim.published}".strip() for claim in all_claims()}
    columns: dict[str, Any] = {
        "Id": group["id"],
        "Quantity": group["quantity"],
        "Published": group["id"].map(printed),
        "Recomputed": group["recomputed"].map(_figure),
    }
    if status is Status.WITH_READING:
        columns["By default"] = group["with_defaults"].map(_figure)
    columns |= {"Unit": group["unit"].replace("1", ""), "Inputs": group["inputs"].str.replace(";", " ")}
    left = (0, 1, len(columns) - 2, len(columns) - 1)
    show_table(list(columns), zip(*columns.values(), strict=True), left=left)


def _show_counts(counts: pd.DataFrame) -> None:
    totals = counts.drop(columns="table").sum()
    rows = [*counts.itertuples(index=False), ("All", *totals)]
    headers = [textwrap.fill(heading, 14, break_on_hyphens=False) for heading in _HEADINGS.values()]
    say()
    show_table(["Where", *headers, "Total"], ([str(cell or "-") for cell in row] for row in rows))


def _figure(value: float) -> str:
    """Write a count in full, and any other value with five significant digits."""
    if math.isnan(value):
        return "-"
    return f"{value:.0f}" if 1e5 <= abs(value) < 1e8 else f"{value:z.5g}"
