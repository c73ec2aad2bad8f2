"""What a level plane cuts from cells, and the bodies that stand above it."""

from typing import NamedTuple

import numpy as np
from numba import njit

from structural.arrays import Floats, Indices, Mask
from structural.elements.tet10 import cell_volumes
from structural.mesh import Mesh

_compiled = njit(cache=True, nogil=True, error_model="numpy")
_inlined = njit(inline="always", error_model="numpy")

# By the count of corners above the plane, which come first. What lies above is a prism, perhaps with a point
# for one end, and the section has four vertices, perhaps one of them twice. A vertex lies on an edge (i, j).
_PRISMS = np.array(
    [
        [(0, 0), (0, 0), (0, 0), (0, 1), (0, 2), (0, 3)],
        [(0, 0), (0, 2), (0, 3), (1, 1), (1, 2), (1, 3)],
        [(0, 0), (1, 1), (2, 2), (0, 3), (1, 3), (2, 3)],
    ]
)
_SECTIONS = np.array([[3, 4, 5, 5], [1, 2, 5, 4], [3, 4, 5, 5]])  # among the prism's vertices
_EIGHTHS = np.array(
    [
        [0, 4, 6, 7],
        [4, 1, 5, 8],
        [6, 5, 2, 9],
        [7, 8, 9, 3],
        [6, 8, 4, 5],
        [6, 8, 5, 9],
        [6, 8, 9, 7],
        [6, 8, 7, 4],
    ]
)


class Slices(NamedTuple):
    """The cells that a level cuts. One that stands on the level counts, and one that ends there not."""

    cell: Indices  # (cells,)
    area: Floats  # (cells,) of the section
    centre: Floats  # (cells, 2) of the section
    outline: Floats  # (cells, 4, 2) of the section; more points, in fours, if any cell is curved
    volume: Floats  # (cells,) above the level
    centroid: Floats  # (cells, 3) of that volume


def slice_cells(mesh: Mesh, among: Mask, level: float) -> Slices:
    """Cut the marked cells at a height in m. A curved one is cut as eight tetrahedra between its nodes."""
    cells = _cells_at(*mesh.spans, among, level + mesh.resolution)
    slices = Slices(cells, *_slice(mesh.nodes, mesh.cells, cells, level, mesh.resolution))
    bent = np.flatnonzero(mesh.curved[cells])
    return _with_curved(mesh, slices, bent, level) if len(bent) else slices


def slice_tetrahedra(corners: Floats, level: float, near: float) -> tuple[Floats, ...]:
    """Return the columns of `Slices` from the area on, for tetrahedra (n, 4, 3) that need not be cut."""
    count, above = len(corners), (corners[..., 2] > level + near).sum(axis=1)
    nodes, cells = corners.reshape(-1, 3), np.arange(4 * count, dtype=np.int32).reshape(-1, 4)
    whole = np.abs(cell_volumes(nodes, cells)) * (above == 4)
    found = np.zeros(count), np.zeros((count, 2)), np.zeros((count, 4, 2)), whole, corners.mean(axis=1)
    cut = np.flatnonzero(above % 4)
    for column, values in zip(found, _slice(nodes, cells, cut, level, near), strict=True):
        column[cut] = values
    return found


def _with_curved(mesh: Mesh, slices: Slices, bent: Indices, level: float) -> Slices:
    """Each cell keeps its true volume and centroid, which its eighths have only nearly."""
    cells = slices.cell[bent]
    corners = mesh.nodes[mesh.cells[cells][:, _EIGHTHS]].reshape(-1, 4, 3)
    area, centre, outline, volume, centroid = slice_tetrahedra(corners, level, mesh.resolution)
    *_, whole, middle = slice_tetrahedra(corners, -np.inf, 0.0)

    def mean(sizes: Floats, points: Floats, otherwise: Floats) -> tuple[Floats, Floats]:
        total = sizes.reshape(-1, 8).sum(axis=1)
        moments = (sizes[:, None] * points).reshape(len(total), 8, -1).sum(axis=1)
        return total, np.divide(moments, total[:, None], out=otherwise, where=total[:, None] > 0)

    slices.area[bent], slices.centre[bent] = mean(area, centre, slices.centre[bent])
    (volume, centroid), (whole, middle) = (
        mean(*pair, slices.centroid[bent]) for pair in ((volume, centroid), (whole, middle))
    )
    slices.volume[bent] = volume * mesh.volumes[cells] / whole
    slices.centroid[bent] = centroid + mesh.centroids(cells) - middle
    outlines = np.tile(slices.outline, (1, 8, 1))
    outline = np.where(area[:, None, None] > 0, outline, slices.centre[bent].repeat(8, axis=0)[:, None])
    outlines[bent] = outline.reshape(len(bent), -1, 2)
    return slices._replace(outline=outlines)


class BodiesAbove:
    """The bodies that the marked cells form above a falling level, joined by faces.

    Each body has the sum of its cells' `totals` and the greatest of their `peaks`, in one cell's row.
    """

    def __init__(self, joints: "Joints", among: Mask, totals: Floats, peaks: Floats) -> None:
        self.totals, self.peaks = totals, peaks
        self._joints, self._among = joints, among
        self._parent, self._joined = np.arange(len(among)), 0

    def rows_at(self, level: float, cells: Indices) -> Indices:
        """Lower the level, and return the row of the body of each of these cells."""
        start, self._joined = self._joined, int(np.searchsorted(self._joints.depths, -level))
        pairs = self._joints.pairs[start : self._joined]
        return _join(pairs, self._among, self._parent, self.totals, self.peaks, cells)


class Joints(NamedTuple):
    """The pairs of cells that share a face, from the highest face down."""

    pairs: Indices  # (faces, 2)
    depths: Floats  # (faces,) −z of each one's highest corner


def joints_downwards(mesh: Mesh) -> Joints:
    """Return the mesh's inner faces in the order in which a falling level uncovers them."""
    cell, side = np.nonzero(mesh.neighbours > np.arange(len(mesh.cells))[:, None])
    heights = mesh.nodes[:, 2][mesh.cells[:, :4]][cell]
    heights[np.arange(len(cell)), side] = -np.inf
    depths = -heights.max(axis=1)
    order = np.argsort(depths)
    return Joints(np.column_stack([cell, mesh.neighbours[cell, side]]).astype(np.int32)[order], depths[order])


@_compiled
def _cells_at(bottoms: Floats, tops: Floats, among: Mask, level: float) -> Indices:
    return np.flatnonzero(among & (bottoms <= level) & (tops > level))


@_compiled
def totals_by(group: Indices, rows: Floats) -> Floats:
    """Return the sum of the rows of each group."""
    totals = np.zeros((group.max() + 1, rows.shape[1]))
    for n, own in enumerate(group):
        for k in range(rows.shape[1]):
            totals[own, k] += rows[n, k]
    return totals


@_inlined
def _root(parent: Indices, cell: int) -> int:
    while parent[cell] != cell:
        parent[cell] = parent[parent[cell]]
        cell = parent[cell]
    return cell


@_compiled
def _join(
    pairs: Indices, among: Mask, parent: Indices, totals: Floats, peaks: Floats, cells: Indices
) -> Indices:
    for first, second in pairs:
        if among[first] and among[second]:
            a, b = _root(parent, np.int64(first)), _root(parent, np.int64(second))
            if a != b:
                kept, lost = (a, b) if totals[a, 0] >= totals[b, 0] else (b, a)
                parent[lost] = kept
                for k in range(totals.shape[1]):
                    totals[kept, k] += totals[lost, k]
                for k in range(peaks.shape[1]):
                    peaks[kept, k] = max(peaks[kept, k], peaks[lost, k])
    rows = np.empty_like(cells)
    for n, cell in enumerate(cells):
        rows[n] = _root(parent, cell)
    return rows


@_compiled
def _slice(nodes: Floats, cells: Indices, chosen: Indices, level: float, near: float) -> tuple[Floats, ...]:
    count = len(chosen)
    area, centre, outline = np.zeros(count), np.zeros((count, 2)), np.empty((count, 4, 2))
    volume, centroid = np.zeros(count), np.zeros((count, 3))
    order, p = np.empty(4, dtype=np.int64), np.empty((6, 3))
    for n, cell in enumerate(chosen):
        above, below = 0, 3
        for node in cells[cell, :4]:
            if nodes[node, 2] > level + near:
                order[above], above = node, above + 1
            else:
                order[below], below = node, below - 1
        for vertex in range(6):
            a, b = order[_PRISMS[above - 1, vertex, 0]], order[_PRISMS[above - 1, vertex, 1]]
            crosses = nodes[b, 2] < level - near
            share = (nodes[a, 2] - level) / (nodes[a, 2] - nodes[b, 2]) if crosses else 1.0
            for i in range(3):
                p[vertex, i] = nodes[a, i] + share * (nodes[b, i] - nodes[a, i])
        for k in range(3):  # the prism's tetrahedra have the vertices k to k + 3
            piece = 0.0
            for i in range(3):
                j, m = (i + 1) % 3, (i + 2) % 3
                across = (p[k + 2, j] - p[k, j]) * (p[k + 3, m] - p[k, m])
                piece += (p[k + 1, i] - p[k, i]) * (
                    across - (p[k + 2, m] - p[k, m]) * (p[k + 3, j] - p[k, j])
                )
            volume[n] += abs(piece) / 6
            for i in range(3):
                centroid[n, i] += abs(piece) / 24 * (p[k, i] + p[k + 1, i] + p[k + 2, i] + p[k + 3, i])
        for vertex in range(4):
            for i in range(2):
                outline[n, vertex, i] = p[_SECTIONS[above - 1, vertex], i]
        for k in range(1, 3):
            x, y = outline[n, k, 0] - outline[n, 0, 0], outline[n, k, 1] - outline[n, 0, 1]
            piece = x * (outline[n, k + 1, 1] - outline[n, 0, 1]) - y * (
                outline[n, k + 1, 0] - outline[n, 0, 0]
            )
            area[n] += abs(piece) / 2
            for i in range(2):
                centre[n, i] += abs(piece) / 6 * (outline[n, 0, i] + outline[n, k, i] + outline[n, k + 1, i])
        if area[n] <= near * near:
            area[n] = 0.0
        for i in range(2):
            centre[n, i] = centre[n, i] / area[n] if area[n] else outline[n, 0, i]
        for i in range(3):
            centroid[n, i] = centroid[n, i] / volume[n] if volume[n] else p[0, i]
    return area, centre, outline, volume, centroid


@_compiled
def reach_of_outlines(outlines: Floats, section: Indices, centres: Floats, directions: Floats) -> Floats:
    """Return how far each section's convex hull reaches from its centre, along a unit vector in plan.

    A chord across that ray is moved out to the point farthest beyond it, for as long as there is one.
    """
    points, ends = np.empty((4 * len(section), 2)), np.zeros((len(centres), 2, 2))
    for n in range(len(points)):
        s = section[n // 4]
        x, y = outlines[n // 4, n % 4, 0] - centres[s, 0], outlines[n // 4, n % 4, 1] - centres[s, 1]
        points[n, 0] = along = x * directions[s, 0] + y * directions[s, 1]
        points[n, 1] = beside = y * directions[s, 0] - x * directions[s, 1]
        if abs(beside) > abs(ends[s, int(beside < 0), 1]):
            ends[s, int(beside < 0), 0], ends[s, int(beside < 0), 1] = along, beside
    near, reach = 1e-9 * (ends[:, 0, 1] - ends[:, 1, 1]), np.empty(len(ends))
    for _ in range(len(points) + 1):
        slope = (ends[:, 0, 0] - ends[:, 1, 0]) / (ends[:, 0, 1] - ends[:, 1, 1])
        reach[:] = ends[:, 0, 0] - slope * ends[:, 0, 1]
        beyond, farthest = near.copy(), np.full(len(ends), -1)
        for n in range(len(points)):
            own = section[n // 4]
            gain = points[n, 0] - reach[own] - slope[own] * points[n, 1]
            if gain > beyond[own]:
                beyond[own], farthest[own] = gain, n
        if (farthest < 0).all():
            break
        for n in farthest[farthest >= 0]:
            for i in range(2):
                ends[section[n // 4], int(points[n, 1] < 0), i] = points[n, i]
    return reach
