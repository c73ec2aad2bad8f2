"""`seked plot`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from studies.cli.options import OverwriteFiles
from studies.cli.terminal import say, show_table
from studies.io.notation import significant

if TYPE_CHECKING:
    import pandas as pd


def plot(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder of a finished run.", show_default=False)
    ],
    line: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="One of the case's lines, instead of all; or a name for a new one."
        ),
    ] = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar="X,Y,Z", help="Where a new line begins, in metres.")
    ] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="X,Y,Z", help="Where it ends.")] = None,
    along: Annotated[
        str | None, typer.Option(metavar="RAMP", help='Instead of --from and --to: a ramp, as "ramp 1".')
    ] = None,
    points: Annotated[
        int | None, typer.Option(metavar="N", help="The number of points along the line. Default: 201.")
    ] = None,
    stage: Annotated[
        list[str] | None,
        typer.Option(
            metavar="N|NAME",
            help="A stage's number from 1 or its name, a combination's name, or all; repeat for more.",
        ),
    ] = None,
    field: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B,...",
            help="What to plot: settlement, horizontal, displacement, displacement_x (or _y, _z), von_mises, "
            "s1, s2, s3, xx, yy, zz, xy, yz, xz. By default settlement, horizontal, zz and von_mises.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The plot: .png, .svg or .pdf. Several lines get a number each."),
    ] = None,
    csv: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The table. Without this and --out: DIR/plot.png and DIR/plot.csv."
        ),
    ] = None,
    overwrite: OverwriteFiles = False,
) -> None:
    """Plot and tabulate a run's displacements and stresses along a line or a ramp."""
    from studies.views import plot as plotting
    from studies.views.line_plots import line_fields

    if out is None and csv is None:
        out, csv = folder / plotting.PLOT, folder / plotting.TABLE
    written: list[str] = []
    table = plotting.plot(
        folder,
        line=line,
        start=_point(start),
        end=_point(end),
        along=along,
        points=points,
        stages=stage or (),
        fields=field or (),
        out=out,
        csv=csv,
        overwrite=overwrite,
        progress=written.append,
    )
    _show_ranges(table, line_fields(field or ()))
    say("\n".join(written))


def _point(text: str | None) -> list[str] | None:
    if text is None:
        return None
    bare = text.strip().strip("[]()")
    return [part.strip() for part in bare.split("," if "," in bare else None)]


def _show_ranges(table: "pd.DataFrame", fields: list[str]) -> None:
    from studies.views.line_plots import COLUMNS
    from studies.views.quantities import AT_POINTS

    rows = []
    for _, own in table.groupby(["line", "stage", "combination"], sort=False):
        line, stage, combination = own.iloc[0, :3]
        ranges = (own[COLUMNS[name]].dropna() for name in fields)
        texts = (
            f"{significant(v.min())} to {significant(v.max())}" if len(v) else "no stone" for v in ranges
        )
        rows.append([line, combination or stage, *texts])
    show_table(["Line", "Stage", *(f"{name}\n{AT_POINTS[name].unit}" for name in fields)], rows, left=(0, 1))
    say("Stresses are not averaged. A peak at a corner, a support or a load grows as the mesh is refined.\n")
