"""The lowest natural modes, by SciPy's LOBPCG (Knyazev 2001, SIAM J. Sci. Comput. 23, 517).

It iterates on a block of shapes at once, from a random start, and so finds each one of an equal pair.
The greatest μ = 1/ω² of M x = μ K x are sought, since K is definite and a massless foundation leaves M not.
Modes that have converged are set aside, and fresh shapes take their place. That bounds the memory.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import eigh
from scipy.sparse.linalg import lobpcg

from solvers.linear.system import LinearSystem, LinearSystems, Stiffness
from solvers.linear.team import Team
from solvers.settings import IterativeSettings
from solvers.soundness import check_model
from structural.arrays import Floats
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
        return self.mass.apply(block.reshape(self.system.batches.count, -1)).reshape(block.shape)

    def inverse(self, block: Floats) -> Floats:
        self.iterations += block.shape[1]
        if (exact := self.system.direct.inverse) is not None:
            return self._by_shape(exact, block, float)
        sizes = np.sqrt(np.einsum("ij,ij->j", block, block)) + np.finfo(float).tiny  # for single precision
        return self._by_shape(self.system.system.precondition, block / sizes, np.float32) * sizes

    def errors(self, values: Floats, block: Floats) -> Floats:
        """Return about the square of each shape's relative error in energy, which bounds that of its μ."""
        residual = self.inertia(block) / values - self.stiffness(block)
        return np.abs(np.einsum("ij,ij->j", residual, self.inverse(residual)))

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
    widest, tolerance = int(np.clip(_BLOCK_BYTES / 8 / size, _NARROWEST, _WIDEST)), settings.tolerance
    values, found, block = np.empty(0), np.empty((size, 0)), np.empty((size, 0))
    idle = 0
    while idle < settings.max_iterations:
        fresh = min(widest, max(count - len(values), 1) + _GUARDS) - block.shape[1]
        if fresh > 0:
            block = np.hstack([block, pencil.inverse(pencil.inertia(random.standard_normal((size, fresh))))])
        steps = round(_ROUND * slowness)
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # that the round has ended
            known = found if len(values) else None
            own, block = lobpcg(
                pencil.inertia, block, pencil.stiffness, pencil.inverse, known, 1e-300, steps - 1
            )
        errors = pencil.errors(own, block) * slowness**2
        done = int(np.argmax(np.append(errors[:-1], np.inf) > 10 * tolerance))
        values, found = np.append(values, own[:done]), np.hstack([found, block[:, :done]])
        block, idle = block[:, done:], 0 if done else idle + steps
        if len(values) >= count:
            order = np.argsort(-values)
            clear = errors[done] < _CLEAR and own[done] * (1 + 2 * EQUAL) ** 2 < values[order[count - 1]]
            if clear or values.min() * (1 + EQUAL) ** 2 < values[order[count - 1]]:
                return values[order], found[:, order]
    raise SolverError(
        f"Mode {len(values) + 1} did not converge in {idle} iterations. Look for flat cells, very thin "
        "parts, a Poisson's ratio near 0.5, or stiffnesses many orders of magnitude apart."
    )
