"""`seked modes`."""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

import studies
from studies.cli.options import CaseOptions, Output, SolverName, SolverOptions, VibratingStage, make_solver
from studies.cli.terminal import progress_lines, say, show_table
from studies.io.notation import significant


def modes(
    *,
    source: CaseOptions,
    count: Annotated[int | None, typer.Option(metavar="N", help="The number of modes. Default: 10.")] = None,
    stage: VibratingStage = None,
    by_height: Annotated[
        bool, typer.Option("--by-height", help="Also give the first frequency against the height built.")
    ] = False,
    solver: SolverName = "auto",
    output: Output,
    options: SolverOptions,
) -> None:
    """Find natural frequencies, mode shapes and effective masses."""
    case, chosen = source.load(), make_solver(solver, options)
    with progress_lines() as progress:
        found = studies.modes(
            case,
            count=count,
            stage=stage,
            by_height=by_height,
            solver=chosen,
            threads=options.threads,
            progress=progress,
            **vars(output),
        )
    summary = found.summary
    say(f"\n{summary['name']}, after {summary['stage']}: {summary['mesh']['nodes']:,} nodes\n")
    show_modes(summary)
    if summary["by_height"]:
        say()
        rows = (
            [
                row["stage"],
                row["direction"] or "-",
                significant(row["top_m"], 4),
                significant(row["frequency_hz"], 5),
            ]
            for row in summary["by_height"]
        )
        show_table(["Stage", "Direction", "Top\nm", "First frequency\nHz"], rows, left=(0, 1))
    for notice in summary["notices"]:
        say(notice, style="yellow")
    say(f"\nResults are in {found.folder}")


def show_modes(summary: Mapping[str, Any]) -> None:
    """Print the table of modes, with its remarks."""
    from studies.results.modes import mode_remarks, mode_rows

    show_table(*mode_rows(summary), left=(0, 1))
    for remark in mode_remarks(summary):
        say(remark)
