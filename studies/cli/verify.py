"""`seked verify`."""

from typing import TYPE_CHECKING, Annotated

import typer

from studies.cli.options import CaseArgument, Out, Overwrite, Settings, given_case
from studies.cli.solver_options import (
    Engine,
    Image,
    KeepDeck,
    Memory,
    SolverOptions,
    Threads,
    TimeLimit,
    keeping_deck,
    make_solvers,
)
from studies.cli.terminal import Exit, progress_lines, tell

if TYPE_CHECKING:
    from structural.model import Solver


def verify(
    source: CaseArgument,
    solvers: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B,...", help="Two or more solvers; by default all that can run here."),
    ] = None,
    displacement_tolerance: Annotated[
        float | None, typer.Option(metavar="FRACTION", help="Of the largest displacement; 1e-6 by default.")
    ] = None,
    stress_tolerance: Annotated[
        float | None, typer.Option(metavar="FRACTION", help="Of the largest stress; 1e-5 by default.")
    ] = None,
    reaction_tolerance: Annotated[
        float | None, typer.Option(metavar="FRACTION", help="Of the largest nodal reaction; 1e-6 by default.")
    ] = None,
    settings: Settings = None,
    out: Out = None,
    overwrite: Overwrite = False,
    engine: Engine = None,
    image: Image = None,
    threads: Threads = None,
    memory: Memory = None,
    time_limit: TimeLimit = None,
    keep_deck: KeepDeck = False,
) -> None:
    """Solve one mesh with several solvers, and compare them stage by stage.

    Exits with 1 if any two differ by more than the tolerance in displacement, stress or reaction.
    """
    import studies
    from studies.analyses.write_deck import claim_deck_folder
    from studies.cli.verification_tables import show_verification
    from studies.verification.solver_list import available_names, listed_names

    case = given_case(source, settings)
    options = SolverOptions(engine, image, threads, memory, time_limit, keep_deck)
    if solvers:
        names = listed_names(",".join(solvers))
    else:  # to give one of Code_Aster's options is to ask for it
        names = available_names(tell, including=["aster"] if options.given().keys() - {"threads"} else [])
    chosen: list[str | Solver] = [*make_solvers(names, options)]
    if keep_deck:
        out = claim_deck_folder(case, out, "verify", f"{case.label}-verify", overwrite=overwrite)
        chosen = [keeping_deck(solver, out) for solver in chosen]
    given = {
        "displacement": displacement_tolerance,
        "stress": stress_tolerance,
        "reaction": reaction_tolerance,
    }
    with progress_lines() as progress:
        found = studies.verify(
            case,
            solvers=chosen,
            tolerances={field: tolerance for field, tolerance in given.items() if tolerance is not None},
            out=out,
            overwrite=overwrite,
            progress=progress,
        )
    show_verification(found)
    if not found.agree:
        raise typer.Exit(Exit.CHECK_FAILED)
