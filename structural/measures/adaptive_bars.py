"""The error bar of a result on adaptively refined meshes."""

import math
from collections.abc import Sequence

import numpy as np

from structural.arrays import Floats
from structural.measures.convergence import SAFETY_FACTOR, ConvergenceEstimate

_UNSTEADY_FACTOR = 2.0
_STEADY_STEPS, _STEADY_SPREAD = 5, 1.6  # so many steps in a row have rates within this ratio
_LEAST_FALL, _GREATEST_FALL = 1.4, 6.0  # of the indicator, from an earlier level that is compared
_ROUNDING = 1e-8  # of a value: what the solver's tolerance leaves


def adaptive_estimate(
    sizes: Sequence[float], values: Sequence[float], indicators: Sequence[float], *, tolerance: float
) -> ConvergenceEstimate:
    """Judge a result by its values, and by the sums η of its cells' weighted errors, from coarse to fine.

    The error is taken to be in proportion to η, at a rate that the changes from level to level reveal.
    docs/convergence.md gives the rule, and scores it on known answers.
    """
    error = _error(np.array(values, dtype=float), np.array(indicators, dtype=float))
    gci = None if error is None else error / abs(values[-1]) if values[-1] else math.inf if error else 0.0
    return ConvergenceEstimate(
        sizes=tuple(sizes),
        values=tuple(values),
        order=None,
        extrapolated=None,
        error=error,
        gci=None if gci == math.inf else gci,
        oscillates=False,
        verdict="converged" if gci is not None and gci <= tolerance else "not-converged",
    )


def _error(values: Floats, indicators: Floats) -> float | None:
    if len(values) >= 3 and (span := np.ptp(values[-3:])) <= _ROUNDING * abs(values[-1]):
        return float(span)
    falls = -np.diff(indicators)[-_STEADY_STEPS:]
    if len(falls) == _STEADY_STEPS and falls.min() > 0:
        rates = np.diff(values)[-_STEADY_STEPS:] / falls
        if rates.min() * rates.max() > 0 and abs(rates).max() <= _STEADY_SPREAD * abs(rates).min():
            return float(SAFETY_FACTOR * abs(rates[-2:]).max() * indicators[-1])
    now, before = _greatest_rate(values, indicators), _greatest_rate(values[:-1], indicators[:-1])
    return (
        None if now is None or before is None else float(_UNSTEADY_FACTOR * max(now, before) * indicators[-1])
    )


def _greatest_rate(values: Floats, indicators: Floats) -> float | None:
    """Return the most change per fall of η from earlier levels to the last, if two are coarse enough."""
    if len(values) < 3 or not (own := indicators[-1]):
        return None
    changes, earlier = np.abs(values[:-1] - values[-1]), indicators[:-1]
    if len(far := np.flatnonzero(earlier > _LEAST_FALL * own)) < 2:
        return None
    used = np.union1d(far[-2:], far[earlier[far] <= _GREATEST_FALL * own])
    return float(max((changes[used] / (earlier[used] - own)).max(), changes[used.max() :].max() / (2 * own)))
