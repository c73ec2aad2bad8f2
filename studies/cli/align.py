"""`seked align`."""

import math
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import studies
from structural.errors import InputError
from studies.cli.options import CaseOptions, Output
from studies.cli.terminal import say, show_table, tell

if TYPE_CHECKING:
    from studies.site.alignment.findings import Alignment, MuographyTest

_SIGNIFICANT = 0.05


class _Events(StrEnum):
    JUMP = "jump"
    BANDS = "bands"


def align(
    *,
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
    source: CaseOptions,
    output: Output,
) -> None:
    """Test turn heights against course thickness and muography."""
    case = source.load(solid=False)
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
        **vars(output),
    )
    _show_alignment(found)


def _grades(text: str) -> list[float]:
    """Return the grades of FROM:TO:STEP, with both ends, or the one grade given."""
    from studies.site.alignment.align import MOST_GRADES

    try:
        numbers = [float(part) for part in text.split(":")]
        first, last, step = numbers * 3 if len(numbers) == 1 else numbers
    except ValueError:
        first = last = step = math.nan
    if not (0 < first <= last < 90 and 0 < step < 90):
        raise InputError(
            f"--grades {text} is not a range of grades. Write rising degrees as 6:8:0.1, or 7.5."
        )
    steps = (last - first) / step + 1e-9
    if steps >= MOST_GRADES:
        raise InputError(f"--grades {text} makes more than {MOST_GRADES} grades. Use a larger step.")
    return [round(first + index * step, 9) for index in range(int(steps) + 1)]


def _show_alignment(found: "Alignment") -> None:
    """Print both tests with their p-values, and the traffic at the corners."""
    for note in found.notes:
        tell(note)
    _show_courses(found)
    if found.muography:
        _show_muography(found.muography)
    if len(found.corners):
        say(f"\nCorner wear at {found.grade:g}°: a prediction, with no data to test it", style="bold")
        show_table(
            ("Turn", "Corner", "Height (m)", "Loaded passes"),
            (
                (str(row.turn), str(row.corner), f"{row.height_m:.2f}", f"{row.loaded_passes:,.0f}")
                for row in found.corners.itertuples()
            ),
            left=(1,),
        )
    say(f"\nResults are in {found.folder}")


def _show_courses(found: "Alignment") -> None:
    from studies.site.alignment.plots import NULL_NAMES

    test = found.courses
    source = (
        "levels of the paper's Table S11.1"
        if found.events == "bands"
        else f"rises in thickness of more than {found.jump:g} m"
    )
    say(f"{found.name}: turns against {len(test.levels)} {source}", style="bold")
    hits = test.turns[test.turns.matched]
    show_table(
        ("Grade (°)", "Matches", "Matching turns"),
        (
            (f"{grade:g}", str(matches), ", ".join(map(str, hits.turn[hits.grade_deg == grade])))
            for grade, matches in zip(test.grades.grade_deg, test.grades.matches, strict=True)
        ),
        left=(2,),
    )
    if not test.best_score:
        say("\nNo turn matches at any grade.")
        return
    best = ", ".join(f"{grade:g}°" for grade in test.best_grades)
    say(f"\nThe best score is {test.best_score}, at {best}. Its chance in {found.trials:,} trials:")
    show_table(
        ("Null model", "Events", f"p, {test.best_grade:g}° alone", f"p, best of {len(test.grades)}"),
        (
            (
                NULL_NAMES[str(row.null)],
                f"{row.events_per_trial:.1f}",
                f"{row.p_one_grade:.2g}",
                f"{row.p_best_grade:.2g}",
            )
            for row in test.nulls.itertuples()
        ),
    )
    rare = int((test.nulls.p_best_grade < _SIGNIFICANT).sum())
    under = "no null model" if not rare else f"{rare} of the {len(test.nulls)} null models"
    say(f"Allowing for the choice of grade, p is below {_SIGNIFICANT:g} under {under}.")
    if found.events == "bands":
        say("The levels were themselves chosen, and no p-value here allows for that.")


def _show_muography(test: "MuographyTest") -> None:
    from logistics.anomalies import TOLERANCE

    say(f"\nMuography at the best grade, {test.best_grade:g}°", style="bold")
    show_table(
        ("Anomaly", "Height (m)", "Turn", "Turn height (m)", "Distance (m)", f"Within {TOLERANCE:g} m"),
        (
            (
                str(row.anomaly),
                f"{row.height_m:.2f}",
                str(row.turn),
                f"{row.turn_height_m:.2f}",
                f"{row.distance_m:.2f}",
                "yes" if row.within_tolerance else "no",
            )
            for row in test.anomalies[test.anomalies.grade_deg == test.best_grade].itertuples()
        ),
    )
    say(
        f"The mean distance is {test.mean_distance:.2f} m. Random heights fit as well with "
        f"p = {test.p_one_grade:.2g} at that grade alone, and p = {test.p_best_grade:.2g} at the best of "
        f"{len(test.grades)}."
    )
    openings = test.openings[test.openings.grade_deg == test.best_grade]
    places = " and ".join(
        f"{abs(gap):.1f} m {'below' if gap >= 0 else 'above'} the {name}"
        for name, gap in zip(openings.opening, openings.above_lane_m, strict=True)
    )
    say(f"The lane crosses the middle of its first face at {openings.lane_m.iloc[0]:.2f} m: {places}.")
