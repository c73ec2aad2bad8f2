"""The fields that can be drawn, each with its label, unit and colour map."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from structural.arrays import Floats, Indices
from structural.elements.stress import COMPONENTS, principal_stresses, von_mises
from structural.errors import InputError
from structural.measures.criteria import Stresses
from structural.measures.masonry import CHECKS, strength_used
from structural.staged_model import StagedModel

MOST_NAMES = 24  # on the bar of regions
NO_STONE = "#6e6e6e"
"""The colour where there is no value: the other run has no stone, or natural rock is not checked."""

_RISING, _FALLING, _DIVERGING, _CATEGORIES = "viridis", "viridis_r", "RdBu_r", "tab20"
_PALE_CATEGORIES, _STONE, _FROM_PALE = "Pastel2", "stone", "YlOrRd"
_MM, _MPA = 1e3, 1e-6


class Solution(NamedTuple):
    """What is known at some points, from which every field follows."""

    displacement: Floats  # (points, 3) in m
    stress: Floats  # (points, 6) in Pa, positive in tension
    region: Indices  # (points,)
    error: Callable[[], Floats] | None = None  # gives the estimated error in stress (points,), in Pa


@dataclass(frozen=True)
class Quantity:
    """A scalar to draw. `colours` names a Matplotlib colour map, and `values` are in `unit`."""

    name: str
    label: str
    unit: str
    colours: str
    values: Callable[[Solution], Floats]
    check: str | None = None  # the local check of which this is the demand over the strength
    on_joints: bool = False  # if so, it is drawn on them and not on the stone

    @property
    def title(self) -> str:
        """The words on the colour bar."""
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def centred(self) -> bool:
        """Whether the sign matters most, so that zero lies in the middle of the scale."""
        return self.colours == _DIVERGING

    @property
    def pale(self) -> bool:
        """Whether its colours are mostly light, so that lines on them must be dark."""
        return self.centred or self.categorical or self.colours in (_STONE, _FROM_PALE)

    @property
    def categorical(self) -> bool:
        """Whether the values number things instead of measuring them."""
        return self.colours in (_CATEGORIES, _PALE_CATEGORIES)

    def difference(self) -> "Quantity":
        """Return this field as it is drawn for one run less another."""
        if self.categorical or self.check or self.on_joints or self is ERROR:
            raise InputError(
                f"The field {self.name} has no difference. Choose another, or leave out --against."
            )
        return replace(self, label=f"difference in {self.label}", colours=_DIVERGING)


def _principal(rank: int, word: str) -> Quantity:
    label, colours = f"{word} principal stress", _FALLING if rank else _DIVERGING
    return Quantity(
        f"s{rank + 1}", label, "MPa", colours, lambda at: _MPA * principal_stresses(at.stress)[:, rank]
    )


def _component(index: int, axes: str) -> Quantity:
    kind, colours = ("normal", _FALLING) if axes[0] == axes[1] else ("shear", _DIVERGING)
    return Quantity(axes, f"{kind} stress {axes}", "MPa", colours, lambda at: _MPA * at.stress[:, index])


def _length(at: Solution, axes: int) -> Floats:
    return _MM * np.linalg.norm(at.displacement[:, :axes], axis=1)


def _movement(index: int, axis: str) -> Quantity:
    name, label = f"displacement_{axis}", f"displacement along {axis}"
    return Quantity(name, label, "mm", _DIVERGING, lambda at: _MM * at.displacement[:, index])


FIELDS = {
    field.name: field
    for field in (
        Quantity("von_mises", "von Mises stress", "MPa", _RISING, lambda at: _MPA * von_mises(at.stress)),
        Quantity("settlement", "settlement", "mm", _RISING, lambda at: -_MM * at.displacement[:, 2]),
        Quantity("horizontal", "horizontal displacement", "mm", _RISING, lambda at: _length(at, axes=2)),
        Quantity("displacement", "displacement", "mm", _RISING, lambda at: _length(at, axes=3)),
        *(_principal(rank, word) for rank, word in enumerate(("greatest", "middle", "least"))),
        *(_component(index, axes) for index, axes in enumerate(COMPONENTS)),
        Quantity("region", "region", "", _CATEGORIES, lambda at: at.region.astype(float)),
    )
}
"""Those among which a viewer can choose."""

AT_POINTS = FIELDS | {field.name: field for field in map(_movement, range(3), "xyz")}
"""All that follow from the displacement and the stress at a point."""


def _error(at: Solution) -> Floats:
    assert at.error is not None
    return _MPA * at.error()


ERROR = Quantity("error", "estimated error in stress", "MPa", _RISING, _error)
"""One value for each cell. It is not among the `FIELDS`, which every viewer works out for every stage."""

PALE_REGION = replace(FIELDS["region"], colours=_PALE_CATEGORIES)
"""All that is drawn of a case that is not solved, so that its supports and loads stand out."""

MOVEMENT = Quantity("movement", "movement over the greatest", "", _STONE, lambda at: _length(at, axes=3))
"""All that is drawn on a mechanism. That of elastic blocks is given as a displacement of at most 1 mm."""

RELATIVE = Quantity("relative", "relative displacement", "", _FROM_PALE, lambda at: _length(at, axes=3) / _MM)
"""All that is drawn on a natural mode, whose greatest displacement is taken as 1."""


def _not_in_stone(at: Solution) -> Floats:
    return np.full(len(at.region), np.nan)


JOINT_FIELDS = {
    name: Quantity(name, f"joint {name}", unit, _FROM_PALE, _not_in_stone, on_joints=True)
    for name, unit in (("opening", "mm"), ("slip", "mm"), ("pressure", "MPa"))
}
"""Those of a run with joints. Each has the name of its values in `JointPoints`."""

GOVERNING = "governing"
"""The field of whichever local check has the run's least factor."""


def plain_name(name: str) -> str:
    """Return a field's name without the unit and the word for stress that it has in tables and files."""
    key = str(name).strip().lower().replace("-", "_").replace(" ", "_")
    return key.removesuffix("_mpa").removesuffix("_mm").removeprefix("stress_")


def field_key(name: str) -> str:
    """Return the name of a field or a check, which may also be written as in the files for ParaView."""
    key = plain_name(name).removeprefix("joint_")
    if key not in (names := [*AT_POINTS, *JOINT_FIELDS, ERROR.name, GOVERNING, *CHECKS]):
        raise InputError(f"{name!r} is not a field to draw. Use one of {', '.join(names)}.")
    return key


def check_use(name: str, staged: StagedModel) -> Quantity:
    """Return a local check's demand over its strength, at each point of the masonry."""

    def values(at: Solution) -> Floats:
        use = strength_used(name, Stresses(staged, at.stress, at.region))
        return np.where(staged.ground[at.region], np.nan, use)

    return Quantity(name, f"{name.replace('_', '-')}: demand over strength", "", _RISING, values, name)
