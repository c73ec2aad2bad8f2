"""Solids as closed triangles, and those of a file of triangles or of a volume mesh."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from manifold3d import Error, Manifold, Mesh64

from meshing.imported.surface import Surface, members
from meshing.readers.imported_mesh import ImportedMesh
from meshing.topology import components
from meshing.triangles import area_vectors, windings
from structural.arrays import Floats, Indices
from structural.coordinates import point_text
from structural.elements.curved import curved_cells
from structural.elements.faces import face_neighbours
from structural.elements.tet10 import FACES
from structural.errors import InputError

QUARTERS = np.array([(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)])
"""The four triangles of a face with six nodes."""


@dataclass(frozen=True, eq=False)
class Solid:
    """Closed triangles in metres that face out of the stone."""

    points: Floats
    triangles: Indices

    @classmethod
    def of(cls, points: Floats, triangles: Indices) -> Self:
        """Return the solid of these triangles, with only the points that they use."""
        used, own = np.unique(triangles, return_inverse=True)
        return cls(points[used], own.reshape(-1, 3))

    @cached_property
    def corners(self) -> Floats:
        """The triangles as (triangles, 3, 3)."""
        return self.points[self.triangles]

    @cached_property
    def volume(self) -> float:
        """In m³."""
        return float(self._cones.sum())

    @cached_property
    def centroid(self) -> Floats:
        """The centre of volume."""
        return self.points[0] + self._cones @ (self.corners - self.points[0]).sum(axis=1) / (4 * self.volume)

    @cached_property
    def thickness(self) -> float:
        """2 V / A in m."""
        return 2 * self.volume / float(np.linalg.norm(area_vectors(self.corners), axis=1).sum())

    def manifold(self, origin: Floats) -> Manifold:
        """Return it for booleans, measured from a point nearby so that a map's coordinates lose no digits."""
        body = Manifold(Mesh64(self.points - origin, self.triangles.astype(np.uint64)))
        if body.status() != Error.NoError:
            raise InputError(
                f"The solid near {point_text(self.centroid.round(3))} cannot be cut, since its surface is "
                "not closed. Repair it, or draw its blocks as separate solids."
            )
        return body

    @cached_property
    def _cones(self) -> Floats:
        return np.linalg.det(self.corners - self.points[0]) / 6


@dataclass(frozen=True, eq=False)
class Solids:
    """A model's solids, with the numbers of those in each group. A volume mesh has other groups too."""

    each: Sequence[Solid]
    groups: Mapping[str, Indices]
    faces: Mapping[str, Floats] = field(default_factory=dict)  # (triangles, 3, 3), facing out
    points: Mapping[str, Floats] = field(default_factory=dict)  # of all groups of nodes
    notices: tuple[str, ...] = ()
    drawn: Indices | None = None  # for each, the solid of the file, if some of those are in several parts


def solids_of(body: Manifold, origin: Floats, thinnest: float) -> list[Solid]:
    """Return the connected parts of a body that are thicker than `thinnest`, each with its cavities."""
    meshes = (shell.to_mesh64() for shell in body.decompose() if not shell.is_empty())
    shells = [Solid(mesh.vert_properties + origin, mesh.tri_verts.astype(np.int64)) for mesh in meshes]
    solids = [shell for shell in shells if shell.volume > 0 and shell.thickness > thinnest]
    for cavity in (shell for shell in shells if shell.volume < 0 and shell.thickness < -thinnest):
        around = (k for k, solid in enumerate(solids) if windings(solid.corners, cavity.points[:1])[0] > 0)
        if (k := min(around, key=lambda k: solids[k].volume, default=None)) is not None:
            triangles = np.vstack([solids[k].triangles, cavity.triangles + len(solids[k].points)])
            solids[k] = Solid(np.vstack([solids[k].points, cavity.points]), triangles)
    return solids


def surface_solids(surface: Surface) -> Solids:
    """Return each closed shell of an OBJ, STL, PLY or glTF file, in the group of its object."""
    each = [Solid.of(surface.points, surface.triangles[own]) for own in members(surface.solid)]
    groups: dict[str, list[int]] = {}
    for number, name in enumerate(surface.names):
        groups.setdefault(name, []).append(number)
    return Solids(each, {name: np.array(own) for name, own in groups.items()})


def mesh_solids(mesh: ImportedMesh) -> Solids:
    """Return a solid for each connected set of cells that are in the same groups."""
    kind = np.zeros(len(mesh.cells), dtype=np.int64)
    for cells in mesh.cell_groups.values():
        kind[cells] += kind.max() + 1
        kind = np.unique(kind, return_inverse=True)[1]
    across = face_neighbours(mesh.cells)
    inner = (across >= 0) & (kind[across] == kind[:, None])
    solid = components(np.stack([np.nonzero(inner)[0], across[inner]]), len(kind))
    cell, side = np.nonzero(~inner)
    nodes = mesh.cells[cell[:, None], FACES[side]]
    triangles = nodes[:, QUARTERS] if curved_cells(mesh.nodes, mesh.cells).any() else nodes[:, None, :3]
    each = [Solid.of(mesh.nodes, triangles[own]) for own in members(solid[cell])]
    faces = {
        name: mesh.nodes[triangles[np.isin(nodes, own).all(axis=1)].reshape(-1, 3)]
        for name, own in mesh.node_groups.items()
    }
    groups = {name: np.unique(solid[cells]) for name, cells in mesh.cell_groups.items()}
    points = {name: mesh.nodes[own] for name, own in mesh.node_groups.items()}
    return Solids(each, groups, faces, points, mesh.notices)
