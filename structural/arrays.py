"""Names for the kinds of array that the packages pass to each other."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Point = tuple[float, float, float]


def as_point(coordinates: Floats) -> Point:
    """Return three coordinates as plain numbers."""
    x, y, z = coordinates.tolist()
    return x, y, z
