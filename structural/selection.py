"""The cells, faces and nodes that a place or a group selects, on the model as it stands in a stage."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from structural.arrays import Indices, Mask
from structural.coordinates import bounds_text
from structural.elements.surfaces import Surfaces
from structural.errors import InputError
from structural.mesh import Mesh
from structural.places import Place, Written, faces_in, read_place, select_faces


@dataclass(frozen=True, eq=False)
class Groups:
    """The groups of a mesh, by the names that a case gives them. One of nodes may be faces or a line."""

    nodes: Mapping[str, Indices] = field(default_factory=dict)
    cells: Mapping[str, Indices] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Standing:
    """The cells of a mesh that stand, from which places select. `within` is a second place, that limits."""

    mesh: Mesh
    active: Mask
    groups: Groups = field(default_factory=Groups)

    @cached_property
    def outside(self) -> Surfaces:
        """The faces with nothing that stands beyond them."""
        cell, side = np.nonzero(self.active[:, None] & ~np.append(self.active, False)[self.mesh.neighbours])
        return Surfaces(self.mesh, cell, side, np.full(len(cell), -1))

    def place(self, written: Written) -> Place | None:
        """Return the geometry that is meant, or None for a group."""
        is_group = isinstance(written, str) and (written in self.groups.nodes or written in self.groups.cells)
        return None if is_group else read_place(written)

    def faces(self, on: Written, within: Written | None = None) -> Mask:
        """Mark those of the `outside` that lie wholly in a place, in a group of nodes or on one of cells."""
        if (place := self.place(on)) is not None:
            chosen = faces_in(self.outside, place)
        elif str(on) in self.groups.nodes:
            chosen = np.all(self._nodes_in(on)[self.outside.nodes], axis=1)
        else:
            chosen = np.isin(self.outside.cell, self.groups.cells[str(on)])
        return chosen if within is None else chosen & self.faces(within)

    def cells(self, on: Written, within: Written | None = None) -> Indices:
        """Return the cells that lie wholly in a place or in a group."""
        if isinstance(on, str) and on in self.groups.cells:
            chosen = self.groups.cells[on]
        else:
            chosen = np.flatnonzero(self._nodes_in(on)[self.mesh.cells[:, :4]].all(axis=1))
            if (place := self.place(on)) is None or place.flat_sides:
                chosen = chosen[self._nodes_in(on)[self.mesh.cells[chosen]].all(axis=1)]
        chosen = chosen[self.active[chosen]]
        return chosen if within is None else np.intersect1d(chosen, self.cells(within))

    def nodes(self, on: Written, within: Written | None = None) -> Indices:
        """Return the nodes of a group, of a line or a point, or else of the faces in a place."""
        place = self.place(on)
        if place is None or place.flat_sides > 1:
            chosen = self._nodes_in(on) & self.mesh.nodes_of(self.active)
        else:
            chosen = self._marked(self.outside.nodes[self.faces(on)])
        return np.flatnonzero(chosen if within is None else chosen & self._nodes_in(within))

    def is_solid(self, on: Written) -> bool:
        """Say whether a place is a group of cells."""
        return isinstance(on, str) and on in self.groups.cells and on not in self.groups.nodes

    def nothing_in(self, on: Written, within: Written | None, role: str, part: str) -> InputError:
        """Return the refusal of a place in which no `part` lies: no face, cell or node."""
        place = self.place(on)
        flat_sides_of_a_face = {"element": (), "part": (1,)}.get(part, (0, 1))
        if place is not None and within is None and place.flat_sides in flat_sides_of_a_face:
            try:
                select_faces(self.outside, place, role)
            except InputError as error:
                return error
        points = self.mesh.nodes[self.mesh.nodes_of(self.active)]
        return InputError(
            f"No {part} of the model lies in the {role} {self.text(on, within)}. Move or widen it. The model "
            f"reaches over {bounds_text(points.min(axis=0), points.max(axis=0))}."
        )

    def text(self, on: Written, within: Written | None = None) -> str:
        """Return a place for a message."""
        place = self.place(on)
        return (f'"{on}"' if place is None else place.text) + (
            "" if within is None else f" within {self.text(within)}"
        )

    def _nodes_in(self, on: Written) -> Mask:
        if (place := self.place(on)) is None:
            named = self.groups.nodes.get(str(on))
            return self._marked(self.mesh.cells[self.groups.cells[str(on)]] if named is None else named)
        if place.kind in ("base", "top"):
            return self._marked(self.outside.nodes[faces_in(self.outside, place)])
        return place.holds(self.mesh.nodes, self.mesh.resolution)

    def _marked(self, nodes: Indices) -> Mask:
        marked = np.zeros(len(self.mesh.nodes), dtype=bool)
        marked[nodes] = True
        return marked
