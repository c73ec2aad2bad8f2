"""From load steps to displacements and reactions."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from solvers.linear.batches import batch_cells
from solvers.linear.cell_operator import CellOperator, cell_operator, with_mean_stiffness
from solvers.linear.conjugate_gradients import System, conjugate_gradients
from solvers.linear.operators import Operator
from solvers.linear.p_multigrid import p_multigrid
from solvers.linear.slivers import find_slivers, sliver_patch
from solvers.linear.team import Team
from solvers.settings import IterativeSettings
from solvers.soundness import checked_loads
from structural.arrays import Floats, Indices
from structural.elements.morton import morton_codes
from structural.model import Model, Step, StepResult

Stiffness = Callable[[CellOperator, Step], Operator]
"""Gives the stiffness that defines a step's answer, on the rows of the operator that preconditions."""


def solve_steps(
    model: Model, steps: Sequence[Step], stiffness: Stiffness, settings: IterativeSettings
) -> Iterator[StepResult]:
    """Yield each step's result, or raise SolverError."""
    mesh = model.mesh
    order = np.argsort(morton_codes(mesh.nodes[mesh.cells[:, 4]]))
    slivers = find_slivers(mesh)
    with Team(settings.threads) as team:
        for step, load in zip(steps, checked_loads(model, steps), strict=True):
            cells, flat = (numbers[step.active[numbers]] for numbers in (order, slivers))
            yield _solve(model, step, cells, flat, load, stiffness, settings, team)


def _solve(
    model: Model,
    step: Step,
    cells: Indices,
    slivers: Indices,
    load: Floats,
    stiffness: Stiffness,
    settings: IterativeSettings,
    team: Team,
) -> StepResult:
    if not load.any(where=~model.fixed):
        return StepResult(np.zeros_like(load), 0.0 - load, iterations=0, residual=0.0)
    mesh, model = model.mesh, with_mean_stiffness(model, step.taper)
    batches = batch_cells(mesh, cells, team)
    operator, free = cell_operator(model, batches, team, step.taper), batches.field(~model.fixed)
    precondition, diagonal = p_multigrid(
        operator, mesh.nodes, free, sliver_patch(model, slivers, batches, free)
    )
    system, load = System(stiffness(operator, step), free, diagonal, precondition), batches.field(load)
    solution = conjugate_gradients(system, load, settings.tolerance, settings.max_iterations, team)
    del system, precondition, diagonal, operator, load
    displacement, reactions = (
        batches.on_mesh(field, len(mesh.nodes)) for field in (solution.displacement, solution.imbalance)
    )
    return StepResult(
        displacement, np.where(model.fixed, -reactions, 0.0), solution.iterations, solution.residual
    )
