"""One solver's turn: its answers checked and spooled, and its time and memory measured."""

from structural.errors import SolverError
from structural.model import Solver, check_result
from structural.progress import Progress
from structural.staged_model import StagedModel
from studies.machine.usage import Stopwatch
from studies.verification.findings import Turn
from studies.verification.memory import watching_memory
from studies.verification.spool import Spool


def take_turn(
    staged: StagedModel, solver: Solver, spool: Spool, *, name: str, version: str, progress: Progress
) -> Turn:
    """Solve all stages into `spool`. The time counts the solver's work alone, and not the spooling."""
    model, steps, stages = staged.model, staged.steps(), staged.stages
    clock, own_stress, job_peaks = Stopwatch(), True, []
    progress(f"Solving {len(model.mesh.nodes):,} nodes with {name}")
    with watching_memory() as peak:
        with clock.running():
            results = solver.solve(model, steps)
        for result in clock.timing(results):
            if len(spool) == len(steps):
                raise SolverError(f"The solver {name} gave more results than its {len(steps)} load steps.")
            stage = stages[len(spool)].name
            check_result(result, staged.mesh, f"In {stage}, the solver {name}")
            spool.append(result)
            own_stress &= result.stress is not None
            if result.peak_memory_mb is not None:
                job_peaks.append(result.peak_memory_mb)
            progress(f"{name} solved stage {len(spool)} of {len(stages)}, {stage}")
    if len(spool) < len(steps):
        raise SolverError(f"The solver {name} gave {len(spool)} results for {len(steps)} load steps.")
    memory, memory_of = (max(job_peaks), "job") if job_peaks else (peak.mb, "process")
    return Turn(name, version, clock.seconds, memory, memory_of, own_stress)
