"""A case built by each of the four ramp theories."""

import math
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from logistics.embankments import Embankment
from logistics.theories import THEORIES, Rivals, at_edge_grade, compare_theories, theory_courses
from studies.cases import Case
from studies.cases.case_file import recorded_tables
from studies.io.figures import BLUE, GREEN, ORANGE, VERMILION, add_title, drawing
from studies.io.folders import write_csv, write_json
from studies.io.machine import versions
from studies.results.jobs import Task, working_on

FORMAT = 1
FILES = ("theories.json", "theories.csv", "theory_courses.csv", "theories.png", "theory_courses.png")

NAMES = {"straight": "Straight", "spiral": "Spiral", "houdin": "Internal (Houdin)", "edge": "Edge"}
_COLOURS = {"straight": BLUE, "spiral": ORANGE, "houdin": GREEN, "edge": VERMILION}
_LINES = {"straight": "-", "spiral": "--", "houdin": "-.", "edge": "-"}
_NOTE_WIDTH = 110  # characters
_TOTALS = (
    ("ramp_length_m", 1, "Ramp to the last course (m)"),
    ("haul_km", 1e3, "Total haul (10³ km)"),
    ("work_J", 1e12, "Work (TJ)"),
    ("fill_m3", 1e3, "Embankment (10³ m³)"),
    ("material_efficiency", 1, "Material efficiency"),
    ("duration_years", 1, "Working years on one lane"),
)


@dataclass(frozen=True, eq=False)
class TheoryComparison:
    """`theories` has a row for each theory, and `courses` one for each theory and course, from 0.

    `equal_grade` is like `theories`, with every ramp at the edge ramp's grade.
    """

    name: str
    theories: pd.DataFrame
    courses: pd.DataFrame
    folder: Path | None
    equal_grade: pd.DataFrame = field(default_factory=pd.DataFrame)


def compare(
    case: Case,
    *,
    lowest: int | None = None,
    grade: float = 4.0,
    width: float = Embankment.width,
    offset: float = Embankment.offset,
    taluses: int = Embankment.taluses,
    clip: bool = Embankment.clip,
    tunnel_grade: float = 5.0,
    outer_height: float | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    write: bool = True,
) -> TheoryComparison:
    """Build the `lowest` courses of `case` by each theory, on one lane. Grades are in degrees.

    The edge ramp is the case's. The options describe its rivals, as in `logistics.Embankment` and
    `logistics.Rivals`. With `write`, files go to `out` or a new folder under results/.
    """
    project = case.project()
    side_slope = math.radians(case.ramps.embankment_slope)
    embankment = Embankment(math.radians(grade), width, side_slope, taluses, clip, offset)
    rivals = Rivals(embankment, math.radians(tunnel_grade), outer_height, lowest)
    theories = compare_theories(project, rivals)
    alike = at_edge_grade(project, rivals)
    equal_grade = compare_theories(project, alike)
    courses = pd.concat([theory_courses(project, name, rivals) for name in THEORIES], ignore_index=True)
    if not write:
        return TheoryComparison(case.name, theories, courses, None, equal_grade)

    assumed = {
        "grade_deg": grade,
        "width_m": width,
        "offset_m": offset,
        "taluses": taluses,
        "clip": clip,
        "tunnel_grade_deg": tunnel_grade,
        "outer_height_m": rivals.outer_top(project.monument),
    }
    task = Task("compare", f"{case.label}-compare", FILES, case, assumed | {"lowest": lowest})
    with working_on(task, out, overwrite=overwrite) as job:
        job.begin()
        record, totals, by_course, bars, curves = (job.folder / name for name in FILES)
        write_json(
            record,
            {
                "format": FORMAT,
                "name": case.name,
                "versions": versions(),
                "rivals": assumed,
                "theories": theories.to_dict("records"),
                "equal_grade": equal_grade.to_dict("records"),
                "case": recorded_tables(case),
            },
        )
        write_csv(totals, theories)
        write_csv(by_course, courses)
        plot_theories(case.name, theories, equal_grade, bars)
        straight = theory_courses(project, "straight", alike)
        _plot_growth(case.name, courses, straight, grade_finding(theories, equal_grade), curves)
    return TheoryComparison(case.name, theories, courses, job.folder, equal_grade)


def grades_differ(theories: pd.DataFrame) -> bool:
    """Say whether a table of `logistics.compare_theories` has more than one grade."""
    return bool(theories.least_grade_deg.min() != theories.greatest_grade_deg.max())


def grade_finding(theories: pd.DataFrame, equal_grade: pd.DataFrame) -> str:
    """Set the edge ramp's work against the straight ramp's, at their own grades and at the same one."""
    own, equal = theories.set_index("theory"), equal_grade.set_index("theory")
    edge, grades = own.work_J["edge"], own.least_grade_deg
    same = (
        f"At the same grade of {grades['edge']:g}°, "
        f"the straight ramp takes {_against(equal.work_J['straight'], edge)} the edge ramp."
    )
    if grades["straight"] == grades["edge"]:
        return same
    saving = _against(edge, own.work_J["straight"])
    return (
        f"The grades differ: the edge ramp at {grades['edge']:g}° takes {saving} "
        f"the straight ramp at {grades['straight']:g}°. {same}"
    )


def _against(work: float, other: float) -> str:
    change = round(100 * (work / other - 1), 1) if other else 0.0
    return f"{abs(change):g} % {'more' if change > 0 else 'less'} work than" if change else "as much work as"


def _with_grades(theory: str, least: float, greatest: float) -> str:
    return f"{NAMES[theory]}, {'–'.join(dict.fromkeys(f'{grade:g}' for grade in (least, greatest)))}°"


def _bar_name(row: Mapping[Any, Any]) -> str:
    return _with_grades(row["theory"], row["least_grade_deg"], row["greatest_grade_deg"])


def plot_theories(name: str, theories: pd.DataFrame, equal_grade: pd.DataFrame, path: Path) -> None:
    """Draw a panel of bars for each total of `logistics.compare_theories`, and below them at equal grades."""
    groups = [theories, equal_grade] if grades_differ(theories) else [theories]
    rows = pd.concat(groups, ignore_index=True)
    colours, places = rows.theory.map(_COLOURS).tolist(), np.arange(len(rows), dtype=float)
    places[len(theories) :] += 1.2  # room for the second group's heading
    with drawing(path, height=2.4 + 1.6 * len(groups)) as figure:
        panels = figure.subplots(2, 3, sharey=True)
        for axes, (column, unit, title) in zip(panels.flat, _TOTALS, strict=True):
            bars = axes.barh(places, rows[column] / unit, 0.65, color=colours)
            axes.bar_label(
                bars, fmt=lambda value: f"{value:,.0f}" if value >= 100 else f"{value:.3g}", padding=2
            )
            axes.set(title=title, xticks=[])
            axes.margins(x=0.25)
            axes.spines.bottom.set_visible(False)
            axes.grid(False)
            if len(groups) > 1:
                place = axes.get_yaxis_transform()
                axes.text(
                    0.02, len(theories) + 0.3, "At equal grades", transform=place, va="center", style="italic"
                )
        panels[0, 0].set_yticks(places, list(map(_bar_name, rows.to_dict("records"))))
        panels[0, 0].invert_yaxis()
        built = f"the lowest {theories.courses.iloc[0]} courses, to {theories.top_m.iloc[0]:.1f} m"
        add_title(figure, f"{name}: {built}")
        finding = textwrap.fill(grade_finding(theories, equal_grade), _NOTE_WIDTH)
        figure.supxlabel(finding, x=0.01, ha="left", fontsize="medium")


def _plot_growth(name: str, courses: pd.DataFrame, straight: pd.DataFrame, finding: str, path: Path) -> None:
    """Draw haul, work and embankment against height, with the `straight` ramp at the edge ramp's grade."""
    curves = [(rows, _LINES[str(theory)]) for theory, rows in courses.groupby("theory", sort=False)]
    if straight.grade_deg.iloc[0] != curves[0][0].grade_deg.iloc[0]:
        curves.append((straight, ":"))
    with drawing(path, height=3.5) as figure:
        grid = figure.add_gridspec(2, height_ratios=(8, 1))
        above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
        haul, work, fill = above.subplots(1, 3)
        for rows, style in curves:
            theory, line = rows.theory.iloc[0], style + "o" * (len(rows) == 1)
            colour, label = _COLOURS[theory], _with_grades(theory, rows.grade_deg.min(), rows.grade_deg.max())
            haul.plot(
                rows.top_m, rows.ramp_distance_m + rows.terrace_distance_m, line, color=colour, label=label
            )
            work.plot(rows.top_m, rows.work_J.cumsum() / 1e12, line, color=colour)
            fill.plot(rows.top_m, rows.fill_m3 / 1e3, line, color=colour, clip_on=False, zorder=3)
        titles = ("Haul of one block (m)", "Work so far (TJ)", "Embankment (10³ m³)")
        for axes, title in zip((haul, work, fill), titles, strict=True):
            axes.set(title=title, xlabel="Height reached (m)", xlim=(0, None), ylim=(0, None))
        above.legend(loc="outside lower center", ncols=len(curves), columnspacing=1.2)
        below.text(0.01, 0.5, textwrap.fill(finding, _NOTE_WIDTH), va="center")
        add_title(figure, f"{name}: the theories course by course")
