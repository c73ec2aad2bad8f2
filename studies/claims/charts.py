"""The paper's charts, drawn from the recomputed models."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

import logistics
from logistics.theories import at_edge_grade
from studies.cases import load_case
from studies.claims.formulas.hauling import cell_headway
from studies.claims.given import MONUMENTS, Evidence, Given
from studies.io.figures import BLUE, GREEN, GREY, VERMILION, add_legend, add_title, drawing
from studies.site.alignment.align import align
from studies.site.alignment.plots import plot_anomalies, plot_courses, plot_first_face, plot_matches
from studies.site.compare import plot_theories
from studies.site.schedules.plots import COURSE_AXIS, plot_capacity, plot_durations, plot_tornado

FIGURES = (
    *("fig05_blocks.png", "fig06_work.png", "fig07_headway.png"),
    *("fig10_courses.png", "fig11_anomalies.png", "fig12_north_face.png"),
    *("s09_capacity.png", "s09_durations.png", "s09_sensitivity.png"),
    *("s11_matches.png", "s12_turn_heights.png", "s13_theories.png"),
)
_COURSE_GRADE, _ANOMALY_GRADE = 7.4, 7.5  # the paper's best fits
_HEADWAYS = (4, 6)  # minutes: its baseline and its conservative case
_REIGN = 27  # years
_LAYOUTS = {"single": "1 ramp", "double": "2 ramps", "quad": "4 ramps", "adaptive": "adaptive"}


def redraw(folder: Path, verdicts: pd.DataFrame, seed: int, courses: str | Path | None) -> None:
    """Write the `FIGURES`. `verdicts` has every claim, and `courses` is the file of a survey."""
    blocks, work, headway, bands, anomalies, face, capacity, durations, tornado, matches, turns, theories = (
        folder / name for name in FIGURES
    )
    baseline = Given({}, Evidence(seed))
    one_ramp = logistics.course_table(baseline.but(layout="single").project)
    _plot_blocks(one_ramp, verdicts, blocks)
    _plot_work(one_ramp, verdicts, work)
    _plot_headways(verdicts, cell_headway(baseline), headway)
    _plot_turn_gaps(verdicts, turns)

    khufu = ["name=Khufu", f"monument.face_angle={math.degrees(MONUMENTS['khufu'].face_angle)}"]
    aligned = align(load_case("khufu", khufu), courses=courses, events="bands", seed=seed, write=False)
    plot_courses(aligned, bands, _COURSE_GRADE)
    plot_anomalies(aligned, anomalies, _ANOMALY_GRADE)
    plot_first_face(aligned, face, _ANOMALY_GRADE)
    plot_matches(aligned, matches)

    paces = {f"headway {minutes} min": baseline.but(headway=minutes).project for minutes in _HEADWAYS}
    capacities = {label: logistics.phase_capacity(project, seed=seed) for label, project in paces.items()}
    outcomes = {label: logistics.monte_carlo(project, seed=seed) for label, project in paces.items()}
    plot_capacity(capacities, capacity, "Adaptive layout: capacity by phase")
    plot_durations(
        outcomes, durations, "Adaptive layout: time on site", deadline=_REIGN, meaning=f"{_REIGN} years"
    )
    plot_tornado(logistics.sensitivity_table(baseline.project), tornado, "Adaptive layout: sensitivities")
    equal_grade = logistics.compare_theories(baseline.project, at_edge_grade(baseline.project))
    plot_theories("Khufu", logistics.compare_theories(baseline.project), equal_grade, theories)


def _plot_blocks(courses: pd.DataFrame, verdicts: pd.DataFrame, path: Path) -> None:
    """Draw the blocks in each course of `logistics.course_table`, and their running share (Fig. 5)."""
    counts, shares = (
        _stated(verdicts, "TXT-030", "TXT-031"),
        _stated(verdicts, "TXT-044", "TXT-045", "TXT-046"),
    )
    with drawing(path, height=3.0) as figure:
        left, right = figure.subplots(1, 2, sharex=True)
        left.plot(courses["course"], courses["blocks"] / 1e3, label="recomputed")
        _printed(left, counts["row"].astype(int), counts["published"] / 1e3, label="printed")
        right.plot(courses["course"] + 1, 100 * courses["cumulative_blocks"] / courses["blocks"].sum())
        _printed(right, shares["course"].astype(int), shares["published"])
        left.set(
            title="Blocks in the course (thousands)",
            xlabel=COURSE_AXIS,
            xlim=(0, len(courses)),
            ylim=(0, None),
        )
        right.set(
            title=f"Share of {courses['blocks'].sum():,} blocks below it (%)",
            xlabel=COURSE_AXIS,
            ylim=(0, None),
        )
        add_legend(figure)
        add_title(figure, "Fig. 5 redrawn: blocks by course")


def _plot_work(courses: pd.DataFrame, verdicts: pd.DataFrame, path: Path) -> None:
    """Draw the work on ramp and terrace, by course and summed, with the paper's landmarks (Fig. 6)."""
    parts = (("work_J", "total", "k"), ("ramp_work_J", "ramp", BLUE), ("terrace_work_J", "terrace", GREEN))
    with drawing(path, height=3.2) as figure:
        left, right = figure.subplots(1, 2, sharex=True)
        for column, label, colour in parts:
            left.plot(courses["course"], courses[column] / 1e9, color=colour, label=label)
            right.plot(courses["course"], courses[column].cumsum() / 1e12, color=colour)
        for axes, claim, name in ((left, "TXT-051", "peak"), (right, "TXT-052", "half done")):
            printed, ours = verdicts.set_index("id").loc[claim, ["published", "recomputed"]]
            axes.axvline(
                printed, color=VERMILION, linestyle=":", label="as printed" if axes is left else None
            )
            axes.axvline(ours, color=GREY, linestyle="--", label="recomputed" if axes is left else None)
            text = f"{name} at course {ours:.0f}\n(printed: {printed:.0f})"
            axes.text(
                0.98, 0.97 if axes is left else 0.36, text, transform=axes.transAxes, ha="right", va="top"
            )
            axes.set(xlabel=COURSE_AXIS, xlim=(0, len(courses)), ylim=(0, None))
        left.set_title("Work in the course (GJ)")
        right.set_title("Work so far (TJ)")
        add_legend(figure, columns=5)
        add_title(figure, "Fig. 6 redrawn: hauling work on one ramp")


def _plot_headways(verdicts: pd.DataFrame, cell_minutes: float, path: Path) -> None:
    """Draw Table 3, the time on site against the headway for each layout (Fig. 7)."""
    table = _stated(verdicts[verdicts["table"] == "Table 3"]).astype({"headway": float})
    with drawing(path, height=3.8) as figure:
        axes = figure.add_subplot()
        for index, (layout, name) in enumerate(_LAYOUTS.items()):
            rows = table[table["layout"] == layout]
            axes.plot(rows["headway"], rows["with_defaults"], label=name)
            _printed(axes, rows["headway"], rows["published"], f"C{index}")
        _printed(axes, [], [], GREY, "printed in Table 3")
        shortest = table["headway"].min() - 0.2
        axes.axvspan(shortest, cell_minutes, color="#F0F0F0", zorder=0, label="teams less than a cell apart")
        axes.axhline(_REIGN, color="k", linestyle="--", linewidth=0.8, label=f"{_REIGN} years")
        axes.set(
            xlabel="Headway (min)", ylabel="Working years on site", xlim=(shortest, None), ylim=(0, None)
        )
        add_legend(figure, columns=4)
        add_title(figure, "Fig. 7 redrawn: time on site by headway")


def _plot_turn_gaps(verdicts: pd.DataFrame, path: Path) -> None:
    """Draw how far each printed turn height lies from that of Equations 1-2 (Table S12.1)."""
    table = _stated(verdicts[verdicts["table"] == "Table S12.1"]).astype({"grade": float, "turn": int})
    with drawing(path, height=3.2) as figure:
        axes = figure.add_subplot()
        for turn in (1, 2, 4, 6, 10):
            rows = table[table["turn"] == turn]
            axes.plot(rows["grade"], rows["published"] - rows["recomputed"], "o-", ms=3, label=f"turn {turn}")
        axes.axhline(0, color="k", linewidth=0.6, zorder=1)
        axes.set(xlabel="Grade (°)", ylabel="Printed less recomputed height (m)")
        add_legend(figure, columns=5)
        add_title(figure, "Table S12.1 against Equations 1-2")


def _stated(verdicts: pd.DataFrame, *ids: str) -> pd.DataFrame:
    """Return the rows with these ids, or all, with a column for each input."""
    rows = verdicts[verdicts["id"].isin(ids)] if ids else verdicts
    inputs = [Given.parse(text, Evidence()).values for text in rows["inputs"]]
    return rows.join(pd.DataFrame(inputs, index=rows.index))


def _printed(
    axes: Axes, x: ArrayLike, y: ArrayLike, colour: str = VERMILION, label: str | None = None
) -> None:
    axes.plot(x, y, "o", color=colour, fillstyle="none", label=label, clip_on=not np.size(x), zorder=3)
