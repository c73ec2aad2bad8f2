"""A case's construction as a film, or as a picture of one course."""

from collections.abc import Iterable, Iterator, Sequence
from numbers import Integral
from pathlib import Path

import numpy as np
from PIL import Image

from logistics.calendar import calendar, fill_calendar
from logistics.courses import courses
from structural.errors import InputError
from structural.geometry.channels import channel_top
from structural.geometry.cuts import Cut
from structural.geometry.macro_terraces import core_sides
from structural.geometry.tiers import Widths
from structural.progress import Progress, silent
from studies.cases import Case
from studies.io.folders import replacing, target_file
from studies.io.movies import MOVIE_SUFFIXES, Frame, check_movie, write_movie
from studies.io.notation import in_years
from studies.site.construction.courses import Face, course_faces, site_of
from studies.site.construction.frames import Canvas, Sheet, highest_courses

_SMALLEST, _LARGEST = (320, 180), (4096, 4096)
_PAUSE = 1.5  # s on the last frame

_LAYOUTS = {
    "none": "No ramps",
    "single": "One edge ramp",
    "double": "Two edge ramps",
    "quad": "Four edge ramps",
    "adaptive": "16, 8, then 4 ramps",
}


class Film:
    """A case's construction in frames of `size` pixels. Courses are numbered from 1."""

    def __init__(self, case: Case, size: tuple[int, int]) -> None:
        self._site = site = site_of(case)
        monument = site.monument
        self.courses = len(courses(monument).bed)
        if not self.courses:
            raise InputError(f"{case.name} has no whole course to show. Lower monument.course_height.")
        self._levels = np.array(monument.beds)
        self._widths = [monument.widths(z) for z in self._levels]
        self._core = self._widths[:-1]  # the widths of the courses that rise first
        self._years = self._fill_years = None
        if site.terraces:
            self._core = [(side, side) for side in core_sides(monument, site.terraces).tolist() if side]
        if site.helices:
            self._years = np.interp(self._levels, *calendar(case.project()))
            self._fill_years = (
                np.interp(self._levels, *fill_calendar(case.project())) if site.terraces else self._years
            )
        self._closes = bool(site.helices and case.stages.backfill)
        corners = np.array([(x, y) for x in (-0.5, 0.5) for y in (-0.5, 0.5)])
        outline = [
            (*corner, z)
            for row, widths in enumerate(self._widths)
            for corner in corners * widths
            for z in self._levels[row : row + 2]
        ]
        floors = ["straight ramp"] * bool(site.straight) + ["lane", "platform"] * bool(site.helices)
        grade = f" at {case.ramps.grade:g}°" if site.helices else ""
        self._sheet = Sheet(size, np.array(outline), case.name, _LAYOUTS[case.ramps.layout] + grade, floors)

    def still(self, course: int) -> Image.Image:
        """Return the frame in which this course has just been finished."""
        if not 1 <= course <= self.courses:
            raise InputError(f"There is no course {course}. Give one from 1 to {self.courses}.")
        return self._sheet.frame(next(self._finishing([course])), self._caption(course))

    def frames(self, step: int) -> Iterator[Image.Image]:
        """Yield a frame for every `step` courses that are laid, and then for as many that are closed.

        Macro-terraces rise first, and their fill then finishes each course.
        """
        if self._site.terraces:
            shown = [*range(step, len(self._core), step), len(self._core)]
            for course, pictures in zip(shown, self._rising(shown, self._core), strict=True):
                yield self._sheet.frame(pictures, self._caption(course, core=True))
        shown = [*range(step, self.courses, step), self.courses]
        for course, pictures in zip(shown, self._finishing(shown), strict=True):
            yield self._sheet.frame(pictures, self._caption(course))
        if self._closes:
            yield from self._closing(pictures, step)

    def _finishing(self, shown: Sequence[int]) -> Iterator[list[Image.Image]]:
        """Yield the views with so many whole courses, and what stands of any core above them."""
        rising = self._rising(shown, self._widths)
        if not self._site.terraces:
            yield from rising
            return
        core = next(self._rising([len(self._core)], self._core))
        faces = [self._faces(row, widths) for row, widths in enumerate(self._core)]
        highest = [highest_courses(view, faces) for view in self._sheet.views]
        for course, pictures in zip(shown, rising, strict=True):
            yield [
                Image.composite(above, below, Image.fromarray(numbers > course))
                for above, below, numbers in zip(core, pictures, highest, strict=True)
            ]

    def _rising(self, shown: Iterable[int], widths: Sequence[Widths]) -> Iterator[list[Image.Image]]:
        laid, open_ramps = 0, None
        for course in shown:
            straight = [cut for ramp in self._site.straight_at(self._levels[course]) for cut in ramp.cuts]
            if straight != open_ramps:  # some have been filled, so the lower courses have changed
                laid, open_ramps, canvases = 0, straight, list(map(Canvas, self._sheet.views))
            for row in range(laid, course):
                _lay(canvases, self._faces(row, widths[row], straight), widths[row])
            laid = course
            yield [canvas.picture() for canvas in canvases]

    def _closing(self, opened: list[Image.Image], step: int) -> Iterator[Image.Image]:
        """Where a closed course covers a pixel it looks as in the end, and elsewhere as it did when open."""
        whole = [course_faces(self._widths[row], *self._slab(row)) for row in range(self.courses)]
        canvases = list(map(Canvas, self._sheet.views))
        for row, faces in enumerate(whole):
            _lay(canvases, faces, self._widths[row])
        closed = [canvas.picture() for canvas in canvases]
        highest = [highest_courses(view, whole) for view in self._sheet.views]
        top = channel_top(self._site.monument, self._site.ramps)
        for still_open in [*range(int(np.searchsorted(self._levels[:-1], top)) - step, 0, -step), 0]:
            pictures = [
                Image.composite(before, after, Image.fromarray((numbers <= still_open) & (still_open > 0)))
                for before, after, numbers in zip(opened, closed, highest, strict=True)
            ]
            yield self._sheet.frame(pictures, self._closing_caption(still_open))

    def _slab(self, row: int) -> tuple[float, float]:
        return float(self._levels[row]), float(self._levels[row + 1])

    def _faces(self, row: int, widths: Widths, straight: Sequence[Cut] = ()) -> list[Face]:
        return course_faces(widths, *self._slab(row), self._site.helices, straight)

    def _caption(self, course: int, *, core: bool = False) -> list[str]:
        part = "Core" if core else "Fill" if self._site.terraces else "Course"
        return [
            f"{part} {course} of {self.courses}",
            f"Height {self._levels[course]:.1f} m",
            *self._year(course, core=core),
        ]

    def _closing_caption(self, still_open: int) -> list[str]:
        if not still_open:
            return ["Finished", *self._caption(self.courses)[1:]]
        height = f"Open below {self._levels[still_open]:.1f} m"
        return [f"Closing course {still_open + 1}", height, *self._year(self.courses)]

    def _year(self, course: int, *, core: bool = False) -> list[str]:
        if self._years is None or self._fill_years is None:
            return []
        year = (self._years if core else self._fill_years)[course]
        return [f"Working year {in_years(year, self._fill_years[-1])}"]


def _lay(canvases: list[Canvas], faces: list[Face], widths: Widths) -> None:
    for canvas in canvases:
        canvas.lay(faces, widths)
    canvases[-1].outline(faces)


def timelapse(
    case: Case,
    *,
    movie: str | Path | None = None,
    png: str | Path | None = None,
    course: int | None = None,
    size: tuple[int, int] = (1280, 720),
    courses_per_frame: int = 1,
    fps: float = 12,
    overwrite: bool = False,
    progress: Progress = silent,
) -> None:
    """Write the construction as a `movie` (.mp4 or .gif), one moment of it as a `png`, or both.

    The picture shows `course`, counted from 1, or else the last. `size` is the width and height in pixels.
    """
    if movie is None and png is None:
        raise InputError("There is nothing to write. Give --movie FILE, --png FILE or both.")
    if course is not None and png is None:
        raise InputError("--course chooses the moment of a picture. Give --png FILE too.")
    _check_frames(size, courses_per_frame)
    if png is not None:
        png = target_file(png, (".png",), overwrite=overwrite)
    if movie is not None:
        movie = target_file(movie, MOVIE_SUFFIXES, overwrite=overwrite)
        check_movie(movie, fps)
    film = Film(case, size)
    if png is not None:
        still = film.still(film.courses if course is None else course)
        png.parent.mkdir(parents=True, exist_ok=True)
        with replacing(png) as scratch:
            still.save(scratch, "PNG", optimize=True)
    if movie is not None:
        progress(f"Drawing {film.courses} courses")
        movie.parent.mkdir(parents=True, exist_ok=True)
        write_movie(movie, _with_pause(film.frames(courses_per_frame), round(_PAUSE * fps)), fps)


def _check_frames(size: tuple[int, int], courses_per_frame: int) -> None:
    if not all(
        least <= pixels <= most for least, pixels, most in zip(_SMALLEST, size, _LARGEST, strict=True)
    ):
        given, least, most = (f"{width}x{height}" for width, height in (size, _SMALLEST, _LARGEST))
        raise InputError(f"A frame cannot have {given} pixels. Give a size from {least} to {most}.")
    if not isinstance(courses_per_frame, Integral) or courses_per_frame < 1:
        raise InputError(f"A frame cannot add {courses_per_frame} courses. Give a whole number, 1 or more.")


def _with_pause(images: Iterator[Image.Image], repeats: int) -> Iterator[Frame]:
    for image in images:
        yield (frame := np.asarray(image))
    yield from [frame] * repeats
