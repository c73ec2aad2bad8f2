"""The lines along which blocks are hauled, and the platforms on which they turn."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from structural.arrays import Floats
from structural.geometry.channels import leg_line
from structural.geometry.cuts import quarter_turns
from structural.geometry.masks import lane_line, platform_floor
from structural.geometry.monument import Monument
from structural.geometry.ramps import (
    LANE_BLOCKS,
    STARTING_CORNERS,
    Leg,
    Ramps,
    legs,
    parapet_width,
    platform_side,
)
from structural.geometry.straight_ramps import StraightRamp


@dataclass(frozen=True, eq=False)
class HaulPath:
    """A rising line (points, 3), and the corners of its platforms (platforms, 4, 3), anticlockwise."""

    name: str
    line: Floats
    platforms: Floats

    def up_to(self, height: float) -> "HaulPath":
        """Return the part at or below `height`."""
        line, z = self.line, self.line[:, 2]
        if height < z[-1]:
            above = np.searchsorted(z, height)  # the line is level across a platform of stepped faces
            last = slice(max(above - 1, 0), above + 1)
            line = np.vstack([line[:above], [np.interp(height, z[last], axis) for axis in line[last].T]])
        return HaulPath(self.name, line, self.platforms[self.platforms[:, 0, 2] <= height])


def haul_paths(monument: Monument, ramps: Ramps, straight: Iterable[StraightRamp] = ()) -> list[HaulPath]:
    """Return each helix along the legs that are cut, then these straight ramps.

    A helix turns at the height of each platform, in the middle of its lane from both faces.
    """
    lane = LANE_BLOCKS * monument.block_width if monument.stepped else ramps.lane_width
    middle = parapet_width(monument, ramps) + lane / 2
    line, floors = [], []
    for leg in legs(monument, ramps):
        if monument.stepped:
            points, floor = lane_line(monument, leg, middle), platform_floor(monument, leg)
        else:
            points, floor = _smooth_leg(monument, ramps, leg, middle)
        line += list(points @ quarter_turns(leg.number - 1))
        floors.append(floor @ quarter_turns(leg.number - 1))
    helices = [
        HaulPath(f"helix {number}", line @ quarter_turns(start), floors @ quarter_turns(start)).up_to(
            monument.top
        )
        for number, start in enumerate(STARTING_CORNERS[ramps.layout], start=1)
    ]
    return helices + [
        HaulPath(f"straight ramp {number}", ramp.path, np.empty((0, 4, 3)))
        for number, ramp in enumerate(straight, start=1)
        if ramp.path[1, 2] > 0
    ]


def _smooth_leg(monument: Monument, ramps: Ramps, leg: Leg, middle: float) -> tuple[Floats, Floats]:
    """Return the points that a leg adds to the line, and its platform, as if on the south face."""
    points, side = leg_line(monument, leg), platform_side(monument, ramps)
    floor = points[-1] + np.array([(0, 0, 0), (0, side, 0), (-side, side, 0), (-side, 0, 0)])
    points[:, 1] += middle
    points[[0, -1], 0] += (middle, -middle)
    return points[leg.number > 1 :], floor
