"""The lowest natural modes, by SciPy's LOBPCG (Knyazev 2001, SIAM J. Sci. Comput. 23, 517).

It iterates on a block of shapes at once, from a random start, and so finds each one of an equal pair.
The greatest μ = 1/ω² of M x = μ K x are sought, since K is definite and a massless foundation leaves M not.
Modes that have converged are set aside, and fresh shapes take their place. That bounds the memory.
LOBPCG spends most of its time in moving its blocks about, which single precision halves. The last step
is always in double precision.
"""

import warnings
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import eigh
from scipy.sparse.linalg import lobpcg
from threadpoolctl import threadpool_limits

from solvers.linear.operators import Operator, inner
from solvers.linear.system import LinearSystem, LinearSystems, Stiffness
from solvers.linear.team import Team, kernel
from solvers.memory import LARGE_MESH, reused_heap
from solvers.settings import GUARDS, WIDEST, IterativeSettings, block_width
from solvers.soundness import check_model
from structural.arrays import Floats, Indices, Mask
from structural.errors import SolverError
from structural.mass import Mass, mass_matrix
from structural.model import Model, Step
from structural.vibration import EQUAL, Eigenpairs, Vibration, check_vibration, with_equals

_ROUND = 6  # iterations between looks at the errors
_DENSE_UP_TO = 5  # times the shapes that are needed: LOBPCG needs more unknowns than that
_PROBE = 1e-4  # the tolerance of the static solve that shows how good multigrid is
_USUAL_ITERATIONS = 15  # of that, on a compact solid
_ERROR = 100  # times the solver's tolerance: the square of a shape's relative error in energy, at most
_NEVER = 1e-300  # LOBPCG's own tolerance, which is on a residual that says little of the error
_SINGLE_FROM = 30_000  # unknowns, from which a compact solid starts in single precision
_SECOND = 1.5  # the weight of the second cycle, since multigrid undershoots on what the first one leaves
_TILE = 256  # rows of a block that are transposed within the cache
_TINY = 1e-30
_CLEAR = 1e-5  # the error of the next shape at which it is known to be no equal


@dataclass(eq=False)
class _Pencil:
    """K, M and a rough K⁻¹, on blocks (3 × active nodes, shapes) along x, y and z that are 0 where held."""

    system: LinearSystem
    mass: Mass
    iterations: int = 0

    def stiffness(self, block: Floats) -> Floats:
        operator, zero, out = self.system.system.stiffness, self._field(float), self._field(float)

        def force(field: Floats) -> Floats:
            operator.residual(zero, field, out)
            return out

        return self._by_shape(force, block, float, -1.0)

    def inertia(self, block: Floats) -> Floats:
        forces = self.mass.apply(block.reshape(self.system.batches.count, 3, -1))
        rows, projectors = self._held
        forces[rows] = projectors @ forces[rows]
        return forces.reshape(block.shape)

    def directions(self, residuals: Floats) -> Floats:
        """Return shapes that span K⁻¹R. Residuals can be all but parallel, which would end LOBPCG."""
        gram = (residuals.T @ residuals).astype(float)
        sizes = np.sqrt(gram.diagonal()) + _TINY
        squares, mixing = np.linalg.eigh(gram / sizes / sizes[:, None])
        mixing /= sizes[:, None] * np.sqrt(np.maximum(squares, np.finfo(residuals.dtype).eps))
        units, quick = (mixing.T.astype(residuals.dtype) @ residuals.T).T, self.system.system.quick
        return self._two_cycles(units, quick) if quick and units.dtype == np.float32 else self._inverse(units)

    def energies(self, residuals: Floats) -> Floats:
        """Return about rᵀ K⁻¹ r for each residual."""
        squares = np.einsum("ij,ij->j", residuals, residuals)
        units = residuals / (np.sqrt(squares) + _TINY)
        return squares * np.abs(np.einsum("ij,ij->j", units, self._inverse(units)))

    def _inverse(self, units: Floats) -> Floats:
        """The columns are of unit size, which single precision can hold."""
        self.iterations += units.shape[1]
        if (exact := self.system.direct.inverse) is not None:
            return self._by_shape(exact, units, float)
        return self._by_shape(self.system.system.precondition, units, np.float32)

    def _two_cycles(self, units: Floats, operator: Operator) -> Floats:
        """A second cycle of multigrid costs less than the iterations of LOBPCG that it saves.

        The first correction has its best length, and so the sum points downhill whatever the second's is.
        """
        system, team = self.system.system, self.system.team
        bounds = team.bounds(self.system.batches.count)
        zero, first, force = (self._field(np.float32) for _ in range(3))

        def correction(load: Floats) -> Floats:
            np.copyto(first, system.precondition(load))
            operator.residual(zero, first, force)
            slope, energy = (sum(team.run(inner, bounds, first, each)) for each in (load, force))
            team.run(_add_free, bounds, force, system.free, -slope / energy if energy else 0.0, load)
            team.run(_add_free, bounds, system.precondition(load), system.free, _SECOND, first)
            return first

        self.iterations += 2 * units.shape[1]
        return self._by_shape(correction, units, np.float32)

    @cached_property
    def _held(self) -> tuple[Indices, Floats]:
        """The rows that are held in any way, and the matrices (rows, 3, 3) that keep their free part."""
        free, frames = self.system.system.free[: self.system.batches.count, :3], self.system.frames
        rows = np.flatnonzero(~free.all(axis=1))
        projectors = free[rows, :, None] * np.eye(3)
        projectors[np.searchsorted(rows, frames.rows)] = np.eye(3) - frames.projectors
        return rows, projectors

    def _field(self, precision: type) -> Floats:
        return np.zeros((self.system.batches.rows, 4), dtype=precision)

    def _by_shape(
        self, operate: Callable[[Floats], Floats], block: Floats, precision: type, sign: float = 1.0
    ) -> Floats:
        count, frames, free = self.system.batches.count, self.system.frames, self.system.system.free
        team, field = self.system.team, self._field(precision)
        bounds, shapes = team.bounds(count), np.empty(block.shape[::-1], block.dtype)
        if not block.flags.f_contiguous:
            team.run(_transpose, team.bounds(len(block)), np.ascontiguousarray(block), shapes)
            block = shapes.T
        for shape, out in zip(block.T.reshape(-1, count, 3), shapes.reshape(-1, count, 3), strict=True):
            team.run(_copy_free, bounds, shape, free, 1.0, field)
            field[frames.rows, :3] = shape[frames.rows]
            frames.turn(field)
            found = operate(field)
            found[frames.rows] *= free[frames.rows]
            frames.turn_back(found)
            team.run(_copy_free, bounds, found, free, sign, out)
            out[frames.rows] = sign * found[frames.rows, :3]
        return shapes.T


@kernel
def _copy_free(start: int, stop: int, values: Floats, free: Mask, factor: float, out: Floats) -> None:
    values, free, out = values[start:stop], free[start:stop], out[start:stop]
    for row in range(stop - start):
        for i in range(3):
            out[row, i] = factor * values[row, i] * free[row, i]


@kernel
def _add_free(start: int, stop: int, values: Floats, free: Mask, factor: float, out: Floats) -> None:
    rows = slice(start, stop)
    values, free, out = values[rows].reshape(-1), free[rows].reshape(-1), out[rows].reshape(-1)
    for i in range(len(out)):
        out[i] += factor * values[i] * free[i]


@kernel
def _transpose(start: int, stop: int, block: Floats, out: Floats) -> None:
    for first in range(start, stop, _TILE):
        tile = block[first : min(first + _TILE, stop)]
        for shape in range(len(out)):
            part = out[shape, first : first + len(tile)]
            for row in range(len(tile)):
                part[row] = tile[row, shape]


def lowest_modes(
    model: Model, vibration: Vibration, stiffness: Stiffness | None, settings: IterativeSettings
) -> Eigenpairs:
    """Return the lowest modes, or raise SolverError."""
    check_model(model)
    most = check_vibration(model, vibration)
    with Team(settings.threads) as team, threadpool_limits(1, "blas"):  # whose idle threads would spin
        system = LinearSystems(model, team, stiffness).of(Step(vibration.active, vibration.active))
        mass, nodes = mass_matrix(model, vibration.active, vibration.masses), system.batches.node
        slowness = _choose_inverse(system, mass, vibration.count, settings)
        pencil = _Pencil(system, mass.on_nodes(nodes))
        if most <= _DENSE_UP_TO * (vibration.count + WIDEST):
            values, block = _all_at_once(pencil, most)
        else:
            with reused_heap() if len(nodes) > LARGE_MESH else nullcontext():
                values, block = _block_by_block(pencil, vibration.count, slowness, settings)
    frequencies = 1 / (2 * np.pi * np.sqrt(values))
    shapes = np.zeros((with_equals(frequencies, vibration.count), *model.mesh.nodes.shape))
    for shape, column, value in zip(shapes, block.T, values, strict=False):
        shape[nodes] = column.reshape(-1, 3) / np.sqrt(value)
    return Eigenpairs(frequencies[: len(shapes)], shapes, pencil.iterations)


def _choose_inverse(system: LinearSystem, mass: Mass, count: int, settings: IterativeSettings) -> float:
    """Factorise if that pays for so many modes. Return how many times slower than usual iteration is."""
    load = mass.apply(np.ones((mass.rest.shape[0], 3)))
    iterations = system.solve(load, replace(settings, tolerance=_PROBE)).iterations or 0
    if system.direct.inverse is not None or system.direct.make(0.5, iterations * (count + GUARDS)):
        return 1.0
    return max(1.0, iterations / _USUAL_ITERATIONS)


def _all_at_once(pencil: _Pencil, most: int) -> tuple[Floats, Floats]:
    """Solve a mesh of very few nodes with dense matrices."""
    unknowns = np.eye(3 * pencil.system.batches.count)
    sizes, shapes = eigh(pencil.stiffness(unknowns))
    free = slice(len(sizes) - pencil.system.system.free[: pencil.system.batches.count].sum(), None)
    basis = shapes[:, free] / np.sqrt(sizes[free])
    values, mixing = eigh(basis.T @ pencil.inertia(basis))
    return values[::-1][:most], basis @ mixing[:, ::-1][:, :most]


def _block_by_block(
    pencil: _Pencil, count: int, slowness: float, settings: IterativeSettings
) -> tuple[Floats, Floats]:
    """Return falling μ and their shapes with xᵀ K x = 1."""
    size, random = 3 * pencil.system.batches.count, np.random.default_rng(0)
    single = size > _SINGLE_FROM and slowness == 1 and pencil.system.direct.inverse is None
    found = forces = block = np.empty((size, 0), dtype=np.float32 if single else float)
    values, idle, before = np.empty(0), 0, np.inf

    def inertia(shapes: Floats) -> Floats:
        """Leave out the forces on the modes that are set aside, or their errors would limit the rest."""
        whole = pencil.inertia(shapes)
        if len(values):
            whole -= forces @ (found.T @ whole)
        return whole

    while idle < settings.max_iterations:
        width = min(block_width(size / 3), max(count - len(values), 1) + GUARDS)
        if (fresh := width - block.shape[1]) > 0:
            noise = random.standard_normal((size, fresh), dtype=block.dtype)
            if len(values):  # rough shapes have such small residuals that LOBPCG may never better them
                noise = pencil.directions(inertia(noise))
            block = np.hstack([block, pencil.directions(inertia(noise))])
            del noise
        steps = round(_ROUND * slowness + idle / 4)
        own, block, errors = _round(pencil, inertia, block, found, steps)
        done = int(np.argmin(np.append(slowness**2 * errors[:-1], np.inf) <= _ERROR * settings.tolerance))
        values, idle = np.append(values, own[:done]), 0 if done else idle + steps
        found, forces = (
            np.hstack([found, block[:, :done]]),
            np.hstack([forces, pencil.stiffness(block[:, :done])]),
        )
        block = block[:, done:].copy() if np.isfinite(errors).all() else block[:, :0]
        if not done and not errors[0] < before / 2:  # rounding may be what holds it up
            found, forces, block = (each.astype(float, copy=False) for each in (found, forces, block))
        before = errors[done]
        known = own[: done + (errors[done] < _CLEAR)]
        if len(values) >= count and (known < np.sort(values)[-count] / (1 + 2 * EQUAL) ** 2).any():
            found = found.astype(float)
            values, mixing = eigh(found.T @ pencil.inertia(found), found.T @ pencil.stiffness(found))
            return values[::-1], found @ mixing[:, ::-1]
    raise SolverError(
        f"Mode {len(values) + 1} did not converge in {idle} iterations. Look for flat elements, very thin "
        "parts, a Poisson's ratio near 0.5, or stiffnesses many orders of magnitude apart."
    )


def _round(
    pencil: _Pencil, inertia: Callable[[Floats], Floats], block: Floats, found: Floats, steps: int
) -> tuple[Floats, Floats, Floats]:
    """Return μ, the shapes, and the squares of their relative errors in energy: NaN after a breakdown.

    LOBPCG returns the iterate with the least residuals, which is not always its last.
    """
    known = found if found.size else None
    try:
        with warnings.catch_warnings(action="ignore"):  # that the round has ended
            values, block = lobpcg(
                inertia, block, pencil.stiffness, pencil.directions, known, _NEVER, steps - 1
            )
    except ValueError:
        return np.zeros(block.shape[1]), block, np.full(block.shape[1], np.nan)
    return values, block, pencil.energies(inertia(block) / values - pencil.stiffness(block))
