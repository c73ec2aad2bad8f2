"""The staged analysis of a case, from start to finish, in a result folder."""

from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import FiniteFloat, TypeAdapter

from solvers.memory import LARGE_MESH
from structural.measures.joints import measure_joints
from structural.model import Solver
from structural.progress import NOTICE, Progress, silent
from structural.stages import Stage
from structural.states import Increment, StageState
from studies.analyses.solver_choice import Automatic, requested_solver, solver_for_mesh, solver_options
from studies.analyses.summarise import summarise_model
from studies.cases import Case
from studies.cases.lines import Line, case_lines
from studies.cases.model.capacity import check_disk, check_memory
from studies.cases.model.prepare import prepare
from studies.io.background import Background, preparing
from studies.io.folders import write_csv, write_json
from studies.io.machine import Timings, release_freed_memory
from studies.results import record
from studies.results.checks import region_table
from studies.results.fields import (
    COLLECTION,
    COMBINED_GRIDS,
    GRIDS,
    field_names,
    grid_name,
    write_collection,
    write_grid,
)
from studies.results.history import history_rows, run_courses
from studies.results.jobs import STATUS, Job, Task, working_on
from studies.results.joints import JOINTS, joint_rows, write_joints
from studies.results.lines import LINE_PLOTS, LINES, check_lines, line_rows, plot_name
from studies.results.metrics import YEAR
from studies.results.open_run import REPORT, SUMMARY, Run, open_run
from studies.results.schema import Summary
from studies.results.summary import stage_table
from studies.views.isolated_pictures import draw, getting_ready, von_mises

if TYPE_CHECKING:
    import pandas as pd

TABLE, REGIONS, HISTORY = "stages.csv", "regions.csv", "history.csv"
PICTURE, CALENDAR = "von_mises.png", "calendar.png"
_NUMBERED = {record.INCREMENTS: "npz", GRIDS: "vtu", COMBINED_GRIDS: "vtu", LINE_PLOTS: "png"}
_NUMBER = "[0-9]" * 3
_STAGE_FILES = (
    *(f"{folder}/{_NUMBER}.{suffix}" for folder, suffix in _NUMBERED.items()),
    f"{record.INCREMENTS}/{_NUMBER}-{_NUMBER}.npz",
)
_FILES = (
    SUMMARY,
    TABLE,
    REGIONS,
    HISTORY,
    JOINTS,
    LINES,
    PICTURE,
    CALENDAR,
    record.MODEL,
    record.MESH,
    COLLECTION,
)
_FOR_THE_END = ("pandas", "matplotlib.figure", "matplotlib.backends.backend_agg", "studies.analyses.calendar")


def run(
    case: Case,
    out: str | Path | None = None,
    *,
    solver: str | Solver = "auto",
    threads: int | None = None,
    fields: str | Iterable[str] = "all",
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress = silent,
) -> Run:
    """Analyse a case and write its results in `out`, or in a new folder under results/.

    `fields` names the point arrays of the files for ParaView: some, "all", or "none" for no such files.
    `resume` goes on from the last stage that an interrupted run of the same case finished.
    """
    chosen, names = requested_solver(solver, threads), field_names(fields)
    nodes = check_memory(case, [chosen.name], progress)
    options = solver_options(chosen) | {"fields": names}
    task = Task("run", case.label, (*_FILES, *_STAGE_FILES), case, options, resumable=True)
    with working_on(task, out, overwrite=overwrite, resume=resume, progress=progress) as job:
        if job.status and job.status.complete:
            return open_run(job.folder)
        held = sum(path.stat().st_size for path in job.written())
        check_disk(case, nodes, names, job.folder, held, resumed=job.resumed, solver=chosen.name)
        with getting_ready() if nodes < LARGE_MESH else nullcontext():
            with preparing(partial(import_module, name) for name in _FOR_THE_END):
                summary, history = _analyse(job, case, chosen, names, progress)
            _write_summary(job.folder, summary, history)
            release_freed_memory()
            _draw(job.folder, case, summary, history, progress)
    if (page := job.folder / REPORT).exists():
        progress(f"{NOTICE}{page} is not of this run. `seked report {job.folder}` writes it anew.")
    return Run(job.folder, summary)


def _analyse(
    job: Job, case: Case, requested: Solver | Automatic, fields: Sequence[str], progress: Progress
) -> tuple[Summary, list[dict[str, Any]]]:
    """Solve and store the stages that the folder lacks. Return the summary and the courses."""
    folder, earlier = job.folder, job.status.so_far if job.status else {}
    with record.reading(folder / STATUS):
        timings = Timings(**TypeAdapter(dict[str, FiniteFloat]).validate_python(earlier.get("timings_s", {})))
    if earlier:
        staged = record.read_model(folder)
    else:
        with timings.mesh.running():
            staged = prepare(case, progress)
    lines = case_lines(case)
    check_lines(staged, lines)
    solver = solver_for_mesh(requested, case, staged, progress, earlier.get("solver", "auto"))
    courses = run_courses(case, staged)
    history: list[dict[str, Any]] = []
    curves: list[dict[str, pd.DataFrame]] = [{} for _ in lines]
    joints: list[pd.DataFrame] = []

    def read(state: StageState, grid: str, combination: str = "") -> None:
        for line, own in zip(lines, curves, strict=True):
            own[combination or state.stage.name] = line_rows(state, line, combination)
        if measured := measure_joints(state):
            joints.append(joint_rows(measured, state.stage.name, combination))
        if fields and not (folder / grid).exists():
            write_grid(folder / grid, state, fields)

    def keep(state: StageState) -> None:
        if state.index == 0 and not earlier:
            job.begin()
            record.write_model(folder, staged)
        record.write_increment(folder, state.index, state.increment)
        job.remember(solver=solver.name, timings_s=timings.seconds())
        history.extend(history_rows(case, state, courses))
        read(state, grid_name(state.index))
        if fields:
            write_collection(folder, range(state.index + 1))

    def keep_in(number: int, state: StageState) -> None:
        given = case.combinations[number]
        if staged.joints is not None:
            record.write_increment(folder, state.index, state.increment, number)
            job.remember(solver=solver.name, timings_s=timings.seconds())
        if state.falls or state.index == given.stage_index(staged.stages):
            read(state, grid_name(number, COMBINED_GRIDS), given.name)

    def solved(combination: int | None = None) -> Iterable[Increment]:
        return record.whole_increments(folder, staged, combination) if earlier else ()

    summary = summarise_model(
        case,
        staged,
        solver,
        progress,
        timings=timings,
        solved=solved(),
        keep=keep,
        solved_in=solved,
        keep_in=keep_in,
        overlap=getattr(solver, "threads", None) != 1,
    )
    if joints:
        write_joints(folder, joints)
    if lines:
        _write_lines(folder, case, staged.stages[: len(summary["stages"])], lines, curves)
    return summary, history


def _write_lines(
    folder: Path,
    case: Case,
    stages: Sequence[Stage],
    lines: Sequence[Line],
    curves: "list[dict[str, pd.DataFrame]]",
) -> None:
    import pandas as pd

    from studies.views.line_plots import plot_line, usual_curves

    write_csv(folder / LINES, pd.concat([rows for own in curves for rows in own.values()]))
    (folder / LINE_PLOTS).mkdir(exist_ok=True)
    names = usual_curves(stages, [given.name for given in case.combinations])
    for number, (line, own) in enumerate(zip(lines, curves, strict=True)):
        shown = {name: own[name] for name in names}
        plot_line(folder / plot_name(number), case.name, line, shown, out_of=len(own))


def _write_summary(folder: Path, summary: Summary, history: list[dict[str, Any]]) -> None:
    import pandas as pd

    if history:
        write_csv(folder / HISTORY, pd.DataFrame(history))
    write_csv(folder / TABLE, stage_table(summary["stages"]))
    write_csv(folder / REGIONS, region_table(summary["stages"]))
    write_json(folder / SUMMARY, summary)


def _draw(
    folder: Path, case: Case, summary: Summary, history: list[dict[str, Any]], progress: Progress
) -> None:
    """Draw what this machine can. The numbers are written already, and do not depend on it."""
    progress(f"Drawing {PICTURE}")
    left_out: list[str] = []

    def calendar() -> None:
        try:
            from studies.analyses.calendar import draw_calendar

            draw_calendar(case.project(), summary["stages"], history, folder / CALENDAR, case.name)
        except Exception as error:
            left_out.append(f"{NOTICE}{CALENDAR} is left out, since drawing it failed: {error!r}")

    with Background() as background:
        if YEAR.of(summary["stages"][-1]) is not None:
            background.start(calendar)
        notices = draw(PICTURE, von_mises, folder.absolute(), summary, folder.absolute() / PICTURE)
    for notice in (*left_out, *notices):
        progress(notice)
