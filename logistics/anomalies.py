"""Turn heights against the heights of muography anomalies (Rosell Roig, S12), in metres.

`turns` has a row of turn heights for each grade, as in `logistics.alignment`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from logistics.alignment import batches
from structural.arrays import Floats
from structural.geometry.monument import Monument

TOLERANCE = 2.5  # m


@dataclass(frozen=True)
class Anomaly:
    """A feature at `height`, and the number of the turn that it is held to mark."""

    name: str
    height: float
    turn: int


def offsets(turns: Floats, anomalies: Sequence[Anomaly]) -> Floats:
    """Return each anomaly's height above its turn: a row for each grade, a column for each anomaly."""
    heights = np.array([anomaly.height for anomaly in anomalies])
    return heights - turns[:, [anomaly.turn - 1 for anomaly in anomalies]]


def misfits(turns: Floats, anomalies: Sequence[Anomaly]) -> Floats:
    """Return the mean distance between the anomalies and their turns at each grade."""
    return np.abs(offsets(turns, anomalies)).mean(axis=1)


def chance_misfits(
    turns: Floats, count: int, between: tuple[float, float], *, trials: int, seed: int
) -> Floats:
    """Return the mean distance of `count` uniform random heights from their nearest turns.

    There is a row for each trial and a column for each grade. The nearest turn is taken because the
    real anomalies, too, were given their turns after their heights were known.
    """
    rows = []
    for size, generator in batches(trials, seed):
        heights = generator.uniform(*between, (size, 1, count, 1))
        rows.append(np.fmin.reduce(np.abs(heights - turns[:, None, :]), axis=-1).mean(axis=-1))
    return np.concatenate(rows)


def mid_face_height(monument: Monument, grade: float) -> float:
    """Return the height at which the lane crosses the middle of its first face: (B/2) tan θ."""
    return monument.base / 2 * math.tan(grade)
