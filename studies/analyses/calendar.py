"""Height, settlement and stress against the working year."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes

from logistics import Project
from logistics.sequence import calendar
from studies.io.figures import BLUE, GREEN, GREY, VERMILION, drawing

_Stages = Sequence[Mapping[str, Any]]


def draw_calendar(project: Project, stages: _Stages, history: _Stages, path: Path, title: str) -> None:
    """Draw the `stages` of summary.json, and the rows of history.csv if there are any.

    Backfill takes no time, so its result stands at the last year.
    """
    last_lift = next(number for number, stage in enumerate(stages) if stage["top_m"] == stages[-1]["top_m"])
    lifts, filled = stages[: last_lift + 1], stages[last_lift + 1 :][-1:]
    heights, years = calendar(project)
    with drawing(path, height=6.0) as figure:
        height, settlement, stress = figure.subplots(3, sharex=True)
        height.set_title(f"{title}: {years[-1]:.2f} working years on site")
        height.plot(years, heights, color=GREY, label="Course by course")
        height.plot(_values(lifts, "year"), _values(lifts, "top_m"), "o", color=BLUE, label="End of a lift")
        _series(settlement, lifts, filled, "max_settlement_mm", BLUE, "Greatest", history)
        _series(stress, lifts, filled, "compression_mpa", VERMILION, "Greatest compression on a block")
        _series(stress, lifts, filled, "von_mises_p95_mpa", BLUE, "Von Mises, 95th percentile")
        _series(stress, lifts, filled, "von_mises_mean_mpa", GREEN, "Von Mises, mean")
        if filled:
            settlement.plot([], [], "s", color=GREY, fillstyle="none", markersize=7, label="After backfill")
        for axes, label in (
            (height, "Height (m)"),
            (settlement, "Settlement (mm)"),
            (stress, "Stress (MPa)"),
        ):
            axes.set(ylabel=label, ylim=(0, 1.08 * axes.get_ylim()[1]))
            axes.legend(loc="upper left")
        stress.set(xlabel="Working year", xlim=(0, 1.02 * years[-1]))
        figure.align_ylabels()


def _series(
    axes: Axes, lifts: _Stages, filled: _Stages, key: str, colour: str, label: str, courses: _Stages = ()
) -> None:
    line = courses or lifts
    axes.plot([0, *_values(line, "year")], [0, *_values(line, key)], color=colour, label=label)
    axes.plot(_values(lifts, "year"), _values(lifts, key), "o", color=colour)
    axes.plot(
        _values(filled, "year"), _values(filled, key), "s", color=colour, fillstyle="none", markersize=7
    )


def _values(stages: _Stages, key: str) -> list[float]:
    return [stage[key] for stage in stages]
