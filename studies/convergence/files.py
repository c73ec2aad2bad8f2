"""convergence.json, convergence.csv and convergence.png."""

import math
import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from structural.arrays import Floats
from structural.measures.convergence import ConvergenceEstimate
from studies.convergence.results import LEAST_FACTOR
from studies.convergence.study import ConvergenceStudy, Series
from studies.io.captions import add_caption
from studies.io.figures import BLUE, GREEN, GREY, PAGE_WIDTH, VERMILION, add_title, drawing
from studies.io.folders import write_csv, write_json
from studies.io.notation import percent, with_error_bar
from studies.results.frequencies import direction_key, mode_number
from studies.results.metrics import CRUSHING, Use, metrics_for

FORMAT = 1
RECORD = "convergence.json"
STUDY_FILES = (RECORD, "convergence.csv", "convergence.png")
FILES = (*STUDY_FILES, "levels/[0-9][0-9].json")

_MOST_PANELS = 24
_LEGEND = ("computed", "error bar (GCI)", "fitted power law", "extrapolated", "tolerance")


def level_path(folder: Path, number: int) -> Path:
    """Return the file that holds the summary of the level numbered from 1."""
    return folder / "levels" / f"{number:02d}.json"


def write_study(study: ConvergenceStudy) -> None:
    """Write the three files in the study's folder, the numbers first."""
    record, table, picture = (study.folder / name for name in STUDY_FILES)
    write_json(record, study_record(study))
    write_csv(table, _table(study))
    plot_study(study, picture)


def study_record(study: ConvergenceStudy) -> dict[str, Any]:
    """Return the content of convergence.json."""
    return {
        "format": FORMAT,
        "label": study.label,
        "converged": study.converged,
        "refine": study.refine,
        "tolerance": study.tolerance,
        "formal_order": study.formal_order,
        "solver": study.solver,
        "versions": study.versions,
        "channel_share": study.channel_share,
        "size_measure": study.size_heading,
        "levels": [asdict(level) for level in study.levels],
        "metrics": {name: _metric_record(metric) for name, metric in study.metrics.items()},
        "adaptive": study.adaptive,
        "stopped": study.stopped,
        "needs": list(study.needs),
        "bars": {key: asdict(bar) for key, bar in study.bars.items()},
        "case": study.case,
    }


def _metric_record(metric: Series) -> dict[str, Any]:
    estimate = asdict(metric.estimate)
    del estimate["sizes"]
    keys = ("judged", "note", "stage", "has_limit", *["directions"] * bool(metric.directions))
    return estimate | {key: getattr(metric, key) for key in keys}


def _table(study: ConvergenceStudy) -> pd.DataFrame:
    """Return a row per level, in a form that `converge_table` reads."""
    levels = pd.DataFrame(map(asdict, study.levels)).drop(columns="in_equilibrium").dropna(axis=1, how="all")
    levels.insert(0, "level", range(1, len(levels) + 1))
    values = pd.DataFrame({name: metric.estimate.values for name, metric in _leading(study).items()})
    directions = {
        direction_key(number): metric.directions
        for name, metric in study.metrics.items()
        if metric.directions and (number := mode_number(name))
    }
    return pd.concat([levels, values, pd.DataFrame(directions)], axis=1)


def _leading(study: ConvergenceStudy) -> dict[str, Series]:
    """Return the results that are judged, and the usual ones and the frequencies whether they are or not."""
    usual = [metric.key for metric in metrics_for(Use.CONVERGENCE)]
    return {
        key: each for key, each in study.metrics.items() if each.judged or each.directions or key in usual
    }


def plot_study(study: ConvergenceStudy, path: Path) -> None:
    """Draw the study and save it as `path`. One whose blocks fall may have nothing to draw."""
    factors = {key: study.metrics[key] for key in (CRUSHING.key, LEAST_FACTOR) if key in study.metrics}
    drawn = list((_leading(study) | factors).values())[:_MOST_PANELS]
    if not drawn:
        path.unlink(missing_ok=True)
        return
    count = len(drawn)
    columns = min(count, 2)
    rows = math.ceil(count / columns)
    notes = [f"{metric.title} {metric.note}." for metric in drawn if metric.directions and metric.note]
    with drawing(path, height=0.7 + 2.3 * rows, width=PAGE_WIDTH if columns > 1 else 4.6) as figure:
        handles: dict[str, Artist] = {}
        for index, metric in enumerate(drawn, 1):
            axes = figure.add_subplot(rows, columns, index)
            _panel(axes, metric, study.tolerance)
            axes.set_xlabel(study.size_heading)
            handles |= {
                label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
            }
        shown = [label for label in _LEGEND if label in handles]
        figure.legend(
            [handles[label] for label in shown],
            [f"± {100 * study.tolerance:g} % tolerance" if name == "tolerance" else name for name in shown],
            loc="outside lower center",
            ncols=5 if columns > 1 else 3,
        )
        title = f"{study.label}: convergence" + (f" in the {study.refine}" if study.refine else "")
        if study.unbalanced:
            title += " (out of equilibrium)"
        add_title(figure, title)
        add_caption(figure, notes)


def _panel(axes: Axes, metric: Series, tolerance: float) -> None:
    estimate = metric.estimate
    size, value = estimate.sizes[-1], estimate.values[-1]
    curve = _power_law(estimate)
    axes.plot(estimate.sizes, estimate.values, "o", color=BLUE, label="computed", zorder=3)
    if curve:
        axes.plot(*curve, color=BLUE, linewidth=0.8, label="fitted power law")
    else:
        axes.plot(estimate.sizes, estimate.values, ":", color=BLUE)
    if estimate.error is not None:
        axes.errorbar(size, value, estimate.error, fmt="none", color="k", capsize=3, label="error bar (GCI)")
    if estimate.extrapolated is not None:
        axes.plot(
            0, estimate.extrapolated, "D", color=VERMILION, label="extrapolated", clip_on=False, zorder=3
        )
    if metric.judged:
        margin = tolerance * abs(value)
        axes.axhspan(value - margin, value + margin, color=GREEN, alpha=0.12, linewidth=0, label="tolerance")
    axes.set_xlim(0, 1.08 * max(estimate.sizes))
    axes.locator_params(nbins=5)
    axes.set_ylabel(textwrap.fill(metric.heading, 30, max_lines=3))

    verdict = estimate.verdict.replace("-", " ") if metric.judged else "not judged"
    gci = "" if estimate.gci is None else f"GCI {percent(estimate.gci)}: "
    colour = GREY if not metric.judged else "k" if estimate.verdict == "converged" else VERMILION
    ways = f", direction {' or '.join(dict.fromkeys(metric.directions))}" * bool(metric.directions)
    axes.set_title(f"{with_error_bar(value, estimate.error)}{ways}\n{gci}{verdict}", color=colour)


def _power_law(estimate: ConvergenceEstimate) -> tuple[Floats, Floats] | None:
    """Return f0 + C h^p from zero to the third finest size, if such a curve passes through the levels."""
    limit, order = estimate.extrapolated, estimate.order
    if limit is None or order is None or estimate.oscillates:
        return None
    size, value = estimate.sizes[-3], estimate.values[-3]
    fractions = np.linspace(0, 1, 200) ** 2
    return size * fractions, limit + (value - limit) * fractions**order
