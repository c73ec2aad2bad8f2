"""The unit and the vertical of a user's file: as the file states them, or else as the case does."""

import math
from dataclasses import dataclass

import numpy as np

from meshing.imported.shape import Shape
from structural.arrays import Floats

UPRIGHT = {
    "z": ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
    "y": ((1, 0, 0), (0, 0, 1), (0, -1, 0)),
    "x": ((0, 0, 1), (0, 1, 0), (-1, 0, 0)),
    "-z": ((1, 0, 0), (0, -1, 0), (0, 0, -1)),
    "-y": ((1, 0, 0), (0, 0, -1), (0, 1, 0)),
    "-x": ((0, 0, -1), (0, 1, 0), (1, 0, 0)),
}
"""For each vertical that a file may have, where its x, y and z axes point once that is turned to z."""

_NAMES = {1.0: "metres", 1e-2: "centimetres", 1e-3: "millimetres", 0.0254: "inches", 0.3048: "feet"}
_SMALLEST, _LARGEST = 0.1, 500.0  # m, across a structure of masonry


@dataclass(frozen=True)
class Scaling:
    """What the case says: any metres in `mesh.units`, the factor `mesh.scale`, and `mesh.up`."""

    unit: float | None = None
    factor: float = 1.0
    up: str | None = None

    def settled(self, stated: float | None) -> tuple[float, list[str]]:
        """Return the metres in a unit of a file that states this unit or none, and any notice."""
        notices = []
        if stated is None and self.unit is None:
            notices.append("Neither the file nor mesh.units states a unit, so lengths are taken as metres.")
        elif stated and self.unit and not math.isclose(stated, self.unit, rel_tol=1e-6):
            notices.append(
                f"The file states {_name(stated)}, so mesh.units ({_name(self.unit)}) is not used. If the "
                f"file is wrong, write mesh.scale = {self.unit / stated:.10g} instead."
            )
        return (stated or self.unit or 1.0) * self.factor, notices


def upright(up: str) -> Floats:
    """Return the matrix that turns rows of a file's coordinates, so that its axis `up` becomes z."""
    return np.array(UPRIGHT[up], dtype=float)


def size_notices(shape: Shape) -> list[str]:
    """Return a notice if a model's size suggests a wrong unit."""
    longest = shape.extent.max()
    if _SMALLEST * (1 - 1e-9) <= longest <= _LARGEST:
        return []
    return [
        f"The model measures {shape.measures}, implausibly {'large' if longest > _LARGEST else 'small'} "
        "for masonry. Check mesh.units, or if the file states a wrong unit, give mesh.scale."
    ]


def _name(unit: float) -> str:
    return _NAMES.get(round(unit, 9), f"units of {unit:g} m")
