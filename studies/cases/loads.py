"""The tables [[loads]], [[removals]] and [[combinations]]."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from structural.errors import InputError
from structural.stages import Stage
from studies.cases import units
from studies.cases.faults import Fault
from studies.cases.places import ANYWHERE, PLACES, OnePlace
from studies.cases.sections import Name, Section
from studies.cases.values import Measured, choice, list_of, quantity, read_name, read_point
from studies.io.names import did_you_mean

if TYPE_CHECKING:
    from studies.cases.case import Case

_WEIGHT = "weight"
_Vector = tuple[float, float, float]


def _vector(kind: units.Kind, most: float, example: str) -> Measured:
    return list_of(quantity(kind, -most, most), example, least=3, most=3)


_VALUES = {
    "pressure": quantity(units.STRESS, -1e10, 1e10),
    "force": _vector(units.FORCE, 1e14, '[0, 0, "-50 kN"]'),
    "mass": quantity(units.MASS, 1e-6, 1e13, below="no mass"),
    "wind": _vector(units.STRESS, 1e8, '["1.2 kPa", 0, 0]'),
    "acceleration": _vector(units.ACCELERATION, 2000, '["0.15 g", 0, 0]'),
    "temperature": quantity(units.WARMING, -1500, 1500),
    "displacement": _vector(units.LENGTH, 10, '[0, 0, "-5 mm"]'),
}
_UNIT_WEIGHT = quantity(units.UNIT_WEIGHT, 100, 1e6, below="lighter than any fluid", slips=[("kN/m^3", 1e3)])
_EVERYWHERE = ("wind", "acceleration", "temperature")  # the kinds that need no place
_KIND_OF_KEY = {"level": "pressure", "gradient": "temperature", "at": "temperature"}
_read_factor: Any = quantity(units.RATIO, -1000, 1000).func


def value_reader(kind: str, level: object = None) -> Measured:
    """Return what reads the value of a kind of load."""
    return _UNIT_WEIGHT if kind == "pressure" and level is not None else _VALUES[kind]


class LoadSection(Section):
    """A load beside the weight; one such table for each."""

    name: Name
    kind: Annotated[str, choice(_VALUES)] = Field(description=", ".join(_VALUES))
    on: OnePlace | None = Field(default=None, description=PLACES)
    within: OnePlace | None = Field(default=None, description="a second place, which limits the first")
    level: Annotated[float, ANYWHERE] | None = Field(
        default=None, description="m; the surface of a fluid or a soil, whose unit weight is the value"
    )
    value: float | _Vector = Field(description="in SI units, or with a unit in quotes")
    gradient: Annotated[_Vector, _vector(units.WARMING_RATE, 1e6, '["5 K/m", 0, 0]')] | None = Field(
        default=None, description="K/m; of a temperature"
    )
    at: Annotated[_Vector, Measured(read_point, kind=units.LENGTH)] | None = Field(
        default=None, description="m; where a temperature with a gradient has its value; left out, the origin"
    )
    stage: Name | None = Field(default=None, description="at whose end it comes; left out, one of its own")
    until: Name | None = Field(default=None, description="the stage at whose end it is taken off")

    @field_validator("value", mode="before")
    @classmethod
    def _read_value(cls, value: object, info: ValidationInfo) -> object:
        if "kind" not in info.data or "level" not in info.data:
            return 0.0  # their own faults are told first
        read: Any = value_reader(info.data["kind"], info.data["level"]).func
        return read(value)


class RemovalSection(Section):
    """A stage that takes stone away and releases what it carried; one such table for each."""

    name: Name
    what: OnePlace = Field(description="a group, a void, or a box such as {x = [0, 1], z = [2, 3]}")
    within: OnePlace | None = Field(default=None, description="a second place, which limits the first")
    after: Name | None = Field(default=None, description="a stage; left out, the last of construction")


def _read_factors(value: object) -> dict[str, float]:
    if not isinstance(value, dict):
        raise ValueError("is not a table of factors. Write it as {weight = 1.35, wind = 1.5}.")
    try:
        return {read_name(name): _read_factor(factor) for name, factor in value.items() if factor is not None}
    except ValueError as error:
        raise ValueError(f"has an entry that {error}") from None


class CombinationSection(Section):
    """The weight and the loads added up with factors; one such table for each."""

    name: Name
    factors: Annotated[dict[str, float], BeforeValidator(_read_factors)] = Field(
        description="on weight and on each load; one left out has 1"
    )
    stage: Name | None = Field(default=None, description="whose loads are combined; left out, the last")

    def stage_index(self, stages: Sequence[Stage]) -> int:
        """Return the index of the stage that it combines."""
        names = [stage.name for stage in stages]
        return len(names) - 1 if self.stage is None else stage_named(names, self.stage, f"{self.name!r}")


def stage_named(names: Sequence[str], name: str, subject: str) -> int:
    """Return the index of the stage that `subject` names."""
    if name not in names:
        shown = ", ".join(map(repr, names if len(names) <= 20 else [*names[:10], "…", *names[-10:]]))
        raise InputError(
            f"{subject} names {name!r}, which is not a stage. {did_you_mean(name, names)}Use {shown}."
        )
    return names.index(name)


def load_faults(case: "Case") -> Iterator[Fault]:
    """Yield what the loads, the removals and the combinations cannot hold together."""
    stages = [_WEIGHT]
    for section in ("removals", "loads"):
        for number, table in enumerate(getattr(case, section), 1):
            if table.name in stages:
                fault = "names the stone's own weight" if table.name == _WEIGHT else "is used twice"
                yield Fault(f"{section}[{number}].name", table.name, f"{fault}. Choose another.")
            stages.append(table.name)
    for number, load in enumerate(case.loads, 1):
        yield from _own_faults(load, f"loads[{number}]")
    known = [_WEIGHT, *(load.name for load in case.loads)]
    for number, combination in enumerate(case.combinations, 1):
        key = f"combinations[{number}].factors"
        for name in (name for name in combination.factors if name not in known):
            cure = f"{did_you_mean(name, known)}Use {', '.join(known)}."
            yield Fault(key, None, f"names {name!r}, which is not a load. {cure}")
        if combination.factors.get(_WEIGHT, 1) < 0:
            yield Fault(key, None, "turns the weight upwards. Give it a factor of 0 or more.")


def _own_faults(load: LoadSection, table: str) -> Iterator[Fault]:
    if load.on is None and load.kind not in _EVERYWHERE:
        yield Fault(
            f"{table}.on", None, f"is missing: the {load.kind} {load.name!r} needs a place, {PLACES}."
        )
    for key, kind in _KIND_OF_KEY.items():
        if getattr(load, key) is not None and load.kind != kind:
            yield Fault(f"{table}.{key}", getattr(load, key), f"applies only to a {kind}. Remove it.")
    if load.at is not None and load.gradient is None and load.kind == "temperature":
        yield Fault(f"{table}.at", load.at, "has no effect without a gradient. Add that, or remove it.")
    if load.kind == "wind" and load.value == (0, 0, 0):
        yield Fault(f"{table}.value", load.value, "has no direction. Give the pressure of the wind.")


def combination_notes(case: "Case") -> Iterator[str]:
    """Yield a sentence on each combination that leaves a load's factor unsaid."""
    for combination in case.combinations:
        if unsaid := [load.name for load in case.loads if load.name not in combination.factors]:
            yield (
                f"The combination {combination.name!r} gives no factor for {', '.join(unsaid)}, which "
                "therefore counts once. To leave a load out, give it 0."
            )
