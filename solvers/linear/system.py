"""A step's stiffness with its preconditioner, as a value that can be applied, solved and kept."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.linear.batches import Batches, batch_cells
from solvers.linear.cell_operator import CellOperator, cell_operator, with_mean_stiffness
from solvers.linear.conjugate_gradients import Preconditioned
from solvers.linear.convergence import converge
from solvers.linear.direct import Factorisation
from solvers.linear.operators import Operator
from solvers.linear.p_multigrid import p_multigrid
from solvers.linear.slivers import find_slivers, sliver_patch
from solvers.linear.team import Team
from solvers.settings import IterativeSettings
from solvers.soundness import checked_loads, same_stiffness
from structural.arrays import Floats, Mask
from structural.elements.morton import morton_codes
from structural.model import Model, Step, StepResult, step_movement

Stiffness = Callable[[CellOperator, Step], Operator]
"""Gives the stiffness that defines a step's answer, on the rows of the operator that preconditions."""


@dataclass(frozen=True, eq=False)
class LinearSystem:
    """K of one step, for any number of loads. Its vectors are (nodes of the mesh, 3), in m and in N."""

    fixed: Mask
    batches: Batches
    system: Preconditioned
    direct: Factorisation
    team: Team

    def apply(self, displacement: Floats) -> Floats:
        """Return K u on all components, with zeros at nodes that are not active."""
        field = self.batches.field(np.asarray(displacement, dtype=float))
        zero, force = np.zeros_like(field), np.zeros_like(field)
        self.system.stiffness.residual(zero, field, force)
        return -self.batches.on_mesh(force, len(self.fixed))

    def solve(
        self,
        load: Floats,
        settings: IterativeSettings,
        start: Floats | None = None,
        movement: Floats | None = None,
    ) -> StepResult:
        """Return the u that has K u = f where it is free, or raise SolverError.

        Along the held directions u is the `movement`, or zero.
        """
        if movement is not None:
            imposed = self.batches.on_mesh(self.batches.field(movement * self.fixed), len(load))
            rest = self.solve(load - self.apply(imposed), settings, start)
            return replace(rest, displacement=rest.displacement + imposed)
        field = self.batches.field(np.asarray(load, dtype=float))
        if not field.any(where=self.system.free):
            return _at_rest(load)
        first = None if start is None else self.batches.field(start)
        found, iterations = converge(self.system, self.direct, field, settings, self.team, first)
        moved, imbalance = (self.batches.on_mesh(f, len(load)) for f in (found.displacement, found.imbalance))
        return StepResult(moved, np.where(self.fixed, -imbalance, 0.0), iterations, found.residual)


class LinearSystems:
    """Makes the systems of one model. They work for as long as the `team` does.

    A `stiffness` that is assembled serves only the latest of them. By default none is assembled.
    """

    def __init__(self, model: Model, team: Team, stiffness: Stiffness = lambda cells, step: cells) -> None:
        self._model, self._team, self._stiffness = model, team, stiffness
        self._order = np.argsort(morton_codes(model.mesh.nodes[model.mesh.cells[:, 4]]))
        self._slivers = find_slivers(model.mesh)

    def of(self, step: Step) -> LinearSystem:
        """Return the system of a step's active cells."""
        model, team = with_mean_stiffness(self._model, step.taper), self._team
        cells, slivers = (numbers[step.active[numbers]] for numbers in (self._order, self._slivers))
        batches = batch_cells(model.mesh, cells, team)
        operator, free = cell_operator(model, batches, team, step.taper), batches.field(~model.fixed)
        patch = sliver_patch(model, slivers, batches, free)
        precondition, diagonal = p_multigrid(operator, model.mesh.nodes, free, patch)
        system = Preconditioned(self._stiffness(operator, step), free, diagonal, precondition)
        direct = Factorisation(self._model, step.taper, batches, free, team.threads)
        return LinearSystem(model.fixed, batches, system, direct, team)


def solve_steps(
    model: Model, steps: Sequence[Step], stiffness: Stiffness, settings: IterativeSettings
) -> Iterator[StepResult]:
    """Yield each step's result, or raise SolverError. Load cases on the same cells share one system."""
    with Team(settings.threads) as team:
        systems = LinearSystems(model, team, stiffness)
        system, made_for = None, None
        for step, load in zip(steps, checked_loads(model, steps), strict=True):
            movement = step_movement(model, step)
            if movement is None and not load.any(where=~model.fixed):
                yield _at_rest(load)
                continue
            if system is None or not same_stiffness(step, made_for):
                system = None  # its memory is free before the next is made
                system, made_for = systems.of(step), step
            yield system.solve(load, settings, step.start, movement)


def _at_rest(load: Floats) -> StepResult:
    return StepResult(np.zeros(load.shape), 0.0 - load, iterations=0, residual=0.0)
