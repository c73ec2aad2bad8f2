"""A staged model on a bisected mesh, which inherits its supports and its loads."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from meshing.bisection import CORNERS_OF_NODES, Bisected, bisect
from structural.actions import ON_FACES, Action
from structural.arrays import Floats, Indices, Mask
from structural.elements.tet10 import FACES
from structural.loads import Load
from structural.mesh import Mesh
from structural.model import Hold
from structural.staged_model import StagedModel
from structural.supports import Support

_QUARTER_WAY = 3 / 4  # a mid-side node's shape function there


def bisect_model(staged: StagedModel, marked: Mask) -> tuple[StagedModel, csr_array]:
    """Return the model with the marked cells bisected, and the matrix that carries nodal values over."""
    moved = [action for load in staged.loads for action in load.actions if action.kind == "movement"]
    sets = [hold.nodes for support in staged.supports for hold in support.holds] + [each.at for each in moved]
    members = np.column_stack([staged.fixed, *(np.isin(np.arange(len(staged.fixed)), each) for each in sets)])
    finer = bisect(staged.mesh, members, marked)
    heirs = _Heirs(staged.mesh, finer, dict(zip(map(id, sets), finer.fixed[:, 3:].T, strict=True)))
    supports, loads = tuple(map(heirs.support, staged.supports)), tuple(map(heirs.load, staged.loads))
    fixed = np.ascontiguousarray(finer.fixed[:, :3])
    groups = {name: np.flatnonzero(np.isin(finer.parent, cells)) for name, cells in staged.groups.items()}
    model = replace(staged, mesh=finer.mesh, fixed=fixed, supports=supports, loads=loads, groups=groups)
    return model, finer.interpolation


@dataclass(frozen=True, eq=False)
class _Heirs:
    mesh: Mesh
    finer: Bisected
    members: dict[int, Mask]  # the new nodes of each array of old ones, by its identity

    def support(self, support: Support) -> Support:
        holds = tuple(Hold(h.direction, np.flatnonzero(self.members[id(h.nodes)])) for h in support.holds)
        if support.springs is None:
            return Support(support.name, holds)
        faces, rows = self._within(self._old_faces, support.springs.faces)
        return Support(support.name, holds, replace(support.springs.among(rows), faces=faces))

    def load(self, load: Load) -> Load:
        return replace(
            load, actions=tuple(map(self.action, load.actions)), mass=load.mass and self.action(load.mass)
        )

    def action(self, action: Action) -> Action:
        if action.kind == "movement":
            nodes, moved = np.flatnonzero(self.members[id(action.at)]), np.zeros(self.mesh.nodes.shape)
            moved[action.at] = action.values
            return Action(action.kind, nodes, self.finer.interpolation[nodes] @ moved)
        if action.kind == "nodal force":
            return self._nodal_force(action)
        old = self._old_faces if action.kind in ON_FACES else self.finer.parent
        at, rows = self._within(old, action.at)
        values = action.values[rows]
        if action.kind == "expansion":
            values = np.einsum("cab,cb->ca", self._corners[at], values)
        elif action.kind == "pressure":
            new, old = FACES[at % 4, :3], FACES[action.at[rows] % 4, :3]
            weights = self._corners[at[:, None, None] // 4, new[:, :, None], old[:, None]]
            values = np.einsum("fab,fb->fa", weights, values)
        return Action(action.kind, at, values)

    def _nodal_force(self, action: Action) -> Action:
        """A force along a halved edge stays even: each new node takes half of what the middle one had."""
        matrix, forces = self.finer.interpolation, np.zeros(self.mesh.nodes.shape)
        np.add.at(forces, action.at, action.values)
        loaded = np.isin(np.arange(len(forces)), action.at)
        along = (matrix != 0) @ (~loaded).astype(np.int64) == 0
        spread = along[:, None] * ((matrix == _QUARTER_WAY) @ forces) / 2
        kept = self._old_nodes >= 0
        spread[kept] = (forces - matrix.T @ spread)[self._old_nodes[kept]]
        at = np.flatnonzero(along)
        return Action(action.kind, at, spread[at])

    @staticmethod
    def _within(old: Indices, chosen: Indices) -> tuple[Indices, Indices]:
        """Return the new things whose `old` one is among the chosen, and the row of that one."""
        new, order = np.flatnonzero(np.isin(old, chosen)), np.argsort(chosen)
        return new, order[np.searchsorted(chosen, old[new], sorter=order)]

    @cached_property
    def _old_nodes(self) -> Indices:
        """The number that each node had, or −1."""
        matrix = self.finer.interpolation.tocoo()
        old, same = np.full(matrix.shape[0], -1), matrix.data == 1
        old[matrix.row[same]] = matrix.col[same]
        return old

    @cached_property
    def _corners(self) -> Floats:
        """The coordinates λ (cells, 4, 4) of each new cell's corners in its parent."""
        corners = self._old_nodes[self.finer.mesh.cells[:, :4]]
        own = CORNERS_OF_NODES[
            (corners[..., None] == self.mesh.cells[self.finer.parent, None]).argmax(axis=2)
        ]
        return own / own.sum(axis=2, keepdims=True)

    @cached_property
    def _old_faces(self) -> Indices:
        """The face in which each new one lies, or −1."""
        lies_in = self._corners[:, FACES[:, :3]].max(axis=2) == 0
        return np.where(
            lies_in.any(axis=2), 4 * self.finer.parent[:, None] + lies_in.argmax(axis=2), -1
        ).ravel()
