"""Conjugate gradients in double precision round a preconditioner in single, judged by the true residual."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.linear.multigrid import Preconditioner
from solvers.linear.operators import Operator, inner
from solvers.linear.team import Team, kernel
from structural.arrays import Floats, Mask
from structural.errors import SolverError

_ROUNDING_LIMIT = 1e-6  # no residual above this is put down to rounding
_CURE = "Look for flat cells, a Poisson's ratio near 0.5, or stiffnesses many orders of magnitude apart."


@dataclass(frozen=True, eq=False)
class Preconditioned:
    """K on the `free` components of a field, with its diagonal blocks (nodes, 6) and a rough inverse."""

    stiffness: Operator
    free: Mask
    diagonal: Floats
    precondition: Preconditioner


@dataclass(frozen=True, eq=False)
class Solution:
    """The field u, the field f − K u on all components, and |f − K u| / |f| over the free ones."""

    displacement: Floats
    imbalance: Floats
    iterations: int
    residual: float


def conjugate_gradients(
    system: Preconditioned,
    load: Floats,
    tolerance: float,
    max_iterations: int,
    team: Team,
    start: Floats | None = None,
) -> Solution:
    """Solve K u = f, where f is not zero on the free components, or raise SolverError.

    Each direction is made conjugate to the last explicitly (Notay 2000, SIAM J. Sci. Comput. 22, 1444), as
    rounding leaves the preconditioner not quite linear. Only f − K u itself can end the search.
    """
    bounds = team.bounds(len(system.diagonal))
    displacement, direction, force, residual, zero = (np.zeros(load.shape) for _ in range(5))
    rounded = np.zeros(load.shape, dtype=np.float32)

    def advance(step: float, scale: float) -> float:
        fields = system.free, direction, force, displacement, residual, rounded
        return math.sqrt(sum(team.run(_advance, bounds, step, scale, *fields)))

    residual[:] = load
    size = advance(0.0, 0.0)
    if start is not None:
        displacement[:] = start * system.free
        system.stiffness.residual(load, displacement, force)
        residual[:] = force
        if (left := advance(0.0, 0.0)) <= tolerance * size:
            return Solution(displacement, force, 0, left / size)
    reached, energy = advance(0.0, 1 / advance(0.0, 0.0)) / size, math.inf
    for iteration in range(1, max_iterations + 1):
        correction = system.precondition(rounded)
        slope, overlap = np.sum(team.run(_project, bounds, correction, residual, force), axis=0)
        team.run(_turn, bounds, overlap / energy, correction, direction)
        system.stiffness.residual(zero, direction, force)
        energy = -sum(team.run(inner, bounds, direction, force))
        if not 0 < energy < math.inf:
            raise SolverError(f"The stiffness is not positive definite, so there is no solution. {_CURE}")
        reached = advance(slope / energy, 1 / (reached * size)) / size
        if reached <= tolerance:
            system.stiffness.residual(load, displacement, force)
            residual[:] = force
            reached, energy = advance(0.0, 1 / (tolerance * size)) / size, math.inf
            if reached <= tolerance or reached <= _rounding(system.diagonal, displacement, size):
                return Solution(displacement, force, iteration, reached)
    raise SolverError(
        f"The solver did not converge: after {max_iterations} iterations the relative residual is "
        f"{reached:.1e}, and {tolerance:g} is needed. {_CURE}"
    )


def _rounding(diagonal: Floats, displacement: Floats, size: float) -> float:
    """Return the relative residual that rounding the exact solution may leave: 4 ε |diag(K) u| / |f|.

    It exceeds 1e-10 in slender beams, whose nodal forces are small differences of very large terms.
    """
    terms = diagonal[:, :3] * displacement[: len(diagonal), :3]
    return min(4 * math.ulp(1.0) * float(np.linalg.norm(terms)) / size, _ROUNDING_LIMIT)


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
