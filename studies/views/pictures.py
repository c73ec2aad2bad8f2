"""Labelled pictures for print and for film, drawn with no display."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import matplotlib
import numpy as np
import pyvista as pv
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from structural.arrays import Floats
from structural.scratch import scratch_folder
from structural.states import StageState
from studies.io.display import prepare_offscreen
from studies.io.figures import GREY, PAGE_WIDTH, VERMILION, drawing
from studies.io.notation import place, shortened
from studies.views.actors import aim, colour_map, set_light, show_marks, show_surface
from studies.views.block_scenes import AnyScene, AnyShot
from studies.views.cutaway import cutaway_showing
from studies.views.marks import Mark, legend_lines
from studies.views.quantities import FIELDS, JOINT_FIELDS, MOST_NAMES, MOVEMENT, RELATIVE
from studies.views.shots import Look, Shot, moved_by
from studies.views.stages import Falling
from studies.views.values import colour_ranges
from studies.views.viewpoints import Frame, bounds, broadside, is_thin, view_within

Pixels = NDArray[np.uint8]
_Box = tuple[float, float, float, float]

PRINT_WIDTH, FILM_WIDTH = 2160, 1280
"""In pixels. The first is 300 to the inch across a journal's page."""

_HEIGHT = PAGE_WIDTH * 9 / 16  # inches
_ROOM = (0.87, 0.47)  # for the model across and up, as shares of the picture's width
_LONGEST_TITLE, _LONGEST_LABEL = 40, 70  # characters
_BOX = (0.015, 0.1, 0.825, 0.82)  # that holds the model: left, bottom, width and height
_SLENDER, _BESIDE = 1.05, 0.33  # a frame's width over its height, and the room that it leaves for the legend
_ROW, _LETTER, _SIGN = 0.034, 0.0076, 0.021  # of the legend, as shares of the picture
_NOTE = 0.028  # the height of a line of notes, likewise
_LETTERS_BESIDE, _LETTERS_BELOW, _NO_BREAK = 44, 90, "\u00a0"


class Drawn(NamedTuple):
    """What a picture shows."""

    shot: AnyShot
    surface: pv.PolyData
    marks: list[Mark]


def write_png(path: Path, shot: AnyShot, look: Look, width: int = PRINT_WIDTH) -> None:
    """Draw a stage with its labels and colour bar, `width` pixels wide."""
    look = shot.own(look)
    drawn = Drawn(shot, shot.surface(look), shot.marks(look))
    marked = (mark.solid.points for mark in drawn.marks)
    frame = shot.frame(look.viewpoint, drawn.surface.points, *marked)
    with closing(_plotter(frame, width)) as plotter:
        _draw(path, plotter, drawn, frame, _box(frame, [drawn.marks]), look, width)


def film_frames(
    scene: AnyScene, look: Look, frames: Iterable[tuple[AnyShot, Look]], width: int = FILM_WIDTH
) -> Iterator[Pixels]:
    """Yield a labelled RGB picture of each shot in its look, all seen as `look` is."""
    viewpoint = replace(look.viewpoint, peak=None)
    marks = scene.every_mark(look)
    frame = scene.frame(viewpoint, *scene.furthest(look), *(m.solid.points for own in marks for m in own))
    with closing(_plotter(frame, width)) as plotter, scratch_folder() as folder:
        path = folder / "frame.png"
        for shot, given in frames:
            own = shot.own(given)
            drawn = Drawn(shot, shot.surface(own), shot.marks(own))
            _draw(path, plotter, drawn, frame, _box(frame, marks), replace(own, viewpoint=viewpoint), width)
            yield np.rint(255 * imread(path)[..., :3]).astype(np.uint8)


def draw_von_mises(state: StageState, path: Path, title: str) -> None:
    """Draw the picture that every run leaves: von Mises stress with a quarter cut away."""
    field, limits = FIELDS["von_mises"], colour_ranges([(state, None)])["von_mises"]
    box = bounds(state.staged.mesh)
    whole = state.staged.joints is not None and is_thin(box)
    write_png(
        path,
        Shot(title, state),
        Look(field, limits, broadside(box) if whole else cutaway_showing(state, field)),
    )


def draw_mechanism(state: StageState, mechanism: Floats, path: Path, title: str, label: str = "") -> None:
    """Draw how elastic blocks fail. `mechanism` moves the points of the split mesh, the furthest by 1."""
    shot = Shot(title, moved_by(state, mechanism), fall=Falling(state.index), caption=label)
    box = bounds(state.staged.mesh)
    write_png(
        path, shot, Look(MOVEMENT, (0, 1), broadside(box) if is_thin(box) else view_within(box, "whole"))
    )


def _plotter(frame: Frame, width: int) -> pv.Plotter:
    per_metre = width * min(_ROOM[0] / frame.width, _ROOM[1] / frame.height)
    return offscreen_plotter([per_metre * frame.width, per_metre * frame.height])


def offscreen_plotter(pixels: Sequence[float]) -> pv.Plotter:
    """Return a lit plotter of about this width and height, which needs no display."""
    prepare_offscreen()
    size = [max(round(side), 8) for side in pixels]
    plotter = pv.Plotter(off_screen=True, notebook=False, window_size=size)
    set_light(plotter)
    plotter.enable_anti_aliasing("ssaa")
    return plotter


def rendered(plotter: pv.Plotter, drawn: Drawn, look: Look, frame: Frame, width: int) -> Pixels:
    """Return the stone and its marks, without any words."""
    show_surface(plotter, drawn.surface, look, line_width=max(1.0, 2 * width / PRINT_WIDTH))
    show_marks(plotter, drawn.marks)
    aim(plotter, look.viewpoint, frame)
    plotter.render()
    return np.array(plotter.screenshot(return_img=True))


def _draw(
    path: Path, plotter: pv.Plotter, drawn: Drawn, frame: Frame, box: _Box, look: Look, width: int
) -> None:
    image, shot = rendered(plotter, drawn, look, frame, width), drawn.shot
    notes, ringed = shot.notes(look, drawn.surface), shot.marked_point(look)
    if ringed is None and isinstance(shot, Shot) and (peak := look.viewpoint.peak):
        notes.append(f"view chosen to show the peak, ringed near {place(peak)}")
        ringed = shot.moved(peak, look)
    if shot.vibrates:
        notes = [line for note in notes for line in textwrap.wrap(note, _LETTERS_BELOW)]
        taken = min(_NOTE * max(len(notes) - 3, 0), box[3] / 2)
        box = box[0], box[1] + taken, box[2], box[3] - taken
    with drawing(path, height=_HEIGHT, arranged=False) as figure:  # so nothing shifts between a film's frames
        matplotlib.rcParams["savefig.dpi"] = (width + 1e-6) / PAGE_WIDTH
        figure.text(0.015, 0.95, shortened(shot.title, _LONGEST_TITLE), fontsize=11, fontweight="bold")
        figure.text(0.985, 0.95, shortened(shot.label, _LONGEST_LABEL), color=GREY, ha="right")
        figure.text(0.985, 0.02, "\n".join(notes), color=GREY, ha="right", fontsize=7)
        axes = figure.add_axes(box)
        axes.imshow(image, extent=(0, frame.width, 0, frame.height))
        axes.set_axis_off()
        axes.set_autoscale_on(False)
        if not drawn.surface.n_cells:
            axes.text(
                0.5,
                0.5,
                "No joint is here." if look.field.on_joints else "No stone stands here yet.",
                ha="center",
                transform=axes.transAxes,
            )
        if ringed is not None:
            x, y, _ = look.viewpoint.axes() @ (ringed - frame.centre) + (frame.width / 2, frame.height / 2, 0)
            for colour, weight in (("white", 3.0), (VERMILION, 1.5)):
                axes.plot(x, y, "o", color=colour, fillstyle="none", ms=11, mew=weight, clip_on=False)
        _scale_bar(figure, frame, box, start=0.11 if look.marks else 0.02)
        if shot.has_scale():
            _colour_bar(figure.add_axes((0.865, 0.17, 0.016, 0.68)), shot, look)
        if look.marks:
            draw_triad(figure, look.viewpoint.axes())
        for x, row, sign, colour, words in _legend(frame, drawn.marks):
            y = 0.905 - row * _ROW
            figure.text(x + 0.007, y, sign, color=colour, fontsize=9, ha="center", va="center_baseline")
            figure.text(x + _SIGN, y, words, fontsize=7, va="center_baseline")


def _legend(frame: Frame, marks: Sequence[Mark]) -> Iterator[tuple[float, float, str, str, str]]:
    """Yield where each line starts, across and in rows: beside a slender model, and otherwise above it."""
    left = x = _BOX[0]
    row = 0.0
    for sign, colour, words in legend_lines(marks):
        if frame.width <= _SLENDER * frame.height:
            start, comma, end = words.rpartition(", at ")
            unbroken = f"{start}, {f'at {end}'.replace(' ', _NO_BREAK)}" if comma else words
            for number, part in enumerate(textwrap.wrap(unbroken, _LETTERS_BESIDE)):
                yield left, row, "" if number else sign, colour, part
                row += 0.85
            row += 0.3
            continue
        length = 2 * _SIGN + _LETTER * len(words)
        if x > left and x + length > _BOX[2] + _SIGN:
            x, row = left, row + 1
        yield x, row, sign, colour, words
        x += length


def _box(frame: Frame, legends: Sequence[Sequence[Mark]]) -> _Box:
    """Return the room for the model that the longest of these legends leaves."""
    left, bottom, width, height = _BOX
    rows = max((line[1] + 1 for marks in legends for line in _legend(frame, marks)), default=0)
    if rows and frame.width <= _SLENDER * frame.height:
        return left + _BESIDE, bottom, width - _BESIDE, height
    return left, bottom, width, height - rows * _ROW


def draw_triad(figure: Figure, directions: Floats) -> None:
    """Draw the axes as the camera sees them. One that points at it or away is left out."""
    height = 0.128 * _HEIGHT / figure.get_figheight()
    axes = figure.add_axes((0.002, 0.002, 0.072, height), xlim=(-1.5, 1.5), ylim=(-1.2, 1.8))
    axes.set_axis_off()
    for name, along in zip("xyz", directions[:2].T, strict=True):
        if (length := np.linalg.norm(along)) > 0.1:
            axes.arrow(0, 0, *along, color=GREY, lw=0.6, head_width=0.12, length_includes_head=True)
            x, y = along * (1 + 0.33 / length)
            axes.text(x, y, name, color=GREY, fontsize=7, ha="center", va="center_baseline")


def _scale_bar(figure: Figure, frame: Frame, box: _Box, start: float) -> None:
    """Draw a round length, which holds across the picture since the projection is parallel."""
    most = max(frame.width, frame.height) / 5
    power = 10.0 ** math.floor(math.log10(most))
    length = power * max(step for step in (1, 2, 5) if step == 1 or step * power <= most)
    across = length * min(box[2] / frame.width, box[3] * _HEIGHT / PAGE_WIDTH / frame.height)
    figure.add_artist(Line2D([start, start + across], [0.06, 0.06], color="black", linewidth=1.0))
    figure.text(start + across / 2, 0.047, f"{length:g} m", ha="center", va="top", fontsize=7)


def _colour_bar(axes: Axes, shot: AnyShot, look: Look) -> None:
    scale = ScalarMappable(Normalize(*look.limits), colour_map(look))
    if look.field.categorical:
        names = shot.names
        numbers = range(0, len(names), math.ceil(len(names) / MOST_NAMES))
        bar = axes.figure.colorbar(scale, cax=axes)
        bar.set_ticks(
            list(numbers), labels=[textwrap.fill(names[number], 15) for number in numbers], fontsize=7
        )
        return
    never_lower = (
        look.field.name in ("von_mises", "horizontal", "displacement", "sliding", *JOINT_FIELDS)
        and look.limits[0] <= 0
    )
    ends = "neither" if look.field in (MOVEMENT, RELATIVE) else "max" if never_lower else "both"
    axes.figure.colorbar(scale, cax=axes, extend=ends, label=look.field.title)
