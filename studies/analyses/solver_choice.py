"""The solver that a user asks for, checked before any work."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

from solvers import choose_solver
from solvers.settings import IterativeSettings
from structural.errors import InputError
from structural.model import Solver
from structural.progress import Progress
from structural.staged_model import StagedModel
from studies.cases import Case
from studies.cases.model.capacity import check_meshed


@dataclass(frozen=True)
class Automatic:
    """The solver "auto" while the mesh's size is unknown, with the threads that it is to have."""

    threads: int | None = None
    name: ClassVar[str] = "auto"

    def __post_init__(self) -> None:
        IterativeSettings(threads=self.threads)  # refuses an impossible number


def requested_solver(solver: str | Solver, threads: int | None = None) -> Solver | Automatic:
    """Return the solver asked for, refusing one that is unknown or missing, but leave "auto" open."""
    if solver == "auto":
        return Automatic(threads)
    return with_threads(choose_solver(solver) if isinstance(solver, str) else solver, threads)


def with_threads(solver: Any, threads: int | None) -> Solver:
    """Return a solver with so many threads, or as it is for None. The protocol does not promise any."""
    if threads is not None and not hasattr(solver, "threads"):
        raise InputError(f"The solver {solver.name} takes no number of threads. Leave out --threads.")
    return solver if threads is None else replace(solver, threads=threads)


def settled_solver(
    solver: Solver | Automatic, nodes: int, progress: Progress, before: str = "auto"
) -> Solver:
    """Return the solver for a mesh of `nodes`. "auto" keeps to the one that it chose `before`, if any."""
    if not isinstance(solver, Automatic):
        return solver
    return with_threads(choose_solver(before, nodes=nodes, progress=progress), solver.threads)


def solver_for_mesh(
    solver: Solver | Automatic, case: Case, staged: StagedModel, progress: Progress, before: str = "auto"
) -> Solver:
    """Return the `settled_solver` for a meshed case, or refuse a mesh that it cannot hold in memory."""
    chosen = settled_solver(solver, len(staged.mesh.nodes), progress, before)
    check_meshed(case, [chosen.name], len(staged.mesh.nodes))
    return chosen


def solver_options(solver: Solver | Automatic) -> dict[str, Any]:
    """Return what a resumed job must share with the first as to its solver. Threads and limits may differ."""
    return {"solver": solver.name, "solver_tolerance": getattr(solver, "tolerance", None)}
