"""The sets and surfaces of an Abaqus model. Names ignore case and blanks, and an instance owns labels."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from meshing.readers import elements as el
from meshing.readers.abaqus_cards import Card
from meshing.readers.contents import SURFACE, Listing
from meshing.readers.elements import Element
from meshing.readers.groups import unpaired
from meshing.readers.numbers import numbers
from structural.arrays import Indices, Mask

_SPAN = 1 << 32  # of the labels of one instance
_NONE: Indices = np.empty(0, dtype=np.int64)


@dataclass(frozen=True)
class Scope:
    """An instance, or the model itself, which has no name and the number zero."""

    name: str = ""
    number: int = 0

    def named(self, name: str) -> str:
        """Return the name by which the model knows one of this scope's."""
        return f"{self.name}.{name}" if self.name else name

    def labelled(self, labels: Indices) -> Indices:
        """Return labels that no other scope has."""
        wrong = labels[(labels < 0) | (labels >= _SPAN)]
        if len(wrong):
            raise ValueError(f"{wrong[0]} stands where a label should")
        return labels + self.number * _SPAN


def folded(name: str) -> str:
    """Return a name as CalculiX compares it: without blanks, and in one case."""
    return "".join(name.lower().split())


def label_text(scopes: list[Scope], label: int) -> str:
    """Return a label as the file would write it, such as Wall-1.17."""
    return scopes[label // _SPAN].named(str(label % _SPAN))


@dataclass(eq=False)
class Sets:
    """The sets of nodes, or those of elements. All `labels` are given before any card is read."""

    scopes: dict[str, Scope]  # by name, folded
    labels: list[Indices] = field(default_factory=list)
    members: dict[str, list[Indices]] = field(default_factory=lambda: defaultdict(list))
    spellings: dict[str, str] = field(default_factory=dict)
    respelt: dict[str, str] = field(default_factory=dict)  # names that differ from a set's in their blanks

    def add(self, name: str, labels: Indices) -> None:
        """Add to a set, which keeps the spelling that it was first given."""
        self.members[self.spelt(name)].append(labels)

    def spelt(self, name: str) -> str:
        """Return a name as it was first given."""
        first = self.spellings.setdefault(folded(name), name)
        if first.lower() != name.lower():
            self.respelt[name] = first
        return first

    def defined(self, labels: Indices) -> Mask:
        """Mark the labels that the model has."""
        return np.searchsorted(self._sorted, labels) < np.searchsorted(self._sorted, labels, side="right")

    def read(self, card: Card, scope: Scope) -> None:
        """Add what *NSET or *ELSET lists: labels, ranges of them, or other sets."""
        owner = self.scopes[folded(card["instance"])] if "instance" in card.parameters else scope
        if "generate" in card.parameters:
            labels = np.concatenate([_NONE, *(self._generated(line, owner) for line in card.lines())])
        elif card.data.translate(None, b"0123456789, \t\r\n"):
            labels = self.find([word for line in card.lines() for word in line], owner)
        else:
            labels = owner.labelled(numbers(card.data.replace(b",", b" "), int))
        self.add(scope.named(card[card.keyword]), labels)

    def find(self, words: list[str], scope: Scope) -> Indices:
        """Return what these labels and names stand for. Either may follow an instance's name and a dot."""
        found = [_NONE]
        for word in dict.fromkeys(words):
            name = folded(scope.named(word))
            instance, _, label = name.rpartition(".")
            if name in self.spellings:
                found += self.members[self.spelt(scope.named(word))]
            elif label.isdecimal() and instance in self.scopes:
                found.append(self.scopes[instance].labelled(np.array([int(label)], dtype=np.int64)))
            else:
                raise ValueError(f"the set {word[:80]!r} is used, but not defined")
        return np.unique(np.concatenate(found))

    def _generated(self, line: list[str], scope: Scope) -> Indices:
        """Return those labels from first to last, in steps, that the model has."""
        first, last, step = (int(word) for word in [*line, "1"][:3])
        if step < 1 or last < first:
            raise ValueError(f"GENERATE cannot count from {first} to {last} in steps of {step}")
        ends = scope.labelled(np.array([first, last + 1], dtype=np.int64))
        within = self._sorted[slice(*np.searchsorted(self._sorted, ends))]
        return within[(within - ends[0]) % step == 0]

    @cached_property
    def _sorted(self) -> Indices:
        return np.sort(np.concatenate([_NONE, *self.labels]))


def add_surface(listing: Listing, card: Card, scope: Scope, nodes: Sets, elements: Sets) -> None:
    """Make a group of the nodes, or of the elements' faces S1 to S6, that *SURFACE lists.

    Elements that are listed without a face give those of their faces that they do not share.
    """
    name, kind = scope.named(card["name"]), card.parameters.get("type", "element").lower()
    key = nodes.spelt(name + SURFACE)
    if kind == "node":
        listing.node_sets[key].append(nodes.find([line[0] for line in card.lines()], scope))
        return
    sides = defaultdict(list)
    for line in card.lines():
        sides["".join(line[1:2]).upper()].append(line[0])
    if kind != "element" or not set(sides) <= {"", *(f"S{number}" for number in range(1, 7))}:
        listing.notices.append(f"Dropped the surface {name!r}, which does not list faces S1 to S6.")
        return
    for side, words in sides.items():
        members = elements.find(words, scope)
        for corners in _faces(listing, members, int(side[1]) - 1) if side else _free_faces(listing, members):
            face = Element(el.TRIANGLE if corners.shape[1] == 3 else el.QUADRANGLE)
            labels = -1 - listing.count - np.arange(len(corners))  # the file's own are not negative
            listing.element_sets[key].append(listing.add_elements(face, corners, labels))


def _free_faces(listing: Listing, members: Indices) -> list[Indices]:
    """Return the corners of the faces that only one of these solids has."""
    tables = [corners for side in range(6) for corners in _faces(listing, members, side)]
    faces = np.concatenate([_NONE.reshape(0, 4), *(rows[:, [0, 1, 2, -1]] for rows in tables)])
    free = faces[unpaired(np.unique(faces, return_inverse=True)[1].reshape(-1, 4))]
    three = free[:, 2] == free[:, 3]
    return [free[three, :3], free[~three]]


def _faces(listing: Listing, members: Indices, side: int) -> list[Indices]:
    """Return the corners of one face of each of these solids. A shape lists its faces in Abaqus's order."""
    scopes = set(np.unique(members // _SPAN).tolist())
    return [
        rows[np.isin(labels, members)][:, element.shape.faces[side]]
        for element, pieces in listing.elements.items()
        if element.shape.dimension == 3 and side < len(element.shape.faces)
        for labels, rows in pieces
        if labels[0] // _SPAN in scopes
    ]
