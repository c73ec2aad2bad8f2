"""Medit's .mesh, as text. Reference numbers become groups.

meshio rounds a file of version 1 to single precision, and stops at any keyword that it does not know,
such as Gmsh's TetrahedraP2 or Mmg's RequiredEdges.
"""

import re

import numpy as np

from meshing.readers import elements as el
from meshing.readers.contents import GROUP_WORDS, Listing, add_array, by_value
from meshing.readers.elements import Element
from meshing.readers.numbers import Array, decoded, numbers, whole
from structural.errors import InputError

_ELEMENTS = {
    "edges": Element(el.LINE),
    "edgesp2": el.LINE3,
    "triangles": Element(el.TRIANGLE),
    "trianglesp2": el.TRIANGLE6,
    "quadrilaterals": Element(el.QUADRANGLE),
    "quadrilateralsq2": el.QUADRANGLE9,
    "tetrahedra": Element(el.TETRAHEDRON),
    "tetrahedrap2": el.TETRAHEDRON10,
    "pyramids": Element(el.PYRAMID),
    "prisms": Element(el.WEDGE),
    "pentahedra": Element(el.WEDGE),
    "hexahedra": Element(el.HEXAHEDRON),
    "hexaedra": Element(el.HEXAHEDRON),
}
_KEYWORD = re.compile(rb"([A-Z][A-Za-z]{2}\w*)")
_SOLID = re.compile("tetra|pyram|prism|penta|hexa|polyh")


def parse_medit(content: bytes) -> Listing:
    """Read the vertices and the elements, and pass over every other keyword."""
    _, *parts = _KEYWORD.split(re.sub(rb"#[^\n]*", b"", content))
    listing, dimension = Listing(), 3
    for word, body in zip(parts[::2], parts[1::2], strict=True):
        keyword = decoded(word).lower()
        if keyword == "dimension":
            dimension = int(numbers(body, int)[0])
        elif keyword == "vertices":
            rows = _table(keyword, numbers(body), dimension + 1)
            labels, references = 1 + np.arange(len(rows)), whole(rows[:, -1])
            listing.add_nodes(labels, rows[:, :-1])
            add_array(listing.node_sets, GROUP_WORDS[0], references[references != 0], labels[references != 0])
        elif keyword in _ELEMENTS:
            element = _ELEMENTS[keyword]
            rows = _table(keyword, numbers(body, int), element.size + 1)
            for reference, labels in by_value(
                rows[:, -1], listing.add_elements(element, rows[:, :-1])
            ).items():
                if reference:
                    listing.element_sets[f"{GROUP_WORDS[element.shape.dimension]}_{reference}"].append(labels)
        elif _SOLID.match(keyword):
            raise InputError(
                f"its {decoded(word[:40])} are not read. Export linear elements, or save it as .msh."
            )
    return listing


def _table(keyword: str, values: Array, width: int) -> Array:
    """Return the rows that follow their count."""
    if not len(values) or len(values) - 1 != values[0] * width:
        raise ValueError(f"the {keyword} do not match their count")
    return values[1:].reshape(-1, width)
