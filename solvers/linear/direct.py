"""A sparse factorisation of a step's whole stiffness, for where multigrid is slow, with what it costs.

Thin walls and shells bend in ways that neither smoothing nor linear cells find. Their factors are small.
"""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy.sparse import sparray

from solvers.linear.batches import Batches
from solvers.linear.multigrid import Preconditioner
from solvers.linear.sparse_stiffness import node_graph, upper_stiffness
from solvers.memory import allocatable_memory
from structural.arrays import Floats, Mask
from structural.model import Model, Taper

# The unit of work is one node's share of an iteration of multigrid.
_ITERATION_OVERHEAD = 3_000
_SET_UP = 300  # for each node: assembly and ordering
_FLOPS = 280  # the operations in the quick forecast that stand for one unit
_BYTES_TO_ORDER = 12_000  # for each node: the matrix and its analysis, which take 8,000, and a margin
_LEAST_BYTES = 20  # for each entry of the forecast: a block of 72 bytes, but the real ordering fills less


class Factorisation:
    """Does nothing until it is asked, and then keeps its factors for other loads."""

    def __init__(self, model: Model, taper: Taper | None, batches: Batches, free: Mask, threads: int) -> None:
        self._model, self._taper, self._batches, self._threads = model, taper, batches, threads
        self._free = free[: batches.count, :3]
        self._bytes = 0.0
        self.inverse: Preconditioner | None = None
        """K⁻¹ for float64 fields, once it has been made."""
        self.obstacle: str | None = None
        """Why it could not be made."""

    def make(self, share: float, iterations: float = math.inf) -> bool:
        """Factorise, unless that takes more than a `share` of the free memory or the work of `iterations`.

        Return whether it is done. Each test costs more than the one before, which has found room for it.
        """
        batches, room = self._batches, share * allocatable_memory()
        work = iterations * (batches.count + _ITERATION_OVERHEAD) - _SET_UP * batches.count
        if work <= 0 or not self._fits(_BYTES_TO_ORDER * batches.count, room):
            return False
        flops, entries = self._forecast
        room = share * allocatable_memory()  # rslab has now reserved address space for itself
        if work <= flops / _FLOPS or not self._fits(_LEAST_BYTES * entries, room):
            return False
        lower = upper_stiffness(self._model, batches.source, batches.node, self._free, self._taper).T
        analysis = analyse_pattern(lower, "metis", self._threads)
        if not self._fits(analysis.memory_plan()["peak_bytes"] + 4 * lower.data.nbytes, room):
            return False
        try:
            factors = factors_of(analysis, lower)
        except RuntimeError:
            self.obstacle = "A direct solve found the stiffness singular in double precision."
            return False
        row, axis = np.nonzero(self._free)
        places, solution = 4 * row + axis, np.zeros((batches.rows, 4))

        def inverse(load: Floats) -> Floats:
            solution.put(places, factors.solve(load.take(places)))
            return solution

        self.inverse, self.obstacle = inverse, None
        return True

    def _fits(self, needed: float, room: float) -> bool:
        self._bytes = max(self._bytes, needed)
        if self._bytes > room:
            self.obstacle = (
                f"A direct solve needs at least {self._bytes / 1e6:,.0f} MB of memory, and only "
                f"{room / 1e6:,.0f} MB can be spared: free some, or use a coarser mesh."
            )
        return self._bytes <= room

    @cached_property
    def _forecast(self) -> tuple[int, int]:
        """The operations and entries of a factor with one unknown a node, ordered by minimum degree."""
        graph = node_graph(self._model.mesh, self._batches.source, self._batches.node)
        counts = analyse_pattern(graph.T.astype(float), "amd", self._threads).estimate_memory()
        return counts["factor_flops"], counts["factor_nnz"]


def analyse_pattern(matrix: sparray, ordering: str, threads: int, symmetric: bool = True) -> Any:
    """Return rslab's ordering and forecast for a matrix, or for the lower triangle of a symmetric one."""
    import rslab

    if os.getpid() == _owner_of_threads() and rslab.threads() != threads:
        rslab.set_threads(threads)
    if symmetric:
        return rslab.analyze(matrix, path="ldlt", ordering=ordering)
    return rslab.analyze(matrix, path="lu", ordering=ordering, matching=False)


@cache
def _owner_of_threads() -> int:
    """Return the first process to ask. One that is forked from it would fail to end rslab's threads."""
    return os.getpid()


def factors_of(analysis: Any, entries: sparray | Floats) -> Any:
    """Factorise on another thread, so that Ctrl-C need not wait for the end."""
    import rslab

    stop = rslab.Interrupt()
    with ThreadPoolExecutor(1, thread_name_prefix="seked") as pool:
        try:
            return pool.submit(analysis.factor, entries, interrupt=stop).result()
        except BaseException:
            stop.cancel()
            raise
