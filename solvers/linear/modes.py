"""The lowest natural modes, by SciPy's LOBPCG (Knyazev 2001, SIAM J. Sci. Comput. 23, 517).

It iterates on a block of shapes at once, from a random start, and so finds each one of an equal pair.
The greatest μ = 1/ω² of M x = μ K x are sought, since K is definite and a massless foundation leaves M not.
Modes that have converged are set aside, and fresh shapes take their place. That bounds the memory.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import eigh
from scipy.sparse.linalg import lobpcg

from solvers.linear.system import LinearSystem, LinearSystems, Stiffness
from solvers.linear.team import Team
from solvers.settings import IterativeSettings
from solvers.soundness import check_model
from structural.arrays import Floats, Indices
from structural.errors import SolverError
from structural.mass import Mass, mass_matrix
from structural.model import Model, Step
from structural.vibration import EQUAL, Eigenpairs, Vibration, check_vibration, with_equals

_GUARDS = 2  # shapes beyond the last wanted, which speed it up and show that nothing lies just above it
_WIDEST, _NARROWEST = 16, 6  # shapes in a block
_BLOCK_BYTES = 2e8  # LOBPCG holds about sixteen blocks
_ROUND = 6  # iterations between looks at the errors
_DENSE_UP_TO = 5  # times the shapes that are needed: LOBPCG needs more unknowns than that
_PROBE = 1e-4  # the tolerance of the static solve that shows how good multigrid is
_USUAL_ITERATIONS = 12  # of that, on a compact solid
_ERROR = 10  # times the solver's tolerance: the square of a shape's relative error in energy, at most
_NEVER = 1e-300  # LOBPCG's own tolerance, which is on a residual that says little of the error
_TINY, _ROUNDING = 1e-150, 1e-15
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
            return np.negative(out, out=out)

        return self._by_shape(force, block, float)

    def inertia(self, block: Floats) -> Floats:
        forces = self.mass.apply(block.reshape(self.system.batches.count, 3, -1))
        rows, projectors = self._held
        forces[rows] = projectors @ forces[rows]
        return forces.reshape(block.shape)

    def directions(self, residuals: Floats) -> Floats:
        """Return shapes that span K⁻¹R. Residuals can be all but parallel, which would end LOBPCG."""
        gram = residuals.T @ residuals
        sizes = np.sqrt(gram.diagonal()) + _TINY
        squares, mixing = np.linalg.eigh(gram / sizes / sizes[:, None])
        mixing /= sizes[:, None] * np.sqrt(np.maximum(squares, _ROUNDING))
        return self._inverse((mixing.T @ residuals.T).T)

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

    def _by_shape(self, operate: Callable[[Floats], Floats], block: Floats, precision: type) -> Floats:
        count, frames, free = self.system.batches.count, self.system.frames, self.system.system.free
        field, out = self._field(precision), np.empty((block.shape[1], count, 3))
        for shape, result in zip(np.ascontiguousarray(block.T), out, strict=True):
            field[:count, :3] = shape.reshape(count, 3)
            frames.turn(field)
            field *= free
            found = operate(field)
            found *= free
            frames.turn_back(found)
            result[:] = found[:count, :3]
        return out.reshape(len(out), -1).T


def lowest_modes(
    model: Model, vibration: Vibration, stiffness: Stiffness | None, settings: IterativeSettings
) -> Eigenpairs:
    """Return the lowest modes, or raise SolverError."""
    check_model(model)
    most = check_vibration(model, vibration)
    with Team(settings.threads) as team:
        system = LinearSystems(model, team, stiffness).of(Step(vibration.active, vibration.active))
        mass, nodes = mass_matrix(model, vibration.active, vibration.masses), system.batches.node
        slowness = _choose_inverse(system, mass, vibration.count, settings)
        pencil = _Pencil(system, mass.on_nodes(nodes))
        if most <= _DENSE_UP_TO * (vibration.count + _WIDEST):
            values, block = _all_at_once(pencil, most)
        else:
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
    if system.direct.inverse is not None or system.direct.make(0.5, iterations * (count + _GUARDS)):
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
    widest = int(np.clip(_BLOCK_BYTES / 8 / size, _NARROWEST, _WIDEST))
    values, idle = np.empty(0), 0
    found = forces = block = np.empty((size, 0))

    def inertia(shapes: Floats) -> Floats:
        """Leave out the forces on the modes that are set aside, or their errors would limit the rest."""
        whole = pencil.inertia(shapes)
        if len(values):
            whole -= forces @ (found.T @ whole)
        return whole

    while idle < settings.max_iterations:
        if (fresh := min(widest, max(count - len(values), 1) + _GUARDS) - block.shape[1]) > 0:
            block = np.hstack([block, pencil.directions(inertia(random.standard_normal((size, fresh))))])
        steps, known = round(_ROUND * slowness + idle / 4), found if len(values) else None
        with warnings.catch_warnings(action="ignore"):  # of the round's end: `errors` judges the shapes
            own, block = lobpcg(inertia, block, pencil.stiffness, pencil.directions, known, _NEVER, steps - 1)
        pushing = pencil.stiffness(block)
        errors = slowness**2 * pencil.energies(inertia(block) / own - pushing)
        done = int(np.argmax(np.append(errors[:-1], np.inf) > _ERROR * settings.tolerance))
        if __import__("os").environ.get("DBG"):
            print(
                pencil.iterations,
                len(values),
                (1 / 2 / np.pi / np.sqrt(own)).round(5),
                np.log10(errors).round(1),
            )
        values, idle = np.append(values, own[:done]), 0 if done else idle + steps
        found, forces = np.hstack([found, block[:, :done]]), np.hstack([forces, pushing[:, :done]])
        block = block[:, done:].copy()
        del pushing
        if len(values) >= count:
            equal_down_to = np.sort(values)[-count] / (1 + 2 * EQUAL) ** 2
            if errors[done] < _CLEAR and own[done] < equal_down_to:
                values, mixing = eigh(found.T @ pencil.inertia(found), found.T @ forces)
                return values[::-1], found @ mixing[:, ::-1]
    raise SolverError(
        f"Mode {len(values) + 1} did not converge in {idle} iterations. Look for flat cells, very thin "
        "parts, a Poisson's ratio near 0.5, or stiffnesses many orders of magnitude apart."
    )
