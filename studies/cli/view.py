"""`seked view`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from studies.cli.options import OverwriteFiles
from studies.cli.terminal import progress_lines, say, tell


def view(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="DIR",
            help="The folder of a run, a collapse or modes; or a case's .toml file, to see it unsolved.",
            show_default=False,
        ),
    ],
    field: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="von_mises, settlement, horizontal, displacement (or displacement_x, _y, _z), "
            "a principal stress (s1, s2, s3), "
            "a component (xx, yy, zz, xy, yz, xz), region, error (in stress, estimated), "
            "opening, slip or pressure (of joints), "
            "or a local check with its worst block marked "
            "(governing, crushing, tension, sliding, mohr_coulomb, bearing).",
        ),
    ] = "von_mises",
    stage: Annotated[
        str | None,
        typer.Option(
            metavar="N|NAME",
            help='A number from 1, a name such as "lift 3", or a combination. By default the last, '
            "and for the corner the last before backfill. "
            "With joints also mechanism, and of a collapse thrust, least or greatest.",
        ),
    ] = None,
    course: Annotated[
        int | None,
        typer.Option(metavar="N", help="A course of a continuous run, from 1. A film then rises to it."),
    ] = None,
    mode: Annotated[
        int | None,
        typer.Option(metavar="N", help="A natural mode that seked modes left in DIR, from 1."),
    ] = None,
    view: Annotated[
        str, typer.Option(metavar="NAME", help="cutaway, whole, axis, underside, corner or chambers.")
    ] = "cutaway",
    section: Annotated[
        str | None,
        typer.Option(
            metavar="AXIS[=M]", help="Cut at a plane such as z=30, or x for one through the middle."
        ),
    ] = None,
    edges: Annotated[bool, typer.Option("--edges", help="Draw the elements' edges.")] = False,
    no_marks: Annotated[
        bool, typer.Option("--no-marks", help="Leave out the axes, the supports and the loads.")
    ] = False,
    warp: Annotated[
        str, typer.Option(metavar="FACTOR", help="Exaggerate the displacement by a factor, or auto.")
    ] = "0",
    limits: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="The colour range, in the field's unit."),
    ] = None,
    against: Annotated[
        Path | None,
        typer.Option(metavar="OTHER", help="Show the difference: DIR minus this run. Its mesh may differ."),
    ] = None,
    png: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a figure for print.")] = None,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write an interactive scene that works offline.")
    ] = None,
    movie: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the stages, a mechanism or a mode as an .mp4 or a .gif."),
    ] = None,
    width: Annotated[
        int | None,
        typer.Option(
            metavar="PIXELS", help="The width in pixels. Default: 2160 for a figure, 1280 for a film."
        ),
    ] = None,
    fps: Annotated[
        float | None,
        typer.Option(metavar="N", help="Frames a second. Default: 2 for stages, 12 for courses."),
    ] = None,
    courses_per_frame: Annotated[
        int | None, typer.Option(metavar="N", help="Film a continuous run course by course, N to a frame.")
    ] = None,
    overwrite: OverwriteFiles = False,
) -> None:
    """See a run's stresses, a collapse or a mode in a window, or as a figure, a page or a film."""
    from studies.views import view as viewing

    files = [path for path in (png, html, movie) if path is not None]
    with progress_lines() if files else nullcontext(tell) as progress:
        viewing.view(
            folder,
            field=field,
            stage=stage,
            course=course,
            mode=mode,
            view=view,
            section=section,
            edges=edges,
            marks=not no_marks,
            warp=warp,
            limits=limits,
            against=against,
            png=png,
            html=html,
            movie=movie,
            width=width,
            fps=fps,
            courses_per_frame=courses_per_frame,
            overwrite=overwrite,
            progress=progress,
        )
    for path in files:
        say(f"Wrote {path}")
