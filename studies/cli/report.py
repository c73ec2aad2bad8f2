"""`seked report`."""

from pathlib import Path
from typing import Annotated

import typer

from studies.cli.terminal import progress_lines, say


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run, a collapse or modes.")],
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="FILE", help="The file to write. Default: DIR/report.html."),
    ] = None,
    no_pictures: Annotated[
        bool, typer.Option("--no-pictures", help="Read neither mesh nor fields, and draw only charts.")
    ] = False,
    project: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The project, for the title block.")
    ] = None,
    author: Annotated[str | None, typer.Option(metavar="NAME", help="Who prepared the analysis.")] = None,
    date: Annotated[str | None, typer.Option(metavar="TEXT", help="The date of the report.")] = None,
    checker: Annotated[str | None, typer.Option(metavar="NAME", help="Who checked the analysis.")] = None,
) -> None:
    """Write the results in a folder as one HTML page to hand to a reviewer."""
    from studies.reports import report as reporting

    with progress_lines() as progress:
        path = reporting.report(
            folder,
            out,
            pictures=not no_pictures,
            project=project,
            author=author,
            date=date,
            checker=checker,
            progress=progress,
        )
    say(f"The report is {path}")
