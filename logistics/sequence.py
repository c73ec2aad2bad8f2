"""The stages of construction: lifts going up with the channels open, then backfill coming down."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from logistics.bounds import check_choice, check_positive, check_whole
from logistics.calendar import calendar, fill_calendar
from logistics.courses import courses
from logistics.lanes import last_courses
from logistics.project import Project
from structural.arrays import Floats
from structural.errors import InputError
from structural.geometry.channels import channel_top, cut_heights, vertex_heights
from structural.geometry.interior import SOLID, Interior, feature_heights, with_interior
from structural.geometry.macro_terraces import MacroTerrace, core_top, fill_heights
from structural.geometry.monument import Monument
from structural.geometry.ramps import legs
from structural.geometry.straight_ramps import StraightRamp, straight_ramps
from structural.stages import Region, Stage

_REACH = 0.5  # m, the farthest that a plane is moved
_GRAZING = 0.15  # of a course: a lift avoids a bed so near to a corner of a chamber
_DEFAULT_LIFTS = 10

_Calendar = Callable[[Project], tuple[Floats, Floats]]


def stage_sequence(
    project: Project,
    *,
    lifts: int | None = None,
    heights: Sequence[float] | None = None,
    cut: str | None = None,
    every: float | None = None,
    backfill: int = 4,
    interior: Interior = SOLID,
    dated: bool = True,
) -> tuple[Stage, ...]:
    """Return the lifts, then `backfill` stages that close the channels from the top.

    Give one of: a number of `lifts` of equal height (ten by default), the `heights` in metres at which lifts
    end, `cut="turns"` for a lift to each leg of the ramp, or a lift `every` so many working years.

    A plane that would graze a vertex of the solid, or another plane, is moved onto it. Each lift is then
    dated by the blocks below its top, at the pace that the queue and the quarry allow. Without ramps there
    is no backfill and there are no dates. The rock and the inserts of an `interior` join the stages too.

    In the adaptive layout a lift also ends wherever straight ramps close, and the next stage fills them.
    With stepped faces every plane moves onto a bed. With macro-terraces the lifts are those of the core, and
    its ledges are then filled from the ground up, a stage for each step.

    `dated=False` leaves out the years, and so the simulation of the queue.
    """
    monument, ramps, terraces = project.monument, project.ramps, project.macro_terrace
    check_whole(0, backfill=backfill)
    floors = [leg.top for leg in legs(monument, ramps)]
    breaks, early = [level.z for level in monument.breaks], early_ramps(project)
    closings = sorted({(ramp.phase, ramp.top) for ramp in early})
    fills = fill_heights(monument, terraces) if terraces else []
    breaks += [z for fill in fills for z in fill]
    features = feature_heights(monument, interior)
    vertices = [*vertex_heights(monument, ramps), *features]
    if not monument.stepped:
        vertices += [z for ramp in early for z in cut_heights(monument, ramp.cuts[0]) if z < ramp.top]

    def placed(levels: list[float], *preferred: Sequence[float]) -> list[float]:
        if monument.stepped:
            return _on_beds(monument, levels, features)
        return _snapped(levels, *preferred, breaks, floors, vertices)

    def years_at(tops: Sequence[float], dates: _Calendar) -> list[float | None]:
        return _years(project, tops, dates) if dated and tops else [None for _ in tops]

    levels = placed(_lift_levels(project, lifts, heights, cut, every))
    levels = _with_planes(levels, [top for _, top in closings], gap=monument.course_height)
    years, stages = years_at(levels[1:], calendar), []
    for number, ((bottom, top), year) in enumerate(zip(pairwise(levels), years, strict=True), start=1):
        stages.append(_stage(Region(f"lift {number}", "core", bottom, top), top, year))
        stages += [
            _stage(Region(f"ramp fill {phase}", "backfill", 0.0, end, phase=phase), top, year)
            for phase, end in closings
            if math.isclose(end, top)
        ]
    years = years_at([top for _, top in fills], fill_calendar)
    for number, ((bottom, top), year) in enumerate(zip(fills, years, strict=True), start=1):
        fill = Region(f"ledge fill {number}", "core", bottom, top, around=terraces)
        stages.append(Stage(fill.name, (fill,), max(top, levels[-1]), year, laid_whole=True))
    if floors and backfill:
        downwards, year = (
            placed(_equal(channel_top(monument, ramps), backfill), levels)[::-1],
            stages[-1].year,
        )
        stages += [
            _stage(Region(f"backfill {number}", "backfill", bottom, top), monument.top, year)
            for number, (top, bottom) in enumerate(pairwise(downwards), start=1)
        ]
    return with_interior(stages, monument, interior)


def lift_top(monument: Monument, terraces: MacroTerrace | None) -> float:
    """Return the height at which the last lift ends: the top of the monument, or of its macro-terraces."""
    return monument.top if terraces is None else core_top(monument, terraces)


def early_ramps(project: Project) -> list[StraightRamp]:
    """Return the straight ramps that are filled on the way up, which only the adaptive layout has.

    Macro-terraces have none: the ramps would lie in the fill, which is laid after their time.
    """
    if project.ramps.layout != "adaptive" or project.macro_terrace:
        return []
    ends = last_courses(project, courses(project.monument).side)
    return [ramp for ramp in straight_ramps(project.monument, project.ramps, ends) if not ramp.goes_on]


def _lift_levels(
    project: Project, lifts: int | None, heights: Sequence[float] | None, cut: str | None, every: float | None
) -> list[float]:
    """Return the ground and the top of every lift."""
    monument, ways = project.monument, {"lifts": lifts, "heights": heights, "cut": cut, "every": every}
    top = lift_top(monument, project.macro_terrace)
    given = [name for name, value in ways.items() if value is not None]
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} each say where the lifts end. Give only one of them.")
    if heights is not None:
        return _given_levels(top, monument.height, [float(height) for height in heights])
    if cut is None and every is None:
        lifts = _DEFAULT_LIFTS if lifts is None else lifts
        check_whole(1, lifts=lifts)
        return _equal(top, lifts)
    if project.ramps.layout == "none":
        raise InputError(f"{given[0]} needs ramps, which turn and set the pace. Give a layout, or use lifts.")
    if every is None:
        check_choice("cut", cut, ("turns",))
        inner = [leg.top for leg in legs(monument, project.ramps)]
    else:
        inner = _heights_every(project, every)
    return [0.0, *(z for z in inner if z <= top - monument.course_height), top]


def inner_heights(top: float, height: float, heights: Sequence[float]) -> Sequence[float]:
    """Return the `heights` but a last one that names the `top` of the lifts, or the monument's `height`."""
    return heights[:-1] if heights and any(math.isclose(heights[-1], z) for z in (top, height)) else heights


def _given_levels(top: float, height: float, heights: list[float]) -> list[float]:
    inner = inner_heights(top, height, heights)
    if not all(lower < upper for lower, upper in pairwise([0.0, *inner, top])):
        raise InputError(
            f"heights = {heights} cannot end lifts. Give rising heights above 0, up to {top:g} m."
        )
    return [0.0, *inner, top]


def _heights_every(project: Project, every: float) -> list[float]:
    check_positive(every=every)
    heights, years = calendar(project)
    if every < (slowest := np.diff(years).max()):
        raise InputError(f"every = {every:g} years is less than one course takes, {slowest:.3g}. Give more.")
    return list(map(float, np.interp(np.arange(every, years[-1], every), years, heights)))


def _stage(region: Region, top: float, year: float | None) -> Stage:
    return Stage(region.name, (region,), top, year)


def _equal(top: float, parts: int) -> list[float]:
    return [*(top * part / parts for part in range(parts)), top]


def _with_planes(levels: list[float], planes: list[float], gap: float) -> list[float]:
    """Add `planes` to the levels, in place of any inner ones that are less than `gap` from them."""
    kept = [z for z in levels[1:-1] if all(abs(z - plane) >= gap for plane in planes)]
    return sorted({levels[0], *kept, *(z for z in planes if not math.isclose(z, levels[-1])), levels[-1]})


def _on_beds(monument: Monument, levels: list[float], features: Sequence[float]) -> list[float]:
    """Move each inner level onto the nearest bed that grazes none of the heights of `features`."""
    beds = np.array(monument.beds)
    gaps = np.abs(beds[:, None] - np.array(features))
    clear = beds[~((gaps > 1e-6) & (gaps < _GRAZING * monument.course_height)).any(axis=1) | (beds == 0)]
    inner = {float(clear[np.abs(clear - z).argmin()]) for z in levels[1:-1]}
    return [levels[0], *sorted(z for z in inner if levels[0] < z < levels[-1]), levels[-1]]


def _snapped(levels: list[float], *targets: Sequence[float]) -> list[float]:
    """Snap the inner levels to `targets`, each by at most a quarter of the thinner stage beside it."""
    inner = [
        _snap(level, min(_REACH, (level - below) / 4, (above - level) / 4), targets)
        for below, level, above in zip(levels, levels[1:], levels[2:], strict=False)
    ]
    return [levels[0], *inner, levels[-1]]


def _snap(height: float, reach: float, targets: Sequence[Sequence[float]]) -> float:
    """Return the nearest height in the first of the `targets` that has one within reach, or else `height`."""
    for heights in targets:
        if near := [other for other in heights if abs(other - height) <= reach]:
            return min(near, key=lambda other: abs(other - height))
    return height


def _years(project: Project, heights: Sequence[float], dates: _Calendar) -> list[float | None]:
    """A height within a course counts that share of it, and one above the last course counts them all."""
    if project.ramps.layout == "none":
        return [None] * len(heights)
    return [float(year) for year in np.interp(heights, *dates(project))]
