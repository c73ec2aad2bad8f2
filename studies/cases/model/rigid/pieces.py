"""A case's solids cut wherever a joint, a lift or a removal passes. Bonded pieces make up a block."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from meshing.blocks.skin import Fit, Skin
from meshing.blocks.solids import Solid
from meshing.imported.cad_solids import USUAL_TOLERANCE
from meshing.imported.surface import COPLANAR, Surface, members
from structural.arrays import Floats, Indices, Mask
from structural.errors import InputError
from structural.materials import Material
from structural.places import Written, read_place
from structural.selection import Groups
from studies.cases import Case
from studies.cases.faults import Fault
from studies.cases.model.blocks import JointCuts
from studies.cases.model.rigid.stones import Stones

_WARP = 0.1  # of a solid's thickness 2 V / A: how far the faces of a rough joint may part or overlap
_WARPED, _CURVED = np.radians([12.0, 4.0])  # within which the facets of a joint make one plane patch
_UPWARD = 0.02  # the upward part of the normal of a face that carries fill
_SAME = 1e-6  # of a volume


@dataclass(frozen=True, eq=False)
class Piece:
    """A connected part of the solid numbered `whole`."""

    solid: Solid
    whole: int
    on: "Piece | None" = None  # under a column of fill


@dataclass(frozen=True, eq=False)
class Pieces:
    """All the pieces of a case's stones. `groups` number the solids and the file's groups of nodes."""

    case: Case
    stones: Stones
    groups: Groups
    each: Sequence[Piece]

    @cached_property
    def whole(self) -> Indices:
        """The solid of each piece."""
        return np.array([piece.whole for piece in self.each])

    @cached_property
    def materials(self) -> list[Material]:
        """The stone of each piece."""
        return [self.stones.materials[piece.whole] for piece in self.each]

    @cached_property
    def roles(self) -> np.ndarray:
        """For each piece "ground", or else its material's role."""
        ground = (self.stones.ground[piece.whole] is not None for piece in self.each)
        return np.where(list(ground), "ground", [stone.role for stone in self.materials])

    @cached_property
    def centroids(self) -> Floats:
        """Those of the pieces."""
        return np.array([piece.solid.centroid for piece in self.each])

    @cached_property
    def masses(self) -> Floats:
        """Those of the pieces, in kg."""
        return np.array([p.solid.volume * m.density for p, m in zip(self.each, self.materials, strict=True)])

    @cached_property
    def bearer(self) -> Indices:
        """The piece that takes the loads on each: itself, or the one under a column of fill."""
        number = {piece: k for k, piece in enumerate(self.each)}
        return np.array([number[piece.on or piece] for piece in self.each])

    @cached_property
    def skin(self) -> Skin:
        """Their faces. Only triangles from a file need a tolerance: all other solids share their faces."""
        resolution, given = self.stones.saw.resolution, self.case.mesh.tolerance
        thickness = np.array([solid.thickness for solid in self.stones.solids.each])[self.whole]
        gap = warp = np.full(len(thickness), resolution)
        if _is_surface(self.case) and given != 0:
            if given is not None and given >= thickness.min():
                fault = (
                    f"would swallow a solid whose thickness 2 V / A is {thickness.min():.3g} m. Give little "
                    'more than the widest joint, as in "2 mm".'
                )
                raise InputError(str(Fault("mesh.tolerance", given, fault)))
            gap = np.maximum(given or np.minimum(USUAL_TOLERANCE, _WARP * thickness), gap)
            warp = np.maximum(gap, _WARP * thickness)
        bend = _WARPED if _is_surface(self.case) else _CURVED if self.case.mesh.file else COPLANAR
        fit = Fit(gap, warp, thickness, self.whole, bend)
        return Skin([piece.solid for piece in self.each], fit, resolution)

    def cut(self, chosen: Mask, saw: Callable[[Solid], Sequence[Solid]]) -> "Pieces":
        """Return them with the chosen ones cut."""
        parts = (
            saw(each.solid) if cut else [each.solid] for each, cut in zip(self.each, chosen, strict=True)
        )
        each = [Piece(part, old.whole) for old, own in zip(self.each, parts, strict=True) for part in own]
        return replace(self, each=each)

    def in_group(self, on: Written) -> Mask | None:
        """Mark the pieces of a group of solids, if the place is one."""
        named = self.groups.cells.get(on) if isinstance(on, str) else None
        return None if named is None else np.isin(self.whole, named)

    def bounds(self, on: Written) -> Floats | None:
        """Return the least and greatest coordinates (3, 2) of a place that is a box or a half-space."""
        if isinstance(on, str) and (on in self.groups.cells or on in self.groups.nodes):
            return None
        place = read_place(on)
        return np.array(place.bounds) if place.kind in ("box", "half-space") else None

    def holding(self, on: Written, points: Floats) -> Mask:
        """Mark the pieces that are in a group, or whose one of the `points` is in a box or a half-space."""
        if (group := self.in_group(on)) is not None:
            return group
        if (bounds := self.bounds(on)) is None:
            return np.zeros(len(points), dtype=bool)
        return np.all((bounds[:, 0] <= points) & (points <= bounds[:, 1]), axis=1)


def whole_pieces(case: Case, stones: Stones, groups: Groups, notices: list[str]) -> Pieces:
    """Return each solid as a piece. Of two that overlap by more than a rough joint, the later is cut."""
    solids = stones.solids.each
    each = [Piece(solid, number) for number, solid in enumerate(solids)]
    if not _is_surface(case) or sum(s.volume for s in solids) <= (1 + _SAME) * case.source.shape.volume:
        return Pieces(case, stones, groups, each)
    low, high = (np.array([end(solid.points, axis=0) for solid in solids]) for end in (np.min, np.max))
    depths = np.maximum(_WARP * np.array([solid.thickness for solid in solids]), case.mesh.tolerance or 0)
    each = []
    for number, solid in enumerate(solids):
        parts, depth = [solid], np.minimum(depths, depths[number]) / 2
        common = (np.minimum(high, high[number]) - np.maximum(low, low[number])).min(axis=1)
        for other in np.flatnonzero((common > depth)[:number]).tolist():
            parts = [left for part in parts for left in stones.saw.without(part, solids[other], depth[other])]
        each += [Piece(part, number) for part in parts]
    if (taken := sum(s.volume for s in solids) - sum(piece.solid.volume for piece in each)) > 0:
        notices.append(f"Solids run into each other by {taken:.4g} m³, which goes to the first in the file.")
    return Pieces(case, stones, groups, each)


def with_cuts(pieces: Pieces, cuts: JointCuts, laid_whole: Callable[[Pieces], Mask]) -> Pieces:
    """Cut the masonry at its joints, what is not laid whole where lifts end, and all round each removal."""
    stones, saw = pieces.stones, pieces.stones.saw
    if (fan := cuts.fan) is not None:
        pieces = pieces.cut(pieces.roles == "masonry", lambda solid: saw.sectors(solid, fan))
    levels = sorted((*cuts.beds, *cuts.lift_ends))
    pieces = pieces.cut(pieces.roles == "masonry", lambda solid: saw.slabs(solid, 2, levels))
    if stones.stage is None:
        rising = np.isin(pieces.roles, ("masonry", "fill")) & ~laid_whole(pieces)
        pieces = pieces.cut(rising, lambda solid: saw.slabs(solid, 2, stones.planes))
    for removal in pieces.case.removals:
        for place in (each for each in (removal.what, removal.within) if each is not None):
            if (bounds := pieces.bounds(place)) is not None:
                pieces = _round_box(pieces, bounds)
    return _in_columns(pieces) if (pieces.roles == "fill").any() else pieces


def _round_box(pieces: Pieces, bounds: Floats) -> Pieces:
    def parts(solid: Solid) -> list[Solid]:
        inside, outside = pieces.stones.saw.box(solid, bounds)
        return inside + outside if inside else [solid]

    return pieces.cut(pieces.roles != "ground", parts)


def _in_columns(pieces: Pieces) -> Pieces:
    """Divide the fill into the column over each piece that it rests on, the highest first, and the rest."""
    shared, fill = pieces.skin.shared, pieces.roles == "fill"
    pairs = pieces.skin.faces.solid[shared.pairs]
    row, side = np.nonzero(fill[pairs] & ~fill[pairs[:, ::-1]])
    upward = shared.normals[row, 2] * (1 - 2 * side) > _UPWARD
    row, side = row[upward], side[upward]
    polygons = np.where(side[:, None, None], shared.polygons[row, ::-1], shared.polygons[row])
    floors = [(k, polygons[own]) for k, own in enumerate(members(pairs[row, 1 - side])) if len(own)]
    left = [pieces.each[k] for k in np.flatnonzero(fill).tolist()]
    each = [pieces.each[k] for k in np.flatnonzero(~fill).tolist()]
    for under, floor in sorted(floors, key=lambda found: -found[1][..., 2].min()):
        halves = [(piece.whole, *pieces.stones.saw.column(piece.solid, floor)) for piece in left]
        each += [Piece(part, whole, pieces.each[under]) for whole, above, _ in halves for part in above]
        left = [Piece(part, whole) for whole, _, rest in halves for part in rest]
    return replace(pieces, each=each + left)


def _is_surface(case: Case) -> bool:
    return case.mesh.file is not None and isinstance(case.source.model, Surface)
