"""Where each of a case's [[lines]] runs: from a point to a point, or in the stone beneath a ramp."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from structural.arrays import Floats
from structural.errors import InputError
from structural.geometry.haul_paths import haul_paths
from structural.geometry.monument import Monument
from structural.geometry.ramps import Ramps
from structural.geometry.straight_ramps import StraightRamp
from studies.cases.faults import Fault
from studies.io.names import did_you_mean

if TYPE_CHECKING:
    from studies.cases.case import Case

_COURSES_DEEP = 1.5  # on stepped faces the lane lies up to a course above the stone
_FARTHEST = 1e9  # m


class Line(NamedTuple):
    """A polyline (corners, 3) in m, on which values are read at so many `points`."""

    name: str
    corners: Floats
    points: int
    ramp: str | None = None  # if it follows one
    depth: float = 0.0  # m beneath that ramp's lane


def depth_beneath_lane(monument: Monument) -> float:
    """Return how far in m a line along a ramp lies beneath the lane, so that it is always in stone."""
    return max(monument.block_width, _COURSES_DEEP * monument.course_height)


def beneath_lanes(monument: Monument, ramps: Ramps, *straight: StraightRamp) -> dict[str, Floats]:
    """Return the polyline beneath the middle of each lane, as "ramp 1" or "straight ramp 1"."""
    paths, depth = haul_paths(monument, ramps, straight), depth_beneath_lane(monument)
    return {_ramp_name(path.name): path.line - (0.0, 0.0, depth) for path in paths if len(path.line) > 1}


def case_lines(case: "Case") -> list[Line]:
    """Return the case's lines."""
    return [line_of(case, table) for table in case.lines]


def line_of(case: "Case", table: Any) -> Line:
    """Return the line of a `LineSection` in which `table_fault` finds none."""
    if table.along is None:
        return Line(table.name, np.array([getattr(table, "from"), table.to]), table.points)
    ramp = _ramp_name(table.along)
    return Line(
        table.name, _ramp_lines(case)[ramp], table.points, ramp, depth_beneath_lane(case.monument.build())
    )


def line_faults(case: "Case") -> Iterator[Fault]:
    """Yield what keeps each of the case's lines from being drawn."""
    for number, table in enumerate(case.lines, 1):
        if fault := table_fault(case, table, f"lines[{number}]."):
            yield fault


def table_fault(case: "Case", table: Any, prefix: str) -> Fault | None:
    """Return the fault of a `LineSection`, if any, with `prefix` before its key."""
    ends = {key: getattr(table, key) for key in ("from", "to")}
    if table.along is not None:
        if any(ends.values()):
            return Fault(
                f"{prefix}along", table.along, "cannot stand beside from and to. Give one or the other."
            )
        return _ramp_fault(case, table.along, f"{prefix}along")
    for key, end in ends.items():
        if end is None:
            needs = f'the line {table.name!r} needs from and to, or along a ramp such as "ramp 1"'
            return Fault(prefix + key, None, f"is missing: {needs}.")
        if math.hypot(*end) > _FARTHEST:
            return Fault(prefix + key, end, "lies farther off than any place on a map. Check its unit.")
    if math.dist(*ends.values()) < 1e-9:
        return Fault(f"{prefix}to", table.to, f"is where the line {table.name!r} begins. Give another point.")
    return None


def _ramp_fault(case: "Case", along: str, key: str) -> Fault | None:
    try:
        known = _ramp_lines(case)
    except InputError as error:
        return Fault(key, along, f"cannot be followed. {error}")
    if not known:
        return Fault(key, along, "names a ramp, but this model has none. Give from and to instead.")
    if _ramp_name(along) not in known:
        hint, names = did_you_mean(along, known, '"'), ", ".join(f'"{name}"' for name in known)
        return Fault(key, along, f"is not a ramp of this monument. {hint}Use one of {names}.")
    return None


def _ramp_lines(case: "Case") -> dict[str, Floats]:
    from logistics.sequence import early_ramps

    if case.mesh.file is not None or case.ramps.layout == "none":
        return {}
    return beneath_lanes(case.monument.build(), case.ramps.build(), *early_ramps(case.project()))


def _ramp_name(text: str) -> str:
    """`seked export` calls a ramp a helix."""
    return text.lower().replace("helix", "ramp")
