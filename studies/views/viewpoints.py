"""The named views: where the camera stands and what is cut away. East is +x and north is +y."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from structural.arrays import Floats, Mask, Point
from structural.coordinates import coordinate_text
from structural.errors import InputError
from structural.geometry.ramps import legs, platform_side
from structural.mesh import Mesh
from structural.staged_model import StagedModel
from studies.results.open_run import Run
from studies.views.facets import Plane, visible_facets
from studies.views.values import Places

VIEWS: dict[str, Point] = {
    "cutaway": (0.62, -0.72, 0.36),
    "whole": (0.5, -0.8, 0.36),
    "axis": (0.0, -1.0, 0.0),
    "underside": (0.35, -0.65, -0.68),
    "corner": (0.42, -0.72, 0.55),
    "chambers": (0.0, -1.0, 0.0),
}
"""The direction from the model to the camera."""

DETAIL_ASPECT = 1.6
"""The width of a detail over its height."""

_BOUNDS: WeakKeyDictionary[Mesh, Floats] = WeakKeyDictionary()
_CORNER_SHARE = 1 / 8  # of the model's diagonal, seen on each side of a corner that has no platform

_ROOM = 1.5  # the picture's size over that of the features
_TOWARDS_CAMERA = (1.0, -1.0, 1.0)  # from the east, the south or above

_REACH = 1.8  # platform sides
_MARGIN, _THIN = 1.03, 0.4


class Frame(NamedTuple):
    """The rectangle that the camera sees, in m."""

    centre: Floats
    width: float
    height: float
    depth: float


@dataclass(frozen=True)
class Detail:
    """A part of the model to fill the picture: `reach` metres above and below `centre`."""

    centre: Point
    reach: float


@dataclass(frozen=True)
class Viewpoint:
    """A parallel projection. What lies in front of all the planes of `cut` is taken away.

    A `bare` section has nothing behind it either, so that voids are blank.
    """

    towards_camera: Point
    cut: tuple[Plane, ...] = ()
    detail: Detail | None = None
    bare: bool = False
    peak: Point | None = None  # of the field, if the view has been changed to show it

    def cuts_away(self, points: Floats, margin: float = 0.0) -> Mask:
        """Mark the points that lie more than `margin` m in front of all the planes, if there are any."""
        ahead = [(points - plane.origin) @ plane.normal > margin for plane in self.cut]
        return np.all(ahead, axis=0) if ahead else np.zeros(len(points), dtype=bool)

    def section_words(self) -> list[str]:
        """Return the note that says where the cut is, if it is one plane across an axis."""
        if len(self.cut) != 1 or np.count_nonzero(self.cut[0].normal) != 1:
            return []
        axis = int(np.flatnonzero(self.cut[0].normal)[0])
        return [f"section at {'xyz'[axis]} = {round(self.cut[0].origin[axis], 3) + 0.0:.10g} m"]

    def axes(self) -> Floats:
        """Return as rows the unit vectors to the picture's right, to its top and to the camera."""
        out = np.divide(self.towards_camera, np.linalg.norm(self.towards_camera))
        right = np.cross((0, 0, 1), out) if out[:2].any() else np.array([1.0, 0.0, 0.0])
        right = right / np.linalg.norm(right)
        return np.array([right, np.cross(out, right), out])


def viewpoint(
    mesh: Mesh, view: str = "cutaway", section: str | None = None, platform: Detail | None = None
) -> Viewpoint:
    """Return one of the `VIEWS`. A `section`, such as "z=30" or "x" for the middle, replaces its own cut.

    The corner view shows `platform`, or else the mesh's lowest corner in the south-east. A mesh alone has no
    chambers, so that view is then the axis.
    """
    seen = view_within(bounds(mesh), view, section)
    return replace(seen, detail=platform or _corner(mesh)) if view == "corner" else seen


def view_within(box: Floats, view: str = "cutaway", section: str | None = None) -> Viewpoint:
    """Return one of the `VIEWS` of all that lies between two corners (2, 3)."""
    if view not in VIEWS:
        raise InputError(f"{view!r} is not a view. Use one of {', '.join(VIEWS)}.")
    view, towards = "axis" if view == "chambers" else view, VIEWS[view]
    sections = {"cutaway": ["x", "y"], "axis": ["y"]}.get(view, []) if section is None else [section]
    cut = tuple(section_plane(box, text, towards) for text in sections)
    return Viewpoint(cut[0].normal if view == "axis" else towards, cut)


def is_thin(box: Floats) -> bool:
    """Say whether a model is much longer in plan than it is deep, as an arch or a wall is."""
    sides = np.ptp(box, axis=0)[:2]
    return bool(sides.min() < _THIN * sides.max())


def broadside(box: Floats) -> Viewpoint:
    """Return a view of all of a thin model, nearly square to its face. A cutaway would take half of it."""
    along_x, along_y, _ = np.ptp(box, axis=0)
    return Viewpoint((0.4, -0.87, 0.28) if along_x > along_y else (0.87, -0.4, 0.28))


def frame_round(viewpoint: Viewpoint, *points: Floats) -> Frame:
    """Return the frame that holds these points, or else the viewpoint's detail."""
    axes = viewpoint.axes()
    seen = np.concatenate(points) @ axes.T
    low, high = seen.min(axis=0), seen.max(axis=0)
    depth = float(np.linalg.norm(high - low))
    if detail := viewpoint.detail:
        return Frame(np.array(detail.centre), 2 * DETAIL_ASPECT * detail.reach, 2 * detail.reach, depth)
    width, height, _ = _MARGIN * (high - low)
    return Frame((low + high) / 2 @ axes, width, height, depth)


def frame_of(staged: StagedModel, viewpoint: Viewpoint, *also: Floats) -> Frame:
    """Return the frame that holds all that is ever built, and so every stage, and `also` these points."""
    mesh, built = staged.mesh, staged.first_stage < len(staged.stages)
    facets = visible_facets(staged.surfaces, built, viewpoint.cut)
    if not len(facets.cell):
        facets = visible_facets(staged.surfaces, built)
    bulging = facets.weights[curved := mesh.curved[facets.cell]]
    middles = Places(
        facets.cell[curved].repeat(3), (bulging + np.roll(bulging, 1, axis=1)).reshape(-1, 4) / 2
    )
    return frame_round(viewpoint, facets.corners(mesh).reshape(-1, 3), middles.points(mesh), *also)


def section_plane(box: Floats, text: str, towards_camera: Point) -> Plane:
    """Return the plane that `text` names between two corners, with the camera's side of it taken away."""
    match = re.fullmatch(r"([xyz])(?:=([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)m?)?", _squeezed(text))
    if match is None:
        raise InputError(
            f"{text!r} is not a section. Give an axis and a place in metres: z=30, or x for the middle."
        )
    axis, (low, high) = "xyz".index(match[1]), box
    origin, normal = (low + high) / 2, np.zeros(3)
    if match[2] is not None:
        origin[axis] = float(match[2])
    if not low[axis] < origin[axis] < high[axis]:
        raise InputError(
            f"The section {text} does not pass through the model. "
            f"Choose {match[1]} between {coordinate_text(low[axis])} and {coordinate_text(high[axis])} m."
        )
    normal[axis] = -1.0 if towards_camera[axis] < 0 else 1.0
    return Plane((origin[0], origin[1], origin[2]), (normal[0], normal[1], normal[2]))


def section_through(mesh: Mesh, point: Sequence[float]) -> str:
    """Name the upright section through a point that passes nearer to the middle of the model."""
    axis = int(np.abs(np.subtract(point, bounds(mesh).mean(axis=0)))[1::-1].argmin())
    return f"{'yx'[axis]}={float(point[1 - axis])!r}"


def bounds(mesh: Mesh) -> Floats:
    """Return the least and the greatest coordinates (2, 3) in m."""
    if mesh not in _BOUNDS:
        _BOUNDS[mesh] = np.array([(column.min(), column.max()) for column in mesh.nodes.T]).T
    return _BOUNDS[mesh].copy()


def _corner(mesh: Mesh) -> Detail:
    reach = _CORNER_SHARE * float(np.linalg.norm(np.ptp(bounds(mesh), axis=0)))
    corner = mesh.nodes[np.argmax(mesh.nodes @ np.array([1.0, -1.0, -1.0]))]
    return Detail(tuple(corner + np.array([0, 0, 0.8 * reach])), reach)


def _squeezed(text: str) -> str:
    return "".join(str(text).lower().replace("−", "-").split())


def feature_boxes(run: Run) -> Floats:
    """Return the least and greatest corners (features, 2, 3) of each void and insert, within the mesh."""
    if not any(section in run.summary.get("case", ()) for section in ("voids", "inserts")):
        return np.empty((0, 2, 3))
    interior = run.case.interior()
    corners = [feature.room.vertices for feature in (*interior.voids, *interior.inserts)]
    return np.clip([(each.min(axis=0), each.max(axis=0)) for each in corners], *bounds(run.staged.mesh))


def chamber_viewpoint(mesh: Mesh, boxes: Floats, section: str | None) -> Viewpoint:
    """Return a close view of the bare `section`, or else of the upright one through most of the boxes."""
    plane = section_plane(bounds(mesh), section or _best_section(boxes), _TOWARDS_CAMERA)
    low, high = boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)
    width, height, _ = np.abs(Viewpoint(plane.normal).axes() @ (high - low))
    x, y, z = np.where(plane.normal, plane.origin, (low + high) / 2).tolist()
    detail = Detail((x, y, z), _ROOM * max(height, width / DETAIL_ASPECT) / 2)
    return Viewpoint(plane.normal, (plane,), detail, bare=True)


def cells_beside(mesh: Mesh, boxes: Floats) -> Mask:
    """Mark the cells that reach into any of the boxes, or touch it."""
    corners, slack = mesh.nodes[mesh.cells[:, :4]], 1e-6 * np.ptp(boxes, axis=1).max()
    least, most = corners.min(axis=1) - slack, corners.max(axis=1) + slack
    return np.any([((least < high) & (most > low)).all(axis=1) for low, high in boxes], axis=0)


def _best_section(boxes: Floats) -> str:
    """Of the planes that cross most boxes, choose the one along which those are longest."""
    choices = []
    for axis, name in enumerate("xy"):
        for low, high in pairwise(np.unique(boxes[..., axis]).tolist()):
            crossed = boxes[(boxes[:, 0, axis] <= low) & (high <= boxes[:, 1, axis])]
            length = np.ptp(crossed[..., 1 - axis], axis=1).sum()
            place = round((low + high) / 2, -int(np.floor(np.log10((high - low) / 2))))
            choices.append((len(crossed), length, high - low, f"{name}={place + 0.0!r}"))
    return max(choices)[-1]


def first_platform(run: Run) -> Detail | None:
    """Return the lowest platform on the south-east arris, or None if the model has no channels."""
    if not run.summary.get("channel_share"):
        return None
    monument, ramps = run.case.monument.build(), run.case.ramps.build()
    height, side = legs(monument, ramps)[0].top, platform_side(monument, ramps)
    height = monument.bed(monument.nearest_course(height)) if monument.stepped else height
    if height >= monument.top:
        return None
    east, south = ((width - side) / 2 for width in monument.widths(height))
    return Detail((east, -south, height + side / 4), _REACH * side)
