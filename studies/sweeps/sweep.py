"""From a case and what to vary in it to a sweep's folder."""

import json
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any, get_args

from logistics.trials import draw
from structural.errors import InputError, SekedError
from structural.model import Solver
from structural.progress import NOTICE, Progress, silent
from studies.analyses.solver_choice import requested_solver, solver_options
from studies.cases import Case
from studies.cases.model_file import digest_name
from studies.io.folders import write_bytes, write_csv, write_json
from studies.parallel.calculations import Cluster, calculate
from studies.parallel.packed_case import MODEL_KEY
from studies.results.jobs import Job, Task, working_on
from studies.sweeps.axes import Vary
from studies.sweeps.design import Design, make_design
from studies.sweeps.frequencies import with_mode_count
from studies.sweeps.outcomes import (
    Models,
    Outcome,
    analysed,
    calculations_of,
    failure,
    pack_models,
    refuse_if_all_invalid,
    scheduled,
)
from studies.sweeps.table import Study, Sweep, tabulated

_TRIALS = 10_000
_MOST_REMARKS = 20
_QUIET_TIME = 1.0  # s between lines of progress

_Work = Callable[..., Outcome]

FORMAT = 1
TABLE, SENSITIVITIES, RECORD, DESIGN = "sweep.csv", "sensitivities.csv", "sweep.json", "design.csv"
RESULTS_PLOT, SENSITIVITIES_PLOT = "sweep.png", "sensitivities.png"
FINAL_FILES = (TABLE, SENSITIVITIES, RECORD, RESULTS_PLOT, SENSITIVITIES_PLOT)
_CASES, _MODELS = "cases", "sweep-models"
FILES = (*FINAL_FILES, DESIGN, f"{_CASES}/{'[0-9]' * 6}.json", f"{_MODELS}/*.{'[0-9a-f]' * 8}.*")


def sweep(
    case: Case,
    vary: Vary = (),
    *,
    samples: int | None = None,
    rows: str | Path | None = None,
    seed: int = 42,
    study: Study = "analysis",
    modes: int | None = None,
    solver: str | Solver = "auto",
    threads: int | None = None,
    trials: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    wait: float | None = None,
    serial: bool = False,
    out: str | Path | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress = silent,
) -> Sweep:
    """Analyse or schedule many versions of `case`, and tabulate them in `out` or under results/.

    The cases are every combination of the values in `vary`, a Latin hypercube of so many `samples` of
    them, or the `rows` of a CSV file. They are done by `workers` processes on this machine, by those of the
    Dask `scheduler`, for which it will `wait` so many seconds, or if `serial` in this process.
    A case that fails is a row with its reason. `resume` keeps the cases that are finished in `out`.
    `modes` sets modes.count, and so adds the lowest natural frequencies to the results.
    """
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"--seed {seed} cannot be used. Give a whole number, 0 or more.")
    design = make_design(case, vary, samples, seed, rows)
    case = with_mode_count(case, design, modes, study)
    work, options = _work(case, study, solver, threads, trials, int(seed))
    cluster = Cluster(scheduler, workers, wait, threads or getattr(solver, "threads", None))
    if serial and (scheduler or workers):
        raise InputError("--serial uses no workers. Leave it out, or leave out --workers and --scheduler.")
    refuse_if_all_invalid(case, design, solid=study == "analysis")
    models = pack_models(case, design)
    identity = options | design.description() | {"models": list(model_copies(models).values())}
    task = Task("sweep", f"{case.label}-sweep", FILES, case, identity, resumable=True, as_given=True)
    with working_on(task, out, overwrite=overwrite, resume=resume, progress=progress) as job:
        outcomes = _outcomes(job, design, models, work, None if serial else cluster, progress)
        result = tabulated(case.name, study, job.folder, design, outcomes)
        if not (job.status and job.status.complete and (job.folder / TABLE).exists()):
            progress("Writing the table and the plots")
            drawn = {"seed": int(seed)} if design.kind == "latin-hypercube" else {}
            record = options | {"design": design.kind, "keys": result.keys, "cases": len(outcomes)} | drawn
            write_sweep(result, record, outcomes)
    return result


def _work(
    case: Case, study: Study, solver: str | Solver, threads: int | None, trials: int | None, seed: int
) -> tuple[_Work, dict[str, Any]]:
    """Return what is done with each case, and the options that decide its numbers."""
    if study not in get_args(Study):
        raise InputError(f"There is no study {study!r}. Use analysis or schedule.")
    if study == "analysis":
        if trials is not None:
            raise InputError("--trials applies only to --study schedule. Add that, or leave this out.")
        chosen = requested_solver(solver, threads)
        return partial(analysed, chosen), {"study": study} | solver_options(chosen)
    if solver != "auto" or threads is not None:
        raise InputError("A schedule needs no solver. Leave out --solver and its options.")
    trials = _TRIALS if trials is None else trials
    draw(case.project(), trials, seed)  # refuses an impossible number
    return partial(scheduled, trials, seed), {"study": study, "trials": trials, "seed": seed}


def _outcomes(
    job: Job, design: Design, models: Models, work: _Work, cluster: Cluster | None, progress: Progress
) -> list[Outcome]:
    """Do the cases that the job's folder lacks, and store each as it ends."""
    count = len(design.rows)
    found = final_outcomes(job.folder, count) if job.resumed else {}
    left = [index for index in range(count) if index not in found]
    progress(f"Cases: {count:,}" + (f", of which {len(found):,} are finished already" if found else ""))
    report = _reporter(count, job.task.case.notes() if job.task.case else (), progress)
    with calculate(calculations_of(design, left, models, work), cluster, progress) as ended:
        for number, outcome in ended:
            if not job.begun:
                _begin(job, design, models)
            index = left[number]
            found[index] = failure(outcome) if isinstance(outcome, SekedError) else outcome
            write_outcome(job.folder, index, found[index])
            report(len(found), index, found[index])
    return [found[index] for index in range(count)]


def _begin(job: Job, design: Design, models: Models) -> None:
    job.begin()
    for name in FINAL_FILES:  # of an earlier try, which the cases to come would contradict
        (job.folder / name).unlink(missing_ok=True)
    write_design(job.folder, design, models)


def _reporter(count: int, known: Iterable[str], progress: Progress) -> Callable[[int, int, Outcome], None]:
    """Return what says how far the sweep is, and tells each new reason or notice once, up to a limit."""
    last, told = -_QUIET_TIME, {"", *known}

    def report(done: int, index: int, outcome: Outcome) -> None:
        nonlocal last
        for remark in (*outcome.notices, outcome.reason):
            if remark not in told and len(told) < _MOST_REMARKS:
                told.add(remark)
                progress(f"{NOTICE}Case {index + 1}, {outcome.status}: {remark}")
        if done == count or time.monotonic() - last >= _QUIET_TIME:
            progress(f"Finished {done:,} of {count:,}")
            last = time.monotonic()

    return report


def model_copies(models: Models) -> dict[str, str]:
    """Return where the folder keeps each model file that is varied. A name holds a digest of the content."""
    return {
        path: f"{_MODELS}/{digest_name(Path(path), model.content)}" for path, model in models.items() if path
    }


def write_design(folder: Path, design: Design, models: Models) -> None:
    """Write the rows that repeat the sweep, and a copy of each model file that they name."""
    rows, copies = design.as_rows(), model_copies(models)
    for value, name in copies.items():
        (folder / _MODELS).mkdir(exist_ok=True)
        write_bytes(folder / name, models[value].content)
    if copies:
        rows[MODEL_KEY] = rows[MODEL_KEY].map(copies)
    write_csv(folder / DESIGN, rows)


def write_outcome(folder: Path, index: int, outcome: Outcome) -> None:
    """Store how the case numbered `index` from 0 ended."""
    (folder / _CASES).mkdir(exist_ok=True)
    write_json(_case_path(folder, index), asdict(outcome))


def final_outcomes(folder: Path, count: int) -> dict[int, Outcome]:
    """Return the stored outcomes that need no second try, by index. A damaged file counts as absent."""
    found = {}
    for index in range(count):
        with suppress(FileNotFoundError, ValueError, TypeError):
            outcome = Outcome(**json.loads(_case_path(folder, index).read_text(encoding="utf-8")))
            if outcome.final:
                found[index] = outcome
    return found


def write_sweep(sweep: Sweep, options: Mapping[str, Any], outcomes: Sequence[Outcome]) -> None:
    """Write the tables, the record and the plots, the numbers first."""
    write_csv(sweep.folder / TABLE, sweep.table)
    write_csv(sweep.folder / SENSITIVITIES, sweep.sensitivities)
    versions = {
        json.dumps(each.effort["versions"]): each.effort["versions"] for each in outcomes if each.effort
    }
    statuses = {status: int(count) for status, count in sweep.table["status"].value_counts().items()}
    record = {"format": FORMAT, "name": sweep.name, **options, "statuses": statuses}
    if sweep.frequency_remarks:
        record["frequency_remarks"] = sweep.frequency_remarks
    write_json(sweep.folder / RECORD, record | {"versions": list(versions.values())})
    from studies.sweeps.plots import plot_results, plot_sensitivities

    plot_results(sweep, sweep.folder / RESULTS_PLOT)
    plot_sensitivities(sweep, sweep.folder / SENSITIVITIES_PLOT)


def _case_path(folder: Path, index: int) -> Path:
    return folder / _CASES / f"{index + 1:06d}.json"
