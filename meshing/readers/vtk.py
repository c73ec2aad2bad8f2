"""VTK's legacy unstructured grid, as text or binary, up to version 5.1. Whole numbers become groups.

meshio fails on quadratic wedges and pyramids and on arrays of names, and reserves whatever a count announces.
"""

import re
from urllib.parse import unquote

import numpy as np

from meshing.readers.contents import Listing, add_array
from meshing.readers.numbers import Array, Cursor, decoded
from meshing.readers.vtk_cells import Added, add_cells, uncounted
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
_METADATA = re.compile(rb"\s*+METADATA[ \t\r]*+\n(COMPONENT_NAMES[ \t\r]*+\n)?")
_INFORMATION = re.compile(rb"(?s)\s*+INFORMATION.*?(?:\n[ \t\r]*+\n|\Z)")


def parse_vtk(content: bytes) -> Listing:
    """Read the points, the cells and their arrays."""
    cursor, listing = _opened(content), Listing()
    nodes: Indices = np.empty(0, dtype=np.int64)
    offsets, place, count = None, "", 0
    cells = Added(nodes, nodes)
    while words := _words(cursor):
        keyword = words[0].upper()
        if keyword == "POINTS":
            points = _values(cursor, int(words[1]), words[2], 3).reshape(-1, 3)
            listing.add_nodes(np.arange(len(points)), points)
        elif keyword == "CELLS":
            offsets, nodes = _cells(cursor, int(words[1]), int(words[2]))
        elif keyword == "CELL_TYPES":
            types = cursor.take(int(words[1]), "i4")
            rows = uncounted(types, nodes) if offsets is None else (offsets, nodes)
            cells = add_cells(listing, types, *rows)
        elif keyword in ("POINT_DATA", "CELL_DATA"):
            place, count = keyword, int(words[1])
        else:
            for name, values in _arrays(cursor, words, count).items():
                if place == "POINT_DATA" and len(values) == count:
                    add_array(listing.node_sets, unquote(name), values, np.arange(count))
                elif place == "CELL_DATA" and len(values) == count:
                    add_array(listing.element_sets, unquote(name), values[cells.cells], cells.labels)
    return listing


def _opened(content: bytes) -> Cursor:
    """Return a cursor past the header."""
    cursor = Cursor(content)
    cursor.line()
    cursor.until(b"\n")  # the title, which may be blank
    cursor.byte_order = {"ASCII": "", "BINARY": ">"}[decoded(cursor.line()[:20]).upper()]
    dataset = _words(cursor)[1].upper()
    if dataset == "POLYDATA":
        raise InputError(
            "it holds only surfaces (POLYDATA), and no volume elements. Give a closed one as STL."
        )
    if dataset != "UNSTRUCTURED_GRID":
        raise InputError(f"it holds {dataset[:20]!r}. Save the volume mesh as an unstructured grid.")
    return cursor


def _words(cursor: Cursor) -> list[str]:
    """Return the words of the next line."""
    return decoded(cursor.line()[:1000]).split()


def _cells(cursor: Cursor, count: int, size: int) -> tuple[Indices | None, Indices]:
    """Return offsets and nodes. Before version 5 there are no offsets: each cell begins with its size."""
    if not cursor.content[cursor.position : cursor.position + 80].lstrip().startswith(b"OFFSETS"):
        return None, cursor.take(size, "i4")
    offsets = _values(cursor, count, _words(cursor)[1])
    return offsets, _values(cursor, size, _words(cursor)[1])


def _arrays(cursor: Cursor, words: list[str], count: int) -> dict[str, Array]:
    """Read the section that these words begin, and return those of its arrays that may be groups."""
    keyword, colour = words[0].upper(), "unsigned_char" if cursor.byte_order else "float"
    if keyword == "SCALARS":
        cursor.line()  # names the lookup table
        return {words[1]: _values(cursor, count, words[2], int(words[3] if words[3:] else 1))}
    if keyword == "FIELD":
        heads = (_words(cursor) for _ in range(int(words[2])))
        return {head[0]: _values(cursor, int(head[2]), head[3], int(head[1])) for head in heads}
    if keyword == "LOOKUP_TABLE":
        _values(cursor, int(words[2]), colour, 4)
    elif keyword == "COLOR_SCALARS":
        _values(cursor, count, colour, int(words[2]))
    elif keyword == "TEXTURE_COORDINATES":
        _values(cursor, count, words[3], int(words[2]))
    else:
        _values(cursor, count, words[2], _COMPONENTS[keyword[:20]])
    return {}


def _values(cursor: Cursor, tuples: int, kind: str, components: int = 1) -> Array:
    """Return an array of numbers, and move past the notes on it. One of names or bits is passed over."""
    count, values = tuples * components, np.empty(0)
    if kind == "string":
        for _ in range(count):
            _pass_name(cursor)
    elif kind == "bit":
        cursor.take(-(-count // 8) if cursor.byte_order else count, "u1")
    else:
        values = cursor.take(count, _TYPES[kind.lower()])
    _pass_notes(cursor, components)
    return values


def _pass_notes(cursor: Cursor, components: int) -> None:
    """METADATA may give a line to each component, which is blank for one without a name."""
    if notes := _METADATA.match(cursor.content, cursor.position):
        cursor.position = notes.end()
        for _ in range(components if notes[1] else 0):
            cursor.until(b"\n")
        if information := _INFORMATION.match(cursor.content, cursor.position):
            cursor.position = information.end()


def _pass_name(cursor: Cursor) -> None:
    """In binary a name follows its length, whose first two bits tell whether that has 8, 4, 2 or 1 bytes."""
    if not cursor.byte_order:
        cursor.until(b"\n")
        return
    length = bytes(cursor.take(8 >> (cursor.content[cursor.position] >> 6), "u1").tolist())
    cursor.take(int.from_bytes(length) % (1 << 8 * len(length) - 2), "u1")
