"""`seked run`."""

from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from structural.errors import InputError
from studies.cli.options import (
    CaseOptions,
    Output,
    ResumableOutput,
    SolverAndDeckOptions,
    SolverName,
    SolverOptions,
    aster_solver,
    keeping_deck,
    make_solver,
)
from studies.cli.terminal import Exit, progress_lines, say

if TYPE_CHECKING:
    from studies.cases import Case


def run(
    *,
    source: CaseOptions,
    solver: SolverName = "auto",
    fields: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B,...",
            help="The fields to write for ParaView: all (the default), none, or some of displacement_m, "
            "settlement_mm, stress_mpa and von_mises_mpa.",
        ),
    ] = None,
    output: ResumableOutput,
    options: SolverAndDeckOptions,
    deck_only: Annotated[
        bool, typer.Option("--deck-only", help="Write Code_Aster's deck in DIR/deck, and solve nothing.")
    ] = False,
) -> None:
    """Analyse a monument under its own weight, stage by stage."""
    case = source.load()
    if deck_only:
        if fields:
            raise InputError("--deck-only solves nothing, and so writes no field. Leave out --fields.")
        if output.resume:
            raise InputError("--deck-only solves nothing, and so has nothing to resume. Leave out --resume.")
        _write_deck(case, solver, options, output)
        return
    chosen = make_solver(solver, options)

    from studies.analyses import run as running
    from studies.analyses.write_deck import claim_deck_folder
    from studies.cli.run_tables import show_run
    from studies.results.open_run import SUMMARY
    from studies.results.record import reading
    from studies.results.summary import in_equilibrium

    if options.keep_deck:
        out = claim_deck_folder(case, command="run", label=case.label, **vars(output))
        output, chosen = replace(output, out=out), keeping_deck(chosen, out)
    with progress_lines() as progress:
        result = running.run(
            case,
            solver=chosen,
            threads=options.threads,
            fields=",".join(fields or ["all"]),
            progress=progress,
            **vars(output),
        )
    # A resumed run's summary may have been read back, and so be damaged.
    with reading(result.folder / SUMMARY) if output.resume else nullcontext():
        show_run(result.summary)
    say(f"\nResults are in {result.folder}")
    if not in_equilibrium(result.summary):
        raise typer.Exit(Exit.CHECK_FAILED)


def _write_deck(case: "Case", solver: str, options: SolverOptions, output: Output) -> None:
    from studies.analyses.write_deck import write_deck

    if solver not in ("auto", "aster"):
        raise InputError(f"--deck-only applies only to the solver aster, not {solver}. Leave out --solver.")
    if options.engine is not None or options.image is not None:
        raise InputError("--deck-only starts no job. Leave out --engine and --image.")
    with progress_lines() as progress:
        deck = write_deck(
            case, output.out, solver=aster_solver(options), overwrite=output.overwrite, progress=progress
        )
    say(f"The deck is in {deck}. Its README.md says how to run it.")
