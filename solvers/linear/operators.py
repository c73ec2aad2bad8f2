"""What iteration needs to know of a stiffness, and the direct solver for what is too small to iterate on."""

from typing import Protocol

import numpy as np
from scipy.sparse import sparray
from scipy.sparse.linalg import SuperLU, splu

from solvers.linear.team import kernel
from structural.arrays import Floats


class Operator(Protocol):
    """A symmetric stiffness K on fields."""

    def residual(self, load: Floats, displacement: Floats, out: Floats) -> None:
        """Set `out` to f − K u. What it holds at components that are not free has no meaning."""


@kernel
def inner(start: int, stop: int, first: Floats, second: Floats) -> float:
    """Return the scalar product of two fields, summed in double precision."""
    a, b, total = first[start:stop].reshape(-1), second[start:stop].reshape(-1), 0.0
    for i in range(len(a)):
        total += np.float64(a[i]) * np.float64(b[i])
    return total


def factorise(matrix: sparray) -> SuperLU:
    """Return the factors of a symmetric positive definite matrix, which needs no pivoting."""
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
