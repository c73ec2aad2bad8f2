"""The mesh of an Abaqus or CalculiX input file. Instances, materials, sets and surfaces become groups.

meshio does not place instances, includes files from anywhere, and fails on nodes without z and on GENERATE
without a step.
"""

import re
from collections import Counter
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from meshing.readers import elements as el
from meshing.readers.abaqus_cards import Card, read_cards
from meshing.readers.abaqus_leniency import add_materials, drop_absent, keep_last_nodes
from meshing.readers.abaqus_sets import Scope, Sets, add_surface, folded, label_text
from meshing.readers.contents import SURFACE, ListedTie, Listing, counted, left_out, some, unused_cards
from meshing.readers.elements import Element
from meshing.readers.formats import check_groups, check_size
from meshing.readers.numbers import numbers, whole
from structural.arrays import Floats, Indices
from structural.errors import InputError

_GENERATORS = {"ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy", "import", "symmetricmodelgeneration"}
_USED = {"node", "element", "nset", "elset", "surface", "solidsection", "system", "tie"}
_LAYOUT = {"heading", "preprint", "part", "instance", "assembly", ""}
_JOINTS = {"contact", "contactpair", "equation", "mpc", "coupling", "embeddedelement", "rigidbody"}

_SOLIDS = {
    4: Element(el.TETRAHEDRON),
    5: Element(el.PYRAMID),
    6: Element(el.WEDGE),
    8: Element(el.HEXAHEDRON),
    10: el.TETRAHEDRON10,
    13: el.PYRAMID13,
    15: el.WEDGE15,
    20: el.HEXAHEDRON20,
    27: Element(el.HEXAHEDRON, f"{el.HEXAHEDRON20.order} 01234567 0123 4567 0145 1256 2367 0347"),
}
_FACES = {
    3: Element(el.TRIANGLE),
    4: Element(el.QUADRANGLE),
    6: el.TRIANGLE6,
    8: el.QUADRANGLE8,
    9: el.QUADRANGLE9,
}


class Placement(NamedTuple):
    """A rotation about the origin, and then a translation."""

    rotation: Floats = np.eye(3)
    translation: Floats = np.zeros(3)

    def of(self, points: Floats) -> Floats:
        """Return the points, placed."""
        return points @ self.rotation.T + self.translation


class _Model:
    """Gathers the mesh of every scope, and then their sets, which may refer to any of it."""

    def __init__(self, scopes: list[Scope]) -> None:
        named = {folded(scope.name): scope for scope in scopes}
        if len(named) < len(scopes):
            raise ValueError("two instances have the same name")
        self.listing = Listing(label_text=partial(label_text, sorted(scopes, key=lambda scope: scope.number)))
        self.nodes, self.elements = Sets(named), Sets(named)
        self.not_solid: Counter[str] = Counter()
        self.unread: list[Indices] = []
        self.internal: set[str] = set()
        self.sections: list[tuple[str, Indices]] = []  # the group of a material, and its elements
        self.surplus = 0  # of elements that list too many nodes

    def add_mesh(self, cards: list[Card], scope: Scope, placement: Placement) -> None:
        system = Placement()
        for card in cards:
            if card.keyword == "system":
                system = _system_placement(card)
            elif card.keyword == "node":
                if card.parameters.get("system", "R").upper() != "R":
                    raise InputError("*NODE with SYSTEM=C or S is not read. Write the nodes as x, y, z.")
                rows = card.table(4)
                labels = scope.labelled(whole(rows[:, 0]))
                self.listing.add_nodes(labels, placement.of(system.of(rows[:, 1:])))
                self.nodes.labels.append(labels)
                if "nset" in card.parameters:
                    self.nodes.add(scope.named(card["nset"]), labels)
            elif card.keyword == "element":
                labels = self._add_elements(card, scope)
                self.elements.labels.append(labels)
                if "elset" in card.parameters:
                    self.elements.add(scope.named(card["elset"]), labels)

    def _add_elements(self, card: Card, scope: Scope) -> Indices:
        kind = card["type"].upper()
        if element := _element_of(kind):
            records, surplus = card.records(1 + element.size)
            if records is None:
                raise ValueError(f"not every {kind} has a label and {element.size} nodes")
            rows = scope.labelled(records)
            self.surplus += surplus
            labels = self.listing.add_elements(element, rows[:, 1:], rows[:, 0])
        else:
            firsts = re.findall(rb"\n[ \t]*+(\d+)", re.sub(rb",[ \t\r]*+\n", b",", card.data))
            labels = scope.labelled(numbers(b" ".join(firsts), int))
            self.unread.append(labels)
        if not element or element.shape.dimension < 3:
            self.not_solid[kind] += len(labels)
        elif scope.name:
            self.listing.element_sets[scope.name].append(labels)
        return labels

    def add_sets(self, cards: list[Card], scope: Scope) -> None:
        for card in cards:
            if card.keyword == "nset" and "elset" in card.parameters:
                self._add_nodes_of(card, scope)
            elif card.keyword == "nset":
                self.nodes.read(card, scope)
            elif card.keyword == "elset":
                self.elements.read(card, scope)
                if "internal" in card.parameters:
                    self.internal.add(folded(scope.named(card["elset"])))
        for card in cards:
            if card.keyword == "surface":
                add_surface(self.listing, card, scope, self.nodes, self.elements)
            elif card.keyword == "solidsection" and "material" in card.parameters:
                material = self.elements.spelt(f"material_{card['material']}")
                self.sections.append((material, self.elements.find([card["elset"]], scope)))
        for card in cards:
            if card.keyword == "tie":
                self._add_tie(card, scope)

    def _add_tie(self, card: Card, scope: Scope) -> None:
        name, tolerance = card.parameters.get("name", ""), card.parameters.get("positiontolerance")
        if card.parameters.keys() & {"cyclicsymmetry", "multistage", "fluidperiodic", "fluidcyclic"}:
            self.listing.notices.append(f"Ignored the tie {name!r}, which states a symmetry and not a joint.")
            return
        for line in card.lines():
            keys = [scope.named(surface) + SURFACE for surface in line]
            if len(keys) != 2 or not all(folded(key) in self.nodes.spellings for key in keys):
                raise InputError(
                    f"the tie {name[:80]!r} joins {some(line)}, which are not two surfaces of the file. "
                    "Define each with *SURFACE, or remove the tie."
                )
            secondary, main = map(self.nodes.spelt, keys)
            self.listing.ties.append(
                ListedTie(name, secondary, main, float(tolerance) if tolerance else None)
            )

    def _add_nodes_of(self, card: Card, scope: Scope) -> None:
        members = self.elements.find([card["elset"]], scope)
        for pieces in self.listing.elements.values():
            for labels, rows in pieces:
                self.nodes.add(scope.named(card["nset"]), np.unique(rows[np.isin(labels, members)]))

    def finished(self) -> Listing:
        """Hand the sets over, but for the sets of elements that Abaqus/CAE made for its own use."""
        listing, unread = self.listing, np.concatenate([np.empty(0, dtype=np.int64), *self.unread])
        keep_last_nodes(listing)
        add_materials(listing, self.sections, self.elements)
        for name, pieces in self.nodes.members.items():
            listing.node_sets[name] += pieces
        for name, pieces in self.elements.members.items():
            if folded(name) not in self.internal:
                listing.element_sets[name] += [piece[~np.isin(piece, unread)] for piece in pieces]
        drop_absent(listing, "node", listing.node_sets, self.nodes)
        drop_absent(listing, "element", listing.element_sets, self.elements)
        listing.notices += left_out(self.not_solid)
        if self.surplus:
            listing.notices.append(
                f"Ignored the surplus entries of {counted(self.surplus, 'element')}, as CalculiX does. "
                "Check TYPE= if they are meant as nodes."
            )
        if respelt := self.nodes.respelt | self.elements.respelt:
            pairs = some(f"{name!r} is {first!r}".replace(SURFACE, "") for name, first in respelt.items())
            listing.notices.append(f"Ignored the blanks in names, as CalculiX does: {pairs}.")
        return listing


def parse_abaqus(content: bytes, folder: Path) -> Listing:
    """Read the assembled model. `folder` is the only one from which files may be included."""
    cards = read_cards(content, folder)
    keywords = {card.keyword for card in cards}
    if generators := sorted(keywords & _GENERATORS):
        raise InputError(
            f"*{generators[0].upper()} is not read. Import the file in Abaqus/CAE and write it again, "
            "which lists every node and element."
        )
    own, instances = _assembly(cards)
    bodies = [
        (Scope(card["name"], n), _instance_placement(card), body)
        for n, (card, body) in enumerate(instances, 1)
    ]
    bodies.append((Scope(), Placement(), own))
    model = _Model([scope for scope, _, _ in bodies])
    for scope, placement, body in bodies:
        model.add_mesh(body, scope, placement)
    for scope, _, body in bodies:
        model.add_sets(body, scope)
    listing = model.finished()
    if joints := sorted(keywords & _JOINTS):
        listing.notices.append(
            f"Ignored {', '.join(f'*{joint.upper()}' for joint in joints)}: "
            "elements are bonded where their nodes coincide or a *TIE joins them, and nowhere else."
        )
    known = _USED | _LAYOUT | _JOINTS
    idle = [card.title[:40] for card in cards if card.keyword not in known and card.keyword[:3] != "end"]
    listing.notices += unused_cards(idle)
    return listing


def _assembly(cards: list[Card]) -> tuple[list[Card], list[tuple[Card, list[Card]]]]:
    """Return the model's own cards, and each *INSTANCE with its part's cards and its own."""
    own: list[Card] = []
    parts: dict[str, list[Card]] = {}
    instances, current, size = [], own, 0
    for card in cards:
        if card.keyword in ("part", "instance") and current is not own:
            break
        if card.keyword == "part":
            current = parts[folded(card["name"])] = []
        elif card.keyword == "instance":
            current = list(parts[folded(card["part"])])
            instances.append((card, current))
            size += sum(len(card.data) + 80 for card in current)  # as if each were written out
            check_size(size)
            check_groups(len(instances))
        elif card.keyword in ("endpart", "endinstance"):
            current = own
        else:
            current.append(card)
    if current is not own:
        raise ValueError("*END PART or *END INSTANCE is missing")
    if parts and not instances:
        raise InputError("it has parts, but no instance of any. Add them to the assembly and write it again.")
    return own, instances


def _element_of(name: str) -> Element | None:
    """Return the element of a type, or nothing for a beam, spring, mass or the like."""
    if solid := re.fullmatch(r"(?:D?C3D|SC|CSS)(\d+)([A-Z]*)", name):
        if int(solid[1]) not in _SOLIDS or "V" in solid[2]:
            raise InputError(f"the element type {name} is not read. Use one such as C3D10, C3D8 or C3D20.")
        return _SOLIDS[int(solid[1])]
    if face := re.fullmatch(r"(?:S|STRI|DS|CP[SE]|CAX|(?:SF)?M3D|R3D)(\d)[A-Z5]*", name):
        return _FACES.get(int(face[1]))
    return Element(el.LINE) if re.fullmatch("T3D2H?", name) else None


def _instance_placement(card: Card) -> Placement:
    """*INSTANCE translates by its first line, then turns about the axis a→b of its second, in degrees."""
    from scipy.spatial.transform import Rotation

    first, second = np.concatenate([card.table(7), np.zeros((2, 7))])[:2]
    shift, a, b, angle = first[:3], second[:3], second[3:6], second[6]
    if not angle:
        return Placement(translation=shift)
    rotation = Rotation.from_rotvec(angle * _direction(b - a), degrees=True).as_matrix()
    return Placement(rotation, rotation @ (shift - a) + a)


def _system_placement(card: Card) -> Placement:
    """*SYSTEM gives an origin, then a point on the x axis, then one in the xy plane. Else z stays upright."""
    given = card.lines()
    if not given:
        return Placement()
    rows = card.table(6)
    origin = rows[0, :3]
    if len(given) == 1 and len(given[0]) <= 3:
        return Placement(translation=origin)
    x = rows[0, 3:] - origin
    z = _direction(np.cross(x, rows[1, :3] - origin)) if len(rows) > 1 else np.array([0.0, 0.0, 1.0])
    y = _direction(np.cross(z, x))
    return Placement(np.column_stack([np.cross(y, z), y, z]), origin)


def _direction(vector: Floats) -> Floats:
    length = np.linalg.norm(vector)
    if not 0 < length < np.inf:
        raise ValueError("an axis of *INSTANCE or *SYSTEM has no direction")
    return vector / length
