"""A case solved on ever finer meshes, each refined where the error of the chosen results arises."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from meshing.inheritance import bisect_model
from solvers.linear.system import LinearSystems
from solvers.linear.team import Team
from solvers.settings import IterativeSettings
from structural.arrays import Floats, Mask
from structural.errors import InputError
from structural.measures import criteria, goals
from structural.measures.adaptive_bars import adaptive_estimate
from structural.measures.convergence import ConvergenceEstimate
from structural.measures.masonry import criterion_of
from structural.model import Solver, Step
from structural.progress import Progress
from structural.samples import sample
from structural.staged_model import StagedModel
from structural.states import Increment, StageState, accumulate, combined
from structural.vibration import Modes, equal_sets, shape_state
from studies.analyses.solver_choice import Automatic, settled_solver
from studies.analyses.summarise import summarise_model
from studies.cases import Case
from studies.cases.case_file import recorded_tables, recorded_toml
from studies.cases.mesh import ADAPTED
from studies.cases.model.adapted import AdaptedMesh, read_adapted
from studies.cases.model.capacity import memory_needed
from studies.cases.model.prepare import prepare
from studies.convergence.files import level_path
from studies.convergence.levels import store_level, stored_level
from studies.convergence.results import GOVERNING, LEAST_FACTOR, WORST, Result, case_results
from studies.io.folders import write_bytes, write_json, write_text
from studies.io.machine import available_memory, in_gb
from studies.results import record
from studies.results.frequencies import frequency_key, mode_count
from studies.results.jobs import CASE, Job, keep_model_files
from studies.results.metrics import APEX, COMPRESSION, CRUSHING, DISPLACEMENT, SETTLEMENT, SWAY
from studies.results.open_run import FINEST, SUMMARY
from studies.results.schema import StageSummary, Summary
from studies.results.summary import judged_states

FILES = (ADAPTED, "levels/[0-9][0-9].npz", f"{FINEST}/*", f"{FINEST}/{record.INCREMENTS}/*")
MOST_NODES = 2_000_000

_ADJOINT = IterativeSettings(tolerance=1e-3)  # it only weights the cells
_BULK = 0.45  # the share of the estimate that the bisected cells hold (Dörfler 1996)
_GAIN, _AIM = 0.5, 0.95  # the share of its error that a bisected cell loses; the aim, of the tolerance
_FEWEST_CELLS = 0.05  # the least share of the cells that is bisected, so that levels are few
_EVERYWHERE = 0.1  # the weight of the plain error in energy, lest the worst place lie elsewhere
_MOST_LEVELS, _STALLED = 40, 6  # and the levels within which an error bar must shrink
_MEMORY_MARGIN = 1.3  # for the adjoint, and for the last level's answer


@dataclass(frozen=True)
class Adaptation:
    """The summaries of the levels, each result's estimate, and why refining stopped short, if it did."""

    summaries: Sequence[Summary]
    estimates: dict[str, ConvergenceEstimate]
    stopped: str | None


def adapt(
    job: Job,
    case: Case,
    results: Sequence[Result],
    solver: Solver | Automatic,
    tolerance: float,
    max_nodes: int,
    progress: Progress,
) -> Adaptation:
    """Refine until the results meet the tolerance, or until a limit. The finest level is kept as a run."""
    staged, available = prepare(case, progress), available_memory()
    marks = list(read_adapted(case.mesh.adapted).marks) if case.mesh.adapted else []
    summaries: list[Summary] = []
    bars: list[float] = []
    starts: list[Floats] = []
    for number in range(1, _MOST_LEVELS + 1):
        known = _stored(job, number, staged) if job.resumed else None
        progress(f"Level {number}{' is finished already' if known else ''}: {len(staged.mesh.nodes):,} nodes")
        increments: list[Increment] = []
        summary, shares = known or _analysed(case, staged, results, solver, starts, increments, progress)
        if not known:
            job.resumed = False  # the later levels in the folder follow from another one than this
            _store(job, number, summary, shares)
        summaries.append(summary)
        estimates = {result.key: _estimate(result, summaries, tolerance) for result in results}
        bars.append(max(math.inf if each.gci is None else each.gci for each in estimates.values()))
        progress(
            f"The error is {'not known yet' if math.isinf(bars[-1]) else f'up to {100 * bars[-1]:.2g} %'}"
        )
        stopped = _futile(results, summary, bars)
        if stopped or all(each.verdict == "converged" for each in estimates.values()):
            break
        finer, interpolation = bisect_model(staged, marked := _marked(shares, bars[-1] / tolerance))
        if stopped := _beyond(len(finer.mesh.nodes), max_nodes, case, solver, available):
            break
        marks.append(marked)
        starts = [interpolation @ increment.displacement for increment in increments]
        staged = finer
        del finer, interpolation
    if not increments:
        summary = _analysed(case, staged, [], solver, [], increments, progress)[0]
    _keep_finest(
        job, case, AdaptedMesh(tuple(marks), len(staged.mesh.nodes), shares), staged, summary, increments
    )
    others = [result for key, result in case_results(case).items() if result.mode and key not in estimates]
    estimates |= {result.key: _estimate(result, summaries, tolerance) for result in others}
    return Adaptation(summaries, estimates, stopped)


def _analysed(
    case: Case,
    staged: StagedModel,
    results: Sequence[Result],
    solver: Solver | Automatic,
    starts: Sequence[Floats],
    increments: list[Increment],
    progress: Progress,
) -> tuple[Summary, Floats]:
    """Return a level's summary with its `error_indicators`, and each cell's share of the error."""
    chosen, last = settled_solver(solver, len(staged.mesh.nodes), lambda line: None), {}

    def keep(state: StageState) -> None:
        increments.append(state.increment)
        last["state"] = state

    found: list[Modes] = []
    summary = summarise_model(
        case, staged, chosen, progress, keep=keep, starts=starts, keep_modes=found.append
    )
    summary["error_indicators"], shares = {}, np.zeros(len(staged.mesh.cells))
    if case.modes:
        every = _frequency_errors(staged, case.modes.stage_index(staged.stages), found.pop())
        for number, weighted in zip(range(1, mode_count(summary) + 1), every, strict=False):
            summary["error_indicators"][frequency_key(number)] = float(weighted.sum())
            if any(result.mode == number for result in results):
                shares += _normalised(weighted)
    stages = {result.key: _stage_of(result, summary) for result in results if result.mode is None}
    wanted = _states(case, staged, increments, last["state"], set(stages.values()))
    with Team(getattr(chosen, "threads", None)) as team:
        systems = LinearSystems(staged.model, team)
        for index, state in wanted:
            system, errors = systems.of(Step(state.active, state.active)), goals.stress_errors(state)
            shares += _EVERYWHERE * _normalised(goals.energy_errors(state, errors))
            for result in (result for result in results if stages.get(result.key) == index):
                load = goals.goal_load(state, _goal(case, result, judged_states(summary)[index], state))
                weighted = goals.weighted_errors(state, errors, system.solve(load, _ADJOINT).displacement)
                summary["error_indicators"][result.key] = float(weighted.sum())
                shares += _normalised(weighted)
    return summary, _normalised(shares).astype(np.float32)


def _frequency_errors(staged: StagedModel, index: int, found: Modes) -> Iterator[Floats]:
    """Yield for each mode what the cells add to its frequency's error, in Hz: δf = δ(ω²) / (8 π² f).

    Equal modes share their mean, since they mix and change places from one level to the next.
    """
    for equal in equal_sets(found.frequencies):
        states = (shape_state(staged, index, shape) for shape in found.shapes[equal])
        mean = np.mean([goals.energy_errors(state, goals.stress_errors(state)) for state in states], axis=0)
        yield from (mean / (8 * math.pi**2 * frequency) for frequency in found.frequencies[equal])


def _states(
    case: Case, staged: StagedModel, increments: Sequence[Increment], last: StageState, wanted: set[int]
) -> Iterator[tuple[int, StageState]]:
    """Yield those of the stages and combinations whose places among the `judged_states` are wanted."""
    stages = [*range(len(increments)), *(each.stage_index(staged.stages) for each in case.combinations)]
    needed = max((stages[index] + 1 for index in wanted if stages[index] < last.index), default=0)
    for state in chain(accumulate(staged, increments[:needed]), [last]):
        for index in (index for index in sorted(wanted) if stages[index] == state.index):
            combination = index - len(increments)
            yield index, state if combination < 0 else combined(state, case.combinations[combination].factors)


def _along(goal: goals.Goal, direction: Floats) -> goals.Goal:
    """Return the goal of the displacement in a direction, at the places of another."""
    unit = direction / (np.linalg.norm(direction) or 1.0)
    return replace(goal, factors=np.tile(unit, (len(goal.cells), 1)))


def _stage_of(result: Result, summary: Summary) -> int:
    if (index := result.stage(summary)) is None:
        raise InputError(f"--adapt {result.key} has no value in this case. Choose another result.")
    return index


def _goal(case: Case, result: Result, stage: StageSummary, state: StageState) -> goals.Goal:
    key = result.key.removeprefix(WORST)
    if result.probe is not None:
        at = np.array(next(probe.at for probe in case.probes if probe.name == result.probe))
        if result.unit == "mm":
            axis = key.rpartition(".displacement_")[2].removesuffix("_mm")
            return _along(goals.settlement_goal(state, at), np.eye(3)["xyz".find(axis)])
        axes = key.rpartition(".stress_")[2].removesuffix("_mpa")
        return goals.stress_goal(state, criteria.COMPONENT.get(axes, criteria.equivalent), at)
    if key == APEX.key:
        return goals.cap_goal(state, case.cap_radius(), case.axis())
    if key == SETTLEMENT.key:
        return goals.settlement_goal(state, np.array(SETTLEMENT.place_in(stage)))
    for metric in (each for each in (DISPLACEMENT, SWAY) if key == each.key):
        at = np.array(metric.place_in(stage))
        return _along(
            goals.settlement_goal(state, at),
            sample(state, at).displacement[0] * (1, 1, metric is DISPLACEMENT),
        )
    if key == LEAST_FACTOR and stage["stability"]["check"] != "crushing":
        return goals.block_goal(
            state,
            criteria.equivalent,
            np.array(stage["stability"]["factor_at_m"]),
            case.block_width(),
            rivals=False,
        )
    check = stage["governing_check"] if key == GOVERNING else key.removesuffix("_factor")
    check = "crushing" if key in (CRUSHING.key, COMPRESSION.key, LEAST_FACTOR) else check
    if check in stage["checks"]:
        at, width = np.array(stage["checks"][check]["at_m"]), case.block_width()
        return goals.block_goal(
            state, criterion_of(check), at, width, rivals=check not in ("sliding", "bearing")
        )
    return goals.volume_goal(state, criteria.equivalent, 1e6 * result.of(stage) if "p95" in key else None)


def _estimate(result: Result, summaries: Sequence[Summary], tolerance: float) -> ConvergenceEstimate:
    sizes = [(each["mesh"]["volume_m3"] / each["mesh"]["elements"]) ** (1 / 3) for each in summaries]
    indicators = [each["error_indicators"][result.key] for each in summaries]
    return adaptive_estimate(
        sizes, [result.value(each) for each in summaries], indicators, tolerance=tolerance
    )


def _marked(shares: Floats, excess: float) -> Mask:
    """Mark the cells with the largest shares, and fewer where the error is little more than is allowed."""
    order, bulk = np.argsort(-shares, kind="stable"), min(_BULK, (1 - _AIM / excess) / _GAIN)
    count = np.searchsorted(np.cumsum(shares[order], dtype=float), bulk) + 1
    marked = np.zeros(len(shares), dtype=bool)
    marked[order[: max(count, math.ceil(_FEWEST_CELLS * bulk / _BULK * len(shares)))]] = True
    return marked


def _futile(results: Sequence[Result], summary: Summary, bars: Sequence[float]) -> str | None:
    """Say why further levels would not help, if so."""
    if without := [result.title for result in results if not result.has_limit(summary)]:
        return (
            f"No mesh can settle {', '.join(without)}. Move the probe into the stone, or adapt for a "
            "block's factor."
        )
    if len(bars) > _STALLED + 2 and min(bars[-_STALLED:]) >= min(bars[:-_STALLED]):
        return (
            f"The error has not fallen in {_STALLED} levels. The result may have no limit, or be too near "
            "zero for a relative tolerance."
        )
    return f"No study goes beyond {_MOST_LEVELS} levels." if len(bars) == _MOST_LEVELS and bars[-1] else None


def _beyond(
    nodes: int, max_nodes: int, case: Case, solver: Solver | Automatic, available: float
) -> str | None:
    """Say which limit the next level would pass, if any."""
    if nodes > max_nodes:
        return f"The next level has {nodes:,} nodes, beyond --max-nodes. Raise that, and add --resume."
    if (needed := _MEMORY_MARGIN * memory_needed([solver.name], nodes, case)) > available:
        return f"The next level needs {in_gb(needed)} of memory, but {in_gb(available)} is available."
    return None


def _store(job: Job, number: int, summary: Summary, shares: Floats) -> None:
    """The summary comes last, and so marks the level as finished."""
    if not job.begun:
        job.begin()
    for later in _level_files(job.folder, number):
        later.unlink()
    (path := level_path(job.folder, number)).parent.mkdir(exist_ok=True)
    write_bytes(path.with_suffix(".npz"), AdaptedMesh((), summary["mesh"]["nodes"], shares).content())
    store_level(job, number, summary)


def _level_files(folder: Path, first: int) -> Iterator[Path]:
    return (path for path in sorted(folder.glob("levels/[0-9][0-9].*")) if int(path.stem) >= first)


def _stored(job: Job, number: int, staged: StagedModel) -> tuple[Summary, Floats] | None:
    path = level_path(job.folder, number)
    with suppress(InputError):
        summary, kept = stored_level(path), read_adapted(path.with_suffix(".npz"))
        fits = kept.shares is not None and kept.shares.shape == staged.mesh.region.shape
        if kept.shares is not None and fits and summary and "error_indicators" in summary:
            return summary, kept.shares
    return None


def _keep_finest(
    job: Job,
    case: Case,
    adapted: AdaptedMesh,
    staged: StagedModel,
    summary: Summary,
    increments: Sequence[Increment],
) -> None:
    """Write the adapted mesh, and the record of its level, which `view` and `report` open as a run."""
    if not job.begun:
        job.begin()
    write_bytes(job.folder / ADAPTED, adapted.content())
    finest, folder = case.with_values({"mesh.adapted": job.folder / ADAPTED}), job.folder / FINEST
    folder.mkdir(exist_ok=True)
    for earlier in (path for path in folder.iterdir() if path.name == SUMMARY or path.match("adapted.*.npz")):
        earlier.unlink()
    keep_model_files(finest, folder)
    write_text(folder / CASE, recorded_toml(finest))
    record.write_model(folder, staged)
    for index, increment in enumerate(increments):
        record.write_increment(folder, index, increment)
    write_json(folder / SUMMARY, {**summary, "case": recorded_tables(finest)})


def _normalised(values: Floats) -> Floats:
    return values / (values.sum() or 1.0)
