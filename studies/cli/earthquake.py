"""`seked earthquake`."""

from pathlib import Path
from typing import Annotated

import typer

import studies
from structural.errors import InputError
from studies.cli.options import CaseOptions, Output, SolverName, SolverOptions, VibratingStage, make_solver
from studies.cli.terminal import progress_lines, say, show_table


def earthquake(
    *,
    source: CaseOptions,
    acceleration: Annotated[
        str | None,
        typer.Option(
            metavar="AG", help='The design ground acceleration on rock of EN 1998-1, such as "0.15 g".'
        ),
    ] = None,
    ground: Annotated[
        str | None, typer.Option(metavar="TYPE", help="The ground type of EN 1998-1, A to E.")
    ] = None,
    spectrum: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Your own spectrum: a table of Period (s) and Acceleration (g)."),
    ] = None,
    directions: Annotated[
        str | None,
        typer.Option(
            metavar="AXES", help="The directions of shaking: one to three of x, y and z. Default: xy."
        ),
    ] = None,
    count: Annotated[int | None, typer.Option(metavar="N", help="The number of modes. Default: 10.")] = None,
    stage: VibratingStage = None,
    no_collapse: Annotated[
        bool, typer.Option("--no-collapse", help="Leave out the collapse factors of the rigid blocks.")
    ] = False,
    solver: SolverName = "auto",
    output: Output,
    options: SolverOptions,
) -> None:
    """Find the peak forces and displacements in an earthquake, by response spectrum analysis.

    The other keys of [earthquake] come from the case, or from --set. Any verdict has the exit status 0.
    """
    from studies.results.earthquake import findings, tables

    if spectrum and (acceleration or ground):
        raise InputError("--spectrum gives your own spectrum. Leave out --acceleration and --ground.")
    given = {"acceleration": acceleration, "ground": ground, "directions": directions}
    settings = [f"earthquake.{key}={value}" for key, value in given.items() if value is not None]
    case, chosen = (
        CaseOptions(source.source, [*(source.settings or ()), *settings]).load(),
        make_solver(solver, options),
    )
    with progress_lines() as progress:
        found = studies.earthquake(
            case,
            spectrum=spectrum,
            count=count,
            stage=stage,
            collapse=not no_collapse,
            solver=chosen,
            threads=options.threads,
            progress=progress,
            **vars(output),
        )
    summary = found.summary
    say(f"\n{summary['name']}, after {summary['stage']}: {summary['spectrum']}.\n")
    for index, finding in enumerate(findings(summary)):
        say(finding, style=None if index else "bold")
    for notice in summary["notices"]:
        say(notice, style="yellow")
    for table in tables(summary):
        say()
        show_table(table.headings, table.rows, left=range(table.words))
        say(table.note)
    say(f"\nResults are in {found.folder}")
