"""What a STEP file says and gmsh does not pass on: its unit of length, and the names of its bodies."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from structural.arrays import Floats

Entities = Mapping[str, str]
"""The text of each entity, by its number."""

_STRING = r"'(?:[^']|'')*+'"
_PREFIXES = {"$": 1.0, ".KILO.": 1e3, ".DECI.": 0.1, ".CENTI.": 1e-2, ".MILLI.": 1e-3, ".MICRO.": 1e-6}


def step_entities(content: bytes) -> dict[str, str]:
    """Split a file into its entities. Line ends mean nothing in STEP, even within a name."""
    text = re.sub(r"[\r\n]", "", content.decode("utf-8", errors="replace"))
    return dict(re.findall(rf"#(\d+)\s*=\s*((?:[^;']++|{_STRING})*+);", text))


def length_unit(entities: Entities) -> float | None:
    """Return the metres in the unit of length that the first geometric context states."""
    for text in entities.values():
        if context := re.search(r"GLOBAL_UNIT_ASSIGNED_CONTEXT\s*\(([^)]*)", text):
            for number in _references(context[1]):
                if "LENGTH_UNIT" in entities.get(number, ""):
                    return _metres(entities, number)
    return None


def bodies(entities: Entities) -> list[tuple[str, Floats]]:
    """Return the name of each body, and its vertices in the file's unit and its part's own axes."""
    pattern = rf"(?:MANIFOLD_SOLID_BREP|BREP_WITH_VOIDS)\s*\(\s*({_STRING})"
    found = [(number, re.match(pattern, text)) for number, text in entities.items()]
    return [(_decoded(name[1]), np.array([*_vertices(entities, number)])) for number, name in found if name]


def _metres(entities: Entities, number: str) -> float | None:
    """Follow a unit, such as the inch, through its definitions down to the metre."""
    factor = 1.0
    for _ in range(8):
        text = entities.get(number, "")
        if si := re.search(r"SI_UNIT\s*\(\s*([$.A-Z]+)\s*,", text):
            return factor * _PREFIXES[si[1]] if si[1] in _PREFIXES else None
        if measure := re.search(r"LENGTH_MEASURE\s*\(\s*(\d+\.?\d*(?:[Ee][-+]?\d+)?)", text):
            factor *= float(measure[1])
        number = next(iter(_references(text)), "")
    return None


def _vertices(entities: Entities, body: str) -> Iterator[list[float]]:
    seen, waiting = {body}, [body]
    while waiting:
        text = entities.get(waiting.pop(), "")
        numbers = [number for number in _references(text) if number not in seen]
        if text.startswith("VERTEX_POINT"):
            point = entities[_references(text)[0]].rpartition("(")[2].partition(")")[0]
            yield [float(coordinate) for coordinate in point.split(",")]
        else:
            seen.update(numbers)
            waiting += numbers


def _references(text: str) -> list[str]:
    return re.findall(r"#(\d+)", re.sub(_STRING, "", text))


def _decoded(string: str) -> str:
    r"""Return a quoted string's text, in which \X2\00E9\X0\ and \X\E9 both stand for é."""
    text = re.sub(
        r"\\X2\\((?:[0-9A-F]{4})+)\\X0\\",
        lambda escape: bytes.fromhex(escape[1]).decode("utf-16-be", errors="replace"),
        string[1:-1].replace("''", "'"),
    )
    return re.sub(r"\\X\\([0-9A-F]{2})", lambda escape: chr(int(escape[1], 16)), text).strip()
