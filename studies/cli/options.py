"""The options that several commands share, each declared once.

A group of options is a dataclass. A command takes it as one parameter, which `with_groups` spreads out.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from structural.errors import InputError, SolverError
from studies.cli.terminal import tell

if TYPE_CHECKING:
    from solvers import AsterSolver
    from structural.model import Solver
    from studies.cases import Case

T = TypeVar("T")

CASE_HELP = "A case file (.toml), a preset or example such as khufu, or your own mesh, CAD solid or scan."

Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="SECTION.KEY=VALUE", help="Change one key of the case. Repeat it for more keys."
    ),
]
OverwriteFiles = Annotated[bool, typer.Option("--overwrite", help="Replace files that exist.")]
VibratingStage = Annotated[
    str | None,
    typer.Option(
        "--stage", metavar="STAGE", help="The stage that vibrates, by name or number. Default: the last."
    ),
]
SolverName = Annotated[
    str,
    typer.Option(
        "--solver",
        metavar="NAME",
        help="sfepy, matrix-free, aster, or auto: SfePy where it is installed and the mesh has at most "
        "250,000 nodes, and otherwise matrix-free.",
    ),
]


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Return the command as Typer needs it: with the fields of each group in place of that group."""
    declared = signature(command).parameters
    groups: dict[str, Any] = {
        name: each.annotation for name, each in declared.items() if is_dataclass(each.annotation)
    }
    spread = [
        part.replace(kind=Parameter.KEYWORD_ONLY)
        for name, each in declared.items()
        for part in (signature(groups[name]).parameters.values() if name in groups else [each])
    ]

    @wraps(command)
    def call(**values: Any) -> None:
        gathered = {
            name: group(**{each.name: values.pop(each.name) for each in fields(group)})
            for name, group in groups.items()
        }
        command(**values, **gathered)

    call.__signature__ = Signature(spread)  # type: ignore[attr-defined]
    call.__annotations__ = {each.name: each.annotation for each in spread}
    return call


@dataclass(frozen=True)
class CaseOptions:
    """CASE and --set."""

    source: Annotated[str, typer.Argument(metavar="CASE", help=CASE_HELP, show_default=False)]
    settings: Settings = None

    def load(self, *, solid: bool = True) -> "Case":
        """Return the case, and tell the user its notes."""
        from studies.cases import load_case

        case = load_case(self.source, self.settings, solid=solid)
        for note in case.notes():
            tell(note, style="yellow")
        return case


@dataclass(frozen=True)
class Output:
    """The result folder. The fields are named as the studies' keywords, to be passed as `**vars(output)`."""

    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The result folder. Default: a new one under results/.")
    ] = None
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace this command's earlier files in DIR.")
    ] = False


@dataclass(frozen=True)
class ResumableOutput(Output):
    """The result folder of a study that is done in pieces."""

    resume: Annotated[
        bool,
        typer.Option(
            "--resume",
            help="Restart an interrupted job from its last finished stage, level or case. Without --out, "
            "it takes the latest unfinished folder under results/.",
        ),
    ] = False


@dataclass(frozen=True)
class ClusterOptions:
    """Which workers do the pieces of a study."""

    workers: Annotated[
        int | None, typer.Option(metavar="N", help="How many worker processes to start here.")
    ] = None
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use your Dask cluster, as in tcp://10.0.0.5:8786.")
    ] = None
    wait: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help='How long to wait for the cluster\'s workers, such as "2 h". Default: 10 s.'
        ),
    ] = None

    def keywords(self) -> dict[str, Any]:
        """Return the options as the studies take them."""
        return vars(self) | {"wait": _seconds("--wait", self.wait)}


@dataclass(frozen=True)
class SolverOptions:
    """What tunes a solver. All but `threads` are Code_Aster's."""

    engine: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The container engine for Code_Aster: auto, podman, docker, apptainer or local.",
        ),
    ] = None
    image: Annotated[
        str | None, typer.Option(metavar="NAME", help="Code_Aster's image, or for Apptainer its file.")
    ] = None
    threads: Annotated[int | None, typer.Option(metavar="N", min=1, help="The number of solver threads.")] = (
        None
    )
    memory: Annotated[
        str | None, typer.Option(metavar="SIZE", help='The memory for Code_Aster, such as "8 GB".')
    ] = None
    time_limit: Annotated[
        str | None, typer.Option(metavar="TIME", help='The time limit of a Code_Aster job, such as "30 min".')
    ] = None

    def given(self) -> dict[str, Any]:
        """Return the options that the user gave."""
        return {
            each.name: value for each in fields(self) if (value := getattr(self, each.name)) != each.default
        }


@dataclass(frozen=True)
class SolverAndDeckOptions(SolverOptions):
    """The same, for a command that can keep Code_Aster's deck."""

    keep_deck: Annotated[
        bool, typer.Option("--keep-deck", help="Keep Code_Aster's deck and log in DIR/deck.")
    ] = False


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
        time_limit=_seconds("--time-limit", options.time_limit),
    )


def keeping_deck(solver: T, folder: Path) -> "T | AsterSolver":
    """Return Code_Aster's solver set to keep its deck under a result folder, and any other as it is."""
    from solvers import AsterSolver
    from studies.analyses.write_deck import DECK

    return replace(solver, deck=folder / DECK) if isinstance(solver, AsterSolver) else solver


def _ready_aster(options: SolverOptions) -> "AsterSolver":
    solver = aster_solver(options)
    if obstacle := solver.obstacle():
        raise SolverError(obstacle)
    return solver


def _bytes(text: str) -> float:
    """Read "8 GB" or "512 MiB" in any case, and without the B, as job schedulers and engines write it."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?)\s*([kmgt])(i?)b?", text.strip().lower())
    if match is None:
        raise InputError(
            f'--memory {text!r} is not an amount with its unit. Write it as "8 GB" or "512 MiB".'
        )
    return float(match[1]) * (1024 if match[3] else 1000) ** " kmgt".index(match[2])


def _seconds(option: str, text: str | None) -> float | None:
    """Return the time that an option gives with its unit, if it was given."""
    from studies.cases.units import TIME, magnitude

    try:
        return None if text is None else magnitude(text, replace(TIME, example='"30 min" or "2 h"'))
    except ValueError as fault:
        raise InputError(f"{option} {text!r} {fault}") from None
