"""`seked sweep`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import studies
from studies.cli.options import (
    CaseOptions,
    ClusterOptions,
    ResumableOutput,
    SolverName,
    SolverOptions,
    make_solver,
)
from studies.cli.terminal import Exit, progress_lines


class _Study(StrEnum):
    ANALYSIS = "analysis"
    SCHEDULE = "schedule"


def sweep(
    *,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES",
            help="A list a,b,c, or a range low..high with :STEPS and :log as needed; repeat for more keys.",
        ),
    ] = None,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="Draw a Latin hypercube of N cases, instead of a grid.")
    ] = None,
    rows: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Take the cases from a CSV with a column for each key."),
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", help="Of the hypercube, and of a schedule's trials.")
    ] = 42,
    study: Annotated[_Study, typer.Option(help="What to do with each case.")] = _Study.ANALYSIS,
    trials: Annotated[
        int | None, typer.Option(metavar="N", help="Monte Carlo trials of a schedule; 10,000 by default.")
    ] = None,
    solver: SolverName = "auto",
    source: CaseOptions,
    cluster: ClusterOptions,
    serial: Annotated[
        bool, typer.Option("--serial", help="Do the cases in this process, without Dask.")
    ] = False,
    output: ResumableOutput,
    options: SolverOptions,
) -> None:
    """Vary any keys of a case, on all cores or on a Dask cluster, and tabulate the results.

    A case that fails is a row with its reason, and the rest go on. The exit status is then 1.
    """
    from studies.cli.sweep_tables import show_sweep

    case = source.load(solid=False)
    chosen = make_solver(solver, options)
    with progress_lines() as progress:
        result = studies.sweep(
            case,
            vary or (),
            samples=samples,
            rows=rows,
            seed=seed,
            study=study.value,
            solver=chosen,
            threads=options.threads,
            trials=trials,
            serial=serial,
            progress=progress,
            **cluster.keywords(),
            **vars(output),
        )
    show_sweep(result)
    if not result.failures.empty:
        raise typer.Exit(Exit.CHECK_FAILED)
