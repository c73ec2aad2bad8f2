"""A piece of stone that is left out of a monument."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from structural.arrays import Floats
from structural.geometry.convex import cofactors, planes_through
from structural.geometry.monument import BLOCK_WIDTH, Monument

CutKind = Literal["notch", "platform", "trough", "parapet"]


@dataclass(frozen=True, eq=False)
class Cut:
    """A parallelepiped, spanned from `corner` by the rows of `edges`, taken out of the monument.

    Only the three faces that meet at `corner` can touch stone; the others lie in the open air or in another
    cut. But stone may also touch the far ends of the first two edges of a `closed` one. A "trough" is the
    lane behind a parapet, and a "parapet" is the air above that wall.
    """

    corner: Floats
    edges: Floats
    kind: CutKind = "notch"
    closed: bool = False

    def planes(self) -> Floats:
        """Return those faces as rows (n, d), where n·p + d is the distance of p into the cut."""
        normals, volume = cofactors(self.edges)
        near = planes_through(self.corner, normals / volume)
        far = planes_through(self.corner + self.edges.sum(axis=0), -normals / volume)
        return np.vstack([near, far[:2]]) if self.closed else near

    def bounds(self) -> Floats:
        """Return the least and the greatest corner (2, 3) of the box round the cut."""
        return self.corner + np.array([self.edges.clip(max=0), self.edges.clip(min=0)]).sum(axis=1)

    def turned(self, quarters: int) -> "Cut":
        """Return the cut after so many quarter turns anticlockwise about the axis."""
        turn = quarter_turns(quarters)
        return Cut(self.corner @ turn, self.edges @ turn, self.kind, self.closed)


def overshoot(monument: Monument) -> float:
    """Return by how far a cut passes the faces, so that no two surfaces coincide: 1 m with Khufu's blocks."""
    return monument.block_width / BLOCK_WIDTH


def quarter_turns(count: int) -> Floats:
    """Return the matrix that turns rows of coordinates anticlockwise about the axis by so many quarters."""
    cosine, sine = ((1, 0), (0, 1), (-1, 0), (0, -1))[count % 4]
    return np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]], dtype=float)
