"""Chebyshev smoothing, which needs only products with the stiffness (Adams et al. 2003, JCP 188, 593)."""

from dataclasses import dataclass

import numpy as np

from solvers.linear.operators import Operator, inner
from solvers.linear.simd import four, put, rolled
from solvers.linear.team import Team, kernel
from structural.arrays import Floats, Mask

UPPER = np.array([0, 4, 8, 1, 5, 2])
"""The places in a flat 3 × 3 block of xx, yy, zz, xy, yz and xz, which are all that a symmetric one needs."""

_LANCZOS_STEPS = 6
_SHORTFALL = 1.1  # Lanczos approaches the greatest eigenvalue from below, and so few steps end a tenth short
_MARGIN = 1.05


@dataclass(frozen=True)
class Polynomial:
    """Damps the eigenvalues of D⁻¹K from the greatest down to 1/`span` of it."""

    degree: int
    span: float


class Smoother:
    """Works in single precision. D is K's diagonal blocks (nodes, 6), and D⁻¹ is zero on held components."""

    def __init__(
        self, stiffness: Operator, diagonal: Floats, free: Mask, polynomial: Polynomial, team: Team
    ) -> None:
        self.stiffness, self._team, self._bounds = stiffness, team, team.bounds(len(diagonal))
        self.inverse = np.zeros((len(diagonal) + 1, 6), dtype=np.float32)[
            :-1
        ]  # `_relax` reads beyond the end
        team.run(_invert, self._bounds, diagonal, free, self.inverse)
        self._now, self._before, self._remainder = (np.zeros(free.shape, dtype=np.float32) for _ in range(3))
        self.spectral_radius = _SHORTFALL * self._greatest_eigenvalue()
        self._weights = _weights(polynomial, _MARGIN * self.spectral_radius)

    def begin(self, load: Floats) -> Floats:
        """Return a rough solution of K u = f. It is the smoother's own array, to be corrected in place."""
        self._relax(0.0, 0.0, self._weights[0][1], load)
        for index, (momentum, gain) in enumerate(self._weights[1:]):
            self._relax(1 + momentum, -momentum if index else 0.0, gain, self.remainder(load))
        return self._now

    def remainder(self, load: Floats) -> Floats:
        """Return f − K u for the solution so far."""
        self.stiffness.residual(load, self._now, self._remainder)
        return self._remainder

    def finish(self, load: Floats) -> Floats:
        """Smooth the corrected solution, and return it."""
        for momentum, gain in self._weights:
            self._relax(1 + momentum, -momentum, gain, self.remainder(load))
        return self._now

    def _relax(self, now: float, before: float, gain: float, remainder: Floats) -> None:
        """Move on to the iterate now·u + before·u_before + gain·D⁻¹r."""
        fields = self.inverse, remainder, self._now, self._before
        self._team.run(_relax, self._bounds, *map(np.float32, (now, before, gain)), *fields)
        self._now, self._before = self._before, self._now

    def _greatest_eigenvalue(self) -> float:
        """Estimate it by Lanczos's method in the energy norm, from a start that is the same in every run."""
        team, bounds = self._team, self._bounds
        zero, scaled = np.zeros_like(self._now), np.zeros_like(self._now)
        noise = np.random.default_rng(0).random((len(self.inverse), 3), dtype=np.float32) - 0.5
        self._now[: len(noise), :3] = noise * np.sqrt(self.inverse[:, :3])
        quotients: list[float] = []
        energies: list[float] = []
        for _ in range(_LANCZOS_STEPS):
            force = self.remainder(zero)
            energy = -sum(team.run(inner, bounds, self._now, force))
            if not energy > 1e-6 * (energies[-1] if energies else 0):  # a small system runs out of directions
                break
            team.run(_relax, bounds, *map(np.float32, (0, 0, 1)), self.inverse, force, zero, scaled)
            quotients.append(sum(team.run(inner, bounds, scaled, force)) / energy)
            self._relax(-quotients[-1], -energy / energies[-1] if energies else 0.0, -1.0, force)
            energies.append(energy)
        couplings = np.sqrt(np.divide(energies[1:], energies[:-1]))
        return float(np.linalg.eigvalsh(np.diag(quotients) + np.diag(couplings, -1))[-1]) if energies else 1.0


def _weights(polynomial: Polynomial, high: float) -> list[tuple[float, float]]:
    """Return (a, b) for each step u ← u + a (u − u_before) + b D⁻¹r."""
    centre, radius = high * (1 + 1 / polynomial.span) / 2, high * (1 - 1 / polynomial.span) / 2
    ratio, weights = radius / centre, [(0.0, 1 / centre)]
    for _ in range(polynomial.degree - 1):
        before, ratio = ratio, 1 / (2 * centre / radius - ratio)
        weights.append((ratio * before, 2 * ratio / radius))
    return weights


@kernel
def _relax(
    start: int,
    stop: int,
    a: float,
    b: float,
    c: float,
    inverse: Floats,
    r: Floats,
    now: Floats,
    before: Floats,
) -> None:
    for i in range(start, stop):
        yzx = rolled(four(r, 4 * i))
        zxy, beside = rolled(yzx), four(inverse, 6 * i + 3)  # xy, yz and xz
        step = four(inverse, 6 * i) * rolled(zxy) + beside * yzx + rolled(rolled(beside)) * zxy
        put(before, 4 * i, a * four(now, 4 * i) + b * four(before, 4 * i) + c * step)


@kernel
def _invert(start: int, stop: int, diagonal: Floats, free: Mask, out: Floats) -> None:
    for i in range(start, stop):
        x, y, z = free[i, 0], free[i, 1], free[i, 2]
        xx, yy, zz = diagonal[i, 0] if x else 1.0, diagonal[i, 1] if y else 1.0, diagonal[i, 2] if z else 1.0
        xy, yz, xz = diagonal[i, 3] * x * y, diagonal[i, 4] * y * z, diagonal[i, 5] * x * z
        cxx, cxy, cxz = yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy
        scale = 1 / (xx * cxx + xy * cxy + xz * cxz)
        out[i, 0], out[i, 3], out[i, 5] = x * scale * cxx, scale * cxy, scale * cxz
        out[i, 1], out[i, 2] = y * scale * (xx * zz - xz * xz), z * scale * (xx * yy - xy * xy)
        out[i, 4] = scale * (xy * xz - xx * yz)
