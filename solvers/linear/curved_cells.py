"""The stiffness of curved cells, applied without a matrix, beside the fast kernel for the straight ones.

∂u/∂λ is still linear in a curved cell, and so known from the four Gauss points. Only ∇λ varies otherwise:
each point of the rule keeps its own, with λ/μ and its share of μV.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from solvers.linear.batches import merge_ghosts
from solvers.linear.cell_operator import CellOperator, deduct_nodal_forces, derivatives, tractions
from solvers.linear.simd import LANES, load
from solvers.linear.team import kernel
from structural.arrays import Floats, Indices
from structural.elements.quadrature import STIFFNESS_RULE
from structural.elements.tet10 import GAUSS_POINTS, shape_derivatives
from structural.model import Model, Taper

_ALONG_AXES = np.vstack([-np.ones(3), np.eye(3)])


@dataclass(frozen=True, eq=False)
class CurvedBatches:
    """A step's curved cells, in batches of their own within each thread's share."""

    straight: CellOperator  # in which the curved cells have no stiffness
    cells: Indices  # (batches, 10, LANES) rows
    source: Indices  # (batches, LANES) each cell's number in the mesh, or −1 where a batch is filled up
    bounds: list[int]  # each share's first batch


@dataclass(frozen=True, eq=False)
class CurvedOperator:
    """An `Operator` of all the cells, in the precision of its `geometry`."""

    curved: CurvedBatches
    points: Floats  # (points, 4) the rule's λ
    geometry: Floats  # (batches × points, 11, LANES)
    mixing: Floats  # (points, 4) from `derivatives` to ∂u/∂λ at each point

    def residual(self, load: Floats, displacement: Floats, out: Floats) -> None:
        """Set `out` to f − K u. The ghost rows of `displacement` are overwritten."""
        straight, cells = self.curved.straight, self.curved.cells
        straight.residual(load, displacement, out)
        out[straight.batches.count :] = 0
        straight.team.run(_deduct, self.curved.bounds, cells, self.geometry, self.mixing, displacement, out)
        merge_ghosts(out, straight.batches.original)

    def add_diagonal(self, diagonal: Floats) -> None:
        """Add the curved cells' part to the diagonal blocks (nodes, 6)."""
        curved, batches = self.curved, self.curved.straight.batches
        own, slopes = np.zeros((batches.rows, 6)), shape_derivatives(self.points) @ _ALONG_AXES
        curved.straight.team.run(_add_diagonal, curved.bounds, curved.cells, self.geometry, slopes, own)
        merge_ghosts(own, batches.original)
        diagonal += own[: batches.count]


def curved_batches(model: Model, operator: CellOperator) -> CurvedBatches | None:
    """Take the curved cells, if there are any, out of an operator that treats all as straight."""
    batches = operator.batches
    places = np.flatnonzero(model.mesh.curved[batches.source])
    if not len(places):
        return None
    geometry = operator.geometry.copy()
    geometry[places // LANES, :, places % LANES] = 0
    shares = [places[a:b] for a, b in pairwise(np.searchsorted(places, LANES * batches.shares[:, 0]))]
    filled = [np.append(own, own[-1:].repeat(-len(own) % LANES)) for own in shares]
    places = np.concatenate(filled)
    source = np.where(np.diff(places, prepend=-1) > 0, batches.source[places], -1).reshape(-1, LANES)
    cells = batches.cells[places // LANES, :, places % LANES].reshape(-1, LANES, 10).swapaxes(1, 2)
    bounds = np.cumsum([0, *(len(own) // LANES for own in filled)]).tolist()
    return CurvedBatches(replace(operator, geometry=geometry), np.ascontiguousarray(cells), source, bounds)


def exact_operator(model: Model, curved: CurvedBatches, taper: Taper | None) -> CurvedOperator:
    """Return the stiffness by the `STIFFNESS_RULE`, in double precision."""
    return _operator(model, curved, taper, *STIFFNESS_RULE)


def rough_operator(model: Model, curved: CurvedBatches, taper: Taper | None) -> CurvedOperator:
    """Return the stiffness by four points, in single precision. That is enough for smoothing."""
    single = replace(curved, straight=curved.straight.in_single_precision())
    return _operator(model, single, taper, GAUSS_POINTS, np.full(4, 1 / 4))


def _operator(
    model: Model, curved: CurvedBatches, taper: Taper | None, points: Floats, weights: Floats
) -> CurvedOperator:
    mesh, source, precision = model.mesh, curved.source.ravel(), curved.straight.geometry.dtype
    nodes, ratio = np.asarray(mesh.nodes[mesh.cells[source]], dtype=float), model.poisson_ratio[source]
    shear = (source >= 0) * model.youngs_modulus[source] / (2 * (1 + ratio))
    stiffness = shear[:, None] * weights / 6
    if taper is not None:
        tapered = taper.cells[source]
        stiffness[tapered] *= taper.share(nodes[tapered, :4, 2]) @ points.T
    geometry = np.empty((len(curved.cells) * len(points), 11, LANES), dtype=precision)
    nodes -= nodes[:, :1].copy()
    cells = nodes, shape_derivatives(points) @ _ALONG_AXES, stiffness, 2.0 * ratio / (1 - 2 * ratio)
    curved.straight.team.run(_fill_geometry, [LANES * batch for batch in curved.bounds], *cells, geometry)
    mixing = 4 / 5**0.5 * points @ np.linalg.inv(GAUSS_POINTS)
    return CurvedOperator(curved, points, geometry, mixing.astype(precision))


@kernel
def _fill_geometry(
    start: int, stop: int, arms: Floats, slopes: Floats, stiffness: Floats, ratio: Floats, out: Floats
) -> None:
    edges, normals = np.empty((3, 3)), np.empty((3, 3))
    for cell in range(start, stop):
        for point in range(len(slopes)):
            row, lane = cell // LANES * len(slopes) + point, cell % LANES
            edges[:] = 0
            for node in range(1, 10):
                for i in range(3):
                    for k in range(3):
                        edges[k, i] += slopes[point, node, k] * arms[cell, node, i]
            for k in range(3):
                for i in range(3):
                    p, q, j, m = (k + 1) % 3, (k + 2) % 3, (i + 1) % 3, (i + 2) % 3
                    normals[k, i] = edges[p, j] * edges[q, m] - edges[p, m] * edges[q, j]
            jacobian = normals[0, 0] * edges[0, 0] + normals[0, 1] * edges[0, 1] + normals[0, 2] * edges[0, 2]
            scale = 1 / jacobian
            for k in range(3):
                for i in range(3):
                    out[row, 3 * k + i, lane] = scale * normals[k, i]
            out[row, 9, lane], out[row, 10, lane] = ratio[cell], stiffness[cell, point] * abs(jacobian)


@kernel
def _deduct(start: int, stop: int, cells: Indices, g: Floats, mixing: Floats, u: Floats, out: Floats) -> None:
    """Subtract K u from `out`. In dkq and tkq, k is a direction and q a Gauss point."""
    for batch in range(start, stop):
        d10, d11, d12, d13, d20, d21, d22, d23, d30, d31, d32, d33 = derivatives(batch, cells, u)
        t10 = t11 = t12 = t13 = t20 = t21 = t22 = t23 = t30 = t31 = t32 = t33 = 0.0 * d10
        for point in range(len(mixing)):
            row = batch * len(mixing) + point
            a, b, c, d = mixing[point, 0], mixing[point, 1], mixing[point, 2], mixing[point, 3]
            weight = load(g, row, 10)
            t1, t2, t3 = tractions(
                g,
                row,
                weight * (a * d10 + b * d11 + c * d12 + d * d13),
                weight * (a * d20 + b * d21 + c * d22 + d * d23),
                weight * (a * d30 + b * d31 + c * d32 + d * d33),
            )
            t10, t11, t12, t13 = t10 + a * t1, t11 + b * t1, t12 + c * t1, t13 + d * t1
            t20, t21, t22, t23 = t20 + a * t2, t21 + b * t2, t22 + c * t2, t23 + d * t2
            t30, t31, t32, t33 = t30 + a * t3, t31 + b * t3, t32 + c * t3, t33 + d * t3
        deduct_nodal_forces(batch, cells, (t10, t11, t12, t13, t20, t21, t22, t23, t30, t31, t32, t33), out)


@kernel
def _add_diagonal(start: int, stop: int, cells: Indices, g: Floats, slopes: Floats, out: Floats) -> None:
    """Add ∫ (λ + μ) ∇N ∇Nᵀ + μ |∇N|² I dV for each node."""
    for batch in range(start, stop):
        for point in range(len(slopes)):
            own = g[batch * len(slopes) + point]
            for node in range(10):
                a, b, c = slopes[point, node, 0], slopes[point, node, 1], slopes[point, node, 2]
                for lane in range(LANES):
                    x = a * own[0, lane] + b * own[3, lane] + c * own[6, lane]
                    y = a * own[1, lane] + b * own[4, lane] + c * own[7, lane]
                    z = a * own[2, lane] + b * own[5, lane] + c * own[8, lane]
                    both, square = own[10, lane] * (own[9, lane] + 1), own[10, lane] * (x * x + y * y + z * z)
                    row = np.uint32(cells[batch, node, lane])
                    out[row, 0] += both * x * x + square
                    out[row, 1] += both * y * y + square
                    out[row, 2] += both * z * z + square
                    out[row, 3] += both * x * y
                    out[row, 4] += both * y * z
                    out[row, 5] += both * x * z
