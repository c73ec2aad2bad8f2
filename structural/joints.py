"""Joints between blocks: their law, and where level and radial joints cut a solid."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from structural.arrays import Floats, Point

_WHOLE_TURN = 1.5 * np.pi  # a solid that spans more round an upright axis is taken to be closed
_NEAR = 1e-6  # of a solid's size


@dataclass(frozen=True)
class JointLaw:
    """Coulomb's law: a joint opens beyond its tensile strength, and slides beyond c + μ p. In Pa."""

    friction: float
    cohesion: float = 0.0
    tensile_strength: float = 0.0


@dataclass(frozen=True)
class Fan:
    """Half-planes that share an axis. Their `angles` run from the direction `start` towards `quarter`."""

    centre: Point
    start: Point
    quarter: Point
    angles: tuple[float, ...]

    def rays(self) -> Floats:
        """Return the direction (angles, 3) in which each half-plane leaves the axis."""
        return np.outer(np.cos(self.angles), self.start) + np.outer(np.sin(self.angles), self.quarter)

    def normals(self) -> Floats:
        """Return each half-plane's normal (angles, 3), towards greater angles."""
        return np.outer(np.cos(self.angles), self.quarter) - np.outer(np.sin(self.angles), self.start)

    def bearings(self, points: Floats) -> Floats:
        """Return the angle of each point (points, 3), from −π/2 to 3π/2."""
        offsets = points - self.centre
        return (np.arctan2(offsets @ self.quarter, offsets @ self.start) + np.pi / 2) % (
            2 * np.pi
        ) - np.pi / 2


def bed_heights(beds: int | tuple[float, ...], bottom: float, top: float) -> tuple[float, ...]:
    """Return the heights of the level joints within a solid. A count is that of its equal courses."""
    return tuple(np.linspace(bottom, top, beds + 1)[1:-1].tolist()) if isinstance(beds, int) else beds


def radial_fan(centre: Point, axis: Literal["x", "y", "z"], count: int, points: Floats) -> Fan:
    """Return the joints that divide the solid with these vertices into `count` voussoirs or lunes.

    Round a level axis they divide what lies above the centre, and include the joints at the springings.
    """
    x, y, z = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    start, quarter = {"x": (y, z), "y": (x, z), "z": (x, y)}[axis]
    near, offsets = _NEAR * np.ptp(points, axis=0).max(), points - centre
    angles = Fan(centre, start, quarter, ()).bearings(
        points[np.hypot(offsets @ start, offsets @ quarter) > near]
    )
    first, last = angles.min(), angles.max()
    if axis != "z":
        first, last = max(first, 0.0), min(last, np.pi)
    else:
        around = np.sort(angles)
        gaps = np.diff(around, append=around[0] + 2 * np.pi)
        if 2 * np.pi - gaps.max() > _WHOLE_TURN:
            steps = 2 * np.pi * np.arange(count) / count
            return Fan(
                centre, start, quarter, tuple(np.sort((steps + np.pi / 2) % (2 * np.pi) - np.pi / 2).tolist())
            )
        first, last = around[(gaps.argmax() + 1) % len(around)], around[gaps.argmax()]
        middle = (
            first + ((last - first) % (2 * np.pi)) / 2 - np.pi / 2
        )  # turned so that the solid is round π/2
        turned = Fan(centre, start, quarter, (middle,))
        start, quarter = (tuple(each[0].tolist()) for each in (turned.rays(), turned.normals()))
        first, last = first - middle, np.pi - (first - middle)
    return Fan(centre, start, quarter, tuple(np.linspace(first, last, count + 1).tolist()))
