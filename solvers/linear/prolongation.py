"""The smoothed prolongation P from aggregates, and the coarser stiffness Pᵀ K P.

An aggregate's six unknowns are two rows of a field, and so eight neighbours in memory, of which the fourth
and the last are padding. P has a block of 3 × 8 for each aggregate that moves a node. Each row of a block is
one register.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import bsr_array, csr_array

from solvers.linear.block_matrix import BlockMatrix
from solvers.linear.chebyshev import Smoother
from solvers.linear.simd import doubled, eight, four, put, sums
from solvers.linear.team import Team, inlined, kernel
from structural.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Prolongation:
    """A `Transfer` in compressed rows. `galerkin` uses it just as it is rounded to single precision."""

    starts: Indices  # (nodes + 1,) uint32
    aggregates: Indices  # (blocks,) uint32
    blocks: Floats  # (blocks, 3, 8)
    count: int  # of aggregates
    bounds: list[int]  # the nodes at which the threads' shares begin and end
    team: Team

    def restrict(self, fine: Floats) -> Floats:
        """Return Pᵀ r."""

        def share(start: int, stop: int) -> Floats:
            coarse = np.zeros((2 * self.count, 4), dtype=np.float32)
            _restrict(start, stop, self.starts, self.aggregates, self.blocks, fine, coarse)
            return coarse

        first, *rest = self.team.run(share, self.bounds)
        return sum(rest, first)

    def prolong(self, coarse: Floats, fine: Floats) -> None:
        """Add P e to `fine`."""
        self.team.run(_prolong, self.bounds, self.starts, self.aggregates, self.blocks, coarse, fine)

    def galerkin(self, matrix: BlockMatrix) -> BlockMatrix:
        """Return Pᵀ K P in double precision, which a slender structure needs."""
        pattern = self.aggregates.view(np.int32), self.starts.view(np.int32)
        numbers = np.arange(len(self.aggregates), dtype=np.int32)
        by_aggregate = csr_array((numbers, *pattern), shape=(matrix.rows, self.count)).tocsc()
        members = tuple(
            each.astype(np.uint32) for each in (by_aggregate.indptr, by_aggregate.indices, by_aggregate.data)
        )
        own, bounds = (self.starts, self.aggregates, self.blocks), self.team.bounds(self.count, len(numbers))
        sizes = np.zeros(self.count, dtype=np.int32)
        starts, columns, blocks = (
            np.zeros(1, dtype=np.int32),
            np.empty(0, dtype=np.int32),
            np.empty((0, 3, 3)),
        )
        for counting in (True, False):
            scratch = matrix.rows, counting, sizes, starts, columns, blocks.reshape(-1)
            self.team.run(_galerkin, bounds, *members, *matrix.arrays, *own, *scratch)
            if counting:
                starts = np.append(0, (2 * sizes).repeat(2).cumsum()).astype(np.int32)
                columns, blocks = np.empty(starts[-1], dtype=np.int32), np.empty((starts[-1], 3, 3))
        return BlockMatrix(starts, columns, blocks, 2 * self.count, self.team)


def smoothed_prolongation(matrix: BlockMatrix, fitted: bsr_array, smoother: Smoother) -> Prolongation:
    """Return (I − ω D⁻¹K) T, with ω = 4 / (3 ρ(D⁻¹K)). In the `fitted` T a point has at most one block."""
    team, per_point, count = matrix.team, fitted.blocksize[0] // 3, fitted.shape[1] // 6
    member = np.diff(fitted.indptr).repeat(per_point) > 0
    aggregate, tentative = np.full(matrix.rows, -1, dtype=np.int32), np.zeros((matrix.rows, 3, 8))
    aggregate[member] = fitted.indices.repeat(per_point)
    tentative.reshape(-1, 3, 2, 4)[member, :, :, :3] = fitted.data.reshape(-1, 3, 2, 3)
    starts, weight = np.zeros(matrix.rows + 1, dtype=np.uint32), 4 / 3 / smoother.spectral_radius
    aggregates, blocks = starts[:0], np.empty((0, 3, 8), dtype=np.float32)
    for counting in (True, False):
        given = aggregate, tentative, smoother.inverse, weight, count
        team.run(_smooth, matrix.bounds, *matrix.arrays, *given, counting, starts, aggregates, blocks)
        if counting:
            starts.cumsum(out=starts)
            aggregates, blocks = (
                np.empty(starts[-1], dtype=np.uint32),
                np.empty((starts[-1], 3, 8), dtype=np.float32),
            )
    return Prolongation(starts, aggregates, blocks, count, matrix.bounds, team)


@inlined
def _aligned(count: int) -> Floats:
    """Return zeros of which every eight fill one line of the cache."""
    room = np.zeros(count + 8)
    return room[8 - np.int64(room.ctypes.data) // 8 % 8 :]


@inlined
def _rows(p: Floats, block: int) -> tuple:
    return (
        doubled(eight(p, 24 * block)),
        doubled(eight(p, 24 * block + 8)),
        doubled(eight(p, 24 * block + 16)),
    )


@inlined
def _add_rows(out: Floats, at: int, a: Floats, first: int, down: int, across: int, rows: tuple) -> None:
    """Add to the three rows of eight `at` a place a 3 × 3 matrix times `rows`. Its entries lie in `a`."""
    for i in range(3):
        k = np.uint64(first + i * down)
        step = np.uint64(across)
        total = eight(out, at + 8 * i) + a[k] * rows[0] + a[k + step] * rows[1] + a[k + step + step] * rows[2]
        put(out, at + 8 * i, total)


@kernel
def _smooth(
    start: int,
    stop: int,
    k_starts: Indices,
    columns: Indices,
    a: Floats,
    aggregate: Indices,
    tentative: Floats,
    inverse: Floats,
    weight: float,
    count: int,
    counting: bool,
    starts: Indices,
    aggregates: Indices,
    blocks: Floats,
) -> None:
    """Count each row's aggregates in `starts`, or fill the rows."""
    seen_in, forces = np.full(count, -1, dtype=np.int32), _aligned(24 * count)
    for row in range(start, stop):
        first = filled = 0 if counting else np.int64(starts[row])
        for k in range(k_starts[row], k_starts[row + 1]):
            node = np.int64(columns[k])
            own = aggregate[node]
            if own < 0:
                continue
            if seen_in[own] != row:
                seen_in[own] = row
                if not counting:
                    aggregates[filled] = own
                filled += 1
            if not counting:
                rows = (
                    eight(tentative, 24 * node),
                    eight(tentative, 24 * node + 8),
                    eight(tentative, 24 * node + 16),
                )
                _add_rows(forces, 24 * own, a, 9 * k, 3, 1, rows)
        if counting:
            starts[row + 1] = filled
            continue
        for block in range(first, filled):
            at, kept = 24 * np.int64(aggregates[block]), 1.0 * (aggregates[block] == aggregate[row])
            x, y, z = eight(forces, at), eight(forces, at + 8), eight(forces, at + 16)
            for i, (p, q, r) in enumerate(((0, 3, 5), (3, 1, 4), (5, 4, 2))):
                step = inverse[row, p] * x + inverse[row, q] * y + inverse[row, r] * z
                put(blocks, 24 * block + 8 * i, kept * eight(tentative, 24 * row + 8 * i) - weight * step)
                put(forces, at + 8 * i, 0.0 * x)


@kernel
def _galerkin(
    start: int,
    stop: int,
    firsts: Indices,
    members: Indices,
    places: Indices,
    k_starts: Indices,
    k_columns: Indices,
    a: Floats,
    p_starts: Indices,
    aggregates: Indices,
    p: Floats,
    nodes: int,
    counting: bool,
    sizes: Indices,
    starts: Indices,
    columns: Indices,
    blocks: Floats,
) -> None:
    """For each aggregate, find the `forces` K P on the nodes that it reaches, and then Pᵀ of those.

    Count in `sizes` the aggregates that it meets, or fill its two rows.
    """
    slot_of, reached = np.full(nodes, -1, dtype=np.int32), np.empty(nodes, dtype=np.uint32)
    met_in, met = np.full(len(sizes), -1, dtype=np.int32), np.empty(len(sizes), dtype=np.uint32)
    forces, totals = _aligned(24 * nodes), _aligned(48 * len(sizes))
    for own in range(start, stop):
        slots = size = 0
        for m in range(firsts[own], firsts[own + 1]):
            rows = _rows(p, places[m])
            for k in range(k_starts[members[m]], k_starts[members[m] + 1]):
                node = k_columns[k]
                if slot_of[node] < 0:
                    slot_of[node], reached[slots] = slots, node
                    slots += 1
                if not counting:
                    _add_rows(forces, 24 * slot_of[node], a, 9 * k, 1, 3, rows)
        for slot in range(slots):
            node = reached[slot]
            slot_of[node] = -1
            for block in range(p_starts[node], p_starts[node + 1]):
                other = aggregates[block]
                if met_in[other] != own:
                    met_in[other], met[size] = own, other
                    size += 1
                if not counting:
                    rows = _rows(p, block)
                    _add_rows(totals, 48 * other, forces, 24 * slot, 1, 8, rows)
                    _add_rows(totals, 48 * other + 24, forces, 24 * slot + 4, 1, 8, rows)
        for i in range(0 if counting else 24 * slots):
            forces[i] = 0.0
        sizes[own] = size
        for n in range(0 if counting else 2 * size):
            other = np.int64(met[n // 2])
            for half in range(2):
                block = starts[2 * own + half] + n
                columns[block] = 2 * other + n % 2
                for i in range(9):
                    entry = np.uint64(48 * other + 24 * half + 8 * (i // 3) + 4 * (n % 2) + i % 3)
                    blocks[np.uint64(9 * block + i)], totals[entry] = totals[entry], 0.0


@kernel
def _restrict(
    start: int, stop: int, starts: Indices, aggregates: Indices, p: Floats, fine: Floats, coarse: Floats
) -> None:
    for row in range(start, stop):
        x, y, z = fine[row, 0], fine[row, 1], fine[row, 2]
        for k in range(starts[row], starts[row + 1]):
            added = x * eight(p, 24 * k) + y * eight(p, 24 * k + 8) + z * eight(p, 24 * k + 16)
            put(coarse, 8 * aggregates[k], eight(coarse, 8 * aggregates[k]) + added)


@kernel
def _prolong(
    start: int, stop: int, starts: Indices, aggregates: Indices, p: Floats, coarse: Floats, fine: Floats
) -> None:
    for row in range(start, stop):
        x = y = z = 0.0 * eight(coarse, 0)
        for k in range(starts[row], starts[row + 1]):
            moved = eight(coarse, 8 * aggregates[k])
            x, y, z = (
                x + eight(p, 24 * k) * moved,
                y + eight(p, 24 * k + 8) * moved,
                z + eight(p, 24 * k + 16) * moved,
            )
        put(fine, 4 * row, four(fine, 4 * row) + sums(x, y, z))
