"""Response spectrum analysis: the peak of any linear result, from the modes and the mass that they miss.

A result is read in each of some fields: the modes, and a static acceleration along each direction. Their
values are mixed into independent parts, so that every peak is the root of a sum of squares. The modes below
the rigid frequency give CQC. One more part holds all that moves with the ground, added with its signs: the
modes above that frequency, and the missing mass.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from structural.actions import Action, add_at_nodes, nodal_forces
from structural.arrays import Floats, Indices
from structural.elements.quadrature import FACE_SHAPES, TRIANGLE_WEIGHTS, face_nodes
from structural.mass import Mass, cell_density, mass_matrix
from structural.model import Rule, Solver, Step, check_features, check_result, stiffness_rule
from structural.spectrum import (
    DirectionRule,
    Spectrum,
    correlations,
    greatest_up_to,
    most_over_srss,
    over_directions,
)
from structural.staged_model import StagedModel
from structural.states import StageState
from structural.vibration import Modes, shape_state, stage_vibration


@dataclass(frozen=True)
class Shaking:
    """The spectrum along each axis that is shaken, numbered from 0 for x."""

    spectra: Mapping[int, Spectrum]
    damping: float = 0.05  # of critical, in every mode
    rigid_frequency: float = 33.0  # Hz
    rule: DirectionRule = "srss"


@dataclass(frozen=True, eq=False)
class SeismicResponse:
    """A stage without joints under some shaking. Values come by field, in the order of `fields`."""

    staged: StagedModel
    index: int
    shaking: Shaking
    modes: Modes
    static: Floats  # (directions, nodes, 3) in m under an acceleration of 1 m/s²
    rule: Rule  # by which the solver integrated curved cells

    @cached_property
    def accelerations(self) -> Floats:
        """The spectral acceleration (directions, modes) in m/s²."""
        return np.array([each.at(1 / self.modes.frequencies) for each in self.shaking.spectra.values()])

    @cached_property
    def missing_accelerations(self) -> Floats:
        """That of the missing mass (directions,): the greatest that any higher mode could have."""
        period = 1 / self.modes.frequencies[-1]
        return np.array([greatest_up_to(each, period) for each in self.shaking.spectra.values()])

    def fields(self) -> Iterator[StageState]:
        """Yield the displacement and the stress of each mode, and then of each static acceleration."""
        return (shape_state(self.staged, self.index, shape) for shape in (*self.modes.shapes, *self.static))

    def loaded_fields(self) -> Iterator[StageState]:
        """Yield the same with the forces of inertia and of the supports, which they balance."""
        of_modes = (square * shape for square, shape in zip(self._squares, self.modes.shapes, strict=True))
        uniform = (np.tile(np.eye(3)[axis], (len(self.static[0]), 1)) for axis in self.shaking.spectra)
        return map(self._loaded, self.fields(), chain(of_modes, uniform))

    def by_direction(self, values: Floats) -> Floats:
        """Return the peaks (directions, …) of values (fields, …), when each direction acts alone."""
        return np.array([np.linalg.norm(np.tensordot(parts, values, 1), axis=0) for parts in self._parts])

    def peak(self, values: Floats) -> Floats:
        """Return the peaks (…) of values (fields, …), when all directions act."""
        return over_directions(self.by_direction(values), self.shaking.rule)

    def swings(self, read: Callable[[StageState], Floats]) -> Floats:
        """Return changes (12, places, 6) of the stresses (places, 6) that are `read`, which bound them all.

        The components of a stress do not peak together. Their joint values fill an ellipsoid (Menun and Der
        Kiureghian 2000), and these are the corners of a body round it. It is exact where one mode governs.
        """
        values = np.array([read(state) for state in self.fields()])
        parts = np.nan_to_num(np.tensordot(np.vstack(self._parts), values, 1)).transpose(1, 0, 2)
        squares, axes = np.linalg.eigh(parts.swapaxes(1, 2) @ parts)
        radii = np.sqrt(squares.clip(min=0)) * most_over_srss(len(self._parts), self.shaking.rule)
        corners = (axes * np.sqrt(radii * radii.sum(axis=1, keepdims=True))[:, None]).transpose(2, 0, 1)
        return np.concatenate([corners, -corners])

    @cached_property
    def _squares(self) -> Floats:
        return (2 * np.pi * self.modes.frequencies) ** 2

    @cached_property
    def _parts(self) -> list[Floats]:
        """For each direction, how much (parts, fields) of each field is in each independent part."""
        count, frequencies = len(self._squares), self.modes.frequencies
        swaying = np.flatnonzero(frequencies < self.shaking.rigid_frequency)
        sizes, mixing = np.linalg.eigh(correlations(frequencies[swaying], self.shaking.damping))
        every: list[Floats] = []
        for direction, axis in enumerate(self.shaking.spectra):
            per_unit, missing = self.modes.participation[:, axis] / self._squares, self.missing_accelerations
            peaks = per_unit * self.accelerations[direction]
            parts = np.zeros((len(swaying) + 1, count + len(self.static)))
            parts[:-1, swaying] = np.sqrt(sizes.clip(min=0))[:, None] * mixing.T * peaks[swaying]
            peaks[swaying] = 0.0
            parts[-1, :count] = peaks - missing[direction] * per_unit
            parts[-1, count + direction] = missing[direction]
            every.append(parts)
        return every

    @cached_property
    def _added(self) -> tuple[Action, ...]:
        return stage_vibration(self.staged, self.index, 1).masses

    @cached_property
    def mass(self) -> Mass:
        """The mass matrix of all that stands."""
        return mass_matrix(
            self.staged.model, self.staged.standing(self.index)[self.staged.mesh.region], self._added
        )

    def _loaded(self, state: StageState, acceleration: Floats) -> StageState:
        """Cells and faces take their mean force, which a section can divide, and nodes the little left."""
        staged, mesh, forces = self.staged, self.staged.mesh, self.mass.apply(acceleration)
        density = cell_density(staged.model, state.active, self._added)
        cells = np.flatnonzero(density)
        mean = np.einsum("cn,cni->ci", mesh.node_volumes(cells), acceleration[mesh.cells[cells]])
        inertia = [Action("body force", cells, (density / mesh.volumes)[cells, None] * mean)]
        for each in (each for each in self._added if each.kind == "traction"):
            mean = TRIANGLE_WEIGHTS @ FACE_SHAPES @ acceleration[face_nodes(mesh.cells, each.at)]
            inertia.append(each.times(mean))
        nodes = np.flatnonzero(self.mass.massive)
        inertia.append(Action("nodal force", nodes, (forces - nodal_forces(mesh, inertia))[nodes]))
        return replace(state, inertia=tuple(inertia), support_forces=self._support_forces(state, forces))

    def _support_forces(self, state: StageState, forces: Floats) -> Floats:
        mesh, bearings, held = self.staged.mesh, self.staged.bearings, self.staged.model.held_nodes
        springs = bearings.spring_forces(state.increment.displacement, state.active, ())
        reactions = -forces
        add_at_nodes(reactions, bearings.node[bearings.is_spring()], -springs)
        cells = self._held_cells[state.active[self._held_cells]]
        add_at_nodes(reactions, mesh.cells[cells], state.field.nodal_forces(cells, self.rule))
        return np.vstack([reactions[held], springs])

    @cached_property
    def _held_cells(self) -> Indices:
        return np.flatnonzero(np.isin(self.staged.mesh.cells, self.staged.model.held_nodes).any(axis=1))


def seismic_response(
    staged: StagedModel, index: int, modes: Modes, shaking: Shaking, solver: Solver
) -> SeismicResponse:
    """Solve the static accelerations that stand for the missing mass, in a model without joints."""
    model, vibration = staged.model, stage_vibration(staged, index, 1)
    cells = np.flatnonzero(vibration.active & (model.density > 0))
    masses = Action("body force", cells, np.repeat(model.density[cells, None], 3, axis=1)), *vibration.masses
    steps = [
        Step(vibration.active, np.zeros_like(vibration.active), actions=tuple(m.times(along) for m in masses))
        for along in np.eye(3)[list(shaking.spectra)]
    ]
    check_features(solver, steps, model)
    static = []
    for result in solver.solve(model, steps):
        check_result(result, model.mesh, f"The solver {solver.name}")
        static.append(result.displacement)
    return SeismicResponse(staged, index, shaking, modes, np.array(static), stiffness_rule(solver))
