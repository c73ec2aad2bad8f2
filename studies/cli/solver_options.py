"""The options that tune a solver, shared by every command that solves."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

if TYPE_CHECKING:
    from solvers import AsterSolver
    from structural.model import Solver

T = TypeVar("T")

Engine = Annotated[
    str | None,
    typer.Option(
        "--engine", metavar="NAME", help="What starts Code_Aster: auto, podman, docker, apptainer or local."
    ),
]
Image = Annotated[
    str | None, typer.Option("--image", metavar="NAME", help="Code_Aster's image, or for Apptainer its file.")
]
Threads = Annotated[int | None, typer.Option("--threads", metavar="N", min=1, help="How many threads solve.")]
Memory = Annotated[
    str | None, typer.Option("--memory", metavar="SIZE", help='For Code_Aster, such as "8 GB".')
]
TimeLimit = Annotated[
    str | None, typer.Option("--time-limit", metavar="TIME", help='For a Code_Aster job, such as "30 min".')
]
KeepDeck = Annotated[bool, typer.Option("--keep-deck", help="Keep Code_Aster's deck and log in DIR/deck.")]


@dataclass(frozen=True)
class SolverOptions:
    """The options as they were typed. All but `threads` are Code_Aster's."""

    engine: str | None = None
    image: str | None = None
    threads: int | None = None
    memory: str | None = None
    time_limit: str | None = None
    keep_deck: bool = False

    def given(self) -> dict[str, Any]:
        """Return the options that the user gave."""
        return {
            each.name: value for each in fields(self) if (value := getattr(self, each.name)) != each.default
        }


def make_solver(name: str, options: SolverOptions) -> "str | Solver":
    """Return the solver of that name, ready to run. "auto" is left for the study to settle."""
    if name != "auto":
        return make_solvers([name], options)[0]
    _refuse_aster_options(options)
    return name


def make_solvers(names: Sequence[str], options: SolverOptions) -> "list[Solver]":
    """Return the solvers named, ready to run. Code_Aster's options are refused unless it is among them."""
    from solvers import choose_solver
    from studies.analyses.solver_choice import with_threads

    solvers = [
        _ready_aster(options) if name == "aster" else with_threads(choose_solver(name), options.threads)
        for name in names
    ]
    if "aster" not in names:
        _refuse_aster_options(options)
    return solvers


def _refuse_aster_options(options: SolverOptions) -> None:
    from structural.errors import InputError

    if idle := [name for name in options.given() if name != "threads"]:
        raise InputError(
            f"--{idle[0].replace('_', '-')} applies only to the solver aster. Choose it, or leave this out."
        )


def aster_solver(options: SolverOptions) -> "AsterSolver":
    """Return Code_Aster's solver, whether or not it can run here."""
    from solvers import AsterSolver

    return AsterSolver(
        engine="auto" if options.engine is None else options.engine,
        image=options.image,
        threads=options.threads,
        memory=None if options.memory is None else _bytes(options.memory),
        time_limit=seconds("--time-limit", options.time_limit),
    )


def keeping_deck(solver: T, folder: Path) -> "T | AsterSolver":
    """Return Code_Aster's solver set to keep its deck under a result folder, and any other as it is."""
    from solvers import AsterSolver
    from studies.analyses.write_deck import DECK

    return replace(solver, deck=folder / DECK) if isinstance(solver, AsterSolver) else solver


def _ready_aster(options: SolverOptions) -> "AsterSolver":
    from structural.errors import SolverError

    solver = aster_solver(options)
    if obstacle := solver.obstacle():
        raise SolverError(obstacle)
    return solver


def _bytes(text: str) -> float:
    """Read "8 GB" or "512 MiB" in any case, and without the B, as job schedulers and engines write it."""
    from structural.errors import InputError

    match = re.fullmatch(r"(\d+(?:\.\d+)?)\s*([kmgt])(i?)b?", text.strip().lower())
    if match is None:
        raise InputError(
            f'--memory {text!r} is not an amount with its unit. Write it as "8 GB" or "512 MiB".'
        )
    return float(match[1]) * (1024 if match[3] else 1000) ** " kmgt".index(match[2])


def seconds(option: str, text: str | None) -> float | None:
    """Return the time that an option gives with its unit, if it was given."""
    from structural.errors import InputError
    from studies.cases.units import TIME, magnitude

    try:
        return None if text is None else magnitude(text, replace(TIME, example='"30 min" or "2 h"'))
    except ValueError as fault:
        raise InputError(f"{option} {text!r} {fault}") from None
