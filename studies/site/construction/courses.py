"""What the ramps leave out of a rising monument, and each course of its stepped masonry as flat faces.

A course has the monument's widths at its bed and each cut's section at its top. A lane's floor slopes from
bed to top, as on the paper's levelling wedge.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from logistics.sequence import early_ramps
from structural.arrays import Floats
from structural.geometry.channels import channel_cuts
from structural.geometry.cuts import Cut
from structural.geometry.macro_terraces import MacroTerrace
from structural.geometry.monument import Monument
from structural.geometry.ramps import Ramps
from structural.geometry.straight_ramps import StraightRamp
from structural.geometry.tiers import Widths
from structural.stages import Stage
from studies.cases import Case
from studies.cases.conflicts import require_solid

Kind: TypeAlias = Literal["wall", "lane", "straight ramp", "platform", "top"]
_Outline: TypeAlias = list[tuple[float, float]]  # convex and anticlockwise, or the two ends of a line
_HalfPlane: TypeAlias = Sequence[float]  # a, b and c of a x + b y + c > 0

_FLOORS: dict[str, Kind] = {"notch": "lane", "trough": "lane", "parapet": "top", "platform": "platform"}
_ON_LINE = 1e-7  # m
_SAME_HEIGHT = 1e-6  # m
_OUTWARDS = ((0, -1), (1, 0), (0, 1), (-1, 0))


@dataclass(frozen=True, eq=False)
class Face:
    """A convex polygon (corners, 3), and for a wall the direction in plan that it faces."""

    kind: Kind
    corners: Floats
    facing: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True, eq=False)
class _Hollow:
    """A cut's planes, the third of them its floor, and their traces and section at a course's top."""

    kind: Kind
    planes: Floats
    bounds: list[_HalfPlane]
    section: _Outline


@dataclass(frozen=True, eq=False)
class Site:
    """A monument, the cuts of its helices, the straight ramps that are filled on the way up, and any core."""

    monument: Monument
    ramps: Ramps
    helices: list[Cut]
    straight: list[StraightRamp]
    terraces: MacroTerrace | None

    def straight_at(self, height: float) -> list[StraightRamp]:
        """Return the straight ramps that are still open when the work has reached `height`."""
        return [ramp for ramp in self.straight if height <= ramp.top + _SAME_HEIGHT]

    def straight_after(self, stage: Stage) -> list[StraightRamp]:
        """Return the straight ramps that are still open when `stage` ends."""
        filled = 2 if stage.closes_channels else max(region.phase for region in stage.regions)
        return [ramp for ramp in self.straight_at(stage.top) if ramp.phase > filled]


def site_of(case: Case) -> Site:
    """Return a case's site, refusing ramps that have no geometry."""
    require_solid(case)
    project = case.project()
    monument, ramps = project.monument, project.ramps
    return Site(monument, ramps, channel_cuts(monument, ramps), early_ramps(project), project.macro_terrace)


def course_faces(
    widths: Widths, bed: float, top: float, helices: Sequence[Cut] = (), straight: Sequence[Cut] = ()
) -> list[Face]:
    """Return the walls of a course, the floors of the lanes and platforms in it, and its top."""
    east, north = widths[0] / 2, widths[1] / 2
    slab = [(-east, -north), (east, -north), (east, north), (-east, north)]
    hollows = []
    for cut in (*straight, *helices):
        if cut.corner[2] < top <= cut.corner[2] + cut.edges[:, 2].sum():
            planes = cut.planes()
            bounds = _at_height(planes, top)
            if section := _inside(slab, bounds):
                hollows.append(_Hollow(_kind(cut, straight), planes, bounds, section))
    every = [hollow.bounds for hollow in hollows]
    lines = [(edge, facing, every) for edge, facing in zip(_edges(slab), _OUTWARDS, strict=True)]
    walls = [
        Face("wall", np.array([(*start, bed), (*end, bed), (*end, top), (*start, top)]), facing)
        for edge, facing, others in (*lines, *_hollow_edges(hollows))
        for start, end in ((min(part), max(part)) for part in _outside(edge, others))
    ]
    floors = [face for hollow in hollows for face in _floors(hollow, hollows, bed)]
    tops = [Face("top", np.array([(x, y, top) for x, y in piece])) for piece in _outside(slab, every)]
    return [*walls, *(wall for floor in floors for wall in _under(floor, widths, bed)), *floors, *tops]


def _floors(hollow: _Hollow, hollows: list[_Hollow], bed: float) -> list[Face]:
    """Return the part of a cut's floor above `bed`. A lane stops at a platform and at a deeper cut."""
    floor = _inside(hollow.section, _at_height(-hollow.planes[2:3], bed - _ON_LINE))
    gaps = [
        other.bounds if other.kind == "platform" else _at_height(other.planes, bed)
        for other in hollows
        if other is not hollow and hollow.kind != "platform"
    ]
    return [Face(hollow.kind, _on_plane(piece, hollow.planes[2])) for piece in _outside(floor, gaps) if piece]


def _under(floor: Face, widths: Widths, bed: float) -> Iterator[Face]:
    """Yield the walls between a floor and the bed, where the floor reaches the course's edge."""
    for facing in _OUTWARDS:
        half = abs(np.dot(widths, facing)) / 2
        edge = floor.corners[np.abs(floor.corners[:, :2] @ facing - half) < _ON_LINE]
        if len(edge) == 2:
            yield Face("wall", np.vstack([edge, [(x, y, bed) for x, y, _ in edge[::-1]]]), facing)


def _kind(cut: Cut, straight: Sequence[Cut]) -> Kind:
    if cut in straight:
        return "straight ramp"
    return _FLOORS[cut.kind]


def _on_plane(outline: _Outline, plane: Floats) -> Floats:
    a, b, c, d = plane
    return np.array([(x, y, -(a * x + b * y + d) / c) for x, y in outline])


def _hollow_edges(
    hollows: list[_Hollow],
) -> Iterator[tuple[_Outline, tuple[float, float], list[list[_HalfPlane]]]]:
    """Yield each edge that a cut's upright faces make, the way it faces, and the cuts that may remove it."""
    for hollow in hollows:
        for a, b, c in hollow.bounds[:2] + hollow.bounds[3:]:
            # The others as they are just behind this face, so that two treads have no wall between them.
            others: list[list[_HalfPlane]] = [
                [(p, q, r - _ON_LINE * (a * p + b * q)) for p, q, r in other.bounds]
                for other in hollows
                if other is not hollow
            ]
            for edge in _edges(hollow.section):
                if all(abs(a * x + b * y + c) < _ON_LINE for x, y in edge):
                    yield edge, (a, b), others


def _at_height(planes: Floats, z: float) -> list[_HalfPlane]:
    return [(a, b, c * z + d) for a, b, c, d in planes.tolist()]


def _edges(outline: _Outline) -> list[_Outline]:
    return [[start, end] for start, end in zip(outline, outline[1:] + outline[:1], strict=True)]


def _clip(outline: _Outline, half_plane: _HalfPlane) -> _Outline:
    """Return the part of an outline in a half-plane, by Sutherland and Hodgman's method."""
    a, b, c = half_plane
    depths = [a * x + b * y + c for x, y in outline]
    kept = []
    for index, ((x, y), depth) in enumerate(zip(outline, depths, strict=True)):
        (x0, y0), before = outline[index - 1], depths[index - 1]
        if (before > 0) != (depth > 0):
            share = before / (before - depth)
            kept.append((x0 + share * (x - x0), y0 + share * (y - y0)))
        if depth > 0:
            kept.append((x, y))
    return kept


def _inside(outline: _Outline, hollow: Sequence[_HalfPlane]) -> _Outline:
    for half_plane in hollow:
        outline = _clip(outline, half_plane)
    return outline


def _outside(outline: _Outline, hollows: Sequence[Sequence[_HalfPlane]]) -> list[_Outline]:
    """Return the convex pieces that remain of an outline beside the hollows."""
    pieces = [outline]
    for hollow in hollows:
        pieces = [part for piece in pieces for part in _beside(piece, hollow) if part]
    return pieces


def _beside(outline: _Outline, hollow: Sequence[_HalfPlane]) -> list[_Outline]:
    if not _inside(outline, hollow):
        return [outline]
    return [_inside(outline, [*hollow[:index], (-a, -b, -c)]) for index, (a, b, c) in enumerate(hollow)]
