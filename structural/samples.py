"""The finite-element field at given points."""

from dataclasses import dataclass

import numpy as np

from structural.arrays import Floats, Indices
from structural.elements.cell_kernels import NEAR_CURVE, find_cells
from structural.elements.stress import principal_stresses, von_mises
from structural.staged_model import StagedModel
from structural.states import StageState


@dataclass(frozen=True, eq=False)
class Samples:
    """Unaveraged values at points. Where nothing stands, the cell is −1 and the values are NaN."""

    cell: Indices  # (points,)
    displacement: Floats  # (points, 3) in m
    stress: Floats  # (points, 6) in Pa

    @property
    def von_mises(self) -> Floats:
        """The von Mises stress (points,) in Pa."""
        return von_mises(self.stress)

    @property
    def principal(self) -> Floats:
        """The principal stresses σ₁ ≥ σ₂ ≥ σ₃ (points, 3) in Pa, positive in tension."""
        return principal_stresses(self.stress)


def sample(state: StageState, points: Floats) -> Samples:
    """Read the cell that holds each point (points, 3), and on a boundary between regions the older one.

    Of regions that one stage adds, rock counts as the oldest, and the others in the mesh's order.
    Temporary works are read only where there is no stone.
    """
    cell, weights = locate(state, points)
    held = cell >= 0
    displacement, stress = np.full((len(cell), 3), np.nan), np.full((len(cell), 6), np.nan)
    displacement[held] = state.field.displacement_at(cell[held], weights[held])
    stress[held] = state.field.stress_at(cell[held], weights[held])
    return Samples(cell, displacement, stress)


def locate(state: StageState, points: Floats) -> tuple[Indices, Floats]:
    """Return the cell that `sample` reads at each point, or −1, and the point's λ in it."""
    staged = state.staged
    props = [staged.material(region).role == "temporary" for region in range(len(staged.ground))]
    order = np.lexsort((~staged.ground, staged.first_stage, np.array(props)))
    cell, weights = _find(staged, points, np.where(staged.standing(state.index), np.argsort(order), -1))
    cell[state.is_above(np.reshape(points, (-1, 3))[:, 2]) & ~staged.ground[staged.mesh.region[cell]]] = -1
    return cell, weights


def cells_at(staged: StagedModel, points: Floats, *, strictly: bool = False) -> Indices:
    """Return the cell of the whole mesh that holds each point (points, 3), or −1.

    A true curved face passes a little outside its cells. A point there counts as held, unless `strictly`.
    """
    return _find(staged, points, staged.first_stage, 0.0 if strictly else NEAR_CURVE)[0]


def _find(
    staged: StagedModel, points: Floats, rank: Indices, slack: float = NEAR_CURVE
) -> tuple[Indices, Floats]:
    mesh, at = staged.mesh, np.ascontiguousarray(points, dtype=float).reshape(-1, 3)
    return find_cells(mesh.nodes, mesh.cells, tuple(staged.grid), mesh.region, rank, at, slack)
