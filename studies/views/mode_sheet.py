"""The picture that `seked modes` leaves: the first mode shapes side by side."""

import math
import textwrap
from contextlib import closing
from pathlib import Path

import matplotlib
from matplotlib.cm import ScalarMappable

from studies.io.figures import GREY, PAGE_WIDTH, add_title, drawing
from studies.results.modes import NaturalModes
from studies.views.actors import colour_map
from studies.views.mode_scenes import AMPLITUDE, ModeScene
from studies.views.pictures import PRINT_WIDTH, Drawn, draw_triad, offscreen_plotter, rendered

_MOST_MODES, _LETTERS = 12, 135
_TALLEST, _CAPTION, _TITLE, _LINE = 2.6, 0.35, 0.35, 0.125  # inches
_SLENDER = 0.6  # a frame's width over its height


def draw_modes(modes: NaturalModes, path: Path, width: int = PRINT_WIDTH) -> None:
    """Draw up to twelve modes from one side, each with its frequency, and the notices under them."""
    scene = ModeScene(modes)
    look, shown = scene.look(marks=False), scene.moments[:_MOST_MODES]
    frame = scene.frame(look.viewpoint, *scene.furthest(look))
    rows = math.ceil(len(shown) / (6 if frame.width < _SLENDER * frame.height else 3))
    columns = math.ceil(len(shown) / rows)
    tall = min(_TALLEST, 0.9 * PAGE_WIDTH / columns * frame.height / frame.width)
    pixels = [width / PAGE_WIDTH * tall * side / frame.height for side in (frame.width, frame.height)]
    with closing(offscreen_plotter(pixels)) as plotter:
        drawn = (Drawn(shot, shot.surface(look), shot.marks(look)) for shot in map(scene.shot, shown))
        images = [(each.shot.title, rendered(plotter, each, look, frame, width // columns)) for each in drawn]
    some = f" These are the first {len(shown)} of {len(scene.moments)} modes." * (shown != scene.moments)
    notes = [*modes.summary["notices"], f"{AMPLITUDE} Grey lines are the undeformed outline.{some}"]
    lines = [line for note in notes for line in textwrap.wrap(note, _LETTERS)]
    foot = max(0.55, _LINE * len(lines) + 0.15)
    height = max(rows * (tall + _CAPTION), 1.6) + _TITLE + foot
    with drawing(path, height=height) as figure:
        matplotlib.rcParams["savefig.dpi"] = (width + 1e-6) / PAGE_WIDTH
        figure.set_layout_engine("constrained", rect=(0, foot / height, 1, 1 - foot / height))
        add_title(figure, f"Natural modes of {scene.shot(1).label}")
        grid = figure.subplots(rows, columns, squeeze=False)
        for axes in grid.flat:
            axes.set_axis_off()
        for axes, (title, image) in zip(grid.flat, images, strict=False):
            axes.imshow(image)
            axes.set_title(title.replace(", ", "\n") if columns > 3 else title, loc="center", fontsize=7.5)
        scale, short = ScalarMappable(cmap=colour_map(look)), min(0.9, 2.2 / (height - foot))
        figure.colorbar(scale, ax=grid, label=look.field.title, shrink=short, aspect=25, panchor=False)
        figure.text(0.985, 0.08 / height, "\n".join(lines), color=GREY, ha="right", va="bottom", fontsize=6.5)
        draw_triad(figure, look.viewpoint.axes())
