"""A case solved by several solvers on one mesh, and every pair compared."""

import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from structural.analysis import solve_stages
from structural.contact import JointState
from structural.errors import InputError, SolverError
from structural.measures.comparison import Difference, compare
from structural.model import (
    FIRST_FEATURES,
    Fall,
    Model,
    Solver,
    Step,
    StepResult,
    check_features,
    check_result,
    stiffness_rule,
)
from structural.progress import NOTICE, Progress, silent
from structural.scratch import scratch_folder
from structural.staged_model import StagedModel
from studies.analyses.modes import with_modes
from studies.cases import Case
from studies.cases.case_file import recorded_tables
from studies.cases.model.capacity import check_memory, check_meshed
from studies.cases.model.prepare import prepare
from studies.io.folders import write_csv, write_json
from studies.io.machine import Stopwatch, versions, watching_memory
from studies.results.jobs import Task, working_on
from studies.verification.findings import (
    CURVED_TOLERANCES,
    JOINT_TOLERANCES,
    MODE_TOLERANCES,
    STANDING,
    TOLERANCES,
    UNITS,
    Pair,
    Turn,
    Verification,
    curved_note,
)
from studies.verification.modes import modal_pair_record, mode_rows, most_modes, require_modal, verify_modes
from studies.verification.solver_list import line_up

_SCRATCH = ".seked-verify-"

_ARRAYS = ("displacement", "reactions", "stress")

FORMAT = 1
FILES = ("verify.json", "verify.csv")


class Spool(Sequence[StepResult]):
    """Step results in a new folder, whose arrays are mapped into memory only while they are in use."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir()
        self._folder = folder
        self._steps: list[tuple[dict[str, Path], Fall | None]] = []

    def append(self, result: StepResult) -> None:
        """Write a result's fields in double precision, and the state of its joints."""
        own = {name: getattr(result, name) for name in _ARRAYS}
        arrays = {name: np.asarray(values, dtype=float) for name, values in own.items() if values is not None}
        paths = {}
        for name, values in (arrays | (vars(result.joints) if result.joints else {})).items():
            paths[name] = self._folder / f"{len(self)}-{name}.npy"
            np.save(paths[name], values)
        self._steps.append((paths, result.fall))

    def __len__(self) -> int:
        return len(self._steps)

    def __getitem__(self, index: Any) -> Any:
        paths, fall = self._steps[index]
        arrays = {name: np.asarray(np.load(path, mmap_mode="r")) for name, path in paths.items()}
        own: dict[str, Any] = {name: arrays.pop(name) for name in _ARRAYS if name in arrays}
        return StepResult(**own, joints=JointState(**arrays) if arrays else None, fall=fall)


def verify(
    case: Case,
    *,
    solvers: str | Iterable[str | Solver] | None = None,
    tolerances: Mapping[str, float] | None = None,
    modes: int | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Verification:
    """Solve `case` on one mesh with each of `solvers`, by default all that can run here, and compare them.

    `tolerances` changes the relative difference allowed in "displacement" (1e-6), "stress" (1e-5) or
    "reaction" (1e-6). The defaults are wider for two solvers that integrate curved cells by different rules,
    and with joints, which add "thrust", "opening" and "slip".
    So many of the lowest natural `modes`, or else those of the case's [modes], are compared too, in
    "frequency" (1e-6) and "shape" (1e-3). The files go to `out`, or to a new folder under results/.
    """
    case = with_modes(case, modes)
    usual = _usual(case) | (MODE_TOLERANCES if case.modes else {})
    given = _checked(tolerances or {}, usual)
    allowed = usual | given
    chosen = line_up(solvers, progress)
    if case.modes:
        require_modal(chosen.values())
    check_memory(case, [solver.name for solver in chosen.values()], progress)
    task = Task(
        "verify", f"{case.label}-verify", FILES, case, {"solvers": list(chosen), "tolerances": allowed}
    )
    with working_on(task, out, overwrite=overwrite) as job:
        found = _compared(case, chosen, given, job.folder, progress)
        job.begin()
        write_verification(found)
    return found


def _compared(
    case: Case, chosen: Mapping[str, Solver], given: dict[str, float], folder: Path, progress: Progress
) -> Verification:
    solver_versions = {name: solver.version() for name, solver in chosen.items()}
    staged = prepare(case, progress)
    check_meshed(case, [solver.name for solver in chosen.values()], len(staged.mesh.nodes))
    of_modes = {field: value for field, value in given.items() if field in MODE_TOLERANCES}
    given = {field: value for field, value in given.items() if field not in of_modes}
    if case.modes:
        most_modes(staged, case.modes)  # to refuse before anything is solved
    stages = range(len(staged.stages))
    if staged.joints is None:
        steps = [staged.step(index, case) for index in stages for case in staged.load_cases(index)]
    else:
        steps = [staged.whole_step(index) for index in stages]
        if case.combinations:
            progress(
                f"{NOTICE}Only the stages are compared. With joints, that does not check [[combinations]]."
            )
    for solver in chosen.values():
        check_features(solver, steps, staged.model)
    del steps
    for abandoned in folder.glob(f"{_SCRATCH}*"):  # by a command that was killed
        shutil.rmtree(abandoned, ignore_errors=True)

    turns, pairs, spools = [], [], {}
    # Beside the results, since the system's temporary folder may be held in memory.
    with scratch_folder(_SCRATCH, folder) as scratch:
        for number, (name, solver) in enumerate(chosen.items()):
            spool = spools[name] = Spool(Path(scratch, str(number)))
            version = solver_versions[name]
            turns.append(take_turn(staged, solver, spool, name=name, version=version, progress=progress))
        falls = {turn.name: turn.falls_in for turn in turns}
        for first, second in combinations(chosen, 2):
            progress(f"Comparing {first} with {second}")
            defaults, note = _defaults(staged.model, chosen[first], chosen[second])
            differences = tuple(compare(staged, spools[first], spools[second]))
            allowed = defaults | given
            note = None if given == allowed else note
            pairs.append(Pair((first, second), differences, allowed, note, (falls[first], falls[second])))
        modes = None
        if case.modes:
            modes, modal = verify_modes(staged, case.modes, chosen, of_modes, scratch, progress)
            pairs = [replace(pair, modes=modal[pair.solvers]) for pair in pairs]

    return Verification(
        name=case.name,
        mode=staged.mode,
        nodes=len(staged.mesh.nodes),
        elements=len(staged.mesh.cells),
        stages=tuple(stage.name for stage in staged.stages),
        solvers=tuple(turns),
        pairs=tuple(pairs),
        tolerances=_usual(case) | given,
        versions=versions(),
        case=recorded_tables(case),
        folder=folder,
        modes=modes,
    )


def _usual(case: Case) -> dict[str, float]:
    return TOLERANCES if case.joints is None else JOINT_TOLERANCES


def _defaults(model: Model, first: Solver, second: Solver) -> tuple[dict[str, float], str | None]:
    """Return a pair's default tolerances, and the reason if they are wider than usual."""
    if model.joints is not None:
        return JOINT_TOLERANCES, (
            "The default tolerances are those for joints: friction can have more than one answer, "
            "and two solvers need not find the same."
        )
    note = curved_note(model.mesh, first, second)
    return CURVED_TOLERANCES if note else TOLERANCES, note


def _checked(given: Mapping[str, float], usual: Mapping[str, float]) -> dict[str, float]:
    for field, tolerance in given.items():
        if field in JOINT_TOLERANCES and field not in usual:
            raise InputError(f"The case has no [joints], so no {field} is compared. Leave out its tolerance.")
        if field in MODE_TOLERANCES and field not in usual:
            raise InputError(
                f"No modes are compared, and so no {field}. Add --modes, or leave out its tolerance."
            )
        if field not in usual:
            raise InputError(f"There is no field {field!r} to compare. Use {', '.join(usual)}.")
        if not 0 < tolerance < 1:
            raise InputError(
                f"A {field} tolerance of {tolerance:g} is not a fraction between 0 and 1. "
                f"Try {usual[field]:g}."
            )
    return {field: float(tolerance) for field, tolerance in given.items()}


def take_turn(
    staged: StagedModel, solver: Solver, spool: Spool, *, name: str, version: str, progress: Progress
) -> Turn:
    """Solve all stages into `spool`. The time counts the solver's work alone, and not the spooling."""
    recorder = _Recorder(solver, name, spool, staged)
    progress(f"Solving {len(staged.mesh.nodes):,} nodes with {name}")
    falls_in = None
    with watching_memory() as peak:
        for state in solve_stages(staged, recorder):
            falls_in = state.stage.name if state.falls else None
            progress(f"{name} solved stage {state.index + 1} of {len(staged.stages)}, {state.stage.name}")
    memory, memory_of = (max(recorder.job_peaks), "job") if recorder.job_peaks else (peak.mb, "process")
    return Turn(name, version, recorder.clock.seconds, memory, memory_of, recorder.own_stress, falls_in)


class _Recorder:
    """Stands for a solver, and spools and times its answers."""

    def __init__(self, solver: Solver, name: str, spool: Spool, staged: StagedModel) -> None:
        self._solver, self._spool, self.name, self.version = solver, spool, name, solver.version
        self._stages = [stage.name for stage in staged.stages]  # of each step
        if staged.joints is None:
            self._stages = [name for k, name in enumerate(self._stages) for _ in staged.load_cases(k)]
        self.features = getattr(solver, "features", FIRST_FEATURES)
        self.stiffness_rule = stiffness_rule(solver)
        self.clock, self.own_stress = Stopwatch(), True
        self.job_peaks: list[float] = []

    def solve(self, model: Model, steps: Sequence[Step]) -> Iterator[StepResult]:
        with self.clock.running():
            results = self._solver.solve(model, steps)
        for number, result in enumerate(self.clock.timing(results)):
            if number == len(steps):
                raise SolverError(f"The solver {self.name} gave more results than its {number} load steps.")
            check_result(result, model.mesh, f"In {self._stages[len(self._spool)]}, the solver {self.name}")
            self._spool.append(result)
            self.own_stress &= result.stress is not None
            if result.peak_memory_mb is not None:
                self.job_peaks.append(result.peak_memory_mb)
            yield result


def write_verification(found: Verification) -> None:
    """Write both files in the verification's folder."""
    record, table = (found.folder / name for name in FILES)
    rows = [_row(pair, difference) for pair in found.pairs for difference in pair.differences]
    rows += [row for pair in found.pairs for row in _fall_rows(pair)]
    if found.modes:
        rows += [row for pair in found.pairs for row in mode_rows(pair, found.modes.stage)]
    write_csv(table, pd.DataFrame(rows).astype({"mode": "Int64"} if found.modes else {}))
    write_json(record, _record(found))


def _record(found: Verification) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "agree": found.agree,
        "name": found.name,
        "mode": found.mode,
        "mesh": {"nodes": found.nodes, "elements": found.elements},
        "stages": found.stages,
        "tolerances": found.tolerances,
        "solvers": [asdict(turn) for turn in found.solvers],
        "pairs": [_pair_record(pair) for pair in found.pairs],
        "modes": found.modes and asdict(found.modes),
        "versions": found.versions,
        "case": found.case,
    }


def _pair_record(pair: Pair) -> dict[str, Any]:
    worst = {field: pair.worst(field) for field in pair.tolerances}
    return {
        "solvers": pair.solvers,
        "agree": pair.agree,
        "tolerances": pair.tolerances,
        "note": pair.note,
        "falls_in": pair.falls_in,
        **{field: difference and difference.relative for field, difference in worst.items()},
        "worst": {field: difference and _place(difference) for field, difference in worst.items()},
        "modes": pair.modes and modal_pair_record(pair.modes),
    }


def _place(difference: Difference) -> dict[str, Any]:
    return {
        "stage": difference.stage,
        "region": difference.region,
        "at_m": difference.at,
        "component": difference.component,
        "values": difference.values,
        "largest": difference.largest,
        "unit": UNITS[difference.field],
    }


def _row(pair: Pair, difference: Difference) -> dict[str, Any]:
    tolerance = pair.tolerances[difference.field]
    row: dict[str, Any] = {
        "solver_a": pair.solvers[0],
        "solver_b": pair.solvers[1],
        "stage": difference.stage,
        "field": difference.field,
        "difference": difference.relative,
        "tolerance": tolerance,
        "agree": None if difference.relative is None else difference.relative <= tolerance,
        "largest": difference.largest,
        "unit": UNITS[difference.field],
    }
    if difference.relative is not None:
        row |= {"region": difference.region, "component": difference.component}
        row |= zip(("x_m", "y_m", "z_m"), difference.at, strict=True)
        row |= zip(("value_a", "value_b"), difference.values, strict=True)
    return row


def _fall_rows(pair: Pair) -> Iterator[dict[str, Any]]:
    """Yield a row for each stage in which either solver finds that the blocks fall."""
    for stage in dict.fromkeys(filter(None, pair.falls_in)):
        row: dict[str, Any] = dict(zip(("solver_a", "solver_b"), pair.solvers, strict=True))
        yield row | {"stage": stage, "field": STANDING, "agree": STANDING not in pair.failures}
