"""The mesh with its nodes doubled at region boundaries, where stress and staged displacement jump."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array

from structural.arrays import Floats, Indices, Mask
from structural.mesh import Mesh


@dataclass(frozen=True, eq=False)
class SplitMesh:
    """The same cells in the same order, on points that each belong to one region."""

    points: Floats  # (points, 3), region by region
    cells: Indices  # (cells, 10)
    node: Indices  # (points,) the mesh's node under each point
    offsets: Indices  # (regions + 1,) where each region's points start
    curved: Mask  # (cells,)

    @cached_property
    def is_vertex(self) -> Mask:
        """Marks the points that are corners of cells."""
        marked = np.zeros(len(self.points), dtype=bool)
        marked[self.cells[:, :4]] = True
        return marked

    @cached_property
    def _cells_of_points(self) -> csc_array:
        starts = np.arange(0, self.cells.size + 1, 10, dtype=np.int32)
        entries = (np.ones(self.cells.size, dtype=bool), self.cells.ravel(), starts)
        return csr_array(entries, shape=(len(self.cells), len(self.points))).tocsc()

    def cells_around(self, points: Indices) -> Indices:
        """Return the cells that use any of these points."""
        starts, cells = self._cells_of_points.indptr, self._cells_of_points.indices
        return np.unique(np.concatenate([cells[starts[point] : starts[point + 1]] for point in points]))

    def points_in(self, regions: Mask) -> Mask:
        """Mark the points of the marked regions."""
        return np.repeat(regions, np.diff(self.offsets))

    def points_of(self, region: int) -> slice:
        """Return the range of a region's points."""
        return slice(int(self.offsets[region]), int(self.offsets[region + 1]))


def split_regions(mesh: Mesh) -> SplitMesh:
    """Give each region its own copy of the nodes that it uses."""
    cells = np.empty_like(mesh.cells)
    point_of_node = np.empty(len(mesh.nodes), dtype=cells.dtype)
    nodes, offsets = [], [0]
    for region in range(len(mesh.region_names)):
        inside = mesh.region == region
        used = np.flatnonzero(mesh.nodes_of(inside)).astype(cells.dtype)
        point_of_node[used] = offsets[-1] + np.arange(len(used))
        cells[inside] = point_of_node[mesh.cells[inside]]
        nodes.append(used)
        offsets.append(offsets[-1] + len(used))
    node = np.concatenate(nodes)
    return SplitMesh(mesh.nodes[node], cells, node, np.array(offsets), mesh.curved)
