"""One increment of a model with joints, by a primal-dual interior-point form of Newton's method.

Every iterate has a traction that the joints can bear, and an open joint keeps no stiffness at the end. The
load's factor is an unknown: it rises until it reaches a ceiling or the load has done a given work. So the
increment has an answer even if the blocks fall.
"""

import math
import os
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.contact.law import Contact, Law, Linearised
from solvers.contact.problem import BALANCE, Equilibrium, Problem
from solvers.contact.tangent import Tangents
from structural.arrays import Floats

_MOST_ITERATIONS = 80
_LAW = 1e-9  # the mean error in a gap, as a share of the greatest displacement
_ROUGH_BALANCE = 1e-6  # of the forces, before the last correction
_FORCING = 1e-2  # the share of its residual that a linear solve may leave
_TO_EDGE = 0.99
_STALLED = 1e-3  # the length of a step
DEBUG = bool(os.environ.get("HDEBUG"))


class Reach(NamedTuple):
    """Where an increment ends, and the sizes from which its iteration starts."""

    work: float  # J, of the load at a factor of 1
    ceiling: float  # of the factor; it may be infinite
    length: float  # m
    stress: float  # Pa


def closed(problem: Problem, tangents: Tangents) -> Equilibrium:
    """Return the state under the whole step if every joint were to keep its opening and its slip."""
    start = problem.start
    moduli = Law.of(problem.joints, start.broken).moduli
    tangents.update(np.eye(3)[..., None] * moduli)
    moved, traction = (
        start.displacement,
        start.traction + moduli * (problem.gaps(start.displacement) - problem.gap),
    )
    for _ in range(2):  # the second takes up what the stiff joints lose to rounding
        forces = problem.imbalance(moved, 1.0, traction) * problem.free
        change = tangents.solve(forces, _ROUGH_BALANCE * float(np.linalg.norm(forces)))[0]
        moved, traction = moved + change, traction + moduli * problem.points.gaps(change)
    return replace(start, displacement=moved, factor=1.0, traction=traction)


def advance(problem: Problem, tangents: Tangents, start: Equilibrium, reach: Reach) -> Equilibrium | None:
    """Return the next state, with every bond broken that yields on the way, or None if the iteration fails."""
    while True:
        law = Law.of(problem.joints, start.broken)
        found = _Iteration(problem, tangents, law, start, reach).run()
        if found is None or not (law.cohesion[found.broken] > 0).any():
            return found
        start = replace(start, broken=found.broken)


class _Change(NamedTuple):
    displacement: Floats
    factor: float
    spare: float
    contact: Contact


class _Iteration:
    """Under a ceiling, the factor's `room` to rise is complementary to the work that is `spare`."""

    def __init__(
        self, problem: Problem, tangents: Tangents, law: Law, start: Equilibrium, reach: Reach
    ) -> None:
        self.tangents = tangents
        self.problem, self.law, self.start, self.reach = problem, law, start, reach
        self.free, self.areas = problem.stone.supports.free, problem.points.areas
        self.load = problem.load * self.free if reach.work else None
        self.capped = bool(reach.work) and math.isfinite(reach.ceiling)
        product = reach.length * reach.stress
        self.contact = Contact.centred(law, reach.stress + np.abs(start.traction[0]), product)
        self.weight = self.areas.mean() * self.capped
        self.spare = reach.work * self.capped
        self.room = self.weight * product / reach.work if self.capped else 1.0
        self.displacement = start.displacement.copy()
        self.factor = (
            reach.ceiling - self.room * self.capped if math.isfinite(reach.ceiling) else start.factor
        )

    def run(self) -> Equilibrium | None:
        problem, stalls = self.problem, 0
        for count in range(_MOST_ITERATIONS):
            traction = self.contact.traction(self.law)
            self.forces = problem.imbalance(self.displacement, self.factor, traction) * self.free
            self.misfit = problem.gaps(self.displacement) - self.start.slip - self.contact.gap(self.law)
            if count and self._converged(traction):
                return self._finished(traction)
            self.linear = Linearised(self.law, self.contact)
            try:
                self.tangents.update(self.linear.moduli)
            except RuntimeError:  # a pivot of zero
                return None
            trial, now = self._direction(0.0, None), self._products()
            length = min(1.0, self._room_for(trial))
            centring = max((self._products(trial, length) / now) ** 3, 1e-3)
            change = self._direction(centring * now / (2 * self.areas.sum() + self.weight), trial)
            l0, length = length, min(1.0, _TO_EDGE * self._room_for(change))
            if DEBUG:
                print(
                    f"{count:3d} gap {now:.1e} trial {l0:.3f} step {length:.3f} factor {self.factor:.6f} r {np.linalg.norm(self.forces):.1e} u {np.abs(self.displacement).max():.2e} mis {np.abs(self.misfit).max():.1e}"
                )
            stalls += not length > _STALLED
            if stalls > 3 or not np.isfinite(change.displacement).all():
                return None
            self.contact = self.contact.plus(change.contact, length)
            self.displacement += length * change.displacement
            self.factor += length * change.factor
            self.room -= length * change.factor * self.capped
            self.spare += length * change.spare
        return None

    def _work_left(self) -> float:
        done = 0.0 if self.load is None else np.vdot(self.load, self.displacement - self.start.displacement)
        return float(self.reach.work - done - self.spare)

    def _direction(self, product: float, trial: _Change | None) -> _Change:
        problem, aim = self.problem, self.linear.aim(product, trial.contact if trial else None)
        forces = self.forces + problem.points.forces(self.linear.traction(aim, self.misfit)) * self.free
        second = -trial.factor * trial.spare if trial else 0.0
        spare = ((self.weight * product - second) / self.room - self.spare) * self.capped
        give, limit = (
            self.spare / self.room,
            max(_FORCING * np.linalg.norm(forces), problem.rounding(self.displacement)),
        )
        moved, factor = self.tangents.solve(forces, limit, self.load, give, self._work_left() - spare)
        contact = self.linear.change(aim, self.misfit + problem.points.gaps(moved))
        return _Change(moved, factor, spare + give * factor, contact)

    def _room_for(self, change: _Change) -> float:
        rate = max(change.factor / self.room, -change.spare / self.spare) if self.capped else 0.0
        return min(self.contact.reach(change.contact), 1 / max(rate, 1e-12))

    def _products(self, change: _Change | None = None, length: float = 0.0) -> float:
        """Return the work in J by which the law is missed, now or after a part of a change."""
        if change is None:
            return float(self.areas @ self.contact.products() + self.room * self.spare)
        control = (self.room - length * change.factor) * (self.spare + length * change.spare)
        return float(self.areas @ self.contact.plus(change.contact, length).products() + control)

    def _at_ceiling(self) -> bool:
        return self.load is None or (self.capped and self.room * self.reach.work < self.spare)

    def _converged(self, traction: Floats) -> bool:
        problem, factor = self.problem, max(abs(self.factor), self.capped)
        self.length = max(np.abs(self.displacement - self.start.displacement).max(), 1e-3 * self.reach.length)
        self.force = max(
            self.areas @ np.abs(traction[0]),
            1e-2 * factor * np.abs(problem.load).sum(),
            1e-9 * self.reach.stress * self.areas.sum(),
        )
        allowed = _LAW * self.force * self.length
        if not self._at_ceiling():
            allowed = min(allowed, 1e3 * _LAW * factor * self.reach.work)
        limit = max(
            _ROUGH_BALANCE * problem.force_scale(self.factor, traction),
            10 * problem.rounding(self.displacement),
        )
        return bool(
            self._products() <= allowed
            and np.abs(self.misfit).max() <= 100 * _LAW * self.length
            and np.linalg.norm(self.forces) <= limit
        )

    def _finished(self, traction: Floats) -> Equilibrium | None:
        """Take the last traces of traction from open points and of slip from stuck ones, and balance."""
        problem, contact = self.problem, self.contact
        stiffness = self.force / self.areas.sum() / self.length
        slid = stiffness * np.hypot(*contact.sliding[1:]) > contact.friction[0] - np.hypot(
            *contact.friction[1:]
        )
        opened = stiffness * contact.opening > contact.reserve
        apart = opened & (self.law.cohesion == 0)
        if self._at_ceiling():
            self.factor, self.load = self.reach.ceiling, None
        for _ in range(6):
            traction[:, apart] = 0.0
            forces = problem.imbalance(self.displacement, self.factor, traction) * self.free
            limit = max(
                BALANCE * problem.force_scale(self.factor, traction), problem.rounding(self.displacement)
            )
            if DEBUG:
                print("  polish", np.linalg.norm(forces), limit)
            if np.linalg.norm(forces) <= limit:
                break
            moved, factor = self.tangents.solve(forces, limit / 2, self.load)
            traction += np.einsum("abp,bp->ap", self.linear.moduli, problem.points.gaps(moved))
            self.displacement += moved
            self.factor += factor
        else:
            return None
        slip = problem.gaps(self.displacement) - traction / self.law.moduli
        slip = np.where(slid | opened, slip, self.start.slip) * np.array([[0], [1], [1]])
        return Equilibrium(self.displacement, self.factor, traction, slip, self.start.broken | slid | opened)
