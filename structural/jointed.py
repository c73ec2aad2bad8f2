"""A bonded model divided into blocks: its nodes doubled, and its supports and loads carried over to them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from structural.actions import Action, add_at_nodes
from structural.arrays import Floats, Indices, Mask
from structural.contact import Interfaces, JointRule, JointState, double_nodes, find_interfaces
from structural.elements.quadrature import face_nodes
from structural.joints import JointLaw
from structural.mesh import Mesh
from structural.model import Hold, Model
from structural.supports import Support, held_components


@dataclass(frozen=True, eq=False)
class Joints:
    """The block of each cell, and how blocks bear on each other and on the `supports` of these names."""

    block: Indices  # (cells,)
    names: tuple[str, ...]  # of the blocks
    laws: tuple[JointLaw, ...]  # of each region; a joint has the lesser friction of its two sides
    supports: tuple[str, ...] = ()  # beside those on springs


@dataclass(frozen=True, eq=False)
class Jointed:
    """What a solver is given of a `bonded` model. Under the cells `anchored`, supports stay as they are."""

    bonded: Model
    joints: Joints
    supports: Sequence[Support]
    anchored: Mask  # (cells,)

    @property
    def mesh(self) -> Mesh:
        """The same cells, on nodes that each belong to one block."""
        return self._doubled[0]

    @property
    def origin(self) -> Indices:
        """The bonded mesh's node under each of those."""
        return self._doubled[1]

    @cached_property
    def model(self) -> Model:
        """The blocks in contact."""
        holds = [
            Hold(hold.direction, self._held(hold.nodes, support.name in self.joints.supports))
            for support in self.supports or [Support("", self._holds_of_mask())]
            for hold in support.holds
        ]
        springs = self.bonded.springs
        return replace(
            self.bonded,
            mesh=self.mesh,
            fixed=held_components(self.mesh, holds),
            rollers=tuple(hold for hold in holds if hold.axis is None),
            springs=springs.among(~self._sprung) if springs and not self._sprung.all() else None,
            joints=self.interfaces,
        )

    @cached_property
    def interfaces(self) -> Interfaces:
        """The pairs between blocks, then those on fixed supports, and last those on springs."""
        bonded, laws, springs = self.bonded, self.joints.laws, self.bonded.springs
        faces = np.append(self.bedded, springs.faces[self._sprung]) if springs else self.bedded
        found = find_interfaces(
            self.mesh, self.origin, self.joints.block, bonded.youngs_modulus, laws[0], faces
        )
        if springs:
            found.normal[len(found.normal) - self._sprung.sum() :] = springs.normal[self._sprung]
            found.shear[len(found.shear) - self._sprung.sum() :] = springs.shear[self._sprung]
        cells = np.where(found.faces < 0, found.faces[:, :1], found.faces) // 4
        friction = np.array([law.friction for law in laws])[bonded.mesh.region[cells]].min(axis=1)
        return replace(found, friction=friction)

    @cached_property
    def rule(self) -> JointRule:
        """The points of the `interfaces`."""
        return self.interfaces.rule(self.mesh)

    @cached_property
    def bedded(self) -> Indices:
        """The faces that have a joint in place of a fixed support."""
        named = (support for support in self.supports if support.name in self.joints.supports)
        found = [self._faces_in(hold.nodes) for support in named for hold in support.holds]
        faces = np.unique(np.concatenate([np.empty(0, dtype=np.intp), *found]))
        return faces[~self._keeps_hold[faces // 4]]

    def copies(self, nodes: Indices) -> tuple[Indices, Indices]:
        """Return every copy of these bonded nodes, and its row among them."""
        copies, order = np.flatnonzero(np.isin(self.origin, nodes)), np.argsort(nodes)
        return copies, order[np.searchsorted(nodes, self.origin[copies], sorter=order)]

    def action(self, given: Action, rank: Floats) -> Action:
        """Return an action on the doubled nodes. A force is shared by the copies of the highest `rank`."""
        if given.kind not in ("movement", "nodal force"):
            return given
        copies, row = self.copies(given.at)
        if given.kind == "movement":
            return Action(given.kind, copies, given.values[row])
        highest = np.full(len(given.at), -np.inf)
        np.maximum.at(highest, row, rank[copies])
        copies, row = (each[rank[copies] == highest[row]] for each in (copies, row))
        return Action(given.kind, copies, given.values[row] / np.bincount(row)[row, None])

    def support_forces(self, rows: Floats, state: JointState | None) -> Floats:
        """Return the forces on the bonded model's bearings, from those on this one's and on its joints."""
        held, pairs = self.model.held_nodes, self.interfaces
        at_nodes, on_springs = np.zeros(self.bonded.mesh.nodes.shape), np.zeros((len(self._sprung), 6, 3))
        add_at_nodes(at_nodes, self.origin[held], rows[: len(held)])
        on_springs[~self._sprung] = rows[len(held) :].reshape(-1, 6, 3)
        if state is not None:
            under, count = pairs.among(pairs.on_support), len(self.bedded)
            forces = under.face_forces(self.mesh, state.traction[pairs.on_support])
            add_at_nodes(at_nodes, self.origin[under.nodes[:count, 0]], forces[:count])
            on_springs[self._sprung] = forces[count:]
        return np.vstack([at_nodes[self.bonded.held_nodes], on_springs.reshape(-1, 3)])

    @cached_property
    def _doubled(self) -> tuple[Mesh, Indices]:
        return double_nodes(self.bonded.mesh, self.joints.block)

    @cached_property
    def _sprung(self) -> Mask:
        """Marks the springs that become joints."""
        springs = self.bonded.springs
        return ~self.anchored[springs.faces // 4] if springs else np.zeros(0, dtype=bool)

    @cached_property
    def _keeps_hold(self) -> Mask:
        """Marks the cells that are anchored, or fixed throughout."""
        return self.anchored | self.bonded.fixed[self.bonded.mesh.cells].all(axis=(1, 2))

    def _holds_of_mask(self) -> tuple[Hold, ...]:
        axes = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
        return tuple(map(Hold, axes, map(np.flatnonzero, self.bonded.fixed.T)))

    def _faces_in(self, nodes: Indices) -> Indices:
        mesh = self.bonded.mesh
        outer = np.flatnonzero(mesh.neighbours < 0)
        return outer[np.isin(face_nodes(mesh.cells, outer), nodes).all(axis=1)]

    def _held(self, nodes: Indices, loosened: bool) -> Indices:
        """Return the copies that stay held: not those of a block which only touches the rim of held faces."""
        faces = self._faces_in(nodes)
        on_faces = face_nodes(self.mesh.cells, faces)
        kept = on_faces[self._keeps_hold[faces // 4]] if loosened else on_faces
        inside = self.mesh.cells[np.isin(self.bonded.mesh.cells, nodes).all(axis=1)]
        apart = np.setdiff1d(nodes, self.origin[np.append(on_faces, inside)])
        return np.unique(np.concatenate([kept.ravel(), inside.ravel(), self.copies(apart)[0]]))
