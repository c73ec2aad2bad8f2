"""The bends that a file's quadratic cells give to the edges of the tetrahedra made from them.

A diagonal of a face or of a hexahedron passes through its centre. A cell that has no node there has the
centre of the serendipity element.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from meshing.readers.contents import Block
from meshing.readers.curving import Bends, joined
from meshing.readers.elements import Corners, Element, sides
from meshing.readers.split_cells import ROUNDING, bulges
from structural.arrays import Floats


def file_bends(nodes: Floats, solids: list[Block]) -> Bends:
    """Return the bend between each pair of corners of the curved cells: edges first, then diagonals."""
    edges, diagonals = [], []
    for block in solids:
        cells = block.nodes[bulges(nodes, block) > ROUNDING]
        if not len(cells):
            continue
        points = nodes[cells] - nodes[cells[:, :1]]
        least = ROUNDING * np.abs(points).max(axis=(1, 2))
        for ends, shares in _middles(block.element):
            offsets = shares @ points - points[:, ends].mean(axis=1)
            kept = (np.abs(offsets).max(axis=1) > least) & (cells[:, ends[0]] != cells[:, ends[1]])
            if (
                ends in block.element.shape.edges
            ):  # a straight one, too, overrules a collapsed face's diagonal
                edges.append(Bends(cells[:, ends], offsets * kept[:, None]))
            else:
                diagonals.append(Bends(cells[kept][:, ends], offsets[kept]))
    return joined([*edges, *diagonals])


def _middles(element: Element) -> Iterator[tuple[Corners, Floats]]:
    """Yield each pair of corners, and the share of each node in the point halfway between them."""
    shape, amid, node = element.shape, element.amid, np.eye(element.size)

    def on_edges(edges: list[Corners]) -> Floats:
        return node[[amid[frozenset(edge)] for edge in edges]].sum(axis=0)

    def centre(face: Corners) -> Floats:
        if frozenset(face) in amid:
            return node[amid[frozenset(face)]]
        return on_edges([*sides(face)]) / 2 - node[list(face)].sum(axis=0) / 4

    for ends in combinations(range(shape.corners), 2):
        faces = [face for face in shape.faces if set(ends) <= set(face)]
        if ends in shape.edges:
            yield ends, on_edges([ends])
        elif faces:
            yield ends, centre(faces[0])
        elif (whole := frozenset(range(shape.corners))) in amid:
            yield ends, node[amid[whole]]
        else:
            yield ends, on_edges(shape.edges) / 4 - node[: shape.corners].sum(axis=0) / 4
