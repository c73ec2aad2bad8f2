"""The mesh of a Nastran deck. Properties, materials and sets of constrained nodes become groups.

meshio needs BEGIN BULK, which Gmsh does not write, and takes coordinates in a local system for global ones.
"""

from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from meshing.readers import elements as el
from meshing.readers.contents import GROUP_WORDS, Listing, by_value, counted, left_out, unused_cards
from meshing.readers.elements import Element
from meshing.readers.nastran_cards import Fields, as_one_deck, bulk_cards, label, real
from structural.arrays import Floats, Indices
from structural.errors import InputError

_ELEMENTS = {
    "CTETRA": el.TETRAHEDRON10,
    "CPYRAM": el.PYRAMID13,
    "CPYRA": el.PYRAMID13,
    "CPENTA": el.RISING_WEDGE15,
    "CHEXA": el.RISING_HEXAHEDRON20,
    **dict.fromkeys(["CTRIA3", "CTRIAR", "CTRIA6"], Element(el.TRIANGLE)),
    **dict.fromkeys(["CQUAD4", "CQUADR", "CQUAD8", "CQUAD"], Element(el.QUADRANGLE)),
    **dict.fromkeys(["CROD", "CBAR", "CBEAM"], Element(el.LINE)),
}
"""The most nodes that are read of each card. A solid may give only its corners."""

_SYSTEMS = ("CORD2R", "CORD2C", "CORD2S")
_USED = {"GRID", "GRDSET", "ENDDATA", *_SYSTEMS, *_ELEMENTS}


def parse_nastran(content: bytes, folder: Path) -> Listing:
    """Read the bulk data. `folder` is the only one from which files may be included."""
    cards: dict[str, list[Fields]] = defaultdict(list)
    for card in bulk_cards(as_one_deck(content, folder)):
        cards[card[0]].append(card)
    listing, kinds = Listing(), list(cards)
    if "ENDDATA" not in cards:
        listing.notices.append("The file does not end with ENDDATA. Check that it is not cut short.")
    nodes = _add_nodes(listing, cards)
    for kind in kinds:
        if kind in _ELEMENTS:
            _add_elements(listing, _ELEMENTS[kind], cards[kind])
    for card in cards["PSOLID"]:
        members = listing.element_sets.get(f"volume_{label(card[1])}", [])
        listing.element_sets[f"material_{label(card[2])}"] += members
    _add_constrained(listing, cards, nodes)
    others = [kind for kind in kinds if kind in _ELEMENTS and _ELEMENTS[kind].shape.dimension < 3]
    listing.notices += left_out(Counter({kind: len(cards[kind]) for kind in others}))
    listing.notices += unused_cards(kind for kind in kinds if kind not in _USED and kind != "PSOLID")
    return listing


def _add_nodes(listing: Listing, cards: dict[str, list[Fields]]) -> Indices:
    """Add the nodes in the basic system, and return their labels."""
    grids, usual = cards["GRID"], cards["GRDSET"][0][2] if cards["GRDSET"] else ""
    labels = np.array([label(card[1]) for card in grids], dtype=np.int64)
    systems = np.array([label(card[2] or usual) for card in grids], dtype=np.int64)
    points = np.array([_reals(card[3:6], 3) for card in grids]).reshape(-1, 3)
    defined = {label(card[1]): card for kind in _SYSTEMS for card in cards[kind]}
    for system, rows in by_value(systems, np.arange(len(grids))).items():
        points[rows] = _in_basic(points[rows], system, defined)
    listing.add_nodes(labels, points)
    return labels


def _reals(fields: Fields, count: int) -> list[float]:
    return [real(field) for field in fields] + [0.0] * (count - len(fields))


def _in_basic(points: Floats, system: int, defined: dict[int, Fields]) -> Floats:
    """Place points given in a system. CORD2 gives its origin, a point on z and one in the xz plane."""
    if not system:
        return points
    if system not in defined:
        raise InputError(
            f"its nodes use the coordinate system {system}, which no CORD2R, CORD2C or CORD2S defines. "
            "Export the nodes in the basic system."
        )
    card, others = defined[system], {number: card for number, card in defined.items() if number != system}
    origin, on_z, in_xz = _in_basic(np.reshape(_reals(card[3:12], 9), (3, 3)), label(card[2]), others)
    y = np.cross(on_z - origin, in_xz - origin)
    axes = np.array([np.cross(y, on_z - origin), y, on_z - origin])
    if not y.any():
        raise ValueError(f"the three points of the coordinate system {system} lie on a line")
    r, (theta, phi) = points[:, 0], np.radians(points[:, 1:].T)
    if card[0] == "CORD2C":
        points = np.column_stack([r * np.cos(theta), r * np.sin(theta), points[:, 2]])
    elif card[0] == "CORD2S":
        points = (r * [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]).T
    return origin + points @ (axes / np.linalg.norm(axes, axis=1, keepdims=True))


def _add_elements(listing: Listing, element: Element, cards: list[Fields]) -> None:
    """Add the cards of one kind. A solid that lacks any of its mid-side nodes is read by its corners."""
    width, corners = 2 + element.size, element.shape.corners
    rows = np.zeros((len(cards), width), dtype=np.int64)
    for row, card in zip(rows, cards, strict=True):
        fields = card[1 : 1 + width]
        row[: len(fields)] = [label(field) for field in fields]
    complete, middles = rows[:, 2:].all(axis=1), rows[:, 2 + corners :].any(axis=1)
    for kind, chosen in (element, complete), (Element(element.shape), ~complete):
        listing.add_elements(kind, rows[chosen, 2 : 2 + kind.size], rows[chosen, 0])
    if partial := int((middles & ~complete).sum()):
        listing.notices.append(f"Straightened {counted(partial, 'element')} with only some mid-side nodes.")
    for number, members in by_value(rows[:, 1], rows[:, 0]).items():
        if number:
            listing.element_sets[f"{GROUP_WORDS[element.shape.dimension]}_{number}"].append(members)


def _add_constrained(listing: Listing, cards: dict[str, list[Fields]], nodes: Indices) -> None:
    """Make a group `spc_N` of the nodes of each set of constraints, which the case may name as a support."""
    members: dict[int, list[int]] = defaultdict(list)
    for card in cards["SPC"]:
        members[label(card[1])] += [label(field) for field in card[2:6:3]]
    for card in cards["SPC1"]:
        if card[4] == "THRU":
            members[label(card[1])] += nodes[(nodes >= label(card[3])) & (nodes <= label(card[5]))].tolist()
        else:
            members[label(card[1])] += [label(field) for field in card[3:] if field.isdecimal()]
    for number, labels in members.items():
        listing.node_sets[f"spc_{number}"].append(np.intersect1d(labels, nodes).astype(np.int64))
