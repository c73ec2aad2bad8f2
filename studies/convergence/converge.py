"""A case analysed at every level of refinement, and judged."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Literal

from structural.errors import InputError
from structural.measures.convergence import ConvergenceEstimate, check_criteria
from structural.measures.error_bars import uniform_estimate
from structural.model import Solver
from structural.progress import Progress, silent
from studies.analyses.solver_choice import Automatic, requested_solver, settled_solver, solver_options
from studies.cases import Case
from studies.cases.case_file import recorded_tables
from studies.cases.model.capacity import case_nodes, check_memory
from studies.cases.model.ground import masonry_shape
from studies.convergence import adapt as adaptive
from studies.convergence.bars import OTHER, error_bars, needed_studies, study_of
from studies.convergence.files import FILES, RECORD, study_record, write_study
from studies.convergence.frequencies import (
    check_stage_in_lifts,
    frequency_note,
    mode_directions,
    with_named_modes,
)
from studies.convergence.levels import level_summaries
from studies.convergence.refinement import check_finer, refined_cases
from studies.convergence.results import WORST, Result, case_results, named_results
from studies.convergence.study import ROUNDING, ConvergenceStudy, Level, Refinement, Series, agree_on_falls
from studies.io.folders import locked, write_json
from studies.parallel.calculations import Cluster
from studies.results.findings import built_stages
from studies.results.jobs import Job, Task, working_on
from studies.results.joints import has_fallen
from studies.results.metrics import APEX, DISPLACEMENT, OPENING, TOP, Use, metrics_for
from studies.results.schema import Summary
from studies.results.summary import in_equilibrium, judged_states, worst_mismatch

_SIZE_HEADINGS = {"mesh": "Mean element size (m)", "lifts": "Lift thickness (m)"}


@dataclass(frozen=True)
class _Request:
    """What the studies of one call share. `named` are the results that the user wants judged."""

    case: Case
    named: Sequence[Result]
    tolerance: float
    solver: Solver | Automatic
    cluster: Cluster | None
    overwrite: bool
    resume: bool
    progress: Progress

    def job(self, options: Mapping[str, Any], out: Path | None) -> AbstractContextManager[Job]:
        files = (*FILES, *adaptive.FILES)
        task = Task("converge", f"{self.case.label}-convergence", files, self.case, options, resumable=True)
        return working_on(task, out, overwrite=self.overwrite, resume=self.resume, progress=self.progress)


def converge(
    case: Case,
    *,
    refine: Refinement | Literal["both"] = "mesh",
    levels: int = 3,
    ratio: float | None = None,
    tolerance: float | None = None,
    judge: str | Iterable[str] | None = None,
    adapt: str | Iterable[str] | None = None,
    max_nodes: int | None = None,
    modes: int | None = None,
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
    """Analyse `case` and ever finer versions of it, and give each result an error bar.

    `ratio` is 1.4 for the mesh and 2 for lifts, and `tolerance` the case's own, unless given. The verdict is
    on the results named in `judge`, or else on the last stage's settlements and von Mises statistics.
    `adapt` names results too, and refines the mesh where their error arises, up to `max_nodes`.
    `modes` sets modes.count, and so adds the lowest natural frequencies to the results that are judged.

    The files go to `out`, or to a new folder under results/. A study of the lifts joins one of the mesh in
    the same folder, and the other way round; `refine="both"` makes the two. `resume` takes up the levels that
    are finished there, and so can also add levels to a study, or judge it by another tolerance. With
    `workers` or a `scheduler`, as in `sweep`, the levels are analysed side by side.
    """
    tolerance = case.checks.tolerance if tolerance is None else tolerance
    check_criteria(tolerance)
    adapted, judged = named_results(adapt, case, "--adapt"), named_results(judge, case, "--judge")
    case = with_named_modes(case, modes, [*adapted, *judged])
    if adapted and case.joints is not None:
        raise InputError(
            "--adapt estimates the error of a linear, bonded model, and so cannot be used with [joints]. "
            "Use --judge, which refines the whole mesh."
        )
    cluster = None if workers is scheduler is wait is None else Cluster(scheduler, workers, wait)
    _check_adaptive(
        adapted,
        max_nodes,
        refine=refine == "lifts",
        judge=judged,
        workers=cluster,
        levels=refine != "both" and levels != 3,
        ratio=refine != "both" and ratio,
    )
    kinds: list[Refinement] = ["mesh", "lifts"] if refine == "both" else [refine]
    cases = {
        kind: [case] if adapted and kind == "mesh" else refined_cases(case, kind, levels, ratio)
        for kind in kinds
    }
    if "lifts" in kinds:
        check_stage_in_lifts(case)
    request = _Request(
        case,
        adapted or judged,
        tolerance,
        requested_solver(solver, threads),
        cluster,
        overwrite,
        resume,
        progress,
    )
    studies: list[ConvergenceStudy] = []
    for kind in kinds:
        home = studies[0].folder if studies else None if out is None else Path(out)
        second = (
            home is not None
            and (studies or not overwrite)
            and study_of(home, OTHER[kind], recorded_tables(case))
        )
        folder = home / kind if home and second else home
        if adapted and kind == "mesh":
            study = _adaptive(request, adaptive.MOST_NODES if max_nodes is None else max_nodes, folder)
        else:
            study = _uniform(request, kind, cases[kind], ratio, folder)
        studies.append(_with_bars(study, home if home and second else study.folder))
    return replace(studies[0], bars=studies[1].bars, lifts=studies[1]) if refine == "both" else studies[0]


def _check_adaptive(results: Sequence[Result], max_nodes: int | None, **idle: object) -> None:
    if max_nodes is not None and not (results and max_nodes > 0):
        raise InputError("--max-nodes is a count above zero that ends --adapt. Give both, or leave it out.")
    for name in [name for name, given in idle.items() if given and results][:1]:
        option = {"refine": "--refine lifts", "workers": "a cluster"}.get(name, f"--{name}")
        raise InputError(
            f"--adapt makes each mesh from the last until its results converge, so {option} does not apply. "
            "Leave it out."
        )


def _uniform(
    request: _Request, refine: Refinement, cases: Sequence[Case], ratio: float | None, out: Path | None
) -> ConvergenceStudy:
    case, cluster, progress = request.case, request.cluster, request.progress
    if cluster is None or cluster.scheduler is None:
        nodes = check_memory(cases[-1], [request.solver.name], progress, first=case)
    else:  # it is the workers' memory that counts
        nodes = case_nodes(cases[-1])
    chosen = settled_solver(request.solver, nodes, progress)
    with request.job(solver_options(chosen) | {"refine": refine, "ratio": ratio}, out) as job:
        summaries: list[Summary] = []
        found: list[Level] = []
        stepped = refine == "mesh" and case.mesh.file is None and case.monument.build().stepped
        analysed = level_summaries(job, cases, chosen, cluster, progress, stepped=stepped)
        for level_case, summary in zip(cases, analysed, strict=True):
            summaries.append(summary)
            found.append(_level(level_case, summary, refine))
            check_finer([level.size for level in found], [each["mesh"]["elements"] for each in summaries])
        sizes, order = [level.size for level in found], _formal_order(summaries, refine)
        falls = any(level.falls_in for level in found)
        comparable = not falls or (refine == "mesh" and agree_on_falls(found, refine))
        estimates = {
            result.key: uniform_estimate(sizes, values, tolerance=request.tolerance, formal_order=order)
            for result in _listed(request, summaries[-1])
            if comparable and None not in (values := [result.value(summary) for summary in summaries])
        }
        for result in request.named:
            if result.key not in estimates and not falls:
                raise InputError(
                    f"--judge {result.key} has no value in this case. Choose another, and add --resume."
                )
        write_study(study := _study(request, refine, found, summaries, estimates, job.folder))
    return study


def _adaptive(request: _Request, max_nodes: int, out: Path | None) -> ConvergenceStudy:
    case, solver, progress = request.case, request.solver, request.progress
    check_memory(case, [solver.name], progress)
    options = solver_options(solver) | {"refine": "mesh", "adapt": [result.key for result in request.named]}
    with request.job(options, out) as job:
        done = adaptive.adapt(job, case, request.named, solver, request.tolerance, max_nodes, progress)
        found = [_level(case, summary, "mesh") for summary in done.summaries]
        study = _study(request, "mesh", found, done.summaries, done.estimates, job.folder)
        write_study(study := replace(study, adaptive=True, stopped=done.stopped))
    return study


def _listed(request: _Request, finest: Summary) -> list[Result]:
    """Return the results of a uniform study. A last stage's has a twin only if another stage is worse."""
    results, last = case_results(request.case), len(finest["stages"]) - 1
    named = [result.key for result in request.named]
    return [
        result
        for key, result in results.items()
        if key in named or (result.listed and not (key.startswith(WORST) and result.stage(finest) == last))
    ]


def _study(
    request: _Request,
    refine: Refinement,
    found: Sequence[Level],
    summaries: Sequence[Summary],
    estimates: Mapping[str, ConvergenceEstimate],
    folder: Path,
) -> ConvergenceStudy:
    case, finest = request.case, summaries[-1]
    results = case_results(case)
    return ConvergenceStudy(
        label=case.label,
        levels=tuple(found),
        metrics={
            key: _series(results[key], each, request, refine, summaries) for key, each in estimates.items()
        },
        tolerance=request.tolerance,
        formal_order=_formal_order(summaries, refine),
        size_heading=_SIZE_HEADINGS[refine],
        folder=folder,
        refine=refine,
        case=recorded_tables(case),
        solver=finest["solver"],
        versions=finest["versions"],
        channel_share=finest["channel_share"],
        last_stage=finest["stages"][-1]["name"],
        needs=needed_studies(recorded_tables(case), found[0].lifts),
    )


def _with_bars(study: ConvergenceStudy, home: Path) -> ConvergenceStudy:
    """Combine a study with the other of its folder, and keep the bars in the first one's record."""
    assert study.refine is not None
    assert study.case is not None
    own, other = study_record(study), OTHER[study.refine]
    theirs = study_of(home / other if home == study.folder else home, other, study.case)
    bars = error_bars({study.refine: own} | ({other: theirs} if theirs else {}))
    first = own if home == study.folder or theirs is None else theirs
    with locked(home):
        write_json(home / RECORD, first | {"bars": {key: asdict(bar) for key, bar in bars.items()}})
    return replace(study, bars=bars)


def _formal_order(summaries: Sequence[Summary], refine: Refinement) -> float:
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
    built = built_stages(summary)
    lifts = sum(TOP.of(stage) < TOP.of(built[-1]) for stage in built) + 1
    height = TOP.of(built[-1]) if case.mesh.file is None else float(masonry_shape(case).extent[2])
    if fallen := [each["name"] for each in judged_states(summary) if has_fallen(each)]:
        lifts = case.stages.lifts or lifts
        height = case.monument.build().top if case.mesh.file is None else height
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
        falls_in=", ".join(fallen) or None,
        **{metric.key: None if has_fallen(last) else metric.of(last) for metric in metrics_for(Use.LEVELS)},
    )


def _series(
    result: Result,
    estimate: ConvergenceEstimate,
    request: _Request,
    refine: Refinement,
    summaries: Sequence[Summary],
) -> Series:
    finest, usual = summaries[-1], [metric.key for metric in metrics_for(Use.CONVERGENCE)]
    judged, note = result.key in ([each.key for each in request.named] or _judged_unasked(request.case)), None
    continuous = any(stage.get("rise") == "continuous" for stage in finest["stages"])
    if result.key == APEX.key and not request.named and continuous:
        judged, note = False, "counts from when the top is laid and is next to nothing, so it is not judged"
    elif result.key == APEX.key and not request.named and refine == "lifts":
        judged = False
        note = "comes from the last lift's weight alone and tends to zero by design, so it is not judged"
    elif result.key in usual and result.unit == "mm" and refine == "mesh":
        note = _lifts_note(request.case, finest)
    elif result.mode:
        note = frequency_note(result.mode, summaries, refine)
    if estimate.gci is not None and estimate.gci < ROUNDING:  # as for a factor that statics alone gives
        estimate = replace(estimate, order=None, extrapolated=estimate.values[-1], error=0.0, gci=0.0)
    if not (has_limit := result.has_limit(finest)):
        estimate = replace(estimate, extrapolated=None, error=None, gci=None, verdict="diverging")
        note = "has no limit, as the probe lies on a re-entrant corner or on the edge of a fixed support"
    stage = judged_states(finest)[result.stage(finest) or 0]["name"]
    directions = mode_directions(result.mode, summaries) if result.mode else ()
    return Series(result.title, result.unit or None, estimate, judged, note, stage, has_limit, directions)


def _judged_unasked(case: Case) -> list[str]:
    """Without weight a settlement may be next to nothing, and have no relative error."""
    usual = [metric.key for metric in metrics_for(Use.CONVERGENCE) if case.gravity or metric.unit != "mm"]
    usual += [key for key, result in case_results(case).items() if result.mode]
    return usual + [DISPLACEMENT.key] * bool(case.loads) + [OPENING.key] * (case.joints is not None)


def _lifts_note(case: Case, summary: Summary) -> str | None:
    if case.stages.mode == "snapshot":
        return None
    count = sum(stage.get("rise") is not None for stage in summary["stages"]) or len(built_stages(summary))
    lifts = f"stages.lifts = {case.stages.lifts}" if case.stages.lifts else f"these {count}"
    overstated = case.stages.mode == "sequential" and count > 1 and not case.stages.groups
    cure = ', which overstate it; stages.mode = "continuous" does not' * overstated
    return f"depends on the number of lifts: its error bar holds for {lifts}{cure}"
