"""The discretisation error of a quantity, from its values on three or more levels of refinement.

The method is that of Celik et al. (2008), J. Fluids Eng. 130, 078001, except that the observed order keeps
its sign: their absolute value makes a series that runs away look like one that settles.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from structural.errors import InputError

Verdict = Literal["converged", "not-converged", "oscillating", "diverging"]

SAFETY_FACTOR = 1.25
SCATTER_FACTOR = 3.0
"""The safety factor on the span of values that alternate without settling, and so show no order."""
LOWEST_ORDER = 0.5
LEAST_RATIO = 1.05
"""Levels closer in size than this agree with each other whether they are right or not."""

_ROUNDING = 1e-14  # of a step, relative to the values
_ZERO_ORDER = 1e-8  # equal steps, as in 1.0, 1.1, 1.2, differ by rounding


@dataclass(frozen=True)
class ConvergenceEstimate:
    """What the three finest levels of a series say about its limit. A number that does not apply is None."""

    sizes: tuple[float, ...]
    """Of every level, coarse to fine."""
    values: tuple[float, ...]
    order: float | None
    """The signed observed order; None where two successive values are equal."""
    extrapolated: float | None
    """The value at size zero; None where the steps do not shrink."""
    error: float | None
    """Half the width of the finest value's error bar, in the unit of the values."""
    gci: float | None
    """The grid convergence index: `error` as a fraction of the finest value."""
    oscillates: bool
    verdict: Verdict


def estimate_convergence(
    sizes: Iterable[float], values: Iterable[float], *, tolerance: float = 0.01, formal_order: float = 2.0
) -> ConvergenceEstimate:
    """Judge `values` computed with cells of `sizes`, given in any order, against a relative `tolerance`.

    With f1, f2, f3 the finest values, r = h2 / h1 and p the observed order:

        extrapolated = f1 + (f1 − f2) / (r^p − 1)
        error = 1.25 |f1 − f2| / (r^q − 1), where q is p held between 0.5 and `formal_order`

    Unrelated meshes scatter a settled value, so that steps alternate and may grow by chance. The error is
    then three times the span of the values, and the series is diverging unless that meets the tolerance.
    """
    check_criteria(tolerance, formal_order)
    sizes, values = _coarse_to_fine(sizes, values)
    scale = max(map(abs, values[-3:])) or 1.0  # so that no difference overflows
    coarse, middle, fine = (value / scale for value in values[-3:])
    coarse_step, fine_step = _step(coarse, middle), _step(middle, fine)
    coarse_log, fine_log = (math.log(big) - math.log(small) for big, small in pairwise(sizes[-3:]))

    order = _observed_order(coarse_step, fine_step, coarse_log, fine_log)
    span = max(coarse, middle, fine) - min(coarse, middle, fine)
    oscillates = coarse_step * fine_step < 0
    if oscillates and order <= 0:
        error = SCATTER_FACTOR * span
    else:
        error = SAFETY_FACTOR * abs(fine_step) * _tail(min(max(order, LOWEST_ORDER), formal_order) * fine_log)
    gci, spread = _fraction(error, fine), _fraction(span, fine)
    verdict = _verdict(order, gci, spread, oscillates, tolerance)
    return ConvergenceEstimate(
        sizes=sizes,
        values=values,
        order=_finite(order),
        extrapolated=_finite(values[-1] + fine_step * _tail(order * fine_log) * scale) if order > 0 else None,
        error=None if verdict == "diverging" else _finite(error * scale),
        gci=None if verdict == "diverging" else _finite(gci),
        oscillates=oscillates,
        verdict=verdict,
    )


def check_criteria(tolerance: float, formal_order: float = 2.0) -> None:
    """Refuse a tolerance or a formal order by which no series can be judged."""
    if not 0 < tolerance < 1:
        raise InputError(
            f"A tolerance of {tolerance:g} is not a fraction between 0 and 1. For one per cent, write 0.01."
        )
    if not LOWEST_ORDER <= formal_order < math.inf:
        raise InputError(
            f"A formal order of {formal_order:g} cannot be used. Give the power of the element size with "
            f"which the method's error falls, at least {LOWEST_ORDER}."
        )


def _coarse_to_fine(
    sizes: Iterable[float], values: Iterable[float]
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    sizes, values = tuple(map(float, sizes)), tuple(map(float, values))
    if len(sizes) != len(values):
        raise InputError(
            f"There are {len(sizes)} sizes and {len(values)} values. Give a value for each size."
        )
    if len(sizes) < 3:
        raise InputError(f"An observed order needs three levels or more, not {len(sizes)}. Add a finer one.")
    if not all(0 < size < math.inf for size in sizes):
        raise InputError(f"Every size must be positive and finite, and these are not: {sizes}.")
    if not all(map(math.isfinite, values)):
        raise InputError(f"Every value must be finite, and these are not: {values}.")
    sizes, values = zip(*sorted(zip(sizes, values, strict=True), reverse=True), strict=True)
    for big, small in pairwise(sizes):
        if big / small < LEAST_RATIO:
            raise InputError(
                f"A size of {small:g} is not really finer than {big:g}. Leave out one of these levels, "
                f"so that sizes differ by a factor of at least {LEAST_RATIO}; 1.3 or more is best."
            )
    return sizes, values


def _step(before: float, after: float) -> float:
    return after - before if abs(after - before) > _ROUNDING else 0.0


def _observed_order(coarse_step: float, fine_step: float, coarse_log: float, fine_log: float) -> float:
    """Return the p, perhaps infinite, for which |coarse step / fine step| = r21^p (r32^p − s) / (r21^p − s).

    The logs are those of r32 and r21, and s is −1 where the steps differ in sign and otherwise 1. The right
    side rises with p from zero to infinity, so there is exactly one root.
    """
    from scipy.optimize import brentq

    if fine_step == 0:
        return math.inf
    if coarse_step == 0:
        return -math.inf
    sign = math.copysign(1, coarse_step * fine_step)

    def excess(order: float) -> float:
        return _log_step_ratio(order, coarse_log, fine_log, sign) - math.log(abs(coarse_step / fine_step))

    reach = 1.0
    while excess(-reach) > 0 or excess(reach) < 0:
        reach *= 2
    order = float(brentq(excess, -reach, reach, xtol=1e-13))
    return order if abs(order) > _ZERO_ORDER else 0.0


def _log_step_ratio(order: float, coarse_log: float, fine_log: float, sign: float) -> float:
    """Return ln[r21^p (r32^p − s) / (r21^p − s)] in a form that neither overflows nor cancels."""
    if abs(order) < 1e-100:
        return math.log(coarse_log / fine_log) if sign > 0 else 0.0
    above, below = (math.expm1(-abs(order) * log) + (1 - sign) for log in (coarse_log, fine_log))
    return order * (coarse_log if order > 0 else fine_log) + math.log(above / below)


def _tail(exponent: float) -> float:
    """Return 1 / (e^exponent − 1): the sum of all steps to come, as a multiple of the last."""
    return math.exp(-exponent) / -math.expm1(-exponent)


def _fraction(part: float, whole: float) -> float:
    if part == 0:
        return 0.0
    return part / abs(whole) if whole else math.inf


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None


def _verdict(order: float, gci: float, spread: float, oscillates: bool, tolerance: float) -> Verdict:
    if spread < tolerance / 10:
        return "converged"
    if order <= 0:
        return "converged" if oscillates and gci <= tolerance else "diverging"
    if oscillates and spread > tolerance:
        return "oscillating"
    return "converged" if gci <= tolerance else "not-converged"
