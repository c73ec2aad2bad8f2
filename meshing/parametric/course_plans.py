"""A stepped monument as a plan of each course: a grid whose cells are numbered by what fills them."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from meshing.parametric.layers import AIR, Layer
from structural.arrays import Floats, Indices
from structural.geometry.channels import channel_cuts
from structural.geometry.convex import ON_FACE
from structural.geometry.cuts import Cut
from structural.geometry.macro_terraces import MacroTerrace, core_sides
from structural.geometry.monument import Monument
from structural.geometry.ramps import Ramps
from structural.geometry.straight_ramps import filled_ramps
from structural.stages import Region, terraces_of

_SAME_PLACE = 0.03  # blocks: a wall so near to another is moved onto it


class Stone(IntEnum):
    """What a cell of a plan holds. Where two claim a cell, the later has it."""

    LEDGE_FILL = 0
    CORE = 1
    RAMP_FILL_1 = 2
    RAMP_FILL_2 = 3
    BACKFILL = 4


def region_plans(monument: Monument, ramps: Ramps, regions: Sequence[Region]) -> list[Layer]:
    """Return a layer for each course, numbered by these regions. Stone that none of them lays is air."""
    straight = filled_ramps(monument, ramps, regions)
    cuts = [(Stone(Stone.CORE + ramp.phase), cut) for ramp in straight for cut in ramp.cuts]
    cuts += [(Stone.BACKFILL, cut) for cut in channel_cuts(monument, ramps)]
    plans = []
    for plan in course_plans(monument, cuts, terraces_of(regions)):
        z, numbers = (plan.bottom + plan.top) / 2, np.full(len(Stone), AIR)
        for number, region in enumerate(regions):
            if region.kind in ("core", "backfill") and region.bottom <= z < region.top:
                numbers[_stone(region)] = number
        plans.append(plan._replace(cells=numbers[plan.cells]))
    return plans


def course_plans(
    monument: Monument, cuts: Sequence[tuple[Stone, Cut]], terraces: MacroTerrace | None = None
) -> list[Layer]:
    """Return a layer for each course, numbered by `Stone`. The cuts are upright boxes from bed to bed."""
    halves = np.array([part.foot[1:] for part in monument.parts]) / 2
    bounds = np.reshape([cut.bounds() for _, cut in cuts], (-1, 2, 3))
    stones, boxes = np.array([stone for stone, _ in cuts], dtype=int), bounds[..., :2]
    spans = np.reshape([monument.nearest_course(z) for z in bounds[..., 2].ravel()], (-1, 2))
    courses = np.arange(len(halves))
    if terraces is not None:
        cores = core_sides(monument, terraces)[:, None, None] / 2 * np.array([(-1, -1), (1, 1)])
        stones, boxes = np.append(np.full(len(cores), Stone.CORE), stones), np.vstack([cores, boxes])
        spans = np.vstack([np.column_stack([courses, courses + 1]), spans])
    halves, boxes = _without_rounding(halves, boxes)
    boxes = _joined(boxes, spans, halves, _SAME_PLACE * monument.block_width)
    plans = []
    for course, half in enumerate(halves):
        own = (spans[:, 0] <= course) & (course < spans[:, 1])
        within = boxes[own].clip(-half, half)
        x, y = (np.unique([-half[axis], half[axis], *within[..., axis].ravel()]) for axis in (0, 1))
        cells = np.full((len(x) - 1, len(y) - 1), Stone.LEDGE_FILL if terraces else Stone.CORE, dtype=int)
        for stone, box in zip(stones[own], within, strict=True):
            block = cells[slice(*np.searchsorted(x, box[:, 0])), slice(*np.searchsorted(y, box[:, 1]))]
            np.maximum(block, stone, out=block)
        plans.append(Layer(monument.bed(course), monument.bed(course + 1), x, y, cells))
    return plans


def _stone(region: Region) -> Stone:
    if region.kind == "backfill":
        return Stone(Stone.CORE + region.phase) if region.phase else Stone.BACKFILL
    return Stone.LEDGE_FILL if region.around else Stone.CORE


def _without_rounding(faces: Floats, boxes: Floats) -> tuple[Floats, Floats]:
    """Give one value to all distances from the axis that differ only by rounding, whatever their courses.

    Otherwise a wall may meet two such planes, and gmsh never ends on the edge of no length between them.
    """
    values = np.concatenate([[0.0], faces.ravel(), boxes.ravel()])
    distances = np.abs(values)
    ordered = np.sort(distances)
    planes = ordered[np.diff(ordered, prepend=-np.inf) > ON_FACE]
    values = np.sign(values) * planes[planes.searchsorted(distances, side="right") - 1]
    return values[1 : 1 + faces.size].reshape(faces.shape), values[1 + faces.size :].reshape(boxes.shape)


def _joined(boxes: Floats, spans: Indices, faces: Floats, reach: float) -> Floats:
    """Move each side of the boxes (n, 2, 2) onto any face or earlier side within `reach` in its courses.

    Distances from the axis are compared, so that the four faces stay alike. The courses' `faces` stay.
    """
    fixed = faces.size
    distances = np.append(faces, np.abs(boxes))
    first = np.append(np.arange(len(faces)).repeat(2), spans[:, 0].repeat(4))
    last = np.append(first[:fixed] + 1, spans[:, 1].repeat(4))
    for side in range(fixed, len(distances)):
        gaps = np.abs(distances[:side] - distances[side])
        gaps[(first[:side] > last[side]) | (last[:side] < first[side])] = np.inf
        if gaps.min() < reach:
            distances[side] = distances[gaps.argmin()]
    return np.sign(boxes) * distances[fixed:].reshape(boxes.shape) + 0.0
