"""The response spectrum analysis of a case, in a result folder."""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from structural.analysis import solve_stages
from structural.errors import InputError, SekedError
from structural.measures.shaking import measure_shaking
from structural.model import Solver
from structural.progress import Progress, silent
from structural.seismic import Shaking, seismic_response
from structural.staged_model import StagedModel
from structural.states import StageState
from structural.vibration import Modes, shape_state
from studies.analyses.collapse_findings import WAYS
from studies.analyses.modes import provenance, stage_modes, with_modes
from studies.analyses.solver_choice import requested_solver, solver_for_mesh, solver_options
from studies.analyses.summarise import measure_as_asked
from studies.cases import Case
from studies.cases.earthquake import EarthquakeSection, read_spectrum
from studies.cases.model.capacity import check_memory
from studies.cases.model.cuts import section_cuts
from studies.cases.model.prepare import prepare
from studies.cases.modes import ModesSection
from studies.io.folders import write_csv, write_json
from studies.io.machine import Timings
from studies.io.notation import listing, significant
from studies.results.checks import stability_entry
from studies.results.earthquake import (
    EARTHQUAKE,
    ELASTIC,
    FORMAT,
    PICTURE,
    Earthquake,
    force_table,
    mass_notices,
    response_entries,
    spectrum_text,
)
from studies.results.fields import write_grid
from studies.results.jobs import Task, working_on
from studies.results.modes import mode_entries, model_notices

TABLE, LEVELS, GRID = "earthquake.csv", "earthquake_levels.csv", "earthquake.vtu"


def earthquake(
    case: Case,
    out: str | Path | None = None,
    *,
    spectrum: str | Path | None = None,
    count: int | None = None,
    stage: int | str | None = None,
    collapse: bool = True,
    solver: str | Solver = "auto",
    threads: int | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Earthquake:
    """Shake a stage with the case's [earthquake], and write the peaks in `out` or under results/.

    `spectrum` is a table that takes the place of the case's spectrum. `count` and `stage` are as in `modes`.
    With `collapse`, a model of blocks is also pushed along each level direction, for comparison.
    """
    case, unused = _with_spectrum(case, spectrum) if spectrum is not None else (case, [])
    case, chosen = with_modes(case, count, stage), requested_solver(solver, threads)
    if case.earthquake is None or not case.earthquake.is_given:
        raise InputError(
            f'{case.name} has no spectrum in [earthquake]. Give --acceleration "0.15 g" --ground B for that '
            "of EN 1998-1, or --spectrum FILE for your own."
        )
    counted = with_modes(case, (case.modes or ModesSection()).count)
    check_memory(counted, [chosen.name], progress)
    files, options = (
        (EARTHQUAKE, PICTURE, TABLE, LEVELS, GRID),
        solver_options(chosen) | {"collapse": collapse},
    )
    task = Task("earthquake", f"{case.label}-earthquake", files, case, options)
    with working_on(task, out, overwrite=overwrite, progress=progress) as job:
        timings = Timings()
        with timings.mesh.running():
            staged = prepare(case, progress)
        solving = solver_for_mesh(chosen, counted, staged, progress)
        with timings.solve.running():
            found, peaks = _shake(case, case.earthquake, staged, solving, progress)
        found["notices"] += unused
        found["collapse"] = _collapse(case, found, progress) if collapse else {"factors": {}, "notes": []}
        summary = {"format": FORMAT, "name": case.name, **found, **provenance(case, staged, solving, timings)}
        job.begin()
        write_json(job.folder / EARTHQUAKE, summary)
        write_csv(job.folder / TABLE, force_table(summary))
        write_csv(job.folder / LEVELS, pd.DataFrame(summary["levels"]))
        write_grid(job.folder / GRID, peaks, ["displacement_m", "horizontal_mm"])
        from studies.views.spectrum_plot import plot_earthquake

        plot_earthquake(job.folder / PICTURE, summary, case.earthquake.spectra())
    return Earthquake(job.folder, summary)


def _with_spectrum(case: Case, path: str | Path) -> tuple[Case, list[str]]:
    """Return the case with a table in place of any other spectrum, and notices on what is not used."""
    points, columns = read_spectrum(path)
    notices = [f"These columns of {Path(path).name} are not used: {listing(columns)}."] if columns else []
    if case.earthquake and case.earthquake.is_given:
        notices.append(f"{Path(path).name} takes the place of the spectrum that the case gives.")
    code = dict.fromkeys(f"earthquake.{key}" for key in ("acceleration", "ground", "type"))
    return case.with_values(code | {"earthquake.spectrum": points}), notices


def _shake(
    case: Case, given: EarthquakeSection, staged: StagedModel, solver: Solver, progress: Progress
) -> tuple[dict[str, Any], StageState]:
    """Return the results, and the peak displacement as a field."""
    wanted, bonded = case.modes or ModesSection(), replace(staged, joints=None) if staged.joints else staged
    index, cuts = wanted.stage_index(staged.stages), section_cuts(case.sections, bonded)
    modes = stage_modes(bonded, solver, wanted.count, index, progress)
    notices = [
        ELASTIC,
        *_table_notices(given, modes),
        *model_notices(staged),
        *_load_notices(case, staged, index),
    ]
    progress("Solving the stages at rest, and the missing mass")
    state = deque(solve_stages(bonded, solver, until=index), maxlen=1).pop()
    shaking = Shaking(given.spectra(), given.damping, given.rigid_frequency, given.rule)
    response = seismic_response(bonded, index, modes, shaking, solver)
    progress("Combining the peaks")
    at_rest, probes = measure_as_asked(case, state, cuts), {probe.name: probe.at for probe in case.probes}
    options: dict[str, Any] = {"block_width": case.block_width(), "jointed": staged.joints is not None}
    shaken = measure_shaking(state, at_rest, response, probes=probes, sections=cuts, **options)
    found = {
        "stage": state.stage.name,
        "spectrum": spectrum_text(given),
        "stability": stability_entry(shaken.stability, state.stage.name),
        **mode_entries(modes, len(modes.frequencies)),
        **response_entries(response, shaken),
    }
    if inexact := [repr(name) for name, each in at_rest.sections.items() if each and not each.exact]:
        notices.append(f"The limit of {listing(inexact)} passes through stone, so its forces are not exact.")
    return found | {"notices": [*mass_notices(found), *notices]}, shape_state(
        bonded, index, shaken.displacement
    )


def _table_notices(given: EarthquakeSection, modes: Modes) -> Iterator[str]:
    if not given.spectrum:
        if modes.frequencies[0] < 1 / 4:
            yield "EN 1998-1 gives its spectrum only up to 4 s. Its last branch is continued beyond."
        return
    (first, _), (last, _), period = given.spectrum[0], given.spectrum[-1], 1 / modes.frequencies[0]
    if period > last:
        raise InputError(
            f"The spectrum ends at {last:g} s, but the first mode has a period of {significant(period)} s. "
            "Continue the table beyond that."
        )
    if first > 1 / modes.frequencies[-1] or first > 1 / given.rigid_frequency:
        yield f"The table starts at {first:g} s. Its first value is taken for all shorter periods."
    if given.damping != EarthquakeSection.model_fields["damping"].default:
        yield "The table is used as it is. The damping changes only how the modes are combined."


def _load_notices(case: Case, staged: StagedModel, index: int) -> Iterator[str]:
    if loads := [repr(load.name) for load in staged.loads if load.acts_after(index) and load.mass is None]:
        yield (
            f"The values at rest include {listing(loads)} in full, which adds no mass. To leave a load out, "
            "name an earlier --stage."
        )
    if case.combinations:
        yield "The case's [[combinations]] are not used: the weight and each load count once."


def _collapse(case: Case, found: Mapping[str, Any], progress: Progress) -> dict[str, Any]:
    """Push the rigid blocks both ways along each level axis, or say why that cannot be done."""
    from studies.analyses.limit_analysis import push_factors
    from studies.cases.model.assembly import case_assembly

    ways = {name: way for name, way in WAYS.items() if name[-1] in found["by_direction"]}
    try:
        factors, notes = (
            push_factors(case_assembly(case, progress), found["stage"], ways) if ways else ({}, [])
        )
    except SekedError as error:
        reason = str(error).removeprefix(f"{case.name}: ")
        return {"factors": {}, "notes": [f"There is no collapse factor: {reason[0].lower()}{reason[1:]}"]}
    return {"factors": factors, "notes": notes}
