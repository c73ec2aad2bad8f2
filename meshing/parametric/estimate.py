"""How many nodes a mesh will have, found without meshing."""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from meshing.sizes import GROWTH, SHORT_EDGE_RATIO, largest_size, size_at, thin_lifts
from structural.arrays import Floats
from structural.geometry.channels import platform_skew
from structural.geometry.interior import Feature, Foundation, Interior, extent
from structural.geometry.macro_terraces import core_outline
from structural.geometry.monument import Monument
from structural.geometry.ramps import STARTING_CORNERS, Ramps, legs, platform_side
from structural.geometry.rooms import Room, vector_area
from structural.geometry.straight_ramps import filled_ramps
from structural.stages import Region, Stage, terraces_of

MOST_NODES = 50_000_000
"""The most nodes that a mesh may be estimated to have, on any machine."""

# Fitted to the counts of gmsh's meshes.
PER_CUBE = 5.2  # nodes in a cube of the local cell size
PER_FACE_SQUARE = 4.2  # more for each such square of the outer surface
PER_PLANE_SQUARE = 10.5  # for each such square of a plane between thin lifts
_PER_LEG = 150.0  # that a leg and its platform need, however large the cells
_PER_SHORT_EDGE = 100.0  # for each factor of e by which the cells at it are smaller than the edge size
_PER_PARAPET = 4.0  # for each course's height along it
_PER_PLANE = 40.0  # between two lifts, however large the cells
_BESIDE_THIN_LIFTS = 13.0  # for each square of a plane from which their small cells grow into a thick lift
_OPEN, _FILLED = 0.8, 1.05  # weights of a channel's length, without and with cells in the channel
_PER_STEP = 12.0  # nodes for each edge size along a step, however thin its course
_PER_TREAD = 140.0  # for each lane's width along a stepped channel
_UNDER_STEPS = 1.9  # the weight of the layer beneath steps
_ROUND_CORE, _PER_TERRACE = 2.4, 2100.0  # the weight of a smooth core's edges, and the nodes of each wedge

_SLICES, _SHELLS = 64, 48
_SMALLEST = 1e-12  # of the base; no smaller size changes the verdict, and its cube could underflow

_BOXES = 192
_PER_FEATURE = 60.0  # that its corners need, however large the cells


def estimate_nodes(
    monument: Monument, ramps: Ramps, stages: Sequence[Stage], *, size: float, edge_size: float
) -> float:
    """Return about how many nodes `mesh_monument` gives for the same arguments.

    With h the cell size, this is a ∫ dV/h³ + b ∫ dA/h², summed over horizontal slices and over shells at
    growing distances from the edges. In a lift of thickness t below h, the first term tends to c ∫ dV/(t h²).
    """
    size, edge_size = _bounded_sizes(monument, size, edge_size)
    regions = [region for stage in stages for region in stage.regions]
    step = monument.height / _SLICES
    z = (np.arange(_SLICES) + 0.5) * step
    section = np.array([math.prod(monument.widths(height)) for height in z])
    thickness = np.full(_SLICES, np.inf)  # stays so where nothing is built
    for region in regions:
        if region.kind == "core":
            bottom, top = max(region.bottom, 0.0), min(region.top, monument.height)
            thickness[(bottom <= z) & (z < top)] = top - bottom

    reach = _shell_radii(size, edge_size)
    cell = np.append(size_at((reach[1:] + reach[:-1]) / 2, size, edge_size), size)
    lengths, faces = _outline(monument, size, monument)
    outline, channel = lengths[:, None], _channel_lengths(monument, ramps, regions)[:, None]
    channel *= _FILLED if any(region.kind == "backfill" for region in regions) else _OPEN
    # Beside a channel, stone surrounds each of its three edges, and farther off the channel as a whole.
    beside = np.minimum(1.5 * np.pi * reach**2, 0.5 * np.pi * reach**2 + 1.6 * ramps.lane_width * reach)
    near, edge_nodes = outline * reach**2 + channel * beside, 0.0
    if monument.stepped:
        steps = _step_lengths(monument, monument)
        near = _under_steps(monument, steps, reach)
        edge_nodes = _PER_STEP * steps.sum() / edge_size + _PER_TREAD * channel.sum() / ramps.lane_width
    if terraces := terraces_of(regions):
        core = core_outline(monument, terraces)
        if monument.stepped:
            steps = _step_lengths(core, monument)
            near += 2 * _under_steps(monument, steps, reach)
            edge_nodes += _PER_STEP * steps.sum() / edge_size
        else:
            near += _ROUND_CORE * _outline(core, size, monument)[0][:, None] * reach**2
            edge_nodes = _PER_TERRACE * len(core.tiers)
    volume = _shells(section * step, near)
    area = _shells(faces, 2 * (outline + channel) * reach)
    area += channel * 2 * ramps.lane_width * _shells(np.ones(1), reach[None] / (ramps.lane_width / 4))

    density = np.hypot(PER_CUBE / cell**3, PER_PLANE_SQUARE / (thickness[:, None] * cell**2))
    by_slice = (volume * density + area * PER_FACE_SQUARE / cell**2).sum(axis=1)
    small = _thin_lift_nodes(monument, regions, size) + _leg_nodes(monument, ramps, edge_size)
    return float(by_slice[np.isfinite(thickness)].sum() + small + edge_nodes)


def _thin_lift_nodes(monument: Monument, regions: Sequence[Region], size: float) -> float:
    """Return the nodes that planes between lifts need beyond those of cells of `size`."""
    tops = sorted(region.top for region in regions if region.kind == "core" and region.top < monument.top)
    nodes = _PER_PLANE * len(tops)
    for bottom, top, widest in thin_lifts(regions):
        weights = [(z, PER_PLANE_SQUARE) for z in tops if bottom < z <= top]
        weights += [(z, _BESIDE_THIN_LIFTS) for z in (bottom, top) if 0 < z < monument.top]
        area = sum(weight * math.prod(monument.widths(z)) for z, weight in weights)
        nodes += area * max(0.0, widest**-2 - size**-2)
    return nodes


def _leg_nodes(monument: Monument, ramps: Ramps, edge_size: float) -> float:
    """Return the nodes that platforms, their short edges and parapets need, however large the cells."""
    nodes = 0.0
    for leg in legs(monument, ramps):
        nodes += _PER_LEG
        if monument.stepped:  # its steps are counted apart
            continue
        for short in filter(None, (monument.course_height, platform_skew(monument, ramps, leg))):
            nodes += _PER_SHORT_EDGE * max(0.0, math.log(edge_size / (SHORT_EDGE_RATIO * short)))
        if ramps.lane == "parapet":
            nodes += _PER_PARAPET * (leg.top - leg.bottom) / math.sin(ramps.grade) / monument.course_height
    return len(STARTING_CORNERS[ramps.layout]) * nodes


def _bounded_sizes(monument: Monument, size: float, edge_size: float) -> Floats:
    """Return the two sizes, held within the range in which they change the count."""
    return np.clip([size, edge_size], _SMALLEST * monument.span, 10 * monument.span)


def _shell_radii(size: float, edge_size: float) -> Floats:
    """Return 0 and growing distances from an edge, up to where cells have reached their full size."""
    return np.append(0.0, np.geomspace(edge_size, 3 * size + 2 * edge_size, _SHELLS))


def _shells(whole: Floats, near: Floats) -> Floats:
    """Share each slice's `whole` among the shells and what lies beyond them.

    `near` (slices, distances) is how much would lie within each distance if the edges were far apart.
    """
    within = whole[:, None] * np.tanh(near / whole[:, None])
    return np.diff(within, axis=1, append=whole[:, None])


def _outline(shape: Monument, size: float, monument: Monument) -> tuple[Floats, Floats]:
    """Return the length of a shape's edges in each slice of the monument, and the area of its faces.

    A break or a ledge refines the stone above and below it, so the slices within `size` of it share it.
    """
    lengths, areas, bounds = np.zeros(_SLICES), np.zeros(_SLICES), _bounds(monument)
    for tier in shape.tiers:
        (batter_x, batter_y), ends = tier.batters, np.clip(bounds, tier.foot.z, tier.head.z)
        x, y = np.array([tier.widths(z) for z in (ends[1:] + ends[:-1]) / 2]).T
        lengths += np.diff(ends) * 4 * math.hypot(1, batter_x, batter_y)
        areas += np.diff(ends) * 2 * (x * math.hypot(1, batter_y) + y * math.hypot(1, batter_x))
    for z, rows in groupby(shape.levels, key=lambda level: level.z):
        outer, *inner = rows
        outermost = z in (0, shape.height)
        reach = monument.height / _SLICES if outermost else size
        share = np.diff(np.clip(bounds, z - reach, z + reach))
        share /= share.sum()
        lengths += share * sum(2 * (level.x + level.y) for level in (outer, *inner))
        if inner or outermost:
            areas += share * (outer.x * outer.y - sum(level.x * level.y for level in inner))
    return lengths, areas


def _step_lengths(shape: Monument, monument: Monument) -> Floats:
    """Return the length of the steps round a shape, in each slice of the monument whose courses it has."""
    bounds = _bounds(monument)
    rounds = np.array([2 * sum(shape.widths(z)) * (z <= shape.height) for z in bounds])
    return np.where(np.diff(rounds) == 0, 0, rounds[1:] + rounds[:-1]) / 2 * monument.course_count / _SLICES


def _under_steps(monument: Monument, steps: Floats, reach: Floats) -> Floats:
    """Return the stone within each `reach` of steps, which are so close that they refine a whole layer."""
    return _UNDER_STEPS * steps[:, None] * monument.top / monument.course_count * reach


def _bounds(monument: Monument) -> Floats:
    return np.linspace(0, monument.height, _SLICES + 1)


def _channel_lengths(monument: Monument, ramps: Ramps, regions: Sequence[Region]) -> Floats:
    """Return the length of channel in each slice, a platform counting as two of its sides."""
    bounds, lengths = _bounds(monument), np.zeros(_SLICES)
    straight = filled_ramps(monument, ramps, regions)
    for leg in legs(monument, ramps):
        climbed = np.diff(np.clip(bounds, leg.bottom, leg.top))
        lengths += climbed * (
            1 / math.sin(ramps.grade) + 2 * platform_side(monument) / (leg.top - leg.bottom)
        )
    lengths *= len(STARTING_CORNERS[ramps.layout])
    return lengths + sum(np.diff(np.minimum(bounds, ramp.top)) / math.sin(ramps.grade) for ramp in straight)


def interior_nodes(monument: Monument, interior: Interior, *, size: float, edge_size: float) -> float:
    """Return about how many nodes there are beyond those of `estimate_nodes`, by the same integrals."""
    size, edge_size = _bounded_sizes(monument, size, edge_size)
    bounds, nodes = extent(monument), 0.0
    if ground := interior.foundation:
        nodes += _foundation_nodes(np.ptp(bounds, axis=0), ground, size, edge_size)
        bounds += [(-ground.margin, -ground.margin, -ground.depth), (ground.margin, ground.margin, 0)]
    for feature in interior.features:
        # A void in a lining shares most of the lining's fine cells.
        lined = any(
            insert is not feature
            and insert.refinement >= feature.refinement
            and 0 <= insert.room.depth(feature.room.vertices).min() <= edge_size
            for insert in interior.inserts
        )
        own = _feature_nodes(feature, bounds, size, edge_size, hollow=feature in interior.voids)
        nodes += _PER_FEATURE + (0.25 if lined else 1.0) * own
    return float(nodes)


def _feature_nodes(feature: Feature, bounds: Floats, size: float, edge_size: float, *, hollow: bool) -> float:
    """Within r of the edges lie π r² L while they are far apart, and at most what Steiner's formula gives."""
    near, far = (tuple(map(tuple, half)) for half in np.split(np.clip(feature.room.vertices, *bounds), 2))
    room, fine = Room(near, far), edge_size / feature.refinement
    length = np.linalg.norm(np.diff(room.edges, axis=1), axis=-1).sum()
    areas = np.array([vector_area(face) for face in room.faces])
    area = np.linalg.norm(areas, axis=1).sum() + fine**2
    heights = np.array([face[0] for face in room.faces]) - room.vertices.mean(axis=0)
    inside = 0.0 if hollow else np.abs(np.sum(areas * heights, axis=1)).sum() / 3
    reach = _shell_radii(size, fine)[1:]
    cell = size_at(reach - np.diff(reach, prepend=0.0) / 2, size, fine)
    most = inside + area * reach + math.pi * length * reach**2 / 4 + 4 / 3 * math.pi * reach**3
    most = np.minimum(most, np.ptp(bounds, axis=0).prod())
    volume = most * np.tanh((0.75 if hollow else 1.0) * math.pi * length * reach**2 / most)
    surface = area * np.tanh(2 * length * reach / area)
    return float(
        PER_CUBE * np.diff(volume, prepend=0.0) @ (cell**-3 - size**-3)
        + PER_FACE_SQUARE * np.diff(surface, prepend=0.0) @ cell**-2
    )


def _foundation_nodes(sides: Floats, ground: Foundation, size: float, edge_size: float) -> float:
    """Sum over boxes at growing distances from the base, and add the band under the base's edges."""
    reach = np.linspace(0, max(ground.depth, ground.margin), _BOXES + 1)
    middle = (reach[1:] + reach[:-1]) / 2
    cell = np.minimum(size + GROWTH * middle, largest_size(size, ground, sides[:2].max()))
    plan = np.prod(sides[:2] + 2 * np.minimum(reach, ground.margin)[:, None], axis=1)
    volume, perimeter = plan * np.minimum(reach, ground.depth), 2 * sides[:2].sum()
    outside = plan[-1] + (perimeter + 8 * ground.margin) * ground.depth
    coarse = PER_CUBE * np.diff(volume) @ cell**-3
    coarse += PER_FACE_SQUARE * (np.diff(plan) @ cell**-2 + outside / cell[-1] ** 2)

    radii = _shell_radii(size, edge_size)
    cell = size_at((radii[1:] + radii[:-1]) / 2, size, edge_size)
    across = np.minimum(radii, ground.margin) + np.minimum(radii, sides[:2].min() / 2)
    band = perimeter * math.pi / 4 * across * np.minimum(radii, ground.depth)
    rim = perimeter * np.minimum(radii, ground.margin)
    fine = PER_CUBE * np.diff(band) @ (cell**-3 - size**-3)
    return float(coarse + fine + PER_FACE_SQUARE * np.diff(rim) @ (cell**-2 - size**-2))
