"""Where the solid is held: along axes, on rollers or on springs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from structural.arrays import Floats, Indices, Mask, as_point
from structural.errors import InputError
from structural.mesh import Mesh
from structural.model import Hold
from structural.places import Written
from structural.selection import Groups, Standing
from structural.springs import Springs

_PARALLEL = 1e-4  # radians, within which the faces of a mesh from a file lie in one plane
_MOST_PLANES = 6  # of one roller: more are the facets of a curved face


@dataclass(frozen=True, eq=False)
class Support:
    """One named support, whose force is reported."""

    name: str
    holds: tuple[Hold, ...] = ()
    springs: Springs | None = None


def fixed_on(
    mesh: Mesh,
    supports: Iterable[Written],
    rollers: Iterable[Written] = (),
    groups: Mapping[str, Indices] | None = None,
) -> Mask:
    """Return the mask (nodes, 3) that holds `supports` in all directions, and `rollers` along their normal.

    Each is the name of one of the `groups` of nodes, or a place: "base", "x=0", "z<0.2" or a box such as
    `{"x": (0, 1), "z": (2, 3)}`. A place holds the outer faces in it, and not the stone behind them.
    """
    whole = Standing(mesh, np.ones(len(mesh.cells), dtype=bool), Groups(groups or {}))
    holds = [hold for on in supports for hold in held_along(whole, on, "xyz")]
    for on in rollers:
        holds += (rolling := on_rollers(whole, on))
        if any(hold.axis is None for hold in rolling):
            raise InputError(
                f"{_subject(whole, on)} cannot be on rollers in a mask, which needs faces normal to x, y or "
                "z. Fix it instead, or give it as supports.rollers in a case."
            )
    return held_components(mesh, holds)


def held_components(mesh: Mesh, holds: Iterable[Hold]) -> Mask:
    """Return the mask (nodes, 3) of those holds that lie along an axis."""
    fixed = np.zeros(mesh.nodes.shape, dtype=bool)
    for hold in holds:
        if hold.axis is not None:
            fixed[hold.nodes, hold.axis] = True
    return fixed


def held_along(model: Standing, on: Written, axes: str, within: Written | None = None) -> tuple[Hold, ...]:
    """Hold a place along some of "xyz"."""
    if not len(nodes := model.nodes(on, within)):
        raise model.nothing_in(on, within, "support", "node")
    return tuple(Hold(as_point(np.eye(3)["xyz".index(axis)]), nodes) for axis in axes)


def on_rollers(model: Standing, on: Written, within: Written | None = None) -> tuple[Hold, ...]:
    """Hold each plane of a place along its normal."""
    place, faces = model.place(on), model.outside
    if place is not None and place.axis is not None:
        return held_along(model, on, "xyz"[place.axis], within)
    nodes, chosen = held_along(model, on, "x", within)[0].nodes, np.flatnonzero(model.faces(on, within))
    if np.isin(nodes, faces.nodes[chosen]).all():
        holds = _by_normal(faces.nodes[chosen], faces.area_vectors[chosen])
    else:
        flat = np.flatnonzero(np.ptp(model.mesh.nodes[nodes], axis=0) <= model.mesh.resolution)
        holds = [Hold(as_point(np.eye(3)[flat[0]]), nodes)] if len(flat) == 1 else []
    if not 0 < len(holds) <= _MOST_PLANES:
        raise InputError(
            f"{_subject(model, on)} cannot be on rollers, which need plane faces. Fix it instead, or hold "
            "some of its axes with [[supports.held]]."
        )
    return tuple(holds)


def on_springs(
    model: Standing, on: Written, normal: float, shear: float, within: Written | None = None
) -> Springs:
    """Put the faces of a place on springs with these moduli in N/m³."""
    if not len(faces := model.outside.numbers[model.faces(on, within)]):
        raise model.nothing_in(on, within, "support", "face")
    return Springs(faces, np.full(len(faces), normal), np.full(len(faces), shear))


def all_springs(supports: Sequence[Support]) -> Springs | None:
    """Return the springs of all supports, in their order."""
    beds = [support.springs for support in supports if support.springs]
    rows = ((bed.faces, bed.normal, bed.shear) for bed in beds)
    return Springs(*map(np.concatenate, zip(*rows, strict=True))) if beds else None


def _by_normal(nodes: Indices, area_vectors: Floats) -> list[Hold]:
    """Return a hold for each direction of these faces, and stop at one more than a roller may have."""
    holds: list[Hold] = []
    while len(nodes) and len(holds) <= _MOST_PLANES:
        areas = np.linalg.norm(area_vectors, axis=1)
        largest = area_vectors[areas.argmax()] / areas.max()
        alike = np.linalg.norm(np.cross(area_vectors, largest), axis=1) <= _PARALLEL * areas
        normal = np.sign(area_vectors[alike] @ largest) @ area_vectors[alike]
        normal[np.abs(normal) <= _PARALLEL * np.linalg.norm(normal)] = 0.0
        holds.append(Hold(as_point(normal / np.linalg.norm(normal)), np.unique(nodes[alike])))
        nodes, area_vectors = nodes[~alike], area_vectors[~alike]
    return holds


def _subject(model: Standing, on: Written) -> str:
    place = model.place(on)
    return f"The {'group' if place is None else place.kind} {model.text(on)}"
