"""Bounded least squares on a costly model, and what the data then say about each unknown."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.sparse.csgraph import connected_components

from structural.arrays import Floats
from structural.errors import InputError

Misfits = Callable[[Floats], Floats]
"""Relative misfits at some coordinates. It raises InputError where there is no valid model."""

_FIRST_STEP = 2.5  # at most: a factor of 12
_DAMPING = 1e-7
_INVOLVED = 0.01  # a coordinate's part in a direction that the data do not see


@dataclass(frozen=True, eq=False)
class Problem:
    """Misfits that are to vanish, with their standard deviations, and coordinates that start at zero."""

    misfits: Misfits
    deviations: Floats  # (data,)
    bounds: Floats  # (unknowns, 2)
    step: float  # of the differences. Their error is of this order too, so a smaller slope counts as none.

    def slopes(self, at: Floats) -> Floats:
        """Return the misfits' derivatives (data, unknowns), by differences towards the further bound."""
        steps = np.where(at < self.bounds.mean(axis=1), self.step, -self.step)
        steps *= np.minimum(1, np.ptp(self.bounds, axis=1) / (2 * self.step))
        return (
            np.column_stack([self.misfits(at + step) - self.misfits(at) for step in np.diag(steps)]) / steps
        )

    def directions(self, slopes: Floats) -> tuple[Floats, Floats]:
        """Return as rows the directions along which the misfits change, and those along which they do not."""
        _, sizes, rows = np.linalg.svd(slopes)
        rank = int((sizes > self.step * max(1.0, sizes[0])).sum())
        return rows[:rank], rows[rank:]


@dataclass(frozen=True, eq=False)
class Solution:
    """The best coordinates that were found."""

    at: Floats
    converged: bool
    rank: int  # how many combinations of the unknowns the data decide
    covariance: Floats  # under the problem's deviations; it means nothing for the `undetermined`
    undetermined: list[list[int]]  # sets of unknowns that can change together, unseen by the data


def solve(problem: Problem, most_steps: int) -> Solution:
    """Minimise the sum of the squared misfits, each over its deviation.

    No step is taken along a direction that the data do not see. Rows that damp the steps keep the matrix
    regular; their own misfits are always zero, so they do not move the minimum.
    """
    count, weights = len(problem.bounds), problem.deviations.max() / problem.deviations

    def residuals(at: Floats) -> Floats:
        try:
            return np.pad(weights * problem.misfits(at), (0, count))
        except InputError:
            return np.full(len(weights) + count, np.inf)  # on which SciPy shortens the step

    def jacobian(at: Floats) -> Floats:
        seen, _ = problem.directions(slopes := problem.slopes(at))
        return np.vstack(
            [weights[:, None] * slopes @ seen.T @ seen, _DAMPING * weights.max() * np.eye(count)]
        )

    result = least_squares(
        residuals,
        np.zeros(count),
        jacobian,
        problem.bounds.T,
        method="dogbox",  # which takes whole Gauss-Newton steps, and lands on a bound exactly
        ftol=1e-7,
        xtol=1e-5,
        gtol=1e-8,
        x_scale=_FIRST_STEP,
        max_nfev=most_steps + 1,
    )
    seen, unseen = problem.directions(slopes := problem.slopes(result.x))
    spread = seen.T @ np.linalg.pinv(slopes @ seen.T / problem.deviations[:, None])
    return Solution(result.x, bool(result.success), len(seen), spread @ spread.T, _linked(unseen))


def _linked(unseen: Floats) -> list[list[int]]:
    projector = unseen.T @ unseen
    involved = np.flatnonzero(projector.diagonal() > _INVOLVED**2)
    count, labels = connected_components(np.abs(projector[np.ix_(involved, involved)]) > _INVOLVED / 2)
    return [involved[labels == label].tolist() for label in range(count)]
