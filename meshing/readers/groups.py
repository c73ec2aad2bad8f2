"""A file's groups, carried over to the ten-node tetrahedra."""

from collections import defaultdict
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from meshing.readers.contents import SURFACE, FileMesh, some
from meshing.readers.elements import Element
from meshing.topology import distinct, edge_keys, row_keys
from structural.arrays import Indices, Mask
from structural.elements.tet10 import EDGES

Groups = dict[str, Indices]

_NONE: Indices = np.empty(0, dtype=np.int64)
_NODES, _FACES = " (nodes)", " (faces)"


class Carried(NamedTuple):
    """The groups that are not empty, and the nodes of each of the file's sets under its name there."""

    cell_groups: Groups
    node_groups: Groups
    nodes_of: Groups


def carried_groups(
    source: FileMesh, cells: Indices, parents: Indices, number: Indices, notices: list[str]
) -> Carried:
    """Return the file's sets as groups of cells and of nodes.

    `parents` is the file's element that each cell came from, and `number` each of the file's nodes among
    the corners of `cells`, or −1.
    """
    if not source.element_sets and not source.node_sets:
        return Carried({}, {}, {})
    finder = _Finder(source, cells, parents, number)
    cell_groups = _filled({name: finder.cells_of(own) for name, own in source.element_sets.items()})
    faces = _filled({name: distinct(finder.nodes_of_faces(own)) for name, own in source.element_sets.items()})
    nodes = _filled({name: distinct(finder.nodes_of_set(own)) for name, own in source.node_sets.items()})
    for name in {**source.element_sets, **source.node_sets}:
        if name not in cell_groups and name not in faces and name not in nodes:
            notices.append(
                f"Dropped the group {name.removesuffix(SURFACE)!r}, which does not touch the volume elements."
            )
    return Carried(cell_groups, _told_apart(faces, nodes, finder.first, notices), faces | nodes)


def namesakes(name: str) -> list[str]:
    """Return the names that groups of nodes get where the file calls different things `name`."""
    return [name + ending for ending in (_NODES, _FACES, SURFACE)]


def _told_apart(faces: Groups, nodes: Groups, corners: int, notices: list[str]) -> Groups:
    """Make one group of sets with the same name and the same corners, and rename those that differ."""
    by_name: dict[str, Groups] = defaultdict(dict)
    for ending, sets in (_FACES, faces), (_NODES, nodes):
        for name, members in sets.items():
            by_name[name.removesuffix(SURFACE)][name if name.endswith(SURFACE) else name + ending] = members
    groups: Groups = {}
    for name, rivals in by_name.items():
        if len({members[members < corners].tobytes() for members in rivals.values()}) == 1:
            groups[name] = distinct(np.concatenate(list(rivals.values())))
        else:
            groups |= rivals
            notices.append(
                f"Different sets are called {name!r}. They are the groups {some(map(repr, rivals))}."
            )
    return groups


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
        outer = unpaired(covered)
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


def unpaired(faces: Indices) -> Mask:
    """Mark the faces that stand only once. A triangle has one of its corners twice."""
    rows = np.sort(faces, axis=1) + 1
    rows[:, 1:][rows[:, 1:] == rows[:, :-1]] = 0
    _, inverse, counts = np.unique(row_keys(np.sort(rows, axis=1)), return_inverse=True, return_counts=True)
    return counts[inverse] == 1


def _filled(groups: Groups) -> Groups:
    return {name: members for name, members in groups.items() if len(members)}
