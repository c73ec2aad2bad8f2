"""The faces and the stone that a place selects, among the pieces that stand."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meshing.blocks.skin import Faces
from meshing.blocks.solids import Solid
from structural.arrays import Floats, Indices, Mask
from structural.coordinates import bounds_text
from structural.elements.surfaces import Surfaces
from structural.errors import InputError
from structural.places import Place, Written, faces_in, read_place
from structural.underside import rough_underside
from studies.cases.model.rigid.pieces import Pieces

_THIN = 10  # resolutions: half the width that stands for a plane, a line or a point within the stone


@dataclass(frozen=True, eq=False)
class StandingPieces:
    """As `structural.selection.Standing` is to cells. `within` is a second place, that limits."""

    pieces: Pieces
    active: Mask

    def place(self, on: Written) -> Place | None:
        """Return the geometry that is meant, or None for a group."""
        groups = self.pieces.groups
        return None if isinstance(on, str) and (on in groups.nodes or on in groups.cells) else read_place(on)

    def is_solid(self, on: Written) -> bool:
        """Say whether a place is a group of solids."""
        return self.pieces.in_group(on) is not None and on not in self.pieces.groups.nodes

    def faces(self, *places: Written, covered: bool = False) -> Faces:
        """Return the parts of the open faces that lie in all the places, or of the `covered` ones too."""
        skin = self.pieces.skin
        chosen = self.active[skin.faces.solid]
        for on in places:
            chosen = chosen & self._near(on)
        faces = skin.faces.only(chosen) if covered else skin.open_faces(chosen, self.active)
        for on in places:
            if (place := self.place(on)) is None and not self.is_solid(on):
                faces = skin.on(faces, self.pieces.stones.solids.faces[self._set_name(on)])
            elif place is not None and place.kind not in ("base", "top"):
                faces = faces.within(place, skin.resolution)
        return faces

    def whole_faces(self, on: Written) -> Faces:
        """Return the open plane faces that lie wholly in a box or a half-space, or else their parts."""
        skin, place = self.pieces.skin, self.place(on)
        if place is None or place.flat_sides:
            return self.faces(on)
        inside = place.holds(skin.faces.corners.reshape(-1, 3), skin.resolution).reshape(-1, 3).all(axis=1)
        faces = skin.open_faces(~np.isin(skin.facet, skin.facet[~inside]), self.active)
        return faces if len(faces.solid) else self.faces(on)

    def underside(self) -> Faces:
        """Return the open faces that look down and stay near the bottom of the model."""
        return self.pieces.skin.open_faces(self._marked(rough_underside(self._surfaces)), self.active)

    def parts(self, *places: Written) -> list[tuple[int, Solid]]:
        """Return the stone that lies in all the places, each part with the number of its piece."""
        pieces, saw = self.pieces, self.pieces.stones.saw
        found = [(k, pieces.each[k].solid) for k in np.flatnonzero(self.active).tolist()]
        for on in places:
            if (group := pieces.in_group(on)) is not None:
                found = [(k, solid) for k, solid in found if group[k]]
            elif (bounds := pieces.bounds(on)) is not None:
                bounds += np.outer(bounds[:, 0] == bounds[:, 1], (-_THIN, _THIN)) * saw.resolution
                found = [(k, part) for k, solid in found for part in saw.box(solid, bounds)[0]]
            else:
                return []
        return found

    def nodes(self, on: Written, *limits: Written) -> tuple[Indices, Floats]:
        """Return the nodes of a volume mesh's group, and before them the nearest piece to each."""
        from trimesh.triangles import closest_point

        if not (isinstance(on, str) and on in self.pieces.groups.nodes):
            return np.empty(0, dtype=np.int64), np.empty((0, 3))
        skin, points = self.pieces.skin, self.pieces.stones.solids.points[self._set_name(on)]
        for place in filter(None, map(self.place, limits)):
            points = points[place.holds(points, skin.resolution)]
        corners, solid = skin.faces.only(self.active[skin.faces.solid])
        gaps = (closest_point(corners, np.tile(point, (len(solid), 1))) - point for point in points)
        return solid[[np.linalg.norm(gap, axis=1).argmin() for gap in gaps]], points

    def nothing_in(self, places: Sequence[Written], role: str, part: str) -> InputError:
        """Return the refusal of places in which no `part` lies."""
        corners = self.pieces.skin.faces.corners[self._triangles]
        if not len(corners):
            return InputError("No block stands yet. Name a later stage.")
        texts = (f'"{on}"' if (place := self.place(on)) is None else place.text for on in places)
        cure = "Move or widen it" + ("" if self.active.all() else ", or name another stage")
        return InputError(
            f"No {part} lies in the {role} {' within '.join(texts)}. {cure}. What stands reaches over "
            f"{bounds_text(corners.min(axis=(0, 1)).round(4), corners.max(axis=(0, 1)).round(4))}."
        )

    def _near(self, on: Written) -> Mask:
        """Mark the triangles that may have a part in a place."""
        skin, place = self.pieces.skin, self.place(on)
        if place is None:
            group = self.pieces.in_group(on) if self.is_solid(on) else None
            return (self.active if group is None else group)[skin.faces.solid]
        if place.kind in ("base", "top"):
            return self._marked(faces_in(self._surfaces, place) if self.active.any() else self.active[:0])
        corners, (low, high), near = skin.faces.corners, np.transpose(place.bounds), skin.resolution
        return ((corners.max(axis=1) >= low - near) & (corners.min(axis=1) <= high + near)).all(axis=1)

    def _set_name(self, on: Written) -> str:
        return list(self.pieces.stones.solids.points)[self.pieces.groups.nodes[str(on)][0]]

    @cached_property
    def _triangles(self) -> Indices:
        return np.flatnonzero(self.active[self.pieces.skin.faces.solid])

    @cached_property
    def _surfaces(self) -> Surfaces:
        return self.pieces.skin.as_surfaces(self._triangles)

    def _marked(self, chosen: Mask) -> Mask:
        return np.isin(np.arange(len(self.pieces.skin.faces.solid)), self._triangles[chosen])
