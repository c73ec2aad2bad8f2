"""A step's stiffness with its preconditioner, as a value that can be applied, solved and kept."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from solvers.linear.batches import Batches, batch_cells
from solvers.linear.cell_operator import CellOperator, cell_operator, with_mean_stiffness
from solvers.linear.conjugate_gradients import Iterate, Preconditioned
from solvers.linear.convergence import converge
from solvers.linear.curved_cells import CurvedOperator, curved_batches, exact_operator, rough_operator
from solvers.linear.direct import Factorisation
from solvers.linear.frames import Frames, roller_frames
from solvers.linear.operators import Operator
from solvers.linear.p_multigrid import p_multigrid
from solvers.linear.slivers import find_slivers, sliver_patch
from solvers.linear.supports import Supports, step_supports
from solvers.linear.team import Team
from solvers.memory import LARGE_MESH, trim_heap
from solvers.settings import IterativeSettings
from solvers.soundness import checked_loads, same_stiffness
from structural.arrays import Floats
from structural.elements.morton import morton_codes
from structural.model import Model, Step, StepResult, step_movement

Stiffness = Callable[[CellOperator, Step], Operator]
"""Gives the cells' stiffness that defines a step's answer, on the rows of the operator that preconditions."""


@dataclass(frozen=True, eq=False)
class Stone:
    """A step's cells on the rows of its fields. The operators leave out the supports."""

    batches: Batches
    supports: Supports
    stiffness: Operator  # which defines the answer
    straight: CellOperator  # with every cell made straight
    rough: CurvedOperator | None  # for smoothing, if any cell is curved


@dataclass(frozen=True, eq=False)
class LinearSystem:
    """K of one step with its springs, for any number of loads.

    Its vectors are (nodes of the mesh, 3) along x, y and z, in m and in N.
    """

    batches: Batches
    frames: Frames
    system: Preconditioned
    direct: Factorisation
    team: Team

    def apply(self, displacement: Floats) -> Floats:
        """Return K u on all components, with zeros at nodes that are not active."""
        field = self._field(displacement)
        return -self._on_mesh(self._residual(np.zeros_like(field), field), len(displacement))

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
        field, free = self._field(load), self.system.free
        imposed = None if movement is None else self._field(movement) * ~free
        if imposed is not None:
            field = self._residual(field, imposed)
        if field.any(where=free):
            first = None if start is None else self._field(start)
            found, iterations = converge(self.system, self.direct, field, settings, self.team, first)
        else:
            found, iterations = Iterate(np.zeros_like(field), field, 0.0, afresh=True), 0
        moved = found.displacement if imposed is None else found.displacement + imposed
        reactions = self._reactions(found.imbalance, len(load))
        return StepResult(self._on_mesh(moved, len(load)), reactions, iterations, found.residual)

    def _reactions(self, imbalance: Floats, nodes: int) -> Floats:
        free, reactions = self.system.free[: self.batches.count], np.zeros((nodes, 3))
        rows = np.flatnonzero(~(free[:, 0] & free[:, 1] & free[:, 2]))
        forces = np.where(free[rows], 0.0, -imbalance[rows])
        self.frames.among(rows).turn_back(forces)
        reactions[self.batches.node[rows]] = forces[:, :3]
        return reactions

    def _field(self, vectors: Floats) -> Floats:
        field = self.batches.field(np.asarray(vectors, dtype=float))
        self.frames.turn(field)
        return field

    def _on_mesh(self, field: Floats, nodes: int) -> Floats:
        self.frames.turn_back(field)
        return self.batches.on_mesh(field, nodes)

    def _residual(self, load: Floats, displacement: Floats) -> Floats:
        out = np.zeros_like(load)
        self.system.stiffness.residual(load, displacement, out)
        return out


class LinearSystems:
    """Makes the systems of one model. They work for as long as the `team` does.

    A `stiffness` that is assembled serves only the latest of them. By default none is assembled.
    """

    def __init__(self, model: Model, team: Team, stiffness: Stiffness | None = None) -> None:
        self._model, self._team, self._stiffness = model, team, stiffness
        self._order = np.argsort(morton_codes(model.mesh.nodes[model.mesh.cells[:, 4]]))
        self._slivers, self._frames = find_slivers(model.mesh), roller_frames(model)

    def stone(self, step: Step) -> Stone:
        """Return a step's active cells with their supports."""
        model, team = self._model, self._team
        batches = batch_cells(model.mesh, self._order[step.active[self._order]], team)
        straight = cell_operator(with_mean_stiffness(model, step.taper), batches, team, step.taper)
        curved = curved_batches(model, straight)
        rough = rough_operator(model, curved, step.taper) if curved else None
        if self._stiffness is not None:
            stiffness = self._stiffness(straight, step)
        else:
            stiffness = exact_operator(model, curved, step.taper) if curved else straight
        return Stone(batches, step_supports(model, self._frames, batches), stiffness, straight, rough)

    def of(self, step: Step, stone: Stone | None = None) -> LinearSystem:
        """Return the system of a step's active cells, from their `stone` if that has been made."""
        model, team, stone = self._model, self._team, stone or self.stone(step)
        batches, supports, slivers = stone.batches, stone.supports, self._slivers[step.active[self._slivers]]
        patch = team.beside(sliver_patch, with_mean_stiffness(model, step.taper), slivers, batches, supports)
        cycle, diagonal = p_multigrid(stone.straight, stone.rough, model.mesh, supports)
        cycle = replace(cycle, patch=patch())
        stiffness = supports.under(stone.stiffness)
        system = Preconditioned(stiffness, supports.free, diagonal, cycle, quick=cycle.smoother.stiffness)
        if batches.count > LARGE_MESH:
            trim_heap()
        direct = Factorisation(model, step.taper, batches, supports.free, team.threads)
        return LinearSystem(batches, supports.frames, system, direct, team)


def solve_steps(
    model: Model, steps: Sequence[Step], stiffness: Stiffness | None, settings: IterativeSettings
) -> Iterator[StepResult]:
    """Yield each step's result, or raise SolverError. Load cases on the same cells share one system."""
    with Team(settings.threads) as team, threadpool_limits(1, "blas"):  # whose idle threads would spin
        systems = team.beside(LinearSystems, model, team, stiffness)  # while the model is checked
        system = None
        for index, (step, load) in enumerate(zip(steps, checked_loads(model, steps), strict=True)):
            movement = step_movement(model, step)
            if step.active.any() and (movement is not None or load.any(where=~model.fixed)):
                system = system or systems().of(step)
                result = system.solve(load, settings, step.start, movement)
            else:
                result = StepResult(np.zeros(load.shape), 0.0 - load, iterations=0, residual=0.0)
            if index + 1 == len(steps) or not same_stiffness(step, steps[index + 1]):
                system = None  # its memory is free while the result is used
            yield result
