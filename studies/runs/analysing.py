"""A case solved and measured stage by stage, with no file written."""

from collections.abc import Callable, Iterable, Iterator

from structural.model import Solver
from structural.progress import Progress, silent
from structural.staged_model import StagedModel
from structural.staging import Increment, StageState, accumulate, solve_increments
from studies.cases import Case
from studies.machine.usage import Timings, peak_memory_mb
from studies.runs.choices import Automatic, settled_solver
from studies.runs.mesh_reuse import LastMesh
from studies.runs.preparing import measure_as_asked, prepare_reusing
from studies.runs.stability_summary import run_stability
from studies.runs.summary import Summary, model_entries, stage_entry, versions


def summarise(
    case: Case, solver: Solver | Automatic, progress: Progress = silent, *, last_mesh: LastMesh | None = None
) -> Summary:
    """Mesh and analyse a case, and return the content of summary.json."""
    timings = Timings()
    with timings.mesh.running():
        staged = prepare_reusing(case, progress, last_mesh or LastMesh())
    chosen = settled_solver(solver, len(staged.mesh.nodes), progress)
    return summarise_model(case, staged, chosen, progress, timings=timings)


def summarise_model(
    case: Case,
    staged: StagedModel,
    solver: Solver,
    progress: Progress = silent,
    *,
    timings: Timings | None = None,
    solved: Iterable[Increment] = (),
    keep: Callable[[StageState], None] = lambda state: None,
) -> Summary:
    """Analyse the model of a case, hand each stage's state to `keep`, and return the content of summary.json.

    `solved` are the increments of the first stages, if they are known already.
    """
    timings, stages = timings or Timings(), []
    for state in accumulate(staged, _increments(staged, solver, solved, timings, progress)):
        stages.append(stage_entry(measure_as_asked(case, state), state))
        keep(state)
    return {
        "stability": run_stability(stages),
        **model_entries(case, staged),
        "solver": solver.name,
        "versions": versions() | {solver.name: solver.version()},
        "timings_s": timings.seconds(),
        "peak_memory_mb": peak_memory_mb(),
        "stages": stages,
    }


def _increments(
    staged: StagedModel, solver: Solver, solved: Iterable[Increment], timings: Timings, progress: Progress
) -> Iterator[Increment]:
    def place(index: int) -> str:
        return f"stage {index + 1} of {len(staged.stages)}, {staged.stages[index].name}"

    start = 0
    for increment in solved:
        progress(f"Read {place(start)}")
        start += 1
        yield increment
    if start == len(staged.stages):
        return
    progress(f"Solving {len(staged.mesh.nodes):,} nodes with {solver.name}")
    for index, increment in enumerate(timings.solve.timing(solve_increments(staged, solver, start)), start):
        effort = "" if increment.iterations is None else f" in {increment.iterations} iterations"
        progress(f"Solved {place(index)}{effort}")
        yield increment
