"""The forces that the joints can bear, as a second-order cone programme for Clarabel.

Its unknowns are the forces, in cones and bound by each block's equilibrium. That is Clarabel's dual problem,
so its primal unknowns are the mechanism, and the system that it factorises is the smaller one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from structural.arrays import Floats
from structural.errors import SolverError
from structural.rigid.statics import Statics

_ROUNDING = 0.01  # the forces on a block count so much in its allowed imbalance, beside its own load
_LEAST_GRIP = 1e-7  # of the mean load on a block, so that a cone has an inside
_GREAT_FORCE = 10.0  # times the whole load, at every vertex at once
_SOLVED = ("Solved", "AlmostSolved")
_NO_MECHANISM = "PrimalInfeasible"


class Accuracy(NamedTuple):
    """How closely Clarabel solves, and the share of its load by which a block may be out of balance."""

    gap: float
    residual: float
    imbalance: float
    magnification: float = 0.5  # the power of its smallness by which a small block's equations are scaled up
    refined: bool = False  # whether each linear solve is, which doubles the time


ROUGH = Accuracy(1e-4, 1e-5, 1e-2)
QUICK = Accuracy(1e-6, 1e-7, 1e-4)
CAREFUL = Accuracy(1e-8, 1e-8, 1e-4, magnification=1.0, refined=True)


class Undecided(SolverError):
    """The programme gave neither forces nor a mechanism that passed their checks."""

    def __init__(self, status: object) -> None:
        super().__init__(
            f"Limit analysis reached no answer that could be checked (Clarabel: {status}). This shows "
            "neither that the blocks stand nor that they fall. Look for slivers among the blocks, change "
            "joints.friction a little, or use --method elastic."
        )


class Answer(NamedTuple):
    """A number, with the forces (vertices, 3) in N and the motions (blocks × 6) that go with it."""

    value: float
    forces: Floats
    motions: Floats


class _Extra(NamedTuple):
    """Unknowns beside the forces, with their columns in the equations of equilibrium."""

    columns: Any
    costs: Floats
    cone: Any


@dataclass(frozen=True, eq=False)
class Programme:
    """Blocks under a dead load. At each vertex, shear ≤ `friction` × compression + `grip`."""

    statics: Statics
    dead: Floats  # (blocks × 6) from `Statics.rows`
    friction: Floats  # (joint vertices,)
    grip: Floats  # (joint vertices,) in N
    tension: Floats  # (joint vertices,) in N

    @classmethod
    def coulomb(cls, statics: Statics, dead: Floats, friction: float | None = None) -> "Programme":
        """Return it with the joints' own law, or another friction. Tension ends at the cone's tip, c/μ."""
        slope = statics.friction if friction is None else np.full(len(statics.joint), friction)
        tension = np.minimum(statics.tension, statics.cohesion / slope.clip(min=1e-12))
        return cls(statics, dead, slope, statics.cohesion, tension)

    def compression(self, forces: Floats) -> Floats:
        """Return the normal force at each vertex of a joint."""
        return self.statics.local(forces)[:, 0]

    def frozen(self, compression: Floats) -> "Programme":
        """Return it with the shear strength of a given compression. Such joints slide without lifting."""
        grip = (self.grip + self.friction * compression).clip(min=0) + _LEAST_GRIP * self.unit
        return Programme(self.statics, self.dead, np.zeros(len(grip)), grip, self.tension)

    @property
    def unit(self) -> float:
        """The force in N that the programme calls 1: the mean load on a block."""
        return _mean_size(self.dead) or float(self.statics.masses.mean())

    def unbalance(self, thrift: float, attempts: Sequence[Accuracy] = (QUICK, CAREFUL)) -> Answer:
        """Return the least acceleration that the joints leave, as a share of the load: 0 if the blocks stand.

        By Gauss's principle, the motions are then the way in which they start to fall. `thrift` is a small
        cost on compression, which picks the least forces of those that will do.
        """
        count, masses = len(self.dead), self.statics.masses
        radius = np.sqrt(len(masses))  # of the ball in which the motions lie
        inertia = np.sqrt(np.outer(masses / masses.mean(), [1, 1, 1, 0.25, 0.25, 0.25])).ravel()
        columns = sparse.hstack([sparse.csc_array((count, 1)), sparse.diags_array(inertia)])
        extra = _Extra(columns, np.append(radius, np.zeros(count)), clarabel.SecondOrderConeT(count + 1))
        for accuracy in attempts:
            status, forces, motions, found = self._solve(thrift, [extra], accuracy)
            moves = np.linalg.norm(inertia * motions) > 0.99 * radius
            if not moves and self._balances(forces, self.dead, accuracy):
                return Answer(0.0, forces, motions)
            inertial = self.unit * (columns @ found)
            optimal = status in _SOLVED and self._balances(forces, self.dead + inertial, accuracy)
            if moves and (self._gives_way(motions) or (optimal and accuracy.refined)):
                return Answer(max(float(found[0] / radius), np.finfo(float).tiny), forces, motions)
        raise Undecided(status)

    def greatest_factor(
        self, live: Floats, thrift: float, attempts: Sequence[Accuracy] = (QUICK, CAREFUL)
    ) -> Answer:
        """Return the greatest factor on a live load, which is infinite if no mechanism lets it do work."""
        size, blocks = _mean_size(live), len(self.statics.blocks)
        extra = _Extra(sparse.csc_array(live[:, None] / size), np.array([-blocks]), clarabel.ZeroConeT(1))
        for accuracy in attempts:
            status, forces, motions, found = self._solve(thrift, [extra], accuracy)
            factor = float(found[0] * self.unit / size)
            if status in _SOLVED and self._balances(forces, self.dead + factor * live, accuracy):
                return Answer(factor, forces, motions)
            if status == _NO_MECHANISM and factor > 0 and self._balances(forces, factor * live, ROUGH):
                return Answer(np.inf, forces, motions)
        raise Undecided(status)

    def least(self, measure: Floats) -> Answer:
        """Return the least sum of the forces along `measure` (vertices, 3), which may be −∞."""
        for accuracy in (QUICK, CAREFUL):
            status, forces, motions, _ = self._solve(1e-6, [], accuracy, measure)
            if status in _SOLVED and self._balances(forces, self.dead, accuracy):
                return Answer(float(np.vdot(measure, forces)), forces, motions)
            if status == _NO_MECHANISM:
                return Answer(-np.inf, forces, motions)
        raise Undecided(status)

    def _balances(self, forces: Floats, load: Floats, accuracy: Accuracy) -> bool:
        """Say whether every block, however small, is in equilibrium. The solver's word is not taken."""
        matrix, masses = self.statics.matrix, self.statics.masses
        left = _sizes(matrix @ forces.ravel() + load)
        own = np.maximum(_sizes(load), _mean_size(load) * masses / masses.mean()) if load.any() else self.unit
        borne = np.minimum(_sizes(abs(matrix) @ np.abs(forces).ravel()), _GREAT_FORCE * _sizes(load).sum())
        return bool((left <= accuracy.imbalance * (own + _ROUNDING * borne)).all())

    def _gives_way(self, motions: Floats) -> bool:
        """Say whether the load does more work in a mechanism than the joints can take.

        Wherever rounding lets blocks overlap, a `_GREAT_FORCE` is set against it.
        """
        statics = self.statics
        jumps = (statics.matrix.T @ motions).reshape(-1, 3)
        local = statics.local(jumps)
        gap, slip = local[:, 0], np.linalg.norm(local[:, 1:], axis=1)
        taken = self.tension @ gap + (self.grip - self.friction * self.tension) @ slip
        overlap = (self.friction * slip - gap).clip(min=0).sum()
        overlap += np.abs(np.einsum("hi,hi->h", jumps[statics.held], statics.holds)).sum()
        return bool(self.dead @ motions - taken > _GREAT_FORCE * _sizes(self.dead).sum() * overlap)

    def _solve(
        self, thrift: float, extras: Sequence[_Extra], accuracy: Accuracy, measure: Floats | None = None
    ) -> tuple[str, Floats, Floats, Floats]:
        """Return Clarabel's status, the forces, the motions and the extra unknowns."""
        statics, unit = self.statics, self.unit
        basis, ties, spare, costs, cones = self._unknowns()
        pull = np.zeros(statics.points.shape)
        pull[statics.joint] = -self.tension[:, None] * statics.frames[:, 0]
        costs = thrift / len(statics.blocks) * costs
        if measure is not None:
            costs += basis.T @ measure.ravel()
        balance = sparse.hstack([statics.matrix @ basis, *(extra.columns for extra in extras)])
        smallness = (statics.masses.mean() / statics.masses).clip(min=1).repeat(6)
        magnified = smallness**accuracy.magnification
        balance = sparse.diags_array(magnified) @ balance
        ties.resize((ties.shape[0], balance.shape[1]))
        equations = sparse.vstack([balance, ties]).T.tocsc()
        equations.data[np.abs(equations.data) < 1e-13] = 0
        equations.eliminate_zeros()
        loads = np.append(magnified * (self.dead + statics.matrix @ pull.ravel()), -spare) / unit
        costs = np.concatenate([costs, *(extra.costs for extra in extras)])
        solution = _clarabel(-loads, -equations, costs, [*cones, *(extra.cone for extra in extras)], accuracy)
        own, found = np.split(np.array(solution.z), [basis.shape[1]])
        forces = unit * (basis @ own).reshape(-1, 3) + pull
        return str(solution.status), forces, magnified * solution.x[: len(self.dead)], found

    def _unknowns(self) -> tuple[Any, Any, Floats, Floats, list[Any]]:
        """Return the forces that the unknowns stand for, their ties with the sums, their costs and cones.

        Each vertex has a cone of three. Where it has no grip to spare, those are the compression beyond the
        tensile strength, and the shears over μ. Elsewhere they are the shear strength and the shears, and
        the compression is a fourth unknown, to which the strength is tied. The holds come last.
        """
        statics, count = self.statics, len(self.statics.joint)
        spare = self.grip - self.friction * self.tension
        gripping = spare > 1e-9 * self.grip
        tied = np.flatnonzero(gripping)
        scales = np.where(gripping[:, None], [0, 1, 1], np.outer(self.friction, [0, 1, 1]) + np.eye(3)[0])
        along = np.vstack(
            [(statics.frames * scales[..., None]).reshape(-1, 3), statics.frames[tied, 0], statics.holds]
        )
        vertex = np.concatenate([statics.joint.repeat(3), statics.joint[tied], statics.held])
        places = (3 * vertex[:, None] + np.arange(3)).ravel(), np.arange(len(vertex)).repeat(3)
        basis = sparse.csc_array((along.ravel(), places), shape=(statics.points.size, len(vertex)))
        row = np.arange(len(tied))
        ties = sparse.coo_array(
            (
                np.append(np.ones(len(tied)), -self.friction[tied]),
                (np.tile(row, 2), np.append(3 * tied, 3 * count + row)),
            ),
            shape=(len(tied), len(vertex)),
        )
        costs = np.concatenate(
            [(scales * [1, 0, 0]).ravel(), np.ones(len(tied)), np.zeros(len(statics.held))]
        )
        rest = clarabel.NonnegativeConeT(len(tied)), clarabel.ZeroConeT(len(statics.held))
        return basis, ties, spare[tied], costs, [*[clarabel.SecondOrderConeT(3)] * count, *rest]


def _clarabel(q: Floats, a: Any, b: Floats, cones: list[Any], accuracy: Accuracy) -> Any:
    """Minimise q x, with b − a x in the cones."""
    try:
        quadratic = sparse.csc_array((len(q), len(q)))
        return clarabel.DefaultSolver(quadratic, q, a, b, cones, _settings(accuracy)).solve()
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        raise Undecided(error) from error


def _settings(accuracy: Accuracy) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.iterative_refinement_enable = accuracy.refined
    settings.max_step_fraction = 0.9 if accuracy.refined else 0.99
    settings.tol_gap_abs = settings.tol_gap_rel = accuracy.gap
    settings.tol_feas = accuracy.residual
    settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = 1e-4
    settings.reduced_tol_feas = 1e-5
    return settings


def _sizes(rows: Floats) -> Floats:
    return np.linalg.norm(rows.reshape(-1, 6), axis=1)


def _mean_size(rows: Floats) -> float:
    return float(_sizes(rows).mean())
