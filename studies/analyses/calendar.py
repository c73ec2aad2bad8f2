"""Height, settlement and stress against the working year."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes

from logistics import Project
from logistics.calendar import calendar, fill_calendar
from studies.io.figures import BLUE, GREY, SERIES_COLOURS, drawing
from studies.results.metrics import APEX, TOP, YEAR, Metric, Use, metrics_for

_Stages = Sequence[Mapping[str, Any]]


def draw_calendar(project: Project, stages: _Stages, history: _Stages, path: Path, title: str) -> None:
    """Draw the `stages` of summary.json, and the rows of history.csv if there are any.

    Backfill takes no time, so its result stands at the last year.
    """
    stages = [stage for stage in stages if stage.get("builds", True)]
    last = next(
        n
        for n, stage in enumerate(stages)
        if (TOP.of(stage), YEAR.of(stage)) == (TOP.of(stages[-1]), YEAR.of(stages[-1]))
    )
    lifts, filled = stages[: last + 1], stages[last + 1 :][-1:]
    (heights, years), (fill_heights, fill_years) = calendar(project), fill_calendar(project)
    with drawing(path, height=6.0) as figure:
        height, settlement, stress = figure.subplots(3, sharex=True)
        height.set_title(
            f"{title}, {project.ramps.layout} layout: {fill_years[-1]:.2f} working years on site"
        )
        height.plot(years, heights, color=GREY, label="Course by course")
        if project.macro_terrace:
            height.plot(fill_years, fill_heights, "--", color=GREY, label="Fill of the ledges")
        height.plot(_values(lifts, YEAR), _values(lifts, TOP), "o", color=BLUE, label="End of a lift")
        charted = [metric for metric in metrics_for(Use.CHART) if metric is not APEX]
        for axes, unit in ((settlement, "mm"), (stress, "MPa")):
            for metric, colour in zip([m for m in charted if m.unit == unit], cycle(SERIES_COLOURS)):
                line = history if history and metric.key in history[0] else []
                later = [stage for stage in lifts if not line or YEAR.of(stage) > YEAR.of(line[-1])]
                _series(axes, metric, colour, lifts, filled, [*line, *later])
        if filled:
            settlement.plot([], [], "s", color=GREY, fillstyle="none", markersize=7, label="After backfill")
        for axes, label in (
            (height, "Height (m)"),
            (settlement, "Settlement (mm)"),
            (stress, "Stress (MPa)"),
        ):
            axes.set(ylabel=label, ylim=(0, 1.08 * axes.get_ylim()[1]))
            axes.legend(loc="upper left")
        stress.set(xlabel="Working year", xlim=(0, 1.02 * fill_years[-1]))
        figure.align_ylabels()


def _series(axes: Axes, metric: Metric, colour: str, lifts: _Stages, filled: _Stages, line: _Stages) -> None:
    axes.plot([0, *_values(line, YEAR)], [0, *_values(line, metric)], color=colour, label=metric.label)
    axes.plot(_values(lifts, YEAR), _values(lifts, metric), "o", color=colour)
    axes.plot(
        _values(filled, YEAR), _values(filled, metric), "s", color=colour, fillstyle="none", markersize=7
    )


def _values(stages: _Stages, metric: Metric) -> list[float]:
    return list(map(metric.of, stages))
