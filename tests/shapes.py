"""Small structured meshes that need no mesher."""

from dataclasses import replace
from itertools import permutations

import numpy as np

from structural.elements.tet10 import EDGES
from structural.mesh import Mesh


def box_mesh(lengths=(1, 1, 10), divisions=(1, 1, 10), layers=1):
    """Return a box on z = 0, centred on the z axis, in `layers` regions "lift 1"… of equal height."""
    if divisions[2] % layers:
        raise ValueError(f"{divisions[2]} divisions in height cannot make {layers} equal layers.")
    shape = 2 * np.array(divisions) + 1
    nodes = (_grid(shape) / (shape - 1) - (0.5, 0.5, 0)) * lengths
    bricks = _grid(divisions)
    corners = 2 * (bricks[:, None, None] + _tetrahedra_of_a_cube()).reshape(-1, 4, 3)
    points = np.concatenate([corners, corners[:, EDGES].sum(axis=2) // 2], axis=1)
    return Mesh(
        nodes=nodes,
        cells=points @ (1, shape[0], shape[0] * shape[1]),
        region=np.repeat(bricks[:, 2] * layers // divisions[2], 6),
        region_names=tuple(f"lift {layer + 1}" for layer in range(layers)),
        region_volumes=(float(np.prod(lengths)) / layers,) * layers,
    )


def _grid(shape):
    """Return the whole-numbered points (i, j, k) below `shape`, with k changing slowest."""
    return np.indices(shape[::-1]).reshape(3, -1).T[:, ::-1]


def _tetrahedra_of_a_cube():
    """Return the six walks along edges from (0, 0, 0) to (1, 1, 1), each with positive volume."""
    walks = []
    for axes in permutations(np.eye(3, dtype=int)):
        walk = np.cumsum([(0, 0, 0), *axes], axis=0)
        walks.append(walk if np.linalg.det(axes) > 0 else walk[[0, 2, 1, 3]])
    return np.array(walks)


def stack_mesh(prisms, cells_across=2):
    """Return prisms on top of each other, in one region, on a grid that they all share.

    Each is (first, last, height, lean): it fills the unit columns `first` to `last` − 1 along x, is 1 m deep,
    and its top lies `lean` metres further along x than its foot. Whatever is above moves with it.
    """
    columns, rows = max(prism[1] for prism in prisms), 2 * len(prisms)
    box = box_mesh((columns, 1, rows), (cells_across * columns, 1, rows))
    nodes = box.nodes + np.array([columns / 2, 0, 0])
    x, _, z = nodes[box.cells].mean(axis=1).T
    first, last, heights, leans = np.array(prisms, dtype=float).T
    own = (z // 2).astype(int)
    levels = 2 * np.arange(len(prisms) + 1)
    nodes[:, 0] += np.interp(nodes[:, 2], levels, np.append(0, leans.cumsum()))
    nodes[:, 2] = np.interp(nodes[:, 2], levels, np.append(0, heights.cumsum()))
    return carved(replace(box, nodes=nodes), (first[own] < x) & (x < last[own]))


def carved(mesh, kept):
    """Return the marked cells of a mesh, with their own nodes and volumes."""
    used, cells = np.unique(mesh.cells[kept], return_inverse=True)
    part = replace(mesh, nodes=mesh.nodes[used], cells=cells.reshape(-1, 10), region=mesh.region[kept])
    return replace(part, region_volumes=tuple(np.bincount(part.region, part.volumes).tolist()))
