"""The supports and the loads of a stage as solids to draw, each with its line in a legend."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from structural.actions import FORCES, ON_FACES, ON_NODES, Action, point_forces
from structural.arrays import Floats, Indices, Mask, Point, as_point
from structural.elements.quadrature import face_nodes
from structural.elements.tet10 import FACES
from structural.loads import Load
from structural.model import Hold
from structural.staged_model import StagedModel
from structural.states import StageState
from structural.supports import Support
from studies.io.notation import listing, shortened, significant
from studies.views import glyphs
from studies.views.glyphs import Glyph, Solid, joined, placed, tubes
from studies.views.patches import Patch, Sites, candidates, face_normals, faces_round, rim, spread
from studies.views.values import Places
from studies.views.viewpoints import DETAIL_ASPECT, Viewpoint, bounds

HIDDEN_OPACITY = 0.3
"""Of a mark that shows through the stone."""

REACH = 0.1
"""The length of the longest arrow, as a share of the diagonal of what is in view. The rest are too."""

_SUPPORT, _SUPPORT_SPACING, _LOAD_SPACING, _RIM = 0.024, 0.062, 0.105, 0.0016
_MOST_BENEATH, _MOST_BESIDE, _MOST_ARROWS, _FEW = 120, 28, 36, 9  # glyphs of one patch
_MOST_RIM, _MOST_LINES = 6000, 12
_SHORTEST, _NEGLIGIBLE = 0.35, 0.02  # of a load's longest arrow
SUPPORT_COLOURS = {"▲": "#3c3c3c", "●": "#0072B2", "⊥": "#3fa0dc", "≋": "#8c510a"}
LOAD_COLOURS = ("#E8541E", "#E7298A", "#E69F00", "#B2182B", "#C77CFF", "#000000")
_LONGEST_NAME = 28  # characters
_PARALLEL = 0.999


class Mark(NamedTuple):
    """All the glyphs of one load, of one kind of support, or of the joints that move in one way."""

    label: str
    sign: str
    colour: str
    solid: Solid
    through: Solid  # the part of it that shows faintly through the stone
    opacity: float = HIDDEN_OPACITY  # of that part


class _Bearing(NamedTuple):
    """A part of a support that is all of one kind. A strut lies along each of its `directions`."""

    kind: str
    glyph: Glyph
    name: str
    patch: Patch
    directions: tuple[Point, ...] = ()


@dataclass(frozen=True, eq=False)
class _Canvas:
    """A stage as it is seen."""

    state: StageState
    viewpoint: Viewpoint
    warp: float

    @cached_property
    def size(self) -> float:
        if detail := self.viewpoint.detail:
            return 2 * DETAIL_ASPECT * detail.reach
        return float(np.linalg.norm(np.ptp(bounds(self.state.staged.mesh), axis=0)))

    def sites(self, patch: Patch) -> Sites:
        found = candidates(self.state.staged, self.state.active, patch)
        return found.among(self.shown(found.points))

    def shown(self, points: Floats) -> Mask:
        """Those in the part that is cut away are left out, unless there are no others."""
        seen = ~self.state.is_above(points[:, 2])
        if detail := self.viewpoint.detail:
            offsets = np.abs((points - detail.centre) @ self.viewpoint.axes().T)
            depth = 0.05 if self.viewpoint.bare else 2.0
            seen &= (offsets <= detail.reach * np.array([DETAIL_ASPECT, 1, depth])).all(axis=1)
        left = seen & ~self.viewpoint.cuts_away(points, 1e-4 * self.size)
        return left if left.any() else seen

    def drawn_at(self, places: Places) -> Floats:
        moved = self.warp * self.state.field.displacement_at(*places) if self.warp else 0.0
        return places.points(self.state.staged.mesh) + moved


def stage_marks(state: StageState, viewpoint: Viewpoint, warp: float = 0.0) -> list[Mark]:
    """Return the supports of what stands, and then the loads that act on it."""
    canvas = _Canvas(state, viewpoint, warp)
    return [*_support_marks(canvas), *_load_marks(canvas)]


def legend_lines(marks: Sequence[Mark]) -> list[tuple[str, str, str]]:
    """Return the sign, the colour and the words of each line of a legend."""
    lines = [(mark.sign, mark.colour, mark.label) for mark in marks]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 1 :] = [("", "black", f"and {len(lines) - _MOST_LINES + 1} more")]
    return lines


def _support_marks(canvas: _Canvas) -> Iterator[Mark]:
    kinds: dict[tuple[str, str], dict[str, list[tuple[_Bearing, Sites]]]] = {}
    for bearing in canvas.state.staged.derived(_bearings):
        found = canvas.sites(bearing.patch)
        most = _MOST_BENEATH if _beneath(found) else _MOST_BESIDE
        if len((sites := spread(found, _SUPPORT_SPACING * canvas.size, most, inset=False)).row):
            kind = kinds.setdefault((bearing.kind, bearing.glyph.sign), {})
            kind.setdefault(bearing.name, []).append((bearing, sites))
    for (words, sign), supports in kinds.items():
        solids, hidden = [], []
        for parts in supports.values():
            solids.append(joined(*(solid for part in parts for solid in _support_solids(canvas, *part))))
            hidden += [] if any(_is_plain(sites, canvas.viewpoint) for _, sites in parts) else solids[-1:]
        names = [shortened(name, _LONGEST_NAME) for name in supports if name]
        label = f"{words}: {listing(names)}" if names else words
        yield Mark(label, sign, SUPPORT_COLOURS[sign], joined(*solids), joined(*hidden))


def _beneath(sites: Sites) -> bool:
    return bool((sites.normals[:, 2] < -0.5).all())


def _is_plain(sites: Sites, viewpoint: Viewpoint) -> bool:
    """Say whether a support is seen well enough without showing through the field."""
    return len(sites.row) > _FEW and (_beneath(sites) or (sites.normals @ viewpoint.axes()[2] > 0.1).any())


def _support_solids(canvas: _Canvas, bearing: _Bearing, sites: Sites) -> Iterator[Solid]:
    origins, sizes = canvas.drawn_at(sites.places), np.full(len(sites.row), _SUPPORT * canvas.size)
    if not bearing.directions:
        yield placed(bearing.glyph.solid, origins, sites.normals, sizes)
    middle = sites.points.mean(axis=0) if bearing.patch.on_faces else canvas.state.staged.centre
    for direction in np.array(bearing.directions):
        outwards = sites.normals @ direction
        alongside = np.abs(outwards) < 0.1
        sense = np.where(alongside, (sites.points - middle) @ direction, outwards)
        lifted = origins + 0.1 * (sizes * alongside)[:, None] * sites.normals
        yield placed(bearing.glyph.solid, lifted, np.outer(np.where(sense > 0, 1, -1), direction), sizes)


def _bearings(staged: StagedModel) -> list[_Bearing]:
    """A model without named supports, as in the folder of an earlier release, has only held components."""
    holds = (
        Hold(as_point(axis), np.flatnonzero(held))
        for axis, held in zip(np.eye(3), staged.fixed.T, strict=True)
    )
    found: list[_Bearing] = []
    for support in staged.supports or [Support("", tuple(holds))]:
        found += _held_parts(staged, support) if support.holds else []
        if springs := support.springs:
            moduli = " to ".join(
                dict.fromkeys(f"{k / 1e6:,.6g}" for k in (springs.normal.min(), springs.normal.max()))
            )
            found.append(
                _Bearing(f"springs of {moduli} MN/m³", glyphs.SPRING, support.name, Patch(springs.faces))
            )
    return found


def _held_parts(staged: StagedModel, support: Support) -> Iterator[_Bearing]:
    """Divide a support into the faces, and the nodes on none of those, that are held alike."""
    mesh, surfaces = staged.mesh, staged.surfaces
    directions = list(dict.fromkeys(hold.direction for hold in support.holds))
    held = np.zeros((len(mesh.nodes), len(directions)), dtype=bool)
    for hold in support.holds:
        held[hold.nodes, directions.index(hold.direction)] = True
    shared = np.logical_and.reduce(list(staged.fixed.T))[
        :, None
    ]  # which a foundation's sides leave to its base
    on_faces = (held | shared)[surfaces.nodes].all(axis=1) & held[surfaces.nodes[:, 3:]].any(axis=1)
    on_faces &= (held[surfaces.nodes].all(axis=1) | ~shared[surfaces.nodes].all(axis=1)) & (
        surfaces.beyond < 0
    )[:, None]
    for column, covered in enumerate(on_faces.T):
        held[surfaces.nodes[covered], column] = False
    for ways, numbers in ((on_faces, surfaces.numbers), (held, np.arange(len(held)))):
        rows = np.flatnonzero(ways.any(axis=1))
        patterns, which = np.unique(ways[rows], axis=0, return_inverse=True)
        for number, pattern in enumerate(patterns):
            patch = Patch(numbers[rows[which.ravel() == number]], ways is on_faces)
            own = tuple(direction for direction, holds in zip(directions, pattern, strict=True) if holds)
            if np.linalg.matrix_rank(np.array(own)) == 3:
                yield _Bearing("fixed", glyphs.FIXED, support.name, patch)
            elif (
                patch.on_faces
                and (np.abs(face_normals(mesh, patch.at) @ np.transpose(own)) > _PARALLEL).all()
            ):
                yield _Bearing("rollers", glyphs.ROLLER, support.name, patch)
            else:
                axes = ", ".join(_direction_text(np.array(each)).lstrip("+−") for each in own)
                yield _Bearing(f"held along {axes}", glyphs.STRUT, support.name, patch, own)


def _load_marks(canvas: _Canvas) -> Iterator[Mark]:
    """The loads that come at the end of a lift are not yet on while it rises."""
    state, staged = canvas.state, canvas.state.staged
    for number, load in enumerate(staged.loads):
        factor = state.factor(load.name)
        if not factor or not load.acts_after(state.index - (state.height is not None)):
            continue
        left = (action.within(staged.mesh, state.active).times(factor) for action in load.actions)
        if actions := [action for action in left if len(action.at)]:
            glyph = _glyph_of(actions)
            solid = joined(*(solid for action in actions for solid in _load_solids(canvas, action, glyph)))
            name = shortened(load.name, _LONGEST_NAME)
            label = f"{'' if factor == 1 else f'{factor:g} × '}{name}: {_total(state, load, actions)}"
            yield Mark(label, glyph.sign, LOAD_COLOURS[number % len(LOAD_COLOURS)], solid, solid)


def _glyph_of(actions: Sequence[Action]) -> Glyph:
    if actions[0].kind == "expansion" or not any(action.values.any() for action in actions):
        return glyphs.SPOT
    return glyphs.FORCE if actions[0].kind in FORCES else glyphs.MOVEMENT


def _load_solids(canvas: _Canvas, action: Action, glyph: Glyph) -> Iterator[Solid]:
    """A load on cells is drawn on the faces round them. Its rim is left out if it is on all the stone."""
    state, mesh = canvas.state, canvas.state.staged.mesh
    patch, values, everywhere = Patch(action.at, action.kind not in ON_NODES), action.values, False
    if action.kind not in (*ON_FACES, *ON_NODES):
        faces, rows = faces_round(mesh, action.at)
        patch, values, everywhere = Patch(faces), values[rows], len(action.at) >= state.stone.sum()
    sites = canvas.sites(patch)
    if glyph is not glyphs.SPOT:
        strengths = np.linalg.norm(_vectors(action.kind, patch, values, sites), axis=1)
        sites = sites.among(strengths > _NEGLIGIBLE * strengths.max(initial=0))
    sites = spread(sites, _LOAD_SPACING * canvas.size, _MOST_ARROWS, inset=patch.on_faces)
    origins, longest = canvas.drawn_at(sites.places), REACH * canvas.size
    if glyph is glyphs.SPOT:
        yield placed(glyph.solid, origins, sites.normals, np.full(len(origins), longest))
    else:
        yield arrows(glyph, origins, sites.normals, _vectors(action.kind, patch, values, sites), longest)
    if patch.on_faces and not everywhere and len((ends := rim(mesh, patch.at)).cell) <= 2 * _MOST_RIM:
        middles = ends.points(mesh).reshape(-1, 2, 3).mean(axis=1)
        yield tubes(canvas.drawn_at(ends).reshape(-1, 2, 3)[canvas.shown(middles)], _RIM * canvas.size)


def _vectors(kind: str, patch: Patch, values: Floats, sites: Sites) -> Floats:
    if kind != "pressure":
        return values[sites.row]
    weights = np.take_along_axis(sites.places.weights, FACES[patch.at[sites.row] % 4, :3], axis=1)
    return -(weights * values[sites.row]).sum(axis=1, keepdims=True) * sites.normals


def arrows(glyph: Glyph, origins: Floats, normals: Floats, vectors: Floats, longest: float) -> Solid:
    """An arrow that pushes ends on the stone, one that pulls starts there, and any other lies along it."""
    strengths = np.linalg.norm(vectors, axis=1)
    ways, lengths = (
        vectors / strengths[:, None],
        longest * np.maximum(strengths / strengths.max(initial=0), _SHORTEST),
    )
    outwards = np.einsum("si,si->s", ways, normals)
    alongside = np.abs(outwards) < 0.15
    ahead = lengths * np.where(alongside, 0.5, outwards > 0)
    heads = origins + ahead[:, None] * ways + (0.05 * lengths * alongside)[:, None] * normals
    return placed(glyph.solid, heads, -ways, lengths)


def _total(state: StageState, load: Load, actions: Sequence[Action]) -> str:
    """Say how much acts, which way, and between which heights."""
    staged, mesh, first = state.staged, state.staged.mesh, actions[0]
    if first.kind == "expansion":
        kelvins = first.values / staged.by_region("thermal_expansion")[mesh.region[first.at], None]
        ends = (kelvins.min(), kelvins.max()) if np.isfinite(kelvins).all() else ()
        amounts = [" to ".join(dict.fromkeys(f"{end:+z.3g}" for end in ends)) + " K"] if ends else []
    elif first.kind in FORCES:
        forces = np.concatenate([point_forces(mesh, action)[1].reshape(-1, 3) for action in actions])
        total = forces.sum(axis=0)
        balanced = np.linalg.norm(total) <= 1e-6 * np.linalg.norm(forces, axis=1).sum()
        amounts = ["no net force" if balanced else _vector_text(total, "N")]
        if first.kind == "pressure":
            peak = float(first.values.flat[np.abs(first.values).argmax()])
            amounts = [
                f"{'up to ' * bool(np.ptp(first.values))}{amount_text(peak, 'Pa')}",
                f"in all {amounts[0]}",
            ]
        if load.mass is not None:
            mass = point_forces(mesh, load.mass.within(mesh, state.active))[1][..., 2].sum() * state.factor(
                load.name
            )
            amounts.insert(
                0, f"{significant(mass / 1e3)} t" if abs(mass) >= 1e3 else f"{significant(mass)} kg"
            )
    else:
        amounts = [
            f"{significant(1e3 * np.linalg.norm(first.values[0]))} mm {way_text(first.values[0])}".strip()
        ]
    heights = np.concatenate([mesh.nodes[_nodes_of(staged, action), 2].ravel() for action in actions])
    levels = dict.fromkeys(f"{round(float(z), 2):z.10g}" for z in (heights.min(), heights.max()))
    return ", ".join([*amounts, f"at z = {' to '.join(levels)} m"]).replace("-", "−")


def _nodes_of(staged: StagedModel, action: Action) -> Indices:
    if action.kind in ON_NODES:
        return action.at
    cells = staged.mesh.cells
    return face_nodes(cells, action.at) if action.kind in ON_FACES else cells[action.at, :4]


def _vector_text(vector: Floats, unit: str) -> str:
    return f"{amount_text(float(np.linalg.norm(vector)), unit)} {way_text(vector)}"


def amount_text(value: float, unit: str) -> str:
    """Write a value in its unit, or in thousands or millions of it."""
    power = int(np.clip(np.log10(abs(value) or 1) // 3, 0, 3))
    return f"{significant(value / 1e3**power)} {['', 'k', 'M', 'G'][power]}{unit}"


def way_text(vector: Floats) -> str:
    """Say which way a vector points."""
    text = _direction_text(vector) if vector.any() else ""
    return {"+z": "up", "−z": "down", "": ""}.get(text, f"along {text}")


def _direction_text(vector: Floats) -> str:
    unit, axis = vector / np.linalg.norm(vector), int(np.abs(vector).argmax())
    if np.count_nonzero(unit.round(2)) == 1:
        return f"{'+' if unit[axis] > 0 else '−'}{'xyz'[axis]}"
    return f"({', '.join(f'{part:z.2f}' for part in unit)})"
