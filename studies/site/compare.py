"""A case built by each of the four ramp theories."""

import math
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from logistics.embankments import Embankment
from logistics.theories import THEORIES, Rivals, compare_theories, theory_courses
from studies.cases import Case
from studies.cases.case_file import recorded_tables
from studies.io.figures import BLUE, GREEN, ORANGE, VERMILION, add_legend, add_title, drawing
from studies.io.folders import write_csv, write_json
from studies.io.machine import versions
from studies.results.jobs import Task, working_on

FORMAT = 1
FILES = ("theories.json", "theories.csv", "theory_courses.csv", "theories.png", "theory_courses.png")

NAMES = {"straight": "Straight", "spiral": "Spiral", "houdin": "Internal (Houdin)", "edge": "Edge"}
_COLOURS = {"straight": BLUE, "spiral": ORANGE, "houdin": GREEN, "edge": VERMILION}
_LINES = {"straight": "-", "spiral": "--", "houdin": "-.", "edge": "-"}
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
    """`theories` has a row for each theory, and `courses` one for each theory and course."""

    name: str
    theories: pd.DataFrame
    courses: pd.DataFrame
    folder: Path | None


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
    courses = pd.concat([theory_courses(project, name, rivals) for name in THEORIES], ignore_index=True)
    if not write:
        return TheoryComparison(case.name, theories, courses, None)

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
                "case": recorded_tables(case),
            },
        )
        write_csv(totals, theories)
        write_csv(by_course, courses)
        plot_theories(case.name, theories, bars)
        _plot_growth(case.name, courses, curves)
    return TheoryComparison(case.name, theories, courses, job.folder)


def plot_theories(name: str, theories: pd.DataFrame, path: Path) -> None:
    """Draw a panel of bars for each total of `logistics.compare_theories`."""
    colours = theories.theory.map(_COLOURS).tolist()
    with drawing(path, height=3.4) as figure:
        panels = figure.subplots(2, 3, sharey=True)
        for axes, (column, unit, title) in zip(panels.flat, _TOTALS, strict=True):
            bars = axes.barh(theories.theory.map(NAMES), theories[column] / unit, 0.65, color=colours)
            axes.bar_label(
                bars, fmt=lambda value: f"{value:,.0f}" if value >= 100 else f"{value:.3g}", padding=2
            )
            axes.set(title=title, xticks=[])
            axes.margins(x=0.25)
            axes.spines.bottom.set_visible(False)
            axes.grid(False)
        panels[0, 0].invert_yaxis()
        built = f"the lowest {theories.courses.iloc[0]} courses, to {theories.top_m.iloc[0]:.1f} m"
        add_title(figure, f"{name}: {built}")


def _plot_growth(name: str, courses: pd.DataFrame, path: Path) -> None:
    """Draw haul, work and embankment against height, from the tables of `theory_courses`."""
    with drawing(path, height=2.9) as figure:
        haul, work, fill = figure.subplots(1, 3)
        for theory, rows in courses.groupby("theory", sort=False):
            colour, line = _COLOURS[str(theory)], _LINES[str(theory)]
            line += "o" if len(rows) == 1 else ""
            haul.plot(
                rows.top_m,
                rows.ramp_distance_m + rows.terrace_distance_m,
                line,
                color=colour,
                label=NAMES[str(theory)],
            )
            work.plot(rows.top_m, rows.work_J.cumsum() / 1e12, line, color=colour)
            fill.plot(rows.top_m, rows.fill_m3 / 1e3, line, color=colour, clip_on=False, zorder=3)
        titles = ("Haul of one block (m)", "Work so far (TJ)", "Embankment (10³ m³)")
        for axes, title in zip((haul, work, fill), titles, strict=True):
            axes.set(title=title, xlabel="Height reached (m)", xlim=(0, None), ylim=(0, None))
        add_legend(figure, columns=4)
        add_title(figure, f"{name}: the theories course by course")
