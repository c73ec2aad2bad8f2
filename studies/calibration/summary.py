"""A finished fit as the keys of calibration.json."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy.special import chdtri

from structural.arrays import Floats
from studies.calibration.least_squares import Solution
from studies.calibration.measurements import Measurement, as_text
from studies.calibration.pairing import Pair
from studies.calibration.predictions import Prediction
from studies.calibration.unknowns import Unknown
from studies.results.calibration import ASSUMED, LEAST_SCATTER

_CHANCE = 0.05  # of so large a misfit, below which the fit is poor


@dataclass(frozen=True, eq=False)
class Data:
    """The measurements, and how a model's values are compared with them."""

    measured: Sequence[Measurement]

    @property
    def sizes(self) -> Floats:
        """What each misfit is relative to: a frequency itself, and for a settlement the largest of all."""
        settlements = (max(abs(e.value), e.uncertainty or 0) for e in self.measured if not e.is_frequency)
        largest = max(settlements, default=0.0)
        return np.array([each.value if each.is_frequency else largest for each in self.measured])

    @property
    def deviations(self) -> Floats:
        """The standard deviation of each misfit, as stated or else as assumed."""
        sized = zip(self.measured, self.sizes, strict=True)
        return np.array([each.uncertainty / size if each.uncertainty else ASSUMED for each, size in sized])

    def misfits(self, model: Prediction) -> Floats:
        """Return the logarithm of each frequency's ratio, and each settlement's relative difference."""
        return np.array(
            [
                math.log(value / each.value) if each.is_frequency else (value - each.value) / size
                for each, value, size in zip(self.measured, model.values, self.sizes, strict=True)
            ]
        )


def fit_entries(
    data: Data, unknowns: Sequence[Unknown], solution: Solution, before: Prediction, after: Prediction
) -> dict[str, Any]:
    """Describe the keys, the measurements and the quality of the fit."""
    quality = _quality(data, data.misfits(after) / data.deviations, solution.rank)
    spreads = np.sqrt(solution.covariance.diagonal())
    lost = {index for group in solution.undetermined for index in group}
    indices = range(len(unknowns))
    return {
        "converged": solution.converged,
        "keys": [
            _key_entry(each, at, None if index in lost else quality["scale"] * spread)
            for index, each, at, spread in zip(indices, unknowns, solution.at, spreads, strict=True)
        ],
        "correlations": [
            [
                None if {i, k} & lost else solution.covariance[i, k] / (spreads[i] * spreads[k])
                for k in indices
            ]
            for i in indices
        ],
        "undetermined": [[unknowns[index].key.name for index in group] for group in solution.undetermined],
        "measurements": [
            _measurement_entry(*row)
            for row in zip(data.measured, before.values, after.values, after.pairs, strict=True)
        ],
        "quality": quality,
    }


def _quality(data: Data, scores: Floats, rank: int) -> dict[str, Any]:
    """Judge the misfits, each over its deviation. `scale` multiplies the uncertainties that those give."""
    chi_square, spare = float(scores @ scores), len(scores) - rank
    scatter = math.sqrt(chi_square / max(spare, 1))
    if any(each.uncertainty for each in data.measured):
        poor = chi_square > chdtri(max(spare, 1), _CHANCE)
        basis, scale = "stated", scatter if poor else 1.0
    else:
        poor = np.abs(scores).max() > 1
        basis, scale = ("residuals", max(scatter, LEAST_SCATTER / ASSUMED)) if spare else ("assumed", 1.0)
    return {"chi_square": chi_square, "spare_data": spare, "poor": bool(poor), "basis": basis, "scale": scale}


def _key_entry(unknown: Unknown, at: float, spread: float | None) -> dict[str, Any]:
    near = (math.isclose(at, bound, abs_tol=1e-9) for bound in unknown.bounds)
    return {
        "key": unknown.key.name,
        "unit": unknown.key.kind.unit if unknown.key.kind else "",
        "before": unknown.given,
        "fitted": unknown.value(at),
        "uncertainty": None if spread is None else float(spread * unknown.slope(at)),
        "bounds": [unknown.low, unknown.high],
        "at_bound": next((side for side, on in zip(("lower", "upper"), near, strict=True) if on), None),
        "logarithmic": unknown.logarithmic,
    }


def _measurement_entry(each: Measurement, before: float, after: float, pair: Pair | None) -> dict[str, Any]:
    kind, unit, factor = ("frequency", "Hz", 1.0) if each.is_frequency else ("settlement", "mm", 1e3)
    return {
        "kind": kind,
        "name": each.name,
        "as_text": as_text(each),
        "unit": unit,
        "measured": factor * each.value,
        "uncertainty": each.uncertainty and factor * each.uncertainty,
        "before": float(factor * before),
        "fitted": float(factor * after),
        "residual_before": float(factor * (before - each.value)),
        "residual": float(factor * (after - each.value)),
        "stage": each.stage,
        "probe": each.probe,
        "since": each.since,
        "pair": pair and {key: _plain(value) for key, value in asdict(pair).items() if key != "frequency"},
    }


def _plain(value: object) -> object:
    return list(value) if isinstance(value, tuple) else value
