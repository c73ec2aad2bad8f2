"""The forces on each cell, and what cut cells pass through a plane.

Forces are added up as ∫ (1, x, y, z) ⊗ dF, of shape (4, 3), with x counted from the model's centre. That
holds their sum, their moment and the height at which they act.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from structural.actions import FORCES, ON_FACES, ON_NODES, Action, add_at_nodes, point_forces
from structural.arrays import Floats, Indices
from structural.elements import compiled
from structural.elements.planes import Plane, face_shapes, faces_beyond
from structural.elements.quadrature import FACE_SHAPES, TRIANGLE_WEIGHTS, face_nodes
from structural.elements.slices import totals_by
from structural.elements.tet10 import EDGES, FACES, chunks
from structural.loads import WEIGHT
from structural.mesh import Mesh
from structural.staged_model import StagedModel
from structural.states import StageState

_TO_DENSITY = np.linalg.inv(FACE_SHAPES.T * TRIANGLE_WEIGHTS @ FACE_SHAPES)  # from a face's nodal forces
_ON_EDGE = np.array([1, 1, 4]) / 6  # the shares of an edge's ends and its middle
_EDGE_SLOTS = np.column_stack([EDGES, np.arange(4, 10)])
_CROSS = np.cross(np.eye(3)[:, None], np.eye(3)).reshape(9, 3)  # takes a ⊗ b to a × b
_GAUSS = 0.5 + np.array([-1, 1]) / np.sqrt(12)


class _Lumps(NamedTuple):
    """Forces spread evenly along edges. One on a node has an edge of no length."""

    cell: Indices  # (lumps,)
    slots: Indices  # (lumps, 3) among the cell's nodes: the ends and the middle
    force: Floats  # (lumps, 3) in N


@dataclass(frozen=True, eq=False)
class CellLoads:
    """The forces that act on a state beside its weight, each given to one cell.

    A force on a node or an edge goes to the cell there that lies least far along `normal`. So one in a
    plane counts as beyond it only if no stone before the plane touches it.
    """

    state: StageState
    body: Floats | None  # (cells, 3) in N/m³
    faces: Indices
    on_faces: Floats  # (faces, 6, 3) in N at their nodes
    lumps: _Lumps

    @classmethod
    def of(cls, state: StageState, normal: Floats) -> "CellLoads":
        """Gather a state's actions."""
        mesh = state.staged.mesh
        none = np.empty(0, dtype=np.intp)
        loads = cls(
            state, None, none, np.empty((0, 6, 3)), _Lumps(none, none.reshape(0, 3), np.empty((0, 3)))
        )
        for action in (each for each in state.actions if each.kind in FORCES):
            if action.kind == "body force":
                body = np.zeros((len(mesh.cells), 3)) if loads.body is None else loads.body
                add_at_nodes(body, action.at, action.values)
                loads = replace(loads, body=body)
            elif action.kind == "nodal force":
                both = zip(loads.lumps, _lumps(state, action, normal), strict=True)
                loads = replace(loads, lumps=_Lumps._make(map(np.concatenate, both)))
            else:
                loads = loads.with_faces(action.at, FACE_SHAPES.T @ point_forces(mesh, action)[1])
        return loads

    def __bool__(self) -> bool:
        return self.body is not None or bool(len(self.faces) or len(self.lumps.cell))

    def with_faces(self, faces: Indices, forces: Floats) -> "CellLoads":
        """Add forces that are spread over faces, given at their nodes (faces, 6, 3)."""
        return replace(self, faces=np.append(self.faces, faces), on_faces=np.vstack([self.on_faces, forces]))

    def at_nodes(self, cells: Indices) -> Floats:
        """Return the consistent nodal forces (cells, 10, 3) in N on these cells."""
        forces = np.zeros((len(cells), 10, 3))
        if self.body is not None:
            forces += self.state.staged.mesh.node_volumes(cells)[..., None] * self.body[cells, None]
        own, row = self._of_faces.among(cells)
        np.add.at(forces, (row[:, None], FACES[self.faces[own] % 4]), self.on_faces[own])
        own, row = self._of_lumps.among(cells)
        shares = _ON_EDGE[:, None] * self.lumps.force[own, None]
        add_at_nodes(forces.reshape(-1, 3), 10 * row[:, None] + self.lumps.slots[own], shares)
        return forces

    def whole(self) -> Floats:
        """Return the sums (cells, 4, 3) on every cell of the mesh."""
        staged, mesh = self.state.staged, self.state.staged.mesh
        sums = np.zeros((len(mesh.cells), 4, 3))
        filled = np.flatnonzero(False if self.body is None else self.body.any(axis=1))
        loaded = np.unique(np.concatenate([filled, self.faces // 4, self.lumps.cell]))
        for cells in (loaded[chunk] for chunk in chunks(len(loaded))):
            sums[cells] = sums_of(mesh.nodes[mesh.cells[cells]] - staged.centre, self.at_nodes(cells))
        return sums

    def edges(self) -> Floats:
        """Return the lowest and the highest level (loads, 2) of each force that is applied."""
        mesh, found = self.state.staged.mesh, []
        for action in (each for each in self.state.actions if each.kind in FORCES):
            heights = mesh.nodes[loaded_nodes(mesh, action), 2]
            found.append((heights.min(), heights.max()))
        return np.reshape(found, (-1, 2))

    def beyond(self, cells: Indices, plane: Plane, volumes: Floats, centroids: Floats) -> Floats:
        """Return the sums (cells, 4, 3) beyond a plane, where the cells have these volumes and centroids."""
        staged, mesh = self.state.staged, self.state.staged.mesh
        sums = np.zeros((len(cells), 4, 3))
        if self.body is not None:
            sums += sums_of(
                centroids[:, None] - staged.centre, (volumes[:, None] * self.body[cells])[:, None]
            )
        own, row = self._of_faces.among(cells)
        if len(own):
            nodes = mesh.nodes[face_nodes(mesh.cells, self.faces[own])]
            rule = faces_beyond(plane.heights(nodes, mesh.resolution))
            shapes, density = face_shapes(rule.weights), (_TO_DENSITY @ self.on_faces[own])[rule.face]
            parts = sums_of(
                shapes @ (nodes[rule.face] - staged.centre), rule.shares[..., None] * shapes @ density
            )
            np.add.at(sums, row[rule.face], parts)
        own, row = self._of_lumps.among(cells)
        if len(own):
            lumps = _Lumps._make(each.take(own, axis=0) for each in self.lumps)
            sums += totals_by(row, self._lumps_beyond(lumps, plane), groups=len(cells))
        return sums

    def through(
        self, cells: Indices, plane: Plane, volumes: Floats, centroids: Floats
    ) -> tuple[Floats, Floats]:
        """Return what cut cells pass through a plane: at nodes (cells, 10, 3), and as sums (cells, 4, 3).

        Together these are the force of all that is beyond the plane on the rest. The first is what the cells
        put on their nodes before it. The second takes off their weight and their loads before it.
        """
        state, staged, mesh = self.state, self.state.staged, self.state.staged.mesh
        nodes, applied = mesh.nodes.take(mesh.cells[cells], axis=0), self.at_nodes(cells)
        weight = np.outer(staged.bonded.density[cells], (0, 0, -staged.gravity * state.factor(WEIGHT)))
        applied += mesh.node_volumes(cells)[..., None] * weight[:, None]
        sums = sums_of(centroids[:, None] - staged.centre, (volumes[:, None] * weight)[:, None])
        sums -= sums_of(nodes - staged.centre, applied)
        if self:
            sums += self.beyond(cells, plane, volumes, centroids)
        before = chord_heights(plane.heights(nodes[:, :4], mesh.resolution)) <= 0
        return (applied - state.field.nodal_forces(cells)) * before[..., None], sums

    @cached_property
    def _of_faces(self) -> "_Owners":
        return _Owners(self.faces // 4)

    @cached_property
    def _of_lumps(self) -> "_Owners":
        return _Owners(self.lumps.cell)

    def _lumps_beyond(self, lumps: _Lumps, plane: Plane) -> Floats:
        staged, mesh = self.state.staged, self.state.staged.mesh
        nodes = mesh.nodes.take(mesh.cells[lumps.cell[:, None], lumps.slots], axis=0)
        start, end = plane.heights(nodes[:, :2], mesh.resolution).T
        within = np.flatnonzero((start == 0) & (end == 0))
        touched = (
            plane.heights(mesh.nodes[mesh.cells[lumps.cell[within], :4]], mesh.resolution).min(axis=1) < 0
        )
        root = np.divide(start, start - end, out=np.zeros(len(start)), where=start != end).clip(0, 1)
        first, last = np.where(start > 0, 0.0, root), np.where(end > 0, 1.0, root)
        last[within[~touched]] = 1.0
        t = first[:, None] + (last - first)[:, None] * _GAUSS
        shapes = np.stack([(1 - t) * (1 - 2 * t), t * (2 * t - 1), 4 * t * (1 - t)], axis=2)
        halves = ((last - first)[:, None] / 2 * lumps.force)[:, None].repeat(2, axis=1)
        return sums_of(shapes @ (nodes - staged.centre), halves)


def cell_weights(staged: StagedModel) -> Floats:
    """Return each cell's weight in N, and its first moments about the model's centre, as (cells, 4)."""
    mesh = staged.mesh
    weights, every = np.ones((len(mesh.cells), 4)), np.arange(len(mesh.cells))
    for chunk in chunks(len(every)):
        weights[chunk, 1:] = mesh.centroids(every[chunk]) - staged.centre
    weights *= (staged.bonded.density * staged.gravity * mesh.volumes)[:, None]
    return weights


def loaded_nodes(mesh: Mesh, action: Action) -> Indices:
    """Return the nodes of all on which an action acts, with repeats."""
    if action.kind in ON_NODES:
        return action.at
    return (face_nodes(mesh.cells, action.at) if action.kind in ON_FACES else mesh.cells[action.at]).ravel()


def sums_of(points: Floats, forces: Floats) -> Floats:
    """Return Σ (1, x) ⊗ F (rows, 4, 3) over the points and forces (rows, points, 3) of each row."""
    sums = np.zeros((len(points), 4, 3))
    _add_sums(np.ascontiguousarray(points), np.ascontiguousarray(forces), sums)
    return sums


@compiled.arithmetic
def _add_sums(points: Floats, forces: Floats, sums: Floats) -> None:
    for row in range(len(points)):
        for p in range(points.shape[1]):
            for i in range(3):
                force = forces[row, p, i]
                sums[row, 0, i] += force
                for j in range(3):
                    sums[row, 1 + j, i] += points[row, p, j] * force


def force_and_moment(sums: Floats, about: Floats) -> tuple[Floats, Floats]:
    """Return the forces and the moments (…, 3) of sums (…, 4, 3), about points counted from the centre."""
    force = sums[..., 0, :]
    arms = sums[..., 1:, :] - about[..., None] * force[..., None, :]
    return force, arms.reshape(*force.shape[:-1], 9) @ _CROSS


def chord_heights(corners: Floats) -> Floats:
    """Return the heights (cells, 10) that nodes would have on straight edges, given those of the corners."""
    return np.hstack([corners, corners[:, EDGES].mean(axis=2)])


class _Owners:
    """The cell of each of some loads, by which they are looked up."""

    def __init__(self, cells: Indices) -> None:
        self._order = np.argsort(cells, kind="stable")
        self._cells = cells[self._order]

    def among(self, cells: Indices) -> tuple[Indices, Indices]:
        """Return the loads on these cells, and the row of each one's cell."""
        first = np.searchsorted(self._cells, cells)
        counts = np.searchsorted(self._cells, cells, side="right") - first
        rows = np.arange(len(cells)).repeat(counts)
        return self._order[(first - counts.cumsum() + counts)[rows] + np.arange(len(rows))], rows


def _lumps(state: StageState, action: Action, normal: Floats) -> _Lumps:
    """Take nodal forces as spread along edges if they are what that comes to, and else as point forces."""
    mesh = state.staged.mesh
    force, loaded = np.zeros(mesh.nodes.shape), np.isin(np.arange(len(mesh.nodes)), action.at)
    add_at_nodes(force, action.at, action.values)
    cells = np.flatnonzero(state.active & loaded[mesh.cells].any(axis=1))
    cells = cells[np.argsort((mesh.nodes[mesh.cells[cells, :4]] @ normal).min(axis=1))]
    nodes, first = np.unique(mesh.cells[cells], return_index=True)
    nodes, first = nodes[loaded[nodes]], first[loaded[nodes]]
    cell, slot = cells[first // 10], first % 10
    edges = _Lumps(cell[slot >= 4], _EDGE_SLOTS[slot[slot >= 4] - 4], force[nodes[slot >= 4]] / _ON_EDGE[2])
    left = force.copy()
    add_at_nodes(
        left, mesh.cells[edges.cell[:, None], edges.slots], -_ON_EDGE[:, None] * edges.force[:, None]
    )
    if np.abs(left).max() <= 1e-12 * np.abs(force).max():
        return edges
    return _Lumps(cell, slot[:, None].repeat(3, axis=1), force[nodes])
