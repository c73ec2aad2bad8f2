"""The sections that say what lies inside and beneath the monument."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from structural.geometry.interior import Feature, Foundation
from structural.geometry.rooms import Room, Span, box, gabled_room, knoll, passage
from studies.cases.sections import Name, Section
from studies.cases.units import ANGLE, LENGTH, RATIO
from studies.cases.values import Measured, choice, list_of, quantity, read_point

if TYPE_CHECKING:
    from studies.cases.case import Case

BEDROCK = "bedrock"
SHAPE_KEYS = {
    "box": ("x", "y", "z"),
    "gable": ("x", "y", "z", "eaves", "ridge"),
    "passage": ("start", "end", "width", "height"),
}
"""The keys that each shape needs, and alone may have."""

_ROOMS: dict[str, Callable[..., Room]] = {"box": box, "gable": gabled_room, "passage": passage}
_COORDINATE = quantity(LENGTH, -10_000, 10_000, slips=[("mm", 1e-3)])
_Span = Annotated[Span, list_of(_COORDINATE, "[-2, 3.5]", least=2, most=2, order="rising")]
_Point = Annotated[tuple[float, float, float], Measured(read_point, kind=LENGTH)]
_Length = Annotated[float, quantity(LENGTH, 0.001, 10_000, slips=[("mm", 1e-3)])]


class VoidSection(Section):
    """A space left open in the stone; one such table for each."""

    name: Name
    shape: Annotated[str, choice(SHAPE_KEYS)] = Field(default="box", description=", ".join(SHAPE_KEYS))
    x: _Span | None = Field(default=None, description="m; from west to east")
    y: _Span | None = Field(default=None, description="m; from south to north")
    z: _Span | None = Field(default=None, description="m; from the floor to the top")
    eaves: Annotated[float, _COORDINATE] | None = Field(default=None, description="m; z where the walls end")
    ridge: Annotated[Literal["x", "y"], choice("xy")] | None = Field(
        default=None, description="the axis along which the ridge runs"
    )
    start: _Point | None = Field(default=None, description="m; the middle of the floor at one end")
    end: _Point | None = Field(default=None, description="m; and at the other")
    width: _Length | None = Field(default=None, description="m")
    height: _Length | None = Field(default=None, description="m; measured vertically")
    refinement: Annotated[float, quantity(RATIO, 1, 100)] = Field(
        default=Feature.refinement, description="elements at its edges are mesh.edge_size over this"
    )

    def build(self) -> Feature:
        """Return the feature. It must have its shape's keys."""
        room = _ROOMS[self.shape](**{key: getattr(self, key) for key in SHAPE_KEYS[self.shape]})
        return Feature(self.name, room, self.refinement)


class InsertSection(VoidSection):
    """Another stone in place of the core; one such table for each. Round a void, it is a lining."""

    material: Name = Field(description="a stone known by name, or one of the tables [materials.NAME]")


class FoundationSection(Section):
    """Deformable rock under the monument, fixed at its bottom and on rollers at its sides."""

    depth: _Length = Field(description="m")
    margin: Annotated[float, quantity(LENGTH, 0, 10_000, below="negative")] | None = Field(
        default=None, description="m; beyond each side of the base; left out, it equals the depth"
    )
    material: Name = Field(default=BEDROCK, description="a stone's name")

    def build(self) -> Foundation:
        """Return the layer."""
        return Foundation(self.depth, self.depth if self.margin is None else self.margin)


class KnollSection(Section):
    """A flat-topped mound of natural rock inside the monument."""

    x: _Span = Field(description="m; of its foot, from west to east")
    y: _Span = Field(description="m; from south to north")
    height: _Length = Field(description="m")
    face_angle: Annotated[float, quantity(ANGLE, 5, 90, below="too flat", above="an overhang")] = Field(
        default=90.0, description="degrees; of its sides"
    )
    material: Name | None = Field(default=None, description="left out, the foundation's or else bedrock")

    def build(self) -> Room:
        """Return the mound."""
        return knoll(self.x, self.y, self.height, math.radians(self.face_angle))


def propped_voids(case: "Case") -> list[str]:
    """Return the names of the voids that a removal names, and which are therefore built full of props."""
    named = {spelling(each.what) for each in case.removals if isinstance(each.what, str)}
    return [void.name for void in case.voids if spelling(void.name) in named]


def spelling(name: str) -> str:
    """Return a name without its capitals and blanks, in which a case may differ from the group it means."""
    return "".join(name.casefold().split())
