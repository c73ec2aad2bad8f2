"""Conjugate gradients in the precision of their preconditioner, which reach an answer in double precision.

Only the displacement is added up in double. Before rounding can matter, the residual
is computed afresh from that (van der Vorst and Ye 2000, SIAM J. Sci. Comput. 22, 835).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from solvers.linear.multigrid import Preconditioner
from solvers.linear.operators import Operator, inner
from solvers.linear.team import Team, kernel
from structural.arrays import Floats, Mask

_LEAST_DROP, _MOST_DROP = 1e-2, 1e-5  # of the residual, after which it is computed afresh
_EVERY = 10  # iterations, after which it is in any case
_SAFETY = 30  # times the error of a product, which the residual may fall to before that


@dataclass(frozen=True, eq=False)
class Preconditioned:
    """K on the `free` components of a field, with its diagonal (nodes, 3) and a rough inverse."""

    stiffness: Operator
    free: Mask
    diagonal: Floats
    precondition: Preconditioner
    precision: type = np.float32  # of the fields that `precondition` takes
    quick: Operator | None = None  # about K, in that precision; it is used where it proves close enough


@dataclass(frozen=True, eq=False)
class Iterate:
    """The field u and |f − K u| / |f| over the free components. The next iterate overwrites its fields.

    Only if `afresh` was that computed from u itself, and is `imbalance` the field f − K u on all components.
    """

    displacement: Floats
    imbalance: Floats
    residual: float
    afresh: bool


def conjugate_gradients(
    system: Preconditioned, load: Floats, tolerance: float, team: Team, start: Floats | None = None
) -> Iterator[Iterate]:
    """Yield the start and ever better solutions of K u = f, and end only if the iteration breaks down.

    Each direction is made conjugate to the last explicitly (Notay 2000, SIAM J. Sci. Comput. 22, 1444), as
    rounding leaves the preconditioner not quite linear. An iterate that reaches the `tolerance` is `afresh`.
    """
    bounds, free = team.bounds(len(system.diagonal)), system.free
    displacement, imbalance = np.zeros(load.shape), np.zeros(load.shape)
    work: list[Floats] = [np.zeros(load.shape, dtype=system.precision) for _ in range(4)]
    residual, direction, force, zero = work

    def restart_from(values: Floats, about: float) -> float:
        """Set the residual to the free values over `about`, and return their size."""
        return about * math.sqrt(sum(team.run(_take, bounds, values, 1 / about, free, residual)))

    def afresh(about: float) -> float:
        system.stiffness.residual(load, displacement, imbalance)
        return restart_from(imbalance, about)

    def exact_force() -> None:
        system.stiffness.residual(np.zeros(load.shape), direction.astype(float, copy=False), imbalance)
        team.run(_take, bounds, imbalance, 1.0, free, force)

    scale = max(float(load.max()), -float(load.min()))  # the residual is kept in this unit
    size = left = restart_from(load, scale)
    if start is not None:
        np.multiply(start, free, out=displacement)
        left = afresh(scale)
    yield Iterate(displacement, imbalance, left / size, afresh=start is not None)
    quick, drop, energy, highest = system.quick, None, math.inf, left
    for done in count(1):
        correction = system.precondition(residual)
        slope, overlap = np.sum(team.run(_project, bounds, correction, residual, force), axis=0)
        team.run(_turn, bounds, system.precision(overlap / energy), correction, direction)
        if quick is None or drop is None:
            exact_force()
        else:
            quick.residual(zero, direction, force)
        if drop is None:
            drop = _SAFETY * _error(quick, direction, force, free) if quick else 0.0
            quick, drop = (quick, max(drop, _MOST_DROP)) if drop < _LEAST_DROP else (None, _MOST_DROP)
        energy = -sum(team.run(inner, bounds, direction, force))
        if not 0 < energy < math.inf:
            return
        fields = free, direction, force, displacement, residual
        squares = team.run(_advance, bounds, slope / energy, scale, scale / left, *fields)
        left, scale = left * math.sqrt(sum(squares)), left
        highest = max(highest, left)
        if reached := left <= tolerance * size:
            scale = tolerance * size
            left = highest = afresh(scale)
            energy = math.inf
        elif drop and (left < drop * highest or done % _EVERY == 0):
            updated, left = left, afresh(scale)
            highest = left
            if left > 2 * updated:  # rounding has overtaken it
                quick, drop, energy = None, 0.0, math.inf
        yield Iterate(displacement, imbalance, left / size, reached)


def _error(quick: Operator, direction: Floats, force: Floats, free: Mask) -> float:
    """Return by what share the `quick` product misses the exact `force`."""
    missed = np.zeros_like(force)
    quick.residual(np.zeros(force.shape, force.dtype), direction, missed)
    missed -= force
    missed *= free
    return float(np.linalg.norm(missed) / np.linalg.norm(force))


@kernel
def _take(start: int, stop: int, values: Floats, factor: float, free: Mask, out: Floats) -> float:
    """Set `out` to the free values times a factor, and return its square."""
    values, free, out = (
        values[start:stop].reshape(-1),
        free[start:stop].reshape(-1),
        out[start:stop].reshape(-1),
    )
    total = 0.0
    for i in range(len(out)):
        value = factor * values[i] * free[i]
        out[i] = value
        total += value * value
    return total


@kernel
def _advance(
    start: int,
    stop: int,
    step: float,
    unit: float,
    factor: float,
    free: Mask,
    p: Floats,
    q: Floats,
    u: Floats,
    r: Floats,
) -> float:
    """Move u by step·unit·p, and r by step·q, where q = −K p. Multiply r by a factor, and return |r|²."""
    rows = slice(start, stop)
    free, p, q = free[rows].reshape(-1), p[rows].reshape(-1), q[rows].reshape(-1)
    u, r, total = u[rows].reshape(-1), r[rows].reshape(-1), 0.0
    for i in range(len(r)):
        u[i] += step * unit * p[i]
        value = factor * (r[i] + step * q[i]) * free[i]
        r[i] = value
        total += value * value
    return total


@kernel
def _project(start: int, stop: int, z: Floats, r: Floats, q: Floats) -> tuple[float, float]:
    """Return z·r and z·q, summed in double precision."""
    z, r, q = z[start:stop].reshape(-1), r[start:stop].reshape(-1), q[start:stop].reshape(-1)
    on_r = on_q = 0.0
    for i in range(len(z)):
        on_r += np.float64(z[i]) * r[i]
        on_q += np.float64(z[i]) * q[i]
    return on_r, on_q


@kernel
def _turn(start: int, stop: int, weight: float, z: Floats, p: Floats) -> None:
    """Set p to z + weight·p."""
    z, p = z[start:stop].reshape(-1), p[start:stop].reshape(-1)
    for i in range(len(p)):
        p[i] = z[i] + weight * p[i]
