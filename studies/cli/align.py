"""`seked align`."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from studies.cli.options import CaseArgument, Out, Overwrite, Settings, given_case


class _Events(StrEnum):
    JUMP = "jump"
    BANDS = "bands"


def align(
    source: CaseArgument,
    courses: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A survey: a table with each course's thickness or level."),
    ] = None,
    events: Annotated[
        _Events | None,
        typer.Option(help="jump: the survey's rises in thickness; bands: the paper's 16 levels on Khufu."),
    ] = None,
    grades: Annotated[
        str, typer.Option(metavar="FROM:TO:STEP", help="The grades to scan, in degrees; or one grade.")
    ] = "6:8:0.1",
    turns: Annotated[int, typer.Option(metavar="N", help="How many turns to test, from the lowest.")] = 10,
    jump: Annotated[
        float, typer.Option(metavar="METRES", help="The rise in thickness that a jump must exceed.")
    ] = 0.25,
    window: Annotated[
        float, typer.Option(metavar="METRES", help="How far above a turn a level may lie and match it.")
    ] = 1.5,
    trials: Annotated[int, typer.Option(metavar="N", help="Random trials of each null model.")] = 10_000,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same numbers.")] = 42,
    settings: Settings = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Test turn heights against course thickness and muography."""
    import studies
    from studies.cli.alignment_tables import show_alignment

    case = given_case(source, settings, solid=False)
    found = studies.align(
        case,
        courses=courses,
        events=events and events.value,
        grades=_grades(grades),
        turns=turns,
        jump=jump,
        window=window,
        trials=trials,
        seed=seed,
        out=out,
        overwrite=overwrite,
    )
    show_alignment(found)


def _grades(text: str) -> list[float]:
    """Return the grades of FROM:TO:STEP, with both ends, or the one grade given."""
    from structural.errors import InputError
    from studies.site.alignment.align import MOST_GRADES

    try:
        numbers = [float(part) for part in text.split(":")]
        first, last, step = numbers * 3 if len(numbers) == 1 else numbers
    except ValueError:
        first = last = step = math.nan
    if not (0 < first <= last < 90 and 0 < step < 90):
        raise InputError(f"--grades {text} is no range of grades. Write rising degrees as 6:8:0.1, or 7.5.")
    steps = (last - first) / step + 1e-9
    if steps >= MOST_GRADES:
        raise InputError(f"--grades {text} makes more than {MOST_GRADES} grades. Use a larger step.")
    return [round(first + index * step, 9) for index in range(int(steps) + 1)]
