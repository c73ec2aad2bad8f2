"""The faces at which regions end: against the air, a support or another region."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from structural.arrays import Floats, Indices, Mask, Point, as_point
from structural.elements.quadrature import FaceRule, face_rule
from structural.elements.tet10 import FACES
from structural.mesh import Mesh

CEILING = -np.cos(np.radians(45.0))
"""A face is a ceiling if the upward part of its unit normal is less than this."""


@dataclass(frozen=True, eq=False)
class Surfaces:
    """Each face is seen from its own region, so one between two regions is here twice."""

    mesh: Mesh
    cell: Indices  # (faces,)
    side: Indices  # (faces,) the corner of the cell opposite the face
    beyond: Indices  # (faces,) the region across the face, or −1

    @cached_property
    def region(self) -> Indices:
        """Each face's own region."""
        return self.mesh.region[self.cell]

    @cached_property
    def numbers(self) -> Indices:
        """Each face as 4 × cell + side."""
        return 4 * self.cell + self.side

    @cached_property
    def nodes(self) -> Indices:
        """Each face's six nodes."""
        return self.mesh.cells[self.cell[:, None], FACES[self.side]]

    @cached_property
    def centres(self) -> Floats:
        """Each face's centroid, or if it is curved, its point at λ = (⅓, ⅓, ⅓)."""
        centres = self.mesh.nodes.take(self.nodes[:, :3].T, axis=0).mean(axis=0)
        offsets = self.mesh.nodes[self.nodes[self._curved, 3:]].mean(axis=1) - centres[self._curved]
        centres[self._curved] += 4 / 3 * offsets
        return centres

    @cached_property
    def area_vectors(self) -> Floats:
        """The integral of the outward normal over each face: if it is flat, its area times that normal."""
        a, b, c = self.mesh.nodes.take(self.nodes[:, :3].T, axis=0)
        vectors = np.cross(b - a, c - a) / 2
        vectors[self._curved] = self._curved_rule().area_vectors.sum(axis=1)
        return vectors

    @cached_property
    def areas(self) -> Floats:
        """Each face's area."""
        areas = np.linalg.norm(self.area_vectors, axis=1)
        areas[self._curved] = self._curved_rule().areas.sum(axis=1)
        return areas

    @cached_property
    def normals(self) -> Floats:
        """Each face's mean outward unit normal."""
        return self.area_vectors / np.linalg.norm(self.area_vectors, axis=1, keepdims=True)

    @property
    def upward(self) -> Floats:
        """The upward part of each face's unit normal."""
        return self.normals[:, 2]

    def centre(self, face: int | np.integer) -> Point:
        """Return one face's centroid."""
        return as_point(self.centres[face])

    def middles(self, faces: Indices) -> tuple[Indices, Floats]:
        """Return these faces' centroids as a field takes them: by cell and barycentric coordinates."""
        return self.cell[faces], (1 - np.eye(4)[self.side[faces]]) / 3

    def numbered(self, sides: Indices) -> Indices:
        """Return the number of each face that is given as 4 × cell + side, or −1 if it is within a region."""
        own = self.numbers
        found = np.searchsorted(own, sides).clip(max=len(own) - 1)
        return np.where(own[found] == sides, found, -1)

    def against(self, regions: Mask) -> Mask:
        """Mark the faces that have one of the marked regions beyond them."""
        return np.append(regions, False)[self.beyond]

    @cached_property
    def _curved(self) -> Indices:
        return np.flatnonzero(self.mesh.curved[self.cell])

    def _curved_rule(self) -> FaceRule:
        return face_rule(self.mesh.nodes[self.nodes[self._curved]])


def region_surfaces(mesh: Mesh, block: Indices | None = None) -> Surfaces:
    """Find the faces on the mesh's surface, between its regions, and between cells of different `block`."""
    beyond = np.append(mesh.region, -1)[mesh.neighbours]
    ends = beyond != mesh.region[:, None]
    cell, side = np.nonzero(ends if block is None else ends | (block[mesh.neighbours] != block[:, None]))
    return Surfaces(mesh, cell, side, beyond[cell, side])
