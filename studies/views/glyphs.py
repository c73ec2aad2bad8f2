"""The small solids that stand for supports and loads. Each is one unit long, along z from the stone."""

from typing import NamedTuple

import numpy as np

from structural.arrays import Floats, Indices


class Solid(NamedTuple):
    """Triangles."""

    points: Floats  # (points, 3)
    triangles: Indices  # (triangles, 3)


class Glyph(NamedTuple):
    """A solid, and the character that stands for it in a legend."""

    sign: str
    solid: Solid


def joined(*solids: Solid) -> Solid:
    """Return any number of solids as one."""
    solids = (Solid(np.empty((0, 3)), np.empty((0, 3), dtype=np.intp)), *solids)
    starts = np.cumsum([0, *(len(solid.points) for solid in solids)])
    triangles = [solid.triangles + start for solid, start in zip(solids, starts, strict=False)]
    return Solid(np.concatenate([solid.points for solid in solids]), np.concatenate(triangles))


def placed(solid: Solid, origins: Floats, axes: Floats, sizes: Floats, widths: Floats | None = None) -> Solid:
    """Return a copy of a solid at each origin, with its z along one of the unit vectors `axes`."""
    across = np.cross(axes, np.eye(3)[np.abs(axes).round(6).argmin(axis=1)])
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    wide, long = (sizes if widths is None else widths)[:, None], sizes[:, None]
    frames = np.stack([wide * across, wide * np.cross(axes, across), long * axes], axis=1)
    triangles = solid.triangles + len(solid.points) * np.arange(len(origins))[:, None, None]
    return Solid((origins[:, None] + solid.points @ frames).reshape(-1, 3), triangles.reshape(-1, 3))


def tubes(ends: Floats, radius: float) -> Solid:
    """Return a tube round each of the segments (segments, 2, 3)."""
    along = ends[:, 1] - ends[:, 0]
    lengths = np.linalg.norm(along, axis=1)
    return placed(TUBE, ends[:, 0], along / lengths[:, None], lengths, np.full(len(ends), radius))


def _turned(*profile: tuple[float, float], sides: int = 10) -> Solid:
    """Return the surface of revolution of some (z, radius)."""
    z, radius = np.array(profile, dtype=float).T[..., None]
    angles = 2 * np.pi * (np.arange(sides) + 0.5) / sides
    points = np.stack(np.broadcast_arrays(radius * np.cos(angles), radius * np.sin(angles), z), axis=-1)
    here = np.arange((len(profile) - 1) * sides).reshape(-1, sides)
    beside = np.roll(here, -1, axis=1)
    halves = np.stack([here, beside, beside + sides, here, beside + sides, here + sides], axis=-1)
    return Solid(points.reshape(-1, 3), halves.reshape(-1, 3))


def _coil() -> Solid:
    share = np.linspace(0, 1, 33)
    turn, radius = 8 * np.pi * share, 0.25 * np.minimum(1, 16 * np.minimum(share, 1 - share))
    line = np.column_stack([radius * np.cos(turn), radius * np.sin(turn), 1.3 * share])
    return tubes(np.stack([line[:-1], line[1:]], axis=1), 0.05)


_PLATE = _turned((1.3, 0), (1.3, 0.5), (1.38, 0.5), (1.38, 0), sides=4)
TUBE = _turned((0, 1), (1, 1), sides=4)
_BALL = _turned(*((0.4 - 0.4 * np.cos(a), 0.4 * np.sin(a)) for a in np.linspace(0, np.pi, 7)))
_HEAD, _SHAFT = ((0, 0), (0.3, 0.095)), ((1, 0.026), (1, 0))

FIXED = Glyph("▲", _turned((0, 0), (1, 0.62), (1, 0), sides=4))
ROLLER = Glyph("●", _BALL)
STRUT = Glyph(
    "⊥", joined(_turned((0, 0.08), (1.1, 0.08)), _turned((1.1, 0), (1.1, 0.3), (1.2, 0.3), (1.2, 0)))
)
SPRING = Glyph("≋", joined(_coil(), _PLATE))
FORCE = Glyph("→", _turned(*_HEAD, (0.3, 0.026), *_SHAFT))
MOVEMENT = Glyph("↠", _turned(*_HEAD, (0.3, 0.026), (0.55, 0.095), (0.55, 0.026), *_SHAFT))
SPOT = Glyph("◆", _turned((-0.09, 0), (0, 0.09), (0.09, 0), sides=4))
"""For a load without a direction, such as a temperature."""
