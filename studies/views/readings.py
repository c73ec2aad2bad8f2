"""The solution at places in a stage, either smoothed for pictures or as the elements give it."""

from typing import NamedTuple

import numpy as np

from structural.arrays import Floats, Indices
from structural.elements.sampling import sample
from structural.elements.tet10 import barycentric_gradients, shape_functions
from structural.mesh import Mesh
from structural.staging import StageState
from studies.views.quantities import Quantity, Solution

_INWARDS = 1e-5  # of the way to a cell's centre: well beyond the tolerance with which cells are found


class Places(NamedTuple):
    """Points, each known by its cell and its barycentric coordinates there."""

    cell: Indices  # (points,)
    weights: Floats  # (points, 4)

    def points(self, mesh: Mesh) -> Floats:
        """Return the coordinates (points, 3) in m."""
        return np.einsum("pc,pci->pi", self.weights, mesh.nodes[mesh.cells[self.cell, :4]])


def places_in(mesh: Mesh, cells: Indices, points: Floats) -> Places:
    """Return the places of points (points, 3) within the cells that hold them."""
    corners = mesh.nodes[mesh.cells[cells, :4]]
    offsets = points - corners.mean(axis=1)
    return Places(cells, 0.25 + np.einsum("pci,pi->pc", barycentric_gradients(corners), offsets))


def solution_at(state: StageState, places: Places, *, smooth: bool) -> Solution:
    """Return the solution, with the stress averaged at nodes within each region if `smooth`."""
    if smooth:
        nodal = np.take(state.stress.nodal, state.staged.split.cells[places.cell], axis=0)
        stress = np.einsum("pn,pni->pi", shape_functions(places.weights), nodal)
    else:
        stress = state.field.stress_at(*places)
    return Solution(state.field.displacement_at(*places), stress, state.staged.mesh.region[places.cell])


def counterpart(other: StageState, mesh: Mesh, places: Places, *, smooth: bool) -> Solution:
    """Return another run's solution at places in `mesh`, with NaN and region −1 where it has no stone.

    It is read just inside each place's cell, and so on the same side of any joint that both runs have.
    """
    points = Places(places.cell, places.weights + _INWARDS * (0.25 - places.weights)).points(mesh)
    found = sample(other, points)
    held = found.cell >= 0
    if smooth:
        there = places_in(other.staged.mesh, found.cell[held], points[held])
        found.stress[held] = solution_at(other, there, smooth=True).stress
    return Solution(
        found.displacement, found.stress, np.where(held, other.staged.mesh.region[found.cell], -1)
    )


def field_values(field: Quantity, own: Solution, theirs: Solution | None) -> Floats:
    """Return a field's values, less those of the other run if there is one."""
    return field.values(own) if theirs is None else field.values(own) - field.values(theirs)
