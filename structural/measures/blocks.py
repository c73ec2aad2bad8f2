"""The worst stress averaged across one block of masonry, in every region at once.

A point value at a re-entrant corner grows without limit as the mesh is refined, and a percentile hides
the corner altogether. The mean over a block's volume has a limit, and is what a block has to bear.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from structural.arrays import Floats, Indices, Mask, Point, as_point
from structural.elements.cell_kernels import cluster_quadrature, find_clusters
from structural.elements.slices import totals_by
from structural.measures.criteria import Stresses
from structural.measures.roles import checked
from structural.measures.thickness import thickness_at_points
from structural.staged_model import StagedModel
from structural.states import StageState

Criterion = Callable[[Stresses], Floats]
"""Gives a value for each stress, of which the greatest is the worst."""

Swings = Callable[[Callable[[StageState], Floats]], Floats]
"""Gives the changes (swings, places, 6) that shaking may add to whatever stresses (places, 6) are read."""

_ACROSS = (np.arange(4) + 0.5) / 4 - 0.5
_LATTICE = np.stack(np.meshgrid(_ACROSS, _ACROSS, _ACROSS), axis=-1).reshape(-1, 3)
_TRIALS_ACROSS = 8  # the most places at which blocks are tried, within one block's width
_ROUNDING = 1e-6
_LEAST_STONE = 1 / 3  # of a block; less is a tip or an edge, and no block
_FIRST_BATCH, _LARGEST_BATCH = 16, 4096
_CLOSE = 1e-6  # the share by which a point value must exceed the worst block, to be worth a trial


@dataclass(frozen=True)
class WorstBlock:
    """A criterion's value for the mean stress of a block, and that block's centre and region."""

    value: float
    at: Point
    region: str


class BlockSites:
    """A cube `width` metres across at each vertex of each region, moved in from the surface.

    It holds its own region's stone. In a part too thin to fill a third of it, it is half the part's thickness
    across. Blocks that hold the stone of all the regions `across` are nowhere wider, and then cut to `scale`.
    The regions that are `gone` make no part thicker.
    """

    def __init__(
        self,
        staged: StagedModel,
        width: float,
        across: Mask | None = None,
        scale: float = 1.0,
        only: int | None = None,
        gone: tuple[int, ...] = (),
    ) -> None:
        split, count = staged.split, len(staged.mesh.region_names)
        within = slice(0, None) if only is None else split.points_of(only)
        self.points: Indices = within.start + np.flatnonzero(split.is_vertex[within])  # of the split mesh
        self.nodes: Indices = split.node[self.points]
        self.region: Indices = np.searchsorted(split.offsets, self.points, side="right") - 1
        self.places: Floats = split.points[self.points]
        self._mesh, self._grid = staged.mesh, staged.grid
        self._part = np.arange(count) if across is None else np.where(across, 0, 1)  # of each region
        self._low, self._high = np.full((count + 1, 3), np.inf), np.full((count + 1, 3), -np.inf)
        np.minimum.at(self._low, self._part[self.region], self.places)
        np.maximum.at(self._high, self._part[self.region], self.places)
        self._thin = scale * np.minimum(
            width, staged.derived(thickness_at_points, across is None, gone)[self.points] / 2
        )
        self._widths = np.full(len(self.points), width) if across is None else self._thin
        self._spots = self._number_spots()
        self.centres: Floats = np.full_like(self.places, np.nan)
        self._rows = np.full((len(self.points), 2), -1)  # each block's range in the rule for its mean
        self._rule: list[np.ndarray] = [
            np.empty(0, dtype=int),
            np.empty((0, 4)),
            np.empty(0),
        ]  # cell, λ, share
        self._filled = 0

    def thinned(self, vertices: Indices) -> Indices:
        """Keep the first of the vertices that crowd round a small feature, whose blocks are all but one."""
        if self._spots is None:
            return vertices
        spots, places, first = self._spots[vertices], np.arange(len(vertices)), np.empty_like(self._spots)
        first[spots] = len(vertices)
        np.minimum.at(first, spots, places)
        return vertices[first[spots] == places]

    def mean_stress(self, state: StageState, vertices: Indices) -> Floats:
        """Return the mean stress (vertices, 6) in these vertices' blocks; NaN if too little is stone."""
        unknown = vertices[self._rows[vertices, 0] < 0]
        for start in range(0, len(unknown), _LARGEST_BATCH):
            self._cut(unknown[start : start + _LARGEST_BATCH])
        first, last = self._rows[vertices].T
        counts, means = last - first, np.full((len(vertices), 6), np.nan)
        starts = counts.cumsum() - counts
        rows = np.repeat(first - starts, counts) + np.arange(counts.sum())
        cells, weights, shares = (column.take(rows, axis=0) for column in self._rule)
        if len(rows):
            block = np.repeat(np.arange(np.count_nonzero(counts)), counts[counts > 0])
            means[counts > 0] = totals_by(block, state.field.stress_at(cells, weights), shares)
        return means

    def _cut(self, vertices: Indices) -> None:
        """Place the blocks of these vertices, and add them to the rule. That is the same in every stage."""
        at, found = self._moved_in(vertices)
        scant = ~_has_stone(found) & (self._thin[vertices] < self._widths[vertices])
        self._widths[vertices[scant]] = self._thin[vertices[scant]]
        at[scant], found[scant] = self._moved_in(vertices[scant])
        found[~_has_stone(found)] = -1
        self.centres[vertices] = _mean_where(found >= 0, at, np.nan)
        block, *rule = cluster_quadrature(self._mesh.nodes, self._mesh.cells, found, at, self._mesh.curved)
        bounds = self._filled + np.searchsorted(block, np.arange(len(vertices) + 1))
        self._rows[vertices] = np.column_stack([bounds[:-1], bounds[1:]])
        start, self._filled = self._filled, int(bounds[-1])
        for column, more in zip(self._rule, rule, strict=True):
            if len(column) < self._filled:
                column.resize((self._filled * 5 // 4, *column.shape[1:]), refcheck=False)
            column[start : self._filled] = more

    def _moved_in(self, vertices: Indices) -> tuple[Floats, Indices]:
        """Return points (blocks, points, 3) in these vertices' blocks, and the cell of each or −1."""
        at, found = self._lattice(self.places[vertices], vertices)
        middles = at.mean(axis=1)
        return self._lattice(2 * _mean_where(found >= 0, at, middles) - middles, vertices)

    def _lattice(self, centres: Floats, vertices: Indices) -> tuple[Floats, Indices]:
        """Each block is first fitted into the bounding box of its stone."""
        mesh, part = self._mesh, self._part[self.region[vertices]]
        low, high = self._low[part], self._high[part]
        size = np.minimum(self._widths[vertices, None], high - low)
        at = np.clip(centres, low + size / 2, high - size / 2)[:, None] + size[:, None] * _LATTICE
        return at, find_clusters(mesh.nodes, mesh.cells, tuple(self._grid), mesh.region, self._part, part, at)

    def _number_spots(self) -> Indices | None:
        """Number each vertex's cube in a grid finer than its block; None if no two vertices share a cube."""
        halvings = np.floor(np.log2(self._widths.max() / self._widths)).astype(np.int64)
        per_metre = 2.0 ** halvings[:, None] * _TRIALS_ACROSS / self._widths.max()
        steps = ((self.places - self._low[self._part[self.region]]) * per_metre + _ROUNDING).astype(np.int64)
        cubes = (halvings << 57) ^ (steps[:, 0] << 38) ^ (steps[:, 1] << 19) ^ steps[:, 2]
        spots = np.unique(cubes, return_inverse=True)[1] * len(self._part) + self.region
        distinct, spots = np.unique(spots, return_inverse=True)
        return None if len(distinct) == len(spots) else spots


class Blocks:
    """The blocks of the masonry that stands in one stage. With `swings`, the worst of those counts."""

    def __init__(self, state: StageState, sites: BlockSites, swings: Swings | None = None) -> None:
        self.state, self.sites, self._swings = state, sites, swings
        self.vertices: Indices = np.flatnonzero(checked(state)[sites.region])
        nodal = swung(state, swings, lambda each: each.stress.nodal.take(sites.points[self.vertices], axis=0))
        self._at_vertices = self._stresses(nodal, self.vertices)
        self._means = np.empty((len(nodal), len(sites.points), 6))
        self._known = np.zeros(len(sites.points), dtype=bool)

    def worst(self, criterion: Criterion, among: Mask | None = None) -> dict[int, WorstBlock]:
        """Return by region the worst block at the `vertices` marked. One too slight for any counts as one."""
        found = self.worst_above(-np.inf, criterion, among)
        regions = np.flatnonzero(
            np.bincount(self.sites.region[self.vertices if among is None else self.vertices[among]])
        )
        return {region: found.get(region) or self._as_one(region, criterion) for region in regions.tolist()}

    def worst_above(
        self, floor: float, criterion: Criterion, among: Mask | None = None
    ) -> dict[int, WorstBlock]:
        """Return by region the worst block, where that is worse than `floor`.

        Each region's blocks are tried in batches, from its worst point value down to its worst block yet.
        """
        sites, names = self.sites, self.state.staged.mesh.region_names
        peaks = np.empty(len(sites.points))
        peaks[self.vertices] = self._worst_swing(criterion(self._at_vertices))
        order = self.vertices if among is None else self.vertices[among]
        order = order[np.argsort(-peaks[order])]
        narrow = sites.region[order].astype(np.min_scalar_type(len(names)))  # which NumPy sorts by radix
        order = sites.thinned(order[np.argsort(narrow, kind="stable")])
        region = sites.region[order]
        rank = np.arange(len(order)) - np.searchsorted(region, region)
        values, worst = np.full(len(names), floor), np.full(len(names), -1)
        start, count = 0, _FIRST_BATCH
        while True:
            leaders, going_on = order[rank == start], np.zeros(len(names), dtype=bool)
            going_on[sites.region[leaders]] = peaks[leaders] > values[
                sites.region[leaders]
            ] + _CLOSE * np.abs(peaks[leaders])
            if not going_on.any():
                break
            batch, found = self._tried(
                order[going_on[region] & (rank >= start) & (rank < start + count)], criterion
            )
            best = np.lexsort((-found, sites.region[batch]))
            best = best[np.unique(sites.region[batch[best]], return_index=True)[1]]
            best = best[found[best] > values[sites.region[batch[best]]]]
            values[sites.region[batch[best]]], worst[sites.region[batch[best]]] = found[best], batch[best]
            start, count = start + count, min(2 * count, _LARGEST_BATCH)
        return {
            number: WorstBlock(float(values[number]), as_point(sites.centres[worst[number]]), names[number])
            for number in np.flatnonzero(worst >= 0).tolist()
        }

    def _tried(self, vertices: Indices, criterion: Criterion) -> tuple[Indices, Floats]:
        """Return those of the vertices that have a block, and the criterion's value for each."""
        new = vertices[~self._known[vertices]]
        self._means[:, new] = swung(self.state, self._swings, lambda each: self.sites.mean_stress(each, new))
        self._known[new] = True
        vertices = vertices[~np.isnan(self.sites.centres[vertices, 0])]
        return vertices, self._worst_swing(criterion(self._stresses(self._means[:, vertices], vertices)))

    def _stresses(self, stress: Floats, vertices: Indices) -> Stresses:
        region = np.tile(self.sites.region[vertices], len(stress))
        return Stresses(self.state.staged, stress.reshape(-1, 6), region)

    def _worst_swing(self, values: Floats) -> Floats:
        return values.reshape(len(self._means), -1).max(axis=0)

    def _as_one(self, region: int, criterion: Criterion) -> WorstBlock:
        staged, mesh = self.state.staged, self.state.staged.mesh
        cells = np.flatnonzero(mesh.region == region)
        shares = mesh.volumes[cells] / mesh.volumes[cells].sum()
        middles = np.full((len(cells), 4), 0.25)
        stress = swung(
            self.state, self._swings, lambda each: shares[None] @ each.field.stress_at(cells, middles)
        )
        value = float(criterion(Stresses(staged, stress[:, 0], np.full(len(stress), region))).max())
        centroid = shares @ mesh.centroids(cells)
        return WorstBlock(value, as_point(centroid), mesh.region_names[region])


def swung(state: StageState, swings: Swings | None, read: Callable[[StageState], Floats]) -> Floats:
    """Return the stresses that are `read` in a state, with each swing added, as (swings or 1, places, 6)."""
    return read(state)[None] if swings is None else read(state) + swings(read)


def _has_stone(found: Indices) -> Mask:
    """Mark the blocks with enough stone, given the cell or −1 at each of their points."""
    return (found >= 0).mean(axis=1) >= _LEAST_STONE


def _mean_where(chosen: Mask, at: Floats, otherwise: Floats | float) -> Floats:
    """Return the mean of the chosen points (blocks, points, 3) of each block, or else `otherwise`."""
    counts = chosen.sum(axis=1, keepdims=True)
    return np.where(counts > 0, np.einsum("np,npi->ni", chosen, at) / np.maximum(counts, 1), otherwise)
