"""`seked run`."""

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from studies.cli.options import CaseArgument, Out, Overwrite, Resume, Settings, SolverName, given_case
from studies.cli.solver_options import (
    Engine,
    Image,
    KeepDeck,
    Memory,
    SolverOptions,
    Threads,
    TimeLimit,
    aster_solver,
    keeping_deck,
    make_solver,
)
from studies.cli.terminal import Exit, progress_lines, say

if TYPE_CHECKING:
    from studies.cases import Case


def run(
    source: CaseArgument,
    settings: Settings = None,
    solver: SolverName = "auto",
    fields: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B,...",
            help="The fields to write for ParaView: all (the default), none, or some of displacement_m, "
            "settlement_mm, stress_mpa and von_mises_mpa.",
        ),
    ] = None,
    out: Out = None,
    overwrite: Overwrite = False,
    resume: Resume = False,
    engine: Engine = None,
    image: Image = None,
    threads: Threads = None,
    memory: Memory = None,
    time_limit: TimeLimit = None,
    keep_deck: KeepDeck = False,
    deck_only: Annotated[
        bool, typer.Option("--deck-only", help="Write Code_Aster's deck in DIR/deck, and solve nothing.")
    ] = False,
) -> None:
    """Analyse a monument under its own weight, stage by stage."""
    from structural.errors import InputError

    case = given_case(source, settings)

    options = SolverOptions(engine, image, threads, memory, time_limit, keep_deck)
    if deck_only:
        if fields:
            raise InputError("--deck-only solves nothing, and so writes no field. Leave out --fields.")
        if resume:
            raise InputError("--deck-only solves nothing, and so has nothing to resume. Leave out --resume.")
        _write_deck(case, solver, options, out, overwrite)
        return
    chosen = make_solver(solver, options)

    from studies.analyses import run as running
    from studies.analyses.write_deck import claim_deck_folder
    from studies.cli.run_tables import show_run
    from studies.results.open_run import SUMMARY
    from studies.results.record import reading
    from studies.results.summary import in_equilibrium

    if keep_deck:
        out = claim_deck_folder(case, out, "run", case.label, overwrite=overwrite, resume=resume)
        chosen = keeping_deck(chosen, out)
    with progress_lines() as progress:
        result = running.run(
            case,
            out,
            solver=chosen,
            threads=threads,
            fields=",".join(fields or ["all"]),
            overwrite=overwrite,
            resume=resume,
            progress=progress,
        )
    with reading(result.folder / SUMMARY) if resume else nullcontext():  # which may have been read back
        show_run(result.summary)
    say(f"\nResults are in {result.folder}")
    if not in_equilibrium(result.summary):
        raise typer.Exit(Exit.CHECK_FAILED)


def _write_deck(case: "Case", solver: str, options: SolverOptions, out: Path | None, overwrite: bool) -> None:
    from structural.errors import InputError
    from studies.analyses.write_deck import write_deck

    if solver not in ("auto", "aster"):
        raise InputError(f"--deck-only applies only to the solver aster, not {solver}. Leave out --solver.")
    if options.engine is not None or options.image is not None:
        raise InputError("--deck-only starts no job. Leave out --engine and --image.")
    with progress_lines() as progress:
        deck = write_deck(case, out, solver=aster_solver(options), overwrite=overwrite, progress=progress)
    say(f"The deck is in {deck}. Its README.md says how to run it.")
