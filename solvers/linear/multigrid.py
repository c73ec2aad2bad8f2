"""One level of a multigrid V-cycle."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from solvers.linear.chebyshev import Smoother
from solvers.linear.slivers import Patch
from structural.arrays import Floats

Preconditioner = Callable[[Floats], Floats]
"""Turns a load into an approximate solution, which the next call overwrites. Multigrid takes float32."""


class Transfer(Protocol):
    """A prolongation P from a coarser level, which moves only free components."""

    def restrict(self, fine: Floats) -> Floats:
        """Return Pᵀ r."""

    def prolong(self, coarse: Floats, fine: Floats) -> None:
        """Add P e to `fine`."""


@dataclass(frozen=True, eq=False)
class Cycle:
    """Smooth, correct on the coarser level, and on any `patch`, and smooth again.

    Both corrections answer the same remainder. That keeps the cycle symmetric, which hard problems need.
    """

    smoother: Smoother
    transfer: Transfer
    coarser: Preconditioner
    patch: Patch | None = None

    def __call__(self, load: Floats) -> Floats:
        solution = self.smoother.begin(load)
        remainder = self.smoother.remainder(load)
        self.transfer.prolong(self.coarser(self.transfer.restrict(remainder)), solution)
        if self.patch:
            self.patch.correct(remainder, solution)
        return self.smoother.finish(load)
