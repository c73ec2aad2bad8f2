"""Places on a model, as a case writes them: "base", "top", a plane, a half-space or a box."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from structural.arrays import Floats, Mask, Point, as_point
from structural.coordinates import bounds_text, coordinate_text
from structural.errors import InputError

if TYPE_CHECKING:
    from structural.elements.surfaces import Surfaces
    from structural.mesh import Mesh

Written = str | Mapping[str, Sequence[float]]
"""A place as it is given: a text, or a box such as `{"x": (0, 1), "z": (2, 3)}`."""

KINDS = (
    '"base", "top", a plane such as "x=0", a half-space such as "z<0.2" or a box such as {x = [0, 1]}, '
    "in metres"
)

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_BOUND = re.compile(rf"\s*([xyz])\s*(=|<=?|>=?)\s*([-+]?{_NUMBER})\s*", re.IGNORECASE)
_TERM = rf"([-+])({_NUMBER})?\*?([xyz])"
_SLOPING = re.compile(rf"((?:{_TERM}){{2,3}})=(?P<offset>[-+]?{_NUMBER})")
_ENDLESS = -math.inf, math.inf


@dataclass(frozen=True)
class Place:
    """The space within `bounds`, which are the least and greatest x, y and z in m, or else a named one.

    A plane holds the points x with `normal` · x = `offset`. One that slopes has no `axis`, and no
    bounds unless it is a radial joint.
    """

    kind: Literal["base", "top", "plane", "half-space", "box"]
    text: str  # for messages
    axis: int | None = None  # of its normal; a box has none
    bounds: tuple[tuple[float, float], ...] = (_ENDLESS,) * 3
    normal: Point | None = None
    offset: float = 0.0

    @property
    def flat_sides(self) -> int:
        """The number of directions in which it has no width: two for a line, and three for a point."""
        return 1 if self.kind in ("base", "top", "plane") else sum(low == high for low, high in self.bounds)

    def holds(self, points: Floats, near: float) -> Mask:
        """Mark the points (points, 3) that are in it, or `near` it. It must not be the base or the top."""
        if self.normal is not None:
            return np.abs(points @ self.normal - self.offset) <= near
        low, high = np.transpose(self.bounds)
        return ((points >= low - near) & (points <= high + near)).all(axis=1)


def is_geometric(written: Written) -> bool:
    """Say whether a place is meant as geometry, well written or not, rather than as a group's name."""
    if not isinstance(written, str):
        return True
    return bool(re.match(r"(?i)\s*((base|top)\s*$|[xyz]\s*[=<>])", written) or _sloping(written))


def read_place(written: Written, role: str = "place") -> Place:
    """Read a place that is not a group. `role` is what a refusal calls it."""
    if not isinstance(written, str):
        return _read_box(written, role)
    if (word := written.strip().lower()) in ("base", "top"):
        return Place("base" if word == "base" else "top", f'"{written}"', axis=2)
    if plane := _sloping(written):
        return plane
    found = _BOUND.fullmatch(written)
    if found is None or not math.isfinite(at := float(found[3])):
        raise InputError(f'"{written}" is not a {role}. Write {KINDS}.')
    axis, sign = "xyz".index(found[1].lower()), found[2][0]
    side = {"=": (at, at), "<": (-math.inf, at), ">": (at, math.inf)}[sign]
    bounds = tuple(side if each == axis else _ENDLESS for each in range(3))
    if sign == "=":
        return Place("plane", f'"{written}"', axis, bounds, as_point(np.eye(3)[axis]), at)
    return Place("half-space", f'"{written}"', axis, bounds)


def _sloping(written: str) -> Place | None:
    """Read a plane such as "x + 0.5 z = 2"."""
    text = "".join(written.lower().split())
    if (found := _SLOPING.fullmatch(text if text[:1] in "+-" else f"+{text}")) is None:
        return None
    normal = np.zeros(3)
    for sign, factor, axis in re.findall(_TERM, found[1]):
        normal["xyz".index(axis)] += float(sign + (factor or "1"))
    size = math.hypot(*normal)
    if not 0 < size < math.inf:
        return None
    return Place(
        "plane", f'"{written}"', normal=as_point(normal / size), offset=float(found["offset"]) / size
    )


def _read_box(sides: Mapping[str, Sequence[float]], role: str) -> Place:
    text = ", ".join(f"{axis} = [{', '.join(map(coordinate_text, side))}]" for axis, side in sides.items())
    sound = [axis in [*"xyz"] and len(side) == 2 and side[0] <= side[1] for axis, side in sides.items()]
    if not sound or not all(sound):
        raise InputError(f"{{{text}}} is not a {role}. Give a box x, y or z, each as [least, greatest].")
    low_and_high = (sides.get(axis, _ENDLESS) for axis in "xyz")
    return Place("box", f"{{{text}}}", None, tuple((low, high) for low, high in low_and_high))


def outer_faces(mesh: "Mesh") -> "Surfaces":
    """Return the faces that have only one cell."""
    from structural.elements.surfaces import Surfaces

    cell, side = np.nonzero(mesh.neighbours < 0)
    return Surfaces(mesh, cell, side, np.full(len(cell), -1))


def faces_in(faces: "Surfaces", place: Place) -> Mask:
    """Mark those of the faces that lie wholly in a place."""
    if place.kind == "base":
        from structural.underside import base_faces  # which loads SciPy

        return base_faces(faces)
    mesh = faces.mesh
    if place.kind == "top":
        heights = mesh.nodes[faces.nodes, 2]
        return heights.min(axis=1) >= heights.max(initial=-np.inf) - mesh.resolution
    return np.all(place.holds(mesh.nodes, mesh.resolution)[faces.nodes], axis=1)


def select_faces(faces: "Surfaces", place: Place, role: str = "place") -> Mask:
    """Mark the faces in a place, or refuse a place that has none."""
    if (chosen := faces_in(faces, place)).any():
        return chosen
    nodes = faces.mesh.nodes[np.unique(faces.nodes)]
    if place.kind in ("half-space", "box") or place.axis is None:
        raise InputError(
            f"No outer face of the mesh lies wholly in the {role} {place.text}. Move or widen it, or use "
            f"smaller elements. The model reaches over {bounds_text(nodes.min(axis=0), nodes.max(axis=0))}."
        )
    axis = place.axis or 0
    name, (low, high) = "xyz"[axis], map(coordinate_text, (nodes[:, axis].min(), nodes[:, axis].max()))
    raise InputError(
        f"No face of the mesh lies on the {role} {place.text}. Name a plane on which the solid has a flat "
        f'outer face, or a half-space such as "z<0.2"; it reaches from {name} = {low} to {high} m.'
    )
