"""`seked collapse`."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import typer

import studies
from studies.cli.options import CaseOptions, Output
from studies.cli.terminal import progress_lines, say, show_table
from studies.io.notation import shortened


def collapse(
    *,
    source: CaseOptions,
    push: Annotated[
        str | None,
        typer.Option(
            metavar="DIRECTION",
            help="Increase a horizontal acceleration until collapse. Give its direction: +x, -x, +y, -y, "
            "an angle in degrees from +x towards +y, or worst.",
        ),
    ] = None,
    load: Annotated[
        str | None, typer.Option(metavar="NAME", help="Increase this load of the case until collapse.")
    ] = None,
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="rigid for limit analysis, or elastic for a pushover analysis with finite elements.",
        ),
    ] = "rigid",
    output: Output,
) -> None:
    """Find whether blocks stand, and their collapse load, by limit analysis.

    A structure that falls is a result: the exit status is 0.
    """
    from studies.analyses.collapse_findings import caveats

    case = source.load()
    with progress_lines() as progress:
        found = studies.collapse(case, push=push, load=load, method=method, progress=progress, **vars(output))
    summary = found.summary
    blocks, joints = _counted(summary["blocks"], f"{method} block"), _counted(summary["joints"], "joint")
    say(f"\n{summary['name']}: {blocks}, {joints}\n")
    _show_verdicts("Stage", summary["stages"])
    _show_verdicts("Combination", summary["combinations"])
    verdict, *rest = found.findings
    say(verdict, style="bold")
    for sentence in rest:
        say(sentence, style="yellow" if sentence in caveats(summary) else None)
    say(f"Results are in {found.folder}")


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def _show_verdicts(kind: str, rows: Sequence[Mapping[str, Any]]) -> None:
    if not rows:
        return
    cells = [[row["name"], _verdict(row), _moving(row.get("moving", []))] for row in rows]
    width = 3 if any(row[2] for row in cells) else 2
    show_table([kind, "Verdict", "Falls fastest"][:width], (row[:width] for row in cells), left=range(width))
    say()


def _verdict(row: Mapping[str, Any]) -> str:
    if row.get("clamped"):
        return "stands if clamped"
    return {True: "stands", False: "falls", None: "not reached"}[row["stands"]]


def _moving(names: Sequence[str]) -> str:
    return "; ".join(shortened(name, 32) for name in names[:2])
