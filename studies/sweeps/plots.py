"""The headline results against each key, and their sensitivities."""

import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from pandas.api.types import is_numeric_dtype

from studies.io.captions import add_caption
from studies.io.figures import BLUE, GREY, ORANGE, PAGE_WIDTH, add_title, drawing
from studies.sweeps.sensitivity import is_grid, is_steady
from studies.sweeps.table import Sweep

_MOST_PANELS, _MOST_BARS, _MOST_LINES, _MOST_LABELS = 6, 16, 100, 12
_LOG_RATIO = 30  # of a key's greatest value to its least, from which its axis is logarithmic
_MEASURES = {
    "elasticity": "Elasticity (% for 1 % of the key)\n± standard error",
    "src": "Standardised regression coefficient\n± standard error",
    "total_effect": "Share of the variance over the grid",
}


def plot_results(sweep: Sweep, path: Path) -> None:
    """Draw a panel for each result and key, unless no case has results.

    In a grid, lines join the cases that differ in that key alone.
    """
    cases, keys = sweep.sound, _varied(sweep)
    if cases.empty or not keys:
        return
    shown, titles = keys[:_MOST_PANELS], sweep.headlines
    joined = len(keys) == 1 or is_grid(cases[keys])
    width = min(max(1.2 + 2.2 * len(shown), 4.6), 1.4 * PAGE_WIDTH)
    with drawing(path, height=1.1 + 1.55 * len(titles), width=width) as figure:
        panels = figure.subplots(len(titles), len(shown), sharex="col", sharey="row", squeeze=False)
        for column, key in zip(panels.T, shown, strict=True):
            places = _lay_out(column[-1], cases[key])
            others = [cases[other] for other in keys if other != key]
            for axes, name in zip(column, titles, strict=True):
                _scatter(axes, places, cases[name].astype(float), others if joined else None)
        for axes, title in zip(panels[:, 0], titles.values(), strict=True):
            axes.set_ylabel(textwrap.fill(title, 22))
        figure.align_ylabels()
        more = f"; the first {len(shown)} of {len(keys)} keys" if len(keys) > len(shown) else ""
        add_title(figure, f"{sweep.name}: {len(cases):,} of {len(sweep.table):,} cases{more}")
        add_caption(figure, sweep.frequency_remarks)


def plot_sensitivities(sweep: Sweep, path: Path) -> None:
    """Draw each result's elasticities, beside its shares of variance if it has any and otherwise its SRC."""
    table = sweep.sensitivities[sweep.sensitivities["result"].isin(list(sweep.headlines))]
    keys = _varied(sweep)[:_MOST_BARS]
    second = "total_effect" if table["total_effect"].notna().any() else "src"
    measures = [measure for measure in ("elasticity", second) if table[measure].notna().any()]
    if not measures:
        return
    titles = sweep.headlines
    with drawing(path, height=0.9 + len(titles) * (0.55 + 0.24 * len(keys))) as figure:
        panels = figure.subplots(len(titles), len(measures), sharex="col", sharey=True, squeeze=False)
        for row, (name, title) in zip(panels, titles.items(), strict=True):
            own = table[table["result"] == name].set_index("key").reindex(keys)
            for axes, measure in zip(row, measures, strict=True):
                _bars(axes, own, measure, title.partition(" (")[0])
        panels[0, 0].set_yticks(range(len(keys)), [_short(key.partition(" (")[0], 40) for key in keys])
        panels[0, 0].set_ylim(len(keys) - 0.4, -0.6)
        for axes, measure in zip(panels[-1], measures, strict=True):
            axes.set_xlabel(_MEASURES[measure])
        if "total_effect" in measures:
            handles = panels[0, -1].get_legend_handles_labels()
            figure.legend(*handles, loc="outside lower right", ncols=2)
        add_title(figure, f"{sweep.name}: sensitivities over {len(sweep.sound):,} cases")
        add_caption(figure, sweep.frequency_remarks)


def _varied(sweep: Sweep) -> list[str]:
    return [key for key in sweep.keys if key != "name" and sweep.sound[key].nunique() > 1]


def _lay_out(axes: Axes, values: pd.Series) -> pd.Series:
    """Label the axis of a key, and return where along it each case lies."""
    heading = str(values.name)
    if not is_numeric_dtype(values):
        codes, words = pd.factorize(values)
        ticks = range(0, len(words), -(-len(words) // _MOST_LABELS))
        labels = [_short(words[tick], 24) for tick in ticks]
        slanted = sum(map(len, labels)) > 20
        axes.set_xticks(ticks, labels, rotation=30 * slanted, ha="right" if slanted else "center")
        axes.set_xlim(-0.4, len(words) - 0.6)
        values = pd.Series(codes, index=values.index)
    else:
        heading, values = _in_handy_unit(heading, values.astype(float))
        if 0 < _LOG_RATIO * values.min() <= values.max():
            axes.set_xscale("log")
        else:
            axes.locator_params(axis="x", nbins=4, integer=bool((values % 1 == 0).all()))
    axes.set_xlabel(heading if len(heading) <= 24 else ".\n".join(_short(heading, 60).rsplit(".", 1)))
    return values


def _in_handy_unit(heading: str, values: pd.Series) -> tuple[str, pd.Series]:
    for unit, larger, size in (("(Pa)", "(GPa)", 1e9), ("(Pa)", "(MPa)", 1e6), ("(s)", "(min)", 60)):
        if heading.endswith(unit) and values.max() >= 2 * size:
            return heading.removesuffix(unit) + larger, values / size
    return heading, values


def _scatter(axes: Axes, places: pd.Series, values: pd.Series, others: list[pd.Series] | None) -> None:
    """Draw the cases, and join those that agree in the `others` unless that is None."""
    points = pd.DataFrame({"x": places, "y": values}).sort_values("x")
    if others is not None:
        groups = [group for _, group in points.groupby(others)] if others else [points]
        if len(groups) <= _MOST_LINES:
            lines = [group.to_numpy() for group in groups]
            axes.add_collection(LineCollection(lines, color=BLUE, linewidth=0.6, alpha=0.5))
    crowded = len(points) > 300
    axes.plot(
        points["x"], points["y"], "o", color=BLUE, ms=1.5 if crowded else 3, alpha=0.4 if crowded else 1
    )
    known = values.dropna().to_numpy()
    if len(known) and known[0] and is_steady(known):  # or round-off would fill the panel
        axes.set_ylim(*sorted((0.95 * known[0], 1.05 * known[0])))


def _bars(axes: Axes, table: pd.DataFrame, measure: str, title: str) -> None:
    places, values = np.arange(len(table)), table[measure].to_numpy()
    if measure == "total_effect":
        errors = np.zeros(len(table))
        axes.barh(places, values, 0.6, color=ORANGE, label="with its interactions (total effect)")
        axes.barh(places, table["main_effect"], 0.6, color=BLUE, label="the key alone (main effect)")
        axes.set_xlim(0, 1.15)
    else:
        errors = table[f"{measure}_se"].fillna(0).to_numpy()
        axes.barh(places, values, 0.6, color=BLUE, xerr=errors, error_kw={"linewidth": 0.8})
        axes.use_sticky_edges = False
        axes.margins(x=0.25)
        if len(fits := table[f"{measure}_r2"].dropna()):
            title += f", R² = {fits.iloc[0]:.3f}"
    for place, value, error in zip(places, values, errors, strict=True):
        text, at = ("not given", 0) if np.isnan(value) else (f"{value:z.2f}".replace("-", "−"), value)
        side = -1 if round(at, 2) < 0 else 1
        axes.annotate(
            text,
            (at + side * error, place),
            (3 * side, 0),
            textcoords="offset points",
            ha="right" if side < 0 else "left",
            va="center",
            color=GREY,
            fontsize=7.5,
        )
    axes.axvline(0, color="k", linewidth=0.6)
    axes.grid(axis="y", visible=False)
    axes.set_title(title)


def _short(text: str, most: int) -> str:
    return text if len(text) <= most else "…" + text[1 - most :]
