"""A frame of the time-lapse: the monument from the south-east, its plan, and a caption.

Each course is painted over those below, so a frame costs one course and needs no OpenGL.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from structural.arrays import Floats, Indices
from structural.geometry.tiers import Widths
from studies.io.figures import BLUE, GREEN, GREY, VERMILION
from studies.site.construction.courses import Face

_DESIGN = (1280, 720)  # the frame in whose pixels all places are given
_PANELS = (((24, 70), (910, 630), 152, 24), ((956, 336), (300, 300), 180, 90))
"""Each view's top left corner and size, and the bearing and elevation of its eye in degrees."""
_MARGIN, _COLUMN = 32, 958

FLOOR_COLOURS = {"lane": VERMILION, "straight ramp": BLUE, "platform": GREEN}

_FINER = 3  # samples along each side of a pixel
_STONE, _TOP = np.array([214, 190, 146]), (232, 216, 182)
_TOWARDS_SUN = (-0.35, -0.94)
_IN_CHANNEL = 0.8  # the share of the light that reaches a wall set back from the face


class Sheet:
    """A frame of `size` pixels for a monument within `outline`, with a key to these kinds of floor."""

    def __init__(
        self, size: tuple[int, int], outline: Floats, title: str, subtitle: str, floors: Sequence[str]
    ) -> None:
        self._scale = min(size[0] / _DESIGN[0], size[1] / _DESIGN[1])
        self._corner = [(have - need * self._scale) / 2 for have, need in zip(size, _DESIGN, strict=True)]
        self.views = [
            _fitted_view(outline, (round(width * self._scale), round(height * self._scale)), *eye)
            for _, (width, height), *eye in _PANELS
        ]
        self._blank = Image.new("RGB", size, "white")
        pen = ImageDraw.Draw(self._blank)
        self._write(pen, (_COLUMN, 644), "Plan, north up", 18, GREY)
        for row, kind in enumerate(floors):
            y = 300 - 28 * (len(floors) - 1 - row)
            pen.rectangle([self._at(_COLUMN, y + 4), self._at(_COLUMN + 24, y + 17)], FLOOR_COLOURS[kind])
            self._write(pen, (_COLUMN + 34, y), kind.capitalize(), 18, GREY)
        self._title, self._subtitle = self._shortened(title), subtitle

    def frame(self, pictures: Sequence[Image.Image], caption: Sequence[str]) -> Image.Image:
        """Return the frame with a picture for each view, and these lines beside them."""
        frame = self._blank.copy()
        for picture, (corner, *_) in zip(pictures, _PANELS, strict=True):
            frame.paste(picture, self._at(*corner))
        pen = ImageDraw.Draw(frame)
        self._write(pen, (_MARGIN, 26), self._title, 28, "black", bold=True)
        self._write(pen, (_MARGIN, 66), self._subtitle, 20, GREY)
        for row, line in enumerate(caption):
            self._write(pen, (_COLUMN, 30 + 36 * row), line, 23, "black", bold=row == 0)
        return frame

    def _at(self, x: float, y: float) -> tuple[int, int]:
        return round(self._corner[0] + x * self._scale), round(self._corner[1] + y * self._scale)

    def _write(
        self,
        pen: ImageDraw.ImageDraw,
        at: tuple[int, int],
        text: str,
        size: int,
        colour: str,
        bold: bool = False,
    ) -> None:
        pen.text(self._at(*at), text, fill=colour, font=_font(size * self._scale, bold))

    def _shortened(self, title: str) -> str:
        while _font(28, True).getlength(title) > _COLUMN - 2 * _MARGIN:
            title = title[:-2] + "…"
        return title


@dataclass(frozen=True, eq=False)
class View:
    """A parallel projection onto `size` pixels: (x, y, z) goes to (x, y, z) @ `matrix` + `origin`."""

    size: tuple[int, int]
    matrix: Floats
    origin: Floats
    towards_eye: Floats

    def pixels(self, face: Face, finer: int = 1) -> list[float]:
        """Return x and y of each corner in turn, in a picture that is so many times finer."""
        return ((face.corners @ self.matrix + self.origin) * finer).ravel().tolist()


class Canvas:
    """One view of the courses laid so far."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._fine = Image.new("RGB", (view.size[0] * _FINER, view.size[1] * _FINER), "white")
        self._pen = ImageDraw.Draw(self._fine)

    def lay(self, faces: Sequence[Face], widths: Widths) -> None:
        """Paint a course of these widths: the walls that face the eye from back to front, then the rest."""
        eye = self._view.towards_eye
        walls = [face for face in faces if face.kind == "wall" and np.dot(face.facing, eye[:2]) > 1e-9]
        for wall in sorted(walls, key=lambda wall: wall.corners.mean(axis=0) @ eye):
            self._pen.polygon(self._view.pixels(wall, _FINER), fill=_shade(wall, widths))
        for face in faces:
            if face.kind != "wall":
                self._pen.polygon(self._view.pixels(face, _FINER), fill=FLOOR_COLOURS.get(face.kind, _TOP))

    def outline(self, faces: Sequence[Face]) -> None:
        """Draw the walls as lines, which is all that shows of them from straight above."""
        for face in faces:
            if face.kind == "wall":
                self._pen.line(self._view.pixels(face, _FINER), fill=_shade(face))

    def picture(self) -> Image.Image:
        """Return what has been painted."""
        return self._fine.reduce(_FINER)


@cache
def _font(size: float, bold: bool) -> ImageFont.FreeTypeFont:
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(str(Path(matplotlib.get_data_path(), "fonts", "ttf", name)), size)


def _fitted_view(outline: Floats, size: tuple[int, int], bearing: float, elevation: float) -> View:
    """Return the view that just holds these points, from a compass bearing and an elevation in degrees."""
    turn, tilt = math.radians(bearing), math.radians(elevation)
    eye = np.array([math.sin(turn) * math.cos(tilt), math.cos(turn) * math.cos(tilt), math.sin(tilt)])
    right = np.array([-math.cos(turn), math.sin(turn), 0])
    axes = np.column_stack([right, np.cross(right, eye)])
    seen = outline @ axes
    scale = (np.array(size) / np.ptp(seen, axis=0)).min() * 0.99
    return View(size, axes * scale, (size - scale * (seen.min(axis=0) + seen.max(axis=0))) / 2, eye)


def highest_courses(view: View, courses: Sequence[Sequence[Face]]) -> Indices:
    """Return for each pixel the number, from 1, of the highest course that covers it, or 0."""
    numbers = Image.new("I", view.size, 0)
    pen = ImageDraw.Draw(numbers)
    for number, faces in enumerate(courses, start=1):
        for face in faces:
            pen.polygon(view.pixels(face), fill=number)
    return np.asarray(numbers)


def _shade(wall: Face, widths: Widths | None = None) -> tuple[int, ...]:
    light = 0.8 + 0.17 * float(np.dot(wall.facing, _TOWARDS_SUN))
    if widths and (np.abs(wall.corners[:, :2]) / widths).max(axis=1).min() < 0.5 - 1e-9:
        light *= _IN_CHANNEL
    return tuple(round(light * share) for share in _STONE)
