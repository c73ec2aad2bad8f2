"""The natural modes of a case, in a result folder."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from structural.model import Solver
from structural.progress import Progress, silent
from structural.staged_model import StagedModel
from structural.vibration import Modes, natural_modes
from studies.analyses.solver_choice import requested_solver, solver_for_mesh, solver_options
from studies.cases import Case
from studies.cases.case_file import recorded_tables
from studies.cases.model.capacity import check_memory
from studies.cases.model.prepare import prepare
from studies.cases.modes import ModesSection
from studies.io.folders import write_csv, write_json
from studies.io.machine import Timings, peak_memory_mb, versions
from studies.results.jobs import Task, working_on
from studies.results.modes import (
    FORMAT,
    MODES,
    STORED,
    TABLE,
    NaturalModes,
    directions,
    mode_entries,
    mode_notices,
    write_shapes,
)
from studies.views import isolated_pictures

PICTURE, HEIGHT_TABLE, HEIGHT_PLOT = "modes.png", "frequency_by_height.csv", "frequency_by_height.png"


def modes(
    case: Case,
    out: str | Path | None = None,
    *,
    count: int | None = None,
    stage: int | str | None = None,
    by_height: bool = False,
    solver: str | Solver = "auto",
    threads: int | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> NaturalModes:
    """Find the `count` lowest natural modes of a stage, and write them in `out` or under results/.

    Left out, `count` and `stage` are those of the case's [modes], or else ten modes of the last stage.
    `by_height` adds the first frequency after each stage that builds or removes stone.
    """
    case, chosen = with_modes(case, count, stage), requested_solver(solver, threads)
    wanted = case.modes or ModesSection()
    check_memory(with_modes(case, wanted.count), [chosen.name], progress)
    files = (MODES, TABLE, PICTURE, HEIGHT_TABLE, HEIGHT_PLOT, *STORED)
    task = Task(
        "modes", f"{case.label}-modes", files, case, solver_options(chosen) | {"by_height": by_height}
    )
    with working_on(task, out, overwrite=overwrite, progress=progress) as job:
        timings = Timings()
        with timings.mesh.running():
            staged = prepare(case, progress)
        index = wanted.stage_index(staged.stages)
        solving = solver_for_mesh(chosen, with_modes(case, wanted.count), staged, progress)
        with timings.solve.running():
            found = stage_modes(staged, solving, wanted.count, index, progress)
            heights = list(_by_height(staged, solving, {index: found}, progress)) if by_height else []
        summary = {
            "format": FORMAT,
            "name": case.name,
            "stage": staged.stages[index].name,
            **mode_entries(found, wanted.count),
            "by_height": heights,
            "notices": mode_notices(staged, index, found, wanted.count),
            "iterations": found.iterations,
            **provenance(case, staged, solving, timings),
        }
        result = NaturalModes(job.folder, summary)
        job.begin()
        write_shapes(job.folder, staged, index, found.shapes[: wanted.count])
        write_csv(job.folder / TABLE, result.table())
        write_json(job.folder / MODES, summary)
        if heights:
            _write_heights(job.folder, case.name, heights)
        _draw(result, progress)
    return result


def with_modes(case: Case, count: int | None = None, stage: int | str | None = None) -> Case:
    """Return the case with these values in its [modes]. One that is None stays as the case has it."""
    given = {
        key: value for key, value in (("modes.count", count), ("modes.stage", stage)) if value is not None
    }
    return case.with_values(given) if given else case


def stage_modes(staged: StagedModel, solver: Solver, count: int, index: int, progress: Progress) -> Modes:
    """Return at least the `count` lowest modes of the stage with this index."""
    what = f"{count} modes" if count > 1 else "the first mode"
    progress(
        f"Finding {what} of {staged.stages[index].name}, {len(staged.mesh.nodes):,} nodes, with {solver.name}"
    )
    return natural_modes(staged, solver, count, index)


def provenance(case: Case, staged: StagedModel, solver: Solver, timings: Timings) -> dict[str, Any]:
    """Return the keys that say how a result was made."""
    return {
        "mesh": {"nodes": len(staged.mesh.nodes), "elements": len(staged.mesh.cells)},
        "solver": solver.name,
        "versions": versions() | {solver.name: solver.version()},
        "timings_s": timings.seconds(),
        "peak_memory_mb": peak_memory_mb(),
        "case": recorded_tables(case),
    }


def _by_height(
    staged: StagedModel, solver: Solver, known: Mapping[int, Modes], progress: Progress
) -> Iterator[dict[str, Any]]:
    massive = {end for load in staged.loads if load.mass for end in (load.stage, load.until)}
    for index, stage in enumerate(staged.stages):
        if (stage.regions or stage.removed or index in massive) and staged.masonry(index).any():
            found = known.get(index) or stage_modes(staged, solver, 1, index, progress)
            first = {"frequency_hz": float(found.frequencies[0]), "direction": directions(found)[0]}
            yield {"stage": stage.name, "top_m": stage.top, **first}


def _draw(result: NaturalModes, progress: Progress) -> None:
    """Draw the shapes if this machine can: the numbers do not depend on it."""
    progress(f"Drawing {PICTURE}")
    found = NaturalModes(result.folder.absolute(), result.summary)
    for notice in isolated_pictures.draw(
        PICTURE, isolated_pictures.mode_shapes, found, found.folder / PICTURE
    ):
        progress(notice)


def _write_heights(folder: Path, name: str, rows: Sequence[Mapping[str, Any]]) -> None:
    import pandas as pd

    from studies.io.figures import add_title, drawing

    table = pd.DataFrame(rows)
    write_csv(folder / HEIGHT_TABLE, table)
    with drawing(folder / HEIGHT_PLOT, height=3.6, width=4.8) as figure:
        axes = figure.subplots()
        axes.plot(table["top_m"], table["frequency_hz"], "o-")
        axes.set(xlabel="Height built (m)", ylabel="First natural frequency (Hz)", ylim=(0, None))
        add_title(figure, f"{name}: the first frequency after each stage")
