"""What is meant by the thrust of an arch, a vault or a dome."""

from typing import NamedTuple

import numpy as np

from structural.arrays import Floats, Indices, Point, as_point
from structural.rigid.assembly import GROUND
from structural.rigid.statics import Statics

_LEAST_SPAN = 0.02  # of the supports' extent
_WIDEST_OPENING = 2 * np.pi / 3  # in a ring


class ThrustMeasure(NamedTuple):
    """The thrust is the sum of the forces at the vertices, each along its row of `inwards`."""

    direction: Point | None  # of the span, or None for a ring
    inwards: Floats  # (vertices, 3)


def thrust_measure(statics: Statics) -> ThrustMeasure | None:
    """Return how to measure the level force that the supports must resist, if anything spans between them.

    Across the widest clear span it is the mean of the two sides' forces, which are equal under weight.
    On a closed ring it is the total towards the centre.
    """
    grounded = np.flatnonzero(statics.ends[:, 1] == GROUND)
    if not len(grounded):
        return None
    plan = (statics.points[grounded] - statics.points[grounded].mean(axis=0)) * [1, 1, 0]
    starts = np.flatnonzero(np.diff(statics.contact[grounded], prepend=-1))
    inwards = np.zeros(statics.points.shape)
    if span := _widest_span(plan, starts):
        direction, middle = span
        inwards[grounded] = np.outer(np.sign(middle - plan @ direction), direction) / 2
        return ThrustMeasure(as_point(direction), inwards)
    outlines = np.split(plan - (plan.min(axis=0) + plan.max(axis=0)) / 2, starts[1:])
    centres = np.array([outline.mean(axis=0) for outline in outlines])
    if _opening(centres) > _WIDEST_OPENING or any(_opening(each) < np.pi + 1e-6 for each in outlines):
        return None
    radial = centres / np.linalg.norm(centres, axis=1, keepdims=True)
    inwards[grounded] = -radial.repeat([len(outline) for outline in outlines], axis=0)
    return ThrustMeasure(None, inwards)


def _widest_span(plan: Floats, starts: Indices) -> tuple[Floats, float] | None:
    """Return the direction and the middle of the widest strip that parts the supports' outlines.

    It is sought along x and y, and square to the commonest sides of the outlines.
    """
    sides = np.diff(plan, axis=0)
    angles = np.round(np.arctan2(sides[:, 0], -sides[:, 1]) % np.pi, 6)
    found, counts = np.unique(np.delete(angles, starts[1:] - 1), return_counts=True)
    widest, best = _LEAST_SPAN * np.ptp(plan, axis=0).max(), None
    for angle in (0.0, np.pi / 2, *found[np.argsort(-counts, kind="stable")[:16]]):
        direction = np.round([np.cos(angle), np.sin(angle), 0.0], 12)
        along = plan @ direction
        lows, highs = np.minimum.reduceat(along, starts), np.maximum.reduceat(along, starts)
        order = np.argsort(lows)
        reached = np.maximum.accumulate(highs[order])[:-1]
        gaps = lows[order][1:] - reached
        if len(gaps) and gaps.max() > 1.001 * widest:
            widest, best = gaps.max(), (direction, float((reached + gaps / 2)[gaps.argmax()]))
    return best


def _opening(points: Floats) -> float:
    """Return the widest angle round the origin without a point. It is below π if they surround the origin."""
    if np.linalg.norm(points, axis=1).min() <= 1e-9 * np.abs(points).max():
        return 0.0
    angles = np.sort(np.arctan2(points[:, 1], points[:, 0]))
    return float(np.diff(angles, append=angles[0] + 2 * np.pi).max())
