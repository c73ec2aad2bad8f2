"""One increment of a model with joints, by a primal-dual interior-point form of Newton's method.

Every iterate has a traction that the joints can bear, and an open joint keeps no stiffness at the end.
Either the load's factor is given, or else its work: then the increment has an answer even if blocks fall.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.contact.law import Contact, Law, Linearised
from solvers.contact.problem import BALANCE, Equilibrium, Problem
from solvers.contact.tangent import Tangents
from structural.arrays import Floats, Mask

_MOST_ITERATIONS = 80
_LAW = 1e-9  # the mean error in a gap, as a share of the greatest displacement
_ROUGH_BALANCE = 1e-6  # of the forces, before the last corrections
_CORRECTIONS = 6
_FORCING = 1e-2  # the share of its residual that a linear solve may leave
_TO_EDGE = 0.99  # of the way to the edge of what the law allows
_PATIENCE = 18  # iterations in which the error in the law must halve
_STARTS = (1.0, 30.0, 1 / 30)  # multiples of the expected length, which are tried in turn


class Reach(NamedTuple):
    """The work in J of the load at a factor of 1, and the expected sizes of the gaps and the pressures."""

    work: float
    length: float  # m
    stress: float  # Pa


def closed(problem: Problem, tangents: Tangents) -> Equilibrium:
    """Return the state under the whole step if every joint were to keep its opening and its slip."""
    start = problem.start
    moved, moduli = start.displacement, Law.of(problem.joints, start.broken).moduli
    traction = start.traction + moduli * (problem.gaps(moved) - problem.gap)
    tangents.update(np.eye(3)[..., None] * moduli)
    for _ in range(2):  # the second takes up what the stiff joints lose to rounding
        forces = problem.imbalance(moved, 1.0, traction) * problem.free
        change = tangents.solve(forces, _ROUGH_BALANCE * float(np.linalg.norm(forces)))[0]
        moved, traction = moved + change, traction + moduli * problem.points.gaps(change)
    return replace(start, displacement=moved, factor=1.0, traction=traction)


def under_load(
    problem: Problem, tangents: Tangents, start: Equilibrium, reach: Reach, factor: float
) -> tuple[Equilibrium | None, Mask]:
    """Return the state at a factor on the load, or None if none is found within the work of the `reach`.

    Also return the points at which that load is known to break any bond.
    """
    start = replace(start, factor=factor)
    while found := _Iteration(problem, tangents, start, reach, by_work=False).run():
        if not _breaks_bonds(problem, start, found):
            break
        start = replace(start, broken=found.broken)
    return found, start.broken


def after_work(
    problem: Problem, tangents: Tangents, start: Equilibrium, reach: Reach, enough: float = math.inf
) -> Equilibrium | None:
    """Return the state once the load has done more work, or None if the iteration fails.

    Bonds that yield are broken and the increment is solved again, unless its factor is already `enough`.
    """
    while True:
        reaches = (reach._replace(length=times * reach.length) for times in _STARTS)
        runs = (_Iteration(problem, tangents, start, each, by_work=True).run() for each in reaches)
        found = next(filter(None, runs), None)
        if found is None or found.factor >= enough or not _breaks_bonds(problem, start, found):
            return found
        start = replace(start, broken=found.broken)


def _breaks_bonds(problem: Problem, start: Equilibrium, found: Equilibrium) -> bool:
    return bool(Law.of(problem.joints, start.broken).cohesion[found.broken].any())


class _Change(NamedTuple):
    displacement: Floats
    factor: float
    contact: Contact


class _Iteration:
    """Mehrotra's predictor and corrector. Within it a bond yields at its strength, and does not break."""

    def __init__(self, problem: Problem, tangents: Tangents, start: Equilibrium, reach: Reach, by_work: bool):
        self.problem, self.tangents, self.start, self.reach = problem, tangents, start, reach
        self.law, self.areas = Law.of(problem.joints, start.broken), problem.points.areas
        self.load = problem.load * problem.free
        self.pushed = self.load if by_work else None
        pressure = reach.stress + np.abs(start.traction[0])
        self.contact = Contact.centred(self.law, pressure, reach.length * reach.stress)
        self.displacement, self.factor = start.displacement.copy(), start.factor

    @np.errstate(all="ignore")  # an iterate that rounding has put on the edge of a cone ends the attempt
    def run(self) -> Equilibrium | None:
        problem, misses = self.problem, []
        for count in range(_MOST_ITERATIONS):
            traction = self.contact.traction(self.law)
            self.forces = problem.imbalance(self.displacement, self.factor, traction) * problem.free
            self.misfit = problem.gaps(self.displacement) - self.start.slip - self.contact.gap(self.law)
            if self.pushed is None and self._work_left() < 0:
                break
            if count and self._converged(traction):
                return self._finished(traction)
            self.linear = Linearised(self.law, self.contact)
            if not np.isfinite(self.linear.moduli).all():
                break
            try:
                self.tangents.update(self.linear.moduli)
            except RuntimeError:  # a pivot of zero
                break
            change = self._corrected()
            length = min(1.0, _TO_EDGE * self.contact.reach(change.contact))
            misses.append(self._products(self.contact))
            stalled = count >= _PATIENCE and min(misses[-_PATIENCE:]) > misses[-1 - _PATIENCE] / 2
            if stalled or not np.isfinite(length * change.displacement).all():
                break
            self.contact = self.contact.plus(change.contact, length)
            self.displacement += length * change.displacement
            self.factor += length * change.factor
        return None

    def _work_left(self) -> float:
        return float(self.reach.work - np.vdot(self.load, self.displacement - self.start.displacement))

    def _corrected(self) -> _Change:
        """Return the change to make. A trial that soon meets an edge tells less of the second order."""
        trial, now = self._direction(0.0, None).contact, self._products(self.contact)
        length = min(1.0, self.contact.reach(trial))
        centring = max((self._products(self.contact.plus(trial, length)) / now) ** 3, 1e-3)
        damped = Contact(*(math.sqrt(length) * each for each in trial))
        return self._direction(centring * now / (2 * self.areas.sum()), damped)

    def _direction(self, product: float, trial: Contact | None) -> _Change:
        problem, aim = self.problem, self.linear.aim(product, trial)
        forces = self.forces + problem.points.forces(self.linear.traction(aim, self.misfit)) * problem.free
        left = min(np.linalg.norm(forces), max(np.linalg.norm(self.forces), 1e-2 * np.linalg.norm(forces)))
        limit = max(_FORCING * float(left), problem.rounding(self.displacement))
        moved, factor = self.tangents.solve(forces, limit, self.pushed, self._work_left())
        return _Change(moved, factor, self.linear.change(aim, self.misfit + problem.points.gaps(moved)))

    def _products(self, contact: Contact) -> float:
        """Return the work in J by which the law is missed."""
        return float(self.areas @ contact.products())

    def _sizes(self, traction: Floats) -> tuple[float, float]:
        """Return the displacement in m and the force in N by which errors are judged."""
        length = max(np.abs(self.displacement - self.start.displacement).max(), 1e-3 * self.reach.length)
        return length, max(self.areas @ np.abs(traction[0]), 1e-3 * self.reach.stress * self.areas.sum())

    def _converged(self, traction: Floats) -> bool:
        problem, (length, force) = self.problem, self._sizes(traction)
        balance = _ROUGH_BALANCE * problem.force_scale(self.factor, traction)
        return bool(
            self._products(self.contact) <= _LAW * force * length
            and np.abs(self.misfit).max() <= 100 * _LAW * length
            and np.linalg.norm(self.forces) <= max(balance, 10 * problem.rounding(self.displacement))
        )

    def _finished(self, traction: Floats) -> Equilibrium | None:
        """Take the last traces of traction from open points and of slip from stuck ones, and balance."""
        problem, contact, (length, force) = self.problem, self.contact, self._sizes(traction)
        stiffness, spare = (
            force / self.areas.sum() / length,
            contact.friction[0] - np.hypot(*contact.friction[1:]),
        )
        opened = stiffness * contact.opening > contact.reserve
        yielded = opened | (stiffness * np.hypot(*contact.sliding[1:]) > spare)
        for _ in range(_CORRECTIONS):
            traction[:, opened & (self.law.cohesion == 0)] = 0.0
            forces = problem.imbalance(self.displacement, self.factor, traction) * problem.free
            limit = max(
                BALANCE * problem.force_scale(self.factor, traction), problem.rounding(self.displacement)
            )
            if np.linalg.norm(forces) <= limit:
                slip = problem.gaps(self.displacement) - traction / self.law.moduli
                slip = np.where(yielded, slip, self.start.slip) * np.array([[0], [1], [1]])
                return Equilibrium(
                    self.displacement, self.factor, traction, slip, self.start.broken | yielded
                )
            moved, factor = self.tangents.solve(forces, limit / 2, self.pushed)
            traction += np.einsum("abp,bp->ap", self.linear.moduli, problem.points.gaps(moved))
            self.displacement += moved
            self.factor += factor
        return None
