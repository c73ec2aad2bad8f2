"""Loads as an engineer gives them, each made into actions on the model as it stands in its stage."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from structural.actions import Action
from structural.arrays import Floats, Indices, Mask, Point
from structural.elements.quadrature import face_nodes, face_rule
from structural.elements.tet10 import EDGES
from structural.errors import InputError
from structural.model import Model
from structural.places import Written
from structural.selection import Standing

WEIGHT = "weight"
"""The name of the load case that is the stone's own weight."""

_ON_EDGE = np.array([1, 1, 4]) / 6  # the shares of an edge's ends and its middle
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Load:
    """A load case. It is put on at the end of the stage numbered `stage`, and off at the end of `until`."""

    name: str
    stage: int
    actions: tuple[Action, ...]
    until: int | None = None
    mass: Action | None = None  # that it adds, as its force under an acceleration of (1, 1, 1)

    def acts_after(self, index: int) -> bool:
        """Say whether it is on at the end of a stage."""
        return self.stage <= index and (self.until is None or index < self.until)


def pressure(
    model: Standing, on: Written, within: Written | None, value: float, level: float | None
) -> Action:
    """Push on the faces of a place with `value` in Pa, or with that in N/m³ times the depth below `level`."""
    faces = _faces(model, on, within)
    heights = model.mesh.nodes[face_nodes(model.mesh.cells, faces)[:, :3], 2]
    if level is None:
        return Action("pressure", faces, np.full(heights.shape, value))
    if not (wet := heights.min(axis=1) < level - model.mesh.resolution).any():
        raise InputError(f"The place {model.text(on, within)} lies above the level of {level:g} m. Raise it.")
    return Action("pressure", faces[wet], value * np.maximum(level - heights[wet], 0.0))


def spread(model: Standing, on: Written, within: Written | None) -> Action:
    """Return a force of (1, 1, 1) N, spread evenly over a place.

    That is over a group of cells, or else over the place's faces, cells, edges or nodes: the first it has.
    """
    mesh = model.mesh
    if not model.is_solid(on) and len(faces := model.outside.numbers[model.faces(on, within)]):
        area = face_rule(mesh.nodes[face_nodes(mesh.cells, faces)]).areas.sum()
        return Action("traction", faces, np.full((len(faces), 3), 1 / area))
    place = model.place(on)
    if (place is not None or model.is_solid(on)) and len(cells := model.cells(on, within)):
        return Action("body force", cells, np.full((len(cells), 3), 1 / mesh.volumes[cells].sum()))
    if not len(nodes := model.nodes(on, within)):
        raise model.nothing_in(on, within, "place", "part")
    shares = _along_edges(model, nodes)
    return Action("nodal force", nodes, np.repeat(shares[:, None] / shares.sum(), 3, axis=1))


def wind(model: Standing, on: Written | None, within: Written | None, value: Point, stone: Mask) -> Action:
    """Put the pressure `value` in Pa on the area of the cells `stone` that is seen from upwind."""
    from structural.elements.exposure import seen_areas  # which loads manifold3d

    mesh, outside = model.mesh, model.outside
    areas = seen_areas(mesh.nodes[outside.nodes], np.divide(value, np.linalg.norm(value)))
    places = [each for each in (on, within) if each is not None]
    chosen = stone[outside.cell] & (areas > 0) & (model.faces(*places) if places else True)
    if not chosen.any():
        raise InputError(
            f"No face in {model.text(*places or ['top'])} is seen from upwind. Turn the wind round."
        )
    shares = areas[chosen] / face_rule(mesh.nodes[outside.nodes[chosen]]).areas.sum(axis=1)
    return Action("traction", outside.numbers[chosen], np.outer(shares, value))


def inertia(model: Standing, cells: Indices, density: Floats, masses: Sequence[Action]) -> list[Action]:
    """Return the forces on some cells, and on the masses on them, for an acceleration of (1, 1, 1)."""
    chosen = np.isin(np.arange(len(density)), cells)
    own = Action("body force", cells, np.repeat(density[cells, None], 3, axis=1))
    return [own, *(mass.within(model.mesh, chosen) for mass in masses)]


def heating(model: Standing, cells: Indices, expansion: Floats, change: float, gradient: Point) -> Action:
    """Warm some cells by `change` + `gradient` · x, in K. `expansion` is each one's coefficient in 1/K."""
    corners = model.mesh.nodes[model.mesh.cells[cells, :4]]
    return Action("expansion", cells, expansion[:, None] * (change + corners @ np.array(gradient)))


def settlement(model: Model, nodes: Indices, faces: Indices, value: Point) -> list[Action]:
    """Move those of the nodes that are held, and the ground under those of the faces that are on springs."""
    held = np.intersect1d(nodes, model.held_nodes)
    sprung = np.intersect1d(faces, model.springs.faces) if model.springs else faces[:0]
    if not len(held) and not len(sprung):
        raise InputError(
            "No support lies there. A displacement is imposed on a support: name one, or its place."
        )
    directions = [*np.eye(3)[model.fixed[held].any(axis=0)]]
    directions += [
        np.array(roller.direction) for roller in model.rollers if np.isin(roller.nodes, held).any()
    ]
    if not len(sprung):
        loose = value - np.linalg.pinv(directions) @ (np.array(directions) @ value)
        if np.linalg.norm(loose) > _ROUNDING * np.linalg.norm(value) and not model.rollers:
            axes = ", ".join(np.array([*"xyz"])[np.abs(loose) > _ROUNDING * np.linalg.norm(value)])
            raise InputError(f"The support there does not hold {axes}. Hold that too, or leave it out.")
    moved = Action("movement", held, np.tile(value, (len(held), 1)))
    return [moved, Action("subsidence", sprung, np.tile(value, (len(sprung), 1)))]


def _faces(model: Standing, on: Written, within: Written | None) -> Indices:
    if not len(faces := model.outside.numbers[model.faces(on, within)]):
        raise model.nothing_in(on, within, "place", "face")
    return faces


def _along_edges(model: Standing, nodes: Indices) -> Floats:
    """Return each node's share of the length of the edges among them, or equal shares if there are none."""
    mesh = model.mesh
    cells = mesh.cells[model.active & np.isin(mesh.cells[:, 4:], nodes).any(axis=1)]
    edges = np.concatenate([cells[:, EDGES], cells[:, 4:, None]], axis=2).reshape(-1, 3)
    edges = edges[np.isin(edges, nodes).all(axis=1)]
    edges = edges[np.unique(edges[:, 2], return_index=True)[1]]
    if not len(edges):
        return np.ones(len(nodes))
    lengths = np.linalg.norm(mesh.nodes[edges[:, :2]] - mesh.nodes[edges[:, 2:]], axis=2).sum(axis=1)
    shares = np.zeros(len(nodes))
    np.add.at(shares, np.searchsorted(nodes, edges), np.outer(lengths, _ON_EDGE))
    return shares
