"""The joints of elastic blocks as a surface, coloured by their opening, slip or pressure."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyvista as pv

from structural.arrays import Floats, Indices
from structural.contact import JOINT_POINTS
from structural.elements.tet10 import FACES
from structural.measures.joints import JointPoints, joint_points
from structural.states import StageState
from studies.views.facets import Facets, Plane, left_by
from studies.views.quantities import JOINT_FIELDS, Quantity
from studies.views.surfaces import line_ends, set_lines, stage_surface
from studies.views.values import Places, Range, rounded_range

_FAN = np.array([[0, 3, 6], [3, 1, 6], [1, 4, 6], [4, 2, 6], [2, 5, 6], [5, 0, 6]])  # of the JOINT_POINTS
_PEAKS = 1.0  # per cent of the points that bear, which may lie beyond the range of the pressure


def joint_surface(
    state: StageState, fields: Sequence[Quantity], cut: Sequence[Plane] = (), warp: float = 0.0
) -> pv.PolyData:
    """Return the near faces of the joints with the arrays of `stage_surface`, and the blocks' outline."""
    mesh, at = state.staged.mesh, joint_points(state)
    if at is None or not len(at.pairs):
        return pv.PolyData()
    cell, side = np.divmod(at.faces[:, 0], 4)
    weights = JOINT_POINTS[_FAN] @ np.eye(4)[FACES[side, :3]][:, None]
    facets = left_by(mesh, Facets(cell.repeat(len(_FAN)), weights.reshape(-1, 3, 4)), cut)
    if not len(facets.cell):
        return pv.PolyData()
    places = Places(facets.cell.repeat(3), facets.weights.reshape(-1, 4))
    sides = facets.weights.sum(axis=1).argmin(axis=1).repeat(3)
    moved = state.field.displacement_at(*places)
    stone = stage_surface(state, [], cut, warp=warp)
    ends = stone.points[line_ends(stone, "joints")].reshape(-1, 3)
    triangles: Any = np.arange(len(moved)).reshape(-1, 3)
    surface = pv.PolyData.from_regular_faces(np.vstack([places.points(mesh) + warp * moved, ends]), triangles)
    for field in fields:
        values = joint_values(at, field, places, sides)
        surface.point_data[field.name] = np.pad(values, (0, len(ends))).astype(np.float32)
    surface.point_data["displacement_m"] = np.pad(moved, ((0, len(ends)), (0, 0)))
    surface.cell_data["cell"], surface.cell_data["side"] = facets.cell, sides[::3]
    set_lines(surface, "outline", len(moved) + np.arange(len(ends)))
    return surface


def joint_values(at: JointPoints, field: Quantity, places: Places, sides: Indices) -> Floats:
    """Return a field at places on those sides of their cells. It is linear between the points of a face."""
    order = np.argsort(at.faces[:, 0])
    pair = order[np.searchsorted(at.faces[:, 0], 4 * places.cell + sides, sorter=order)]
    on_face = np.take_along_axis(places.weights, FACES[sides, :3], axis=1)
    _, second, nearest = np.argsort(on_face, axis=1).T
    least, middle, most = np.sort(on_face, axis=1).T
    between = 3 + np.where((nearest + 1) % 3 == second, nearest, second)
    values = _at_points(at, field)
    return (
        (most - middle) * values[pair, nearest]
        + 2 * (middle - least) * values[pair, between]
        + 3 * least * values[pair, 6]
    )


def joint_ranges(states: Iterable[StageState]) -> dict[str, Range]:
    """Return each field's range. That of pressure leaves out the peaks at hinges, which the mesh decides."""
    spans = {name: [0.0] for name in JOINT_FIELDS}
    for at in filter(None, map(joint_points, states)):
        for name, field in JOINT_FIELDS.items():
            if len(values := (every := _at_points(at, field))[every != 0]):
                tail = _PEAKS if field.unit == "MPa" else 0.0
                spans[name] += np.percentile(values, [tail, 100 - tail]).tolist()
    return {name: rounded_range(min(span), max(span), centred=False) for name, span in spans.items()}


def _at_points(at: JointPoints, field: Quantity) -> Floats:
    return {"mm": 1e3, "MPa": 1e-6}[field.unit] * getattr(at, field.name)
