"""A core of great steps inside the faces (Rosell Roig, S8), whose ledges are filled afterwards."""

import math
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real

import numpy as np

from structural.arrays import Floats, Indices
from structural.errors import InputError
from structural.geometry.monument import Monument, profiled

MOST_STEPS = 100
"""Of a core that is meshed."""

_LEAST_FILL = 1e-6  # m
_ROUNDING = 1e-9  # of a step, so that a bed at the height of a ledge lies on it


@dataclass(frozen=True)
class MacroTerrace:
    """A stepped core: the side of its first step, the height and ledge of each, and the faces' angle."""

    base: float = 197.0
    step_height: float = 11.5
    ledge: float = 5.75
    face_angle: float = math.radians(80)

    def __post_init__(self) -> None:
        for name in ("base", "step_height", "ledge"):
            if not (isinstance(length := getattr(self, name), Real) and 0 < float(length) < math.inf):
                raise InputError(f"{name} = {length!r} is impossible. Give a finite number above 0.")
        if not 0 < self.face_angle <= math.pi / 2:
            raise InputError(f"face_angle = {self.face_angle:g} is not above 0 and up to π/2. Give radians.")

    def step_at(self, z: Floats) -> Indices:
        """Return the step, from 0, that stands at each height."""
        return np.floor(z / self.step_height + _ROUNDING).astype(np.int64)

    def side(self, z: Floats, step: Indices | None = None) -> Floats:
        """Return the core's side at each height, on its own `step` or a given one; negative above its top."""
        step = self.step_at(z) if step is None else step
        return self.base - 2 * (step * self.ledge + z / math.tan(self.face_angle))


def core_sides(monument: Monument, terraces: MacroTerrace) -> Floats:
    """Return the side of the core in each whole course, cut back to the finished faces."""
    beds = np.array(monument.beds[:-1])
    return np.clip(terraces.side(beds), 0.0, [monument.side(bed) for bed in beds])


def core_outline(monument: Monument, terraces: MacroTerrace) -> Monument:
    """Return the smooth steps, not cut back to the faces. They end where less than a block would be left."""
    rows: list[tuple[float, float]] = []
    least = min(monument.block_width, terraces.base / 2)
    for step, (bed, top) in enumerate(pairwise(_step_levels(monument, terraces))):
        foot, head = terraces.side(np.array([bed, top]), np.array(step)).round(9).tolist()
        if step and foot < 2 * least:
            break
        if head < least:
            top, head = bed + (top - bed) * (foot - least) / (foot - head), least
        rows += [(bed, foot), (top, head)]
    return profiled(rows)


def core_top(monument: Monument, terraces: MacroTerrace) -> float:
    """Return the height of the core."""
    if monument.stepped:
        return monument.bed(int(np.count_nonzero(core_sides(monument, terraces))))
    return core_outline(monument, terraces).height


def fill_heights(monument: Monument, terraces: MacroTerrace) -> list[tuple[float, float]]:
    """Return the bottom and the top of the fill round each step that has any, from the ground up.

    The fill round the highest step goes on to the top of the monument.
    """
    top = core_top(monument, terraces)
    levels = [*(z for z in _step_levels(monument, terraces) if z < top), monument.top]
    if monument.stepped:
        z = np.array(monument.beds[:-1])
        short = core_sides(monument, terraces) < np.array(list(map(monument.side, z))) - _LEAST_FILL
    else:
        ends = np.unique([*levels, top, *(level.z for level in monument.levels)])
        z, outline = np.append(ends[:-1] + 1e-6, ends[1:] - 1e-6), core_outline(monument, terraces)
        short = np.array([at > top or outline.side(at) < monument.side(at) - _LEAST_FILL for at in z])
    return [(low, high) for low, high in pairwise(levels) if short[(low <= z) & (z < high)].any()]


def _step_levels(monument: Monument, terraces: MacroTerrace) -> list[float]:
    """Return the bed of each step that starts a course or more below the top, and then the top."""
    steps = math.floor((monument.top - monument.course_height) / terraces.step_height + _ROUNDING) + 1
    if steps > MOST_STEPS:
        raise InputError(
            f"Macro-terraces {terraces.step_height:g} m high make {steps:,} steps, over the limit of "
            f"{MOST_STEPS}. Make them higher."
        )
    if not monument.stepped:
        return [*(step * terraces.step_height for step in range(max(steps, 1))), monument.top]
    beds = np.array(monument.beds[:-1])
    return [*beds[np.diff(terraces.step_at(beds), prepend=-1) > 0].tolist(), monument.top]
