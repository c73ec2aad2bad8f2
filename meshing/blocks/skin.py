"""The faces of many solids: which touch, which are in the open, and which lie in a place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from manifold3d import CrossSection, triangulate

from meshing.blocks.contacts import Overlaps, Patch, overlaps, patches
from meshing.blocks.polygons import clipped, fanned, plane_axes
from meshing.blocks.solids import Solid
from meshing.imported.surface import COPLANAR, members
from meshing.topology import components, edge_keys, raise_to_tet10
from meshing.triangles import area_vectors, creases
from structural.arrays import Floats, Indices, Mask
from structural.elements.surfaces import Surfaces
from structural.mesh import Mesh
from structural.places import Place

_NEARLY = 0.25  # of a solid's thickness: a narrower gap may have been meant for a joint
_EDGE = 10  # resolutions: a narrower patch is an edge at which wedges meet
_SCRAP = 0.01  # of a face's area, which its joints may leave open


class Fit(NamedTuple):
    """For each solid in m: how near a neighbour must come, how far their faces may then part, and its bulk.

    Those of one `whole` were cut apart, and so fit exactly.
    """

    gap: Floats
    warp: Floats
    thickness: Floats
    whole: Indices
    bend: float  # radians, within which the facets of a warped or curved joint make one patch


class Touch(NamedTuple):
    """A patch between two solids, whose normal points into the first."""

    solids: tuple[int, int]
    patch: Patch


class Faces(NamedTuple):
    """Triangles (n, 3, 3) that face out, and the solid of each."""

    corners: Floats
    solid: Indices

    def only(self, chosen: Mask | Indices) -> "Faces":
        """Return some of them."""
        return Faces(self.corners[chosen], self.solid[chosen])

    def within(self, place: Place, near: float) -> "Faces":
        """Return their parts in a plane, a half-space or a box. Of a line, that is a strip `near` it."""
        if place.normal is not None:
            sides = [(np.array(place.normal), place.offset, place.offset)]
        else:
            sides = [(axis, *bounds) for axis, bounds in zip(np.eye(3), place.bounds, strict=True)]
        faces = self
        for normal, low, high in sides:
            if low == high and place.flat_sides == 1:
                faces = faces.only((np.abs(faces.corners @ normal - low) <= near).all(axis=1))
                continue
            for sign, limit in ((sign, at) for sign, at in ((1, low), (-1, high)) if np.isfinite(at)):
                heights = sign * (faces.corners @ normal - limit) + near * (low == high)
                if low < high:
                    heights[np.abs(heights) <= near] = 0.0
                corners, source = fanned(clipped(faces.corners, heights))
                faces = Faces(corners, faces.solid[source])
        return faces


@dataclass(frozen=True, eq=False)
class Skin:
    """All the triangles of some solids, but for those that have no width at the `resolution` in m."""

    solids: Sequence[Solid]
    fit: Fit
    resolution: float

    @cached_property
    def faces(self) -> Faces:
        """Whether they touch others or not."""
        points, triangles, solid = self._mesh
        return Faces(points[triangles], solid)

    @property
    def touches(self) -> list[Touch]:
        """The patches in which solids touch."""
        return self._joints[0]

    @property
    def shared(self) -> Overlaps:
        """The polygons of those patches."""
        return self._joints[1]

    @cached_property
    def missed(self) -> Overlaps:
        """The polygons in which whole solids that do not touch face each other closely."""
        whole = self.fit.whole[self.faces.solid]
        pairs, touching = (edge_keys(*whole[each.pairs].T) for each in (self._facing, self.shared))
        found = self._facing.only(~np.isin(pairs, touching))
        return found.only(found.gaps[:, 0] > self._allowed(self.fit.gap, found))

    @cached_property
    def facet(self) -> Indices:
        """For each triangle, the number of the plane face that it is a part of."""
        points, triangles, _ = self._mesh
        edges = creases(points, triangles)
        return components(edges.sides[edges.angles < COPLANAR].T // 3, len(triangles))

    def as_surfaces(self, chosen: Indices) -> Surfaces:
        """Return some triangles as the faces of a mesh, so that "base" and "top" mean what they do there."""
        points, triangles, solid = self._mesh
        apexes = np.array([each.centroid for each in self.solids])
        cones = np.column_stack([len(points) + solid[chosen], triangles[chosen]])
        nodes, cells = raise_to_tet10(np.vstack([points, apexes]), cones)
        none = np.zeros(len(cells), dtype=np.int32)
        return Surfaces(Mesh(nodes, cells, none, ("",), (0.0,)), np.arange(len(cells)), none, none - 1)

    def open_faces(self, chosen: Mask, standing: Mask) -> Faces:
        """Return those parts of the chosen triangles of standing solids that no standing solid covers."""
        faces, shared = self.faces, self.shared
        chosen = chosen & standing[faces.solid]
        row, side = np.nonzero(chosen[shared.pairs] & standing[faces.solid[shared.pairs[:, ::-1]]])
        face, areas = shared.pairs[row, side], np.linalg.norm(area_vectors(faces.corners), axis=1)
        covered = np.bincount(face, shared.areas[row], len(chosen))
        found, covers = [faces.only(chosen & (covered == 0))], members(face)
        for k in np.flatnonzero((covered > 0) & (covered < (1 - _SCRAP) * areas)):
            rim = self.fit.gap[faces.solid[k]]
            left = _uncovered(faces.corners[k], shared.polygons[row[covers[k]]], rim)
            found.append(Faces(left, np.full(len(left), faces.solid[k])))
        return Faces(*map(np.concatenate, zip(*found, strict=True)))

    def on(self, faces: Faces, sheet: Floats) -> Faces:
        """Return the parts of some faces that lie on other triangles (n, 3, 3), which face the same way."""
        corners = np.concatenate([faces.corners, sheet[:, ::-1]])
        owner = (np.arange(len(corners)) >= len(faces.solid)).astype(int)
        found = overlaps(corners, owner, np.full(len(corners), self.resolution))
        triangles, source = fanned(found.polygons[:, ::-1])
        return Faces(triangles, faces.solid[found.pairs[source, 0]])

    @cached_property
    def _mesh(self) -> tuple[Floats, Indices, Indices]:
        starts = np.cumsum([0, *(len(each.points) for each in self.solids)])
        points = np.vstack([each.points for each in self.solids])
        triangles = np.vstack(
            [each.triangles + start for each, start in zip(self.solids, starts, strict=False)]
        )
        solid = np.repeat(np.arange(len(self.solids)), [len(each.triangles) for each in self.solids])
        corners = points[triangles]
        widths = np.linalg.norm(area_vectors(corners), axis=1)
        wide = widths > 0.1 * self.resolution * np.ptp(corners, axis=1).max(axis=1)
        return points, triangles[wide], solid[wide]

    @cached_property
    def _facing(self) -> Overlaps:
        fit, faces = self.fit, self.faces
        reach = np.maximum(fit.warp, _NEARLY * fit.thickness) * (np.ptp(fit.whole) > 0)
        rough = bool(reach.any() and fit.warp.max() > self.resolution)
        found = overlaps(faces.corners, faces.solid, reach.clip(self.resolution)[faces.solid], rough=rough)
        return found.only(np.abs(found.gaps).max(axis=1) <= self._allowed(reach, found))

    @cached_property
    def _joints(self) -> tuple[list[Touch], Overlaps]:
        near = self._facing
        near = near.only(np.abs(near.gaps).max(axis=1) <= self._allowed(self.fit.warp, near))
        gaps, solids = self._allowed(self.fit.gap, near), self.faces.solid[near.pairs]
        touches = [
            Touch(tuple(solids[patch.members[0]].tolist()), patch)
            for patch in patches(near.polygons, near.normals, near.areas, solids, self.fit.bend)
            if near.gaps[patch.members, 0].min() <= gaps[patch.members[0]]
            and patch.width > max(gaps[patch.members[0]], _EDGE * self.resolution)
        ]
        return touches, near.only(np.concatenate([solids[:0, 0], *(each.patch.members for each in touches)]))

    def _allowed(self, lengths: Floats, found: Overlaps) -> Floats:
        """Return for each overlap the lesser length of its two solids, unless they were cut apart."""
        solids = self.faces.solid[found.pairs]
        first, second = self.fit.whole[solids].T
        return np.maximum(lengths[solids].min(axis=1) * (first != second), self.resolution)


def face_patches(faces: Faces, bend: float) -> Iterator[tuple[int, Patch]]:
    """Yield the plane patches of some faces, each with its solid. Their normals point into the stone."""
    vectors = area_vectors(faces.corners)
    areas = np.linalg.norm(vectors, axis=1)
    for patch in patches(faces.corners, -vectors / areas[:, None], areas, faces.solid[:, None], bend):
        if len(patch.outline):
            yield int(faces.solid[patch.members[0]]), patch


def _uncovered(triangle: Floats, covers: Floats, rim: float) -> Floats:
    """Return the triangles of what polygons leave open of a triangle, without strips narrower than `rim`."""
    vector = area_vectors(triangle[None])[0]
    axes = plane_axes(vector / np.linalg.norm(vector))
    plans = (covers - triangle[0]) @ axes.T
    left = CrossSection([(triangle - triangle[0]) @ axes.T]) - CrossSection.non_zero(list(plans))
    wide = (part for part in left.decompose() if not part.offset(-rim / 2).is_empty())
    if not (outlines := [outline for part in wide for outline in part.to_polygons()]):
        return np.empty((0, 3, 3))
    return fanned(triangle[0] + np.vstack(outlines)[triangulate(outlines)] @ axes)[0]
