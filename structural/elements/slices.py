"""What a level plane cuts from cells, and the bodies that stand above it."""

from typing import NamedTuple

import numpy as np

from structural.arrays import Floats, Indices, Mask, Point
from structural.elements import compiled
from structural.elements.tet10 import cell_volumes
from structural.mesh import Mesh

_REACH, _SLOPE, _NEAR, _GAIN, _FARTHEST = range(5)  # of a chord across a section
_RUN = 32  # cells with successive numbers, which lie close together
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


class Slicer:
    """Cuts the marked cells at any level. A curved one is cut as eight tetrahedra between its nodes."""

    def __init__(self, mesh: Mesh, among: Mask) -> None:
        self._mesh, spans = mesh, np.full((2, len(among) + -len(among) % _RUN), np.nan)
        for own, every in zip(spans, mesh.spans, strict=True):
            np.copyto(own[: len(among)], every, where=among)
        self._bottoms, self._tops = spans.reshape(2, -1, _RUN)
        self._lowest, self._highest = np.fmin.reduce(self._bottoms, 1), np.fmax.reduce(self._tops, 1)

    def at(self, level: float) -> Slices:
        """Cut at a height in m."""
        mesh, above = self._mesh, level + self._mesh.resolution
        runs = np.flatnonzero((self._lowest <= above) & (self._highest > above))
        cut = np.flatnonzero((self._bottoms.take(runs, 0) <= above) & (self._tops.take(runs, 0) > above))
        cells = _RUN * runs[cut // _RUN] + cut % _RUN
        slices = _sliced(mesh.nodes, mesh.cells, cells, level, mesh.resolution)
        bent = np.flatnonzero(mesh.curved[cells])
        return _with_curved(mesh, slices, bent, level) if len(bent) else slices


def _sliced(nodes: Floats, cells: Indices, chosen: Indices, level: float, near: float) -> Slices:
    columns = [np.empty((len(chosen), *shape)) for shape in ((), (2,), (4, 2), (), (3,))]
    _slice(nodes, cells.take(chosen, axis=0), level, near, np.empty(4, dtype=np.intp), *columns)
    return Slices(chosen, *columns)


def slice_tetrahedra(corners: Floats, level: float, near: float) -> tuple[Floats, ...]:
    """Return the columns of `Slices` from the area on, for tetrahedra (n, 4, 3) that need not be cut."""
    count, above = len(corners), (corners[..., 2] > level + near).sum(axis=1)
    nodes, cells = corners.reshape(-1, 3), np.arange(4 * count, dtype=np.int32).reshape(-1, 4)
    whole = np.abs(cell_volumes(nodes, cells)) * (above == 4)
    found = np.zeros(count), np.zeros((count, 2)), np.zeros((count, 4, 2)), whole, corners.mean(axis=1)
    cut = np.flatnonzero(above % 4)
    for column, values in zip(found, _sliced(nodes, cells, cut, level, near)[1:], strict=True):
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

    The marked cells are whole regions. Each body has the sum of its cells' `totals` and the greatest
    of their `peaks`, in one cell's row.
    """

    def __init__(self, joints: "Joints", among: Mask, totals: Floats, peaks: Floats) -> None:
        self.totals, self.peaks = totals, peaks
        self._joints, self._among = joints, among
        self._parent, self._joined = np.arange(len(totals), dtype=np.int32), 0

    def rows_at(self, level: float, cells: Indices) -> Indices:
        """Lower the level, and return the row of the body of each of these cells."""
        start, self._joined = self._joined, int(np.searchsorted(self._joints.depths, -level))
        pairs = self._joints.pairs[start : self._joined]
        rows = cells.copy()
        _join(pairs, self._among, self._parent, self.totals, self.peaks, rows)
        return rows


class Joints(NamedTuple):
    """The pairs of cells that share a face, from the highest face down."""

    pairs: Indices  # (faces, 2)
    depths: Floats  # (faces,) −z of each one's highest corner


def joints_downwards(mesh: Mesh) -> Joints:
    """Return the mesh's inner faces in the order in which a falling level uncovers them.

    Those are left out whose cells are joined already within their region, which stands whole or not at all.
    """
    heights, tops = mesh.nodes[:, 2].take(mesh.cells[:, :4].T), np.empty(mesh.neighbours.shape)
    for side in range(4):
        tops[:, side] = np.delete(heights, side, axis=0).max(axis=0)
    faces = np.flatnonzero(mesh.neighbours > np.arange(len(mesh.cells))[:, None])
    faces = faces[np.argsort(-tops.take(faces))]
    pairs, needed = np.empty((len(faces), 2), dtype=np.int32), np.empty(len(faces), dtype=bool)
    pairs[:, 0], pairs[:, 1] = faces // 4, mesh.neighbours.take(faces)
    _mark_needed(pairs, mesh.region, np.arange(len(mesh.cells), dtype=np.int32), needed)
    return Joints(np.compress(needed, pairs, axis=0), -tops.take(faces[needed]))


def totals_by(group: Indices, rows: Floats, weights: Floats | None = None, groups: int = 0) -> Floats:
    """Return the sum of the rows (n, …) of each group, each row times any weight."""
    totals = np.zeros((groups or group.max() + 1, *rows.shape[1:]))
    flat = np.ascontiguousarray(rows, dtype=float).reshape(len(rows), -1)
    factors = np.empty(0) if weights is None else np.ascontiguousarray(weights)
    _add_rows(group.astype(np.intp, copy=False), flat, factors, totals.reshape(len(totals), -1))
    return totals


@compiled.kernel
def _add_rows(group: Indices, rows: Floats, weights: Floats, totals: Floats) -> None:
    """Successive rows are mostly of one group, and are added up apart."""
    for k in range(rows.shape[1]):
        own, total = group[0], 0.0
        for n in range(len(group)):
            if group[n] != own:
                totals[own, k] += total
                own, total = group[n], 0.0
            total += weights[n] * rows[n, k] if len(weights) else rows[n, k]
        totals[own, k] += total


@compiled.inlined
def _root(parent: Indices, cell: int) -> int:
    while parent[cell] != cell:
        parent[cell] = parent[parent[cell]]
        cell = parent[cell]
    return cell


@compiled.kernel
def _mark_needed(pairs: Indices, region: Indices, parent: Indices, needed: Mask) -> None:
    for n in range(len(pairs)):
        a, b = _root(parent, np.intp(pairs[n, 0])), _root(parent, np.intp(pairs[n, 1]))
        needed[n] = a != b
        if region[pairs[n, 0]] == region[pairs[n, 1]]:
            parent[max(a, b)] = min(a, b)


@compiled.kernel
def _join(
    pairs: Indices, among: Mask, parent: Indices, totals: Floats, peaks: Floats, cells: Indices
) -> None:
    """Join the bodies of these pairs, and replace each of the `cells` by its body's row."""
    for n in range(len(pairs)):
        if among[pairs[n, 0]] and among[pairs[n, 1]]:
            a, b = _root(parent, np.intp(pairs[n, 0])), _root(parent, np.intp(pairs[n, 1]))
            if a != b:
                kept, lost = (a, b) if totals[a, 0] >= totals[b, 0] else (b, a)
                parent[lost] = kept
                for k in range(totals.shape[1]):
                    totals[kept, k] += totals[lost, k]
                for k in range(peaks.shape[1]):
                    peaks[kept, k] = max(peaks[kept, k], peaks[lost, k])
    for n in range(len(cells)):
        cells[n] = _root(parent, cells[n])


@compiled.inlined
def _crossing(a: Point, b: Point, level: float, near: float) -> Point:
    """Return where the edge from `a` down to `b` meets the level."""
    share = (a[2] - level) / (a[2] - b[2]) if b[2] < level - near else 1.0
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])


@compiled.inlined
def _volume(o: Point, a: Point, b: Point, c: Point) -> float:
    x, y, z = b[0] - o[0], b[1] - o[1], b[2] - o[2]
    u, v, w = c[0] - o[0], c[1] - o[1], c[2] - o[2]
    return (
        abs(
            (a[0] - o[0]) * (y * w - z * v)
            + (a[1] - o[1]) * (z * u - x * w)
            + (a[2] - o[2]) * (x * v - y * u)
        )
        / 6
    )


@compiled.inlined
def _plan_area(o: Point, a: Point, b: Point) -> float:
    return abs((a[0] - o[0]) * (b[1] - o[1]) - (a[1] - o[1]) * (b[0] - o[0])) / 2


@compiled.kernel
def _slice(
    nodes: Floats,
    cells: Indices,
    level: float,
    near: float,
    order: Indices,
    area: Floats,
    centre: Floats,
    outline: Floats,
    volume: Floats,
    centroid: Floats,
) -> None:
    """What lies above is a prism p, perhaps with a point for one end. Its section q may repeat a vertex."""
    for n in range(len(cells)):
        above = 0
        for k in range(4):  # the corners above come first
            high = nodes[cells[n, k], 2] > level + near
            order[above if high else 3 - k + above], above = cells[n, k], above + high
        i, j, k, m = order[0], order[1], order[2], order[3]
        a, b = (nodes[i, 0], nodes[i, 1], nodes[i, 2]), (nodes[j, 0], nodes[j, 1], nodes[j, 2])
        c, d = (nodes[k, 0], nodes[k, 1], nodes[k, 2]), (nodes[m, 0], nodes[m, 1], nodes[m, 2])
        ad = _crossing(a, d, level, near)
        if above == 1:
            p = a, a, a, _crossing(a, b, level, near), _crossing(a, c, level, near), ad
        elif above == 2:
            p = (
                a,
                _crossing(a, c, level, near),
                ad,
                b,
                _crossing(b, c, level, near),
                _crossing(b, d, level, near),
            )
        else:
            p = a, b, c, ad, _crossing(b, d, level, near), _crossing(c, d, level, near)
        q = (p[1], p[2], p[5], p[4]) if above == 2 else (p[3], p[4], p[5], p[5])
        u, v, w = (
            _volume(p[0], p[1], p[2], p[3]),
            _volume(p[1], p[2], p[3], p[4]),
            _volume(p[2], p[3], p[4], p[5]),
        )
        first, second = _plan_area(q[0], q[1], q[2]), _plan_area(q[0], q[2], q[3])
        size, face = u + v + w, first + second if first + second > near * near else 0.0
        volume[n], area[n] = size, face
        for i in range(3):
            ends = u * p[0][i] + (u + v) * p[1][i] + (v + w) * p[4][i] + w * p[5][i]
            centroid[n, i] = (ends / size + p[2][i] + p[3][i]) / 4 if size else p[0][i]
        for i in range(2):
            sides = first * q[1][i] + second * q[3][i]
            centre[n, i] = (sides / face + q[0][i] + q[2][i]) / 3 if face else q[0][i]
            outline[n, 0, i], outline[n, 1, i], outline[n, 2, i], outline[n, 3, i] = (
                q[0][i],
                q[1][i],
                q[2][i],
                q[3][i],
            )


def reach_of_outlines(slices: Slices, section: Indices, centres: Floats, directions: Floats) -> Floats:
    """Return how far each section's convex hull reaches from its centre, along a unit vector in plan.

    A chord across that ray is moved out to the point farthest beyond it, for as long as there is one.
    """
    points, owners = (
        np.empty((slices.outline.size // 2, 2)),
        np.empty(slices.outline.size // 2, dtype=np.intp),
    )
    ends, chords = np.zeros((len(centres), 2, 2)), np.empty((len(centres), 5))
    _reach(
        slices.outline,
        slices.area,
        section.astype(np.intp, copy=False),
        centres,
        np.ascontiguousarray(directions),
        points,
        owners,
        ends,
        chords,
    )
    return chords[:, _REACH]


@compiled.kernel
def _reach(
    outlines: Floats,
    areas: Floats,
    section: Indices,
    centres: Floats,
    directions: Floats,
    points: Floats,
    owners: Indices,
    ends: Floats,
    chords: Floats,
) -> None:
    count = 0
    for n in range(len(section)):
        s = section[n]
        for vertex in range(outlines.shape[1] if areas[n] > 0 else 0):
            x, y = outlines[n, vertex, 0] - centres[s, 0], outlines[n, vertex, 1] - centres[s, 1]
            along, beside = (
                x * directions[s, 0] + y * directions[s, 1],
                y * directions[s, 0] - x * directions[s, 1],
            )
            points[count, 0], points[count, 1], owners[count], count = along, beside, s, count + 1
            if beside > ends[s, 0, 1] or beside < ends[s, 1, 1]:
                ends[s, int(beside < 0), 0], ends[s, int(beside < 0), 1] = along, beside
    for s in range(len(ends)):
        chords[s, _NEAR] = 1e-9 * (ends[s, 0, 1] - ends[s, 1, 1])
    for _ in range(count + 1):
        for s in range(len(ends)):
            slope = (ends[s, 0, 0] - ends[s, 1, 0]) / (ends[s, 0, 1] - ends[s, 1, 1])
            chords[s, _SLOPE], chords[s, _REACH] = slope, ends[s, 0, 0] - slope * ends[s, 0, 1]
            chords[s, _GAIN], chords[s, _FARTHEST] = chords[s, _NEAR], -1
        for n in range(count):
            s = owners[n]
            gain = points[n, 0] - chords[s, _REACH] - chords[s, _SLOPE] * points[n, 1]
            if gain > chords[s, _GAIN]:
                chords[s, _GAIN], chords[s, _FARTHEST] = gain, n
        moved = False
        for s in range(len(ends)):
            farthest = int(chords[s, _FARTHEST])
            if farthest >= 0:
                end, moved = int(points[farthest, 1] < 0), True
                ends[s, end, 0], ends[s, end, 1] = points[farthest, 0], points[farthest, 1]
        if not moved:
            break
