"""A conforming mesh of straight-sided ten-node tetrahedra, divided into named regions."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from structural.arrays import Floats, Indices, Mask
from structural.coordinates import point_text
from structural.elements.tet10 import EDGES, WEIGHT_SHARES, cell_volumes, chunks
from structural.errors import InputError

_STRAIGHT = 1e-3  # of an edge: how far rounding in a file may have moved its middle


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
        return cell_volumes(self.nodes, self.cells)

    def node_volumes(self, cells: Indices) -> Floats:
        """Return ∫ N dV (cells, 10) in m³: the volume whose weight each node of these cells takes."""
        return self.volumes[cells, None] * WEIGHT_SHARES

    def centroids(self, cells: Indices) -> Floats:
        """Return the centre of volume (cells, 3) of each of these cells."""
        return reduce(np.add, (self.nodes[corner] for corner in self.cells[cells, :4].T)) / 4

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
        return 1e-6 * float(np.ptp(self.nodes, axis=0).max())

    @cached_property
    def curved(self) -> Mask:
        """Marks the cells with a mid-side node off the middle of its edge."""
        marked = np.zeros(len(self.cells), dtype=bool)
        for chunk in chunks(len(self.cells)):
            nodes = self.nodes[self.cells[chunk]]
            first, second = nodes[:, EDGES[:, 0]], nodes[:, EDGES[:, 1]]
            off, lengths = (
                np.einsum("cei,cei->ce", d, d) for d in (nodes[:, 4:] - (first + second) / 2, second - first)
            )
            marked[chunk] = (off > _STRAIGHT**2 * lengths).any(axis=1)
        return marked

    @cached_property
    def curvature_fault(self) -> str | None:
        """A message on the first cell with a mid-side node off the middle of its edge, if there is one."""
        for chunk in chunks(len(self.cells)):
            nodes = self.nodes[self.cells[chunk]]
            first, second = nodes[:, EDGES[:, 0]], nodes[:, EDGES[:, 1]]
            off, lengths = (
                np.einsum("cei,cei->ce", d, d) for d in (nodes[:, 4:] - (first + second) / 2, second - first)
            )
            for cell, edge in np.argwhere(off > _STRAIGHT**2 * lengths)[:1].tolist():
                return (
                    f"Cell {chunk.start + cell} is curved: its node at {point_text(nodes[cell, 4 + edge])} "
                    f"lies {np.sqrt(off[cell, edge]):.2g} m from the middle of its edge. Only straight "
                    "cells can be solved. Move each mid-side node there, as read_mesh does."
                )
        return None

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
