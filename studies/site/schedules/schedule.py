"""From a case to a schedule's folder."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import logistics
from structural.progress import Progress, silent
from studies.cases import Case
from studies.io.folders import write_csv, write_json
from studies.results.jobs import Task, working_on
from studies.site.schedules.plots import (
    plot_capacity,
    plot_courses,
    plot_durations,
    plot_gantt,
    plot_progress,
    plot_tornado,
)
from studies.site.schedules.summary import Findings, find

RECORD = "schedule.json"


@dataclass(frozen=True, eq=False)
class Schedule:
    """The content of schedule.json, and each table under the name of its CSV file in `folder`.

    A table with a column `queue` holds its rows twice: by the paper's formula, and limited by the queue.
    """

    folder: Path
    summary: dict[str, Any]
    courses: pd.DataFrame
    phases: pd.DataFrame
    legs: pd.DataFrame
    closure: pd.DataFrame
    queue: pd.DataFrame
    capacity: pd.DataFrame
    trials: pd.DataFrame
    scenarios: pd.DataFrame
    sensitivities: pd.DataFrame
    tasks: pd.DataFrame
    ground: pd.DataFrame
    granite: pd.DataFrame | None = None
    supply: pd.DataFrame | None = None
    terraces: pd.DataFrame | None = None


_TABLES = tuple(field.name for field in fields(Schedule) if field.name not in ("folder", "summary"))
_FIGURES = ("progress", "courses", "capacity", "duration", "tornado", "gantt")
_FILES = (RECORD, *(f"{name}.csv" for name in _TABLES), *(f"{name}.png" for name in _FIGURES))
_LABELS = {True: "limited by the queue", False: "the paper's formula"}
_TURNS = (0, 1, 2, 4)  # of the lanes that are simulated, besides the longest


def schedule(
    case: Case,
    out: str | Path | None = None,
    *,
    trials: int = 10_000,
    seed: int = 42,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Schedule:
    """Find how long a case takes to build, and write the record, tables and figures in `out`.

    Without `out` they go in a new folder under results/. The same `seed` gives the same files.
    """
    progress("Counting the courses and drawing the trials")
    found = find(case, trials, seed)
    task = Task("schedule", f"{case.label}-schedule", _FILES, case, {"trials": trials, "seed": seed})
    with working_on(task, out, overwrite=overwrite) as job:
        progress("Simulating the lanes and varying the assumptions")
        tables = found.tables | _further_tables(case, found, trials, seed)
        result = Schedule(job.folder, found.summary, **tables)
        job.begin()
        for name, table in tables.items():
            write_csv(job.folder / f"{name}.csv", table)
        write_json(job.folder / RECORD, found.summary)
        progress("Drawing the figures")
        _draw(case, result, found)
    return result


def _further_tables(case: Case, found: Findings, trials: int, seed: int) -> dict[str, pd.DataFrame]:
    project, lane = case.project(), found.summary["queue"]
    turns = [*(number for number in _TURNS if number < lane["turns"]), lane["turns"]]
    queue = logistics.queue_table(project, turns, seed=seed)
    queue.insert(2, "least_headway_min", [lane["least_headways_min"][number] for number in turns])
    return {
        "queue": queue,
        "capacity": _both(partial(logistics.phase_capacity, project, trials=trials, seed=seed)),
        "trials": _both(lambda queue: (found.queued_outcome if queue else found.outcome).table),
        "scenarios": _both(partial(logistics.scenario_grid, project, trials=trials, seed=seed)),
        "sensitivities": _both(partial(logistics.sensitivity_table, project)),
    }


def _both(table: Callable[..., pd.DataFrame]) -> pd.DataFrame:
    """Stack a table by the paper's formula on the same one limited by the queue."""
    return pd.concat([table(queue=queue).assign(queue=queue) for queue in (False, True)], ignore_index=True)


def _draw(case: Case, result: Schedule, found: Findings) -> None:
    def where(name: str, subject: str) -> tuple[Path, str]:
        return result.folder / f"{name}.png", f"{case.name}, {case.ramps.layout} layout: {subject}"

    courses, reign = result.courses, case.offsite.reign
    plot_progress(_paces(result), *where("progress", "progress"))
    plot_courses(courses, *where("courses", "blocks and work by course"))
    capacities = {label: result.capacity[result.capacity["queue"] == key] for key, label in _LABELS.items()}
    plot_capacity(capacities, *where("capacity", "what the lanes can carry"))
    outcomes = {_LABELS[True]: found.queued_outcome, _LABELS[False]: found.outcome}
    left = case.offsite.build().years_left(reign)
    meaning = f"{left:.3g} years: the reign, less planning and pauses"
    trials = f"{found.outcome.trials:,} trials"
    plot_durations(outcomes, *where("duration", trials), deadline=left, meaning=meaning)
    plot_tornado(result.sensitivities.query("queue"), *where("tornado", "sensitivity, limited by the queue"))
    plot_gantt(result.tasks, result.phases, *where("gantt", "the whole project"), reign=reign)


def _paces(result: Schedule) -> dict[str, pd.DataFrame]:
    """Return the courses as each limit dates them."""
    courses, supply = result.courses, result.supply
    years = {
        _LABELS[True]: courses["cumulative_years"],
        _LABELS[False]: courses["cumulative_years_unqueued"],
    }
    if supply is not None and supply["delay_years"].any():
        years["if the quarry set no limit"] = supply["unlimited_years"]
    return {label: courses.assign(cumulative_years=ends) for label, ends in years.items()}
