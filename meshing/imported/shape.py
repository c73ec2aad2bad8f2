"""The measures of a model that are known before it is meshed, and the mesh that they suggest."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from meshing.parametric.estimate import PER_CUBE, PER_FACE_SQUARE, PER_PLANE_SQUARE
from meshing.sizes import GROWTH, lengths, size_at
from meshing.triangles import area_vectors, creases
from structural.arrays import Floats, Indices

SHARP = math.radians(20)
"""The least angle between the normals of two faces at which cells are refined."""

_LEVEL = 1e-6  # of the model's size: heights that differ by less are the same
_CUBES = 300  # of the default size, in a compact solid
_USUAL_NODES = 200_000  # beyond which the default size grows


class Sizes(NamedTuple):
    """Cell sizes in m, in the interior and at sharp edges, and the cells to a full circle of curvature."""

    size: float
    edge_size: float
    curvature: float

    @property
    def least(self) -> float:
        """The size in m below which curvature refines no further."""
        return self.edge_size / 25


@dataclass(frozen=True, eq=False)
class Shape:
    """A model's measures in metres."""

    bounds: Floats  # (2, 3): the least and the greatest coordinates
    volume: float
    area: float
    edge_length: float  # of all sharp edges
    levels: Floats  # the heights of level faces, and of a solid's vertices
    summit: tuple[float, float]  # in plan, the middle of the highest face, ridge or point
    curved: Floats = field(default_factory=lambda: np.empty((0, 2)))  # each curved face's area and radius
    vertices: Floats = field(default_factory=lambda: np.empty((0, 3)))  # of the triangles that were measured

    @property
    def extent(self) -> Floats:
        """The sides of the bounding box."""
        return self.bounds[1] - self.bounds[0]

    @property
    def measures(self) -> str:
        """The extent, for a message."""
        return "{:.4g} × {:.4g} × {:.4g} m".format(*self.extent)

    def usual_size(self, edge_share: float, curvature: float) -> float:
        """Return the lesser of (V / 300)^⅓ and a wall's thickness 2 V / A, or more for an intricate solid."""
        size = min((self.volume / _CUBES) ** (1 / 3), 2 * self.volume / self.area)
        largest = self.extent.max() / 10
        while size < largest and self.nodes(Sizes(size, edge_share * size, curvature)) > _USUAL_NODES:
            size *= 1.1
        return size

    def curved_sizes(self, sizes: Sizes) -> Floats:
        """Return the size in m of the cells on each curved face."""
        return np.clip(2 * np.pi * self.curved[:, 1] / sizes.curvature, sizes.least, sizes.size)

    def nodes(self, sizes: Sizes, lifts: int = 1) -> float:
        """Return about a ∫ dV/h³ + b ∫ dA/h², as for a monument, with square edges far apart."""
        size, edge_size, _ = sizes
        reach = np.linspace(0, 3 * size + 2 * edge_size, 2000)
        cell = size_at(reach, size, edge_size)
        finer = PER_CUBE * np.pi / 2 * reach * (cell**-3 - size**-3)
        finer += 2 * PER_FACE_SQUARE * (cell**-2 - size**-2)
        edges = self.edge_length * finer.sum() * reach[1]
        areas, bent = self.curved[:, 0], self.curved_sizes(sizes)
        curves = (PER_FACE_SQUARE + PER_CUBE / (2 * GROWTH)) * areas @ (bent**-2 - size**-2)
        planes = PER_PLANE_SQUARE * (lifts - 1) * self.volume / self.extent[2] / size**2
        plain, fine = (
            math.hypot(PER_CUBE * self.volume / h**3, planes) + PER_FACE_SQUARE * self.area / h**2
            for h in (size, edge_size)
        )
        return float(min(plain + edges, fine) + curves)


def shape_of(points: Floats, triangles: Indices, volume: float) -> Shape:
    """Measure the solid of that volume which these triangles enclose, whichever way they face."""
    corners = points[triangles]
    bounds = np.array([corners.min(axis=(0, 1)), corners.max(axis=(0, 1))])
    tolerance = _LEVEL * float(np.ptp(bounds, axis=0).max())
    areas = np.linalg.norm(area_vectors(corners), axis=1)
    edges = creases(points, triangles)
    sharp = float(lengths(points[edges.ends[edges.angles > SHARP]]).sum())
    levels = np.unique(corners[np.ptp(corners[..., 2], axis=1) <= tolerance, 0, 2])
    summit = _summit(corners, areas, tolerance)
    return Shape(
        bounds, volume, float(areas.sum()), sharp, levels, summit, vertices=points[np.unique(triangles)]
    )


def _summit(corners: Floats, areas: Floats, tolerance: float) -> tuple[float, float]:
    """Return the centroid of what is highest, or its nearest piece if that is a ring or in several parts."""
    highest = corners[..., 2] >= corners[..., 2].max() - tolerance
    count = highest.sum(axis=1)
    chosen = count == count.max()
    pieces = corners[chosen][highest[chosen]].reshape(-1, count.max(), 3)[..., :2]
    centres = pieces.mean(axis=1)
    centre = np.average(
        centres, axis=0, weights={3: areas[chosen], 2: lengths(pieces[:, [0, -1]])}.get(count.max())
    )
    within = (pieces.min(axis=1) - tolerance <= centre) & (centre <= pieces.max(axis=1) + tolerance)
    if not within.all(axis=1).any():
        centre = centres[np.linalg.norm(centres - centre, axis=1).argmin()]
    x, y = centre.round(-math.floor(math.log10(tolerance))) + 0.0
    return float(x), float(y)
