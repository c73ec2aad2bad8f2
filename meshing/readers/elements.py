"""The kinds of element. A format's node order is told by the corners between which each further node lies."""

from dataclasses import dataclass

Corners = tuple[int, ...]


def _parsed(text: str) -> tuple[Corners, ...]:
    return tuple(tuple(map(int, word)) for word in text.split())


@dataclass(frozen=True)
class Shape:
    """A solid's `faces` run anticlockwise seen from outside, in Abaqus's order. Others are their own face."""

    name: str
    dimension: int
    corners: int
    faces: tuple[Corners, ...]

    @property
    def edges(self) -> list[Corners]:
        """Each pair of corners that an edge joins."""
        return sorted({(min(ends), max(ends)) for face in self.faces for ends in sides(face)})


POINT = Shape("point", 0, 1, _parsed("0"))
LINE = Shape("line", 1, 2, _parsed("01"))
TRIANGLE = Shape("triangle", 2, 3, _parsed("012"))
QUADRANGLE = Shape("quadrangle", 2, 4, _parsed("0123"))
TETRAHEDRON = Shape("tetrahedron", 3, 4, _parsed("021 013 123 203"))
PYRAMID = Shape("pyramid", 3, 5, _parsed("0321 014 124 234 304"))
WEDGE = Shape("wedge", 3, 6, _parsed("021 345 0143 1254 2035"))
HEXAHEDRON = Shape("hexahedron", 3, 8, _parsed("0321 4567 0154 1265 2376 3047"))


@dataclass(frozen=True)
class Element:
    """A shape as one format lists its nodes: the corners, then one node amid each word of `order`.

    `winding` is the sign that the format gives a sound cell's volume, or 0 if its writers disagree.
    """

    shape: Shape
    order: str = ""
    winding: int = 1

    @property
    def size(self) -> int:
        """The number of nodes."""
        return self.shape.corners + len(self.order.split())

    @property
    def amid(self) -> dict[frozenset[int], int]:
        """The column of the node that lies amid each set of corners."""
        words = _parsed(self.order)
        return {frozenset(word): column for column, word in enumerate(words, self.shape.corners)}

    def columns(self, face: Corners) -> list[int]:
        """Return the columns of a face's nodes: its corners, those on its sides, and its centre."""
        amid = self.amid
        places = dict.fromkeys(map(frozenset, [*sides(face), face]))
        return [*face, *(amid[place] for place in places if place in amid)]


def sides(face: Corners) -> list[tuple[int, int]]:
    """Return the two ends of each side of a face, in turn."""
    return list(zip(face, face[1:] + face[:1], strict=True))


LINE3 = Element(LINE, "01")
TRIANGLE6 = Element(TRIANGLE, "01 12 20")
TRIANGLE7 = Element(TRIANGLE, "01 12 20 012")
QUADRANGLE8 = Element(QUADRANGLE, "01 12 23 30")
QUADRANGLE9 = Element(QUADRANGLE, "01 12 23 30 0123")

# VTK's orders, which most formats share.
TETRAHEDRON10 = Element(TETRAHEDRON, "01 12 20 03 13 23")
PYRAMID13 = Element(PYRAMID, "01 12 23 30 04 14 24 34")
WEDGE15 = Element(WEDGE, "01 12 20 34 45 53 03 14 25")
WEDGE18 = Element(WEDGE, f"{WEDGE15.order} 0143 1254 2035")
HEXAHEDRON20 = Element(HEXAHEDRON, "01 12 23 30 45 56 67 74 04 15 26 37")

# Code_Aster and Nastran go from the bottom up: its edges, the upright ones, and then those of the top.
RISING_WEDGE15 = Element(WEDGE, "01 12 20 03 14 25 34 45 53")
RISING_HEXAHEDRON20 = Element(HEXAHEDRON, "01 12 23 30 04 15 26 37 45 56 67 74")
