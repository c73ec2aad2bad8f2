"""A case fitted to measurements, in a result folder."""

import os
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from structural.arrays import Floats
from structural.errors import InputError
from structural.model import Solver
from structural.progress import Progress, silent
from structural.staged_model import StagedModel
from studies.analyses.modes import provenance, with_modes
from studies.analyses.solver_choice import requested_solver, solver_for_mesh, solver_options
from studies.calibration.least_squares import Problem, solve
from studies.calibration.measurements import Measurement, read_measurement
from studies.calibration.predictions import Prediction, Predictor, in_stages
from studies.calibration.summary import Data, fit_entries
from studies.calibration.survey_table import read_survey
from studies.calibration.unknowns import Fit, Unknown, case_at, read_unknowns
from studies.cases import Case
from studies.cases.case_file import recorded_toml
from studies.cases.model.capacity import check_memory
from studies.cases.model.last_mesh import LastMesh
from studies.cases.model.prepare import prepare_reusing
from studies.io.folders import write_csv, write_json, write_text
from studies.io.machine import Timings
from studies.results.calibration import (
    CALIBRATION,
    FITTED,
    FORMAT,
    PICTURE,
    TABLE,
    Calibration,
    fit_notices,
    key_sentences,
    shown,
)
from studies.results.jobs import Task, working_on

_STEP, _STEP_WITH_JOINTS = 1e-4, 2e-3  # of the differences. The iteration on joints is less exact.
_NUDGE = 0.05  # of a coordinate, to see whether the mesh follows it


def calibrate(
    case: Case,
    out: str | Path | None = None,
    *,
    measured: str | Path | Iterable[str | Path],
    fit: Fit,
    count: int | None = None,
    stage: int | str | None = None,
    max_steps: int = 30,
    solver: str | Solver = "auto",
    threads: int | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Calibration:
    """Fit keys of the case to measurements, and write the results in `out` or under results/.

    Each of `measured` is a text such as "2.3 ± 0.1 Hz in x" or "4.2 mm at top", or the path of a table.
    Each of `fit` is a key, or "KEY=LOW..HIGH". `stage` is that of the measurements that name none.
    At least `count` modes are searched for the pairs.
    """
    given, notices = _read_measured(case, measured)
    unknowns, chosen = read_unknowns(case, fit), requested_solver(solver, threads)
    modes = with_modes(case, count).modes
    least_modes = modes.count if modes and "count" in modes.model_fields_set else 1
    if max_steps < 1:
        raise InputError(f"--max-steps is {max_steps}, with which nothing is fitted. Give 1 or more.")
    if stage is not None:
        given = [replace(each, stage=each.stage or str(stage)) for each in given]
    check_memory(with_modes(case, least_modes), [chosen.name], progress)
    options = solver_options(chosen) | {"fit": {each.key.name: [each.low, each.high] for each in unknowns}}
    task = Task(
        "calibrate", f"{case.label}-calibration", (CALIBRATION, FITTED, TABLE, PICTURE), case, options
    )
    with working_on(task, out, overwrite=overwrite, progress=progress) as job:
        timings, mesh = Timings(), LastMesh()
        with timings.mesh.running():
            staged = prepare_reusing(case, progress, mesh)
            data = Data([in_stages(case, staged, each) for each in given])
            _refuse_remeshing(case, unknowns, staged, mesh)
        solving = solver_for_mesh(chosen, with_modes(case, least_modes), staged, progress)
        predictor = Predictor(
            data.measured, {each.name: each.at for each in case.probes}, solving, least_modes
        )
        trials = _Trials(case, unknowns, data, predictor, mesh, progress)
        progress(f"Fitting on {len(staged.mesh.nodes):,} nodes with {solving.name}")
        with timings.solve.running():
            entries, fitted, remarks = _fit(trials, staged, max_steps)
        summary = {"format": FORMAT, "name": case.name, **entries, "trials": len(trials.solved)}
        summary |= {"least_modes": least_modes, "max_steps": max_steps}
        summary["notices"] = [*fit_notices(summary), *notices, *remarks]
        result = Calibration(job.folder, summary | provenance(case, staged, solving, timings))
        job.begin()
        _write(result, fitted)
    return result


@dataclass
class _Trials:
    """The case solved with other values of its keys, each set of values only once."""

    case: Case
    unknowns: Sequence[Unknown]
    data: Data
    predictor: Predictor
    mesh: LastMesh
    progress: Progress
    solved: dict[tuple[float, ...], Prediction] = field(default_factory=dict)

    def at(self, coordinates: Floats) -> Prediction:
        values = tuple(each.value(at) for each, at in zip(self.unknowns, coordinates, strict=True))
        if values not in self.solved:
            staged = prepare_reusing(case_at(self.case, self.unknowns, coordinates), silent, self.mesh)
            self.solved[values] = self.predictor.predict(staged)
            misfit = np.sqrt(np.mean(self.data.misfits(self.solved[values]) ** 2))
            units = (each.key.kind.unit if each.key.kind else "" for each in self.unknowns)
            tried = ", ".join(shown(value, unit, 6) for value, unit in zip(values, units, strict=True))
            self.progress(f"Trial {len(self.solved)}: {tried}; misfit {100 * misfit:.3f} %")
        return self.solved[values]

    def misfits(self, coordinates: Floats) -> Floats:
        return self.data.misfits(self.at(coordinates))


def _read_measured(
    case: Case, measured: str | Path | Iterable[str | Path]
) -> tuple[list[Measurement], list[str]]:
    found: list[Measurement] = []
    notices: list[str] = []
    for each in [measured] if isinstance(measured, str | Path) else measured:
        text = str(each)
        if (
            isinstance(each, Path)
            or os.path.lexists(text)
            or re.search(r"(?i)\.(csv|tsv|txt|xlsx?|ods)$", text)
        ):
            rows, remarks = read_survey(case, Path(text))
            found, notices = found + rows, notices + remarks
        else:
            found.append(read_measurement(case, text))
    if not found:
        raise InputError('Nothing is measured. Give a value or a table, as in --measured "2.3 Hz".')
    if not Data(found).sizes.all():
        raise InputError('All the settlements are zero. Give their uncertainty, as in "0 ± 0.2 mm at top".')
    return found, notices


def _refuse_remeshing(case: Case, unknowns: Sequence[Unknown], staged: StagedModel, mesh: LastMesh) -> None:
    for each in unknowns:
        nudged = case_at(case, [each], [_NUDGE if sum(each.bounds) > 0 else -_NUDGE])
        if not np.array_equal(prepare_reusing(nudged, silent, mesh).mesh.nodes, staged.mesh.nodes):
            raise InputError(
                f"--fit {each.key.name} changes the mesh, and the jumps from mesh to mesh would mislead "
                "the fit. Try its values with `seked sweep`, or fit the other keys at each with --set."
            )


def _fit(trials: _Trials, staged: StagedModel, max_steps: int) -> tuple[dict[str, Any], Case, Sequence[str]]:
    """Return the description of the fit, the fitted case, and the notices of its model."""
    data, unknowns, start = trials.data, trials.unknowns, np.zeros(len(trials.unknowns))
    in_contact = staged.joints is not None and not all(each.is_frequency for each in data.measured)
    bounds = np.array([each.bounds for each in unknowns])
    problem = Problem(trials.misfits, data.deviations, bounds, _STEP_WITH_JOINTS if in_contact else _STEP)
    as_given = all(each.start == each.given for each in unknowns)
    before = trials.at(start) if as_given else trials.predictor.predict(staged)
    for each, slopes in zip(unknowns, problem.slopes(start).T, strict=True):
        if not len(problem.directions(slopes[:, None])[0]):
            raise InputError(
                f"--fit {each.key.name} changes nothing that is measured, at least near its starting value. "
                "Leave it out, measure something that depends on it, or start from another value with --set."
            )
    solution = solve(problem, max_steps)
    after = trials.at(solution.at)
    entries = fit_entries(data, unknowns, solution, before, after)
    return entries, case_at(trials.case, unknowns, solution.at), after.notices


def _write(result: Calibration, fitted: Case) -> None:
    from studies.calibration.figure import draw_fit

    write_text(result.folder / FITTED, _preamble(result.summary) + recorded_toml(fitted, as_given=True))
    write_csv(result.folder / TABLE, result.table())
    write_json(result.folder / CALIBRATION, result.summary)
    draw_fit(result.folder / PICTURE, result.summary)


def _preamble(summary: Mapping[str, Any]) -> str:
    """Return comments that keep the fit's caveats with the case, wherever that is copied."""
    sentences = ["Fitted by `seked calibrate`.", *key_sentences(summary), *fit_notices(summary)]
    plain = ("".join(filter(str.isprintable, sentence)) for sentence in sentences)
    return "".join(f"# {line}\n" for sentence in plain for line in textwrap.wrap(sentence, 108)) + "\n"
