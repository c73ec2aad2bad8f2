"""A case's tables as a reader wants them, and how two cases differ. Neither knows any key by name."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from studies.cases import Case
from studies.cases.case import examine
from studies.cases.case_file import recorded_tables, with_later_keys
from studies.cases.faults import sections_of
from studies.cases.loads import value_reader
from studies.cases.materials import MAIN
from studies.cases.sections import RARE
from studies.cases.units import STRESS

Tables = Mapping[str, Any]

_UNIT = re.compile(r"(degrees|(?:m|kg|N|Pa)(?:/[ms])?(?:\^\d)?)(?:[;,]|$)")  # how a description begins
_INLINE = ("fixed", "rollers", "on", "within", "what", "factors")  # values that are tables in TOML
_SYMBOLS = {"degrees": "°", "^2": "²", "^3": "³"}
_WORDS = {"youngs_modulus": "Young’s modulus", "poisson_ratio": "Poisson’s ratio"}


class Group(NamedTuple):
    """One table of a case: its title, and each key in words with its value and unit."""

    title: str
    rows: list[tuple[str, str]]


class Change(NamedTuple):
    """A key that has one value in the run and another in a study."""

    key: str
    run: str
    study: str


def input_groups(tables: Tables, defaults: Mapping[str, Sequence[str]] | None = None) -> list[Group]:
    """Return every table of a case, without those keys that few users change and this one did not.

    `defaults` has for each stone the strengths that are to be marked as only generic.
    """
    marked = {
        ("Material" if stone == MAIN else f"Materials: {stone}", _words(key))
        for stone, keys in (defaults or {}).items()
        for key in keys
    }
    return [
        Group(title, [(key, text + " (default)" * ((title, key) in marked)) for key, text in rows])
        for title, rows in _groups("General", tables, Case)
        if rows
    ]


def changes(run: Tables, study: Tables, ignored: Sequence[str]) -> list[Change]:
    """Return the keys in which two cases differ, but for the `ignored` keys and sections."""
    ours, theirs = dict(_flat(_resolved(run))), dict(_flat(_resolved(study)))
    return [
        Change(key, _text(ours.get(key)), _text(theirs.get(key)))
        for key in ours | theirs
        if ours.get(key) != theirs.get(key) and key not in ignored and key.partition(".")[0] not in ignored
    ]


def _groups(title: str, table: Tables, model: type[BaseModel] | None) -> Iterator[Group]:
    fields, sections = (model.model_fields, sections_of(model)) if model else ({}, {})
    nested = {key: value for key, value in table.items() if _entries(value) and key not in _INLINE}
    defaults = _defaults(model)
    rows = [
        (_words(key), _text(value, _load_unit(table) if key == "value" else _unit(fields.get(key))))
        for key, value in table.items()
        if key not in nested and not (_is_rare(fields.get(key)) and value == defaults.get(key))
    ]
    yield Group(title, rows)
    for key, value in nested.items():
        heading = _words(key) if model is Case else f"{title}: {key}"
        for entry in _entries(value):
            yield from _groups(heading, entry, sections.get(key, None if model is Case else model))


def _entries(value: Any) -> list[Tables]:
    """Return the tables that a value holds: itself, those of a list, or none."""
    return [entry for entry in (value if isinstance(value, list) else [value]) if isinstance(entry, dict)]


def _defaults(model: type[BaseModel] | None) -> dict[str, Any]:
    if model is None or any(field.is_required() for field in model.model_fields.values()):
        return {}
    return model.model_construct().model_dump(mode="json", exclude_none=True)


def _resolved(tables: Tables) -> Tables:
    """Write out the defaults, so that two spellings of one case are equal. Leave one with a fault or file.

    An adapted mesh is known by its name, which holds a digest. Its file is not in the working folder.
    """
    mesh = dict(tables.get("mesh", {}))
    adapted = {"adapted": mesh.pop("adapted")} if "adapted" in mesh else {}
    case, _ = examine({**tables, "mesh": mesh}, solid=False)
    if case is None or case.mesh.file:
        return with_later_keys(tables)
    resolved = recorded_tables(case)
    return resolved | {"mesh": resolved["mesh"] | adapted}


def _flat(table: Tables, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _is_rare(field: FieldInfo | None) -> bool:
    return field is not None and field.json_schema_extra == RARE


def _unit(field: FieldInfo | None) -> str:
    match = _UNIT.match(field.description or "") if field else None
    return re.sub(r"degrees|\^[23]", lambda part: _SYMBOLS[part[0]], match[1]) if match else ""


def _load_unit(table: Tables) -> str:
    reader = value_reader(table["kind"], table.get("level"))
    return reader.kind.unit.replace("^2", "²").replace("^3", "³") if reader.kind else ""


def _words(key: str) -> str:
    return _WORDS.get(key) or key.replace("_", " ").capitalize()


def _entry(value: Any) -> str:
    return f"[{_text(value)}]" if isinstance(value, list) else _text(value)


def _text(value: Any, unit: str = "") -> str:
    if value is None or value == []:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and unit == "Pa":
        return STRESS.show(value)
    if isinstance(value, dict):
        text = f"{{{', '.join(f'{key} = {_entry(each)}' for key, each in value.items())}}}"
    elif isinstance(value, list):
        text = ", ".join(map(_text, value))
    else:
        text = f"{value:.12g}" if isinstance(value, float) else str(value)
    return text + unit if unit in ("", "°") else f"{text} {unit}"
