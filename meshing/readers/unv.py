"""The universal file of I-DEAS, as Salome, Gmsh and NX write it. meshio does not read it."""

import re
from collections import Counter

import numpy as np

from meshing.readers import elements as el
from meshing.readers.contents import Listing, add_array, left_out, unused_cards
from meshing.readers.elements import Element, Shape
from meshing.readers.numbers import Array, Cursor, decoded, numbers, runs, whole
from structural.arrays import Indices
from structural.errors import InputError

_DELIMITER = re.compile(rb"(?m)^[ \t]{0,5}-1[ \t\r]*+(?:\n|\Z)")
_UNITS, _NODES, _ELEMENTS = "164", ("781", "2411"), "2412"
_GROUPS = {"2417": 2, "2429": 2, "2430": 2, "2432": 2, "2435": 4, "2452": 4, "2467": 4, "2477": 4}
"""The datasets of groups, and the numbers that each gives to a member."""

_HEADINGS = ("151", "2400", "2420")  # the last lists systems of axes, but nodes are given in the part's own
_OUTDATED = ("15", "71", "780")
_NODE, _ELEMENT = 7, 8  # the kinds of member
_BEAMS = range(11, 33)  # which have a record of their section before their nodes
_SOLIDS = (*range(101, 120), 312)

# Each kind's nodes in the file's order: a corner, or the two corners between which the node lies.
_ORDERS: list[tuple[Shape, str, tuple[int, ...]]] = [
    (el.LINE, "0 1", (11, 21, 22)),
    (el.LINE, "0 01 1", (22, 23, 24)),
    (el.TRIANGLE, "0 1 2", (41, 51, 61, 74, 81, 91)),
    (el.TRIANGLE, "0 01 1 12 2 20", (42, 52, 62, 72, 82, 92)),
    (el.QUADRANGLE, "0 1 2 3", (44, 54, 64, 71, 84, 94)),
    (el.QUADRANGLE, "0 01 1 12 2 23 3 30", (45, 55, 65, 75, 85, 95)),
    (el.TETRAHEDRON, "0 1 2 3", (111,)),
    (el.TETRAHEDRON, "0 01 1 12 2 20 03 13 23 3", (118,)),
    (el.PYRAMID, "0 1 2 3 4", (119, 312)),
    (el.PYRAMID, "0 01 1 12 2 23 3 30 04 14 24 34 4", (114,)),
    (el.WEDGE, "0 1 2 3 4 5", (101, 112)),
    (el.WEDGE, "0 01 1 12 2 20 03 14 25 3 34 4 45 5 53", (102, 113)),
    (el.HEXAHEDRON, "0 1 2 3 4 5 6 7", (104, 115)),
    (el.HEXAHEDRON, "0 01 1 12 2 23 3 30 04 15 26 37 4 45 5 56 6 67 7 74", (105, 116)),
]
_KINDS = {
    (kind, len(text.split())): (shape, text.split()) for shape, text, kinds in _ORDERS for kind in kinds
}


def parse_unv(content: bytes) -> Listing:
    """Read the unit, nodes, elements and groups. Each dataset stands between two lines of -1."""
    parts = _DELIMITER.split(content)
    if len(parts) % 2 == 0 or any(part.strip() for part in parts[2:-1:2]):
        raise ValueError("a dataset does not end with -1")
    listing, idle = Listing(), []
    tables: list[Indices] = []
    for part in parts[1::2]:
        head, _, data = part.lstrip().partition(b"\n")
        number = decoded(head.strip()[:20])
        if number == _UNITS:
            listing.unit = _unit(data)
        elif number in _NODES:
            rows = _table(numbers(data), 7, "node")
            listing.add_nodes(whole(rows[:, 0]), rows[:, 4:])
        elif number == _ELEMENTS:
            tables += runs(numbers(data, int), slice(1, 6), _width)
        elif number in _GROUPS:
            _add_groups(listing, Cursor(data), _GROUPS[number])
        elif number in _OUTDATED:
            raise InputError(f"its dataset {number} is not read. Export it with the datasets 2411 and 2412.")
        elif number not in _HEADINGS:
            idle.append(f"dataset {number}")
    _add_elements(listing, tables)
    listing.notices += unused_cards(idle)
    return listing


def _unit(data: bytes) -> float:
    """The second line begins with the file's units of length in a metre."""
    factor = float(numbers(data.strip().partition(b"\n")[2])[0])
    if not 0 < factor < np.inf:
        raise ValueError(f"its unit of length is 1/{factor} m")
    return 1 / factor


def _table(values: Array, width: int, noun: str) -> Array:
    if len(values) % width:
        raise ValueError(f"not every {noun} has {width} numbers")
    return values.reshape(-1, width)


def _width(kind: int, section: int, material: int, colour: int, size: int) -> int:
    return 6 + 3 * (kind in _BEAMS) + size


def _add_elements(listing: Listing, tables: list[Indices]) -> None:
    """Add the elements, with a group for each material if the solids have several."""
    others: Counter[str] = Counter()
    unread: list[Indices] = [np.empty(0, dtype=np.int64)]
    solids: list[Indices] = [np.empty((0, 6), dtype=np.int64)]
    for rows in tables:
        kind, size = int(rows[0, 1]), int(rows[0, 5])
        if (kind, size) in _KINDS:
            shape, words = _KINDS[kind, size]
            columns = sorted(range(size), key=lambda column: len(words[column]))
            element = Element(shape, " ".join(word for word in words if len(word) > 1))
            listing.add_elements(element, rows[:, -size:][:, columns], rows[:, 0])
            solids += [rows[:, :6]] if shape.dimension == 3 else []
        elif kind in _SOLIDS:
            raise InputError(
                f"its elements of type {kind} with {size} nodes are not read. "
                "Export linear or quadratic elements."
            )
        else:
            others[f"of type {kind}"] += len(rows)
            unread.append(rows[:, 0])
    gone, heads = np.concatenate(unread), np.concatenate(solids)
    for name, pieces in listing.element_sets.items():
        listing.element_sets[name] = [piece[~np.isin(piece, gone)] for piece in pieces]
    if len(np.unique(heads[:, 3])) > 1:
        add_array(listing.element_sets, "material", heads[:, 3], heads[:, 0])
    listing.notices += left_out(others)


def _add_groups(listing: Listing, cursor: Cursor, width: int) -> None:
    """A group has a line that ends in its size, a line for its name, and then its members."""
    while head := cursor.line():
        counts = numbers(head, int)
        name = decoded(cursor.until(b"\n").strip()) or f"group_{counts[0]}"
        members = cursor.take(width * int(counts[-1]), "i8").reshape(-1, width)
        for kind, sets in (_NODE, listing.node_sets), (_ELEMENT, listing.element_sets):
            if (members[:, 0] == kind).any():
                sets[name].append(members[members[:, 0] == kind, 1])
