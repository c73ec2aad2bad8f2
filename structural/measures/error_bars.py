"""Error bars for seked's own studies, which are wider than Celik's.

Masonry has re-entrant corners and clamped edges. They leave a part of the error that falls about as the cell
size does, and on the meshes that people can afford it hides behind a larger part of higher order. The order
that three levels show then promises too much. docs/convergence.md scores both bars on known answers.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from structural.measures.convergence import (
    LOWEST_ORDER,
    SAFETY_FACTOR,
    ConvergenceEstimate,
    Verdict,
    estimate_convergence,
)

HIGHEST_ORDER = 1.0
"""Where the displacement goes as r^λ from an edge, results err by h^2λ, and λ is as low as ½ at a crack."""
DRIFT, SCATTER = 0.01, 0.1
"""How far a result may move by chance, as a share of its value: in one direction, and to and fro."""


def uniform_estimate(
    sizes: Sequence[float], values: Sequence[float], *, tolerance: float, formal_order: float
) -> ConvergenceEstimate:
    """Judge a result on uniformly refined meshes, or on ever thinner lifts, from coarse to fine.

    With f1, f2, f3 the finest values, h1, h2, h3 their sizes, and q the observed order held between ½ and 1:

        error = 1.25 max(|f1 − f2| / ((h2 / h1)^q − 1), |f1 − f3| / ((h3 / h1)^q − 1))

    The second term serves where the two finest levels agree by chance. The order and the extrapolated value
    are those of `estimate_convergence`. A series that runs away has no bar, and is `diverging`. Any other is
    `converged` exactly if its bar is within the tolerance.
    """
    celik = estimate_convergence(sizes, values, tolerance=tolerance, formal_order=formal_order)
    scale = max(map(abs, celik.values[-3:])) or 1.0  # so that no difference overflows
    coarse, middle, fine = last = [value / scale for value in celik.values[-3:]]
    span, order = max(last) - min(last), celik.order
    if order is None:  # two successive values are equal
        order = math.inf if abs(fine - middle) <= abs(middle - coarse) else -math.inf

    # Lifts laid whole, which are of first order, overstate a result by a share that has its limit at zero.
    # Their steps grow at first, while a lift is as thick as the stone beneath the point that is read.
    settles = formal_order <= 1 and (coarse > middle > fine > 0 or coarse < middle < fine < 0)
    if order <= 0 and not settles and span > (SCATTER if celik.oscillates else DRIFT) * abs(fine):
        return replace(celik, error=None, gci=None, verdict="diverging")

    power = min(max(order, LOWEST_ORDER), HIGHEST_ORDER, formal_order)
    error = SAFETY_FACTOR * max(
        abs(fine - value) / ((size / celik.sizes[-1]) ** power - 1)
        for size, value in zip(celik.sizes[-3:-1], (coarse, middle), strict=True)
    )
    gci = error / abs(fine) if fine else math.inf if error else 0.0
    verdict: Verdict = "not-converged"
    if gci <= tolerance:
        verdict = "converged"
    elif celik.oscillates and span > tolerance * abs(fine):
        verdict = "oscillating"
    return replace(celik, error=_finite(error * scale), gci=_finite(gci), verdict=verdict)


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None
