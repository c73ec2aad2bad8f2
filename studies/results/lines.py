"""A stage's field along a line."""

from typing import TYPE_CHECKING

import numpy as np

from structural.arrays import Floats
from structural.elements.stress import COMPONENTS
from structural.samples import sample
from structural.states import StageState

if TYPE_CHECKING:
    import pandas as pd


def points_along(line: Floats, count: int) -> tuple[Floats, Floats]:
    """Return `count` evenly spaced distances along a polyline (corners, 3), end to end, and their points."""
    reached = np.append(0.0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1)))
    distances = np.linspace(0.0, reached[-1], count)
    return distances, np.column_stack([np.interp(distances, reached, along) for along in line.T])


def sample_line(state: StageState, line: Floats, count: int) -> "pd.DataFrame":
    """Return a row for each of `points_along`, with unaveraged values that are NaN where nothing stands."""
    import pandas as pd

    distances, points = points_along(line, count)
    found = sample(state, points)
    return pd.DataFrame(
        {
            "distance_m": distances,
            **{f"{axis}_m": along for axis, along in zip("xyz", points.T, strict=True)},
            "settlement_mm": -1e3 * found.displacement[:, 2],
            "von_mises_mpa": 1e-6 * found.von_mises,
            **{f"stress_{axes}_mpa": 1e-6 * found.stress[:, k] for k, axes in enumerate(COMPONENTS)},
        }
    )
