"""The linear problem of one iteration: the stone with the joints' tangent, and a load of unknown factor."""

import numpy as np
from scipy.sparse import diags_array

from solvers.contact.factors import JointedMatrix
from solvers.contact.points import Jointed
from solvers.contact.problem import Problem
from solvers.linear.sparse_stiffness import upper_stiffness
from structural.arrays import Floats

_REFINEMENTS = 6


class Tangents:
    """Factorises with each new set of moduli. Fields are zero on the held components."""

    def __init__(self, problem: Problem) -> None:
        self._stone, self._points, batches = problem.stone, problem.points, problem.stone.batches
        free = problem.free[: batches.count, :3]
        upper = upper_stiffness(problem.model, batches.source, batches.node, free, problem.step.taper)
        bulk, threads = upper + upper.T - diags_array(upper.diagonal()), self._stone.straight.team.threads
        self._matrix = JointedMatrix(bulk, free, self._stone.supports.frames, self._points.rows, threads)
        self._pushed: Floats | None = None
        self.count = 0
        """The factorisations so far."""

    def update(self, moduli: Floats) -> None:
        """Take the joints' moduli (3, 3, points), which friction makes unsymmetric."""
        stone, stiffness = self._stone, self._points.stiffness(moduli)
        self._operator = stone.supports.under(Jointed(stone.stiffness, self._points.rows, stiffness))
        self._matrix.factorise(stiffness)
        self._pushed = None
        self.count += 1

    def solve(
        self, forces: Floats, limit: float, load: Floats | None = None, work: float = 0.0
    ) -> tuple[Floats, float]:
        """Return u and λ with K u − λ f = `forces` to within `limit` in N, and f · u = `work`.

        Without the `load` f, λ is 0. Near a mechanism K is almost singular, and the factors alone are too
        rough. So corrections are added, in the mixture that leaves the least residual.
        """
        moved, factor = self._bordered(forces, load, work)
        left = remainder = forces - self._apply(moved, factor, load)
        changes: list[tuple[Floats, float]] = []
        effects: list[Floats] = []
        shares: Floats = np.empty(0)
        while np.linalg.norm(left) > limit and len(changes) < _REFINEMENTS:
            change, rise = self._bordered(left, load, 0.0)
            effect = self._apply(change, rise, load).ravel()
            if not 0 < (size := float(np.linalg.norm(effect))) < np.inf:
                break
            changes.append((change / size, rise / size))
            effects.append(effect / size)
            shares = np.linalg.lstsq(np.transpose(effects), remainder.ravel(), rcond=None)[0]
            left = remainder - (shares @ effects).reshape(-1, 4)
        for share, (change, rise) in zip(shares, changes, strict=True):
            moved, factor = moved + share * change, factor + share * rise
        return moved, factor

    def _bordered(self, forces: Floats, load: Floats | None, work: float) -> tuple[Floats, float]:
        moved = self._matrix.solve(forces)
        if load is None:
            return moved, 0.0
        if self._pushed is None:
            self._pushed = self._matrix.solve(load)
        factor = float((work - np.vdot(load, moved)) / np.vdot(load, self._pushed))
        return moved + factor * self._pushed, factor

    def _apply(self, moved: Floats, factor: float, load: Floats | None) -> Floats:
        out = np.zeros_like(moved)
        self._operator.residual(np.zeros_like(moved) if load is None else factor * load, moved, out)
        return -out * self._stone.supports.free
