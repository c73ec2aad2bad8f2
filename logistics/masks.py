"""The blocks that a lane postpones, and the wedge that levels it (Rosell Roig, S2 and S6, Eq. 4)."""

import math

import numpy as np

from logistics.project import Project
from structural.arrays import Floats, Indices
from structural.geometry.ramps import LANE_BLOCKS

MASKS = {"plain": (LANE_BLOCKS, 6), "parapet": (LANE_BLOCKS + 1, 8)}
"""The blocks across and the courses up that each kind of lane takes out of the face."""


def mask_height(project: Project) -> float:
    """Return the height of the lane's mask in metres."""
    return MASKS[project.ramps.lane][1] * project.monument.course_height


def lane_footprint(project: Project) -> float:
    """Return the width in metres of the lane with its clearances, W + 2p."""
    return project.ramps.lane_width + 2 * project.clearance


def slice_positions(project: Project, tier: int = 0) -> int:
    """Return the blocks left out of one slice across the lane: Σ round(a − j b/w_b) over its courses j.

    The mask is a blocks wide, and the face recedes by b = h_b/tan β in each course, with the mean b of
    the faces of this `tier`. A parapet keeps the outermost block of the floor.
    """
    monument, (across, up) = project.monument, MASKS[project.ramps.lane]
    set_back = monument.course_height * sum(monument.tiers[tier].batters) / 2 / monument.block_width
    positions = sum(max(0, math.floor(across - course * set_back + 0.5)) for course in range(up))
    return positions - (project.ramps.lane == "parapet")


def omitted_blocks(project: Project, length: float | Floats) -> Indices:
    """Return the blocks left out along `length` metres of one ramp: a slice to each whole block width."""
    width, sine = project.monument.block_width, math.sin(project.ramps.grade)
    slices = np.floor(np.asarray(length) / width).astype(np.int64)
    firsts = [math.floor(tier.foot.z / sine / width) for tier in project.monument.tiers]
    more = np.diff([slice_positions(project, tier) for tier in range(len(firsts))], prepend=0)
    return np.maximum(slices[..., None] - firsts, 0) @ more


def wedge_volume(project: Project, length: float) -> float:
    """Return the m³ of fill that turn the steps under `length` metres of lane into a slope: W h_b L/2."""
    return project.ramps.lane_width * project.monument.course_height * length / 2
