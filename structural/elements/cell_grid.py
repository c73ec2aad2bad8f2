"""An index from places to the cells that lie there."""

from functools import partial
from typing import NamedTuple

import numpy as np

from structural.arrays import Floats, Indices, Mask
from structural.elements.cell_kernels import fill_buckets
from structural.mesh import Mesh

_CELLS_PER_BUCKET = 4


class CellGrid(NamedTuple):
    """Cubic buckets over the mesh's bounding box, each listing the cells that may reach into it."""

    origin: Floats
    spacing: float
    shape: Indices
    starts: Indices
    members: Indices
    curved: Mask  # of the cells


def cell_grid(mesh: Mesh) -> CellGrid:
    """Sort a mesh's cells into buckets."""
    origin = mesh.nodes.min(axis=0)
    extent = mesh.nodes.max(axis=0) - origin
    spacing = float(np.cbrt(_CELLS_PER_BUCKET * extent.prod() / len(mesh.cells)))
    shape = np.ceil(extent / spacing).astype(np.int64)
    scratch = np.empty((3, 2), dtype=np.int64)
    fill = partial(fill_buckets, mesh.nodes, mesh.cells, mesh.curved, origin, spacing, shape, scratch)
    starts = np.zeros(shape.prod() + 1, dtype=np.int64)
    fill(starts[1:], np.empty(0, dtype=np.int32))
    members = np.empty(np.cumsum(starts, out=starts)[-1], dtype=np.int32)
    fill(starts.copy(), members)
    return CellGrid(origin, spacing, shape, starts, members, mesh.curved)
