"""A sparse factorisation of a step's whole stiffness, for where multigrid is slow, with what it costs.

Thin walls and shells bend in ways that neither smoothing nor linear cells find. Their factors are small.
"""

from functools import cached_property

import numpy as np

from solvers.linear.batches import Batches
from solvers.linear.multigrid import Preconditioner
from solvers.linear.sparse_stiffness import node_graph, upper_stiffness
from solvers.memory import allocatable_memory
from structural.arrays import Floats, Mask
from structural.model import Model, Taper

# Work is counted in nodes passed through one iteration of multigrid.
_ITERATION_OVERHEAD = 3_000
_SET_UP = 300  # for each node: assembly and ordering
_FLOPS = 280  # of the node graph's factorisation, for one such unit of the real one
_BYTES_TO_ORDER = 500  # for each pair of nodes that share a cell
_LEAST_BYTES = 20  # for each entry of the node graph's factor, which stands for 72 in a worse order


class Factorisation:
    """Does nothing until it is asked, and then keeps its factors for other loads."""

    def __init__(self, model: Model, taper: Taper | None, batches: Batches, free: Mask, threads: int) -> None:
        self._model, self._taper, self._batches, self._threads = model, taper, batches, threads
        self._free = free[: batches.count, :3]
        self._bytes = 0.0
        self.inverse: Preconditioner | None = None
        """K⁻¹ for float64 fields, once it has been made."""
        self.obstacle: str | None = None
        """Why the last attempt to make it failed."""

    def cheaper_than(self, iterations: float) -> bool:
        """Say whether it is less work than so many iterations of multigrid, judged by counts alone."""
        nodes = self._batches.count
        left = iterations * (nodes + _ITERATION_OVERHEAD) - _SET_UP * nodes
        return left > 0 and left > self._forecast[0]

    def make(self, share: float) -> bool:
        """Factorise if that takes at most this `share` of the free memory, and say whether it did."""
        import rslab

        room, batches = share * allocatable_memory(), self._batches
        if not self._fits(self._forecast[1], room):
            return False
        rslab.set_threads(self._threads)
        lower = upper_stiffness(self._model, batches.source, batches.node, self._free, self._taper).T
        analysis = rslab.analyze(lower, path="ldlt", ordering="metis")
        if not self._fits(analysis.memory_plan()["peak_bytes"] + 2 * lower.data.nbytes, room):
            return False
        try:
            factors = analysis.factor(lower)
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
                f"A direct solve needs at least {self._bytes / 1e9:.2g} GB, and {room / 1e9:.2g} GB can be "
                "spared: free some memory, or use a coarser mesh."
            )
        return self._bytes <= room

    @cached_property
    def _forecast(self) -> tuple[float, float]:
        """The work, and the least bytes, from a quick ordering of the nodes by minimum degree."""
        import rslab

        rslab.set_threads(self._threads)
        graph = node_graph(self._model.mesh, self._batches.source, self._batches.node)
        counts = rslab.analyze(graph.T.astype(float), path="ldlt", ordering="amd").estimate_memory()
        least = max(_BYTES_TO_ORDER * graph.nnz, _LEAST_BYTES * counts["factor_nnz"])
        return counts["factor_flops"] / _FLOPS, least
