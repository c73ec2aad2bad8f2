"""The ten-node tetrahedron, in barycentric coordinates λ and VTK's node order, and its straight form."""

from collections.abc import Iterator

import numpy as np

from structural.arrays import Floats, Indices

EDGES = np.array([[0, 1], [1, 2], [0, 2], [0, 3], [1, 3], [2, 3]])
"""The corners between which nodes 4 to 9 lie."""

FACES = np.array([[1, 2, 3, 5, 9, 8], [0, 3, 2, 7, 9, 6], [0, 1, 3, 4, 8, 7], [0, 2, 1, 6, 5, 4]])
"""The face opposite each corner: its corners anticlockwise from outside, then the nodes between them."""

NODE_POINTS = np.vstack([np.eye(4), np.eye(4)[EDGES].mean(axis=1)])
"""The coordinates λ of the ten nodes."""

GAUSS_POINTS = (5 - np.sqrt(5)) / 20 + np.eye(4) / np.sqrt(5)
"""Four points of equal weight, exact for quadratics."""

CUBIC_POINTS = np.vstack([np.full(4, 1 / 4), 1 / 6 + np.eye(4) / 3])
CUBIC_WEIGHTS = np.array([-4 / 5] + [9 / 20] * 4)
"""Five points and their shares of the volume, exact for cubics."""

WEIGHT_SHARES = np.array([-1 / 20] * 4 + [1 / 5] * 6)
"""The share of a uniform body force that each node takes: ∫N dV / V."""

_CHUNK = 4096  # cells


def shape_functions(weights: Floats) -> Floats:
    """Return N (…, 10) at the points λ (…, 4): λi (2 λi − 1) at corners, and 4 λi λj on edges."""
    on_edges = 4 * weights[..., EDGES[:, 0]] * weights[..., EDGES[:, 1]]
    return np.concatenate([weights * (2 * weights - 1), on_edges], axis=-1)


def shape_derivatives(weights: Floats) -> Floats:
    """Return ∂N/∂λ (…, 10, 4) at the points λ (…, 4). A central difference is exact for a quadratic."""
    ahead, behind = (shape_functions(weights[..., None, :] + step * np.eye(4)) for step in (0.5, -0.5))
    return (ahead - behind).swapaxes(-1, -2)


def chunks(count: int) -> Iterator[slice]:
    """Yield ranges of so few cells that the work on each stays in the cache."""
    return (slice(start, start + _CHUNK) for start in range(0, count, _CHUNK))


def corner_chunks(nodes: Floats, cells: Indices) -> Iterator[tuple[slice, Floats]]:
    """Yield ranges of cells with their corners (4, cells, 3)."""
    for chunk in chunks(len(cells)):
        yield chunk, nodes.take(cells[chunk, :4].T, axis=0)


def cell_volumes(nodes: Floats, cells: Indices) -> Floats:
    """Return each cell's signed volume; only its first four nodes count."""
    volumes = np.empty(len(cells))
    for chunk, (origin, a, b, c) in corner_chunks(nodes, cells):
        volumes[chunk] = np.einsum("ci,ci->c", np.cross(a - origin, b - origin), c - origin) / 6
    return volumes


def barycentric_gradients(corners: Floats) -> Floats:
    """Return ∇λ (cells, 4, 3) for cells with these corners (cells, 4, 3)."""
    a, b, c = (corners[:, 1:] - corners[:, :1]).transpose(1, 0, 2)
    normals = np.stack([np.cross(b, c), np.cross(c, a), np.cross(a, b)], axis=1)
    normals /= (normals[:, 0] * a).sum(axis=1)[:, None, None]
    return np.concatenate([-normals.sum(axis=1, keepdims=True), normals], axis=1)
