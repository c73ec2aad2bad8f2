"""`seked converge`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import studies
from structural.errors import InputError
from studies.cli.options import (
    CASE_HELP,
    CaseOptions,
    ClusterOptions,
    ResumableOutput,
    Settings,
    SolverAndDeckOptions,
    SolverName,
    keeping_deck,
    make_solver,
)
from studies.cli.terminal import Exit, progress_lines


class _Refine(StrEnum):
    MESH = "mesh"
    LIFTS = "lifts"


def converge(
    *,
    source: Annotated[
        str | None, typer.Argument(metavar="[CASE]", help=CASE_HELP, show_default=False)
    ] = None,
    levels: Annotated[
        int | None, typer.Option(metavar="N", help="How many levels, the case's own first; 3 or more.")
    ] = None,
    ratio: Annotated[
        float | None, typer.Option(metavar="R", help="Refinement per level; 1.4 for the mesh, 2 for lifts.")
    ] = None,
    refine: Annotated[_Refine | None, typer.Option(help="What to refine; the mesh by default.")] = None,
    tolerance: Annotated[
        float | None,
        typer.Option(metavar="FRACTION", help="The error allowed; the case's checks.tolerance, or 0.01."),
    ] = None,
    solver: SolverName = "auto",
    settings: Settings = None,
    table: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Judge a CSV with a size or cells column, instead of a case."),
    ] = None,
    dimension: Annotated[
        int | None, typer.Option(metavar="D", help="Of the meshes whose cells a table counts; 3 by default.")
    ] = None,
    formal_order: Annotated[
        float | None, typer.Option(metavar="P", help="Of the method behind a table; 2 by default.")
    ] = None,
    cluster: ClusterOptions,
    output: ResumableOutput,
    options: SolverAndDeckOptions,
) -> None:
    """Put error bars on the results by refining the mesh or the lifts.

    Exits with 1 unless every judged result has converged and every level is in equilibrium.
    """
    from studies.cli.convergence_tables import show_study

    for_case = _given(
        levels=levels, ratio=ratio, refine=refine and refine.value, resume=output.resume or None
    )
    for_case |= (on_workers := _given(**cluster.keywords()))
    for_table = _given(dimension=dimension, formal_order=formal_order)
    shared = _given(tolerance=tolerance, out=output.out, overwrite=output.overwrite)
    if table is not None and source is None:
        _refuse(
            for_case
            | options.given()
            | _given(set=settings or None, solver=None if solver == "auto" else solver),
            "a case",
        )
        study = studies.converge_table(table, **for_table, **shared)
    elif source is not None and table is None:
        if Path(source).suffix.lower() in (".csv", ".tsv"):
            raise InputError(f"{source} is a table, not a case. Put --table before it.")
        _refuse(for_table, "--table")
        case = CaseOptions(source, settings).load()
        chosen = make_solver(solver, options)
        if options.keep_deck:
            from studies.analyses.write_deck import claim_deck_folder

            _refuse(on_workers, "a study without --keep-deck")
            shared["out"] = claim_deck_folder(
                case, command="converge", label=f"{case.label}-convergence", **vars(output)
            )
            chosen = keeping_deck(chosen, shared["out"])
        with progress_lines() as progress:
            study = studies.converge(
                case, solver=chosen, threads=options.threads, progress=progress, **for_case, **shared
            )
    else:
        raise InputError("Give either a case, as in `seked converge khufu`, or a series with --table FILE.")
    show_study(study)
    if not study.converged:
        raise typer.Exit(Exit.CHECK_FAILED)


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _refuse(options: dict[str, Any], owner: str) -> None:
    """Refuse options that would have no effect."""
    if options:
        raise InputError(f"--{next(iter(options)).replace('_', '-')} applies only to {owner}. Leave it out.")
