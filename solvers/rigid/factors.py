"""The factor on a load at collapse, with associated or non-associated friction, and the worst direction."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.rigid.programme import CAREFUL, QUICK, ROUGH, Answer, Programme, Undecided
from structural.arrays import Floats

_LAVISH, _THRIFTY = 1e-5, 1e-3
_SLIP = 1e-3  # of the work of the load, below which friction does none
_DAMPING, _LEAST_STEP = 0.7, 0.25
_SETTLED, _CALM = 2e-3, 4  # the share of the associated factor within which so many in a row must lie
_MANY_VERTICES = 10_000  # from which the iteration solves roughly
_NEAR_WORST = 0.98
_FAR = 1e3  # in g: stands for a factor without a bound


class NonAssociated(NamedTuple):
    """The lowest of the iteration's last answers, and whether the factor had stopped changing."""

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
    return bool(work > _SLIP * max(answer.value * abs(float(live @ answer.motions)), 1e-2 * programme.unit))


def non_associated(programme: Programme, live: Floats, start: Answer, most: int) -> NonAssociated:
    """Return the factor of joints that slide without lifting, after Gilbert, Casapulla and Ahmed (2006).

    Each of at most `most` programmes gives the joints the shear strength of the last ones' compression.
    The step towards a new compression shortens whenever the factor rises, or a programme has no answer.
    """
    kept = latest = programme.compression(start.forces)
    answers, step, settled = [start], 1.0, False
    for _ in range(most):
        compression = kept + step * (latest - kept)
        answer = _frozen_factor(programme, compression, live)
        if answer is None and step == _LEAST_STEP:
            break
        if answer is None or (len(answers) > 1 and answer.value > answers[-1].value):
            step = max(_DAMPING * step, _LEAST_STEP)
        if answer is not None:
            answers.append(answer)
            kept, latest = compression, programme.compression(answer.forces)
            recent = [each.value for each in answers[-_CALM:]]
            if settled := len(recent) == _CALM and max(recent) - min(recent) <= _SETTLED * start.value:
                break
    lowest = min(answers[-1 if settled else len(answers) // 2 :], key=lambda each: each.value)
    return NonAssociated(lowest._replace(value=float(np.clip(lowest.value, 0, start.value))), settled)


def _frozen_factor(programme: Programme, compression: Floats, live: Floats) -> Answer | None:
    first = ROUGH if len(compression) >= _MANY_VERTICES else QUICK
    try:
        answer = programme.frozen(compression).greatest_factor(live, _THRIFTY, (first, CAREFUL))
    except Undecided:
        return None
    return answer if np.isfinite(answer.value) else None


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
            along_x, along_y = (float(live(axis) @ best.motions) for axis in (0.0, np.pi / 2))
            wanted.insert(0, np.arctan2(along_y, along_x))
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
