"""The natural modes of one stage by several solvers, compared pair by pair and set down for the files."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from structural.errors import SolverError
from structural.mass import mass_matrix
from structural.measures.mode_comparison import compare_modes
from structural.model import Solver
from structural.progress import Progress
from structural.staged_model import StagedModel
from structural.vibration import EQUAL, ModalSolver, Modes, check_vibration, stage_vibration
from studies.analyses.modes import stage_modes
from studies.cases.modes import ModesSection
from studies.io.machine import Stopwatch, watching_memory
from studies.results.modes import mode_notices
from studies.verification.findings import (
    CURVED_MODE_TOLERANCES,
    MODE_TOLERANCES,
    ModalPair,
    ModalTurn,
    Pair,
    VerifiedModes,
    curved_note,
)

CLOSE, CURVED_CLOSE = 0.01, 0.1
"""The share of a frequency within which shapes may mix. They do so by about a difference in stiffness
over the gap between their frequencies."""

_TRIES = 4  # to find all the modes that are close to the last one


def require_modal(solvers: Iterable[Solver]) -> None:
    """Refuse a solver that finds no natural modes."""
    for solver in solvers:
        if not isinstance(solver, ModalSolver):
            raise SolverError(
                f"The solver {solver.name} finds no natural modes. Leave it out, or else --modes and [modes]."
            )


def most_modes(staged: StagedModel, wanted: ModesSection) -> int:
    """Return how many modes the stage has, or refuse a request that it cannot meet."""
    vibration = stage_vibration(staged, wanted.stage_index(staged.stages), wanted.count)
    return check_vibration(staged.bonded, vibration)


def verify_modes(
    staged: StagedModel,
    wanted: ModesSection,
    solvers: Mapping[str, Solver],
    given: Mapping[str, float],
    scratch: Path,
    progress: Progress,
) -> tuple[VerifiedModes, dict[tuple[str, str], ModalPair]]:
    """Return each solver's frequencies and each pair's differences. The shapes wait in `scratch`."""
    index, count, most = wanted.stage_index(staged.stages), wanted.count, most_modes(staged, wanted)
    notes = {(a, b): curved_note(staged.mesh, solvers[a], solvers[b]) for a, b in combinations(solvers, 2)}
    reach = CURVED_CLOSE if any(notes.values()) else CLOSE
    found, turns, pairs = {}, [], {}
    for number, (name, solver) in enumerate(solvers.items()):
        with watching_memory() as peak, (clock := Stopwatch()).running():
            modes = _with_close_ones(staged, solver, count, index, reach, most, progress)
        np.save(path := scratch / f"shapes-{number}.npy", modes.shapes)
        found[name] = modes = replace(modes, shapes=np.load(path, mmap_mode="r"))
        memory = (peak.mb, "process") if modes.peak_memory_mb is None else (modes.peak_memory_mb, "job")
        turns.append(ModalTurn(name, tuple(modes.frequencies[:count].tolist()), clock.seconds, *memory))
    vibration = stage_vibration(staged, index, count)
    mass = mass_matrix(staged.bonded, vibration.active, vibration.masses)
    for (first, second), note in notes.items():
        defaults, close = (CURVED_MODE_TOLERANCES, CURVED_CLOSE) if note else (MODE_TOLERANCES, CLOSE)
        differences = tuple(compare_modes(found[first], found[second], mass, count, close))
        allowed = {**defaults, **given}
        pairs[first, second] = ModalPair(differences, allowed, close, None if given == allowed else note)
    notices = mode_notices(staged, index, modes, len(modes.frequencies))
    return VerifiedModes(staged.stages[index].name, count, tuple(turns), tuple(notices)), pairs


def _with_close_ones(
    staged: StagedModel, solver: Solver, count: int, index: int, close: float, most: int, progress: Progress
) -> Modes:
    """Return the `count` lowest modes and those close above them, whose number grows as a frequency cubed."""
    spare = 3 + int(4 * close * count)
    for _ in range(_TRIES):
        modes = stage_modes(staged, solver, min(count + spare, most), index, progress)
        frequencies, spare = modes.frequencies, 3 * spare
        if not (np.isfinite(frequencies).all() and frequencies.min() > 0 and np.isfinite(modes.shapes).all()):
            raise SolverError(
                f"The solver {solver.name} gave modes that are not finite, or no positive frequency. "
                "Check the supports."
            )
        if len(frequencies) >= most or frequencies[-1] > (1 + close) * (1 + EQUAL) * frequencies[count - 1]:
            break
    return modes


def modal_pair_record(pair: ModalPair) -> dict[str, Any]:
    """Return the key `modes` of a pair in verify.json."""
    worst = {field: pair.worst(field) for field in pair.tolerances}
    return {
        "agree": not pair.failures,
        "tolerances": pair.tolerances,
        "close": pair.close,
        "note": pair.note,
        **{field: getattr(each, field) for field, each in worst.items()},
        "worst": {
            field: {"mode": each.mode, "frequencies_hz": each.frequencies} for field, each in worst.items()
        },
    }


def mode_rows(pair: Pair, stage: str) -> Iterator[dict[str, Any]]:
    """Yield the rows of verify.csv for each mode's frequency and shape."""
    if pair.modes is None:
        return
    for each in pair.modes.differences:
        for field, tolerance in pair.modes.tolerances.items():
            row: dict[str, Any] = dict(zip(("solver_a", "solver_b"), pair.solvers, strict=True))
            row |= {
                "stage": stage,
                "field": field,
                "difference": getattr(each, field),
                "tolerance": tolerance,
            }
            row |= {"agree": row["difference"] <= tolerance, "mode": each.mode}
            if field == "frequency":
                row |= {"largest": max(each.frequencies), "unit": "Hz"}
                row |= zip(("value_a", "value_b"), each.frequencies, strict=True)
            yield row
