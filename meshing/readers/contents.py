"""What a mesh file lists, under the file's own labels, and the same with every label looked up."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from meshing.readers.elements import Element
from meshing.readers.formats import check_cells, check_groups
from meshing.readers.numbers import Array
from structural.arrays import Floats, Indices
from structural.errors import InputError

Labels = NDArray[Any]  # numbers, or names as bytes

GROUP_WORDS = ("point", "line", "surface", "volume")
"""By dimension: a group that has only a number is called `volume_3`."""

SURFACE = " (surface)"
"""Ends the name of a set that is an Abaqus surface, since a set of nodes or elements may have its name."""

_MOST_VALUES = 256  # an array with more distinct values numbers things rather than groups them
_EXACT = 1 << 24  # beyond this, every number in single precision is whole
_MOST_NAMED, _MOST_CARDS = 5, 200  # in a message
_FARTHEST = 1e30  # a coordinate beyond this is damage, and its powers would overflow


@dataclass(frozen=True, eq=False)
class Block:
    """Elements of one kind."""

    element: Element
    nodes: Indices  # (elements, element.size)
    numbers: Indices  # (elements,), by which groups know them

    @property
    def corners(self) -> Indices:
        """The corner nodes of each element."""
        return self.nodes[:, : self.element.shape.corners]


@dataclass(frozen=True, eq=False)
class FileMesh:
    """A file's mesh, with nodes and elements numbered from zero."""

    nodes: Floats
    blocks: list[Block]
    element_sets: dict[str, Indices]
    node_sets: dict[str, Indices]

    @property
    def solids(self) -> list[Block]:
        """The blocks of volume cells."""
        return [block for block in self.blocks if block.element.shape.dimension == 3]


class ListedTie(NamedTuple):
    """Two sets that the file bonds, by their names, and the widest gap that it allows between them."""

    name: str
    secondary: str
    main: str
    tolerance: float | None


def _shown(label: Any) -> str:
    return repr(label.decode(errors="replace")) if isinstance(label, bytes) else str(label)


@dataclass(eq=False)
class Listing:
    """A parser adds to this as it goes. A set may be given in several pieces."""

    nodes: list[tuple[Labels, Floats]] = field(default_factory=list)
    elements: dict[Element, list[tuple[Labels, Labels]]] = field(default_factory=lambda: defaultdict(list))
    element_sets: dict[str, list[Labels]] = field(default_factory=lambda: defaultdict(list))
    node_sets: dict[str, list[Labels]] = field(default_factory=lambda: defaultdict(list))
    ties: list[ListedTie] = field(default_factory=list)
    unit: float | None = None
    notices: list[str] = field(default_factory=list)
    label_text: Callable[[Any], str] = _shown  # for messages
    count: int = 0  # of elements
    solids: int = 0

    def add_nodes(self, labels: Labels, points: Floats) -> None:
        """Add nodes with up to three coordinates; those left out are zero."""
        if len(labels) != len(points) or not 1 <= points.shape[1] <= 3:
            raise ValueError("the nodes do not match their count")
        if len(labels):
            self.nodes.append((labels, np.pad(points.astype(float), [(0, 0), (0, 3 - points.shape[1])])))

    def add_elements(self, element: Element, nodes: Labels, labels: Labels | None = None) -> Labels:
        """Add a row of node labels for each element. Return their labels: by default, they are counted."""
        if nodes.shape[1] != element.size:
            raise ValueError(f"a {element.shape.name} has {nodes.shape[1]} nodes, not {element.size}")
        if labels is None:
            labels = self.count + np.arange(len(nodes))
        self.count += len(nodes)
        self.solids += len(nodes) if element.shape.dimension == 3 else 0
        check_cells(self.solids)
        if len(nodes):
            self.elements[element].append((labels, nodes))
        return labels

    def resolved(self) -> FileMesh:
        """Look up every label, refusing those that are missing or that stand for two things."""
        if not self.nodes or not self.elements:
            lacking = "elements" if self.nodes else "nodes"
            raise InputError(f"it holds no {lacking}. Mesh the volume, and export the mesh again.")
        check_groups(len({*self.element_sets, *self.node_sets}))
        labels, points = _joined(self.nodes)
        _check_finite(labels, points, self.label_text)
        nodes = _Index("node", self.label_text, labels, points)
        joined = {element: _joined(pieces) for element, pieces in self.elements.items()}
        elements = _Index(
            "element", self.label_text, np.concatenate([labels for labels, _ in joined.values()])
        )
        blocks = [
            Block(element, nodes.find(rows, f"a {element.shape.name}"), elements.find(labels, "the file"))
            for element, (labels, rows) in joined.items()
        ]
        return FileMesh(points, blocks, elements.sets(self.element_sets), nodes.sets(self.node_sets))


def by_value(values: Indices, labels: Labels) -> dict[int, Labels]:
    """Return the labels that carry each value."""
    if len(values) != len(labels):
        raise ValueError("an array does not match its count")
    order = np.argsort(values, kind="stable")
    distinct, starts = np.unique(values[order], return_index=True)
    return dict(zip(distinct.tolist(), np.split(labels[order], starts[1:]), strict=False))


def names_groups(values: Array) -> bool:
    """Tell whether an array holds a few whole numbers, even if it stores them as floats."""
    if values.dtype.kind == "f" and not ((values == np.rint(values)) & (np.abs(values) < _EXACT)).all():
        return False
    return len(np.unique(values)) <= _MOST_VALUES


def add_array(sets: dict[str, list[Labels]], name: str, values: Array, labels: Labels) -> None:
    """Make a set `name_value` of each value in an array that `names_groups`."""
    if names_groups(values):
        for value, members in by_value(values.astype(np.int64), labels).items():
            sets[f"{name}_{value}"].append(members)


def counted(count: int, noun: str) -> str:
    """Return a number with its noun, as "2 hexahedra"."""
    for ending, plural in ("hedron", "hedra"), ("y", "ies"), ("", "s"):
        if count != 1 and noun.endswith(ending):
            return f"{count:,} {noun.removesuffix(ending)}{plural}"
    return f"1 {noun}"


def some(names: Iterable[str]) -> str:
    """Return the first few of these names, for a message."""
    given = list(names)
    more = f" and {len(given) - _MOST_NAMED:,} more" if given[_MOST_NAMED:] else ""
    return ", ".join(name[:80] for name in given[:_MOST_NAMED]) + more


def left_out(counts: Counter[str]) -> list[str]:
    """Return the notice, if one is due, of so many elements of each kind that is not a solid."""
    listed = ", ".join(f"{count:,} {kind[:40]}" for kind, count in list(counts.items())[:_MOST_CARDS])
    return [f"Left out {listed}: only solids have weight and stiffness here."] if listed else []


def unused_cards(kinds: Iterable[str]) -> list[str]:
    """Return the notice, if one is due, of the kinds of card in a solver's input that were passed over."""
    listed = ", ".join(list(dict.fromkeys(kinds))[:_MOST_CARDS])
    cure = "The case gives the materials and the supports, and the only load is the stone's own weight."
    return [f"Did not use the file's {listed}. {cure}"] if listed else []


class _Index:
    """Finds the position of labels. A label may be repeated only for the very same point."""

    def __init__(
        self, noun: str, shown: Callable[[Any], str], labels: Labels, points: Floats | None = None
    ) -> None:
        self.noun, self.shown = noun, shown
        self.order = np.argsort(labels, kind="stable")
        self.labels = labels[self.order]
        again = np.flatnonzero(self.labels[1:] == self.labels[:-1])
        if points is not None:
            again = again[(points[self.order[again]] != points[self.order[again + 1]]).any(axis=1)]
        if len(again):
            raise InputError(
                f"{noun} {shown(self.labels[again[0]])} is defined twice. Renumber the mesh and export it."
            )

    def find(self, labels: Labels, user: str) -> Indices:
        places = np.searchsorted(self.labels, labels).clip(max=len(self.labels) - 1)
        missing = labels[self.labels[places] != labels]
        if len(missing):
            raise InputError(
                f"{user} refers to {self.noun} {self.shown(missing[0])}, which is not among the file's "
                f"{len(self.labels):,} {self.noun}s. Export the whole mesh again."
            )
        return self.order[places]

    def sets(self, sets: dict[str, list[Labels]]) -> dict[str, Indices]:
        return {
            name: self.find(np.concatenate(pieces), f"the group {name!r}")
            for name, pieces in sets.items()
            if any(map(len, pieces))
        }


def _joined(pieces: list[tuple[Labels, Labels]]) -> tuple[Labels, Labels]:
    return np.concatenate([labels for labels, _ in pieces]), np.concatenate([rows for _, rows in pieces])


def _check_finite(labels: Labels, points: Floats, shown: Callable[[Any], str]) -> None:
    wrong = np.flatnonzero(~(np.abs(points) < _FARTHEST).all(axis=1))
    if len(wrong):
        raise InputError(
            f"node {shown(labels[wrong[0]])} is at {tuple(points[wrong[0]].tolist())}, which is not a finite "
            "position. Correct its coordinates, or export the mesh again."
        )
