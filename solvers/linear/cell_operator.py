"""The stiffness of straight-sided TET10 cells, applied without a matrix.

A cell needs ten numbers: gₖ = √(4μV/5) ∇λₖ for k = 1, 2, 3, and λ/μ. At the Gauss point q, ∂u/∂λₖ is
4/√5 times eₖq + mₖ, where eₖq = u_kq − u_0q is a difference of two nodes (u_qq is the corner q) and mₖ is the
same at all four points. The forces follow by transposing these steps.

A taper weights the integrand by a linear w, which makes it cubic. Strain is linear, and so known from its
values at the four points: a symmetric 4 × 4 matrix ∫ w Lq Lr dV, which mixes them, integrates it exactly.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers.linear.batches import Batches, merge_ghosts
from solvers.linear.simd import LANES, components, deduct, gather, load, vector
from solvers.linear.team import Team, inlined, kernel
from structural.arrays import Floats, Indices
from structural.elements.tet10 import CUBIC_POINTS, CUBIC_WEIGHTS, GAUSS_POINTS
from structural.mesh import Mesh
from structural.model import Model, Taper

FLOPS_PER_CELL = 696
SCALE = 4 / 5  # a quarter of the volume at each Gauss point, times (4/√5)²
_ALONG, _BESIDE = (
    -1 / 4,
    (5**0.5 - 1) / 4,
)  # the weights in mₖ of differences along the edge 0–k, and beside it

_MIXING = 4 * np.einsum(  # 4 ∫ λc Lq Lr dV / V, where Lq is linear and 1 at the Gauss point q alone
    "p,pc,pq,pr->cqr", CUBIC_WEIGHTS, CUBIC_POINTS, *[CUBIC_POINTS @ np.linalg.inv(GAUSS_POINTS)] * 2
)
_ALL_SAME, _POINTS_SAME, _ONE_SAME, _NONE_SAME = (
    _MIXING[0, q, r] for q, r in [(0, 0), (1, 1), (0, 1), (1, 2)]
)

Packed = Any  # a `Lanes` value, which exists only in compiled code


@dataclass(frozen=True, eq=False)
class CellOperator:
    """An `Operator` in the precision of its `geometry`, which holds each cell's mean stiffness."""

    batches: Batches
    geometry: Floats  # (batches, 10, LANES)
    tapers: Floats  # (tapered batches, 4, LANES) the stiffness at each corner over the cell's mean
    taper_of: Indices  # (batches,) each one's place in `tapers`, or −1
    team: Team

    def residual(self, load: Floats, displacement: Floats, out: Floats) -> None:
        """Set `out` to f − K u. The ghost rows of `displacement` are overwritten."""
        batches = self.batches
        layout = batches.shares, batches.original, batches.cells, self.geometry, self.tapers, self.taper_of
        self.team.run(_residual, range(len(batches.shares)), *layout, load, displacement, out)
        merge_ghosts(out, batches.original)

    def in_single_precision(self) -> "CellOperator":
        """Return the same operator for float32 fields."""
        return replace(self, geometry=self.geometry.astype(np.float32), tapers=self.tapers.astype(np.float32))


def with_mean_stiffness(model: Model, taper: Taper | None) -> Model:
    """Return the model in which each tapered cell has the modulus at its centroid."""
    if taper is None:
        return model
    mesh, modulus = model.mesh, model.youngs_modulus.astype(float)
    modulus[taper.cells] *= taper.share(mesh.nodes[mesh.cells[taper.cells, :4], 2].mean(axis=1))
    return replace(model, youngs_modulus=modulus)


def cell_operator(model: Model, batches: Batches, team: Team, taper: Taper | None = None) -> CellOperator:
    """Return the stiffness of the batched cells, all made straight, for a model `with_mean_stiffness`."""
    mesh, geometry = model.mesh, np.zeros(batches.cells.shape)
    arrays = (mesh.nodes, model.youngs_modulus, model.poisson_ratio)
    team.run(
        _fill_geometry,
        team.bounds(len(batches.source)),
        batches.source,
        np.ascontiguousarray(mesh.cells, dtype=np.int32),
        *(np.ascontiguousarray(array, dtype=float) for array in arrays),
        geometry,
    )
    return CellOperator(batches, geometry, *_tapers(model.mesh, batches, taper), team)


def _tapers(mesh: Mesh, batches: Batches, taper: Taper | None) -> tuple[Floats, Indices]:
    taper_of = np.full(len(batches.cells), -1)
    if taper is None:
        return np.ones((0, 4, LANES)), taper_of
    places = np.flatnonzero(taper.cells[batches.source])
    tapered, row = np.unique(places // LANES, return_inverse=True)
    taper_of[tapered] = np.arange(len(tapered))
    shares = taper.share(mesh.nodes[mesh.cells[batches.source[places], :4], 2])
    tapers = np.ones((len(tapered), 4, LANES))
    tapers[row, :, places % LANES] = shares / shares.mean(axis=1, keepdims=True)
    return tapers, taper_of


@kernel
def _fill_geometry(
    start: int,
    stop: int,
    source: Indices,
    cells: Indices,
    nodes: Floats,
    young: Floats,
    nu: Floats,
    out: Floats,
) -> None:
    edges, normals = np.empty((3, 3)), np.empty((3, 3))
    for place in range(start, stop):
        cell, batch, lane = source[place], place // LANES, place % LANES
        for k in range(3):
            for i in range(3):
                edges[k, i] = nodes[cells[cell, k + 1], i] - nodes[cells[cell, 0], i]
        for k in range(3):
            for i in range(3):
                p, q, j, m = (k + 1) % 3, (k + 2) % 3, (i + 1) % 3, (i + 2) % 3
                normals[k, i] = edges[p, j] * edges[q, m] - edges[p, m] * edges[q, j]
        six_volumes = normals[0, 0] * edges[0, 0] + normals[0, 1] * edges[0, 1] + normals[0, 2] * edges[0, 2]
        factor = np.sqrt(SCALE * young[cell] / (2 * (1 + nu[cell])) / (6 * six_volumes))
        for k in range(3):
            for i in range(3):
                out[batch, 3 * k + i, lane] = factor * normals[k, i]
        out[batch, 9, lane] = 2 * nu[cell] / (1 - 2 * nu[cell])


@inlined
def _to_points(near: Packed, far: Packed, left: Packed, right: Packed) -> tuple[Packed, ...]:
    """Turn one direction's four differences into its derivative at the four Gauss points."""
    common = _ALONG * (near + far) + _BESIDE * (left + right)
    return near + common, far + common, left + common, right + common


@inlined
def _from_points(near: Packed, far: Packed, left: Packed, right: Packed) -> tuple[Packed, ...]:
    """Apply the transpose of `_to_points`."""
    total = near + far + left + right
    return near + _ALONG * total, far + _ALONG * total, left + _BESIDE * total, right + _BESIDE * total


@inlined
def tractions(g: Floats, batch: int, d1: Packed, d2: Packed, d3: Packed) -> tuple[Packed, ...]:
    """Return σ gₖ for k = 1, 2, 3, where ∇u = Σ dₖ ⊗ gₖ and σ = (λ/μ) tr(∇u) I + ∇u + ∇uᵀ."""
    x1, y1, z1 = load(g, batch, 0), load(g, batch, 1), load(g, batch, 2)
    x2, y2, z2 = load(g, batch, 3), load(g, batch, 4), load(g, batch, 5)
    x3, y3, z3 = load(g, batch, 6), load(g, batch, 7), load(g, batch, 8)
    xx, yx, zx = components(x1 * d1 + x2 * d2 + x3 * d3)
    xy, yy, zy = components(y1 * d1 + y2 * d2 + y3 * d3)
    xz, yz, zz = components(z1 * d1 + z2 * d2 + z3 * d3)
    pressure = load(g, batch, 9) * (xx + yy + zz)
    on_x = vector(pressure + 2.0 * xx, xy + yx, xz + zx)
    on_y = vector(xy + yx, pressure + 2.0 * yy, yz + zy)
    on_z = vector(xz + zx, yz + zy, pressure + 2.0 * zz)
    return (
        x1 * on_x + y1 * on_y + z1 * on_z,
        x2 * on_x + y2 * on_y + z2 * on_z,
        x3 * on_x + y3 * on_y + z3 * on_z,
    )


@inlined
def _mixed(tapers: Floats, row: int, d0: Packed, d1: Packed, d2: Packed, d3: Packed) -> tuple[Packed, ...]:
    """Multiply values at the four Gauss points by the matrix of a taper."""
    w0, w1, w2, w3 = load(tapers, row, 0), load(tapers, row, 1), load(tapers, row, 2), load(tapers, row, 3)
    total, link = d0 + d1 + d2 + d3, _ONE_SAME - _NONE_SAME
    common = 4 * _NONE_SAME * total + link * (w0 * d0 + w1 * d1 + w2 * d2 + w3 * d3)
    plain, sloped, shared = 4 * (_POINTS_SAME - _NONE_SAME), _ALL_SAME - _POINTS_SAME - 2 * link, link * total
    return (
        (plain + sloped * w0) * d0 + w0 * shared + common,
        (plain + sloped * w1) * d1 + w1 * shared + common,
        (plain + sloped * w2) * d2 + w2 * shared + common,
        (plain + sloped * w3) * d3 + w3 * shared + common,
    )


@inlined
def derivatives(b: int, cells: Indices, u: Floats) -> tuple[Packed, ...]:
    """Return √5/4 ∂u/∂λₖ in the batch b. In dkq, k is a direction and q a Gauss point."""
    u0, u1, u2, u3 = (
        gather(u, cells, b, 0),
        gather(u, cells, b, 1),
        gather(u, cells, b, 2),
        gather(u, cells, b, 3),
    )
    u01, u12, u02 = gather(u, cells, b, 4), gather(u, cells, b, 5), gather(u, cells, b, 6)
    u03, u13, u23 = gather(u, cells, b, 7), gather(u, cells, b, 8), gather(u, cells, b, 9)
    d10, d11, d12, d13 = _to_points(u01 - u0, u1 - u01, u12 - u02, u13 - u03)
    d20, d22, d21, d23 = _to_points(u02 - u0, u2 - u02, u12 - u01, u23 - u03)
    d30, d33, d31, d32 = _to_points(u03 - u0, u3 - u03, u13 - u01, u23 - u02)
    return d10, d11, d12, d13, d20, d21, d22, d23, d30, d31, d32, d33


@inlined
def _tapered(tapers: Floats, row: int, d: tuple[Packed, ...]) -> tuple[Packed, ...]:
    """Multiply the `derivatives` by the matrix of a taper."""
    first, second = _mixed(tapers, row, d[0], d[1], d[2], d[3]), _mixed(tapers, row, d[4], d[5], d[6], d[7])
    return first + second + _mixed(tapers, row, d[8], d[9], d[10], d[11])


@inlined
def _deduct_forces(b: int, cells: Indices, g: Floats, d: tuple[Packed, ...], out: Floats) -> None:
    """Subtract K u of the batch b from `out`, given the `derivatives` of u."""
    t10, t20, t30 = tractions(g, b, d[0], d[4], d[8])
    t11, t21, t31 = tractions(g, b, d[1], d[5], d[9])
    t12, t22, t32 = tractions(g, b, d[2], d[6], d[10])
    t13, t23, t33 = tractions(g, b, d[3], d[7], d[11])
    deduct_nodal_forces(b, cells, (t10, t11, t12, t13, t20, t21, t22, t23, t30, t31, t32, t33), out)


@inlined
def deduct_nodal_forces(b: int, cells: Indices, at_points: tuple[Packed, ...], out: Floats) -> None:
    """Apply the transpose of `derivatives`, and subtract the result from `out`."""
    t10, t11, t12, t13, t20, t21, t22, t23, t30, t31, t32, t33 = at_points
    t10, t11, t12, t13 = _from_points(t10, t11, t12, t13)
    t20, t22, t21, t23 = _from_points(t20, t22, t21, t23)
    t30, t33, t31, t32 = _from_points(t30, t33, t31, t32)
    deduct(out, cells, b, 0, -1.0 * (t10 + t20 + t30))
    deduct(out, cells, b, 1, t11)
    deduct(out, cells, b, 2, t22)
    deduct(out, cells, b, 3, t33)
    deduct(out, cells, b, 4, t10 - t11 - t21 - t31)
    deduct(out, cells, b, 5, t12 + t21)
    deduct(out, cells, b, 6, t20 - t22 - t12 - t32)
    deduct(out, cells, b, 7, t30 - t33 - t13 - t23)
    deduct(out, cells, b, 8, t13 + t31)
    deduct(out, cells, b, 9, t23 + t32)


@kernel
def _residual(
    share: int,
    end: int,
    shares: Indices,
    original: Indices,
    cells: Indices,
    geometry: Floats,
    tapers: Floats,
    taper_of: Indices,
    load: Floats,
    u: Floats,
    out: Floats,
) -> None:
    rows = slice(shares[share, 1], shares[end, 1])
    own, given = out[rows].reshape(-1), load[rows].reshape(-1)
    for i in range(len(own)):
        own[i] = given[i]
    for ghost in range(shares[share, 2], shares[end, 2]):
        for i in range(4):
            u[shares[-1, 1] + ghost, i] = u[original[ghost], i]
            out[shares[-1, 1] + ghost, i] = 0
    for batch in range(shares[share, 0], shares[end, 0]):
        if taper_of[batch] < 0:  # a branch further in would cost a fifth of the time, for want of registers
            _deduct_forces(batch, cells, geometry, derivatives(batch, cells, u), out)
        else:
            tapered = _tapered(tapers, taper_of[batch], derivatives(batch, cells, u))
            _deduct_forces(batch, cells, geometry, tapered, out)
