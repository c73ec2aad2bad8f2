"""Natural modes as a scene, for the same pictures, window, page and film as a run's.

A shape is read on the drawn surface alone, and no stress is worked out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NoReturn

import numpy as np
import pyvista as pv

from structural.arrays import Floats, Indices
from structural.elements.tet10 import shape_functions
from structural.errors import InputError
from structural.states import StageState
from studies.io.notation import significant
from studies.results.modes import NaturalModes
from studies.views.facets import Plane
from studies.views.glyphs import tubes
from studies.views.marks import Mark, stage_marks
from studies.views.quantities import RELATIVE
from studies.views.shots import MOST_CELLS, VISIBLE, Look, exaggeration
from studies.views.surfaces import line_ends, silhouette, surface_at_rest
from studies.views.values import Places, place_in
from studies.views.viewpoints import Frame, Viewpoint, broadside, frame_round, is_thin, view_within

AMPLITUDE = "The amplitude is arbitrary."

_VIEWS = ("cutaway", "whole", "axis", "underside")
_LINE = 0.0012  # of the model's longest side
_MOST_CREASES = 6000  # lines: more, as on stepped faces, would hide the colours


class ModeScene:
    """The modes of one stage. Its moments are their numbers, from 1."""

    courses: Sequence[NoReturn] = ()
    counted, noun = "mode {:.0f}", "mode"

    def __init__(self, modes: NaturalModes) -> None:
        self.modes, self.staged, self.title = modes, modes.staged, modes.summary["name"]
        self.moments = list(range(1, len(modes.frequencies) + 1))
        if (stage := modes.summary["stage"]) not in (names := [each.name for each in self.staged.stages]):
            raise InputError(f"The model in {modes.folder} has no stage {stage!r}. Find the modes again.")
        self.standing = self.staged.standing(names.index(stage))
        self.at_rest = lru_cache(maxsize=2)(self._at_rest)
        self.outline = lru_cache(maxsize=2)(self._outline)
        whole, places = self.at_rest(())
        self.bounds = np.array([whole.points.min(axis=0), whole.points.max(axis=0)])
        stone = whole.points[~self.staged.ground[self.staged.mesh.region[places.cell]]]
        self.size = float(np.ptp(stone if len(stone) else self.bounds, axis=0).max())

    def shot(self, moment: Any) -> "ModeShot":
        """Return the mode of that number."""
        if moment not in self.moments:
            raise InputError(f"{self.modes.folder} has no mode {moment}. Give 1 to {len(self.moments)}.")
        return ModeShot(self, int(moment))

    def look(
        self,
        view: str = "cutaway",
        section: str | None = None,
        *,
        edges: bool = False,
        warp: float | str = 0,
        marks: bool = True,
    ) -> Look:
        """Check a user's choices. A `warp` of 1, which is the default, moves the model enough to be seen."""
        if view not in _VIEWS:
            raise InputError(f"{view!r} is not a view of a mode. Use one of {', '.join(_VIEWS[1:])}.")
        factor = 1.0 if warp == "auto" else exaggeration(warp) or 1.0
        seen = view_within(self.bounds, "whole" if view == "cutaway" else view, section)
        if view == "cutaway" and section is None and is_thin(self.bounds):
            seen = broadside(self.bounds)
        return Look(RELATIVE, (0.0, 1.0), seen, edges, factor, marks=marks)

    def named_view(self, name: str, look: Look, moment: Any) -> Viewpoint:
        """Return where a named view is seen from. Those of a detail show the whole."""
        return view_within(self.bounds, name if name in _VIEWS else "whole")

    def usual_cut(self) -> Viewpoint:
        """Return the view without the south-east quarter."""
        return view_within(self.bounds)

    def frame(self, viewpoint: Viewpoint, *also: Floats) -> Frame:
        """Return the frame that holds at rest all that is not cut away, and `also` these points."""
        return frame_round(viewpoint, self._left(viewpoint), *also)

    def fields(self, look: Look) -> dict[str, Look]:
        """Return the one field that modes have."""
        return {look.field.name: look}

    def furthest(self, look: Look) -> list[Floats]:
        """Return points beyond which no mode swings, as the look sees them."""
        marked = (mark.solid.points for mark in self.shot(1).marks(replace(look, swing=0.0)))
        points, axes = np.concatenate([self._left(look.viewpoint), *marked]), look.viewpoint.axes()
        seen, reach = points @ axes.T, look.warp * VISIBLE * self.size * axes
        return [points[seen.argmin(axis=0)] - reach, points[seen.argmax(axis=0)] + reach]

    def every_mark(self, look: Look) -> list[list[Mark]]:
        """Return the marks of the first mode, which take as much room as any other's."""
        return [self.shot(1).marks(look)]

    def visible_warp(self) -> float:
        """Return the factor at which a mode is drawn by default."""
        return 1.0

    def _left(self, viewpoint: Viewpoint) -> Floats:
        left = self.at_rest(viewpoint.cut)[0]
        return (left if left.n_cells else self.at_rest(())[0]).points

    def _at_rest(self, cut: tuple[Plane, ...]) -> tuple[pv.PolyData, Places]:
        return surface_at_rest(self.staged, self.standing, cut)

    def _outline(self, viewpoint: Viewpoint) -> Mark:
        left, whole = self.at_rest(viewpoint.cut)[0], self.at_rest(())[0]
        ends = whole.points[silhouette(whole, viewpoint.axes()[2])]
        ends = ends[~viewpoint.cuts_away(ends.mean(axis=1))]
        if 0 < len(creases := line_ends(left, "outline")) <= _MOST_CREASES:
            ends = np.concatenate([ends, left.points[creases]])
        solid = tubes(ends[np.ptp(ends, axis=1).any(axis=1)], _LINE * self.size)
        return Mark("undeformed", "─", "#5a6472", solid, solid, 0.12)


@dataclass(frozen=True, eq=False)
class ModeShot:
    """One mode, which swings to both sides of the undeformed shape."""

    scene: ModeScene
    moment: int
    course = None
    names = ()
    moves = vibrates = True

    @property
    def title(self) -> str:
        """Its number, frequency and direction."""
        summary, index = self.scene.modes.summary, self.moment - 1
        way = {None: "", "torsion": ", torsion"}.get(way := summary["directions"][index], f", along {way}")
        return f"Mode {self.moment}: {significant(summary['frequencies_hz'][index], 4)} Hz{way}"

    @property
    def label(self) -> str:
        """The case, and the stage that vibrates."""
        return f"{self.scene.title}, after {self.scene.modes.summary['stage']}"

    @property
    def step(self) -> int:
        """Its place among the scene's moments."""
        return self.moment

    @property
    def coarse(self) -> bool:
        """Whether there are so many cells that a page draws each face as one triangle, not four."""
        return len(self.scene.staged.mesh.cells) > MOST_CELLS

    def own(self, look: Look) -> Look:
        """Return the look in which it is drawn."""
        return look

    def frame(self, viewpoint: Viewpoint, *also: Floats) -> Frame:
        """Return the scene's frame."""
        return self.scene.frame(viewpoint, *also)

    def surface(self, look: Look, fields: Any = None) -> pv.PolyData:
        """Return what stands, moved by the mode and coloured by its share of the greatest displacement."""
        rest, places = self.scene.at_rest(look.viewpoint.cut)
        surface = rest.copy()
        if surface.n_cells:
            moved = self._displacement(places)
            surface.points = rest.points + self._reach(look) * moved
            surface.point_data[RELATIVE.name] = np.linalg.norm(moved, axis=1).astype(np.float32)
        return surface

    def parts(self, surface: pv.PolyData) -> Indices:
        """Return for each triangle the part in which a page stores it: there is one."""
        return np.zeros(surface.n_cells, dtype=int)

    def has_scale(self) -> bool:
        """Say whether the colours mean anything."""
        return True

    def marks(self, look: Look) -> list[Mark]:
        """Return the supports and the added masses if the look asks for them, and the undeformed outline."""
        found = stage_marks(self._state, look.viewpoint, self._reach(look)) if look.marks else []
        return [*found, self.scene.outline(look.viewpoint)]

    def notes(self, look: Look, surface: pv.PolyData | None = None) -> list[str]:
        """Return what a reader must know beyond the title."""
        return [*self.scene.modes.summary["notices"], AMPLITUDE, *look.viewpoint.section_words()]

    def marked_point(self, look: Look) -> None:
        """No point is ringed."""

    def reading(self, look: Look, surface: pv.PolyData, triangle: int, weights: Floats) -> tuple[str, Floats]:
        """Describe the displacement at a place on a triangle, and return where it is drawn."""
        mesh, rest = self.scene.staged.mesh, self.scene.at_rest(look.viewpoint.cut)[0]
        point = weights @ rest.points[rest.regular_faces[triangle]]
        moved = self._displacement(place_in(mesh, rest.cell_data["cell"][[triangle]], point))
        parts, where = (", ".join(f"{along:z.3f}" for along in each[0]) for each in (moved, point))
        words = f"{RELATIVE.label}: {np.linalg.norm(moved):.3f} ({parts})\nat ({where}) m"
        return words, point + self._reach(look) * moved

    @cached_property
    def _state(self) -> StageState:
        state = self.scene.modes.state(self.moment)
        masses = {load.name: 1.0 for load in self.scene.staged.loads if load.mass}
        return replace(state, factors={**(state.factors or {}), **masses})

    @cached_property
    def _shape(self) -> Floats:
        shape = self.scene.modes.shapes[self.moment - 1]
        return shape / np.linalg.norm(shape, axis=1).max()

    def _displacement(self, places: Places) -> Floats:
        nodal = self._shape[self.scene.staged.mesh.cells[places.cell]]
        return np.einsum("pn,pni->pi", shape_functions(places.weights), nodal)

    def _reach(self, look: Look) -> float:
        """Return how far in m the point that moves most is drawn from its place."""
        return look.swing * look.warp * VISIBLE * self.scene.size
