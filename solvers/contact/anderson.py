"""Anderson's acceleration of a fixed-point iteration (Walker and Ni 2011, SIAM J. Numer. Anal. 49, 1715)."""

import numpy as np

from structural.arrays import Floats

_RIDGE = 1e-6  # of the diagonal, which is about the rounding of single precision


class Anderson:
    """Remembers the last few steps in single precision. Their entries must be weighted alike."""

    def __init__(self, size: int, depth: int) -> None:
        self._of_step, self._of_end = np.zeros((2, depth, size), dtype=np.float32)  # their differences
        self._gram = np.zeros((depth, depth))
        self._last: tuple[Floats, Floats] | None = None
        self._count = 0

    def improve(self, step: Floats) -> Floats:
        """Return the step to take, given the one that the iteration proposes from where the last one led."""
        taken = step
        if self._last is not None:
            (proposed, before), row = self._last, self._count % len(self._gram)
            self._count += 1
            used = slice(min(self._count, len(self._gram)))
            np.subtract(step, proposed, out=self._of_step[row])
            np.add(self._of_step[row], before, out=self._of_end[row])
            self._gram[row, used] = self._gram[used, row] = self._of_step[used] @ self._of_step[row]
            gram, along = self._gram[used, used], self._of_step[used] @ step
            shares = np.linalg.solve(gram + np.diag(_RIDGE * gram.diagonal() + 1e-300), along)
            taken = step - shares.astype(np.float32) @ self._of_end[used]
        self._last = step, taken
        return taken
