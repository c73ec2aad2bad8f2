"""The chart of an earthquake: its spectrum with the modes on it, and the level sections against height."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullFormatter

from structural.spectrum import Spectrum
from studies.io.figures import BLUE, GREEN, GREY, ORANGE, VERMILION, add_legend, add_title, drawing
from studies.results.earthquake import G

_COLOURS = {"x": BLUE, "y": VERMILION, "z": GREEN}
_LEAST_SHARE, _MOST_FACTOR = 0.005, 100.0


def plot_earthquake(path: Path, summary: Mapping[str, Any], spectra: Mapping[int, Spectrum]) -> None:
    """Draw the content of earthquake.json."""
    levels = pd.DataFrame(summary["levels"], dtype=float)
    with drawing(path, height=3.6) as figure:
        spectrum, shear, factors = figure.subplots(1, 3, width_ratios=[1.5, 1, 1])
        _spectra(spectrum, summary, spectra)
        for axis, style in zip("xy", ("-", "--"), strict=True):
            shear.plot(
                levels[f"shear_{axis}_n"] / 1e6,
                levels["z_m"],
                style,
                color=_COLOURS[axis],
                label=f"Shear in {axis}",
            )
        shear.set(title="Peak shear on each level", xlabel="Shear (MN)", ylabel="z (m)", xlim=(0, None))
        _factors(factors, levels)
        factors.sharey(shear)
        add_legend(figure, 4)
        add_title(figure, f"{summary['name']}: elastic response spectrum analysis")


def _spectra(axes: Axes, summary: Mapping[str, Any], spectra: Mapping[int, Spectrum]) -> None:
    periods, shares = 1 / np.array(summary["frequencies_hz"]), np.array(summary["mass_shares"])
    for axis, spectrum in spectra.items():
        name, longest = "xyz"[axis], max(1.25 * periods[0], min(spectrum.corners[-1], 4 * periods[0] + 0.6))
        along = np.union1d(np.linspace(0, longest, 300), np.minimum(spectrum.corners, longest))
        axes.plot(along, spectrum.at(along) / G, color=GREEN if name == "z" else GREY)
        shown = shares[:, axis] > _LEAST_SHARE
        at, areas = periods[shown], 8 + 150 * shares[shown, axis]
        marker = "osD"[axis]
        axes.scatter(
            at, spectrum.at(at) / G, areas, "none", marker=marker, edgecolors=_COLOURS[name], zorder=3
        )
        axes.plot([], [], marker, color=_COLOURS[name], fillstyle="none", label=f"Modes in {name}")
    axes.set(title="The spectrum; a mode's area is its mass", xlabel="Period (s)", ylabel="Acceleration (g)")
    axes.set_ylim(0, None)


def _factors(axes: Axes, levels: pd.DataFrame) -> None:
    for check, colour in (("overturning", "black"), ("sliding", ORANGE)):
        values = levels[f"{check}_factor"].clip(lower=1 / _MOST_FACTOR)
        axes.plot(values.where(values < 10 * _MOST_FACTOR), levels["z_m"], color=colour, label=check.title())
    axes.axvline(1, color=GREY, linestyle=":")
    least = np.nanmin([*levels["overturning_factor"], *levels["sliding_factor"], 1.0])
    axes.set(title="Least factors at the peaks", xlabel="Factor", xscale="log")
    axes.set_xlim(max(least, 1 / _MOST_FACTOR) / 1.5, _MOST_FACTOR)
    axes.xaxis.set(
        major_formatter=FuncFormatter(lambda value, _: f"{value:g}"), minor_formatter=NullFormatter()
    )
