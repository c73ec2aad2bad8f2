"""Cutting a solid by parallel planes, by a fan of half-planes, by a box or by another solid."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from manifold3d import CrossSection, Manifold

from meshing.blocks.solids import Solid, solids_of
from structural.arrays import Floats
from structural.joints import Fan

_KERF = 0.02  # of the resolution
_GRAZING = 2e-3, 0.01  # m, and of a solid's thickness: a plane that takes off less than both does not cut
_ROUNDING = 1e-9  # radians


@dataclass(frozen=True, eq=False)
class Saw:
    """It cuts about an `origin` near the model, in which lengths below the `resolution` in m mean nothing.

    Each cut takes away a far thinner kerf, so that a plane which lies in a face leaves no film of stone.
    Every method returns connected parts.
    """

    origin: Floats
    resolution: float

    def slabs(self, solid: Solid, axis: int, places: Sequence[float]) -> list[Solid]:
        """Cut by the planes normal to an axis at these rising coordinates."""
        own, graze = solid.points[:, axis], self._graze(solid)
        inner = [at - self.origin[axis] for at in places if own.min() + graze < at < own.max() - graze]
        if not inner:
            return [solid]
        planes = [(np.eye(3)[axis], at) for at in inner]
        return self._parts(self._between(solid.manifold(self.origin), planes, self.resolution))

    def sectors(self, solid: Solid, fan: Fan) -> list[Solid]:
        """Cut by a fan. The sector opposite its first half-plane may come in two parts."""
        normals, turns = fan.normals(), np.subtract(fan.angles, fan.angles[0])
        planes = [(normal, float(normal @ (fan.centre - self.origin))) for normal in normals]
        ahead = [plane for plane, turn in zip(planes, turns, strict=True) if 0 < turn < np.pi - _ROUNDING]
        behind = [plane for plane, turn in zip(planes, turns, strict=True) if turn > np.pi + _ROUNDING]
        graze = self._graze(solid)
        before, after = self._halves(solid.manifold(self.origin), *planes[0], graze)
        return self._parts([*self._between(after, ahead, graze), *self._between(before, behind, graze)])

    def box(self, solid: Solid, bounds: Floats) -> tuple[list[Solid], list[Solid]]:
        """Return the parts inside and outside the least and greatest coordinates (3, 2)."""
        inside, outside = [solid], []
        for axis, (low, high) in enumerate(bounds):
            parts = [part for whole in inside for part in self.slabs(whole, axis, (low, high))]
            inside = [part for part in parts if low <= part.centroid[axis] <= high]
            outside += [part for part in parts if part not in inside]
        return inside, outside

    def column(self, solid: Solid, floor: Floats) -> tuple[list[Solid], list[Solid]]:
        """Return the parts above some polygons (polygons, vertices, 3) that look up, and the other parts."""
        low, high = floor.min(axis=(0, 1)), floor.max(axis=(0, 1))
        least, most = solid.points.min(axis=0), solid.points.max(axis=0)
        if (low >= most).any() or (high[:2] <= least[:2]).any():
            return [], [solid]
        plan = CrossSection(list(floor[..., :2] - self.origin[:2])).offset(4 * _KERF * self.resolution)
        prism = plan.simplify(_KERF * self.resolution).extrude(2 * (most[2] - low[2]) + self.resolution)
        prism = prism.translate((0, 0, low[2] - self.origin[2] - self.resolution))
        above, rest = solid.manifold(self.origin).split(prism)
        return self._parts([above]), self._parts([rest])

    def without(self, solid: Solid, other: Solid, depth: float) -> list[Solid]:
        """Take another solid out of one, if they overlap by more than about `depth` in m."""
        common, rest = solid.manifold(self.origin).split(other.manifold(self.origin))
        return self._parts([rest]) if 2 * common.volume() > depth * common.surface_area() > 0 else [solid]

    def _between(
        self, body: Manifold, planes: Sequence[tuple[Floats, float]], graze: float
    ) -> Iterator[Manifold]:
        """Yield the parts between planes that do not cross within the body, by halving their number."""
        if body.is_empty() or not planes:
            yield body
            return
        middle = len(planes) // 2
        before, after = self._halves(body, *planes[middle], graze)
        yield from self._between(before, planes[:middle], graze)
        yield from self._between(after, planes[middle + 1 :], graze)

    def _halves(self, body: Manifold, normal: Floats, at: float, graze: float) -> tuple[Manifold, Manifold]:
        heights, kerf = body.to_mesh64().vert_properties @ normal - at, _KERF * self.resolution
        if heights.max() <= graze:
            return body, Manifold()
        if heights.min() >= -graze:
            return Manifold(), body
        return body.trim_by_plane(tuple(-normal), kerf - at), body.trim_by_plane(tuple(normal), at + kerf)

    def _graze(self, solid: Solid) -> float:
        return max(self.resolution, min(_GRAZING[0], _GRAZING[1] * solid.thickness))

    def _parts(self, bodies: Iterator[Manifold] | list[Manifold]) -> list[Solid]:
        return [part for body in bodies for part in solids_of(body, self.origin, self.resolution)]
