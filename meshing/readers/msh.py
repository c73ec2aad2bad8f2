"""Gmsh's .msh, versions 2.2 and 4.1, as text or binary. Physical groups become groups.

meshio fails on files saved with Mesh.SaveAll and on quadratic wedges and pyramids, and reserves whatever
a count announces.
"""

import re
from collections import defaultdict

import numpy as np

from meshing.readers import elements as el
from meshing.readers.contents import GROUP_WORDS, Labels, Listing, by_value
from meshing.readers.elements import Element
from meshing.readers.numbers import Cursor, decoded, numbers, runs, whole
from structural.errors import InputError

_HEXAHEDRON = "01 03 04 12 15 23 26 37 45 47 56 67"
_WEDGE = "01 02 03 12 14 25 34 35 45"
_PYRAMID = "01 03 04 12 14 23 24 34"
_ELEMENTS = {
    1: Element(el.LINE),
    2: Element(el.TRIANGLE),
    3: Element(el.QUADRANGLE),
    4: Element(el.TETRAHEDRON),
    5: Element(el.HEXAHEDRON),
    6: Element(el.WEDGE),
    7: Element(el.PYRAMID),
    8: el.LINE3,
    9: el.TRIANGLE6,
    10: el.QUADRANGLE9,
    11: Element(el.TETRAHEDRON, "01 12 20 03 23 13"),
    12: Element(el.HEXAHEDRON, f"{_HEXAHEDRON} 0123 0145 0347 1256 2367 4567 01234567"),
    13: Element(el.WEDGE, f"{_WEDGE} 0134 0235 1245"),
    14: Element(el.PYRAMID, f"{_PYRAMID} 0123"),
    15: Element(el.POINT),
    16: el.QUADRANGLE8,
    17: Element(el.HEXAHEDRON, _HEXAHEDRON),
    18: Element(el.WEDGE, _WEDGE),
    19: Element(el.PYRAMID, _PYRAMID),
}

_Tag = tuple[int, int]  # a dimension, and a number within it
_Members = dict[_Tag, list[Labels]]


def parse_msh(content: bytes) -> Listing:
    """Read the nodes, elements and physical groups, and pass over every other section."""
    cursor, listing = Cursor(content), Listing()
    cursor.until(b"$MeshFormat")
    modern, size = _format(cursor)
    names: dict[_Tag, str] = {}
    physical: dict[_Tag, list[int]] = {}
    members: _Members = defaultdict(list)
    while section := cursor.line():
        end = b"$End" + section[1:]
        if section == b"$PhysicalNames":
            found = re.findall(rb'(?m)^[ \t]*(\d)[ \t]+(\d+)[ \t]+"(.*)"', cursor.until(end))
            names |= {(int(dimension), int(tag)): decoded(name) for dimension, tag, name in found}
            continue
        if section == b"$Entities":
            physical = _entities(cursor, size)
        elif section == b"$Nodes" and modern:
            _nodes(cursor, size, listing)
        elif section == b"$Nodes":
            _old_nodes(cursor, listing)
        elif section == b"$Elements" and modern:
            _elements(cursor, size, listing, physical, members)
        elif section == b"$Elements":
            _old_elements(cursor, listing, members)
            continue
        elif section in (b"$PartitionedEntities", b"$ParametricNodes"):
            raise InputError(
                f"its section {decoded(section)} is not read. Save it whole, in plain version 4.1."
            )
        elif section.startswith(b"$"):
            cursor.until(end)
            continue
        else:
            raise ValueError(f"{decoded(section[:20])!r} stands where a section should begin")
        if cursor.line() != end:
            raise ValueError(f"{decoded(section)} does not end where its counts say")
    for (dimension, tag), labels in members.items():
        listing.element_sets[names.get((dimension, tag)) or f"{GROUP_WORDS[dimension]}_{tag}"] += labels
    if names and not members:
        listing.notices.append(
            "The file names physical groups but puts no element in them, as version 2.2 does with "
            "Mesh.SaveAll. Save it as version 4.1 to keep the groups."
        )
    return listing


def _format(cursor: Cursor) -> tuple[bool, str]:
    """Return whether the version is 4.1, and the type of its counts. Set the cursor's byte order."""
    version, binary, size = cursor.line().split()
    if version not in (b"2", b"2.0", b"2.1", b"2.2", b"4.1"):
        raise InputError(f"version {decoded(version[:8])!r} of .msh is not read. Save it as 4.1 or 2.2.")
    one = cursor.until(b"$EndMeshFormat")
    if int(binary):
        cursor.byte_order = "<" if one.startswith(b"\1") else ">"
    return version == b"4.1", "u4" if int(size) == 4 else "u8"


def _element(kind: int) -> Element:
    if kind not in _ELEMENTS:
        raise InputError(f"Gmsh's element type {kind} is not read. Mesh it with Mesh.ElementOrder = 1 or 2.")
    return _ELEMENTS[kind]


def _entities(cursor: Cursor, size: str) -> dict[_Tag, list[int]]:
    """Return the physical groups of each entity."""
    physical = {}
    for dimension, count in enumerate(cursor.take(4, size)):
        for _ in range(count):
            tag = int(cursor.take(1, "i4")[0])
            cursor.take(6 if dimension else 3, "f8")
            physical[dimension, tag] = np.abs(cursor.take(cursor.take(1, size)[0], "i4")).tolist()
            if dimension:
                cursor.take(cursor.take(1, size)[0], "i4")
    return physical


def _nodes(cursor: Cursor, size: str, listing: Listing) -> None:
    for _ in range(cursor.take(4, size)[0]):
        dimension, _, parametric = cursor.take(3, "i4").tolist()
        count, width = int(cursor.take(1, size)[0]), 3 + (dimension if parametric else 0)
        labels = cursor.take(count, size)
        listing.add_nodes(labels, cursor.take(count * width, "f8").reshape(count, width)[:, :3])


def _elements(
    cursor: Cursor, size: str, listing: Listing, physical: dict[_Tag, list[int]], members: _Members
) -> None:
    for _ in range(cursor.take(4, size)[0]):
        dimension, entity, kind = cursor.take(3, "i4").tolist()
        count, element = int(cursor.take(1, size)[0]), _element(kind)
        rows = cursor.take(count * (1 + element.size), size).reshape(count, 1 + element.size)
        labels = listing.add_elements(element, rows[:, 1:])
        for tag in physical.get((dimension, entity), []):
            members[dimension, tag].append(labels)


def _old_nodes(cursor: Cursor, listing: Listing) -> None:
    count = int(cursor.line())
    if cursor.byte_order:
        words = cursor.take(7 * count, "i4").reshape(count, 7)  # a label, and three doubles in halves
        halves = words[:, 1:].astype(f"{cursor.byte_order}i4", order="C")
        listing.add_nodes(words[:, 0], halves.view(f"{cursor.byte_order}f8"))
    else:
        rows = cursor.take(4 * count, "f8").reshape(count, 4)
        listing.add_nodes(whole(rows[:, 0]), rows[:, 1:])


def _old_elements(cursor: Cursor, listing: Listing, members: _Members) -> None:
    expected = listing.count + int(cursor.line())
    body = cursor.until(b"$EndElements")
    if cursor.byte_order:
        values = np.frombuffer(body, f"{cursor.byte_order}i4", len(body) // 4).astype(np.int64)
        batches = runs(values, slice(0, 3), lambda kind, n, tags: 3 + n * (1 + tags + _element(kind).size))
        tables = [
            (run[0, 0], run[0, 2], run[:, 3:].reshape(len(run) * run[0, 1], -1)[:, 1:]) for run in batches
        ]
    else:
        lines = runs(numbers(body, int), slice(1, 3), lambda kind, tags: 3 + tags + _element(kind).size)
        tables = [(run[0, 1], run[0, 2], run[:, 3:]) for run in lines]
    for kind, tags, rows in tables:
        element = _element(kind)
        labels = listing.add_elements(element, rows[:, tags:])
        for tag, tagged in by_value(rows[:, 0], labels).items():
            if tags and tag:
                members[element.shape.dimension, tag].append(tagged)
    if listing.count != expected:
        raise ValueError(f"it announces {expected:,} elements and lists {listing.count:,}")
