"""Which stages are lifts, and which of those can rise continuously."""

from dataclasses import dataclass

import numpy as np

from structural.arrays import Indices, Mask, Point
from structural.elements.surfaces import CEILING, Surfaces

_OVERHANG = -np.sin(np.radians(10.0))  # the upward part of a normal; the facets of a round wall lean by less


@dataclass(frozen=True)
class Lift:
    """A stage that raises the masonry from one level to another, in m.

    One that roofs a void or joins parts cannot rise from no thickness, and is laid whole, as if on props.
    """

    bottom: float
    top: float
    propped_at: Point | None = None  # where it roofs a void or joins parts
    overhang_at: Point | None = None  # where it leaves stone overhanging


def survey_lift(surfaces: Surfaces, held: Mask, new: Mask, standing: Mask, reached: float) -> Lift | None:
    """Return the lift of the regions `new`, or None if they lie below the height `reached` before them."""
    mesh = surfaces.mesh
    faces = np.flatnonzero(new[surfaces.region] & ~surfaces.against(new))
    heights = mesh.nodes[surfaces.nodes[faces], 2]  # the crown of a curved face may be a mid-side node
    if not len(faces) or heights[:, :3].min() < reached - mesh.resolution:
        return None
    resting = (surfaces.against(standing) | held[:, 2])[faces]
    free = faces[~resting]
    upward = surfaces.upward[free]
    overhang = surfaces.centre(free[upward.argmin()]) if upward.min(initial=0) < _OVERHANG else None
    ceilings = free[upward < CEILING]
    if not len(ceilings) and _changes_shape(mesh.cells[new[mesh.region]], surfaces, faces, faces[resting]):
        ceilings = free[upward < 0] if (upward < 0).any() else faces
    roof = surfaces.centre(ceilings[surfaces.centres[ceilings, 2].argmax()]) if len(ceilings) else None
    return Lift(float(heights[:, :3].min()), float(heights.max()), roof, overhang)


def _changes_shape(cells: Indices, surfaces: Surfaces, outside: Indices, bed: Indices) -> bool:
    """Say whether parts join, a void closes or stone begins in the air, between a lift's bed and its top.

    Each of these changes Euler's characteristic, V − E + F − C. Every edge has one mid-side node.
    """
    faces, below = (4 * len(cells) + len(outside)) // 2, surfaces.nodes[bed]
    of_lift = _distinct(cells[:, :4]) - _distinct(cells[:, 4:]) + faces - len(cells)
    return of_lift != _distinct(below[:, :3]) - _distinct(below[:, 3:]) + len(below)


def _distinct(nodes: Indices) -> int:
    return int(np.count_nonzero(np.bincount(nodes.ravel())))
