"""The figures of an alignment study. Those that take a `grade`, in degrees, show the best by default."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from logistics.anomalies import TOLERANCE
from structural.errors import InputError
from structural.geometry.monument import Monument
from studies.io.figures import BLUE, GREEN, GREY, ORANGE, VERMILION, add_legend, drawing
from studies.site.alignment.findings import Alignment, MuographyTest

NULL_NAMES = {
    "truncnorm": "random courses (paper's law)",
    "truncnorm_survey": "random courses (survey's law)",
    "shift": "levels shifted together",
}
_NULL_COLOURS = {"truncnorm": ORANGE, "truncnorm_survey": GREY, "shift": GREEN}
_STONE = "#F1EADB"


def plot_matches(found: Alignment, path: Path) -> None:
    """Draw the matches at each grade, beside the best score that chance makes."""
    test = found.courses
    with drawing(path, height=3.1) as figure:
        left, right = figure.subplots(1, 2)
        grades, matches = test.grades.grade_deg, test.grades.matches
        width = 0.7 * (np.diff(grades).min() if len(grades) > 1 else 0.1)
        best = (matches == test.best_score) & (matches > 0)
        left.bar(grades, matches, width, color=np.where(best, VERMILION, BLUE).tolist())
        left.set(title=f"{found.name}: turns that match a level", xlabel="Grade (°)", ylabel="Matches")
        left.set_ylim(0, test.best_score + 1)
        left.yaxis.set_major_locator(MaxNLocator(integer=True))
        for null, p in zip(test.nulls.null, test.nulls.p_best_grade, strict=True):
            label = f"{NULL_NAMES[null]}: p = {p:.2g}"
            right.plot(test.chance.matches, test.chance[null], "o-", color=_NULL_COLOURS[null], label=label)
        right.axvline(test.best_score, color=VERMILION, linestyle="--", label="best score observed")
        right.set(title=f"Best of {len(grades)} grades by chance", xlabel="Matches", ylabel="Share of trials")
        right.xaxis.set_major_locator(MaxNLocator(integer=True))
        add_legend(figure, columns=2)


def plot_courses(found: Alignment, path: Path, grade: float | None = None) -> None:
    """Draw the turns among the levels, over the courses' thickness if surveyed (the paper's Fig. 10)."""
    test = found.courses
    grade = test.best_grade if grade is None else grade
    turns = _at(test.turns, grade, scanned=test.grades)
    with drawing(path, height=3.1 if found.survey else 1.9) as figure:
        axes = figure.subplots()
        if found.survey:
            thickness = found.survey.thickness
            edges = np.append(0, thickness.cumsum())
            axes.stairs(thickness, edges, fill=True, facecolor=_STONE, edgecolor=GREY, linewidth=0.6)
            axes.set(ylabel="Course thickness (m)", ylim=(0, 1.15 * thickness.max()))
        else:
            axes.set_yticks([])
            axes.spines.left.set_visible(False)
        full = axes.get_xaxis_transform()
        label = "band of Table S11.1" if found.events == "bands" else f"rise of more than {found.jump:g} m"
        axes.plot(
            test.levels, [0.05] * len(test.levels), "^", color=BLUE, transform=full, label=label, zorder=3
        )
        for hit, colour, style, name in (
            (True, VERMILION, "-", f"turn less than {found.window:g} m below one"),
            (False, GREY, ":", "other turn"),
        ):
            heights = turns.height_m[turns.matched == hit]
            axes.vlines(heights, 0, 0.9, colors=colour, linestyle=style, transform=full, label=name)
        for number, height in zip(turns.turn, turns.height_m, strict=True):
            axes.text(height, 0.92, str(number), ha="center", transform=full)
        axes.grid(False)
        axes.set_title(f"{found.name}: {turns.matched.sum()} of {len(turns)} turns match at {grade:g}°")
        axes.set(xlabel="Height (m)", xlim=(0, found.monument.height))
        add_legend(figure, columns=3)


def plot_anomalies(found: Alignment, path: Path, grade: float | None = None) -> None:
    """Draw a helix in elevation across the anomalies' heights, and the fit at each grade (Fig. 11)."""
    test = _muography(found)
    grade = test.best_grade if grade is None else grade
    pairs, monument = _at(test.anomalies, grade), found.monument
    turns = np.append(0, _at(test.turns, grade).height_m)
    with drawing(path, height=3.3) as figure:
        left, right = figure.subplots(1, 2, width_ratios=(1.7, 1))
        _outline(left, monument)
        x = np.resize([-1, 1, 1, -1], len(turns)) * np.array([monument.side(z) for z in turns]) / 2
        for leg in range(len(turns) - 1):
            hidden = leg % 4 == 2
            label = {0: "lane", 2: "lane on the far face"}.get(leg)
            left.plot(
                x[leg : leg + 2], turns[leg : leg + 2], "--" if hidden else "-", color=BLUE, label=label
            )
        left.plot(x[1:], turns[1:], "o", color=BLUE, markersize=3, label="turn")
        for index, (name, height) in enumerate(zip(pairs.anomaly, pairs.height_m, strict=True)):
            label = None if index else f"anomaly ± {TOLERANCE:g} m"
            band = height - TOLERANCE, height + TOLERANCE
            left.axhspan(*band, color=VERMILION, alpha=0.3, linewidth=0, label=label)
            left.text(-monument.base / 2, band[1] + 1, f"{name}, {height:g} m", color=VERMILION)
        left.set(title=f"{found.name}: one helix at {grade:g}°", aspect="equal")
        right.plot(test.grades.grade_deg, test.grades.mean_distance_m, "o-", color=BLUE, markersize=3)
        right.plot(grade, pairs.distance_m.mean(), "o", color=VERMILION, label="grade drawn")
        right.set(title="Anomalies from their turns", xlabel="Grade (°)", ylabel="Mean distance (m)")
        right.set_ylim(bottom=0)
        add_legend(figure, columns=5)


def plot_first_face(found: Alignment, path: Path, grade: float | None = None) -> None:
    """Draw the first leg passing below the openings in the middle of the north face (Fig. 12)."""
    test = _muography(found)
    grade = test.best_grade if grade is None else grade
    openings, monument = _at(test.openings, grade), found.monument
    lane, turn = openings.lane_m.iloc[0], _at(test.turns, grade).height_m.iloc[0]
    with drawing(path, height=3.0) as figure:
        axes = figure.subplots()
        _outline(axes, monument)
        axes.plot([-monument.base / 2, monument.side(turn) / 2], [0, turn], color=BLUE)
        axes.plot(0, lane, "o", color=BLUE)
        axes.text(4, lane - 0.5, f"lane at mid-face, {lane:.2f} m", color=BLUE, va="top")
        for name, height in zip(openings.opening, openings.height_m, strict=True):
            side = "above" if height >= lane else "below"
            text = f"{name}, {abs(height - lane):.1f} m {side}"
            axes.plot(0, height, "s", color=VERMILION)
            axes.text(-4, height, text, color=VERMILION, ha="right", va="center")
        axes.set_title(f"{found.name}: a first leg on the north face at {grade:g}° (heights exaggerated)")
        axes.set_ylim(0, 1.15 * max(turn, openings.height_m.max()))


def _outline(axes: Axes, monument: Monument) -> None:
    half, top = monument.base / 2, monument.top_side / 2
    levels = [0, 0, monument.height, monument.height]
    axes.fill([-half, half, top, -top], levels, facecolor=_STONE, edgecolor=GREY, linewidth=0.6)
    axes.set(xlabel="Distance from the axis (m)", ylabel="Height (m)", ylim=(0, 1.03 * monument.height))
    axes.grid(False)


def _muography(found: Alignment) -> MuographyTest:
    if found.muography is None:
        raise InputError(f"{found.name} was not tested against muography. Use Khufu, with 6 turns or more.")
    return found.muography


def _at(table: pd.DataFrame, grade: float, scanned: pd.DataFrame | None = None) -> pd.DataFrame:
    """Return the rows of one grade, which must be among those of `scanned`, or else of the table."""
    if not np.isclose((table if scanned is None else scanned).grade_deg, grade).any():
        raise InputError(
            f"The grade {grade:g}° was not scanned. Choose one that was, or add it to the grades."
        )
    return table[np.isclose(table.grade_deg, grade)]
