"""The look that all charts share. Drawn without pyplot, they need no display and keep no state."""

import textwrap
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from studies.io.folders import replacing

# From Okabe and Ito's palette, which readers with any colour vision can tell apart.
BLUE, VERMILION, GREEN, ORANGE, GREY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#666666"
SERIES_COLOURS = [BLUE, VERMILION, GREEN, ORANGE, GREY]

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")

PAGE_WIDTH = 7.2
"""In inches: both columns of a journal's page."""

_ONE_AT_A_TIME = threading.RLock()  # Matplotlib's settings are shared by all threads
_QUICK_PNG: dict[str, Any] = {"pil_kwargs": {"compress_level": 3}}
_STYLE: dict[str, Any] = {
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": f"cycler('color', {SERIES_COLOURS})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 8.5,
    "font.size": 8.5,
    "grid.color": "#E8E8E8",
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
    "pdf.fonttype": 42,  # TrueType, which journals ask for
    "savefig.dpi": 300,
    "text.parse_math": False,  # users' names may hold $, _ and \
}


@contextmanager
def drawing(
    path: Path, *, height: float, width: float = PAGE_WIDTH, arranged: bool = True
) -> Iterator[Figure]:
    """Yield a figure of this size in inches, and save it as `path` if the block succeeds.

    All text is plain. The user's own Matplotlib settings neither apply nor change.
    Unless it is `arranged`, all stays where it is put.
    """
    with _ONE_AT_A_TIME, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        figure = Figure(figsize=(width, height), layout="constrained" if arranged else None)
        yield figure
        with replacing(path) as scratch:
            figure.savefig(scratch, **_QUICK_PNG if path.suffix.lower() == ".png" else {})


def add_title(figure: Figure, title: str) -> None:
    """Put the title at the top left."""
    figure.suptitle(
        textwrap.fill(title, round(12 * figure.get_figwidth())), x=0.01, ha="left", fontweight="bold"
    )


def add_legend(figure: Figure, columns: int = 3) -> None:
    """Put all that has a label in one legend, below the panels."""
    figure.legend(loc="outside lower center", ncols=columns)
