"""VTK's types of cell, which its legacy and XML formats share."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from meshing.readers import elements as el
from meshing.readers.contents import Listing, by_value, counted
from meshing.readers.elements import Element
from structural.arrays import Indices
from structural.errors import InputError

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
    34: el.TRIANGLE7,
}
_ON_A_GRID = {8: [0, 1, 3, 2], 11: [0, 1, 3, 2, 4, 5, 7, 6]}  # pixels and voxels
_EMPTY, _POINTS, _LINES, _STRIP, _POLYGON, _QUADRATIC_POLYGON = 0, 2, 4, 6, 7, 36
_CHAINS = {_EMPTY: 1, _POINTS: 1, _LINES: 3, _STRIP: 5, _POLYGON: 5, _QUADRATIC_POLYGON: 5}
"""Cells of any number of nodes, and the type of the pieces that they fall into."""

_LINEAR = {30: 9, 31: 13, 33: 12, 35: 3, 37: 14} | {
    first + number: kind for first in (68, 75) for number, kind in enumerate([3, 5, 9, 10, 12, 13, 14])
}
"""Cells of a higher order, among them Lagrange's and Bézier's, and the type that their corners make."""

_QUADRATIC = {(68, 3): 21, (69, 6): 22, (70, 9): 28, (71, 10): 24}
"""Lagrange cells, by type and size, that list their nodes as a quadratic type does."""


class Added(NamedTuple):
    """The labels of the elements that cells gave, and the number of the cell that gave each."""

    labels: Indices
    cells: Indices


def add_cells(listing: Listing, types: Indices, offsets: Indices, nodes: Indices) -> Added:
    """Add cells whose nodes lie between consecutive `offsets`."""
    sizes = np.diff(offsets)
    if len(sizes) != len(types) or offsets[0] != 0 or offsets[-1] != len(nodes) or (sizes < 0).any():
        raise ValueError("the elements do not match their count")
    first, cells, lowered = listing.count, [np.empty(0, dtype=np.int64)], 0
    for kind, alike in by_value(types, np.arange(len(types))).items():
        for size, chosen in by_value(sizes[alike], alike).items():
            element, columns = _pieces(kind, size)
            listing.add_elements(
                element, nodes[offsets[chosen, None, None] + columns].reshape(-1, element.size)
            )
            cells.append(chosen.repeat(len(columns)))
            lowered += len(chosen) if element.shape.dimension == 3 and element.size < size else 0
    if lowered:
        listing.notices.append(
            f"Straightened {counted(lowered, 'element')} of a higher order: only the corners are read."
        )
    return Added(np.arange(first, listing.count), np.concatenate(cells))


def uncounted(types: Indices, values: Indices) -> tuple[Indices, Indices]:
    """Return the offsets and nodes of cells that each begin with their size."""
    kinds, inverse = np.unique(types, return_inverse=True)
    if set(kinds.tolist()) <= _ELEMENTS.keys():
        sizes = np.array([_ELEMENTS[kind].size for kind in kinds.tolist()], dtype=np.int64)[inverse]
    else:
        sizes, head = np.zeros(len(types), dtype=np.int64), 0
        for cell in range(len(types)):
            sizes[cell] = size = max(int(values[head]), 0)
            head += 1 + size
    offsets = np.concatenate([[0], np.cumsum(sizes)])
    heads = offsets[:-1] + np.arange(len(types))
    if len(values) != offsets[-1] + len(types) or (values[heads] != sizes).any():
        raise ValueError("the elements do not match their types")
    return offsets, np.delete(values, heads)


def _pieces(kind: int, size: int) -> tuple[Element, Indices]:
    """Return the element of which a cell of so many nodes is made, and the columns of each such piece."""
    if kind == _QUADRATIC_POLYGON:
        kind, size = _POLYGON, size // 2
    kind = 9 if (kind, size) == (_POLYGON, 4) else _QUADRATIC.get((kind, size), kind)
    if kind in _CHAINS:
        element = _ELEMENTS[_CHAINS[kind]]
        columns = np.arange(size - element.size + 1)[:, None] + np.arange(element.size)
        if kind == _POLYGON:
            columns[:, 0] = 0
        return element, columns
    if kind not in _ELEMENTS and kind not in _LINEAR:
        raise InputError(
            f"VTK's cell type {kind} is not read. Export linear or quadratic elements, "
            "or apply ParaView's Tetrahedralize filter."
        )
    element = _ELEMENTS[_LINEAR.get(kind, kind)]
    if size < element.size or (size > element.size and kind in _ELEMENTS):
        raise ValueError(f"a {element.shape.name} does not have {element.size} nodes")
    return element, np.array([_ON_A_GRID.get(kind, range(element.size))])
