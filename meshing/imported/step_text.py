"""What a STEP file says and gmsh does not pass on: its unit of length, its names and its tessellations."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from structural.arrays import Floats

Entities = Mapping[str, str]
"""The text of each entity, by its number."""

_STRING = r"'(?:[^']|'')*+'"
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]?\d+)?"
_COMMENT = r"/\*.*?(?:\*/|\Z)"
_ENTITY = rf"#(\d+)\s*=\s*((?:[^;']++|{_STRING})*+);"
_BODY = re.compile(rf"(?:MANIFOLD_SOLID_BREP|BREP_WITH_VOIDS|FACETED_BREP)\s*\(\s*({_STRING})")
_PART = re.compile(rf"(?:PRODUCT|NEXT_ASSEMBLY_USAGE_OCCURRENCE)\s*\(((?:\s*(?:{_STRING}|\$)\s*,){{1,3}})")
_TESSELLATION = re.compile(r"TESSELLATED_SHAPE_REPRESENTATION\w*\s*\(")
_POWERS = {"KILO": 3, "HECTO": 2, "DECA": 1, "DECI": -1, "CENTI": -2, "MILLI": -3, "MICRO": -6, "NANO": -9}
_PREFIXES = {"$": 1.0} | {f".{name}.": float(f"1e{power}") for name, power in _POWERS.items()}


def step_entities(content: bytes) -> dict[str, str]:
    """Split a file into its entities, without their comments."""
    return dict(re.findall(_ENTITY, _plain(content)))


def length_unit(entities: Entities) -> float | None:
    """Return the metres in the unit of length that the first geometric context states."""
    for text in entities.values():
        if context := re.search(r"GLOBAL_UNIT_ASSIGNED_CONTEXT\s*\(([^)]*)", text):
            for number in _references(context[1]):
                if "LENGTH_UNIT" in entities.get(number, ""):
                    return _metres(entities, number)
    return None


def body_names(entities: Entities) -> dict[str, str]:
    """Return the name of each solid body, by the number of its entity."""
    return {number: _decoded(body[1]) for number, text in entities.items() if (body := _BODY.match(text))}


def part_names(entities: Entities) -> set[str]:
    """Return every text that may name a part, an assembly or an instance of one."""
    heads = (part[1] for text in entities.values() if (part := _PART.match(text)))
    return {_decoded(string) for head in heads for string in re.findall(_STRING, head)}


def body_vertices(entities: Entities, body: str) -> Floats:
    """Return a body's vertices (n, 3), in the file's unit and its part's own axes."""
    return np.reshape([*_vertices(entities, body)], (-1, 3))


def tessellations(entities: Entities) -> list[str]:
    """Return the numbers of the shapes that are given as triangles, and not by their surfaces."""
    return [number for number, text in entities.items() if _TESSELLATION.match(text)]


def without_tessellations(content: bytes) -> bytes:
    """Return the file with each tessellated shape made empty. gmsh crashes on a face that has no surface."""

    def emptied(entity: re.Match[str]) -> str:
        if not _TESSELLATION.match(entity[2]):
            return entity[0] + "\n"
        context = "".join(_references(entity[2])[-1:])
        return f"#{entity[1]}=SHAPE_REPRESENTATION('',(),#{context});\n"

    return re.sub(_ENTITY, emptied, _plain(content)).encode()


def _plain(content: bytes) -> str:
    """Return a file's text without comments and line ends, which mean nothing in STEP, even within a name."""
    text = re.sub(r"[\r\n]", "", content.decode("utf-8-sig", errors="replace"))
    return re.sub(rf"({_STRING})|{_COMMENT}", r"\1", text) if "/*" in text else text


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
        if text.startswith(("VERTEX_POINT", "POLY_LOOP")):
            for number in _references(text):
                point = entities.get(number, "").rpartition("(")[2].partition(")")[0]
                if len(coordinates := re.findall(_NUMBER, point)) == 3:
                    yield [float(coordinate) for coordinate in coordinates]
        elif not text.startswith(("SURFACE_CURVE", "B_SPLINE", "(")):  # geometry, which holds no vertex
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
