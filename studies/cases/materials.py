"""Named materials, and which of them each region is made of."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Annotated, Any, get_args

from pydantic import BeforeValidator, Field, create_model
from pydantic.fields import FieldInfo

from structural.errors import InputError
from structural.geometry.interior import FOUNDATION, KNOLL
from structural.materials import STONES, Material, Role
from structural.stages import Region, Stage
from studies.cases.faults import Fault
from studies.cases.interior import BEDROCK, propped_voids
from studies.cases.sections import MaterialSection, Name, Section
from studies.cases.values import choice
from studies.io.names import did_you_mean

if TYPE_CHECKING:
    from studies.cases.case import Case

MAIN, BACKFILL = "material", "backfill"
"""The name by which a case refers to its own [material], and that of the stone which fills the channels."""


def _checked(field: FieldInfo) -> Any:
    return Annotated[field.annotation, *field.metadata] if field.metadata else field.annotation


_PROPERTIES: dict[str, Any] = {
    key: (_checked(field) | None, Field(None, description=field.description))
    for key, field in MaterialSection.model_fields.items()
}
_REQUIRED = [key for key in _PROPERTIES if key not in ("joint_tensile_strength", "thermal_expansion")]
_ELASTIC = ["youngs_modulus", "poisson_ratio", "density"]
_STRENGTHS = [key for key in _PROPERTIES if key not in (*_ELASTIC, "thermal_expansion")]
_Properties: Any = create_model("_Properties", __base__=Section, **_PROPERTIES)


class NamedMaterial(_Properties):
    """A further stone, with the keys of [material]; one table [materials.NAME] for each."""

    like: Name | None = Field(default=None, description="the stone that gives the keys left out")
    role: Annotated[Role, choice(get_args(Role))] | None = Field(
        default=None, description="masonry; or fill or temporary, which the masonry checks pass over"
    )

    def stated(self) -> dict[str, Any]:
        """Return the properties that the table gives, as a `Material` holds them."""
        given = self.model_dump(include=set(_PROPERTIES), exclude_none=True)
        built = MaterialSection(**given).build()
        return {key: getattr(built, key) for key in given} | ({"role": self.role} if self.role else {})


def _without_removed(tables: object) -> object:
    if not isinstance(tables, dict):
        raise ValueError("is not a set of named tables. Begin each with [materials.NAME].")
    for key in _PROPERTIES:
        if key in tables:
            raise ValueError(f"names no stone. Did you mean material.{key}, or materials.NAME.{key}?")
    return {name: table for name, table in tables.items() if table is not None}


NamedMaterials = Annotated[dict[Name, NamedMaterial], BeforeValidator(_without_removed)]


def material_named(case: "Case", name: str) -> Material:
    """Return the stone of that name: the case's [materials.NAME], a built-in one, or else [material].

    The name of a propped void gives its props: temporary, without weight, and as stiff as [material].
    """
    given = case.materials.get(name)
    base = name if given is None else given.like or name
    stone = STONES[base] if base in STONES else case.material.build()
    if propped := name in propped_voids(case):
        stone = replace(stone, density=0.0, role="temporary")
    if given is None:
        return stone
    if (
        given.like is None and name not in STONES and not propped
    ):  # a stone of its own takes nothing from the main one
        stone = Material()
    return replace(stone, **given.stated())


def region_materials(case: "Case", stages: Sequence[Stage]) -> dict[str, Material]:
    """Return the material of each region of these stages, by the region's name.

    Inserts, the foundation and the knoll name their stone. Any other region takes the table [materials.NAME]
    of its own name or its `insert`'s, backfill takes [materials.backfill], and the rest take [material].
    A table that no region takes is refused: a slip in its name would leave that region the main stone.
    """
    names = {region.name: _stone_name(case, region) for stage in stages for region in stage.regions}
    wanted = {*names.values(), *(name for _, name in _references(case)), BACKFILL}
    for name in sorted(case.materials.keys() - wanted):
        hint = did_you_mean(name, [*names, BACKFILL], '"')
        raise InputError(
            f"{case.name}: no region is made of materials.{name}. {hint}"
            f"Give it to an insert, name it after a region ({', '.join(names)}), or remove it."
        )
    return {region: material_named(case, name) for region, name in names.items()}


def stone_tables(case: "Case") -> dict[str, dict[str, Any]]:
    """Return each stone besides [material] that the case uses, as a table with every key written out."""
    names = [*case.materials, *(name for _, name in _references(case))]
    stones = {name: material_named(case, name) for name in names if name != MAIN}
    return {
        name: {key: value for key, value in asdict(stone).items() if value not in (None, "masonry")}
        | {"friction_angle": round(math.degrees(stone.friction_angle), 10)}
        for name, stone in stones.items()
    }


def default_strengths(case: "Case") -> dict[str, list[str]]:
    """Return for each stone in use the strengths that are those of a built-in stone, and so only generic."""
    found = {}
    for name in (MAIN, *stone_tables(case)):
        given, stone = case.materials.get(name), material_named(case, name)
        usual = STONES.get(given.like if given and given.like else name, Material())
        found[name] = [key for key in _STRENGTHS if math.isclose(getattr(stone, key), getattr(usual, key))]
    return found


def material_faults(case: "Case") -> Iterator[Fault]:
    """Yield each named material that is incomplete, and each use of a name that is unknown."""
    known = ", ".join([*STONES, MAIN])
    for name, given in case.materials.items():
        missing = [
            key
            for key in (_REQUIRED if given.role in (None, "masonry") else _ELASTIC)
            if getattr(given, key) is None
        ]
        if name == MAIN:
            yield Fault(f"materials.{name}", None, "has the name of the main stone. Choose another.")
        elif given.like not in (None, MAIN, *STONES):
            yield Fault(
                f"materials.{name}.like", given.like, f"is not a stone to start from. Use one of {known}."
            )
        elif missing and given.like is None and name not in (*STONES, *propped_voids(case)):
            cure = f'Give them, or say which stone lends them, as in like = "{MAIN}" (one of {known}).'
            yield Fault(f"materials.{name}", None, f"lacks {', '.join(missing)}. {cure}")
    names = dict.fromkeys([*case.materials, *STONES, MAIN])
    for key, name in _references(case):
        if name not in names:
            hint = did_you_mean(name, names, '"')
            cure = f"{hint}Use one of {', '.join(names)}, or describe it in a table [materials.NAME]."
            yield Fault(key, name, f"is not a known stone. {cure}")


def strength_notes(case: "Case") -> Iterator[str]:
    """Yield a sentence on each stone stronger in tension than in compression, as a weak one is by default."""
    for name in (MAIN, *case.materials):
        stone, table = material_named(case, name), MAIN if name == MAIN else f"materials.{name}"
        if stone.tensile_strength > stone.compressive_strength:
            yield (
                f"{table}.tensile_strength is {stone.tensile_strength / 1e6:g} MPa, above the compressive "
                "strength, which flatters the check of tension. Give this stone's own."
            )


def _references(case: "Case") -> Iterator[tuple[str, str]]:
    """Yield each key that names a stone, with that name."""
    for number, insert in enumerate(case.inserts, start=1):
        yield f"inserts[{number}].material", insert.material
    for section, rock in ((FOUNDATION, case.foundation), (KNOLL, case.knoll)):
        if rock is not None:
            yield f"{section}.material", rock.material or _beneath(case)


def _beneath(case: "Case") -> str:
    return BEDROCK if case.foundation is None else case.foundation.material


def _stone_name(case: "Case", region: Region) -> str:
    if region.insert in propped_voids(case):
        return str(region.insert)
    for insert in case.inserts:
        if insert.name == region.insert:
            return insert.material
    if region.kind == "foundation" and (rock := dict(_references(case)).get(f"{region.name}.material")):
        return rock
    for name in (region.name, region.insert):
        if name in case.materials:
            return name
    return BACKFILL if region.kind == "backfill" else MAIN
