"""Which solvers take part."""

from collections import Counter
from collections.abc import Container, Iterable, Sequence

from solvers.registry import SOLVERS, choose_solver
from structural.errors import InputError, SolverError
from structural.model import Solver
from structural.progress import Progress, silent
from studies.io.names import did_you_mean


def line_up(asked: str | Iterable[str | Solver] | None, progress: Progress = silent) -> dict[str, Solver]:
    """Return at least two different solvers by label: those asked for, or all that can run here.

    One string lists names with commas between them. Solvers that share a name but not their settings are
    labelled `sfepy`, `sfepy#2`.
    """
    if asked is None:
        asked = available_names(progress)
    elif isinstance(asked, str):
        asked = listed_names(asked)
    entries = list(asked) if isinstance(asked, Iterable) else [asked]
    _check(entries)
    solvers = [choose_solver(entry) if isinstance(entry, str) else entry for entry in entries]
    _refuse_repeats(solvers)
    labelled, seen = {}, Counter[str]()
    for solver in solvers:
        seen[solver.name] += 1
        labelled[solver.name if seen[solver.name] == 1 else f"{solver.name}#{seen[solver.name]}"] = solver
    return labelled


def listed_names(text: str) -> list[str]:
    """Return the two or more solvers' names in a list such as "sfepy,aster"."""
    names = text.replace(",", " ").split()
    _check(names)
    return names


def available_names(progress: Progress = silent, *, including: Container[str] = ()) -> list[str]:
    """Return the two or more solvers that can run here, taking those in `including` on trust."""
    obstacles = {name: None if name in including else entry.obstacle() for name, entry in SOLVERS.items()}
    names = [name for name, obstacle in obstacles.items() if not obstacle]
    absent = [f"{name} is left out. {obstacle}" for name, obstacle in obstacles.items() if obstacle]
    if len(names) < 2:
        found = f"only {names[0]}" if names else "none"
        raise SolverError("\n".join([f"Verifying takes two solvers, and {found} can run here.", *absent]))
    for line in absent:
        progress(line)
    return names


def _check(entries: Sequence[str | Solver]) -> None:
    for name in entries:
        if isinstance(name, str) and name not in SOLVERS:
            hint = did_you_mean(name, SOLVERS)
            raise InputError(f"There is no solver {name!r} to compare. {hint}Use {', '.join(SOLVERS)}.")
    _refuse_repeats(entries)
    if len(entries) < 2:
        raise InputError(
            f"Verifying takes at least two solvers, not {len(entries)}. Name two or more of "
            f"{', '.join(SOLVERS)}, or leave --solvers out to use all that can run here."
        )


def _refuse_repeats(entries: Iterable[str | Solver]) -> None:
    seen: list[str | Solver] = []
    for entry in entries:
        if entry in seen:
            name = entry if isinstance(entry, str) else entry.name
            raise InputError(f"{name} is given twice, and would agree with itself. Name each solver once.")
        seen.append(entry)
