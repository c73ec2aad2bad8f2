"""Labelled pictures for print and for film, drawn with no display."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib
import numpy as np
import pyvista as pv
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.image import imread
from numpy.typing import NDArray

from structural.states import StageState
from studies.io.display import prepare_offscreen
from studies.io.figures import GREY, PAGE_WIDTH, VERMILION, drawing
from studies.results.history import Course
from studies.views.actors import Frame, aim, colour_map, frame_of, set_light, show_surface
from studies.views.quantities import FIELDS, MOST_NAMES
from studies.views.scenes import Look, Scene, Shot
from studies.views.values import colour_ranges
from studies.views.viewpoints import viewpoint

Pixels = NDArray[np.uint8]

PRINT_WIDTH, FILM_WIDTH = 2160, 1280
"""In pixels. The first is 300 to the inch across a journal's page."""

_HEIGHT = PAGE_WIDTH * 9 / 16  # inches
_ROOM = (0.87, 0.47)  # for the model across and up, as shares of the picture's width
_LONGEST_TITLE = 40  # characters


def write_png(path: Path, shot: Shot, look: Look, width: int = PRINT_WIDTH) -> None:
    """Draw a stage with its labels and colour bar, `width` pixels wide."""
    surface = shot.surface(look)
    frame = frame_of(shot.state.staged, look.viewpoint, surface.points)
    with closing(_plotter(frame, width)) as plotter:
        _draw(path, plotter, surface, frame, shot, look, width)


def film_frames(
    scene: Scene, look: Look, width: int = FILM_WIDTH, moments: Sequence[int | Course] = ()
) -> Iterator[Pixels]:
    """Yield a labelled RGB picture of each stage, or of the `moments`, from one place and on one scale."""
    count = len(scene.stages)
    moved = [scene.shot(count - 1).surface(look).points] if look.warp else []
    frame = frame_of(scene.run.staged, look.viewpoint, *moved)
    with closing(_plotter(frame, width)) as plotter, TemporaryDirectory() as folder:
        path = Path(folder) / "frame.png"
        for shot in map(scene.shot, moments or range(count)):
            _draw(path, plotter, shot.surface(look), frame, shot, look, width)
            yield np.rint(255 * imread(path)[..., :3]).astype(np.uint8)


def draw_von_mises(state: StageState, path: Path, title: str) -> None:
    """Draw the picture that every run leaves: von Mises stress with a quarter cut away."""
    limits = colour_ranges([(state, None)])["von_mises"]
    write_png(path, Shot(title, state), Look(FIELDS["von_mises"], limits, viewpoint(state.staged.mesh)))


def _plotter(frame: Frame, width: int) -> pv.Plotter:
    prepare_offscreen()
    per_metre = width * min(_ROOM[0] / frame.width, _ROOM[1] / frame.height)
    size = [max(round(per_metre * side), 8) for side in (frame.width, frame.height)]
    plotter = pv.Plotter(off_screen=True, notebook=False, window_size=size)
    set_light(plotter)
    plotter.enable_anti_aliasing("ssaa")
    return plotter


def _render(plotter: pv.Plotter, surface: pv.PolyData, look: Look, frame: Frame, width: int) -> Pixels:
    show_surface(plotter, surface, look, line_width=max(1.0, 2 * width / PRINT_WIDTH))
    aim(plotter, look.viewpoint, frame)
    plotter.render()
    return np.array(plotter.screenshot(return_img=True))


def _draw(
    path: Path, plotter: pv.Plotter, surface: pv.PolyData, frame: Frame, shot: Shot, look: Look, width: int
) -> None:
    image = _render(plotter, surface, look, frame, width)
    title = shot.title if len(shot.title) <= _LONGEST_TITLE else shot.title[: _LONGEST_TITLE - 1] + "…"
    with drawing(path, height=_HEIGHT) as figure:
        matplotlib.rcParams["savefig.dpi"] = (width + 1e-6) / PAGE_WIDTH
        figure.set_layout_engine("none")  # fixed places, so that nothing shifts between a film's frames
        figure.text(0.015, 0.95, title, fontsize=11, fontweight="bold")
        figure.text(0.985, 0.95, shot.label, color=GREY, ha="right")
        figure.text(0.985, 0.02, "\n".join(shot.notes(look, surface)), color=GREY, ha="right", fontsize=7)
        axes = figure.add_axes((0.015, 0.1, 0.825, 0.82))
        axes.imshow(image, extent=(0, frame.width, 0, frame.height))
        axes.set_axis_off()
        if image.min() == image.max():
            axes.text(0.5, 0.5, "No stone stands here yet.", ha="center", transform=axes.transAxes)
        _scale_bar(axes, frame)
        if (marked := shot.marked_point(look)) is not None:
            x, y, _ = look.viewpoint.axes() @ (marked - frame.centre) + (frame.width / 2, frame.height / 2, 0)
            for colour, weight in (("white", 3.0), (VERMILION, 1.5)):
                axes.plot(x, y, "o", color=colour, fillstyle="none", ms=11, mew=weight, clip_on=False)
        _colour_bar(figure.add_axes((0.865, 0.17, 0.016, 0.68)), shot, look)


def _scale_bar(axes: Axes, frame: Frame) -> None:
    """Draw a round length, which holds across the picture since the projection is parallel."""
    most = max(frame.width, frame.height) / 5
    power = 10.0 ** math.floor(math.log10(most))
    length = power * max(step for step in (1, 2, 5) if step == 1 or step * power <= most)
    axes.set_autoscale_on(False)
    below = axes.get_xaxis_transform()
    axes.plot([0, length], [-0.025, -0.025], color="black", linewidth=1.0, transform=below, clip_on=False)
    axes.text(length / 2, -0.04, f"{length:g} m", ha="center", va="top", fontsize=7, transform=below)


def _colour_bar(axes: Axes, shot: Shot, look: Look) -> None:
    scale = ScalarMappable(Normalize(*look.limits), colour_map(look))
    if look.field.categorical:
        names = shot.state.staged.mesh.region_names
        numbers = range(0, len(names), math.ceil(len(names) / MOST_NAMES))
        bar = axes.figure.colorbar(scale, cax=axes)
        bar.set_ticks(list(numbers), labels=[names[number] for number in numbers], fontsize=7)
        return
    never_lower = look.field.name in ("von_mises", "sliding") and look.limits[0] <= 0
    axes.figure.colorbar(scale, cax=axes, extend="max" if never_lower else "both", label=look.field.title)
