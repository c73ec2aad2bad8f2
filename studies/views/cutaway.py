"""A cutaway that keeps a field's worst place in view."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from structural.arrays import Floats, Point, as_point
from structural.mesh import Mesh
from structural.samples import locate
from structural.states import StageState
from studies.views.quantities import Quantity
from studies.views.values import solution_at, spread_places
from studies.views.viewpoints import VIEWS, Viewpoint, bounds, section_plane, viewpoint

_NEARLY = 0.95  # of the peak: a place with so much is as good to show
_MOST_PLACES, _STEPS = 100, 200  # that are tried, and along the line of sight from each
_SEEN_THROUGH = 2.0  # spacings of the points at which the field is read


def cutaway_showing(state: StageState, field: Quantity) -> Viewpoint:
    """Return the usual cutaway if the field's peak is seen in it, and otherwise one that shows the peak.

    That is from another corner of the model, or else cut through the peak.
    """
    mesh = state.staged.mesh
    usual, places = viewpoint(mesh), spread_places(mesh, state.stone)
    points, values = places.points(mesh), field.values(solution_at(state, places, smooth=False))
    severity = np.where(state.is_above(points[:, 2]), 0.0, values if field.name == "s1" else np.abs(values))
    if not severity.max() > 0:
        return usual
    worst = np.flatnonzero(severity >= _NEARLY * severity.max())
    worst = worst[np.argsort(-severity[worst])][:: len(worst) // _MOST_PLACES + 1]
    depth = _SEEN_THROUGH * float(mesh.volumes[state.stone].sum() / len(points)) ** (1 / 3)
    for each in (usual, *_others(mesh, points[worst[0]])):
        if len(seen := _seen(state, each, points[worst], depth)):
            return each if each is usual else replace(each, peak=as_point(seen[0]))
    return usual


def _others(mesh: Mesh, peak: Floats) -> Iterator[Viewpoint]:
    x, y, up = VIEWS["cutaway"]
    for towards in ((y, -x, up), (-y, x, up), (-x, -y, up)):
        yield _cutaway(mesh, towards, "x", "y")
    low, high = bounds(mesh)
    east, north, _ = peak - (low + high) / 2
    towards = (np.copysign(x, east), np.copysign(y, north), up)
    within = np.clip(peak, low + mesh.resolution, high - mesh.resolution).tolist()
    across_x, across_y = f"x={within[0]!r}", f"y={within[1]!r}"
    yield _cutaway(mesh, towards, *((across_x, "y") if abs(east) < abs(north) else ("x", across_y)))
    yield _cutaway(mesh, towards, across_x, across_y)


def _cutaway(mesh: Mesh, towards: Point, *sections: str) -> Viewpoint:
    return Viewpoint(towards, tuple(section_plane(bounds(mesh), text, towards) for text in sections))


def _seen(state: StageState, view: Viewpoint, points: Floats, depth: float) -> Floats:
    """Return the points that are not cut away, and lie no more than `depth` m behind what is seen."""
    points = points[~view.cuts_away(points, depth / 2)]
    size = np.linalg.norm(np.ptp(bounds(state.staged.mesh), axis=0))
    sight = (points[:, None] + np.outer(np.linspace(depth, size, _STEPS), view.axes()[2])).reshape(-1, 3)
    blocked = (locate(state, sight)[0] >= 0) & ~view.cuts_away(sight)
    return points[~blocked.reshape(-1, _STEPS).any(axis=1)]
