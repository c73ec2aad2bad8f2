"""Response spectra, and the rules that combine the peaks of modes and of directions."""

import math
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from structural.arrays import Floats

DirectionRule = Literal["srss", "100-30"]

GROUNDS = {
    "A": ((1.0, 0.15, 0.4, 2.0), (1.0, 0.05, 0.25, 1.2)),
    "B": ((1.2, 0.15, 0.5, 2.0), (1.35, 0.05, 0.25, 1.2)),
    "C": ((1.15, 0.20, 0.6, 2.0), (1.5, 0.10, 0.25, 1.2)),
    "D": ((1.35, 0.20, 0.8, 2.0), (1.8, 0.10, 0.30, 1.2)),
    "E": ((1.4, 0.15, 0.5, 2.0), (1.6, 0.05, 0.25, 1.2)),
}
"""S, TB, TC and TD of the spectra of types 1 and 2, as EN 1998-1:2004 recommends them."""

VERTICAL_RATIOS = 0.9, 0.45
"""avg / ag for the types 1 and 2."""

_VERTICAL_CORNERS = 0.05, 0.15, 1.0
_ACCOMPANYING = 0.3


class Spectrum(Protocol):
    """The peak pseudo-acceleration of an oscillator against its period."""

    @property
    def corners(self) -> tuple[float, ...]:
        """The periods in s between which it only rises or only falls."""

    def at(self, periods: Floats) -> Floats:
        """Return the accelerations in m/s²."""


@dataclass(frozen=True)
class CodeSpectrum:
    """The elastic spectrum of EN 1998-1:2004, 3.2.2.2 and 3.2.2.3."""

    ground_acceleration: float  # m/s²: ag S, or avg
    plateau: float  # 2.5 η, or 3 η
    corners: tuple[float, ...]  # TB, TC and TD

    def at(self, periods: Floats) -> Floats:
        """Return Se in m/s²."""
        rising_to, level_to, falling_to = self.corners
        height = 1 + np.minimum(periods / rising_to, 1) * (self.plateau - 1)
        decay = level_to / np.maximum(periods, level_to) * falling_to / np.maximum(periods, falling_to)
        return self.ground_acceleration * height * decay


@dataclass(frozen=True)
class TableSpectrum:
    """Straight lines between points. Beyond its ends it stays level."""

    corners: tuple[float, ...]
    accelerations: tuple[float, ...]

    def at(self, periods: Floats) -> Floats:
        """Return the accelerations in m/s²."""
        return np.interp(periods, self.corners, self.accelerations)


def horizontal_spectrum(acceleration: float, ground: str, kind: int, damping: float) -> CodeSpectrum:
    """Return the spectrum of type `kind` for the design acceleration ag in m/s² on rock."""
    soil, *corners = GROUNDS[ground][kind - 1]
    return CodeSpectrum(acceleration * soil, 2.5 * _damping_correction(damping), tuple(corners))


def vertical_spectrum(acceleration: float, damping: float) -> CodeSpectrum:
    """Return the spectrum for the vertical acceleration avg in m/s², which is the same on every ground."""
    return CodeSpectrum(acceleration, 3.0 * _damping_correction(damping), _VERTICAL_CORNERS)


def greatest_up_to(spectrum: Spectrum, period: float) -> float:
    """Return the greatest acceleration of any oscillator whose period is no longer than this."""
    return float(spectrum.at(np.minimum([0.0, *spectrum.corners, period], period)).max())


def correlations(frequencies: Floats, damping: float) -> Floats:
    """Return the coefficients (modes, modes) of CQC for equal damping (Der Kiureghian 1981)."""
    r = frequencies[:, None] / frequencies
    return 8 * damping**2 * (1 + r) * r**1.5 / ((1 - r**2) ** 2 + 4 * damping**2 * r * (1 + r) ** 2)


def over_directions(peaks: Floats, rule: DirectionRule) -> Floats:
    """Combine the peaks (directions, …): by their squares, or as the worst one with 30 % of the others."""
    if rule == "srss":
        return np.linalg.norm(peaks, axis=0)
    return _ACCOMPANYING * peaks.sum(axis=0) + (1 - _ACCOMPANYING) * peaks.max(axis=0)


def most_over_srss(directions: int, rule: DirectionRule) -> float:
    """Return the most by which a rule exceeds the square root of the sum of squares."""
    return 1.0 if rule == "srss" else math.sqrt(1 + (directions - 1) * _ACCOMPANYING**2)


def _damping_correction(damping: float) -> float:
    return max(math.sqrt(10 / (5 + 100 * damping)), 0.55)
