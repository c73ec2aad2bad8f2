"""One call to see a run: in a window, in a notebook, or as files."""

import sys
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyvista as pv

from structural.errors import InputError
from structural.progress import Progress, silent
from studies.cases import Case, load_case
from studies.io.display import prepare_offscreen, prepare_window
from studies.io.folders import target_file
from studies.io.movies import MOVIE_SUFFIXES, check_movie, write_movie
from studies.io.pages import PAGE_SUFFIXES
from studies.results.open_run import Run, open_run
from studies.views.browser import write_scene
from studies.views.pictures import FILM_WIDTH, PRINT_WIDTH, film_frames, write_png
from studies.views.scenes import Look, Scene
from studies.views.stages import Moment
from studies.views.unsolved import unsolved
from studies.views.window import SIZE, Window

_NARROWEST, _WIDEST = 320, 8000  # pixels
_STAGES_A_SECOND, _COURSES_A_SECOND = 2.0, 12.0


@dataclass(frozen=True)
class Picture:
    """The content of a PNG file, which a notebook shows inline."""

    content: bytes = field(repr=False)

    def _repr_png_(self) -> bytes:
        return self.content


def view(
    run: Run | Case | str | Path,
    *,
    field: str = "von_mises",
    stage: int | str | None = None,
    course: int | None = None,
    view: str = "cutaway",
    section: str | None = None,
    edges: bool = False,
    marks: bool = True,
    warp: float | str = 0.0,
    limits: tuple[float, float] | None = None,
    against: Run | str | Path | None = None,
    png: str | Path | None = None,
    html: str | Path | None = None,
    movie: str | Path | None = None,
    width: int | None = None,
    fps: float | None = None,
    courses_per_frame: int | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Any:
    """Show a finished run, or its difference from the run `against`, without solving again.

    A case, or its .toml file, is meshed and shown unsolved, with its regions, supports and loads.

    `stage` is a name or a number from 1, or the name of a combination, and `course` a course of a continuous
    run, also from 1. A film has the stages, 2 a second; with `course`, at which it then ends, or
    `courses_per_frame`, it goes course by course, 12 frames a second. `section` is such as "z=30", `marks`
    are the axes, the supports and the loads, `warp` multiplies the displacement or is "auto", and `limits`
    replace the colour range. With `png`, `html` or `movie`, those files are written.
    Otherwise a window opens, or in a notebook the view is returned for it to show.
    """
    if width is not None and not _NARROWEST <= width <= _WIDEST:
        raise InputError(f"A picture cannot be {width} pixels wide. Give {_NARROWEST} to {_WIDEST}.")
    png, html, movie = (
        None if name is None else target_file(name, suffixes, overwrite=overwrite)
        for name, suffixes in ((png, [".png"]), (html, PAGE_SUFFIXES), (movie, MOVIE_SUFFIXES))
    )
    if stage is not None and course is not None:
        raise InputError("--stage and --course each say what to show. Give only one.")
    if movie is None and courses_per_frame is not None:
        raise InputError("--courses-per-frame applies only to a film. Add --movie FILE, or leave it out.")
    if fps is None:
        fps = _STAGES_A_SECOND if course is courses_per_frame is None else _COURSES_A_SECOND
    if movie is not None:
        check_movie(movie, fps)
    targets = [path for path in (png, html, movie) if path is not None]
    if isinstance(run, Case) or (not isinstance(run, Run) and Path(run).suffix.lower() == ".toml"):
        if field not in ("von_mises", "region") or against is not None or limits or warp not in (0, "0"):
            raise InputError(
                "A case has no results. Run it, or leave out --field, --against, --limits and --warp."
            )
        run = unsolved(run if isinstance(run, Case) else load_case(run), progress)
    scene = Scene(_opened(run), None if against is None else _opened(against))
    reached = None if course is None else scene.course(course)
    index = reached.stage if reached else scene.index(stage, view, scene.field(field).check)
    look = scene.look(field, view, section, edges=edges, warp=warp, limits=limits, index=index, marks=marks)
    moment, frames = reached or index, scene.film(reached, courses_per_frame)
    if isinstance(moment, str) and stage is not None and targets == [movie]:
        raise InputError(
            f"A film shows the stages, and {moment!r} is a combination. Draw it with --png or --html."
        )
    if not targets:
        return _inline(scene, look, moment, width) if _in_notebook() else _in_window(scene, look, moment)
    for path in targets:
        path.parent.mkdir(parents=True, exist_ok=True)
    if png is not None:
        progress(f"Drawing {png}")
        write_png(png, scene.shot(moment), look, width or PRINT_WIDTH)
    if html is not None:
        progress(f"Writing {html}")
        write_scene(scene, html, look, moment)
    if movie is not None:
        progress(f"Filming {len(frames)} frames for {movie}")
        write_movie(movie, film_frames(scene, look, width or FILM_WIDTH, frames), fps)
    return None


def _opened(run: Run | str | Path) -> Run:
    return run if isinstance(run, Run) else open_run(run)


def _in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def _in_window(scene: Scene, look: Look, moment: Moment) -> None:
    prepare_window()
    plotter = pv.Plotter(off_screen=False, notebook=False, window_size=list(SIZE), title="seked view")
    Window(scene, look, moment, plotter).plotter.show()


def _inline(scene: Scene, look: Look, moment: Moment, width: int | None) -> Any:
    """Return the window's controls if PyVista's backend for Jupyter is installed, and otherwise a picture."""
    if find_spec("trame") and pv.global_theme.jupyter_backend not in ("static", "none"):
        prepare_offscreen()
        plotter = pv.Plotter(notebook=True, window_size=list(SIZE))
        return Window(scene, look, moment, plotter).plotter.show(jupyter_backend="server", return_viewer=True)
    with TemporaryDirectory() as folder:
        path = Path(folder) / "view.png"
        write_png(path, scene.shot(moment), look, width or FILM_WIDTH)
        return Picture(path.read_bytes())
