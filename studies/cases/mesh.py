"""The section [mesh]: the sizes of cells, and the user's own mesh or solid."""

import os
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, Field

from meshing.imported.units import UPRIGHT
from meshing.readers.formats import KINDS
from studies.cases.sections import Section
from studies.cases.units import LENGTH, RATIO, magnitude
from studies.cases.values import choice, count, list_of, quantity, read_name, read_path, read_switch

ADAPTED = "adapted.npz"
"""The file in which an adaptive study leaves its mesh."""

_CELLS_A_CIRCLE = 48.0
_Gap = Annotated[float, quantity(LENGTH, 0, 10, below="negative", slips=[("mm", 1e-3)])]
_CellSize = Annotated[float, quantity(LENGTH, 1e-6, 5000, slips=[("mm", 1e-3)])]


def _read_adapted(value: object) -> str:
    path = read_path(value)
    return str(Path(path, ADAPTED)) if os.path.isdir(path) else path  # noqa: PTH112, since it never raises


def _read_unit(value: object) -> str:
    if isinstance(value, str) and value.strip().lower() in ("m", "mm", "cm", "ft", "in", "inch"):
        return value.strip().lower()
    try:
        if isinstance(value, str) and value.strip()[:1].isalpha() and 1e-7 < _metres(value) < 1e4:
            return value.strip()
    except ValueError:
        pass
    raise ValueError('is not a unit of length. Write "m", "mm", "cm", "ft" or "inch".')


def _metres(unit: str) -> float:
    return magnitude(f"1 {unit}", LENGTH)


class MeshSection(Section):
    """Quadratic tetrahedra. Left out, both sizes scale with the monument."""

    file: Annotated[str, BeforeValidator(read_path)] | None = Field(
        default=None,
        description="your own mesh or solid, instead of [monument] and [ramps]",
    )
    units: Annotated[str, BeforeValidator(_read_unit)] | None = Field(
        default=None, description="of a file that states none"
    )
    scale: Annotated[float, quantity(RATIO, 1e-6, 1e6)] | None = Field(
        default=None, description="multiplies the file's lengths"
    )
    up: Annotated[str, choice(UPRIGHT)] | None = Field(
        default=None, description="the file's vertical, which is turned to z"
    )
    tolerance: _Gap | None = Field(
        default=None, description="m; the widest joint between a file's blocks that is bonded"
    )
    size: _CellSize | None = Field(default=None, description="m; in the interior")
    edge_size: _CellSize | None = Field(default=None, description="m; at arrises, channel edges and corners")
    curvature: Annotated[float, quantity(RATIO, 6, 2000)] | None = Field(
        default=None, description="elements to a full circle, on the curved faces of a solid"
    )
    curved: Annotated[bool, BeforeValidator(read_switch)] | None = Field(
        default=None, description="whether elements follow curved faces; left out, they are straight"
    )
    ground: Annotated[tuple[str, ...], list_of(BeforeValidator(read_name), '["soil"]', most=1000)] | None = (
        Field(default=None, description="the file's groups that are ground: already settled, and no masonry")
    )
    refine: Annotated[int, count(0, 6)] | None = Field(
        default=None, description="times that each element of the file's mesh is split into eight"
    )
    adapted: Annotated[str, BeforeValidator(_read_adapted)] | None = Field(
        default=None, description="the folder of a `seked converge --adapt` of this case, for its finest mesh"
    )

    @property
    def has_cells(self) -> bool:
        """Whether the file's suffix announces a mesh, to which no size applies."""
        return self.file is not None and KINDS.get(Path(self.file).suffix.lower()) == "mesh"

    @property
    def has_triangles(self) -> bool:
        """Whether the file's suffix announces a surface, which has no curves to follow."""
        return self.file is not None and KINDS.get(Path(self.file).suffix.lower()) in ("stl", "surface")

    @property
    def unit(self) -> float | None:
        """The metres in `units`."""
        return None if self.units is None else _metres(self.units)

    @property
    def reading(self) -> tuple[object, ...]:
        """All that decides which model the file is read as."""
        return self.file, self.units, self.scale, self.up, self.tolerance, bool(self.curved)

    @property
    def cells_a_circle(self) -> float:
        """`curvature`, or its default."""
        return self.curvature or _CELLS_A_CIRCLE
