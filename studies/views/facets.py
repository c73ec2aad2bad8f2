"""The triangles that bound what stands, found without handing the cells to VTK.

Each lies in one cell and is known by barycentric coordinates, so that the cell's own shape functions
give the field on it.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from structural.arrays import Floats, Indices, Mask, Point
from structural.elements.surfaces import Surfaces
from structural.elements.tet10 import FACES
from structural.mesh import Mesh

_SET_BACK = 1e-6  # of the cells' extent across a plane, so that it misses any faces that lie in it
_OVERLAP = 1e-5  # likewise, by which two sections cross, since their triangles do not meet corner to corner
_CORNERS = np.eye(4)
# By the count of a cell's kept corners, which come first: the edges on which a section's triangles end.
_SECTIONS = (
    (1, [(0, 1), (0, 2), (0, 3)]),
    (2, [(0, 2), (0, 3), (1, 3)]),
    (2, [(0, 2), (1, 3), (1, 2)]),
    (3, [(0, 3), (1, 3), (2, 3)]),
)


class Plane(NamedTuple):
    """A plane through `origin`, in m. `normal` points to the side that is taken away."""

    origin: Point
    normal: Point


class Rise(NamedTuple):
    """The regions of a lift, and the height in m that they have reached."""

    regions: Mask
    height: float


class Facets(NamedTuple):
    """Triangles, anticlockwise from outside."""

    cell: Indices  # (triangles,)
    weights: Floats  # (triangles, 3, 4), λ at each corner

    def corners(self, mesh: Mesh) -> Floats:
        """Return the corners (triangles, 3, 3) in m, as if the cells were straight."""
        return self.weights @ mesh.nodes[mesh.cells[self.cell, :4]]

    def faces_along_sides(self) -> Mask:
        """Mark for each side (triangles, 3, 4) the faces of the cell in which it lies."""
        on_face = self.weights == 0
        return on_face & np.roll(on_face, -1, axis=1)


def exposed_faces(borders: Surfaces, standing: Mask, *, joints: bool = False) -> Indices:
    """Return the `standing` regions' faces that are open to the air, or with `joints` all their faces."""
    return np.flatnonzero(standing[borders.region] & (joints | ~borders.against(standing)))


def visible_facets(
    borders: Surfaces,
    standing: Mask,
    cut: Sequence[Plane] = (),
    *,
    joints: bool = False,
    rise: Rise | None = None,
) -> Facets:
    """Return the boundary of the `standing` regions, less what lies in front of all the planes of `cut`.

    With `joints`, the faces between two standing regions count too. With a `rise`, its lift is unfinished.
    """
    mesh, shown = borders.mesh, exposed_faces(borders, standing, joints=joints)
    if rise is not None:  # rock may stand higher than the lift round it
        bare = borders.against(rise.regions) & (mesh.spans[1][borders.cell] > rise.height)
        shown = np.union1d(shown, np.flatnonzero(bare & (standing & ~rise.regions)[borders.region]))
    skin = Facets(borders.cell[shown], _CORNERS[FACES[borders.side[shown], :3]])
    if rise is not None:
        skin = _joined([_built(mesh, skin, rise), section_facets(mesh, rise.regions, _level(mesh, rise))])
    if not cut:
        return skin
    heights = [_heights(mesh, plane) for plane in cut]
    pieces = [left_by(mesh, skin, cut)]
    for index, plane in enumerate(cut):
        section = section_facets(mesh, standing, plane, rise)
        for other in heights[:index] + heights[index + 1 :]:
            section = _behind(mesh, section, -other - _OVERLAP * np.ptp(other))
        pieces.append(section)
    return _joined(pieces)


def left_by(mesh: Mesh, facets: Facets, cut: Sequence[Plane]) -> Facets:
    """Return triangles without what lies in front of all the planes of `cut`."""
    pieces = []
    for plane in cut:
        pieces.append(_behind(mesh, facets, heights := _heights(mesh, plane)))
        facets = _behind(mesh, facets, -heights)
    return _joined(pieces) if cut else facets


def section_facets(mesh: Mesh, standing: Mask, plane: Plane, rise: Rise | None = None) -> Facets:
    """Return where a plane passes through the `standing` regions, as far as they have risen."""
    section = _facing(mesh, _section(mesh, standing, _heights(mesh, plane)), plane)
    return section if rise is None else _built(mesh, section, rise)


def _level(mesh: Mesh, rise: Rise) -> Plane:
    """It lies a hair lower than a section at that height, which then takes nothing of the top."""
    return Plane((0.0, 0.0, rise.height - 2 * mesh.resolution), (0.0, 0.0, 1.0))


def _built(mesh: Mesh, facets: Facets, rise: Rise) -> Facets:
    """Return triangles without the parts that a lift has not reached."""
    rising = rise.regions[mesh.region[facets.cell]]
    own, others = (Facets(facets.cell[chosen], facets.weights[chosen]) for chosen in (rising, ~rising))
    return _joined([others, _behind(mesh, own, _heights(mesh, _level(mesh, rise)))])


def _heights(mesh: Mesh, plane: Plane) -> Floats:
    """Return how far each node lies in front of a plane."""
    heights = mesh.nodes @ np.array(plane.normal, dtype=float) - np.dot(plane.origin, plane.normal)
    return heights + _SET_BACK * np.ptp(heights)


def _section(mesh: Mesh, standing: Mask, heights: Floats) -> Facets:
    behind = (heights <= 0).astype(np.int8)
    counts = reduce(np.add, (behind[corner] for corner in mesh.cells[:, :4].T))
    crossed = np.flatnonzero((counts > 0) & (counts < 4) & standing[mesh.region])
    pieces = []
    for count, edges in _SECTIONS:
        cells = crossed[counts[crossed] == count]
        height = heights[mesh.cells[cells, :4]]
        corners, height = _CORNERS[np.argsort(height, axis=1)], np.sort(height, axis=1)
        pieces.append(Facets(cells, np.stack([_crossing(corners, height, *edge) for edge in edges], axis=1)))
    return _joined(pieces)


def _facing(mesh: Mesh, facets: Facets, plane: Plane) -> Facets:
    a, b, c = facets.corners(mesh).transpose(1, 0, 2)
    backwards = np.cross(b - a, c - a) @ np.array(plane.normal) < 0
    return Facets(facets.cell, np.where(backwards[:, None, None], facets.weights[:, ::-1], facets.weights))


def _behind(mesh: Mesh, facets: Facets, heights: Floats) -> Facets:
    """Return the parts of triangles whose height is not above zero."""
    height = np.einsum("tcw,tw->tc", facets.weights, heights[mesh.cells[facets.cell, :4]])
    kept = height <= 0
    counts = kept.sum(axis=1)
    pieces = [Facets(facets.cell[counts == 3], facets.weights[counts == 3])]
    for count in (1, 2):
        rows = np.flatnonzero(counts == count)
        odd_one_first = (np.argmax(kept[rows] == (count == 1), axis=1)[:, None] + np.arange(3)) % 3
        corners, turned = facets.weights[rows[:, None], odd_one_first], height[rows[:, None], odd_one_first]
        a, b, c = corners.transpose(1, 0, 2)
        ab, ac = (_crossing(corners, turned, 0, end) for end in (1, 2))
        triangles = [(a, ab, ac)] if count == 1 else [(ab, b, c), (ab, c, ac)]
        pieces += [Facets(facets.cell[rows], np.stack(triangle, axis=1)) for triangle in triangles]
    return _joined(pieces)


def _crossing(corners: Floats, height: Floats, start: int, end: int) -> Floats:
    """Return λ where the height passes through zero between two corners."""
    share = (height[:, start] / (height[:, start] - height[:, end]))[:, None]
    return (1 - share) * corners[:, start] + share * corners[:, end]


def _joined(pieces: Sequence[Facets]) -> Facets:
    return Facets(*(np.concatenate(arrays) for arrays in zip(*pieces, strict=True)))
