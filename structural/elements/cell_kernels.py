"""Compiled loops over cells: Hooke's law, stress at nodes, and the cells at points, in blocks and along rays.

They share a file because numba renews its cache only when the file of the calling function changes.
"""

import math

import numpy as np

from structural.arrays import Floats, Indices, Mask, Point
from structural.elements import compiled
from structural.elements.tet10 import EDGES, GAUSS_POINTS

NEAR_CURVE = 0.02
"""How far in λ a point of a true curved face may lie outside the cell that follows it."""

_ON_FACE = 1e-7  # in barycentric coordinates
_NEWTON_STEPS, _SETTLED, _ASTRAY = 20, 1e-7, 3.0  # the last two in λ; a step squares the error
_MOST_CROSSED = 10_000  # cells along a ray, which rounding could send round an edge for ever
_NODE_BETWEEN = np.diag(np.arange(4))
_NODE_BETWEEN[EDGES[:, 0], EDGES[:, 1]] = _NODE_BETWEEN[EDGES[:, 1], EDGES[:, 0]] = np.arange(4, 10)
_ROWS_OF_TENSOR = (0, 3, 5), (3, 1, 4), (5, 4, 2)
_OWN_CORNER, _OTHER_CORNER = GAUSS_POINTS[0, :2]

_Gradients = tuple[Point, Point, Point, Point]
_Weights = tuple[float, float, float, float]


@compiled.inlined
def _row(values: Floats, row: int) -> Point:
    return values[row, 0], values[row, 1], values[row, 2]


@compiled.inlined
def _minus(a: Point, b: Point) -> Point:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@compiled.inlined
def _dot(a: Point, b: Point) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@compiled.inlined
def _cross(a: Point, b: Point, scale: float) -> Point:
    x, y, z = a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
    return x * scale, y * scale, z * scale


@compiled.inlined
def _gradients_of(origin: Point, a: Point, b: Point, c: Point) -> tuple[_Gradients, float]:
    """Return ∇λ and the volume of the tetrahedron with these corners."""
    a, b, c = _minus(a, origin), _minus(b, origin), _minus(c, origin)
    determinant = _dot(_cross(b, c, 1.0), a)
    p, q, r = _cross(b, c, 1 / determinant), _cross(c, a, 1 / determinant), _cross(a, b, 1 / determinant)
    return (_minus(_minus((-p[0], -p[1], -p[2]), q), r), p, q, r), determinant / 6


@compiled.inlined
def _gradients(points: Floats, cells: Indices, c: int) -> tuple[_Gradients, float]:
    origin, first = _row(points, np.intp(cells[c, 0])), _row(points, np.intp(cells[c, 1]))
    return _gradients_of(
        origin, first, _row(points, np.intp(cells[c, 2])), _row(points, np.intp(cells[c, 3]))
    )


@compiled.inlined
def _weights(points: Floats, cells: Indices, c: int, gradients: _Gradients, at: Point) -> _Weights:
    """Return λ at a point of a straight cell."""
    arm = _minus(at, _row(points, np.intp(cells[c, 0])))
    return (
        1 + _dot(gradients[0], arm),
        _dot(gradients[1], arm),
        _dot(gradients[2], arm),
        _dot(gradients[3], arm),
    )


@compiled.inlined
def _least(values: _Weights) -> float:
    return min(values[0], values[1], values[2], values[3])


@compiled.part
def _derivative(values: Floats, cells: Indices, c: int, weights: _Weights, a: int) -> Point:
    """Return ∂v/∂λₐ at a point, for v = Σ N (vₙ − v₀) in a form that is homogeneous in λ."""
    origin, x, y, z = _row(values, np.intp(cells[c, 0])), 0.0, 0.0, 0.0
    own = _minus(_row(values, np.intp(cells[c, a])), origin)
    for b in range(4):
        between = _minus(_row(values, np.intp(cells[c, _NODE_BETWEEN[a, b]])), origin)
        far = _minus(_row(values, np.intp(cells[c, b])), origin)
        x += weights[b] * (4 * between[0] - (own[0] + far[0]))
        y += weights[b] * (4 * between[1] - (own[1] + far[1]))
        z += weights[b] * (4 * between[2] - (own[2] + far[2]))
    return x, y, z


@compiled.part
def _tangents(values: Floats, cells: Indices, c: int, weights: _Weights) -> _Gradients:
    return (
        _derivative(values, cells, c, weights, np.intp(0)),
        _derivative(values, cells, c, weights, np.intp(1)),
        _derivative(values, cells, c, weights, np.intp(2)),
        _derivative(values, cells, c, weights, np.intp(3)),
    )


@compiled.part
def _curved_weights(points: Floats, cells: Indices, c: int, at: Point) -> _Weights:
    """Return λ at a point of a curved cell by Newton's method, or −∞ if none is found."""
    w = 0.25, 0.25, 0.25, 0.25
    for _ in range(_NEWTON_STEPS):
        tangents, miss = _tangents(points, cells, c, w), _minus(at, _row(points, np.intp(cells[c, 0])))
        for k in range(4):
            x, y, z = tangents[k]
            miss = _minus(miss, (w[k] / 2 * x, w[k] / 2 * y, w[k] / 2 * z))
        g = _gradients_of(tangents[0], tangents[1], tangents[2], tangents[3])[0]
        step = _dot(g[0], miss), _dot(g[1], miss), _dot(g[2], miss), _dot(g[3], miss)
        w = w[0] + step[0], w[1] + step[1], w[2] + step[2], w[3] + step[3]
        if abs(step[0]) + abs(step[1]) + abs(step[2]) + abs(step[3]) < _SETTLED:
            return w
        if not _least(w) > -_ASTRAY:
            break
    return -np.inf, -np.inf, -np.inf, -np.inf


@compiled.part
def _curved_extent(points: Floats, cells: Indices, c: int, axis: int) -> tuple[float, float]:
    """Return the range of a curved cell's Bézier points, which holds it, and a margin."""
    low, high = np.inf, -np.inf
    for a in range(4):
        for b in range(a, 4):
            ends = points[cells[c, a], axis] + points[cells[c, b], axis]
            control = 2 * points[cells[c, _NODE_BETWEEN[a, b]], axis] - ends / 2
            low, high = min(low, control), max(high, control)
    return low - NEAR_CURVE * (high - low), high + NEAR_CURVE * (high - low)


@compiled.inlined
def _extent(
    points: Floats, cells: Indices, c: int, axis: int, curved: bool, spacing: float
) -> tuple[float, float]:
    """Return a range that holds a cell, and the points that rounding has put just outside it."""
    p, q = points[cells[c, 0], axis], points[cells[c, 1], axis]
    r, s = points[cells[c, 2], axis], points[cells[c, 3], axis]
    low, high = _curved_extent(points, cells, c, axis) if curved else (min(p, q, r, s), max(p, q, r, s))
    return low - _ON_FACE * spacing, high + _ON_FACE * spacing


@compiled.inlined
def _step(value: float, origin: float, spacing: float, count: int) -> int:
    return int(min(max((value - origin) / spacing, 0.0), count - 1.0))


@compiled.inlined
def _bucket(at: Point, origin: Floats, spacing: float, shape: Indices) -> int:
    bucket = 0
    for axis in range(3):
        bucket = bucket * shape[axis] + _step(at[axis], origin[axis], spacing, shape[axis])
    return bucket


@compiled.arithmetic
def corner_stresses(
    points: Floats, cells: Indices, u: Floats, lame: Floats, shear: Floats, out: Floats
) -> None:
    """Fill `out` (cells, 4, 6) with the stress at each straight cell's corners, between which it is linear.

    At corner a, ∇u = Σ over b ≠ a of (4 u_ab − u_b − 3 u_a) ⊗ ∇λ_b.
    """
    for c in range(len(cells)):
        gradients = _gradients(points, cells, c)[0]
        for a in range(4):
            xx = yy = zz = xy = yz = xz = 0.0
            own = np.uintp(cells[c, a])
            for b in range(4):
                if b != a:
                    far, between = np.uintp(cells[c, b]), np.uintp(cells[c, _NODE_BETWEEN[a, b]])
                    x = 4 * u[between, 0] - u[far, 0] - 3 * u[own, 0]
                    y = 4 * u[between, 1] - u[far, 1] - 3 * u[own, 1]
                    z = 4 * u[between, 2] - u[far, 2] - 3 * u[own, 2]
                    gx, gy, gz = gradients[b]
                    xx, yy, zz = xx + x * gx, yy + y * gy, zz + z * gz
                    xy, yz, xz = xy + x * gy + y * gx, yz + y * gz + z * gy, xz + x * gz + z * gx
            pressure, mu = lame[c] * (xx + yy + zz), shear[c]
            out[c, a, 0] = pressure + 2 * mu * xx
            out[c, a, 1] = pressure + 2 * mu * yy
            out[c, a, 2] = pressure + 2 * mu * zz
            out[c, a, 3], out[c, a, 4], out[c, a, 5] = mu * xy, mu * yz, mu * xz


@compiled.kernel
def curved_strains(points: Floats, cells: Indices, u: Floats, weights: Floats, out: Floats) -> None:
    """Add the strain to `out` (cells, places, 6), at the coordinates λ (cells, places, 4) of curved cells."""
    for c in range(len(cells)):
        for p in range(weights.shape[1]):
            w = weights[c, p, 0], weights[c, p, 1], weights[c, p, 2], weights[c, p, 3]
            tangents, rates = _tangents(points, cells, c, w), _tangents(u, cells, c, w)
            gradients = _gradients_of(tangents[0], tangents[1], tangents[2], tangents[3])[0]
            for a in range(4):
                for i in range(3):
                    j = (i + 1) % 3
                    out[c, p, i] += rates[a][i] * gradients[a][i]
                    out[c, p, 3 + i] += (rates[a][i] * gradients[a][j] + rates[a][j] * gradients[a][i]) / 2


@compiled.arithmetic
def add_stress(shares: Floats, terms: Floats, rows: Indices, weights: Floats, out: Floats) -> None:
    """Add σ to `out` (places, 6), at the coordinates λ (places, 4) in the cells numbered by `rows`.

    σ is the sum over the terms of a share (terms, cells, 4) times a stress (terms, cells, 4, 6).
    """
    for t in range(len(terms)):
        for p in range(len(rows)):
            c, w = np.uintp(rows[p]), (weights[p, 0], weights[p, 1], weights[p, 2], weights[p, 3])
            share = 0.0
            for a in range(4):
                share += w[a] * shares[t, c, a]
            for i in range(6):
                total = 0.0
                for a in range(4):
                    total += w[a] * terms[t, c, a, i]
                out[p, i] += share * total


@compiled.arithmetic
def spread_stress(
    cells: Indices,
    volumes: Floats,
    shares: Floats,
    terms: Floats,
    nodal: Floats,
    meeting: Floats,
    gauss: Floats,
    s: Floats,
) -> None:
    """Add σ V to `nodal` and V to `meeting` at each cell's nodes, and put von Mises in `gauss` (cells, 4).

    σ is that of `add_stress`, and `s` is scratch (4, 6).
    """
    more = _OWN_CORNER - _OTHER_CORNER
    for c in range(len(cells)):
        for t in range(len(terms)):
            w = shares[t, c, 0], shares[t, c, 1], shares[t, c, 2], shares[t, c, 3]
            whole, quarter = _OTHER_CORNER * (w[0] + w[1] + w[2] + w[3]), volumes[c] / 4
            for i in range(6):
                at = terms[t, c, 0, i], terms[t, c, 1, i], terms[t, c, 2, i], terms[t, c, 3, i]
                total = _OTHER_CORNER * (at[0] + at[1] + at[2] + at[3])
                for a in range(4):
                    s[a, i] = (s[a, i] if t else 0.0) + (whole + more * w[a]) * (total + more * at[a])
                    for b in range(a, 4):
                        point = np.uintp(cells[c, _NODE_BETWEEN[a, b]])
                        nodal[point, i] += quarter * (w[a] + w[b]) * (at[a] + at[b])
        for a in range(4):
            x, y, z = s[a, 0] - s[a, 1], s[a, 1] - s[a, 2], s[a, 2] - s[a, 0]
            shear = s[a, 3] * s[a, 3] + s[a, 4] * s[a, 4] + s[a, 5] * s[a, 5]
            gauss[c, a] = math.sqrt((x * x + y * y + z * z) / 2 + 3 * shear)
        for node in range(10):
            meeting[np.uintp(cells[c, node])] += volumes[c]


@compiled.arithmetic
def holding_forces(points: Floats, cells: Indices, moments: Floats, out: Floats) -> None:
    """Fill `out` (cells, 10, 3) with ∫ σ ∇N dV of straight cells, given ∫ σ λ dV / V (cells, 4, 6)."""
    for c in range(len(cells)):
        gradients, volume = _gradients(points, cells, c)
        for i in range(3):
            columns = _ROWS_OF_TENSOR[i]
            mean = 0.0, 0.0, 0.0
            for node in range(10):
                out[c, node, i] = 0.0
            for a in range(4):
                own = moments[c, a, columns[0]], moments[c, a, columns[1]], moments[c, a, columns[2]]
                mean = mean[0] + own[0], mean[1] + own[1], mean[2] + own[2]
                for b in range(4):
                    out[c, _NODE_BETWEEN[a, b], i] += 4 * volume * _dot(own, gradients[b])
            for a in range(4):
                out[c, a, i] -= volume * _dot(mean, gradients[a])


@compiled.kernel
def fill_buckets(
    points: Floats,
    cells: Indices,
    curved: Mask,
    origin: Floats,
    spacing: float,
    shape: Indices,
    span: Indices,
    ends: Indices,
    members: Indices,
) -> None:
    """Count each cell in the `ends` of the buckets that its box reaches, and put it there in any `members`.

    `span` is scratch (3, 2).
    """
    for c in range(len(cells)):
        for axis in range(3):
            low, high = _extent(points, cells, c, axis, curved[c], spacing)
            span[axis, 0] = _step(low, origin[axis], spacing, shape[axis])
            span[axis, 1] = _step(high, origin[axis], spacing, shape[axis]) + 1
        for i in range(span[0, 0], span[0, 1]):
            for j in range(span[1, 0], span[1, 1]):
                for k in range(span[2, 0], span[2, 1]):
                    bucket = (i * shape[1] + j) * shape[2] + k
                    if len(members):
                        members[ends[bucket]] = c
                    ends[bucket] += 1


def find_cells(
    points: Floats,
    cells: Indices,
    grid: tuple,
    region: Indices,
    rank: Indices,
    at: Floats,
    slack: float = 0.0,
) -> tuple[Indices, Floats]:
    """Return for each point the cell that holds it, or −1, and its λ there.

    Of several cells, that whose region has the least rank wins. A negative rank rules a region out. A point
    that no cell holds goes to the nearest curved one, if that is within `slack` in λ.
    """
    found, weights = np.full(len(at), -1), np.zeros((len(at), 4))
    _find_cells(points, cells, grid, region, rank, at, slack, found, weights)
    return found, weights


@compiled.kernel
def _find_cells(
    points: Floats,
    cells: Indices,
    grid: tuple,
    region: Indices,
    rank: Indices,
    at: Floats,
    slack: float,
    found: Indices,
    weights: Floats,
) -> None:
    origin, spacing, shape, starts, members, curved = grid
    for p in range(len(at)):
        point, held, nearest = _row(at, p), False, -slack
        bucket = _bucket(point, origin, spacing, shape)
        for member in range(starts[bucket], starts[bucket + 1]):
            c = np.intp(members[member])
            if rank[region[c]] < 0 or (held and rank[region[c]] >= rank[region[found[p]]]):
                continue
            if curved[c]:
                trial = _curved_weights(points, cells, c, point)
            else:
                trial = _weights(points, cells, c, _gradients(points, cells, c)[0], point)
            least = _least(trial)
            if least >= -_ON_FACE or (curved[c] and not held and least > nearest):
                found[p], held, nearest = c, least >= -_ON_FACE, least
                for k in range(4):
                    weights[p, k] = trial[k]


def find_clusters(
    points: Floats, cells: Indices, grid: tuple, region: Indices, part: Indices, own: Indices, at: Floats
) -> Indices:
    """Return the first cell that holds each point of the clusters (clusters, points, 3), or −1.

    Each cluster looks only in the regions whose `part` is its `own`. Its points in one bucket share a search.
    """
    found, work = np.full(at.shape[:2], -1), np.empty((2, at.shape[1]), dtype=np.intp)
    _find_clusters(points, cells, grid, region, part, own, at, found, *work, *np.empty((2, 3)))
    return found


@compiled.kernel
def _find_clusters(
    points: Floats,
    cells: Indices,
    grid: tuple,
    region: Indices,
    part: Indices,
    own: Indices,
    at: Floats,
    found: Indices,
    buckets: Indices,
    sought: Indices,
    low: Floats,
    high: Floats,
) -> None:
    origin, spacing, shape, starts, members, curved = grid
    for n in range(len(at)):
        for p in range(len(buckets)):
            buckets[p] = _bucket((at[n, p, 0], at[n, p, 1], at[n, p, 2]), origin, spacing, shape)
        for first in range(len(buckets)):
            bucket, count = buckets[first], 0
            if bucket < 0:
                continue
            for p in range(first, len(buckets)):
                if buckets[p] == bucket:
                    for axis in range(3):
                        low[axis] = min(low[axis], at[n, p, axis]) if count else at[n, p, axis]
                        high[axis] = max(high[axis], at[n, p, axis]) if count else at[n, p, axis]
                    sought[count], buckets[p], count = p, -1, count + 1
            for member in range(starts[bucket], starts[bucket + 1]):
                c = np.intp(members[member])
                near = part[region[c]] == own[n]
                for axis in range(3):
                    if near:
                        least, most = _extent(points, cells, c, axis, curved[c], spacing)
                        near = least <= high[axis] and most >= low[axis]
                if not near:
                    continue
                gradients = _gradients(points, cells, c)[0]
                for k in range(count - 1, -1, -1):
                    p = sought[k]
                    point = at[n, p, 0], at[n, p, 1], at[n, p, 2]
                    if curved[c]:
                        trial = _curved_weights(points, cells, c, point)
                    else:
                        trial = _weights(points, cells, c, gradients, point)
                    if _least(trial) >= -_ON_FACE:
                        found[n, p], sought[k], count = c, sought[count - 1], count - 1
                if not count:
                    break


def cluster_quadrature(
    points: Floats, cells: Indices, found: Indices, at: Floats, curved: Mask
) -> tuple[Indices, Indices, Floats, Floats]:
    """Return a rule for the mean over those points of each cluster for which a cell was `found`.

    The points that share a cell count as so many at their centre. For each such centre, the rule has its
    cluster, its cell, its λ and its share of the mean.
    """
    order = np.argsort(found, axis=1, kind="stable") + found.shape[1] * np.arange(len(found))[:, None]
    order = order[found.take(order) >= 0]
    cluster, cell = order // found.shape[1], found.take(order)
    starts = np.flatnonzero(np.diff(cluster, prepend=-1) | np.diff(cell, prepend=-1))
    counts, weights = np.diff(starts, append=len(order)), np.empty((len(starts), 4))
    centres = np.add.reduceat(at.reshape(-1, 3).take(order, axis=0), starts) / counts[:, None]
    _weights_in(points, cells, curved, cell[starts], centres, weights)
    return cluster[starts], cell[starts], weights, counts / np.bincount(cluster)[cluster[starts]]


@compiled.kernel
def _weights_in(points: Floats, cells: Indices, curved: Mask, own: Indices, at: Floats, out: Floats) -> None:
    for p in range(len(own)):
        c, point = own[p], _row(at, p)
        weights = _weights(points, cells, c, _gradients(points, cells, c)[0], point)
        if curved[c]:
            trial = _curved_weights(points, cells, c, point)
            weights = weights if _least(trial) < -1 else trial
        for k in range(4):
            out[p, k] = weights[k]


def follow_rays(
    points: Floats,
    cells: Indices,
    neighbours: Indices,
    part: Indices,
    starts: Indices,
    at: Floats,
    rays: Floats,
    marks: tuple[Floats, Floats] | None = None,
) -> tuple[Floats, Indices]:
    """Follow rays from the points `at` in the cells `starts`, for as long as the cells are of one `part`.

    Return each ray's length, and the face by which it leaves as 4 × cell + side. `marks` are a value for
    each ray and one for each cell, which is lowered to the least of the rays that cross it. Faces count as
    flat between their corners.
    """
    found = np.empty(len(starts)), np.empty(len(starts), dtype=np.intp)
    _follow_rays(points, cells, neighbours, part, starts, at, rays, *(marks or np.empty((2, 0))), *found)
    return found


@compiled.kernel
def _follow_rays(
    points: Floats,
    cells: Indices,
    neighbours: Indices,
    part: Indices,
    starts: Indices,
    at: Floats,
    rays: Floats,
    of_rays: Floats,
    of_cells: Floats,
    lengths: Floats,
    exits: Indices,
) -> None:
    for ray in range(len(starts)):
        c = np.intp(starts[ray])
        for _ in range(_MOST_CROSSED):
            if len(of_cells):
                of_cells[c] = min(of_cells[c], of_rays[ray])
            gradients = _gradients(points, cells, c)[0]
            weights, length, side = _weights(points, cells, c, gradients, _row(at, ray)), np.inf, 0
            for k in range(4):
                (x, y, z), rate = gradients[k], _dot(gradients[k], _row(rays, ray))
                if rate < -_ON_FACE * (abs(x) + abs(y) + abs(z)) and -weights[k] / rate < length:
                    length, side = -weights[k] / rate, k
            lengths[ray], exits[ray], c = length, 4 * c + side, np.intp(neighbours[c, side])
            if c < 0 or part[c] != part[starts[ray]]:
                break
