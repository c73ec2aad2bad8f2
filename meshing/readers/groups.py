"""A file's groups, carried over to the ten-node tetrahedra."""

from collections import defaultdict
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.sparse import csc_array, csr_array

from meshing.readers.contents import FileMesh
from meshing.readers.elements import Element
from meshing.topology import distinct, edge_keys, row_keys
from structural.arrays import Indices, Mask
from structural.elements.tet10 import EDGES

Groups = dict[str, Indices]

_NONE: Indices = np.empty(0, dtype=np.int64)


def carried_groups(
    source: FileMesh, cells: Indices, parents: Indices, number: Indices
) -> tuple[Groups, Groups]:
    """Return the groups of cells and of nodes that are not empty.

    `parents` is the file's element that each cell came from, and `number` each of the file's nodes among
    the corners of `cells`, or −1.
    """
    if not source.element_sets and not source.node_sets:
        return {}, {}
    finder = _Finder(source, cells, parents, number)
    cell_groups, nodes = {}, defaultdict(list)
    for name, members in source.element_sets.items():
        cell_groups[name] = finder.cells_of(members)
        nodes[name].append(finder.nodes_of_faces(members))
    for name, members in source.node_sets.items():
        nodes[name].append(finder.nodes_of_set(members))
    node_groups = {name: distinct(np.concatenate(pieces)) for name, pieces in nodes.items()}
    return _filled(cell_groups), _filled(node_groups)


class _Finder:
    """Finds the cells and nodes of the new mesh that lie in, and on, those of the file."""

    def __init__(self, source: FileMesh, cells: Indices, parents: Indices, number: Indices) -> None:
        self.source, self.cells, self.number = source, cells, number
        count = max(int(block.numbers.max()) for block in source.blocks) + 1
        self.block, self.row = np.full((2, count), -1)
        for index, block in enumerate(source.blocks):
            self.block[block.numbers], self.row[block.numbers] = index, np.arange(len(block.numbers))
        self.children = _incidence(parents[:, None], count)
        self.first = int(cells[:, :4].max()) + 1  # of the nodes amid edges, whose keys ascend
        self.keys = np.empty(int(cells.max()) + 1 - self.first, dtype=np.int64)
        for column, (a, b) in enumerate(EDGES, start=4):
            self.keys[cells[:, column] - self.first] = edge_keys(cells[:, a], cells[:, b])

    def cells_of(self, elements: Indices) -> Indices:
        """Return the cells into which these elements were split."""
        return distinct(self.children[elements].indices)

    def nodes_of_faces(self, elements: Indices) -> Indices:
        """Return the nodes on those of these elements that are points, lines or faces."""
        found = [_NONE]
        for index, block in enumerate(self.source.blocks):
            if block.element.shape.dimension < 3:
                corners = block.corners[self.row[elements[self.block[elements] == index]]]
                found += [self.number[corners].ravel(), self._between(corners)]
        return np.concatenate(found)

    def nodes_of_set(self, members: Indices) -> Indices:
        """Return a set's nodes, with the new ones in its volume, or else on its faces or lines."""
        chosen, in_volume = np.zeros((2, len(self.number)), dtype=bool)
        chosen[members] = True
        near, whole = [], []
        for block, incidence in zip(self.source.solids, self._cells_at_nodes, strict=True):
            touching = distinct(incidence[members].indices)
            rows = block.nodes[touching]
            inside = chosen[rows].all(axis=1)
            in_volume[rows[inside]] = True
            near.append((block.element, rows))
            whole.append(block.numbers[touching[inside]])
        if in_volume.any() and in_volume[members[self.number[members] >= 0]].all():
            return self.cells[self.cells_of(np.concatenate(whole))].ravel()
        return np.concatenate([self.number[members], *self._amid(chosen, near)])

    def _amid(self, chosen: Mask, near: list[tuple[Element, Indices]]) -> list[Indices]:
        """Return the new nodes on the outer faces that the chosen ones cover.

        A set that covers no outer face is a line or an inner surface, and gains the middles of its edges.
        """
        faces = [
            rows[chosen[rows[:, element.columns(face)]].all(axis=1)][:, (*face, face[-1])[:4]]
            for element, rows in near
            for face in element.shape.faces
        ]
        covered = np.concatenate(faces)
        outer = _unpaired(covered)
        found = [self._between(covered[outer] if outer.any() else covered)]
        for element, rows in near:
            for edge in element.shape.edges:
                middle = element.amid.get(frozenset(edge))
                if middle is not None:
                    found.append(self._between(rows[chosen[rows[:, middle]]][:, edge]))
                elif not outer.any():
                    found.append(self._between(rows[chosen[rows[:, edge]].all(axis=1)][:, edge]))
        return found

    def _between(self, corners: Indices) -> Indices:
        """Return the nodes that lie between two corners of one row, as on a face's diagonal."""
        found = [_NONE]
        for first, second in combinations(self.number[corners].T, 2):
            keys = edge_keys(first, second)
            places = np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)
            found.append(self.first + places[self.keys[places] == keys])
        return np.concatenate(found)

    @cached_property
    def _cells_at_nodes(self) -> list[csr_array]:
        return [_incidence(block.nodes, len(self.number)) for block in self.source.solids]


def _incidence(rows: Indices, count: int) -> csr_array:
    """Return a sparse matrix whose row i lists the `rows` in which i stands."""
    starts = np.arange(len(rows) + 1) * rows.shape[1]
    return csc_array((np.ones(rows.size, dtype=bool), rows.ravel(), starts), shape=(count, len(rows))).tocsr()


def _unpaired(faces: Indices) -> Mask:
    """Mark the faces that stand only once. A triangle has one of its corners twice."""
    rows = np.sort(faces, axis=1) + 1
    rows[:, 1:][rows[:, 1:] == rows[:, :-1]] = 0
    _, inverse, counts = np.unique(row_keys(np.sort(rows, axis=1)), return_inverse=True, return_counts=True)
    return counts[inverse] == 1


def _filled(groups: Groups) -> Groups:
    return {name: members for name, members in groups.items() if len(members)}
