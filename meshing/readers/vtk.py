"""VTK's legacy unstructured grid, as text or binary, up to version 5.1. Integer arrays become groups.

meshio fails on quadratic wedges and pyramids and on arrays of names, and reserves whatever a count announces.
"""

import re
from dataclasses import replace
from urllib.parse import unquote

import numpy as np

from meshing.readers import elements as el
from meshing.readers.contents import Listing, add_array, by_value
from meshing.readers.elements import Element
from meshing.readers.numbers import Array, Cursor, decoded
from structural.arrays import Indices
from structural.errors import InputError

_TYPES = {
    "char": "i1",
    "signed_char": "i1",
    "unsigned_char": "u1",
    "short": "i2",
    "unsigned_short": "u2",
    "int": "i4",
    "unsigned_int": "u4",
    "vtkidtype": "i4",
    "long": "i8",
    "unsigned_long": "u8",
    "float": "f4",
    "double": "f8",
} | {f"vtktype{sign}int{8 * size}": f"{sign or 'i'}{size}" for sign in ("", "u") for size in (1, 2, 4, 8)}
_COMPONENTS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6}
_COMPONENTS |= dict.fromkeys(["GLOBAL_IDS", "PEDIGREE_IDS", "EDGE_FLAGS"], 1)
_METADATA = re.compile(rb"(?s)\s*+METADATA.*?\n[ \t\r]*+\n(?:\s*+INFORMATION.*?\n[ \t\r]*+\n)?")

_ELEMENTS = {
    1: Element(el.POINT),
    3: Element(el.LINE),
    5: Element(el.TRIANGLE),
    8: Element(el.QUADRANGLE),
    9: Element(el.QUADRANGLE),
    10: Element(el.TETRAHEDRON),
    11: Element(el.HEXAHEDRON),
    12: Element(el.HEXAHEDRON),
    13: Element(el.WEDGE, winding=0),
    14: Element(el.PYRAMID),
    21: el.LINE3,
    22: el.TRIANGLE6,
    23: el.QUADRANGLE8,
    24: el.TETRAHEDRON10,
    25: el.HEXAHEDRON20,
    26: replace(el.WEDGE15, winding=0),
    27: el.PYRAMID13,
    28: el.QUADRANGLE9,
    29: Element(el.HEXAHEDRON, f"{el.HEXAHEDRON20.order} 0347 1256 0145 2367 0123 4567 01234567"),
    32: replace(el.WEDGE18, winding=0),
}
_ON_A_GRID = {8: [0, 1, 3, 2], 11: [0, 1, 3, 2, 4, 5, 7, 6]}  # pixels and voxels


def parse_vtk(content: bytes) -> Listing:
    """Read the points, the cells and their arrays."""
    cursor, listing = _opened(content), Listing()
    nodes: Indices = np.empty(0, dtype=np.int64)
    offsets, sets, count = None, None, 0
    while words := _words(cursor):
        keyword = words[0].upper()
        if keyword == "POINTS":
            points = _values(cursor, 3 * int(words[1]), words[2]).reshape(-1, 3)
            listing.add_nodes(np.arange(len(points)), points)
        elif keyword == "CELLS":
            offsets, nodes = _cells(cursor, int(words[1]), int(words[2]))
        elif keyword == "CELL_TYPES":
            types = cursor.take(int(words[1]), "i4")
            add_cells(listing, types, *(_uncounted(types, nodes) if offsets is None else (offsets, nodes)))
        elif keyword in ("POINT_DATA", "CELL_DATA"):
            sets, count = (
                listing.node_sets if keyword == "POINT_DATA" else listing.element_sets,
                int(words[1]),
            )
        else:
            for name, values in _arrays(cursor, words, count).items():
                if sets is not None and values.dtype.kind == "i" and len(values) == count:
                    add_array(sets, unquote(name), values, np.arange(count))
    return listing


def _opened(content: bytes) -> Cursor:
    """Return a cursor past the header."""
    cursor = Cursor(content)
    cursor.line()
    cursor.until(b"\n")  # the title, which may be blank
    cursor.byte_order = {"ASCII": "", "BINARY": ">"}[decoded(cursor.line()[:20]).upper()]
    dataset = _words(cursor)[1].upper()
    if dataset == "POLYDATA":
        raise InputError("it holds only surfaces (POLYDATA), and no volume cells. Give a closed one as STL.")
    if dataset != "UNSTRUCTURED_GRID":
        raise InputError(f"it holds {dataset[:20]!r}. Save the volume mesh as an unstructured grid.")
    return cursor


def _words(cursor: Cursor) -> list[str]:
    """Return the words of the next line, past any notes on the last array."""
    if notes := _METADATA.match(cursor.content, cursor.position):
        cursor.position = notes.end()
    return decoded(cursor.line()[:1000]).split()


def _cells(cursor: Cursor, count: int, size: int) -> tuple[Indices | None, Indices]:
    """Return offsets and nodes. Before version 5 there are no offsets: each cell begins with its size."""
    if not cursor.content[cursor.position : cursor.position + 80].lstrip().startswith(b"OFFSETS"):
        return None, cursor.take(size, "i4")
    offsets = _values(cursor, count, _words(cursor)[1])
    return offsets, _values(cursor, size, _words(cursor)[1])


def _uncounted(types: Indices, counted: Indices) -> tuple[Indices, Indices]:
    """Return the offsets and nodes of cells that each begin with their size."""
    sizes = _cell_sizes(types)
    offsets = np.concatenate([[0], np.cumsum(sizes)])
    heads = offsets[:-1] + np.arange(len(types))
    if len(counted) != offsets[-1] + len(types) or (counted[heads] != sizes).any():
        raise ValueError("the cells do not match their types")
    return offsets, np.delete(counted, heads)


def _arrays(cursor: Cursor, words: list[str], count: int) -> dict[str, Array]:
    """Read the section that these words begin, and return those of its arrays that may be groups."""
    keyword, colour = words[0].upper(), "unsigned_char" if cursor.byte_order else "float"
    if keyword == "SCALARS":
        cursor.line()  # names the lookup table
        return {words[1]: _values(cursor, count * int(words[3] if words[3:] else 1), words[2])}
    if keyword == "FIELD":
        heads = (_words(cursor) for _ in range(int(words[2])))
        return {head[0]: _values(cursor, int(head[1]) * int(head[2]), head[3]) for head in heads}
    if keyword == "LOOKUP_TABLE":
        _values(cursor, 4 * int(words[2]), colour)
    elif keyword == "COLOR_SCALARS":
        _values(cursor, count * int(words[2]), colour)
    elif keyword == "TEXTURE_COORDINATES":
        _values(cursor, count * int(words[2]), words[3])
    else:
        _values(cursor, count * _COMPONENTS[keyword[:20]], words[2])
    return {}


def _values(cursor: Cursor, count: int, kind: str) -> Array:
    """Return an array of numbers. One of names or bits is passed over."""
    if kind == "string":
        for _ in range(count):
            _pass_name(cursor)
    elif kind == "bit":
        cursor.take(-(-count // 8) if cursor.byte_order else count, "u1")
    else:
        return cursor.take(count, _TYPES[kind.lower()])
    return np.empty(0)


def _pass_name(cursor: Cursor) -> None:
    """In binary a name follows its length, whose first two bits tell whether that has 8, 4, 2 or 1 bytes."""
    if not cursor.byte_order:
        cursor.until(b"\n")
        return
    length = bytes(cursor.take(8 >> (cursor.content[cursor.position] >> 6), "u1").tolist())
    cursor.take(int.from_bytes(length) % (1 << 8 * len(length) - 2), "u1")


def add_cells(listing: Listing, types: Indices, offsets: Indices, nodes: Indices) -> Indices:
    """Add cells whose nodes lie between consecutive `offsets`, and return their labels."""
    if len(offsets) != len(types) + 1 or offsets[0] != 0 or offsets[-1] != len(nodes):
        raise ValueError("the cells do not match their count")
    first, sizes = listing.count, np.diff(offsets)
    for kind, chosen in by_value(types, np.arange(len(types))).items():
        element = _element(kind)
        if (sizes[chosen] != element.size).any():
            raise ValueError(f"a {element.shape.name} does not have {element.size} nodes")
        columns = _ON_A_GRID.get(kind, range(element.size))
        listing.add_elements(element, nodes[offsets[chosen, None] + np.array(columns)], first + chosen)
    return first + np.arange(len(types))


def _cell_sizes(types: Indices) -> Indices:
    """Return the number of nodes of each cell."""
    kinds, inverse = np.unique(types, return_inverse=True)
    return np.array([_element(kind).size for kind in kinds.tolist()], dtype=np.int64)[inverse]


def _element(kind: int) -> Element:
    if kind not in _ELEMENTS:
        raise InputError(
            f"VTK's cell type {kind} is not read. Export linear or quadratic cells, "
            "or apply ParaView's Tetrahedralize filter."
        )
    return _ELEMENTS[kind]
