"""How far each joint has opened and slipped, and what it bears. Its stone is never crushed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from structural.arrays import Floats, Indices, Mask, Point, as_point
from structural.states import StageState

SUPPORT = "support"
"""The name of the far side of a joint that has no block there."""

_ROUNDING = 1e-6  # of the greatest displacement


class JointPoints(NamedTuple):
    """The pairs of faces that act in a state, with the values (pairs, 7) at their six nodes and centre."""

    pairs: Indices  # among `staged.jointed.interfaces`
    faces: Indices  # (pairs, 2) as 4 × cell + side; the second is −1 on a support
    opening: Floats  # m
    slip: Floats  # m
    pressure: Floats  # Pa
    bears: Mask
    slides: Mask  # where it bears, with all the shear that friction allows


class Joint(NamedTuple):
    """All the faces between two blocks, or under one. Lengths are in m, forces in N and pressures in Pa."""

    blocks: tuple[str, str]
    centre: Point
    area: float
    bearing_share: float  # of the area
    force: Point  # of the second block on the first
    normal: float  # the integral of the pressure
    shear: float  # the size of the integral of the shear
    opening: float  # the greatest, as are the next two
    opening_at: Point
    slip: float
    slip_at: Point
    pressure: float
    pressure_at: Point


@dataclass(frozen=True)
class JointMeasures:
    """The joints that act in a stage, and the greatest opening and slip among them."""

    each: tuple[Joint, ...]
    opening: float
    opening_at: Point
    slip: float
    slip_at: Point


def joint_points(state: StageState) -> JointPoints | None:
    """Return what has happened at the points of the joints, or None for a state without any."""
    if (found := state.joints) is None:
        return None
    every, rule = state.staged.jointed.interfaces, state.staged.jointed.rule
    own = np.flatnonzero(every.acting(state.active))
    least, pressure = _ROUNDING * np.abs(state.displacement).max(), found.pressure(rule)[own]
    opening, slip = found.opening(rule)[own], np.linalg.norm(found.slip[own], axis=2)
    shear = np.linalg.norm(found.traction[own] + pressure[..., None] * rule.normals[own], axis=2)
    grip = every.friction[own, None] * pressure + every.cohesion[own, None] * ~found.broken[own]
    bears = np.any(found.traction[own], axis=2)
    slides = bears & (slip > least) & (shear >= (1 - 1e-3) * grip)
    return JointPoints(
        own, every.faces[own], opening * (opening > least), slip * (slip > least), pressure, bears, slides
    )


def measure_joints(state: StageState) -> JointMeasures | None:
    """Return the measures of a state's joints, or None in a model without any."""
    if (at := joint_points(state)) is None:
        return None
    assert state.joints is not None
    jointed, nowhere = state.staged.jointed, as_point(state.staged.centre)
    if not len(at.pairs):
        return JointMeasures((), 0.0, nowhere, 0.0, nowhere)
    points, normals, areas = (each[at.pairs] for each in jointed.rule)
    _, first, joint = np.unique(jointed.interfaces.joint[at.pairs], return_index=True, return_inverse=True)
    traction = state.joints.traction[at.pairs]

    def integral(values: Floats) -> Floats:
        sums = np.zeros((len(first), *values.shape[2:]))
        np.add.at(sums, joint, np.einsum("pq,pq...->p...", areas, values))
        return sums

    def greatest(values: Floats) -> tuple[list[float], list[Point]]:
        order = np.lexsort((-values.max(axis=1), joint))
        pair = order[np.searchsorted(joint[order], np.arange(len(first)))]
        places = points[pair, values[pair].argmax(axis=1)]
        return (values[pair].max(axis=1) + 0.0).tolist(), list(map(as_point, places))

    area, names = integral(np.ones(areas.shape)), [*jointed.joints.names, SUPPORT]
    blocks = np.where(at.faces[first] < 0, -1, jointed.joints.block[at.faces[first] // 4]).tolist()
    columns = zip(
        ((names[near], names[far]) for near, far in blocks),
        map(as_point, integral(points) / area[:, None]),
        area.tolist(),
        (integral(at.bears.astype(float)) / area).tolist(),
        map(as_point, integral(traction)),
        integral(at.pressure).tolist(),
        np.linalg.norm(integral(traction + at.pressure[..., None] * normals), axis=1).tolist(),
        *greatest(at.opening),
        *greatest(at.slip),
        *greatest(at.pressure),
        strict=True,
    )
    each = tuple(map(Joint._make, columns))
    opened, slipped = max(each, key=lambda own: own.opening), max(each, key=lambda own: own.slip)
    return JointMeasures(each, opened.opening, opened.opening_at, slipped.slip, slipped.slip_at)
