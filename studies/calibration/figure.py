"""The picture of a calibration: the model against the measurements, before and after."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from studies.io.figures import BLUE, GREY, add_legend, add_title, drawing
from studies.io.notation import shortened
from studies.results.calibration import measurement_label

_MOST_LABELS = 40


def draw_fit(path: Path, summary: Mapping[str, Any]) -> None:
    """Draw a row for each measurement, in one panel for frequencies and one for settlements."""
    panels: dict[str, list[Any]] = {}
    for each in summary["measurements"]:
        panels.setdefault(f"{each['kind'].capitalize()} ({each['unit']})", []).append(each)
    heights = [0.3 + 0.25 * min(len(rows), _MOST_LABELS) for rows in panels.values()]
    with drawing(path, height=0.8 + sum(heights) + 0.5 * len(panels), width=6.0) as figure:
        grid = figure.subplots(len(panels), squeeze=False, height_ratios=heights)
        for axes, (title, rows) in zip(grid[:, 0], panels.items(), strict=True):
            places = range(len(rows))
            measured, before, fitted = (
                [each[key] for each in rows] for key in ("measured", "before", "fitted")
            )
            errors = [each["uncertainty"] or 0 for each in rows]
            axes.plot(before, places, "x", color=GREY, label="Model before")
            axes.plot(fitted, places, "o", color=BLUE, label="Model fitted")
            axes.errorbar(measured, places, xerr=errors, fmt="k|", markersize=11, label="Measured")
            labels = [shortened(measurement_label(each), 40) for each in rows]
            every = 1 + (len(rows) - 1) // _MOST_LABELS
            axes.set_yticks(places[::every], labels[::every])
            axes.set(xlabel=title, ylim=(len(rows) - 0.4, -0.6))
            if axes is grid[0, 0]:
                add_legend(figure)
        add_title(figure, f"{summary['name']}: the model against the measurements")
