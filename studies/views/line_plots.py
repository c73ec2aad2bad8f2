"""Plots of the values along a line, with a curve for each of some stages and combinations."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from structural.coordinates import point_text
from structural.errors import InputError
from structural.stages import Stage
from studies.cases.lines import Line
from studies.io.figures import BLUE, GREEN, GREY, ORANGE, VERMILION, add_title, drawing
from studies.io.names import did_you_mean
from studies.io.notation import shortened, significant
from studies.results.lines import VALUES
from studies.views.quantities import AT_POINTS, plain_name

USUAL_FIELDS = ("settlement", "horizontal", "zz", "von_mises")

COLUMNS = {plain_name(column): column for column in VALUES}
_COLOURS = (BLUE, VERMILION, GREEN, ORANGE, "#CC79A7", "#56B4E9", "#000000", GREY)
_DASHES = ("-", (0, (5, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5)))
_MOST_BUILT, _MOST_CURVES = 5, 8
_UPRIGHT = math.cos(math.radians(10))
_NEGLIGIBLE = 1e-3  # of the greatest value of the same unit: less is not stretched over a panel
_LONGEST_NAME = 34  # characters
_REMARKS = {
    "mm": "Displacement counts from when the stone is laid.",
    "MPa": "Stress is each element's own, and positive in tension.",
}


def line_fields(names: Sequence[str]) -> list[str]:
    """Return the fields that these names mean, with or without commas between them, or else the usual."""
    keys = [plain_name(name) for text in names for name in text.split(",")]
    for key in (key for key in keys if key not in COLUMNS):
        cure = f"{did_you_mean(key, COLUMNS)}Use some of {', '.join(COLUMNS)}."
        raise InputError(f"{key!r} is not a field of a line. {cure}")
    return list(dict.fromkeys(keys or USUAL_FIELDS))


def usual_curves(stages: Sequence[Stage], combinations: Sequence[str]) -> list[str]:
    """Return the names of the stages and combinations that a plot shows unasked, in their order.

    They are the end of construction, the last stage, and while there is room the combinations and the stages
    that load or remove. A run that only builds gets a few of its stages instead, evenly spread.
    """
    names = [stage.name for stage in stages]
    built = [stage.name for stage in stages if stage.regions]
    if built == names and not combinations:
        return names[:: -math.ceil(len(names) / _MOST_BUILT)][::-1]
    later = [name for name in reversed(names) if name not in built]
    wanted = list(dict.fromkeys([built[-1], names[-1], *combinations, *later]))[:_MOST_CURVES]
    return [name for name in (*names, *combinations) if name in wanted]


def plot_line(
    path: Path,
    title: str,
    line: Line,
    curves: Mapping[str, pd.DataFrame],
    fields: Sequence[str] = USUAL_FIELDS,
    out_of: int = 0,
) -> None:
    """Draw a panel for each field, with a curve for each table of `line_rows`, of which there are `out_of`.

    An upright line is drawn against its height, and any other against the distance along it.
    """
    run = line.corners[-1] - line.corners[0]
    upright = line.ramp is None and abs(run[2]) >= _UPRIGHT * np.linalg.norm(run)
    most = 4 if upright else 1 + (len(fields) > 2)
    rows = math.ceil(len(fields) / most)
    columns = math.ceil(len(fields) / rows)
    height = (3.3 if upright else 2.8 if rows == 1 else 1.9) * rows + 0.75 + 0.18 * math.ceil(len(curves) / 3)
    with drawing(path, height=height) as figure:
        grid = figure.subplots(rows, columns, sharex=not upright, sharey=upright, squeeze=False)
        panels = list(grid.flat)
        for spare in panels[len(fields) :]:
            spare.remove()
        for number, (axes, field) in enumerate(zip(panels, fields, strict=False)):
            _panel(axes, curves, field, upright=upright)
            if upright and number % columns == 0:
                axes.set_ylabel("z (m)")
            elif not upright and number + columns >= len(fields):
                axes.set_xlabel(f"distance along the {'line' if line.ramp is None else 'ramp'} (m)")
                axes.tick_params(labelbottom=True)
        figure.align_ylabels()
        add_title(figure, f"{shortened(title, 40)}: {line.name}")
        labels = [_label(name, table) for name, table in curves.items()]
        longest = max(map(len, labels))
        legend = figure.legend(
            panels[0].lines[: len(labels)],
            labels,
            loc="outside lower center",
            ncols=min(len(labels), max(1, 105 // (longest + 8))),
            title=_note(line, len(curves), out_of, fields),
            title_fontsize=7,
        )
        legend.get_title().set(color=GREY, multialignment="center")


def _panel(axes: Axes, curves: Mapping[str, pd.DataFrame], field: str, *, upright: bool) -> None:
    quantity, column = AT_POINTS[field], COLUMNS[field]
    for number, (table, colour) in enumerate(zip(curves.values(), cycle(_COLOURS))):
        along, values = table["z_m" if upright else "distance_m"].to_numpy(), table[column].to_numpy()
        known = np.pad(np.isfinite(values), 1)
        alone = known[1:-1] & ~known[:-2] & ~known[2:]
        combined = bool(table["combination"].iloc[0])
        axes.plot(
            *((values, along) if upright else (along, values)),
            color=colour,
            linestyle=_DASHES[(combined + 2 * (number // len(_COLOURS))) % len(_DASHES)],
            marker="." if alone.any() else "",
            markevery=alone.tolist(),
        )
    alike = [each for each in VALUES if each.endswith(f"_{quantity.unit.lower()}")]
    least = _NEGLIGIBLE * max(np.nan_to_num(table[alike].abs().to_numpy()).max() for table in curves.values())
    (axes.axvline if upright else axes.axhline)(0, color=GREY, linewidth=0.5, zorder=1.5)
    ends = sorted(along[[0, -1]])
    if upright:
        axes.set(xlabel=textwrap.fill(quantity.title, 24), ylim=ends)
        axes.locator_params(axis="x", nbins=4, steps=[1, 2, 5, 10])
    else:
        axes.set(ylabel=textwrap.fill(quantity.title, 24), xlim=ends)
    if np.ptp(axes.dataLim.intervalx if upright else axes.dataLim.intervaly) < least:
        (axes.set_xlim if upright else axes.set_ylim)(-least, least)


def _label(name: str, table: pd.DataFrame) -> str:
    label = shortened(name, _LONGEST_NAME) + " (combination)" * bool(table["combination"].iloc[0])
    return label + " (no stone on the line)" * bool(table["settlement_mm"].isna().all())


def _note(line: Line, shown: int, out_of: int, fields: Sequence[str]) -> str:
    first, last = map(point_text, line.corners[[0, -1]].round(3 if line.ramp is None else 1))
    where = f"From {first} to {last}"
    if line.ramp is not None:
        where += f", {significant(line.depth)} m beneath the lane of {line.ramp}"
    some = f" {shown} of {out_of} stages and combinations are drawn." * (shown < out_of)
    remarks = [_REMARKS[unit] for unit in dict.fromkeys(AT_POINTS[field].unit for field in fields)]
    return f"{textwrap.fill(f'{where}.{some}', 135)}\n{' '.join(remarks)}"
