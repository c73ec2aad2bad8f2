"""The stone that ramps leave out: a notch for each leg and a recess for each corner platform."""

import math
from functools import lru_cache
from itertools import combinations, pairwise

import numpy as np

from structural.arrays import Floats, Point
from structural.geometry.convex import ON_FACE, depth_in, meeting_points
from structural.geometry.cuts import Cut, overshoot
from structural.geometry.masks import mask_cuts
from structural.geometry.monument import Monument
from structural.geometry.ramps import STARTING_CORNERS, Leg, Ramps, legs, parapet_width, platform_side
from structural.geometry.tiers import Tier

_NEAR_TURN = 1e-3  # m: a break so near the end of a leg does not bend it
_NEAR_ARRIS = 0.05  # blocks


def channel_cuts(monument: Monument, ramps: Ramps) -> list[Cut]:
    """Return the helices' notches and platforms. The first climbs eastwards from the south-west corner."""
    helix = _helix_cuts(monument, ramps)
    return [cut.turned(start) for start in STARTING_CORNERS[ramps.layout] for cut in helix]


def leg_line(monument: Monument, leg: Leg) -> Floats:
    """Return where a leg's floor meets the face, as if that were the south one: its ends and its bends."""
    bends = [level.z for level in monument.breaks if leg.bottom + _NEAR_TURN < level.z < leg.top - _NEAR_TURN]
    heights = [leg.bottom, *bends, leg.top]
    halves = np.array([monument.widths(z, leg.number - 1) for z in heights]) / 2
    east = np.interp(heights, [leg.bottom, leg.top], [-halves[0, 0], halves[-1, 0]])
    return np.column_stack([east, -halves[:, 1], heights])


def channel_top(monument: Monument, ramps: Ramps) -> float:
    """Return the height at which the highest channel's wall meets the face, or 0 without ramps."""
    if monument.stepped:
        tops = (cut.bounds()[1, 2] for cut in _helix_cuts(monument, ramps))
        return monument.bed(monument.nearest_course(max(tops, default=0.0)))
    cuts = [cut for leg in legs(monument, ramps)[-1:] for cut in _leg_cuts(monument, ramps, leg)]
    top = max((z for cut in cuts for z in cut_heights(monument, cut)), default=0.0)
    return monument.height if top > monument.height - ON_FACE else top


def cut_heights(monument: Monument, cut: Cut) -> list[float]:
    """Return the heights of the vertices that this cut alone would make."""
    return _vertices_on(cut.planes(), _monument_planes(monument), [])[:, 2].tolist()


def in_monument(monument: Monument, point: Point) -> bool:
    """Say whether `point` is in or on the finished monument."""
    parts = (part for part in monument.parts if part.foot.z - ON_FACE <= point[2] <= part.head.z + ON_FACE)
    return any(depth_in(tier_planes(part), np.array([point]))[0] >= -ON_FACE for part in parts)


def tier_planes(tier: Tier) -> Floats:
    """Return a tier's faces as rows (n, d), where n·p + d is the distance of p into it."""
    return np.vstack([_faces(tier), _between(tier.foot.z, tier.head.z)])


def in_channel(monument: Monument, ramps: Ramps, point: Point) -> bool:
    """Say whether `point` is in stone that the ramps leave out, and not on its floor or walls."""
    depths = (depth_in(cut.planes(), np.array([point]))[0] for cut in channel_cuts(monument, ramps))
    return in_monument(monument, point) and any(depth > ON_FACE for depth in depths)


@lru_cache(maxsize=4)
def vertex_heights(monument: Monument, ramps: Ramps) -> tuple[float, ...]:
    """Return the distinct heights of the vertices of the solid with its channels open, ascending."""
    if monument.stepped:
        return monument.beds
    outline = _monument_planes(monument)
    cuts = channel_cuts(monument, ramps)
    bodies = [cut.planes() for cut in cuts]
    boxes = np.array([cut.bounds() for cut in cuts])
    heights = [level.z for level in monument.levels]
    helices = max(1, len(STARTING_CORNERS[ramps.layout]))
    for index in range(len(cuts) // helices):  # the other helices repeat the first
        beside = (np.maximum(boxes[:, 0] - boxes[index, 1], boxes[index, 0] - boxes[:, 1]) < ON_FACE).all(1)
        others = [bodies[other] for other in np.flatnonzero(beside) if other != index]
        heights += _vertices_on(bodies[index], outline, others)[:, 2].tolist()
    ordered = np.sort(np.clip(heights, 0.0, monument.height))
    distinct = ordered[np.diff(ordered, prepend=-1.0) > 10 * ON_FACE]
    return (*distinct[:-1].tolist(), monument.height)


@lru_cache(maxsize=4)
def _helix_cuts(monument: Monument, ramps: Ramps) -> tuple[Cut, ...]:
    return tuple(cut for leg in legs(monument, ramps) for cut in _leg_cuts(monument, ramps, leg))


def _leg_cuts(monument: Monument, ramps: Ramps, leg: Leg) -> list[Cut]:
    """Return the cuts of a leg of the first helix, the platform last."""
    cuts = (mask_cuts if monument.stepped else _smooth_cuts)(monument, ramps, leg)
    return [cut.turned(leg.number - 1) for cut in cuts]


def _smooth_cuts(monument: Monument, ramps: Ramps, leg: Leg) -> list[Cut]:
    line, steepest = leg_line(monument, leg), max(monument.slope, 1 / monument.tiers[0].batters[0])
    last, over = len(line) - 2, overshoot(monument)
    cuts = [
        cut
        for piece, (start, end) in enumerate(pairwise(line))
        for cut in _notch(
            monument, ramps, _lengthened(start, end, over * (piece == 0), over * (piece == last)), steepest
        )
    ]
    side = platform_side(monument, ramps)
    depth = side if platform_skew(monument, ramps, leg) else _under_arris(monument, leg, side)
    corner, reach = line[-1] + (-side, depth, 0), max(side, depth) + over
    return [*cuts, Cut(corner, np.diag([reach, -reach, reach * steepest]), "platform")]


def platform_skew(monument: Monument, ramps: Ramps, leg: Leg) -> float:
    """Return by how far the inner corner of a leg's platform misses the arris in plan.

    On a plan that is almost square, that would leave an edge of microns. The corner then lies under it.
    """
    side = platform_side(monument, ramps)
    skew = abs(_under_arris(monument, leg, side) - side)
    return skew if skew > _NEAR_ARRIS * monument.block_width else 0.0


def _under_arris(monument: Monument, leg: Leg, along: float) -> float:
    """Return how far the arris at the end of a leg leans across it, where it has leant so far `along` it."""
    batters = next(tier for tier in reversed(monument.tiers) if tier.foot.z <= leg.top).batters
    return along * (batters[leg.number % 2] / batters[(leg.number - 1) % 2])


def _lengthened(start: Floats, end: Floats, before: float, after: float) -> Floats:
    beyond = (end - start) / (end[0] - start[0])
    return np.array([start - before * beyond, end + after * beyond])


def _notch(monument: Monument, ramps: Ramps, line: Floats, slope: float) -> list[Cut]:
    """Return the cuts along a straight line on the south face: the lane, and the air above any parapet."""
    wall = parapet_width(monument, ramps)
    corner, reach = line[0] + (0, wall + ramps.lane_width, 0), wall + ramps.lane_width + overshoot(monument)
    along, up = line[1] - line[0], (0, 0, reach * slope)
    whole = np.array([along, (0, -reach, 0), up])
    if not wall:
        return [Cut(corner, whole)]
    lane = Cut(corner, np.array([along, (0, -ramps.lane_width, 0), up]), "trough", closed=True)
    mid_lane = corner + np.array([0, -ramps.lane_width / 2, monument.course_height])  # so no walls coincide
    return [lane, Cut(mid_lane, whole, "parapet")]


def _monument_planes(monument: Monument) -> Floats:
    """Return the planes that bound a monument which takes ramps, and so is convex."""
    return np.vstack([*map(_faces, monument.tiers), _between(0.0, monument.height)])


def _faces(tier: Tier) -> Floats:
    (x, y), (batter_x, batter_y) = tier.widths(0.0), tier.batters
    faces = [(sign, 0, -batter_x, x / 2) for sign in (1, -1)] + [
        (0, sign, -batter_y, y / 2) for sign in (1, -1)
    ]
    return np.array([np.divide(face, math.hypot(*face[:3])) for face in faces])


def _between(bottom: float, top: float) -> Floats:
    return np.array([(0, 0, 1, -bottom), (0, 0, -1, top)])


def _vertices_on(cut: Floats, outline: Floats, others: list[Floats]) -> Floats:
    """Return the points where three surfaces of the solid meet, at least one of them a face of `cut`."""
    bodies = [cut, outline, *others]
    planes = np.vstack(bodies)
    owner = np.repeat(np.arange(len(bodies)), [len(body) for body in bodies])
    pairs = np.array(list(combinations(range(len(planes)), 2)))
    triples = np.vstack([np.column_stack([np.full(len(pairs), own), pairs]) for own in range(len(cut))])
    points, triples = meeting_points(planes, triples)
    depths = np.column_stack([depth_in(body, points) for body in bodies])
    on_their_bodies = (np.take_along_axis(depths, owner[triples], axis=1) >= -ON_FACE).all(axis=1)
    on_stone = (depths[:, 1] >= -ON_FACE) & (depths[:, 2:] <= ON_FACE).all(axis=1)
    return points[on_their_bodies & on_stone]
