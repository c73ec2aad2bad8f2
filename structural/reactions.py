"""The forces of the supports: at each held node and on each spring, and added up for each named support."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from structural.actions import Action, resultant
from structural.arrays import Floats, Indices, Mask
from structural.elements.quadrature import face_nodes
from structural.model import Model
from structural.supports import Support


@dataclass(frozen=True, eq=False)
class Bearings:
    """Where a model's supports bear: a row for each held node, and then six for each face on springs."""

    model: Model

    @cached_property
    def node(self) -> Indices:
        """The node of each row."""
        return np.concatenate([self.model.held_nodes, self._spring_nodes.ravel()])

    def bearing_on(self, cells: Mask) -> Mask:
        """Mark the rows that bear on the marked cells."""
        model = self.model
        sprung = cells[model.springs.faces // 4].repeat(6) if model.springs else np.empty(0, dtype=bool)
        return np.concatenate([model.mesh.nodes_of(cells)[model.held_nodes], sprung])

    def is_spring(self) -> Mask:
        """Mark the rows of springs."""
        return np.arange(len(self.node)) >= len(self.model.held_nodes)

    def spring_forces(self, displacement: Floats, active: Mask, actions: tuple[Action, ...]) -> Floats:
        """Return the springs' rows in N, when the nodes move by `displacement` and the ground subsides."""
        if (springs := self.model.springs) is None:
            return np.empty((0, 3))
        stretch = displacement[self._spring_nodes]
        for action in (each for each in actions if each.kind == "subsidence" and len(each.at)):
            row = np.searchsorted(action.at, springs.faces).clip(max=len(action.at) - 1)
            stretch -= np.where((action.at[row] == springs.faces)[:, None], action.values[row], 0.0)[:, None]
        return (springs.forces(self.model.mesh, stretch) * active[springs.faces // 4, None, None]).reshape(
            -1, 3
        )

    def by_support(self, supports: tuple[Support, ...], forces: Floats) -> list[tuple[Indices, Floats]]:
        """Return the nodes of each support, and its forces on them. Those that hold alike share equally."""
        held, start = self.model.held_nodes, len(self.model.held_nodes)
        spread = np.zeros((len(held), 3, 3))
        for hold in (hold for support in supports for hold in support.holds):
            spread[np.searchsorted(held, hold.nodes)] += np.outer(hold.direction, hold.direction)
        new = np.ones(len(held), dtype=bool)  # successive nodes are mostly held alike
        new[1:] = (spread[1:] != spread[:-1]).any(axis=(1, 2))
        inverses = np.linalg.pinv(spread[new], 1e-12, hermitian=True)[new.cumsum() - 1]
        potential = np.einsum("nij,nj->ni", inverses, forces[:start])
        found = []
        for support in supports:
            rows = slice(start, start := start + (6 * len(support.springs.faces) if support.springs else 0))
            nodes, parts = [self.node[rows]], [forces[rows]]
            for hold in support.holds:
                nodes.append(hold.nodes)
                along = potential[np.searchsorted(held, hold.nodes)] @ hold.direction
                parts.append(np.outer(along, hold.direction))
            found.append((np.concatenate(nodes), np.concatenate(parts)))
        return found

    def resultant(self, forces: Floats, about: Floats) -> Floats:
        """Return the sum of all rows, followed by their moment about a point."""
        return resultant(self.model.mesh.nodes[self.node], forces, about)

    @cached_property
    def _spring_nodes(self) -> Indices:
        springs = self.model.springs
        return face_nodes(self.model.mesh.cells, springs.faces if springs else np.empty(0, dtype=np.intp))
