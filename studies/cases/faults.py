"""Pydantic's findings as sentences that name the key, the fault and the cure."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from studies.io.names import closest

_LONGEST_VALUE = 60  # characters of a value that a message repeats
_OTHER_WORDS = {
    "e": "youngs_modulus",
    "nu": "poisson_ratio",
    "rho": "density",
    "fc": "compressive_strength",
    "g": "gravity",
    "mu": "friction",
    "slope": "grade",
    "geometry": "monument",
    "pyramid": "monument",
    "position": "at",
}


@dataclass(frozen=True)
class Fault:
    """What is wrong with `key`: `text` continues a sentence that begins with the key and its value.

    `meant` is the key that an unknown one probably stands for.
    """

    key: str
    value: object
    text: str
    meant: str = ""

    def __str__(self) -> str:
        key = self.key if self.key.isprintable() else ascii(self.key)
        return f"{key} {self.text}" if self.value is None else f"{key} = {_shown(self.value)} {self.text}"


class Conflicts(ValueError):
    """Faults in values that are each valid alone."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__("\n".join(map(str, faults)))
        self.faults = faults


def faults_in(error: ValidationError, model: type[BaseModel]) -> Iterator[Fault]:
    """Yield every fault that validating `model` found."""
    for detail in error.errors():
        cause = detail.get("ctx", {}).get("error")
        if isinstance(cause, Conflicts):
            yield from cause.faults
        else:
            yield _fault(detail, model)


def sections_of(model: type[BaseModel]) -> dict[str, type[BaseModel]]:
    """Return the model of each key of `model` that holds a table or a list of tables."""
    return {
        name: kind
        for name, field in model.model_fields.items()
        for kind in (field.annotation, *get_args(field.annotation))
        if isinstance(kind, type) and issubclass(kind, BaseModel)
    }


def _fault(detail: ErrorDetails, model: type[BaseModel]) -> Fault:
    place, value = detail["loc"], detail["input"]
    if place[-1:] == ("[key]",):  # it is the name of a table that is at fault
        place = (*place[:-2], "NAME")
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).removeprefix(
        "."
    )
    match detail["type"]:
        case "value_error":
            return Fault(key, value, str(detail["ctx"]["error"]))
        case "extra_forbidden":
            what = "section" if len(place) == 1 and isinstance(value, dict | list) else "key"
            section = str(place[0]) if len(place) > 1 else ""
            if inner := _inner_table(model, place):
                return Fault(key, None, f"is not a key. {_suggestion(inner, '', str(place[-1]))[1]}")
            meant, cure = _suggestion(model, section, str(place[-1]))
            return Fault(key, None, f"is not a {what}. {cure}", meant)
        case "missing":
            return Fault(key, None, "is missing. Add it.")
        case "tuple_type":
            return Fault(
                key, None, f"is not a list of tables. Begin each with [[{key}]], in double brackets."
            )
        case "model_type":
            keys = ", ".join((_inner_table(model, place) or sections_of(model)[str(place[0])]).model_fields)
            return Fault(key, value, f"is not a table of keys. Give one or more of its keys: {keys}.")
    return Fault(key, value, f"cannot be used. {detail['msg']}.")


def _inner_table(model: type[BaseModel], place: tuple[int | str, ...]) -> type[BaseModel] | None:
    """Return the model of a table within a section, such as [[supports.springs]], if the place is in one."""
    return sections_of(sections_of(model)[str(place[0])]).get(str(place[1])) if len(place) > 2 else None


def _suggestion(model: type[BaseModel], section: str, word: str) -> tuple[str, str]:
    """Return the key that `word` in `section` was meant to be, here or elsewhere, and a sentence on it."""
    tables = {"": model, **sections_of(model)}
    here = list(tables[section].model_fields)
    homes = {key: name for name, table in reversed(tables.items()) for key in table.model_fields}
    homes |= dict.fromkeys(here, section)
    word = _OTHER_WORDS.get(word.lower(), word)
    guess = word if word in homes else closest(word, here) or closest(word, homes, cutoff=0.8)
    if guess is None:
        return "", f"Use one of {', '.join(here)}."
    home = homes[guess]
    meant = f"{home}.{guess}" if home else guess
    if home == section or guess in tables:
        return meant, f"Did you mean {meant}?"
    place = f"in the section {home}" if home else "above the first section"
    return meant, f"Did you mean {meant}? It belongs {place}."


def _shown(value: object) -> str:
    """Return `value` much as TOML writes it, and short."""
    if isinstance(value, float):
        text = f"{value:.10g}"
    else:
        text = json.dumps(value, ensure_ascii=False, default=str, skipkeys=True)
    return text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "…"
