"""One call to see a run: in a window, in a notebook, or as files."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from typing import Any

import pyvista as pv

from structural.errors import InputError
from structural.progress import Progress, silent
from structural.scratch import scratch_folder
from studies.cases import Case, load_case
from studies.io.display import prepare_offscreen, prepare_window
from studies.io.folders import target_file
from studies.io.movies import MOVIE_SUFFIXES, check_movie, write_movie
from studies.io.notation import listing
from studies.io.pages import PAGE_SUFFIXES
from studies.results.contents import names_modes
from studies.results.history import Course
from studies.results.limits import collapse_folder, read_limits
from studies.results.modes import MODES, NaturalModes, open_modes
from studies.results.open_run import Run, open_run
from studies.views.block_scenes import AnyScene, AnyShot, BlockScene
from studies.views.browser import write_scene
from studies.views.collapse import draw_moment
from studies.views.mode_scenes import ModeScene
from studies.views.pictures import FILM_WIDTH, PRINT_WIDTH, film_frames, write_png
from studies.views.scenes import Scene
from studies.views.shots import SWING_FRAMES, Look, swinging
from studies.views.stages import Moment
from studies.views.unsolved import unsolved
from studies.views.window import SIZE, Window

_NARROWEST, _WIDEST = 320, 8000  # pixels
_STAGES_A_SECOND, _COURSES_A_SECOND, _SWINGS_A_SECOND = 2.0, 12.0, 0.5
_NOT_OF_BLOCKS = (
    "Rigid blocks have no fields, elements or courses. Leave out {}, and choose what to see with --stage."
)
_NOT_OF_MODES = (
    "A mode is the shape of one stage, drawn as its relative displacement from 0 to 1. Leave out {}, "
    "and choose what to see with --mode."
)


@dataclass(frozen=True)
class Picture:
    """The content of a PNG file, which a notebook shows inline."""

    content: bytes = field(repr=False)

    def _repr_png_(self) -> bytes:
        return self.content


def view(
    run: Run | NaturalModes | Case | str | Path,
    *,
    field: str = "von_mises",
    stage: int | str | None = None,
    course: int | None = None,
    mode: int | None = None,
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
    The folder of a collapse shows its mechanism, or by `stage` a stage, "thrust", "least" or "greatest".
    `mode` is the number of a natural mode, from 1. A folder that holds only modes shows the first.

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
    targets = [path for path in (png, html, movie) if path is not None]
    if isinstance(run, Case) or (isinstance(run, str | PathLike) and Path(run).suffix.lower() == ".toml"):
        if mode is not None:
            raise InputError("A case has no modes. Find them with seked modes, and give its folder.")
        if field not in ("von_mises", "region") or against is not None or limits or warp not in (0, "0"):
            raise InputError(
                "A case has no results. Run it, or leave out --field, --against, --limits and --warp."
            )
        run = unsolved(run if isinstance(run, Case) else load_case(run), progress)
    scene: AnyScene
    moment: Moment
    if (
        isinstance(run, NaturalModes)
        or mode is not None
        or (not isinstance(run, Run) and names_modes(Path(run)))
    ):
        given = {"field": field != "von_mises", "stage": stage, "course": course, "limits": limits}
        _refuse(given | {"against": against, "courses-per-frame": courses_per_frame}, _NOT_OF_MODES)
        scene, moment = ModeScene(_modes_of(run)), 1 if mode is None else mode
        look = scene.look(view, section, edges=edges, warp=warp, marks=marks)
        scene.shot(moment)  # refuses a number that it lacks
    elif not isinstance(run, Run) and (folder := collapse_folder(Path(run))):
        given = {"field": field != "von_mises", "course": course, "edges": edges, "limits": limits}
        _refuse(given | {"against": against, "courses-per-frame": courses_per_frame}, _NOT_OF_BLOCKS)
        scene = BlockScene(read_limits(folder))
        moment = scene.index(stage)
        look = scene.look(view, section, warp=warp, marks=marks, moment=moment)
    else:
        scene = Scene(_opened(run), None if against is None else _opened(against))
        reached = None if course is None else scene.course(course)
        as_left = stage is None and field == "von_mises" and warp in (0, "0") and movie is None
        fall = scene.falls[0] if scene.falls and as_left else scene.fall(stage)
        check = scene.field(field).check
        index = reached.stage if reached else fall.of if fall else scene.index(stage, view, check)
        look = scene.look(
            field, view, section, edges=edges, warp=warp, limits=limits, index=index, marks=marks
        )
        moment = reached or fall or index
    if movie is not None:
        named = stage is not None and targets == [movie]
        frames, count, usual = _film(scene, look, moment, courses_per_frame, named)
        check_movie(movie, fps := usual if fps is None else fps)
    if not targets:
        return _inline(scene, look, moment, width) if _in_notebook() else _in_window(scene, look, moment)
    for path in targets:
        path.parent.mkdir(parents=True, exist_ok=True)
    if png is not None:
        progress(f"Drawing {png}")
        if isinstance(scene, BlockScene) and look == scene.look(moment=moment):
            draw_moment(scene, scene.shot(moment).moment, png, width or PRINT_WIDTH)
        else:
            write_png(png, scene.shot(moment), look, width or PRINT_WIDTH)
    if html is not None:
        progress(f"Writing {html}")
        write_scene(scene, html, look, moment)
    if movie is not None:
        progress(f"Filming {count} frames for {movie}")
        write_movie(movie, film_frames(scene, look, frames, width or FILM_WIDTH), fps or usual)
    return None


def _film(
    scene: AnyScene, look: Look, moment: Moment, courses_per_frame: int | None, named: bool
) -> tuple[Iterable[tuple[AnyShot, Look]], int, float]:
    """Return the frames, their number, and how many are usually shown in a second."""
    if (shot := scene.shot(moment)).moves and courses_per_frame is None:
        frames = [(shot, each) for each in swinging(look, shot.vibrates)]
        return frames, SWING_FRAMES, _SWINGS_A_SECOND * SWING_FRAMES
    assert not isinstance(scene, ModeScene)
    reached = moment if isinstance(moment, Course) else None
    moments = scene.film(reached, courses_per_frame)
    if isinstance(moment, str) and named:
        what = "a combination" if isinstance(scene, Scene) else "none"
        raise InputError(f"A film shows the stages, and {moment!r} is {what}. Draw it with --png or --html.")
    usual = _STAGES_A_SECOND if reached is courses_per_frame is None else _COURSES_A_SECOND
    return ((scene.shot(each), look) for each in moments), len(moments), usual


def _refuse(options: dict[str, Any], message: str) -> None:
    if given := [f"--{name}" for name, value in options.items() if value is not None and value is not False]:
        raise InputError(message.format(listing(given)))


def _modes_of(source: Run | NaturalModes | str | Path) -> NaturalModes:
    if isinstance(source, NaturalModes):
        return source
    path = source.folder if isinstance(source, Run) else Path(source)
    return open_modes(path.parent if path.name == MODES else path)


def _opened(run: Run | str | Path) -> Run:
    return run if isinstance(run, Run) else open_run(run)


def _in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def _in_window(scene: AnyScene, look: Look, moment: Moment) -> None:
    prepare_window()
    plotter = pv.Plotter(off_screen=False, notebook=False, window_size=list(SIZE), title="seked view")
    window = Window(scene, look, moment, plotter)
    if window.shot.moves:
        window.open_moving()
    plotter.show()


def _inline(scene: AnyScene, look: Look, moment: Moment, width: int | None) -> Any:
    """Return the window's controls if PyVista's backend for Jupyter is installed, and otherwise a picture."""
    if find_spec("trame") and pv.global_theme.jupyter_backend not in ("static", "none"):
        prepare_offscreen()
        plotter = pv.Plotter(notebook=True, window_size=list(SIZE))
        return Window(scene, look, moment, plotter).plotter.show(jupyter_backend="server", return_viewer=True)
    with scratch_folder() as folder:
        path = folder / "view.png"
        write_png(path, scene.shot(moment), look, width or FILM_WIDTH)
        return Picture(path.read_bytes())
