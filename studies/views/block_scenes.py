"""A collapse as a scene, for the same pictures, window, page and film as a run's."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pyvista as pv
from scipy.spatial import KDTree

from structural.arrays import Floats, Indices, Mask
from structural.errors import InputError
from structural.rigid.assembly import GROUND, LimitState
from studies.io.names import stage_index
from studies.io.notation import listing, shortened
from studies.results.limits import Limits
from studies.views import glyphs
from studies.views.blocks import elevation_side, shapes_of
from studies.views.glyphs import Solid, joined, placed, tubes
from studies.views.limits import (
    LINE_COLOURS,
    MECHANISM,
    MOTION_COLOURS,
    Break,
    Shown,
    acting,
    breaks,
    pulls,
    shown_of,
    thrust,
    velocities,
)
from studies.views.marks import LOAD_COLOURS, REACH, SUPPORT_COLOURS, Mark, amount_text, arrows
from studies.views.mode_scenes import ModeScene, ModeShot
from studies.views.quantities import MOVEMENT, plain_name
from studies.views.scenes import Scene
from studies.views.shots import Look, Shot, exaggeration
from studies.views.surfaces import set_lines
from studies.views.viewpoints import VIEWS, Frame, Viewpoint, frame_round, is_thin, section_plane, view_within

_NOTHING = joined()
_LINE, _SUPPORT = 0.0022, 0.024  # of the model's diagonal
_FEW, _MOST_SUPPORTS, _MOST_ARROWS = 60, 120, 36
_VIEWS = ("cutaway", "whole", "axis", "underside")


class BlockScene:
    """The stages of a collapse, and after them its limit and its least and greatest thrust."""

    courses: Sequence[NoReturn] = ()
    counted, noun = "{:.0f}", "stage"

    def __init__(self, limits: Limits) -> None:
        self.limits, self.title, self.shapes = limits, limits.title, shapes_of(limits.assembly)
        self.bounds, self.side = self.shapes.bounds, elevation_side(self.shapes, limits)
        stages = {
            state.stage: shown
            for state in limits.stages
            for shown in list(shown_of(limits.alone(state)).values())[:1]
        }
        self._shots: dict[Any, BlockShot] = {key: BlockShot(self, key, each) for key, each in stages.items()}
        self._kinds: dict[str, int | str] = {}
        for kind, shown in shown_of(limits).items():
            same = stages.get(shown.state.stage)
            self._kinds[kind] = (
                shown.state.stage
                if same and same.kind == kind and not (shown.at_limit or shown.combination)
                else kind
            )
            self._shots.setdefault(self._kinds[kind], BlockShot(self, kind, shown))
        self.moments: list[int | str] = list(self._shots)
        if not self._kinds:
            raise InputError(f"The collapse of {self.title} has neither forces nor a mechanism to draw.")

    def index(self, name: int | str | None = None) -> int | str:
        """Return the moment of a kind, or of a stage by name or number. By default it is the mechanism."""
        if name is None:
            return next(iter(self._kinds.values()))
        stages = self.limits.assembly.stages
        for kind, moment in self._kinds.items():
            if name not in stages and plain_name(str(name)) in (plain_name(kind), kind.split()[0]):
                return moment
        others = f"Or give --stage one of {', '.join(kind.split()[0] for kind in self._kinds)}."
        try:
            index = stage_index(stages, name)
        except InputError as error:
            raise InputError(f"{error} {others}") from None
        if index not in self._shots:
            raise InputError(f"This collapse has nothing to draw of {stages[index]}. Name another. {others}")
        return index

    def shot(self, moment: Any) -> "BlockShot":
        """Return one of the `moments`."""
        return self._shots[moment]

    def look(
        self,
        view: str = "cutaway",
        section: str | None = None,
        *,
        warp: float | str = 0,
        marks: bool = True,
        moment: Any = None,
    ) -> Look:
        """Check a user's choices. A `warp` of 1, which is the default, moves the blocks enough to be seen."""
        if view not in _VIEWS:
            raise InputError(f"{view!r} is not a view of blocks. Use one of {', '.join(_VIEWS)}.")
        factor = 1.0 if warp == "auto" else exaggeration(warp) or 1.0
        forces = moment is not None and not self.shot(moment).moves
        if forces and view == "cutaway" and section is None and self.side is None and self._is_closed():
            return Look(MOVEMENT, (0.0, 1.0), self._far_half(), warp=factor, marks=marks)
        return Look(MOVEMENT, (0.0, 1.0), self._viewpoint(view, section), warp=factor, marks=marks)

    def named_view(self, name: str, look: Look, moment: Any) -> Viewpoint:
        """Return where a named view is seen from. The cutaway and those of a monument show the whole."""
        return self._viewpoint(name if name in _VIEWS else "whole", None)

    def usual_cut(self) -> Viewpoint:
        """Return the view without the south-east quarter."""
        return view_within(self.bounds)

    def frame(self, viewpoint: Viewpoint, *also: Floats) -> Frame:
        """Return the frame that holds at rest all that is not cut away, and `also` these points."""
        left = self.shapes.points[~viewpoint.cuts_away(self.shapes.points, 1e-4 * self.shapes.size)]
        return frame_round(viewpoint, left if len(left) else self.shapes.points, *also)

    def fields(self, look: Look) -> dict[str, Look]:
        """Return the one field that blocks have."""
        return {look.field.name: look}

    def furthest(self, look: Look) -> list[Floats]:
        """Return the points to which the blocks move."""
        return [self.shapes.points + look.warp * shot.movement for shot in self._shots.values() if shot.moves]

    def every_mark(self, look: Look) -> list[list[Mark]]:
        """Return the marks of each state."""
        return [shot.marks(look) for shot in self._shots.values()]

    def visible_warp(self) -> float:
        """Return the factor at which the mechanism is drawn by default."""
        return 1.0

    def film(self, *_: object) -> list[Any]:
        """Return the stages."""
        if len(stages := [each for each in self.moments if isinstance(each, int)]) < 2:
            raise InputError(
                "These forces have neither a mechanism nor stages to film. Draw them with --png, "
                "or film the mechanism of seked collapse with --push or --load."
            )
        return stages

    def _viewpoint(self, view: str, section: str | None) -> Viewpoint:
        if view in ("cutaway", "axis") and section is None and self.side is not None:
            return Viewpoint(self.side)
        if view == "cutaway" and section is None:
            return Viewpoint(self._best_side())
        return view_within(self.bounds, view, section)

    def _is_closed(self) -> bool:
        """Say whether it stands on a ring, with a support in every direction from its middle."""
        feet = [each.outline for each in self.limits.assembly.contacts if each.blocks[1] == GROUND]
        x, y, _ = (np.concatenate([np.empty((0, 3)), *feet]) - self.bounds.mean(axis=0)).T
        return not is_thin(self.bounds) and len(np.unique(np.arctan2(y, x) // (np.pi / 6) % 12)) == 12

    def _far_half(self) -> Viewpoint:
        """Forces are drawn through the stone, so those of a dome's near half would hide the others."""
        x, y, _ = np.abs(self.limits.push or (1, 0, 0))
        towards = (0.25, -0.9, 0.35) if x >= y else (0.9, -0.25, 0.35)
        return Viewpoint(towards, (section_plane(self.bounds, "y" if x >= y else "x", towards),))

    def _best_side(self) -> Any:
        """Of the four corners, choose the usual one unless the blocks that move lie behind the rest."""
        x, y, up = VIEWS["whole"]
        speeds = np.linalg.norm(self.shot(self.index()).movement, axis=1)
        if not speeds.any():
            return x, y, up
        offset = np.average(self.shapes.points, axis=0, weights=speeds) - self.bounds.mean(axis=0)
        east, north, _ = np.where(np.abs(offset) > 0.08 * self.shapes.size, offset, (x, y, 0))
        return math.copysign(x, east), math.copysign(y, north), up


@dataclass(frozen=True, eq=False)
class BlockShot:
    """One state of a collapse."""

    scene: BlockScene
    moment: int | str
    shown: Shown
    course = None
    names = ()
    coarse = vibrates = False

    @property
    def title(self) -> str:
        """The case's name."""
        return self.scene.title

    @property
    def step(self) -> int | str:
        """Its place among the scene's moments."""
        return self.moment

    @property
    def state(self) -> LimitState:
        """What is shown."""
        return self.shown.state

    @property
    def label(self) -> str:
        """What is shown, and at what factor."""
        return ": ".join(filter(None, [self.shown.caption, self.shown.action]))

    @property
    def moves(self) -> bool:
        """Whether it is a mechanism, which a viewer sets swinging."""
        return self.shown.kind == MECHANISM

    @cached_property
    def motions(self) -> Floats:
        """Each block's movement (blocks, 6) as it is drawn. Forces are drawn on the blocks at rest."""
        if not self.moves or self.state.motions is None:
            return np.zeros((len(self.scene.limits.assembly.blocks), 6))
        return self.scene.shapes.visible(self.state.motions, self.state.stage)

    @cached_property
    def movement(self) -> Floats:
        """That of each point of the blocks."""
        return self.scene.shapes.movement(self.motions)

    def own(self, look: Look) -> Look:
        """Return the look in which it is drawn."""
        return look

    def frame(self, viewpoint: Viewpoint, *also: Floats) -> Frame:
        """Return the scene's frame."""
        return self.scene.frame(viewpoint, *also)

    def surface(self, look: Look, fields: Any = None) -> pv.PolyData:
        """Return the blocks that stand. A cut takes away whole blocks."""
        shapes, kept = self.scene.shapes, self._kept(look.viewpoint)[self.scene.shapes.owner]
        if not kept.any():
            return pv.PolyData()
        numbers, speeds = np.cumsum(kept) - 1, np.linalg.norm(self.movement, axis=1)
        triangles: Any = numbers[shapes.triangles[kept[shapes.triangles[:, 0]]]]
        moved = shapes.points + look.swing * look.warp * self.movement
        surface = pv.PolyData.from_regular_faces(moved[kept], triangles)
        surface.point_data[MOVEMENT.name] = (speeds[kept] / (speeds.max() or 1.0)).astype(np.float32)
        surface.cell_data["cell"] = shapes.owner[kept][triangles[:, 0]]
        set_lines(surface, "joints", numbers[shapes.edges[kept[shapes.edges[:, 0]]]])
        return surface

    def parts(self, surface: pv.PolyData) -> Indices:
        """Return for each triangle the part in which a page stores it: there is one."""
        return np.zeros(surface.n_cells, dtype=int)

    def has_scale(self) -> bool:
        """Say whether the colours mean anything."""
        return self.moves

    def marks(self, look: Look) -> list[Mark]:
        """Return the supports and the loads if the look asks for them, and the joints or the forces."""
        kept = np.append(self._kept(look.viewpoint), False)
        found = [*self._supports(kept), *self._loads(look, kept)] if look.marks else []
        if self.moves:
            return [*found, *self._breaks(look, kept), *self._rest(kept)]
        return [*found, *self._forces(look.viewpoint)]

    def notes(self, look: Look, surface: pv.PolyData | None = None) -> list[str]:
        """Return what a reader must know beyond the label."""
        count = self.scene.limits.assembly.standing(self.state.stage).sum()
        notes = [f"{count:,} rigid block{'s' * int(count != 1)}", *self.shown.caveats]
        return [*notes, *(["whole blocks are cut away"] if look.viewpoint.cut else [])]

    def marked_point(self, look: Look) -> None:
        """No block is ringed."""

    def reading(self, look: Look, surface: pv.PolyData, triangle: int, weights: Floats) -> tuple[str, Floats]:
        """Describe the block that is drawn at a place on a triangle, and return that point."""
        block = self.scene.limits.assembly.blocks[surface.cell_data["cell"][triangle]]
        weight = amount_text(block.mass * self.scene.limits.assembly.gravity, "N")
        return f"{block.name}\nweighs {weight}", weights @ surface.points[surface.regular_faces[triangle]]

    @cached_property
    def _broken(self) -> list[Break]:
        return breaks(self.scene.limits.assembly, self.state)

    def _kept(self, viewpoint: Viewpoint) -> Mask:
        assembly = self.scene.limits.assembly
        centroids = np.array([block.centroid for block in assembly.blocks])
        cut = viewpoint.cuts_away(centroids, 1e-4 * self.scene.shapes.size)
        return assembly.standing(self.state.stage) & ~cut

    def _supports(self, kept: Mask) -> Iterator[Mark]:
        contacts = [each for _, each in acting(self.scene.limits.assembly, self.state.stage)]
        grounded = [each for each in contacts if each.blocks[1] == GROUND and kept[each.blocks[0]]]
        for words, glyph, joint in (("ground", glyphs.FIXED, True), ("held", glyphs.ROLLER, False)):
            if own := [each for each in grounded if (each.law is not None) == joint]:
                names = list(dict.fromkeys(shortened(each.support, 28) for each in own if each.support))
                own = own[:: len(own) // _MOST_SUPPORTS + 1]
                origins = np.array([each.outline.mean(axis=0) for each in own])
                sizes = np.full(len(own), _SUPPORT * self.scene.shapes.size)
                solid = placed(glyph.solid, origins, -np.array([each.normal for each in own]), sizes)
                label = f"{words}: {listing(names)}" if names else words
                yield Mark(label, glyph.sign, SUPPORT_COLOURS[glyph.sign], solid, _NOTHING)

    def _loads(self, look: Look, kept: Mask) -> Iterator[Mark]:
        limits, shapes = self.scene.limits, self.scene.shapes
        longest = REACH * shapes.size
        for number, pull in enumerate(pulls(self.shown, _MOST_ARROWS)):
            heads = [self._moved(look, *each) for each in zip(pull.blocks, pull.points, strict=True)]
            facing = -pull.forces / np.linalg.norm(pull.forces, axis=1, keepdims=True)
            solid = arrows(glyphs.FORCE, np.array(heads), facing, pull.forces, longest)
            yield Mark(pull.label, "→", LOAD_COLOURS[(number + 3) % len(LOAD_COLOURS)], solid, solid)
        if limits.push is not None and self.shown.at_limit:
            way, head = np.array([limits.push]), self.scene.bounds.mean(axis=0)
            head[2] = self.scene.bounds[1, 2] + 0.06 * shapes.size
            solid = placed(glyphs.FORCE.solid, head + 0.8 * longest * way, -way, np.array([1.6 * longest]))
            yield Mark(f"push: {self.shown.action}", "→", "#000000", solid, solid)

    def _moved(self, look: Look, block: int, points: Floats) -> Floats:
        moves = velocities(self.scene.limits.assembly, self.motions, block, points)
        return points + look.swing * look.warp * moves

    def _breaks(self, look: Look, kept: Mask) -> Iterator[Mark]:
        radius = _LINE * self.scene.shapes.size * np.clip(math.sqrt(_FEW / (len(self._broken) or 1)), 0.4, 1)
        for motion, colour in MOTION_COLOURS.items():
            own = [each for each in self._broken if each.motion == motion]
            rings = [
                self._moved(look, each.contact.blocks[0], each.points)
                for each in own
                if kept[list(each.contact.blocks)].any()
            ]
            if own:
                hinge = motion == "hinge"
                solid = _rings(rings, radius * (1.6 if hinge else 1.0), ended=hinge and len(own) < _FEW)
                count = len({(*sorted(each.contact.blocks), each.contact.support) for each in own})
                words = f"{count:,} {'hinge' if hinge else f'{motion} joint'}{'s' * (count > 1)}"
                yield Mark(words, "●" if hinge else "□", colour, solid, solid if count < _FEW else _NOTHING)

    def _rest(self, kept: Mask) -> Iterator[Mark]:
        """Of many blocks, only those edges are drawn that lie on no joint between them."""
        shapes, speeds = self.scene.shapes, np.linalg.norm(self.movement, axis=1)
        moving = np.unique(shapes.owner[(speeds > 0.02 * speeds.max()) & kept[shapes.owner]])
        ends = shapes.points[shapes.edges[np.isin(shapes.owner[shapes.edges[:, 0]], moving)]]
        if len(moving) > _FEW // 2:
            ends = ends[~self._on_joints(ends.mean(axis=1))]
        if len(ends):
            yield Mark("at rest", "─", "#8a8a8a", tubes(ends, 0.3 * _LINE * shapes.size), _NOTHING)

    def _on_joints(self, points: Floats) -> Mask:
        contacts = acting(self.scene.limits.assembly, self.state.stage)
        outlines = [each.outline for _, each in contacts if each.blocks[1] != GROUND]
        if not outlines:
            return np.zeros(len(points), dtype=bool)
        boxes, slack = (
            np.array([(o.min(axis=0), o.max(axis=0)) for o in outlines]),
            1e-4 * self.scene.shapes.size,
        )
        near = KDTree(boxes.mean(axis=1)).query(points, k=list(range(1, min(8, len(boxes)) + 1)))[1]
        inside = (boxes[near, 0] - slack <= points[:, None]) & (points[:, None] <= boxes[near, 1] + slack)
        return inside.all(axis=2).any(axis=1)

    def _forces(self, viewpoint: Viewpoint) -> Iterator[Mark]:
        """They lie within the stone, so they are drawn through it."""
        found, size = thrust(self.scene.limits.assembly, self.state), self.scene.shapes.size
        colour, slack = LINE_COLOURS[self.shown.kind], 1e-4 * size
        thin = _LINE * size * np.clip(math.sqrt(2 * _FEW / (len(found.points) or 1)), 0.45, 1)
        if len(links := found.links[~viewpoint.cuts_away(found.links.mean(axis=1), slack)]):
            solid = tubes(links[np.ptp(links, axis=1).any(axis=1)], thin)
            yield Mark("line of thrust", "─", colour, solid, solid, 0.7)
        if (alone := found.alone & ~viewpoint.cuts_away(found.points, slack)).any():
            sizes = np.linalg.norm(found.forces, axis=1)
            ways, greatest = found.forces[alone] / sizes[alone, None], float(sizes[found.alone].max())
            length = size * min(0.07, 0.9 / math.sqrt(len(sizes)))
            radii = 1.8 * thin * np.sqrt(sizes[alone] / greatest)
            solid = placed(
                glyphs.TUBE, found.points[alone] - length * ways / 2, ways, np.full(len(ways), length), radii
            )
            words = f"forces on joints, thicker where stronger: up to {amount_text(greatest, 'N')}"
            yield Mark(words, "╱", colour, solid, solid, 0.7)


AnyScene = Scene | BlockScene | ModeScene
AnyShot = Shot | BlockShot | ModeShot
"""Pictures, the window and the page ask of these only what all have."""


def _rings(rings: Sequence[Floats], radius: float, ended: bool) -> Solid:
    """Return a tube round each outline. A point has a ball, as has each end of a line if `ended`."""
    ends = [np.stack([ring, np.roll(ring, 1, axis=0)], axis=1) for ring in rings if len(ring) > 1]
    spots = np.concatenate([np.empty((0, 3)), *(ring for ring in rings if ended or len(ring) == 1)])
    up, sizes = np.tile([0.0, 0.0, 1.0], (len(spots), 1)), np.full(len(spots), 5 * radius)
    balls = placed(glyphs.ROLLER.solid, spots - 2 * radius * up, up, sizes)
    return joined(balls, tubes(np.concatenate(ends), radius)) if ends else balls
