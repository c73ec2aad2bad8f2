"""Caveats beneath a chart."""

import textwrap
from collections.abc import Iterable

from matplotlib.figure import Figure

from studies.io.figures import GREY

_LINE_HEIGHT, _GAP = 0.135, 0.06  # in
_LETTERS_AN_INCH = 16


def add_caption(figure: Figure, notes: Iterable[str]) -> None:
    """Make a finished figure taller, and write the notes between its panels and any legend below them."""
    width, height = figure.get_size_inches()
    if not (lines := [line for note in notes for line in textwrap.wrap(note, int(_LETTERS_AN_INCH * width))]):
        return
    room = _LINE_HEIGHT * len(lines) + 2 * _GAP
    legend = max((each.get_window_extent().y1 / figure.dpi for each in figure.legends), default=0.0)
    figure.set_figheight(height := height + room)
    figure.set_layout_engine("constrained", rect=(0, room / height, 1, 1 - room / height))
    figure.text(0.01, (legend + _GAP) / height, "\n".join(lines), va="bottom", fontsize=7.5, color=GREY)
