"""The factor on a load at collapse, with associated and non-associated friction, and the weakest direction."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.rigid.programme import Answer, Programme, Undecided
from structural.arrays import Floats

_LAVISH, _THRIFTY = 1e-5, 1e-3
_SLIP = 1e-3  # of the work of the load, below which friction does none
_RELAXATION, _SETTLED = 0.7, 2e-3
_NEAR_WORST = 0.98
_FAR = 1e3  # in g: stands for a factor without a bound


class NonAssociated(NamedTuple):
    """The last answer of the iteration, and whether the factor had stopped changing."""

    answer: Answer
    settled: bool


class Weakest(NamedTuple):
    """The lowest factor that was found, in the direction `angle`. No direction has one below `bound`."""

    angle: float
    answer: Answer
    bound: float


def associated(programme: Programme, live: Floats) -> Answer:
    """Return the greatest factor for which there are forces in equilibrium."""
    return programme.greatest_factor(live, _LAVISH)


def slides(programme: Programme, live: Floats, answer: Answer) -> bool:
    """Say whether joints that bear shear slide in the mechanism."""
    statics = programme.statics
    slips = statics.local((statics.matrix.T @ answer.motions).reshape(-1, 3))[:, 1:]
    work = np.abs(slips * statics.local(answer.forces)[:, 1:]).sum()
    return bool(work > _SLIP * max(answer.value * abs(live @ answer.motions), 1e-2 * programme.unit))


def non_associated(programme: Programme, live: Floats, start: Answer, most: int) -> NonAssociated:
    """Return the factor of joints that slide without lifting, after Gilbert, Casapulla and Ahmed (2006).

    Each of at most `most` programmes gives the joints the shear strength of the last ones' compression.
    """
    compression, last, calm = programme.compression(start.forces), start, 0
    for _ in range(most):
        try:
            answer = programme.frozen(compression).greatest_factor(live, _THRIFTY)
        except Undecided:
            break
        calm = calm + 1 if abs(answer.value - last.value) <= _SETTLED * start.value else 0
        if not np.isfinite(answer.value):
            break
        last = answer
        if calm == 2:
            break
        compression = compression + _RELAXATION * (programme.compression(answer.forces) - compression)
    return NonAssociated(last._replace(value=float(np.clip(last.value, 0, start.value))), calm == 2)


def weakest_direction(programme: Programme, live: Callable[[float], Floats], most: int) -> Weakest:
    """Search at most `most` level directions for the lowest associated factor.

    The accelerations that can be borne are a convex set. So the polygon through those found is safe, and
    the search goes on across its nearest side. Each mechanism also points to where it is most easily moved.
    """
    tried: dict[float, Answer] = {}
    queue = [0.0, np.pi / 2, np.pi, 3 * np.pi / 2]
    while True:
        tried |= {angle: associated(programme, live(angle)) for angle in queue}
        lowest = min(answer.value for answer in tried.values())
        angle = next(each for each in tried if tried[each].value <= lowest + 1e-5 * abs(lowest))
        best = tried[angle]
        bound, across = _nearest_side({each: answer.value for each, answer in tried.items()})
        wanted = [] if bound >= _NEAR_WORST * min(best.value, _FAR / 2) else [across]
        if np.isfinite(best.value):
            wanted.insert(0, np.arctan2(live(np.pi / 2) @ best.motions, live(0.0) @ best.motions))
        new = [each for each in wanted if np.cos(each - np.array(list(tried))).max() < np.cos(0.01)]
        if not new or len(tried) >= most:
            return Weakest(angle, best, min(bound, best.value))
        queue = [float(new[0] % (2 * np.pi))]


def _nearest_side(factors: dict[float, float]) -> tuple[float, float]:
    """Return the distance of a polygon's nearest side, and the direction in which to look beyond it."""
    angles = np.array(sorted(factors))
    corners = np.clip([factors[angle] for angle in angles], 1e-12, _FAR) * np.exp(1j * angles)
    sides = np.roll(corners, -1) - corners
    nearest = corners + (-(corners / sides).real).clip(0, 1) * sides
    side = np.abs(nearest).argmin()
    width = (np.roll(angles, -1) - angles)[side] % (2 * np.pi)
    turn = np.clip(np.angle(nearest[side] / corners[side]), 0.2 * width, 0.8 * width)
    return float(np.abs(nearest[side])), float(angles[side] + turn)
