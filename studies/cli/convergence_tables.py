"""A convergence study on the terminal: the levels, the estimates and the verdict."""

from collections.abc import Iterator
from itertools import pairwise

from studies.cli.terminal import say, show_table, tell
from studies.convergence.study import ConvergenceStudy, Series
from studies.io.notation import MISSING, percent, significant, with_error_bar
from studies.results.metrics import Use, metrics_for

_FAULTS = {
    "not-converged": "exceeds the tolerance",
    "oscillating": "is oscillating",
    "diverging": "is diverging",
}
_LEVEL_ROWS = {
    "lifts": ("Lifts", "d"),
    "mesh_size_m": ("mesh.size (m)", ".4g"),
    "edge_size_m": ("mesh.edge_size (m)", ".4g"),
    "elements": ("Elements", ",d"),
    "nodes": ("Nodes", ",d"),
}
_CHECK_ROWS = {
    **{metric.key: (f"{metric.heading} *", "#.6g") for metric in metrics_for(Use.LEVELS)},
    "equilibrium_mismatch": ("Equilibrium mismatch", ".1e"),
}


def show_study(study: ConvergenceStudy) -> None:
    """Print the study, and say where its files are."""
    show_table(["Level", *(str(n) for n, _ in enumerate(study.levels, 1))], _level_rows(study))
    if study.case is not None:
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
    say(_verdict(study), style="bold green" if study.converged else "bold red")
    tell(f"Wrote convergence.json, .csv and .png in {study.folder}")


def _level_rows(study: ConvergenceStudy) -> Iterator[list[str]]:
    sizes = [level.size for level in study.levels]
    yield from _known_rows(study, _LEVEL_ROWS)
    yield [study.size_heading, *(f"{size:.4g}" for size in sizes)]
    yield ["Refinement ratio", MISSING, *(f"{big / small:.2f}" for big, small in pairwise(sizes))]
    for metric in study.metrics.values():
        yield [metric.heading, *(significant(value, 6) for value in metric.estimate.values)]
    yield from _known_rows(study, _CHECK_ROWS)


def _known_rows(study: ConvergenceStudy, rows: dict[str, tuple[str, str]]) -> Iterator[list[str]]:
    for name, (heading, style) in rows.items():
        values = [getattr(level, name) for level in study.levels]
        if None not in values:
            yield [heading, *(format(value, style) for value in values)]


def _estimate_row(metric: Series) -> list[str]:
    estimate = metric.estimate
    return [
        metric.heading,
        MISSING if estimate.order is None else f"{estimate.order:.2f}",
        significant(estimate.extrapolated, 5),
        percent(estimate.gci),
        with_error_bar(estimate.values[-1], estimate.error),
        estimate.verdict if metric.judged else "not judged",
    ]


def _remarks(study: ConvergenceStudy) -> Iterator[str]:
    for metric in study.metrics.values():
        if metric.note:
            yield f"{metric.title} {metric.note}."
        estimate = metric.estimate
        if estimate.verdict == "converged" and (estimate.oscillates or estimate.extrapolated is None):
            yield f"{metric.title} only scatters within the tolerance, so its order says little."
    if len(study.levels) > 3:
        yield "The estimates rest on the three finest levels."
    if study.ignored_columns:
        yield f"Columns not judged: {', '.join(study.ignored_columns)}."
    if study.channel_share:
        yield f"The channels take {percent(study.channel_share)} of the volume."


def _verdict(study: ConvergenceStudy) -> str:
    tolerance = f"{100 * study.tolerance:g} %"
    if study.converged:
        return f"Converged: every judged result of the finest level meets the tolerance of {tolerance}."
    faults = [f"{metric.title} {_FAULTS[metric.estimate.verdict]}" for metric in study.unsettled]
    faults += [f"level {number} is out of equilibrium" for number in study.unbalanced]
    cure = "Do not use these results." if study.unbalanced else "Refine further before relying on that."
    return f"Not converged to {tolerance}: {'; '.join(faults)}. {cure}"
