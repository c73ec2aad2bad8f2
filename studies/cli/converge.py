"""`seked converge`."""

from collections.abc import Iterator
from enum import StrEnum
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import studies
from structural.errors import InputError
from studies.cli.options import (
    CASE_HELP,
    CaseOptions,
    ClusterOptions,
    ResumableOutput,
    Settings,
    SolverAndDeckOptions,
    SolverName,
    keeping_deck,
    make_solver,
)
from studies.cli.terminal import Exit, progress_lines, say, show_table, tell
from studies.io.notation import MISSING, percent, significant, with_error_bar
from studies.results.metrics import Use, metrics_for

if TYPE_CHECKING:
    from studies.convergence.study import ConvergenceStudy, Series

_FAULTS = {
    "not-converged": "exceeds the tolerance",
    "oscillating": "is oscillating",
    "diverging": "is diverging",
}
_DIRECTION = "  direction"
_LEVEL_ROWS = {
    "lifts": ("Lifts", "d"),
    "mesh_size_m": ("mesh.size (m)", ".4g"),
    "edge_size_m": ("mesh.edge_size (m)", ".4g"),
    "elements": ("Elements", ",d"),
    "nodes": ("Nodes", ",d"),
}


class _Refine(StrEnum):
    MESH = "mesh"
    LIFTS = "lifts"
    BOTH = "both"


def converge(
    *,
    source: Annotated[
        str | None, typer.Argument(metavar="[CASE]", help=CASE_HELP, show_default=False)
    ] = None,
    levels: Annotated[
        int | None,
        typer.Option(metavar="N", help="The number of meshes, at least 3. The case's own is the first."),
    ] = None,
    ratio: Annotated[
        float | None,
        typer.Option(
            metavar="R", help="The refinement ratio between levels. Default: 1.4 for the mesh, 2 for lifts."
        ),
    ] = None,
    refine: Annotated[_Refine | None, typer.Option(help="What to refine. Default: the mesh.")] = None,
    tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="FRACTION", help="The relative error that is allowed. Default: checks.tolerance, or 0.01."
        ),
    ] = None,
    judge: Annotated[
        list[str] | None,
        typer.Option(metavar="METRIC", help="A result that must converge. Repeat it for more."),
    ] = None,
    adapt: Annotated[
        list[str] | None,
        typer.Option(
            metavar="METRIC",
            help="Refine where this result's error arises, until it meets the tolerance: apex, settlement, "
            "crushing, frequency, a probe's NAME.von_mises, or another key of convergence.json. Repeat for "
            "several.",
        ),
    ] = None,
    max_nodes: Annotated[
        int | None,
        typer.Option(metavar="N", help="The number of nodes at which --adapt stops. Default: 2,000,000."),
    ] = None,
    modes: Annotated[
        int | None, typer.Option(metavar="N", help="Judge the N lowest natural frequencies too.")
    ] = None,
    solver: SolverName = "auto",
    settings: Settings = None,
    table: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Judge a CSV with a size or cells column, instead of a case."),
    ] = None,
    dimension: Annotated[
        int | None, typer.Option(metavar="D", help="The dimension of the meshes in a --table. Default: 3.")
    ] = None,
    formal_order: Annotated[
        float | None,
        typer.Option(metavar="P", help="The order of convergence of the method in a --table. Default: 2."),
    ] = None,
    cluster: ClusterOptions,
    output: ResumableOutput,
    options: SolverAndDeckOptions,
) -> None:
    """Put error bars on the results by mesh refinement, or by more lifts.

    Exits with 1 unless every judged result has converged and every level is in equilibrium.
    """
    for_case = _given(
        levels=levels, ratio=ratio, refine=refine and refine.value, resume=output.resume or None
    )
    for_case |= _given(judge=judge or None, adapt=adapt or None, max_nodes=max_nodes, modes=modes)
    for_case |= (on_workers := _given(**cluster.keywords()))
    for_table = _given(dimension=dimension, formal_order=formal_order)
    shared = _given(tolerance=tolerance, out=output.out, overwrite=output.overwrite)
    if table is not None and source is None:
        _refuse(
            for_case
            | options.given()
            | _given(set=settings or None, solver=None if solver == "auto" else solver),
            "a case",
        )
        study = studies.converge_table(table, **for_table, **shared)
    elif source is not None and table is None:
        if Path(source).suffix.lower() in (".csv", ".tsv"):
            raise InputError(f"{source} is a table, not a case. Put --table before it.")
        _refuse(for_table, "--table")
        case = CaseOptions(source, settings).load()
        chosen = make_solver(solver, options)
        if options.keep_deck:
            from studies.analyses.write_deck import claim_deck_folder

            _refuse(on_workers | _given(adapt=adapt or None), "a study without --keep-deck")
            shared["out"] = claim_deck_folder(
                case, command="converge", label=f"{case.label}-convergence", **vars(output)
            )
            chosen = keeping_deck(chosen, shared["out"])
        with progress_lines() as progress:
            study = studies.converge(
                case, solver=chosen, threads=options.threads, progress=progress, **for_case, **shared
            )
    else:
        raise InputError("Give either a case, as in `seked converge khufu`, or a series with --table FILE.")
    _show_study(study)
    if not study.converged:
        raise typer.Exit(Exit.CHECK_FAILED)


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _refuse(options: dict[str, Any], owner: str) -> None:
    """Refuse options that would have no effect."""
    if options:
        raise InputError(f"--{next(iter(options)).replace('_', '-')} applies only to {owner}. Leave it out.")


def _show_study(study: "ConvergenceStudy") -> None:
    """Print the study, and say where its files are."""
    from studies.convergence.results import heading_of

    for each in filter(None, (study, study.lifts)):
        _show_levels(each)
    if any(len(bar.covers) > 1 for bar in study.bars.values()):
        rows = (
            [heading_of(key), with_error_bar(bar.value, bar.error), " and ".join(bar.covers)]
            for key, bar in study.bars.items()
        )
        show_table(["Result", "Best value ± error", "Covers"], rows, left=(0, 2))
        say()
    elif study.metrics and (left := [kind for kind in study.needs if kind != study.refine]):
        say(
            f"These error bars leave out the {left[0]}. To add that, study the same case "
            f"with --refine {left[0]} and this folder as --out."
        )
    say(_verdict(study), style="bold green" if study.converged else "bold red")
    tell(f"Wrote convergence.json{', .csv and .png' if study.metrics else ' and .csv'} in {study.folder}")
    if study.adaptive:
        tell(f"To run the finest mesh, add --set mesh.adapted={study.folder} to `seked run`.")


def _show_levels(study: "ConvergenceStudy") -> None:
    rows = [["Level", *(str(n) for n, _ in enumerate(study.levels, 1))], *_level_rows(study)]
    if study.adaptive:  # too many levels to stand side by side
        kept = ("Level", "Nodes", _DIRECTION, *(metric.heading for metric in study.metrics.values()))
        rows = [list(column) for column in zip(*(row for row in rows if row[0] in kept), strict=True)]
    show_table(rows[0], rows[1:])
    if study.case and "modes" in study.case and not any(m.directions for m in study.metrics.values()):
        say("No natural frequencies are given, since the blocks fall at some level.")
    if not study.metrics:
        say()
        return
    if study.case is not None and not study.adaptive:
        say("* Unweighted, as in the paper: dependent on the mesh, and not judged.")
    say()
    show_table(
        ["Result", "Order", "Extrapolated", "GCI", "Finest ± error", "Verdict"],
        map(_estimate_row, study.metrics.values()),
        left=(0, 5),
    )
    say()
    for remark in _remarks(study):
        say(remark)


def _level_rows(study: "ConvergenceStudy") -> Iterator[list[str]]:
    sizes = [level.size for level in study.levels]
    yield from _known_rows(study, _LEVEL_ROWS)
    yield [study.size_heading, *(f"{size:.4g}" for size in sizes)]
    yield ["Refinement ratio", MISSING, *(f"{big / small:.2f}" for big, small in pairwise(sizes))]
    if any(level.falls_in for level in study.levels):
        yield ["Falls in", *(level.falls_in or MISSING for level in study.levels)]
    for metric in study.metrics.values():
        yield [metric.heading, *(significant(value, 6) for value in metric.estimate.values)]
        if metric.directions:
            yield [_DIRECTION, *metric.directions]
    unweighted = {metric.key: (f"{metric.heading} *", "#.6g") for metric in metrics_for(Use.LEVELS)}
    yield from _known_rows(study, unweighted | {"equilibrium_mismatch": ("Equilibrium mismatch", ".1e")})


def _known_rows(study: "ConvergenceStudy", rows: dict[str, tuple[str, str]]) -> Iterator[list[str]]:
    for name, (heading, style) in rows.items():
        values = [getattr(level, name) for level in study.levels]
        if None not in values:
            yield [heading, *(format(value, style) for value in values)]


def _estimate_row(metric: "Series") -> list[str]:
    estimate = metric.estimate
    return [
        metric.heading,
        MISSING if estimate.order is None else f"{estimate.order:.2f}",
        significant(estimate.extrapolated, 5),
        percent(estimate.gci),
        with_error_bar(estimate.values[-1], estimate.error),
        "no limit" if not metric.has_limit else estimate.verdict if metric.judged else "not judged",
    ]


def _remarks(study: "ConvergenceStudy") -> Iterator[str]:
    for metric in study.metrics.values():
        if metric.note:
            yield f"{metric.title} {metric.note}."
        estimate = metric.estimate
        scatters = estimate.oscillates or estimate.extrapolated is None
        if metric.judged and estimate.verdict == "converged" and scatters and not study.adaptive:
            yield f"{metric.title} only scatters within the tolerance, so its order says little."
    wild = [m.title for m in study.metrics.values() if m.has_limit and m.estimate.verdict == "diverging"]
    if wild and study.case is not None:
        yield f"No error bar, as the steps from level to level do not shrink: {'; '.join(wild)}."
    early = [metric for metric in study.metrics.values() if metric.stage not in (None, study.last_stage)]
    if early := [metric for metric in early if not metric.directions]:
        where = "in another state than" if study.case and study.case.get("combinations") else "before"
        yield f"Worst {where} the last stage: {'; '.join(f'{m.title} in {m.stage}' for m in early)}."
    if len(study.levels) > 3 and not study.adaptive:
        yield "The estimates rest on the three finest levels."
    if study.ignored_columns:
        yield f"Columns not judged: {', '.join(study.ignored_columns)}."
    if study.channel_share:
        yield f"The channels take {percent(study.channel_share)} of the volume."


def _verdict(study: "ConvergenceStudy") -> str:
    tolerance = f"{100 * study.tolerance:g} %"
    if study.converged and (fallen := study.levels[-1].falls_in):
        rest = f" The judged results of what stands meet the tolerance of {tolerance}." * bool(study.metrics)
        return f"Converged: the blocks fall at every level, in {fallen}.{rest}"
    if study.converged:
        return f"Converged: every judged result of the finest level meets the tolerance of {tolerance}."
    faults = []
    for each in filter(None, (study, study.lifts)):
        within = f" in the {each.refine}" if study.lifts else ""
        faults += [f"{metric.title} {_fault(metric)}{within}" for metric in each.unsettled]
        faults += [f"the levels disagree on what falls{within}"] * (not each.falls_alike)
        faults += [f"level {number} is out of equilibrium{within}" for number in each.unbalanced]
    cure = "Do not use these results." if study.unbalanced else "Refine further before relying on that."
    return f"Not converged to {tolerance}: {'; '.join(faults)}. {study.stopped or cure}"


def _fault(metric: "Series") -> str:
    if metric.estimate.verdict == "not-converged" and metric.estimate.error is None:
        return "has no error bar yet"
    return _FAULTS[metric.estimate.verdict] if metric.has_limit else "has no limit"
