"""`seked timelapse`: the construction course by course."""

import re
from pathlib import Path
from typing import Annotated

import typer

from structural.errors import InputError
from studies.cli.options import CaseOptions, OverwriteFiles
from studies.cli.terminal import progress_lines, say


def timelapse(
    *,
    source: CaseOptions,
    movie: Annotated[Path | None, typer.Option(metavar="FILE", help="The film: .mp4 or .gif.")] = None,
    png: Annotated[Path | None, typer.Option(metavar="FILE", help="A picture of one moment.")] = None,
    course: Annotated[
        int | None, typer.Option(metavar="N", help="The picture's course, from 1; the last if left out.")
    ] = None,
    size: Annotated[
        str, typer.Option(metavar="WIDTHxHEIGHT", help="The width and height in pixels.")
    ] = "1280x720",
    courses_per_frame: Annotated[
        int, typer.Option(metavar="N", help="The number of courses in each frame.")
    ] = 1,
    fps: Annotated[float, typer.Option(metavar="N", help="Frames a second.")] = 12,
    overwrite: OverwriteFiles = False,
) -> None:
    """Film the construction course by course, with no analysis.

    With neither --movie nor --png, the film goes in results/.
    """
    from shutil import which

    from studies.io.folders import RESULTS
    from studies.site.construction import timelapse as filming

    pixels = re.fullmatch(r"\s*(\d{1,9})\s*[xX×,*]\s*(\d{1,9})\s*", size)
    if pixels is None:
        raise InputError(f"--size {size} is not a width and height. Write it as 1280x720.")
    case = source.load(solid=False)
    if movie is None and png is None and course is None:
        movie = RESULTS / f"{case.label}-timelapse.{'mp4' if which('ffmpeg') else 'gif'}"
    with progress_lines() as progress:
        filming.timelapse(
            case,
            movie=movie,
            png=png,
            course=course,
            size=(int(pixels[1]), int(pixels[2])),
            courses_per_frame=courses_per_frame,
            fps=fps,
            overwrite=overwrite,
            progress=progress,
        )
    for kind, path in (("picture", png), ("film", movie)):
        if path is not None:
            say(f"The {kind} is in {path}")
