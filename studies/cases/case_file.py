"""A case as TOML: resolved for the record, or commented for editing."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

import tomli_w
from pydantic import BaseModel

from studies.cases.case import Case
from studies.cases.faults import sections_of
from studies.cases.model_file import idle_keys, model_files
from studies.cases.sections import RARE, Probe
from studies.cases.supports import SupportsSection

_LATER_KEYS: dict[str, dict[str, Any]] = {
    "material": {"joint_tensile_strength": 0.0},
    "monument": {"faces": "smooth"},
}
_BEDS = sections_of(SupportsSection)
_COMMENT_COLUMN = 30
_PREAMBLE = """\
# A seked case. Analyse it with `seked run FILE`. A key left out takes its default.
# Bare numbers are SI, and bare angles degrees. Other units go in quotes: "35 GPa", "440 cubits".
# `seked init --all` prints the rarer keys too, and `seked init --list` lists worked examples and presets.
# The manual's page "Case file reference" has every key: loads, boundary conditions, joints, voids and more.
# For your own mesh or solid, start from `seked init tower.step`.
"""


def case_toml(case: Case) -> str:
    """Return TOML with every default and both mesh sizes written out, which loads to the same analysis."""
    return tomli_w.dumps(_resolved(case))


def recorded_toml(case: Case, *, as_given: bool = False) -> str:
    """Return `case_toml` as a result folder keeps it, where `mesh.file` names the copy beside it.

    `as_given` leaves out what the case left out, so that it still follows the keys that a sweep varies.
    """
    given = {"name": case.name} | case.model_dump(exclude_unset=True, exclude_none=True)
    tables: dict[str, Any] = given if as_given else _resolved(case)
    for key, (name, _) in model_files(case).items():
        tables["mesh"][key] = name
    return tomli_w.dumps(tables)


def recorded_tables(case: Case, *, as_given: bool = False) -> dict[str, Any]:
    """Return what `recorded_toml` reads back as, which is how a JSON file holds a case."""
    return tomllib.loads(recorded_toml(case, as_given=as_given))


def with_later_keys(tables: Mapping[str, Any]) -> dict[str, Any]:
    """Return a stored case with the defaults of keys newer than its release, to set beside today's."""
    sections = {"material": {}, **tables}
    return sections | {
        name: defaults | sections[name]
        for name, defaults in _LATER_KEYS.items()
        if isinstance(sections.get(name), dict)
    }


def _resolved(case: Case) -> dict[str, Any]:
    tables = case.model_dump(exclude_none=True, exclude=idle_keys(case))
    tables["mesh"] |= _mesh_table(case)
    tables["supports"] = {
        key: value for key, value in tables["supports"].items() if value or key not in _BEDS
    }
    if case.mesh.file is not None:
        tables["checks"] |= {
            "block_width": case.block_width(),
            "axis": case.axis(),
            "cap_radius": case.cap_radius(),
        }
    elif case.monument.face_angle is None and case.monument.profile is None:
        tables["monument"]["height"] = case.monument.build().height
    return {key: value for key, value in tables.items() if value not in ((), {})}


def commented_toml(case: Case, *, every_key: bool = False) -> str:
    """Return TOML that loads to `case`, with each key explained and those left out shown as comments.

    Keys that few users change are shown where they differ from their defaults, or with `every_key`.
    """
    tables, sections = case.model_dump(exclude=idle_keys(case)), sections_of(Case)
    tables["checks"]["cap_radius"] = case.cap_radius()
    beds = {name: tables["supports"].pop(name) for name in _BEDS}
    blocks = [list(_lines(Case, {key: value for key, value in tables.items() if key not in sections}))]
    for name, model in sections.items():
        if name not in tables:
            continue
        if not isinstance(Case.model_fields[name].default, BaseModel):
            blocks += _optional_blocks(name, model, tables[name])
        elif table := tables[name] if every_key else _usual(model, tables[name]):
            examples = _mesh_table(case) if name == "mesh" else {}
            blocks.append([_summary(model), f"[{name}]", *_lines(model, table, examples)])
    for name, model in _BEDS.items():
        blocks += _optional_blocks(f"supports.{name}", model, beds[name])
    heights = [0, case.monument.build().height] if case.mesh.file is None else _masonry_heights(case)
    example = {"name": "mid", "at": [*case.axis(), round(float(sum(heights)) / 2, 2)]}
    blocks.append([_summary(Probe), "# [[probes]]", *_lines(Probe, dict.fromkeys(example), example)])
    return _PREAMBLE + "".join("\n" + "\n".join(block) + "\n" for block in blocks)


def _masonry_heights(case: Case) -> list[float]:
    from studies.cases.model.ground import masonry_shape  # which loads the mesher

    return masonry_shape(case).bounds[:, 2].tolist()


def _optional_blocks(name: str, model: type[BaseModel], given: Any) -> Iterator[list[str]]:
    """Yield the tables of a section that a case may hold several times, under names, or not at all."""
    if isinstance(given, tuple):
        headed = [(f"[[{name}]]", table) for table in given]
    elif Case.model_fields[name].default is None:
        headed = [(f"[{name}]", given)] if given else []
    else:
        headed = [(tomli_w.dumps({name: {key: {}}}).strip(), table) for key, table in given.items()]
    for number, (head, table) in enumerate(headed):
        stated = {key: value for key, value in table.items() if value is not None}
        yield [*([] if number or model is Probe else [_summary(model)]), head, *_lines(model, stated)]


def _usual(model: type[BaseModel], table: Mapping[str, Any]) -> dict[str, Any]:
    defaults = model().model_dump()
    return {
        key: value
        for key, value in table.items()
        if model.model_fields[key].json_schema_extra != RARE or value != defaults[key]
    }


def _mesh_table(case: Case) -> dict[str, float]:
    if case.mesh.has_cells:
        return {}
    sizes = dict(zip(("size", "edge_size"), case.mesh_sizes(), strict=True))
    return sizes if case.mesh.file is None else sizes | {"curvature": case.mesh.cells_a_circle}


def _summary(model: type[BaseModel]) -> str:
    return "# " + (model.__doc__ or model.__name__).splitlines()[0]


def _lines(
    model: type[BaseModel], table: Mapping[str, Any], examples: Mapping[str, Any] | None = None
) -> Iterator[str]:
    for key, value in table.items():
        field = model.model_fields[key]
        if value is not None:
            line = f"{key} = {_toml(value)}"
        elif (example := (examples or {}).get(key, field.examples and field.examples[0])) is not None:
            line = f"# {key} = {_toml(example)}"
        else:
            continue
        yield f"{line:<{_COMMENT_COLUMN}}  # {field.description}" if field.description else line


def _key(name: str) -> str:
    return tomli_w.dumps({name: 0}).removesuffix(" = 0\n")


def _toml(value: object) -> str:
    """Return `value` on one line, with 35e9 for 35000000000.0."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_key(key)} = {_toml(entry)}' for key, entry in value.items())}}}"
    text = tomli_w.dumps({"value": value}).removeprefix("value = ").strip()
    return re.sub(r"^(\d+?)((?:000){2,})\.0$", lambda match: f"{match[1]}e{len(match[2])}", text)
