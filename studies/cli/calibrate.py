"""`seked calibrate`."""

from typing import Annotated

import typer

import studies
from studies.cli.options import CaseOptions, Output, SolverName, SolverOptions, make_solver
from studies.cli.terminal import Exit, progress_lines, say, show_table


def calibrate(
    *,
    source: CaseOptions,
    measured: Annotated[
        list[str] | None,
        typer.Option(
            metavar="VALUE|FILE",
            help='A measurement, as "2.3 Hz", "7.1 ± 0.2 Hz second in x" or "4.2 mm at top since lift 3", or '
            "a CSV table of them; repeat for more.",
        ),
    ] = None,
    fit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY[=LOW..HIGH]",
            help='A key to fit, as material.youngs_modulus or "material.youngs_modulus=1..50 GPa"; repeat '
            "for more.",
        ),
    ] = None,
    stage: Annotated[
        str | None,
        typer.Option(
            "--stage",
            metavar="STAGE",
            help="The stage of measurements that do not name one. Default: the last.",
        ),
    ] = None,
    count: Annotated[
        int | None, typer.Option(metavar="N", help="Compare the measurements with at least this many modes.")
    ] = None,
    max_steps: Annotated[
        int, typer.Option(metavar="N", help="The greatest number of steps of the fit.")
    ] = 30,
    solver: SolverName = "auto",
    output: Output,
    options: SolverOptions,
) -> None:
    """Fit keys of the case to measured frequencies or settlements (model updating)."""
    from studies.results.calibration import FITTED, correlation_rows, key_rows, measurement_rows

    case, chosen = source.load(), make_solver(solver, options)
    with progress_lines() as progress:
        found = studies.calibrate(
            case,
            measured=measured or (),
            fit=fit or (),
            count=count,
            stage=stage,
            max_steps=max_steps,
            solver=chosen,
            threads=options.threads,
            progress=progress,
            **vars(output),
        )
    summary = found.summary
    say(f"\n{summary['name']}: {summary['trials']} trials on {summary['mesh']['nodes']:,} nodes\n")
    for table, left in ((key_rows, (0,)), (correlation_rows, (0,)), (measurement_rows, (0, 1))):
        headings, rows = table(summary)
        if rows:
            show_table(headings, rows, left=left)
            say()
    for notice in summary["notices"]:
        say(notice, style="yellow")
    say(f"\nResults are in {found.folder}. The fitted case is {found.folder / FITTED}")
    if not summary["converged"]:
        raise typer.Exit(Exit.CHECK_FAILED)
