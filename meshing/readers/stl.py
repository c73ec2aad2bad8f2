"""STL, as text or binary. Each `solid` of a text file is a body.

meshio drops their names, and reads no file whose header counts no triangles.
"""

import re

import numpy as np

from meshing.readers.formats import is_binary_stl
from meshing.readers.numbers import numbers
from structural.arrays import Floats

_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_SOLID = re.compile(rb"(?im)^(?:\xef\xbb\xbf)?[ \t]*solid([^\r\n]*)")


def parse_stl(content: bytes) -> list[tuple[str, Floats]]:
    """Return the name of each body, and the corners (triangles, 3, 3) of its triangles."""
    if is_binary_stl(content, len(content)):
        return [("", np.frombuffer(content, _FACET, (len(content) - 84) // 50, 84)["corners"].astype(float))]
    _, *parts = _SOLID.split(content)
    names = [name.decode(errors="replace").strip() for name in parts[::2]]
    return list(zip(names if len(names) > 1 else [""], map(_corners, parts[1::2]), strict=False))


def _corners(text: bytes) -> Floats:
    text = re.sub(rb"endsolid[^\r\n]*", b"", text.lower())
    found = re.findall(rb"vertex(\s+\S+\s+\S+\s+\S+)", text)
    if len(found) != 3 * text.count(b"endfacet"):
        raise ValueError("a facet does not have three vertices")
    return numbers(b"".join(found)).reshape(-1, 3, 3)
