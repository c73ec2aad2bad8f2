"""Changes to a case, one dotted key at a time."""

import re
import tomllib
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from structural.errors import InputError
from studies.cases.lifts import CUT_KEYS
from studies.cases.monument import PYRAMID_KEYS

NAMED_TABLES = (
    *("voids", "inserts", "loads", "removals", "combinations", "sections", "lines"),
    *("supports.springs", "supports.held"),
)
"""The lists of tables whose keys are set by name. A support without a name is known by its place."""


def parse_setting(setting: str) -> tuple[str, object]:
    """Return the key and the value of `section.key=value`; the value is None if it is empty."""
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not equals or not all(key.split(".")):
        raise InputError(f"--set: {setting!r} sets nothing. Write section.key=value, as in stages.lifts=20.")
    value = _value(text) if text else None
    return key, text if key == "name" and text and not isinstance(value, str) else value


def changed(tables: Mapping[str, Any], values: Mapping[str, object]) -> dict[str, Any]:
    """Return a copy of `tables` with `values` at their dotted keys. `probes.NAME` places that probe.

    `voids.NAME.key` and the like change or begin the table of that name, in any of the `NAMED_TABLES`.
    A way of cutting the lifts replaces the one in `tables`, and a profile replaces a pyramid.
    """
    result = deepcopy(dict(tables))
    stages = result.get("stages")
    if isinstance(stages, dict) and any(values.get(f"stages.{key}") is not None for key in CUT_KEYS):
        result["stages"] = {key: value for key, value in stages.items() if key not in CUT_KEYS}
    monument = result.get("monument")
    if isinstance(monument, dict) and values.get("monument.profile") is not None:
        result["monument"] = {key: value for key, value in monument.items() if key not in PYRAMID_KEYS}
    for key, value in values.items():
        *path, last = key.split(".")
        if path[:1] == ["probes"]:
            _place_probe(result, key.removeprefix("probes.").removesuffix(".at"), value)
            continue
        if section := next((name for name in NAMED_TABLES if key.startswith(f"{name}.")), None):
            _change_named(result, section, key, value)
            continue
        table = result
        for name in path:
            if not isinstance(table.get(name), dict):
                table[name] = {}
            table = table[name]
        table[last] = deepcopy(value)
    return result


def _value(text: str) -> object:
    """Read `text` as TOML does, but let words and quantities go without quotes, in a list too."""
    if "#" not in text or text[0] in "\"'[":  # a bare text has no comment
        try:
            (value,) = tomllib.loads(f"value = {text}").values()
        except (ValueError, RecursionError):
            pass
        else:
            return value
    if listed := re.fullmatch(r"\[([^][]*)\]", text):
        return [_value(item.strip()) for item in listed[1].split(",")]
    if re.fullmatch(r"\[([^][]|\[[^][]*\])*\]", text):
        return [_value(item.strip()) for item in re.findall(r"\[[^][]*\]|[^][,\s][^][,]*", text[1:-1])]
    return text


def _change_named(tables: dict[str, Any], section: str, key: str, value: object) -> None:
    outer, _, own = section.rpartition(".")
    holder, rest = tables.setdefault(outer, {}) if outer else tables, key.removeprefix(f"{section}.")
    if not isinstance(holder, dict) or not isinstance(holder.get(own) or [], list | tuple):
        return  # validation refuses it
    entries = holder[own] = list(holder.get(own) or [])
    names = [entry.get("name") or entry.get("on") if isinstance(entry, dict) else None for entry in entries]
    name, _, last = rest.rpartition(".")
    combination, is_factor, load = rest.partition(".factors.")
    if value is None and rest in names:
        del entries[names.index(rest)]
    elif name in names:
        entries[names.index(name)][last] = deepcopy(value)
    elif is_factor and section == "combinations":
        if combination not in names:
            entries.append({"name": combination})
        entry = entries[names.index(combination) if combination in names else -1]
        entry["factors"] = {**(old if isinstance(old := entry.get("factors"), dict) else {}), load: value}
    elif name and value is not None:
        entries.append({"name": name, **({"on": name} if outer else {}), last: deepcopy(value)})
    else:
        known = ", ".join(map(str, names)) or "none"
        raise InputError(
            f"{key} names no key of one of the {section} ({known}). Write {section}.NAME.key=value."
        )


def _place_probe(tables: dict[str, Any], name: str, point: object) -> None:
    probes = tables.get("probes") or []
    if not isinstance(probes, list | tuple):
        return  # validation refuses it
    probes = tables["probes"] = list(probes)
    names = [probe.get("name") if isinstance(probe, dict) else None for probe in probes]
    if point is None and name not in names:
        raise InputError(f"probes.{name} cannot be removed, as no probe has that name. Check its spelling.")
    index = names.index(name) if name in names else len(names)
    probes[index : index + 1] = [] if point is None else [{"name": name, "at": point}]
