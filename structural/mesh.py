"""A conforming mesh of ten-node tetrahedra, straight or curved, divided into named regions."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from structural.arrays import Floats, Indices, Mask
from structural.coordinates import point_text
from structural.elements.curved import curved_cells, jacobian_ratios, node_volumes, true_volumes
from structural.elements.tet10 import WEIGHT_SHARES
from structural.errors import InputError


@dataclass(frozen=True, eq=False)
class Mesh:
    """Nodes in metres, and cells in VTK's node order with positive volume.

    `region` numbers each cell's entry in `region_names`. `region_volumes` come from the solid that was
    meshed and not from the cells, so that a check of weight notices cells that are missing.
    """

    nodes: Floats  # (nodes, 3)
    cells: Indices  # (cells, 10)
    region: Indices  # (cells,)
    region_names: tuple[str, ...]
    region_volumes: tuple[float, ...]

    @cached_property
    def volumes(self) -> Floats:
        """The volume of each cell in m³."""
        return true_volumes(self.nodes, self.cells, self.curved)

    def node_volumes(self, cells: Indices) -> Floats:
        """Return ∫ N dV (cells, 10) in m³: the volume whose weight each node of these cells takes."""
        shares = self.volumes[cells, None] * WEIGHT_SHARES
        if (curved := self.curved[cells]).any():
            every, known = self._curved_node_volumes
            shares[curved] = known[np.searchsorted(every, cells[curved])]
        return shares

    @cached_property
    def _curved_node_volumes(self) -> tuple[Indices, Floats]:
        every = np.flatnonzero(self.curved)
        return every, node_volumes(self.nodes[self.cells[every]])

    def centroids(self, cells: Indices) -> Floats:
        """Return the centre of volume (cells, 3) of each of these cells."""
        centres = reduce(np.add, (self.nodes[corner] for corner in self.cells[cells, :4].T)) / 4
        if (curved := self.curved[cells]).any():
            nodes, shares = self.nodes[self.cells[cells[curved]]], self.node_volumes(cells[curved])
            moments = np.einsum("cn,cni->ci", shares, nodes - centres[curved, None])
            centres[curved] += moments / shares.sum(axis=1, keepdims=True)
        return centres

    @cached_property
    def neighbours(self) -> Indices:
        """The cell (cells, 4) across the face opposite each corner, or −1 on the surface."""
        from structural.elements.faces import face_neighbours  # which loads numba

        return face_neighbours(self.cells)

    @cached_property
    def spans(self) -> tuple[Floats, Floats]:
        """The heights of each cell's lowest and highest corners."""
        heights = self.nodes[:, 2][self.cells[:, :4].T]
        return heights.min(axis=0), heights.max(axis=0)

    @cached_property
    def resolution(self) -> float:
        """The distance in m within which two heights are one level: a millionth of the mesh's extent."""
        return 1e-6 * float(max(np.ptp(along) for along in self.nodes.T))

    @cached_property
    def curved(self) -> Mask:
        """Marks the cells with a mid-side node off the middle of its edge by more than rounding."""
        return curved_cells(self.nodes, self.cells)

    @cached_property
    def curvature_fault(self) -> str | None:
        """A message on the first curved cell whose Jacobian is not positive throughout, if there is one."""
        curved = np.flatnonzero(self.curved)
        folded = curved[~(jacobian_ratios(self.nodes[self.cells[curved]]) > 0)]
        if not len(folded):
            return None
        return (
            f"Element {folded[0]}, near {point_text(self.nodes[self.cells[folded[0], :4]].mean(axis=0))}, "
            "is so curved that it folds over itself: its Jacobian is not positive. "
            "Move its mid-side nodes towards "
            "the middles of their edges, as read_mesh does, or make the elements smaller there."
        )

    def region_numbers(self, names: Iterable[str]) -> list[int]:
        """Return the number by which `region` knows each of these names."""
        names = list(names)
        for name in names:
            if name not in self.region_names:
                raise InputError(f"The mesh has no region {name!r}. It has {', '.join(self.region_names)}.")
        return [self.region_names.index(name) for name in names]

    def cells_in(self, names: Iterable[str]) -> Mask:
        """Mark the cells of the named regions."""
        return np.isin(self.region, self.region_numbers(names))

    def nodes_of(self, cells: Mask) -> Mask:
        """Mark the nodes that the marked cells use."""
        used = np.zeros(len(self.nodes), dtype=bool)
        used[self.cells[cells]] = True
        return used
