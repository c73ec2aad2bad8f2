"""Compiled loops over cells: Hooke's law, stress at nodes, and the cells at points, in blocks and along rays.

They share a file because numba renews its cache only when the file of the calling function changes.
"""

import numpy as np
from numba import njit

from structural.arrays import Floats, Indices, Mask
from structural.elements.tet10 import EDGES, GAUSS_POINTS

NEAR_CURVE = 0.02
"""How far in λ a point of a true curved face may lie outside the cell that follows it."""

_ON_FACE = 1e-7  # in barycentric coordinates
_NEWTON_STEPS, _SETTLED, _ASTRAY = 20, 1e-7, 3.0  # the last two in λ; a step squares the error
_MOST_CROSSED = 10_000  # cells along a ray, which rounding could send round an edge for ever
_NODE_BETWEEN = np.diag(np.arange(4))
_NODE_BETWEEN[EDGES[:, 0], EDGES[:, 1]] = _NODE_BETWEEN[EDGES[:, 1], EDGES[:, 0]] = np.arange(4, 10)
_CORNERS = np.arange(4)
_OWN_CORNER, _OTHER_CORNER = GAUSS_POINTS[0, :2]

_compiled = njit(cache=True, nogil=True, error_model="numpy")
_inlined = njit(inline="always", error_model="numpy")


@_inlined
def _gradients(points: Floats, cell: Indices, out: Floats) -> float:
    """Fill `out` (4, 3) with ∇λ and return the volume."""
    for k in range(1, 4):
        p, q = cell[k % 3 + 1], cell[(k + 1) % 3 + 1]
        for i in range(3):
            j, m = (i + 1) % 3, (i + 2) % 3
            pj, pm = points[p, j] - points[cell[0], j], points[p, m] - points[cell[0], m]
            out[k, i] = pj * (points[q, m] - points[cell[0], m]) - pm * (points[q, j] - points[cell[0], j])
    determinant = 0.0
    for i in range(3):
        determinant += out[1, i] * (points[cell[1], i] - points[cell[0], i])
    for i in range(3):
        for k in range(1, 4):
            out[k, i] *= 1 / determinant
        out[0, i] = -out[1, i] - out[2, i] - out[3, i]
    return determinant / 6


@_inlined
def _corner_stress(
    u: Floats, cell: Indices, gradients: Floats, lame: float, shear: float, out: Floats
) -> None:
    """Fill `out` (4, 6). At corner a, ∇u = Σ over b ≠ a of (4 u_ab − u_b − 3 u_a) ⊗ ∇λ_b."""
    for a in range(4):
        xx = yy = zz = xy = yz = xz = 0.0
        for b in range(4):
            if b != a:
                own, far, between = cell[a], cell[b], cell[_NODE_BETWEEN[a, b]]
                x = 4 * u[between, 0] - u[far, 0] - 3 * u[own, 0]
                y = 4 * u[between, 1] - u[far, 1] - 3 * u[own, 1]
                z = 4 * u[between, 2] - u[far, 2] - 3 * u[own, 2]
                gx, gy, gz = gradients[b, 0], gradients[b, 1], gradients[b, 2]
                xx, yy, zz = xx + x * gx, yy + y * gy, zz + z * gz
                xy, yz, xz = xy + x * gy + y * gx, yz + y * gz + z * gy, xz + x * gz + z * gx
        pressure = lame * (xx + yy + zz)
        out[a, 0] = pressure + 2 * shear * xx
        out[a, 1] = pressure + 2 * shear * yy
        out[a, 2] = pressure + 2 * shear * zz
        out[a, 3], out[a, 4], out[a, 5] = shear * xy, shear * yz, shear * xz


@_inlined
def _barycentric(points: Floats, cell: Indices, gradients: Floats, at: Floats, out: Floats) -> bool:
    """Fill `out` (4,) with λ at a point, and say whether the cell holds it."""
    x, y, z = at[0] - points[cell[0], 0], at[1] - points[cell[0], 1], at[2] - points[cell[0], 2]
    for k in range(4):
        out[k] = (k == 0) + gradients[k, 0] * x + gradients[k, 1] * y + gradients[k, 2] * z
    return min(out[0], out[1], out[2], out[3]) >= -_ON_FACE


@_compiled
def _derivatives(values: Floats, cell: Indices, weights: Floats, out: Floats) -> None:
    """Fill `out` (4, 3) with ∂v/∂λ at a point, for v = Σ N (vₙ − v₀) in a form that is homogeneous in λ."""
    for a in range(4):
        for i in range(3):
            total = 0.0
            for b in range(4):
                between = values[cell[_NODE_BETWEEN[a, b]], i] - values[cell[0], i]
                ends = (values[cell[a], i] - values[cell[0], i]) + (values[cell[b], i] - values[cell[0], i])
                total += weights[b] * (4 * between - ends)
            out[a, i] = total


@_compiled
def _curved_gradients(points: Floats, cell: Indices, weights: Floats, tangents: Floats, out: Floats) -> None:
    """Fill `tangents` (4, 3) with ∂x/∂λ and `out` (4, 3) with ∇λ, at a point of a curved cell."""
    _derivatives(points, cell, weights, tangents)
    _gradients(tangents, _CORNERS, out)


@_compiled
def _curved_weights(points: Floats, cell: Indices, at: Floats, work: Floats, out: Floats) -> float:
    """Fill `out` (4,) with λ at a point by Newton's method. Return the least, or −∞ if none is found.

    `work` is scratch (2, 4, 3).
    """
    tangents, gradients = work[0], work[1]
    out[:] = 0.25
    for _ in range(_NEWTON_STEPS):
        _curved_gradients(points, cell, out, tangents, gradients)
        x, y, z = at[0] - points[cell[0], 0], at[1] - points[cell[0], 1], at[2] - points[cell[0], 2]
        for k in range(4):
            share = out[k] / 2
            x, y, z = x - share * tangents[k, 0], y - share * tangents[k, 1], z - share * tangents[k, 2]
        moved = 0.0
        for k in range(4):
            step = gradients[k, 0] * x + gradients[k, 1] * y + gradients[k, 2] * z
            out[k] += step
            moved += abs(step)
        least = min(out[0], out[1], out[2], out[3])
        if moved < _SETTLED:
            return least
        if not least > -_ASTRAY:
            break
    return -np.inf


@_compiled
def _curved_extent(points: Floats, cell: Indices, axis: int) -> tuple[float, float]:
    """Return the range of a curved cell's Bézier points, which holds it, and a margin."""
    low, high = np.inf, -np.inf
    for a in range(4):
        for b in range(a, 4):
            ends = points[cell[a], axis] + points[cell[b], axis]
            control = 2 * points[cell[_NODE_BETWEEN[a, b]], axis] - ends / 2
            low, high = min(low, control), max(high, control)
    return low - NEAR_CURVE * (high - low), high + NEAR_CURVE * (high - low)


@_inlined
def _extent(points: Floats, cell: Indices, axis: int) -> tuple[float, float]:
    a, b, c, d = points[cell[0], axis], points[cell[1], axis], points[cell[2], axis], points[cell[3], axis]
    return min(a, b, c, d), max(a, b, c, d)


@_inlined
def _bucket(value: float, origin: float, spacing: float, count: int) -> int:
    return int(min(max((value - origin) / spacing, 0.0), count - 1.0))


@_inlined
def _group_by_cell(found: Indices, at: Floats, distinct: Indices, sums: Floats) -> tuple[int, int]:
    """List the cells found, each with Σ (x, y, z, 1) of its points. Return the counts of cells and points."""
    groups = total = 0
    for p, c in enumerate(found):
        if c < 0:
            continue
        distinct[groups], group = c, 0
        while distinct[group] != c:
            group += 1
        if group == groups:
            sums[group] = 0.0
            groups += 1
        for i in range(3):
            sums[group, i] += at[p, i]
        sums[group, 3] += 1
        total += 1
    return groups, total


@_compiled
def corner_stresses(points: Floats, cells: Indices, u: Floats, lame: Floats, shear: Floats) -> Floats:
    """Return the stress (cells, 4, 6) at each straight cell's corners, between which it is linear."""
    stress, gradients = np.empty((len(cells), 4, 6)), np.empty((4, 3))
    for c in range(len(cells)):
        _gradients(points, cells[c], gradients)
        _corner_stress(u, cells[c], gradients, lame[c], shear[c], stress[c])
    return stress


@_compiled
def curved_strains(points: Floats, cells: Indices, u: Floats, weights: Floats) -> Floats:
    """Return the strain tensor (cells, places, 6) at the coordinates λ (cells, places, 4) of curved cells."""
    strain = np.zeros((len(cells), weights.shape[1], 6))
    tangents, gradients, rates = np.empty((4, 3)), np.empty((4, 3)), np.empty((4, 3))
    for c, cell in enumerate(cells):
        for p in range(weights.shape[1]):
            _curved_gradients(points, cell, weights[c, p], tangents, gradients)
            _derivatives(u, cell, weights[c, p], rates)
            for a in range(4):
                for i in range(3):
                    j = (i + 1) % 3
                    strain[c, p, i] += rates[a, i] * gradients[a, i]
                    strain[c, p, 3 + i] += (rates[a, i] * gradients[a, j] + rates[a, j] * gradients[a, i]) / 2
    return strain


@_compiled
def spread_stress(
    cells: Indices,
    volumes: Floats,
    shares: Floats,
    terms: Floats,
    nodal: Floats,
    meeting: Floats,
    gauss: Floats,
) -> None:
    """Add σ V to `nodal` and V to `meeting` at each cell's nodes, and put von Mises in `gauss` (cells, 4).

    σ is the sum over the terms of a share (terms, cells, 4) times a stress (terms, cells, 4, 6).
    """
    s = np.empty(6)
    for c, cell in enumerate(cells):
        for a in range(4):
            s[:] = 0.0
            for t in range(len(terms)):
                w, corners = shares[t, c], terms[t, c]
                share = _OTHER_CORNER * (w[0] + w[1] + w[2] + w[3]) + (_OWN_CORNER - _OTHER_CORNER) * w[a]
                for i in range(6):
                    total = corners[0, i] + corners[1, i] + corners[2, i] + corners[3, i]
                    s[i] += share * (_OTHER_CORNER * total + (_OWN_CORNER - _OTHER_CORNER) * corners[a, i])
                for b in range(a, 4):
                    point, weight = cell[_NODE_BETWEEN[a, b]], volumes[c] * (w[a] + w[b]) / 4
                    for i in range(6):
                        nodal[point, i] += weight * (corners[a, i] + corners[b, i])
            normal = (s[0] - s[1]) ** 2 + (s[1] - s[2]) ** 2 + (s[2] - s[0]) ** 2
            gauss[c, a] = np.sqrt(normal / 2 + 3 * (s[3] ** 2 + s[4] ** 2 + s[5] ** 2))
        for point in cell:
            meeting[point] += volumes[c]


@_compiled
def fill_buckets(
    points: Floats, cells: Indices, curved: Mask, origin: Floats, spacing: float, shape: Indices
) -> tuple[Indices, Indices]:
    """List the cells whose bounding boxes reach into each bucket; return the buckets' starts and the list."""
    starts = np.zeros(shape[0] * shape[1] * shape[2] + 2, dtype=np.int64)
    members, span = np.empty(0, dtype=np.int32), np.empty((3, 2), dtype=np.int64)
    for counting in (True, False):
        for c in range(len(cells)):
            for axis in range(3):
                low, high = _extent(points, cells[c], axis)
                if curved[c]:
                    low, high = _curved_extent(points, cells[c], axis)
                span[axis, 0] = _bucket(low - _ON_FACE * spacing, origin[axis], spacing, shape[axis])
                span[axis, 1] = _bucket(high + _ON_FACE * spacing, origin[axis], spacing, shape[axis]) + 1
            for i in range(span[0, 0], span[0, 1]):
                for j in range(span[1, 0], span[1, 1]):
                    for k in range(span[2, 0], span[2, 1]):
                        bucket = (i * shape[1] + j) * shape[2] + k
                        if counting:
                            starts[bucket + 2] += 1
                        else:
                            members[starts[bucket + 1]] = c
                            starts[bucket + 1] += 1
        if counting:
            for bucket in range(1, len(starts)):
                starts[bucket] += starts[bucket - 1]
            members = np.empty(starts[-1], dtype=np.int32)
    return starts[:-1], members


@_compiled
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
    origin, spacing, shape, starts, members, curved = grid
    found, weights = np.full(len(at), -1), np.zeros((len(at), 4))
    gradients, trial, work = np.empty((4, 3)), np.empty(4), np.empty((2, 4, 3))
    for p in range(len(at)):
        bucket, held, nearest = 0, False, -slack
        for axis in range(3):
            bucket = bucket * shape[axis] + _bucket(at[p, axis], origin[axis], spacing, shape[axis])
        for c in members[starts[bucket] : starts[bucket + 1]]:
            if rank[region[c]] < 0 or (held and rank[region[c]] >= rank[region[found[p]]]):
                continue
            if curved[c]:
                least = _curved_weights(points, cells[c], at[p], work, trial)
                held, taken = held or least >= -_ON_FACE, least >= -_ON_FACE or (not held and least > nearest)
                nearest = max(nearest, least)
            else:
                _gradients(points, cells[c], gradients)
                taken = _barycentric(points, cells[c], gradients, at[p], trial)
                held = held or taken
            if taken:
                found[p] = c
                for k in range(4):
                    weights[p, k] = trial[k]
    return found, weights


@_compiled
def _find_in_curved(
    points: Floats, cell: Indices, number: int, at: Floats, work: Floats, weights: Floats, found: Indices
) -> None:
    """Put a curved cell's `number` in `found` for each point that it holds, and that has no cell yet."""
    west, east = _curved_extent(points, cell, 0)
    south, north = _curved_extent(points, cell, 1)
    low, high = _curved_extent(points, cell, 2)
    for p in range(len(at)):
        near = west <= at[p, 0] <= east and south <= at[p, 1] <= north and low <= at[p, 2] <= high
        if found[p] < 0 and near and _curved_weights(points, cell, at[p], work, weights) >= -_ON_FACE:
            found[p] = number


@_compiled
def find_clusters(
    points: Floats, cells: Indices, grid: tuple, region: Indices, part: Indices, own: Indices, at: Floats
) -> Indices:
    """Return the cell, or −1, at each point of tight clusters (clusters, points, 3).

    Each cluster looks only in the regions whose `part` is its `own`.
    """
    origin, spacing, shape, starts, members, curved = grid
    found, weights, work = np.full(at.shape[:2], -1), np.empty(4), np.empty((2, 4, 3))
    gradients, box, span = np.empty((4, 3)), np.empty((3, 2)), np.empty((3, 2), dtype=np.int64)
    for n in range(len(at)):
        for axis in range(3):
            box[axis, 0], box[axis, 1] = at[n, :, axis].min(), at[n, :, axis].max()
            span[axis, 0] = _bucket(box[axis, 0], origin[axis], spacing, shape[axis])
            span[axis, 1] = _bucket(box[axis, 1], origin[axis], spacing, shape[axis]) + 1
        for i in range(span[0, 0], span[0, 1]):
            for j in range(span[1, 0], span[1, 1]):
                row = (i * shape[1] + j) * shape[2]
                for c in members[starts[row + span[2, 0]] : starts[row + span[2, 1]]]:
                    near = part[region[c]] == own[n]
                    if near and curved[c]:
                        _find_in_curved(points, cells[c], c, at[n], work, weights, found[n])
                        continue
                    for axis in range(3):
                        if near:
                            low, high = _extent(points, cells[c], axis)
                            near = low <= box[axis, 1] and high >= box[axis, 0]
                    if near:
                        _gradients(points, cells[c], gradients)
                        for p in range(at.shape[1]):
                            if found[n, p] < 0 and _barycentric(
                                points, cells[c], gradients, at[n, p], weights
                            ):
                                found[n, p] = c
    return found


@_compiled
def cluster_quadrature(
    points: Floats, cells: Indices, found: Indices, at: Floats, curved: Mask | None = None
) -> tuple[Indices, Indices, Floats, Floats]:
    """Return a rule for the mean over those points of each cluster for which a cell was `found`.

    The points that share a cell count as so many at their centre. For each such centre, the rule has its
    cluster, its cell, its λ and its share of the mean.
    """
    cluster, cell = np.empty(found.size, dtype=np.int64), np.empty(found.size, dtype=np.int64)
    weights, shares = np.empty((found.size, 4)), np.empty(found.size)
    distinct, sums = np.empty(at.shape[1], dtype=np.int64), np.empty((at.shape[1], 4))
    gradients, work, row = np.empty((4, 3)), np.empty((2, 4, 3)), 0
    for n in range(len(at)):
        groups, total = _group_by_cell(found[n], at[n], distinct, sums)
        for group in range(groups):
            c, count = distinct[group], sums[group, 3]
            for i in range(3):
                sums[group, i] /= count
            if (
                curved is None
                or not curved[c]
                or _curved_weights(points, cells[c], sums[group], work, weights[row]) < -1
            ):
                _gradients(points, cells[c], gradients)
                _barycentric(points, cells[c], gradients, sums[group], weights[row])
            cluster[row], cell[row], shares[row] = n, c, count / total
            row += 1
    return cluster[:row], cell[:row], weights[:row], shares[:row]


@_compiled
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
    lengths, exits = np.empty(len(starts)), np.empty(len(starts), dtype=np.int64)
    gradients, weights = np.empty((4, 3)), np.empty(4)
    for ray, start in enumerate(starts):
        c = np.int64(start)
        for _ in range(_MOST_CROSSED):
            if marks is not None:
                marks[1][c] = min(marks[1][c], marks[0][ray])
            _gradients(points, cells[c], gradients)
            _barycentric(points, cells[c], gradients, at[ray], weights)
            length, side = np.inf, 0
            for k in range(4):
                x, y, z = gradients[k, 0], gradients[k, 1], gradients[k, 2]
                rate = x * rays[ray, 0] + y * rays[ray, 1] + z * rays[ray, 2]
                if rate < -_ON_FACE * (abs(x) + abs(y) + abs(z)) and -weights[k] / rate < length:
                    length, side = -weights[k] / rate, k
            lengths[ray], exits[ray], c = length, 4 * c + side, np.int64(neighbours[c, side])
            if c < 0 or part[c] != part[start]:
                break
    return lengths, exits
