"""A schedule's figures: the work as it goes, and what is uncertain about it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from logistics import MonteCarlo
from studies.io.figures import BLUE, GREY, ORANGE, VERMILION, add_legend, add_title, drawing
from studies.io.notation import in_years

COURSE_AXIS = "Course, counted from 0"

_TASKS = {"planning": "Planning", "quarry": "Quarrying", "river": "River transport", "site": "Work on site"}
_WORK_UNITS = (("GJ", 1e9), ("MJ", 1e6), ("kJ", 1e3))
_PALE_BLUE = "#8FC1DD"
_LINES = ("-", "--", "-.")

_BINS = 50
_FAR = 4  # times the longest trial; a deadline beyond this would squeeze the trials into a few bins
_UNITS = {"": "", "deg": "°"}


def plot_progress(schedules: Mapping[str, pd.DataFrame], path: Path, title: str) -> None:
    """Draw height and blocks against time for each labelled table of `logistics.course_table`."""
    with drawing(path, height=3.3) as figure:
        left, right = figure.subplots(1, 2, sharex=True)
        for index, (label, courses) in enumerate(schedules.items()):
            years, height, blocks = (
                np.append(0.0, courses[name]) for name in ("cumulative_years", "top_m", "cumulative_blocks")
            )
            style = _LINES[index % len(_LINES)]
            left.plot(years, height, style, label=f"{label}: {in_years(years[-1])} years")
            right.plot(years, 100 * blocks / blocks[-1], style)
        for axes, heading in ((left, "Height reached (m)"), (right, "Blocks hauled (%)")):
            axes.set(xlabel="Working years on site", ylabel=heading, xlim=(0, None), ylim=(0, None))
        add_legend(figure, columns=2)
        add_title(figure, title)


def plot_courses(courses: pd.DataFrame, path: Path, title: str) -> None:
    """Draw the blocks and the work of each course in a table of `logistics.course_table`."""
    edges = np.arange(len(courses) + 1) - 0.5
    unit, size = next((pair for pair in _WORK_UNITS if courses["work_J"].max() >= pair[1]), ("J", 1.0))
    with drawing(path, height=4.6) as figure:
        above, below = figure.subplots(2, sharex=True)
        placed, blocks = courses["placed_blocks"], courses["blocks"]
        above.stairs(placed, edges, fill=True, lw=0, color=_PALE_BLUE, label="placed with the course")
        above.stairs(
            blocks, edges, baseline=placed, fill=True, lw=0, color=VERMILION, label="left out for the lanes"
        )
        above.set_ylabel("Blocks in the course")
        above.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        for name, label, colour, style in (
            ("work_J", "in all", "k", "-"),
            ("ramp_work_J", "on the ramp", BLUE, "-"),
            ("lift_work_J", "of which lifting", BLUE, ":"),
            ("terrace_work_J", "on the terrace", ORANGE, "-"),
        ):
            below.plot(courses["course"], courses[name] / size, style, color=colour, label=label)
        below.set(xlabel=COURSE_AXIS, xlim=edges[[0, -1]])
        below.set(ylabel=f"Work of the course ({unit})", ylim=(0, None))
        below.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        for axes in (above, below):
            axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderaxespad=0)
        add_title(figure, title)


def plot_gantt(tasks: pd.DataFrame, phases: pd.DataFrame, path: Path, title: str, *, reign: float) -> None:
    """Draw `logistics.offsite_table` in calendar years, and below it the site's `logistics.phase_table`."""
    bars = [
        (
            _TASKS[task["task"]],
            task["start_calendar_years"],
            task["end_calendar_years"],
            task["task"] == "site",
        )
        for task in tasks[tasks["working_years"] > 0].to_dict("records")
    ]
    _, start, end, _ = bars[-1]
    ends = start + (end - start) * phases["cumulative_years"] / phases["cumulative_years"].iloc[-1]
    parts = list(zip(map(_phase_name, phases["ramps"]), [start, *ends][:-1], ends, strict=True))
    groups = (
        ("given", GREY, [bar[:3] for bar in bars if not bar[3]]),
        ("computed", BLUE, [bars[-1][:3]]),
        ("phases of the work on site", _PALE_BLUE, parts if len(parts) > 1 else []),
    )
    with drawing(path, height=1.4 + 0.27 * (len(bars) + len(parts))) as figure:
        axes = figure.add_subplot()
        for label, colour, rows in groups:
            if rows:
                names, starts, stops = zip(*rows, strict=True)
                lengths = np.subtract(stops, starts)
                drawn = axes.barh(names, lengths, 0.6, starts, color=colour, edgecolor=colour, label=label)
                texts = [f"{years:.2f}" if years >= 0.005 else "< 0.01" for years in lengths]
                axes.bar_label(drawn, texts, padding=3, fontsize=7, bbox={"color": "w", "pad": 0.5})
        axes.set_xlim(0, 1.1 * max(reign, tasks["end_calendar_years"].max()))
        mark_deadline(axes, reign, f"reign of {reign:g} years")
        axes.set_xlabel("Calendar years, with the seasonal pauses spread evenly")
        axes.invert_yaxis()
        axes.grid(axis="y", visible=False)
        add_legend(figure)
        add_title(figure, title)


def plot_capacity(capacities: Mapping[str, pd.DataFrame], path: Path, title: str) -> None:
    """Draw each labelled table of `logistics.phase_capacity` as bars, with whiskers from P10 to P90."""
    width = 0.7 / len(capacities)
    with drawing(path, height=3.3) as figure:
        axes = figure.add_subplot()
        for index, (label, table) in enumerate(capacities.items()):
            median, low, high = (table[f"{name}_blocks_per_hour"] for name in ("median", "p10", "p90"))
            places = np.arange(len(table)) + (index - (len(capacities) - 1) / 2) * width
            whiskers = np.clip([median - low, high - median], 0, None)
            style = {"linewidth": 0.8, "capsize": 2.5}
            bars = axes.bar(places, median, 0.94 * width, yerr=whiskers, error_kw=style, label=label)
            axes.bar_label(bars, [_short(rate) for rate in median], padding=2)
        phases = zip(table["ramps"], table["first_course"], table["last_course"], strict=True)
        names = [f"{_phase_name(ramps)}\ncourses {first}–{last}" for ramps, first, last in phases]
        axes.set_xticks(range(len(names)), names)
        margin = 0.5 + max(0, 3 - len(names)) / 2
        axes.set_xlim(-margin, len(names) - 1 + margin)
        axes.margins(y=0.1)
        axes.grid(axis="x", visible=False)
        axes.set(xlabel="Phase, with its courses counted from 0", ylabel="Blocks an hour on all up-lanes")
        axes.set_title("Median of the trials, with whiskers from P10 to P90")
        add_legend(figure)
        add_title(figure, title)


def plot_durations(
    outcomes: Mapping[str, MonteCarlo], path: Path, title: str, *, deadline: float, meaning: str
) -> None:
    """Draw each labelled outcome's histogram and cumulative curve, against a `deadline` in working years."""
    samples = {label: outcome.table["duration_years"].to_numpy() for label, outcome in outcomes.items()}
    longest = max(years.max() for years in samples.values())
    near = deadline <= _FAR * longest
    edges = np.linspace(0, 1.06 * (max(longest, deadline) if near else longest), 2 * _BINS + 1)
    with drawing(path, height=4.4) as figure:
        above, below = figure.subplots(2, sharex=True)
        for index, (label, outcome) in enumerate(outcomes.items()):
            years, colour = np.sort(samples[label]), f"C{index}"
            shares = 100 * np.histogram(years, edges)[0] / len(years)
            above.stairs(shares, edges, fill=True, alpha=0.3, color=colour)
            above.stairs(shares, edges, color=colour, linewidth=0.8)
            levels = np.linspace(0, 100, 501)
            median, low, high = map(in_years, (outcome.median, outcome.p2_5, outcome.p97_5))
            spread = f"median {median}, 95 % of trials from {low} to {high}"
            below.plot(np.percentile(years, levels), levels, color=colour, label=f"{label}: {spread}")
            below.plot(
                [outcome.p2_5, outcome.median, outcome.p97_5], [2.5, 50, 97.5], "o", color=colour, ms=3
            )
        above.set_ylabel(f"Trials per {edges[1]:.2g} years (%)")
        below.set(xlim=(0, edges[-1]), xlabel="Working years on site", ylabel="Trials finished (%)")
        if near:
            mark_deadline(above, deadline, meaning)
            mark_deadline(below, deadline)
        else:
            above.set_title(f"Beyond the scale, at {meaning}", loc="right")
        add_legend(figure, columns=1)
        add_title(figure, title)


def plot_tornado(table: pd.DataFrame, path: Path, title: str) -> None:
    """Draw a table of `logistics.sensitivity_table`: each factor's effect at its low and its high value."""
    rows, base = np.arange(len(table)), table["base_years"].iloc[0]
    with drawing(path, height=1.3 + 0.32 * len(table)) as figure:
        axes = figure.add_subplot()
        for side, offset, colour in (("low", -0.19, BLUE), ("high", 0.19, ORANGE)):
            changes = table[f"{side}_change_years"]
            bars = axes.barh(rows + offset, changes, 0.36, color=colour, label=f"at the {side} value")
            axes.bar_label(bars, [_change(years, base) for years in changes], padding=2, fontsize=7)
        axes.set_yticks(rows, [_factor(row) for row in table.itertuples()])
        axes.invert_yaxis()
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.use_sticky_edges = False
        axes.margins(x=0.1, y=0.02)
        axes.grid(axis="y", visible=False)
        axes.set_xlabel(f"Change from {in_years(base)} working years, one factor at a time")
        add_legend(figure)
        add_title(figure, title)


def _change(years: float, base: float) -> str:
    size = in_years(abs(years), base)
    return f"{'+' if years > 0 else '−'}{size}" if float(size) else "0"


def _short(value: float) -> str:
    return f"{value:.3g}" if value < 100 else f"{value:.0f}"


def _factor(row: Any) -> str:
    low, high = _short(row.low), _short(row.high)
    return f"{row.factor.capitalize()}, {low}–{high}{_UNITS.get(row.unit, f' {row.unit}')}"


def _phase_name(ramps: int) -> str:
    return "1 ramp" if ramps == 1 else f"{ramps} ramps"


def mark_deadline(axes: Axes, years: float, label: str = "") -> None:
    """Draw a dashed line across a time axis whose limits are set. Its label runs towards the middle."""
    axes.axvline(years, color="k", linestyle="--", linewidth=0.8)
    side = "right" if years > axes.get_xlim()[1] / 2 else "left"
    axes.text(years, 1.01, label, transform=axes.get_xaxis_transform(), ha=side, va="bottom")
