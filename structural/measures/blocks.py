"""The worst stress averaged across one block of masonry.

A point value at a re-entrant corner grows without limit as the mesh is refined, and a percentile hides
the corner altogether. The mean over a block's volume has a limit, and is what a block has to bear.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from structural.arrays import Floats, Indices, Mask, Point, as_point
from structural.elements.cell_kernels import cluster_quadrature, find_clusters
from structural.measures.thickness import thickness_at_points
from structural.staged_model import StagedModel
from structural.states import StageState

Criterion = Callable[[Floats], Floats]
"""Maps stress tensors (n, 6) to values (n,), of which the greatest is the worst."""

_ACROSS = (np.arange(4) + 0.5) / 4 - 0.5
_LATTICE = np.stack(np.meshgrid(_ACROSS, _ACROSS, _ACROSS), axis=-1).reshape(-1, 3)
_TRIALS_ACROSS = 8  # the most places at which blocks are tried, within one block's width
_ROUNDING = 1e-6
_LEAST_STONE = 1 / 3  # of a block; less is a tip or an edge, and no block
_FIRST_BATCH = 16
_CLOSE = 1e-6  # the share by which a point value must exceed the worst block, to be worth a trial


@dataclass(frozen=True)
class WorstBlock:
    """A criterion's value for the mean stress of a block, and that block's centre and region."""

    value: float
    at: Point
    region: str


class BlockSites:
    """A cube `width` metres across at each vertex of a region, moved in from the surface.

    It holds the region's own stone. In a part too thin to fill a third of it, it is half the part's
    thickness across. Blocks that are to hold the stone of other regions too, those marked in `across`, are
    nowhere wider than that.
    """

    def __init__(self, staged: StagedModel, region: int, width: float, across: Mask | None = None) -> None:
        split, own = staged.split, staged.split.points_of(region)
        self.region = region
        self.points: Indices = own.start + np.flatnonzero(split.is_vertex[own])  # of the split mesh
        self.nodes: Indices = split.node[self.points]
        self.places: Floats = split.points[self.points]
        self._mesh, self._grid = staged.mesh, staged.grid
        self._stone = np.arange(len(staged.mesh.region_names)) == region if across is None else across
        stone = split.points[split.points_in(self._stone)]
        self._low, self._high = stone.min(axis=0), stone.max(axis=0)
        self._thin = np.minimum(width, staged.derived(thickness_at_points, across is None)[self.points] / 2)
        self._widths = np.full(len(self.points), width) if across is None else self._thin
        self._spots = self._number_spots()
        self._known = np.zeros(len(self.points), dtype=bool)
        self._centres = np.empty_like(self.places)
        self._cells = np.empty((len(self.points), len(_LATTICE)), dtype=np.int32)

    def thinned(self, vertices: Indices) -> Indices:
        """Keep the first of the vertices that crowd round a small feature, whose blocks are all but one."""
        if self._spots is None:
            return vertices
        return vertices[np.sort(np.unique(self._spots[vertices], return_index=True)[1])]

    def samples(self, vertices: Indices) -> tuple[Floats, Indices]:
        """Return points (blocks, points, 3) in these vertices' blocks, and the cell of each or −1."""
        new = vertices[~self._known[vertices]]
        self._cut(new)
        scant = new[~_has_stone(self._cells[new]) & (self._thin[new] < self._widths[new])]
        self._widths[scant] = self._thin[scant]
        self._cut(scant)
        return self._lattice(self._centres, vertices), self._cells[vertices]

    def _cut(self, vertices: Indices) -> None:
        if len(vertices):
            at = self._lattice(self.places, vertices)
            middles = at.mean(axis=1)
            self._centres[vertices] = 2 * _mean_where(self._find(at) >= 0, at, middles) - middles
            self._cells[vertices] = self._find(self._lattice(self._centres, vertices))
            self._known[vertices] = True

    def _number_spots(self) -> Indices | None:
        """Number each vertex's cube in a grid finer than its block; None if no two vertices share a cube."""
        halvings = np.floor(np.log2(self._widths.max() / self._widths)).astype(np.int64)
        per_metre = 2.0 ** halvings[:, None] * _TRIALS_ACROSS / self._widths.max()
        steps = ((self.places - self._low) * per_metre + _ROUNDING).astype(np.int64)
        spots = (halvings << 57) ^ (steps[:, 0] << 38) ^ (steps[:, 1] << 19) ^ steps[:, 2]
        return None if np.diff(np.sort(spots)).all() else spots

    def _lattice(self, centres: Floats, vertices: Indices) -> Floats:
        """Return a lattice of points in each block, which is first fitted into the stone's bounding box."""
        size = np.minimum(self._widths[vertices, None], self._high - self._low)
        fitted = np.clip(centres[vertices], self._low + size / 2, self._high - size / 2)
        return fitted[:, None] + size[:, None] * _LATTICE

    def _find(self, at: Floats) -> Indices:
        mesh = self._mesh
        return find_clusters(mesh.nodes, mesh.cells, tuple(self._grid), mesh.region, self._stone, at)


@dataclass(frozen=True, eq=False)
class Blocks:
    """The blocks at the vertices of one region, in one stage."""

    state: StageState
    sites: BlockSites

    def worst(self, criterion: Criterion, among: Mask | None = None) -> WorstBlock:
        """Return the worst block at the vertices `among`. A region too slight for any counts as one."""
        if found := self.worst_above(-np.inf, criterion, among):
            return found
        mesh, cells = self.state.staged.mesh, np.flatnonzero(self.cells)
        shares = mesh.volumes[cells] / mesh.volumes[cells].sum()
        stress = shares @ self.state.field.stress_at(cells, np.full((len(cells), 4), 0.25))
        return self._block(
            criterion(stress[None])[0], shares @ mesh.nodes[mesh.cells[cells, :4]].mean(axis=1)
        )

    def worst_above(self, value: float, criterion: Criterion, among: Mask | None = None) -> WorstBlock | None:
        """Try blocks from the worst point value down to the worst block yet, if any is worse than `value`."""
        peaks = criterion(self._vertex_stress)
        order: Indices = np.argsort(-peaks)
        order = self.sites.thinned(order if among is None else order[among[order]])
        found, start, count = None, 0, _FIRST_BATCH
        while start < len(order) and peaks[order[start]] > value + _CLOSE * abs(peaks[order[start]]):
            centres, stress = self._means(order[start : start + count])
            if len(centres) and (values := criterion(stress)).max() > value:
                found = self._block(value := values.max(), centres[values.argmax()])
            start, count = start + count, min(2 * count, 4096)
        return found

    @cached_property
    def cells(self) -> Mask:
        """Marks the region's cells."""
        return self.state.staged.mesh.region == self.sites.region

    @cached_property
    def _vertex_stress(self) -> Floats:
        return self.state.stress.nodal[self.sites.points]

    def _block(self, value: float, at: Floats) -> WorstBlock:
        return WorstBlock(float(value), as_point(at), self.state.staged.mesh.region_names[self.sites.region])

    def _means(self, vertices: Indices) -> tuple[Floats, Floats]:
        """Return the centre and mean stress of each block at these vertices that has enough stone."""
        at, found = self.sites.samples(vertices)
        at, found, mesh = at[_has_stone(found)], found[_has_stone(found)], self.state.staged.mesh
        block, cells, weights, shares = cluster_quadrature(mesh.nodes, mesh.cells, found, at)
        stress = shares[:, None] * self.state.field.stress_at(cells, weights)
        return _mean_where(found >= 0, at, 0.0), np.add.reduceat(stress, block.searchsorted(range(len(at))))


def _has_stone(found: Indices) -> Mask:
    """Mark the blocks with enough stone, given the cell or −1 at each of their points."""
    return (found >= 0).mean(axis=1) >= _LEAST_STONE


def _mean_where(chosen: Mask, at: Floats, otherwise: Floats | float) -> Floats:
    """Return the mean of the chosen points (blocks, points, 3) of each block, or else `otherwise`."""
    counts = chosen.sum(axis=1, keepdims=True)
    return np.where(counts > 0, np.einsum("np,npi->ni", chosen, at) / np.maximum(counts, 1), otherwise)
