"""`seked cut`."""

from pathlib import Path
from typing import Annotated

import typer

from studies.cli.options import OverwriteFiles
from studies.cli.terminal import say, show_table


def cut(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder of a finished run.", show_default=False)
    ],
    on: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PLANE",
            help='A plane such as z=3 or "x + z = 4", base, or the name of one of the case\'s sections; '
            "repeat for more. By default all of those.",
        ),
    ] = None,
    within: Annotated[
        str | None,
        typer.Option(
            metavar="PLACE", help='Limit them to a half-space such as "x<0", a box "{x = [0, 1]}" or a group.'
        ),
    ] = None,
    stage: Annotated[
        list[str] | None,
        typer.Option(
            metavar="N|NAME",
            help="A stage's number from 1 or its name, a combination's name, or all; repeat for more. By "
            "default the last stage and every combination.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a .csv or a .json file too.")
    ] = None,
    overwrite: OverwriteFiles = False,
) -> None:
    """Give the section forces and moments of a finished run."""
    from studies.analyses.cut import cut_results
    from studies.results.sections import table_of

    found = cut_results(folder, on or (), within, stage or (), out, overwrite=overwrite)
    table = table_of((each.section, each.combination or each.stage, each.forces) for each in found)
    show_table(table.headings, table.rows, left=range(table.words))
    say(table.note if within is None else f"Each is limited to {within}. {table.note}")
    if out is not None:
        say(f"Wrote {out}")
