"""A case analysed at every level of refinement, and judged."""

import math
from pathlib import Path

from structural.errors import InputError
from structural.measures.convergence import LEAST_RATIO, check_criteria, estimate_convergence
from structural.model import Solver
from structural.progress import Progress, silent
from studies.analyses.solver_choice import requested_solver, settled_solver, solver_options
from studies.cases import Case
from studies.cases.case_file import recorded_tables
from studies.cases.model.capacity import case_nodes, check_memory
from studies.cases.model.sizes import lift_planes
from studies.convergence.files import FILES, write_study
from studies.convergence.levels import level_summaries
from studies.convergence.study import ConvergenceStudy, Level, Refinement, Series
from studies.parallel.calculations import Cluster
from studies.results.jobs import Task, working_on
from studies.results.metrics import APEX, TOP, Metric, Use, metrics_for
from studies.results.schema import Summary
from studies.results.summary import in_equilibrium, worst_mismatch

_SIZE_HEADINGS = {"mesh": "Mean cell size (m)", "lifts": "Lift thickness (m)"}

_DEFAULT_RATIOS = {"mesh": 1.4, "lifts": 2.0}
_LEAST_RATIO, _GREATEST_RATIO = 1.1, 10
_MOST_REFINEMENT = 20  # of the first level's cell size, which is up to 8,000 times as many cells


def converge(
    case: Case,
    *,
    refine: Refinement = "mesh",
    levels: int = 3,
    ratio: float | None = None,
    tolerance: float | None = None,
    solver: str | Solver = "auto",
    threads: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    wait: float | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress = silent,
) -> ConvergenceStudy:
    """Analyse `case` and ever finer versions of it with one solver, and judge the last stage's results.

    `ratio` is 1.4 for the mesh and 2 for lifts, and `tolerance` the case's own, unless given. The files go
    to `out`, or to a new folder under results/. `resume` takes up the levels that are finished there,
    and so can also add levels to a study, or judge it by another tolerance. With `workers` or a
    `scheduler`, as in `sweep`, the levels are analysed side by side.
    """
    tolerance = case.checks.tolerance if tolerance is None else tolerance
    check_criteria(tolerance)
    cases = refined_cases(case, refine, levels, ratio)
    requested = requested_solver(solver, threads)
    cluster = None if workers is scheduler is wait is None else Cluster(scheduler, workers, wait)
    if scheduler is None:
        nodes = check_memory(cases[-1], [requested.name], progress, first=case)
    else:  # it is the workers' memory that counts
        nodes = case_nodes(cases[-1])
    chosen = settled_solver(requested, nodes, progress)
    options = solver_options(chosen) | {"refine": refine, "ratio": ratio}
    task = Task("converge", f"{case.label}-convergence", FILES, case, options, resumable=True)
    with working_on(task, out, overwrite=overwrite, resume=resume, progress=progress) as job:
        summaries: list[Summary] = []
        found: list[Level] = []
        analysed = level_summaries(job, cases, chosen, cluster, progress)
        for level_case, summary in zip(cases, analysed, strict=True):
            summaries.append(summary)
            found.append(_level(level_case, summary, refine))
            _check_finer(found)
        study = _judged(case, refine, found, summaries, tolerance, job.folder)
        write_study(study)
    return study


def _judged(
    case: Case,
    refine: Refinement,
    found: list[Level],
    summaries: list[Summary],
    tolerance: float,
    folder: Path,
) -> ConvergenceStudy:
    lasts = [summary["stages"][-1] for summary in summaries]
    known = [metric for metric in metrics_for(Use.CONVERGENCE) if None not in map(metric.of, lasts)]
    return ConvergenceStudy(
        label=case.label,
        levels=tuple(found),
        metrics={metric.key: _series(metric, case, refine, found, summaries, tolerance) for metric in known},
        tolerance=tolerance,
        formal_order=_formal_order(summaries, refine),
        size_heading=_SIZE_HEADINGS[refine],
        folder=folder,
        refine=refine,
        case=recorded_tables(case),
        solver=summaries[-1]["solver"],
        versions=summaries[-1]["versions"],
        channel_share=summaries[-1]["channel_share"],
    )


def _formal_order(summaries: list[Summary], refine: Refinement) -> float:
    """TET10's stresses and continuous lifts are of second order, but a lift laid whole is of first."""
    rises = {stage.get("rise", "whole") for summary in summaries for stage in summary["stages"]}
    return 1.0 if refine == "lifts" and "whole" in rises else 2.0


def _level(case: Case, summary: Summary, refine: Refinement) -> Level:
    """Return a level whose size is the lift's thickness, or the mean cell size (V / N)^(1/3).

    Cells are measured, since thin lifts and narrow channels keep many smaller than `mesh.size` asks: the
    mesh is refined by less than the ratio asked for, and that ratio would give too short an error bar.
    """
    mesh, last = summary["mesh"], summary["stages"][-1]
    size, edge_size = (None, None) if case.mesh.has_cells else case.mesh_sizes()
    lifts = sum(TOP.of(stage) < TOP.of(last) for stage in summary["stages"]) + 1
    height = TOP.of(last) if case.mesh.file is None else float(case.source.shape.extent[2])
    cell_size = (mesh["volume_m3"] / mesh["elements"]) ** (1 / 3)
    return Level(
        size=cell_size if refine == "mesh" else height / lifts,
        elements=mesh["elements"],
        nodes=mesh["nodes"],
        lifts=len(case.stages.groups or ()) or lifts,
        mesh_size_m=size,
        edge_size_m=edge_size,
        equilibrium_mismatch=worst_mismatch(summary),
        in_equilibrium=in_equilibrium(summary),
        **{metric.key: metric.of(last) for metric in metrics_for(Use.LEVELS)},
    )


def _check_finer(levels: list[Level]) -> None:
    """Stop as soon as the latest mesh is hardly finer than the one before."""
    if len(levels) > 1 and levels[-2].size / levels[-1].size < LEAST_RATIO:
        raise InputError(
            f"Level {len(levels)} has {levels[-1].elements:,} cells after {levels[-2].elements:,}, so it is "
            "not really finer: the lifts and channels set the cells' size. Raise --ratio, or lower mesh.size "
            "and mesh.edge_size."
        )


def _series(
    metric: Metric,
    case: Case,
    refine: Refinement,
    levels: list[Level],
    summaries: list[Summary],
    tolerance: float,
) -> Series:
    estimate = estimate_convergence(
        [level.size for level in levels],
        [metric.of(summary["stages"][-1]) for summary in summaries],
        tolerance=tolerance,
        formal_order=_formal_order(summaries, refine),
    )
    judged, note = True, None
    continuous = any(stage.get("rise") == "continuous" for stage in summaries[-1]["stages"])
    if metric is APEX and continuous:
        judged, note = False, "counts from when the top is laid and is next to nothing, so it is not judged"
    elif metric is APEX and refine == "lifts":
        judged = False
        note = "comes from the last lift's weight alone and tends to zero by design, so it is not judged"
    elif metric.unit == "mm" and refine == "mesh" and case.stages.mode != "snapshot":
        lifts = f"stages.lifts = {case.stages.lifts}" if case.stages.lifts else f"these {levels[0].lifts}"
        note = f"depends on the number of lifts: its error bar holds for {lifts}"
        if case.stages.mode == "sequential" and levels[0].lifts != 1 and not case.stages.groups:
            note += ', which overstate it; stages.mode = "continuous" does not'
    return Series(metric.label, metric.unit or None, estimate, judged, note)


def refined_cases(case: Case, refine: Refinement, levels: int, ratio: float | None) -> list[Case]:
    """Return `case` and its refinements, each with sizes divided, or lifts multiplied, by `ratio`."""
    if refine not in _DEFAULT_RATIOS:
        raise InputError(f'A study cannot refine "{refine}". Choose mesh or lifts.')
    if levels < 3:
        raise InputError(f"An observed order needs three levels or more, not {levels}. Raise --levels.")
    if case.mesh.file is not None:
        lift_planes(case)  # reads the file once for all levels
    if refine == "mesh" and case.mesh.has_cells:
        return _split_meshes(case, levels, ratio)
    ratio = _DEFAULT_RATIOS[refine] if ratio is None else ratio
    if not _LEAST_RATIO <= ratio <= _GREATEST_RATIO:
        raise InputError(
            f"--ratio {ratio:g} gives no useful series. Write how many times finer each level is than the "
            f"last, from {_LEAST_RATIO} to {_GREATEST_RATIO}; 1.4 to 2 is best."
        )
    if refine == "lifts":
        return _more_lifts(case, levels, ratio)
    return _finer_meshes(case, levels, ratio)


def _finer_meshes(case: Case, levels: int, ratio: float) -> list[Case]:
    if levels - 1 > math.log(_MOST_REFINEMENT) / math.log(ratio):
        raise InputError(
            f"{levels} levels at a ratio of {ratio:g} make the cells over {_MOST_REFINEMENT} times smaller, "
            "and thousands of times as many. Lower --levels or --ratio."
        )
    size, edge_size = case.mesh_sizes()
    cases = []
    for step in range(levels):
        values = {"mesh.size": size / ratio**step, "mesh.edge_size": edge_size / ratio**step}
        if case.mesh.file is not None:
            values["mesh.curvature"] = case.mesh.cells_a_circle * ratio**step
        cases.append(_refined(case, step, values))
    return cases


def _split_meshes(case: Case, levels: int, ratio: float | None) -> list[Case]:
    if ratio not in (None, 2):
        raise InputError(
            "A mesh file is refined by halving every edge, so its ratio is 2. Leave out --ratio."
        )
    return [_refined(case, step, {"mesh.refine": (case.mesh.refine or 0) + step}) for step in range(levels)]


def _more_lifts(case: Case, levels: int, ratio: float) -> list[Case]:
    if case.stages.mode == "snapshot":
        raise InputError(
            "In snapshot mode the last stage does not depend on the lifts, so there is nothing to refine. "
            "Add --set stages.mode=continuous, or refine the mesh."
        )
    if case.stages.lifts is None:
        raise InputError(
            "Only lifts of equal height can be refined, and this case cuts them by stages.heights, "
            "stages.cut, stages.every or stages.groups. Add --set stages.lifts=10, or refine the mesh."
        )
    cases = [case]
    for step in range(1, levels):
        count = round(case.stages.lifts * ratio**step)
        if count == cases[-1].stages.lifts:
            raise InputError(
                f"At a ratio of {ratio:g}, levels {step} and {step + 1} both have stages.lifts = {count}, "
                "and levels must differ. Raise --ratio or stages.lifts."
            )
        cases.append(_refined(case, step, {"stages.lifts": count}))
    return cases


def _refined(case: Case, step: int, values: dict[str, float]) -> Case:
    try:
        return case.with_values(values)
    except InputError as error:
        raise InputError(
            f"Level {step + 1} is beyond the limit. Lower --levels or --ratio, or start coarser.\n{error}"
        ) from None
