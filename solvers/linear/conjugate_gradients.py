"""Conjugate gradients in double precision, round a preconditioner in single or double."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solvers.linear.multigrid import Preconditioner
from solvers.linear.operators import Operator, inner
from solvers.linear.team import Team, kernel
from structural.arrays import Floats, Mask


@dataclass(frozen=True, eq=False)
class Preconditioned:
    """K on the `free` components of a field, with its diagonal blocks (nodes, 6) and a rough inverse."""

    stiffness: Operator
    free: Mask
    diagonal: Floats
    precondition: Preconditioner
    precision: type = np.float32  # of the fields that `precondition` takes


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
    rounding leaves the preconditioner not quite linear. Whenever the updated residual reaches the
    `tolerance`, it is computed afresh.
    """
    bounds = team.bounds(len(system.diagonal))
    displacement, direction, force, residual, zero = (np.zeros(load.shape) for _ in range(5))
    rounded: Floats = np.zeros(load.shape, dtype=system.precision)

    def advance(step: float, scale: float) -> float:
        fields = system.free, direction, force, displacement, residual, rounded
        return math.sqrt(sum(team.run(_advance, bounds, step, scale, *fields)))

    residual[:] = load
    size = advance(0.0, 0.0)
    if start is not None:
        displacement[:] = start * system.free
        system.stiffness.residual(load, displacement, force)
        residual[:] = force
    left = advance(0.0, 0.0)
    yield Iterate(displacement, force, left / size, afresh=start is not None)
    reached, energy = advance(0.0, 1 / left) / size, math.inf
    while True:
        correction = system.precondition(rounded)
        slope, overlap = np.sum(team.run(_project, bounds, correction, residual, force), axis=0)
        team.run(_turn, bounds, overlap / energy, correction, direction)
        system.stiffness.residual(zero, direction, force)
        energy = -sum(team.run(inner, bounds, direction, force))
        if not 0 < energy < math.inf:
            return
        reached = advance(slope / energy, 1 / (reached * size)) / size
        if afresh := reached <= tolerance:
            system.stiffness.residual(load, displacement, force)
            residual[:] = force
            reached, energy = advance(0.0, 1 / (tolerance * size)) / size, math.inf
        yield Iterate(displacement, force, reached, afresh)


@kernel
def _advance(
    start: int,
    stop: int,
    step: float,
    scale: float,
    free: Mask,
    p: Floats,
    q: Floats,
    u: Floats,
    r: Floats,
    out: Floats,
) -> float:
    """Move u by step·p and r by step·q, where q = −K p. Set `out` to scale·r, and return |r|²."""
    rows = slice(start, stop)
    free, p, q = free[rows].reshape(-1), p[rows].reshape(-1), q[rows].reshape(-1)
    u, r, out, total = u[rows].reshape(-1), r[rows].reshape(-1), out[rows].reshape(-1), 0.0
    for i in range(len(r)):
        u[i] += step * p[i]
    for i in range(len(r)):
        r[i] = (r[i] + step * q[i]) * free[i]
        out[i] = scale * r[i]
        total += r[i] * r[i]
    return total


@kernel
def _project(start: int, stop: int, z: Floats, r: Floats, q: Floats) -> tuple[float, float]:
    """Return z·r and z·q."""
    z, r, q = z[start:stop].reshape(-1), r[start:stop].reshape(-1), q[start:stop].reshape(-1)
    on_r = on_q = 0.0
    for i in range(len(z)):
        on_r += z[i] * r[i]
        on_q += z[i] * q[i]
    return on_r, on_q


@kernel
def _turn(start: int, stop: int, weight: float, z: Floats, p: Floats) -> None:
    """Set p to z + weight·p."""
    z, p = z[start:stop].reshape(-1), p[start:stop].reshape(-1)
    for i in range(len(p)):
        p[i] = z[i] + weight * p[i]
