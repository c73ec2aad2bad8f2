"""runs.png: a panel for each leading result, and one for the stress along the ramp."""

import math
import textwrap
from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from studies.comparisons.notes import Note
from studies.comparisons.ramp import RampValues
from studies.comparisons.table import Row
from studies.convergence.results import result_of
from studies.io.figures import GREY, SERIES_COLOURS, add_title, drawing
from studies.io.notation import listing, significant, with_unit
from studies.results.metrics import APEX

_ACROSS, _MOST_PANELS = 3, 12
_LEAST_SPAN = 0.005  # of a panel's values, lest rounding look like a difference
_DASHES = ("-", "--", "-.", ":")
_RAMP_HEIGHT, _LINE_HEIGHT = 2.9, 0.135  # in
_KEY = "A hollow mark has no known error bar. The dotted line and the band are the first run’s value and bar."


def plot_runs(
    path: Path, labels: Sequence[str], rows: Sequence[Row], ramp: RampValues | None, notes: Sequence[Note]
) -> None:
    """Draw the comparison, with the grave notes beneath it."""
    drawn = [row for row in rows if _is_drawn(row)][:_MOST_PANELS]
    caption = _caption(notes, labels)
    names = [textwrap.fill(label, 22, max_lines=2, placeholder="…") for label in labels]
    if len(set(names)) < len(names):
        names = [textwrap.fill(label, 22) for label in labels]
    each = 0.12 + 0.13 * max(name.count("\n") + 1 for name in names)
    heights = [math.ceil(len(drawn) / _ACROSS) * (0.6 + each * len(labels))]
    heights += [_RAMP_HEIGHT] * (ramp is not None) + [0.1 + _LINE_HEIGHT * len(caption)]
    stages = dict.fromkeys(cell.value for row in rows if row.key == "stage" for cell in row.cells)
    with drawing(path, height=0.3 + sum(heights)) as figure:
        parts = figure.subfigures(len(heights), 1, height_ratios=heights, squeeze=False)[:, 0]
        _results(parts[0], names, drawn)
        if ramp is not None:
            _ramp(parts[1], dict(zip(labels, names, strict=True)), ramp)
        parts[-1].text(0.01, 0.95, "\n".join(caption), va="top", fontsize=7.5, color=GREY)
        add_title(figure, f"Runs side by side, after {listing(list(stages))}")


def _caption(notes: Sequence[Note], labels: Sequence[str]) -> list[str]:
    """Return the key and the grave notes in lines, each text once with all the runs that it concerns."""
    runs: dict[str, set[str]] = {}
    for note in (note for note in notes if note.grave):
        runs.setdefault(note.text, set()).update(note.runs or labels)
    merged = [
        Note(text, runs=() if of == set(labels) else tuple(label for label in labels if label in of))
        for text, of in runs.items()
    ]
    return [line for text in (_KEY, *map(str, merged)) for line in textwrap.wrap(text, 120)]


def _is_drawn(row: Row) -> bool:
    """Leave out the apex, which says little in a staged run, and all that no study can give a bar."""
    has_values = any(cell.value is not None for cell in row.cells)
    return has_values and row.key != APEX.key and result_of(row.key) is not None


def _colour(place: int) -> str:
    return SERIES_COLOURS[place % len(SERIES_COLOURS)]


def _results(part: SubFigure, names: Sequence[str], rows: Sequence[Row]) -> None:
    for index, row in enumerate(rows):
        axes = part.add_subplot(math.ceil(len(rows) / _ACROSS), _ACROSS, index + 1)
        _panel(axes, row)
        axes.set_yticks(range(len(names)), names if index % _ACROSS == 0 else [""] * len(names))
        axes.set_ylim(len(names) - 0.5, -0.5)


def _panel(axes: Axes, row: Row) -> None:
    first = row.cells[0]
    if first.value is not None:
        axes.axvline(first.value, color=_colour(0), linewidth=0.7, linestyle=":")
    if first.error:
        axes.axvspan(first.value - first.error, first.value + first.error, color=_colour(0), alpha=0.1, lw=0)
    for place, cell in enumerate(row.cells):
        if cell.value is not None:
            face = "white" if cell.error is None else _colour(place)
            axes.errorbar(cell.value, place, xerr=cell.error, fmt="o", c=_colour(place), mfc=face, capsize=3)
    middle = sum(axes.dataLim.intervalx) / 2
    half = max(0.6 * axes.dataLim.width, _LEAST_SPAN / 2 * abs(middle)) or 1.0
    axes.set_xlim(middle - half, middle + half)
    axes.locator_params(axis="x", nbins=3)
    axes.set_title(textwrap.fill(with_unit(row.title, row.unit), 28, max_lines=2, placeholder="…"))


def _ramp(part: SubFigure, names: dict[str, str], ramp: RampValues) -> None:
    axes, heights, curves = part.add_subplot(), ramp.table["lane_height_m"], []
    for label in ramp.runs:
        place = list(names).index(label)
        stress, dashes = ramp.table[f"{label}.von_mises_mpa"], _DASHES[place % len(_DASHES)]
        curves += axes.plot(heights, stress, dashes, color=_colour(place), linewidth=0.9)
    title = f"{significant(ramp.depth)} m beneath the middle of the first ramp’s lane"
    axes.set_title(f"{title}: element by element, unaveraged and without error bars")
    axes.set(xlabel="Height of the lane (m)", ylabel="Von Mises stress (MPa)")
    axes.set(xlim=(0, heights.iloc[-1]), ylim=(0, None))
    # Labels that are passed in are kept even if they begin with an underscore.
    part.legend(curves, [names[label] for label in ramp.runs], loc="outside lower center", ncols=4)
