"""`seked inspect`: what a user's file holds."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from structural.coordinates import bounds_text, coordinate_text
from studies.cli.options import CaseOptions, OverwriteFiles, Settings
from studies.cli.terminal import progress_lines, say, show_table
from studies.io.folders import claim_folder, target_file
from studies.io.notation import listing, significant

if TYPE_CHECKING:
    from studies.views.inspect import Inspection, Piece

PICTURE = "parts.png"

_UNITS = {1.0: "metres", 1e-2: "centimetres", 1e-3: "millimetres", 0.0254: "inches", 0.3048: "feet"}


def inspect(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="A mesh, a solid, a surface, or a case that names one.", show_default=False
        ),
    ],
    settings: Settings = None,
    png: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help=f"The picture; by default {PICTURE} in a new folder under results/."
        ),
    ] = None,
    overwrite: OverwriteFiles = False,
) -> None:
    """List a model's size, unit, volume, parts and groups, and draw them with their names."""
    from studies.views import inspect as inspecting

    case = CaseOptions(file, settings).load()
    path = png and target_file(png, [".png"], overwrite=overwrite)
    with progress_lines() as progress:
        found = inspecting.inspect(case, progress=progress)
    _describe(found)
    path = path or claim_folder(None, case.label) / PICTURE
    if unnamed := found.draw(path, overwrite=overwrite):
        say(f"The picture has no room to name {listing(list(map(_quoted, unnamed)))}.")
    say(f"The picture is {path}")


def _describe(found: "Inspection") -> None:
    low, high = found.bounds
    say(found.name, style="bold")
    say(f"Size    {' × '.join(f'{b - a:.5g}' for a, b in zip(low, high, strict=True))} m")
    say(f"Place   {bounds_text(low, high)}")
    say(f"Unit    {_UNITS.get(round(found.unit, 12), f'{found.unit:g} m')}")
    say(f"Volume  {significant(found.volume, 5)} m³\n")
    volumes = [
        [part.name, significant(part.volume, 4), *_ranges(part), _listed(part)] for part in found.parts
    ]
    _table("Part", "Volume m³", volumes, "Groups")
    volumes = [[_quoted(g.name), significant(g.volume, 4), *_ranges(g)] for g in found.cell_groups]
    _table("Group of elements", "Volume m³", volumes)
    areas = [[_quoted(g.name), significant(g.area, 4), *_ranges(g)] for g in found.node_groups]
    _table("Group of faces or nodes", "Area m²", areas)
    if len(found.parts) > 1:
        say(f"The {len(found.parts):,} parts are not bonded to each other, so each needs a support.")
    if not (found.cell_groups or found.node_groups):
        say("The file has no groups.")


def _table(kind: str, measure: str, rows: Sequence[Sequence[str]], *more: str) -> None:
    if rows:
        show_table([kind, measure, "x m", "y m", "z m", *more], rows, left=(0, 5))
        say()


def _ranges(piece: "Piece") -> list[str]:
    """Round to a millimetre, or finer for a small piece."""
    decimals = 3 if max(b - a for a, b in zip(*piece.bounds, strict=True)) >= 0.1 else 6
    sides = zip(*piece.bounds, strict=True)
    return [" to ".join(coordinate_text(round(end, decimals)) for end in side) for side in sides]


def _listed(part: "Piece") -> str:
    names = list(map(_quoted, part.groups))
    return f"{names[0]} and {len(names) - 1:,} more" if names[3:] else ", ".join(names) or "-"


def _quoted(name: str) -> str:
    """Write a name as a case does, without any control characters that the file gave it."""
    return '"' + "".join(each if each.isprintable() else ascii(each)[1:-1] for each in name) + '"'
