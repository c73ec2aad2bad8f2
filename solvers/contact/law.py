"""Contact and Coulomb friction as complementary pairs, linearised for an interior-point iteration.

The reserve q = p + f against the tensile strength f is complementary to the opening w. The friction
x = (c + μ p, shear) is complementary to z = (ψ, −slip), and both lie in the cone x₀ ≥ |(x₁, x₂)|. So slip
follows the shear, and opens nothing. The cones are scaled after Nesterov and Todd.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from structural.arrays import Floats, Mask
from structural.contact import Interfaces

_MIRROR = np.array([1.0, -1.0, -1.0])[:, None]
_LEAST_FRICTION = 1e-6  # a cone must have an inside
_NOISE = 1e-9  # of the greatest traction


@dataclass(frozen=True, eq=False)
class Law:
    """The constants of each point."""

    friction: Floats
    cohesion: Floats
    tensile_strength: Floats
    moduli: Floats  # (3, points) in N/m³

    @classmethod
    def of(cls, joints: Interfaces, broken: Mask) -> "Law":
        """Return the law at the points of some pairs. No joint bears more tension than c / μ.

        Springs without shear make a joint without friction.
        """
        rough = joints.shear > 0
        friction = (joints.friction * rough).clip(min=_LEAST_FRICTION).repeat(7)
        cohesion = (joints.cohesion * rough).repeat(7) * ~broken
        strength = np.minimum(joints.tensile_strength.repeat(7), cohesion / friction)
        shear = np.where(rough, joints.shear, joints.normal)
        moduli = np.stack([joints.normal, shear, shear]).repeat(7, axis=1)
        return cls(friction, cohesion, strength, moduli)

    def holds(self, traction: Floats, gap: Floats) -> bool:
        """Say whether every point is closed or bonded, and neither opens nor slides under a traction."""
        noise, limit = _NOISE * np.abs(traction).max(initial=0), self.cohesion - self.friction * traction[0]
        apart = self.moduli[0] * gap[0] > self.tensile_strength + 1e3 * noise
        pulled, sheared = traction[0] > self.tensile_strength + noise, np.hypot(*traction[1:]) > limit + noise
        return not (apart | pulled | sheared).any()


class Contact(NamedTuple):
    """The unknowns of the points, or a change in them."""

    reserve: Floats  # q
    opening: Floats  # w
    friction: Floats  # x (3, points)
    sliding: Floats  # z (3, points)

    @classmethod
    def centred(cls, law: Law, pressure: Floats, product: float) -> "Contact":
        """Return a start with no shear, at which each pair has the same `product`."""
        friction, sliding = np.zeros((2, 3, len(pressure)))
        friction[0] = law.cohesion + law.friction * pressure
        sliding[0] = product / friction[0]
        reserve = pressure + law.tensile_strength
        return cls(reserve, product / reserve, friction, sliding)

    def traction(self, law: Law) -> Floats:
        """Return the traction (3, points)."""
        return np.vstack([law.tensile_strength - self.reserve, self.friction[1:]])

    def gap(self, law: Law) -> Floats:
        """Return the gap (3, points), less the earlier slip, for which these unknowns stand."""
        return np.vstack([self.opening, -self.sliding[1:]]) + self.traction(law) / law.moduli

    def products(self) -> Floats:
        """Return q w + x · z, which is zero where the law holds."""
        return self.reserve * self.opening + _dot(self.friction, self.sliding)

    def plus(self, change: "Contact", length: float) -> "Contact":
        """Return the unknowns after a part of a change."""
        return Contact(*(own + length * more for own, more in zip(self, change, strict=True)))

    def reach(self, change: "Contact") -> float:
        """Return the part of a change that takes the first point to the edge of what is allowed."""
        rates = [-(change.reserve / self.reserve).min(), -(change.opening / self.opening).min()]
        for own, more in ((self.friction, change.friction), (self.sliding, change.sliding)):
            size = _size(own)
            unit, step = own / size, more / size
            along = _dot(_MIRROR * unit, step)
            across = step[1:] - (along + step[0]) / (unit[0] + 1) * unit[1:]
            rates.append((np.sqrt(_dot(across, across)) - along).max())
        return 1 / max(*rates, 1e-12)


class Linearised:
    """The law near some unknowns: a change in the traction is `moduli` times that in the gap, and a rest."""

    def __init__(self, law: Law, at: Contact) -> None:
        self._law, self._at = law, at
        of_x, of_z = _size(at.friction), _size(at.sliding)
        x, z = at.friction / of_x, at.sliding / of_z
        self._ratio, self._axis = of_z / of_x, (z + _MIRROR * x) / np.sqrt(2 + 2 * _dot(x, z))
        self._scaled, self._square = self._scale(at.friction), of_x * of_z
        lean, across = self._axis[1:], self._ratio + 1 / law.moduli[1]
        along = across + 2 * self._ratio * _dot(lean, lean)
        turned = np.stack([lean[1], -lean[0]])
        self.moduli = np.zeros((3, 3, len(along)))
        self.moduli[0, 0] = 1 / (at.opening / at.reserve + 1 / law.moduli[0])
        self.moduli[1:, 1:] = (
            np.eye(2)[..., None] + 2 * self._ratio / across * turned * turned[:, None]
        ) / along
        self._drag = 2 * self._ratio * self._axis[0] * law.friction * lean / along
        self.moduli[1:, 0] = self._drag * self.moduli[0, 0]

    def aim(self, product: float, trial: Contact | None = None) -> tuple[Floats, Floats]:
        """Return the changes in w and z that give each pair this `product` if the traction stays.

        They allow for the second order of a `trial` change (Mehrotra 1992).
        """
        at, scaled = self._at, self._scaled
        if trial is None:
            return -at.opening, -at.sliding
        first, second = (
            self._scale(trial.friction),
            _MIRROR * self._scale(_MIRROR * trial.sliding) / self._ratio,
        )
        head, tail = product - _dot(first, second), -first[0] * second[1:] - second[0] * first[1:]
        lead = (scaled[0] * head - _dot(scaled[1:], tail)) / self._square
        sliding = self._scale(np.vstack([lead, (tail - lead * scaled[1:]) / scaled[0]])) - at.sliding
        return (product - trial.reserve * trial.opening) / at.reserve - at.opening, sliding

    def traction(self, aim: tuple[Floats, Floats], misfit: Floats) -> Floats:
        """Return the change in the traction, when the true gap exceeds that of the unknowns by `misfit`."""
        return np.einsum("abp,bp->ap", self.moduli, misfit + np.vstack([-aim[0], aim[1][1:]]))

    def change(self, aim: tuple[Floats, Floats], misfit: Floats) -> Contact:
        """Return the change in all the unknowns."""
        at, traction = self._at, self.traction(aim, misfit)
        friction = np.vstack([-self._law.friction * traction[0], traction[1:]])
        axis, plain = self._axis, aim[1] + self._ratio * _MIRROR * friction
        # Near a cone's edge its own equation loses all digits along the axis. The gap tells the same.
        lean, slid = _dot(axis[1:], axis[1:]), traction[1:] / self._law.moduli[1:] - misfit[1:]
        by_gap = _dot(axis[1:], plain[1:] - slid) / lean.clip(min=1.0)
        along = np.where(lean > 1, by_gap, 2 * self._ratio * _dot(axis, friction))
        opening = aim[0] + at.opening / at.reserve * traction[0]
        return Contact(-traction[0], opening, friction, plain - along * axis)

    def _scale(self, vectors: Floats) -> Floats:
        """Return V times the vectors, where V² x = z."""
        axis = self._axis
        lean = _dot(axis[1:], vectors[1:])
        tail = vectors[1:] + (vectors[0] + lean / (1 + axis[0])) * axis[1:]
        return np.sqrt(self._ratio) * np.vstack([axis[0] * vectors[0] + lean, tail])


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("ip,ip->p", first, second)


def _size(cone: Floats) -> Floats:
    """Return √(x₀² − x₁² − x₂²), which rounding must not bring to zero."""
    radius = np.sqrt(_dot(cone[1:], cone[1:]))
    return np.sqrt(np.maximum(cone[0] - radius, 1e-16 * cone[0]) * (cone[0] + radius))
