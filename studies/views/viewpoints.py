"""The named views: where the camera stands and what is cut away. East is +x and north is +y."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from structural.arrays import Floats, Point
from structural.errors import InputError
from structural.mesh import Mesh
from studies.views.facets import Plane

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

_CORNER_SHARE = 1 / 8  # of the model's diagonal, seen on each side of a corner that has no platform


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
    if view not in VIEWS:
        raise InputError(f"{view!r} is no view. Use one of {', '.join(VIEWS)}.")
    view, towards = "axis" if view == "chambers" else view, VIEWS[view]
    sections = {"cutaway": ["x", "y"], "axis": ["y"]}.get(view, []) if section is None else [section]
    cut = tuple(section_plane(mesh, text, towards) for text in sections)
    if view == "axis":
        return Viewpoint(cut[0].normal, cut)
    return Viewpoint(towards, cut, (platform or _corner(mesh)) if view == "corner" else None)


def section_plane(mesh: Mesh, text: str, towards_camera: Point) -> Plane:
    """Return the plane that `text` names, with the camera's side of it taken away."""
    match = re.fullmatch(r"([xyz])(?:=([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)m?)?", _squeezed(text))
    if match is None:
        raise InputError(
            f"{text!r} is no section. Give an axis and a place in metres: z=30, or x for the middle."
        )
    axis, (low, high) = "xyz".index(match[1]), bounds(mesh)
    origin, normal = (low + high) / 2, np.zeros(3)
    if match[2] is not None:
        origin[axis] = float(match[2])
    if not low[axis] < origin[axis] < high[axis]:
        raise InputError(
            f"The section {text} does not pass through the model. "
            f"Choose {match[1]} between {low[axis]:.10g} and {high[axis]:.10g} m."
        )
    normal[axis] = -1.0 if towards_camera[axis] < 0 else 1.0
    return Plane((origin[0], origin[1], origin[2]), (normal[0], normal[1], normal[2]))


def section_through(mesh: Mesh, point: Sequence[float]) -> str:
    """Name the upright section through a point that passes nearer to the middle of the model."""
    axis = int(np.abs(np.subtract(point, bounds(mesh).mean(axis=0)))[1::-1].argmin())
    return f"{'yx'[axis]}={float(point[1 - axis])!r}"


def bounds(mesh: Mesh) -> Floats:
    """Return the least and the greatest coordinates (2, 3) in m."""
    return np.array([(column.min(), column.max()) for column in mesh.nodes.T]).T


def _corner(mesh: Mesh) -> Detail:
    reach = _CORNER_SHARE * float(np.linalg.norm(np.ptp(bounds(mesh), axis=0)))
    corner = mesh.nodes[np.argmax(mesh.nodes @ np.array([1.0, -1.0, -1.0]))]
    return Detail(tuple(corner + np.array([0, 0, 0.8 * reach])), reach)


def _squeezed(text: str) -> str:
    return "".join(str(text).lower().replace("−", "-").split())
