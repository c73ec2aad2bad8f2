"""A case's turns, over a range of grades, against what has been measured on the monument."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from logistics.alignment import (
    JUMP,
    TURNS,
    WINDOW,
    ThicknessLaw,
    jump_levels,
    shift_null,
    truncnorm_null,
    turn_grid,
)
from logistics.bounds import check_choice, check_positive, check_whole
from logistics.project import Project
from logistics.wear import corner_table
from structural.arrays import Floats
from structural.errors import InputError
from studies.cases import Case
from studies.cases.case_file import recorded_tables
from studies.cases.survey import Survey, read_survey
from studies.io.folders import write_csv, write_json
from studies.io.machine import versions
from studies.results.jobs import Task, working_on
from studies.site.alignment.evidence import Evidence, khufu_evidence
from studies.site.alignment.findings import Alignment, MuographyTest, course_test, muography_test
from studies.site.alignment.plots import plot_anomalies, plot_courses, plot_first_face, plot_matches

GRADES = tuple(tenths / 10 for tenths in range(60, 81))
MOST_GRADES, MOST_TURNS = 201, 30
_MOST_SCORES = 25_000_000  # trials × grades
_LONGEST = 100.0  # m, of a jump or a window

FORMAT = 1
FILES = (
    "alignment.json",
    "matches.csv",
    "turn_matches.csv",
    "corners.csv",
    "matches.png",
    "thickness.png",
    "anomalies.csv",
    "anomalies.png",
    "first_face.png",
)


def align(
    case: Case,
    *,
    courses: str | Path | None = None,
    events: str | None = None,
    grades: Iterable[float] | Mapping[float, Sequence[float]] = GRADES,
    turns: int = TURNS,
    jump: float = JUMP,
    window: float = WINDOW,
    trials: int = 10_000,
    seed: int = 42,
    out: str | Path | None = None,
    overwrite: bool = False,
    write: bool = True,
) -> Alignment:
    """Test the first `turns` turns at each of the `grades`, in degrees, against courses and muography.

    `courses` is the file of a survey. `events` is "jump", its rises in thickness of more than `jump`
    metres, or "bands", the paper's 16 levels on Khufu; it is "jump" whenever there is a survey. A turn
    matches an event less than `window` metres above it. To test turn heights from elsewhere, give `grades`
    as a mapping from each grade to its heights. With `write`, files go to `out` or a new folder.
    """
    project, evidence = case.project(), khufu_evidence()
    khufu = evidence.describes(project.monument)
    survey = None if courses is None else read_survey(courses, project.monument)
    events = events or ("jump" if survey else "bands")
    _check_rule(turns, jump, window)
    levels, span = _levels(case.name, events, survey, evidence if khufu else None, jump)
    degrees, heights = _turns(project, grades, turns)
    check_whole(1, trials=trials)
    if trials * len(degrees) > _MOST_SCORES:
        raise InputError(f"{trials:,} trials at {len(degrees)} grades are too many. Ask for fewer of either.")

    surveyed = np.where(heights <= span, heights, math.nan)
    laws = {"truncnorm": evidence.law} if khufu else {}
    laws |= {"truncnorm_survey": ThicknessLaw.like(survey.thickness)} if survey else {}
    nulls = {
        name: truncnorm_null(surveyed, law, trials=trials, seed=seed, jump=jump, window=window)
        for name, law in laws.items()
    } | {"shift": shift_null(surveyed, levels, span, trials=trials, seed=seed, window=window)}
    muography = None
    if khufu:
        muography = muography_test(project.monument, degrees, heights, evidence, trials=trials, seed=seed)

    remarks = {
        "The muography anomalies are Khufu's, so they are not tested on this monument.": not khufu,
        "No grade has all the turns that are set against the anomalies, which are therefore not tested.": (
            khufu and not muography
        ),
        f"No course is more than {jump:g} m thicker than the one below. Try a smaller --jump.": not len(
            levels
        ),
        f"Turns above {span:.1f} m, where the survey ends, are left out.": (heights > span).any(),
        "ramps.turn_heights belong to one grade, so only the corners use them.": project.turn_heights,
    }
    found = Alignment(
        name=case.name,
        monument=project.monument,
        grade=case.ramps.grade,
        events=events,
        jump=jump,
        window=window,
        trials=trials,
        seed=seed,
        survey=survey,
        courses=course_test(degrees, surveyed, levels, nulls, window),
        muography=muography,
        corners=corner_table(project, turns),
        notes=(*(survey.notes if survey else ()), *(text for text, holds in remarks.items() if holds)),
    )
    if not write:
        return found
    with working_on(Task("align", f"{case.label}-align", FILES, case), out, overwrite=overwrite) as job:
        job.begin()
        _write(found, case, job.folder)
    return replace(found, folder=job.folder)


def _check_rule(turns: int, jump: float, window: float) -> None:
    check_whole(1, turns=turns)
    check_positive(jump=jump, window=window)
    if turns > MOST_TURNS:
        raise InputError(f"{turns} turns would crowd together below the apex. Give at most {MOST_TURNS}.")
    for name, length in (("jump", jump), ("window", window)):
        if length >= _LONGEST:
            raise InputError(f"{name} = {length:g} m is far more than a course. Give it in metres.")


def _levels(
    name: str, events: str, survey: Survey | None, evidence: Evidence | None, jump: float
) -> tuple[Floats, float]:
    """Return the events, and the height up to which they were looked for."""
    check_choice("events", events, ("jump", "bands"))
    if events == "bands" and evidence:
        return np.array(evidence.bands), evidence.surveyed_height
    if events == "jump" and survey:
        return jump_levels(survey.thickness, jump), float(survey.thickness.sum())
    if events == "jump":
        raise InputError(
            "Jumps in thickness are found in a survey of the courses. Give one with --courses FILE."
        )
    cure = "Use --events jump" if survey else "Give a survey of its courses with --courses FILE"
    raise InputError(f"The levels that ship with seked are Khufu's, and {name} has another shape. {cure}.")


def _turns(
    project: Project, grades: Iterable[float] | Mapping[float, Sequence[float]], count: int
) -> tuple[Floats, Floats]:
    """Return the grades in rising order, and a row of turn heights for each."""
    degrees = np.array(sorted(set(grades)), dtype=float)
    if not 1 <= len(degrees) <= MOST_GRADES:
        raise InputError(f"{len(degrees)} grades cannot be scanned. Give from 1 to {MOST_GRADES}.")
    if isinstance(grades, Mapping):
        return degrees, np.array([[*grades[grade], *[math.nan] * count][:count] for grade in degrees])
    return degrees, turn_grid(project, np.radians(degrees), count)


def _write(found: Alignment, case: Case, folder: Path) -> None:
    """Write the numbers, then the figures."""
    write_json(folder / "alignment.json", _record(found) | {"case": recorded_tables(case)})
    write_csv(folder / "matches.csv", found.courses.grades)
    write_csv(folder / "turn_matches.csv", found.courses.turns)
    write_csv(folder / "corners.csv", found.corners)
    plot_matches(found, folder / "matches.png")
    plot_courses(found, folder / "thickness.png")
    if found.muography:
        write_csv(folder / "anomalies.csv", found.muography.anomalies)
        plot_anomalies(found, folder / "anomalies.png")
        plot_first_face(found, folder / "first_face.png")


def _record(found: Alignment) -> dict[str, Any]:
    test, survey = found.courses, found.survey
    return {
        "format": FORMAT,
        "name": found.name,
        "versions": versions(),
        "trials": found.trials,
        "seed": found.seed,
        "notes": found.notes,
        "survey": survey
        and {
            "file": survey.path.name,
            "courses": len(survey.thickness),
            "height_m": float(survey.thickness.sum()),
        },
        "courses": {
            "events": found.events,
            "jump_m": found.jump,
            "window_m": found.window,
            "levels_m": test.levels.tolist(),
            "best_score": test.best_score,
            "best_grades_deg": test.best_grades,
            "nulls": _rows(test.nulls),
            "grades": _rows(test.grades),
        },
        "muography": found.muography and _muography(found.muography),
        "corners": _rows(found.corners),
    }


def _muography(test: MuographyTest) -> dict[str, Any]:
    return {
        "best_grade_deg": test.best_grade,
        "mean_distance_m": test.mean_distance,
        "p_one_grade": test.p_one_grade,
        "p_best_grade": test.p_best_grade,
        "anomalies": _rows(test.anomalies[test.anomalies.grade_deg == test.best_grade]),
        "openings": _rows(test.openings[test.openings.grade_deg == test.best_grade]),
        "grades": _rows(test.grades),
    }


def _rows(table: pd.DataFrame) -> Any:
    return json.loads(table.to_json(orient="records"))
