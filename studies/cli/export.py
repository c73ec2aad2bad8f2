"""`seked export`: geometry for other programs."""

from pathlib import Path
from typing import Annotated

import typer

from studies.cli.options import CaseOptions, OverwriteFiles
from studies.cli.terminal import say


def export(
    *,
    to: Annotated[
        Path, typer.Option(metavar="FILE", help="The file to write: .obj, .stl, .gltf, .glb or .step.")
    ],
    source: CaseOptions,
    stage: Annotated[
        str | None,
        typer.Option(metavar="N|NAME", help='A number from 1 or a name, as "lift 3"; the last if left out.'),
    ] = None,
    paths: Annotated[
        bool, typer.Option("--paths", help="Write the haul paths and their platforms instead of the solid.")
    ] = False,
    overwrite: OverwriteFiles = False,
) -> None:
    """Write a stage's solid, or the haul paths, as OBJ, STL, glTF or STEP."""
    from studies.site.construction import export as exporting

    case = source.load()
    what = exporting.export(case, to, stage=stage, paths=paths, overwrite=overwrite)
    say(f"{to} holds the {what}, in metres.")
