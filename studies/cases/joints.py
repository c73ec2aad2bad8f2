"""The section [joints]: where a model is divided into blocks, and how those bear on each other."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from structural.joints import JointLaw
from structural.materials import Material
from studies.cases.faults import Fault
from studies.cases.places import ANYWHERE
from studies.cases.sections import Friction, Section, Slight
from studies.cases.units import LENGTH
from studies.cases.values import Measured, choice, count, list_of, read_name, read_point, read_switch

if TYPE_CHECKING:
    from studies.cases.case import Case

STRUCK = "centring struck"
"""The name of the stage that `joints.centring` adds after construction."""

_MOST = 2000
_Voussoirs = Annotated[int, count(2, _MOST)]
_read_word: Any = choice(("solids", "lifts")).func
_read_names: Any = list_of(BeforeValidator(read_name), '["pier", "arch"]', least=1, most=10_000).func
_read_count: Any = count(1, _MOST).func
_read_heights: Any = list_of(ANYWHERE, "[1, 2.5]", least=1, most=_MOST, order="rising").func


def _read_between(value: object) -> str | tuple[str, ...]:
    return _read_names(value) if isinstance(value, list | tuple) else _read_word(value)


def _read_beds(value: object) -> int | tuple[float, ...]:
    return _read_heights(value) if isinstance(value, list | tuple) else _read_count(value)


class RadialSection(Section):
    """Joints that fan out from an axis."""

    centre: Annotated[tuple[float, float, float], Measured(read_point, kind=LENGTH)] = Field(
        description="m; a point of the axis"
    )
    axis: Annotated[Literal["x", "y", "z"], choice("xyz")] = Field(
        description="x or y for an arch; z for a dome"
    )
    count: _Voussoirs = Field(description="of voussoirs or lunes")


class JointsSection(Section):
    """Joints that open and slide, between blocks and on the fixed supports."""

    between: Annotated[str | tuple[str, ...], BeforeValidator(_read_between)] | None = Field(
        default=None, description='"solids", "lifts", or a list of groups'
    )
    beds: Annotated[int | tuple[float, ...], BeforeValidator(_read_beds)] | None = Field(
        default=None, description="level joints: a count of courses, or heights in m"
    )
    radial: RadialSection | None = Field(default=None, description="joints that fan out from an axis")
    centring: Annotated[bool, BeforeValidator(read_switch)] = Field(
        default=False, description="whether all soffits rest on centring until the last lift is built"
    )
    friction: Friction | None = Field(default=None, description="left out, material.joint_friction")
    cohesion: Slight = Field(default=0.0, description="Pa")
    tensile_strength: Slight = Field(default=0.0, description="Pa")

    def law(self, *stones: Material) -> JointLaw:
        """Return the law of a joint between these stones, of which the more slippery gives the friction."""
        friction = self.friction or min(stone.joint_friction for stone in stones)
        return JointLaw(friction, self.cohesion, self.tensile_strength)


def joint_faults(case: "Case") -> Iterator[Fault]:
    """Yield what [joints] cannot mean on this model."""
    if case.joints and case.joints.between == "solids" and case.mesh.file is None:
        cure = 'Use "lifts", a list of regions or inserts, or joints.beds.'
        yield Fault("joints.between", "solids", f"needs mesh.file: a monument is one solid. {cure}")
