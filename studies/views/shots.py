"""One state of a run as it is drawn, and the look in which it is."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyvista as pv

from structural.arrays import Floats, Indices
from structural.errors import InputError
from structural.measures.joints import joint_points
from structural.samples import sample
from structural.states import StageState
from studies.io.notation import percent, place, significant
from studies.results.history import Course
from studies.results.loads import factors_text
from studies.views.joint_faces import joint_surface, joint_values
from studies.views.marks import Mark, stage_marks
from studies.views.quantities import (
    FIELDS,
    MOVEMENT,
    Quantity,
)
from studies.views.stages import (
    Falling,
    Moment,
    stage_label,
)
from studies.views.surfaces import stage_surface
from studies.views.values import (
    Range,
    counterpart,
    field_values,
    place_in,
    solution_at,
)
from studies.views.viewpoints import (
    Frame,
    Viewpoint,
    bounds,
    frame_of,
)

SWING_FRAMES = 24
"""In which a mechanism opens and closes again."""

VISIBLE = 0.05
"""How far a mechanism or an automatic exaggeration moves a model, as a share of its longest side."""

MOST_CELLS = 150_000
"""Above which a page draws each face as one triangle."""

_MECHANISM = 1e-3  # m, by which its furthest point is taken to move


@dataclass(frozen=True)
class Look:
    """How a stage is drawn. `warp` multiplies the displacement, and 0 leaves the shape as it was meshed."""

    field: Quantity
    limits: Range
    viewpoint: Viewpoint
    edges: bool = False
    warp: float = 0.0
    marked: str | None = None  # the local check whose worst block is marked
    marks: bool = True  # whether the axes, the supports and the loads are drawn
    swing: float = 1.0  # how far a mechanism has moved, from 0 to 1, or a mode from −1 to 1


@dataclass(frozen=True, eq=False)
class Shot:
    """One stage of the run called `title`, and the stage of the run `other_title` to subtract from it."""

    title: str
    state: StageState
    other_title: str = ""
    other: StageState | None = None
    course: Course | None = None  # if the stage is shown on its way
    checks: Mapping[str, Any] | None = None  # the stage's, as in summary.json
    combination: str | None = None  # if the stage's load cases are combined
    solved: bool = True
    fall: Falling | None = None  # if the state's displacement is its mechanism
    caption: str = ""  # of that mechanism, if a push brings it about
    vibrates = False

    @property
    def moment(self) -> Moment:
        """What is shown."""
        return self.fall or self.course or self.combination or self.state.index

    @property
    def step(self) -> int | str | Falling:
        """Its place among the scene's moments."""
        return self.fall or self.combination or self.state.index

    @property
    def moves(self) -> bool:
        """Whether it is a mechanism, which a viewer sets swinging."""
        return self.fall is not None

    @property
    def names(self) -> tuple[str, ...]:
        """Those of the regions."""
        return self.state.staged.mesh.region_names

    @property
    def coarse(self) -> bool:
        """Whether there are so many cells that a page draws each face as one triangle, not four."""
        return len(self.state.staged.mesh.cells) > MOST_CELLS

    @property
    def label(self) -> str:
        """The stage or the course, with its height and year."""
        if self.fall:
            return (
                self.caption or f"It falls by this mechanism, in {self.combination or self.state.stage.name}"
            )
        return stage_label(self.state, self.course, self.combination)

    def own(self, look: Look) -> Look:
        """Return the look in which it is drawn: a mechanism has its own field and size."""
        if not self.moves:
            return look
        warp = look.swing * VISIBLE * np.ptp(bounds(self.state.staged.mesh), axis=0).max() / _MECHANISM
        viewpoint = replace(look.viewpoint, peak=None)
        return replace(look, field=MOVEMENT, limits=(0.0, 1.0), viewpoint=viewpoint, warp=warp, marked=None)

    def worst_block(self, look: Look) -> Mapping[str, Any] | None:
        """Return the block that the look marks, as summary.json has it."""
        return self.checks.get(look.marked) if self.checks and look.marked else None

    def marked_point(self, look: Look) -> Floats | None:
        """Return where the middle of that block is drawn."""
        return None if (block := self.worst_block(look)) is None else self.moved(block["at_m"], look)

    def moved(self, point: Sequence[float], look: Look) -> Floats:
        """Return where the exaggeration moves a point of the stone."""
        return point + look.warp * np.nan_to_num(sample(self.state, np.array([point])).displacement[0])

    def frame(self, viewpoint: Viewpoint, *also: Floats) -> Frame:
        """Return the frame that holds every stage, and `also` these points."""
        return frame_of(self.state.staged, viewpoint, *also)

    def surface(self, look: Look, fields: Sequence[Quantity] | None = None) -> pv.PolyData:
        """Return what is to be drawn, with the look's field or else with these."""
        cut, bare, fields = look.viewpoint.cut, look.viewpoint.bare, fields or [look.field]
        if fields[0].on_joints:
            return joint_surface(self.state, fields, cut, look.warp)
        return stage_surface(self.state, fields, cut, other=self.other, warp=look.warp, bare=bare)

    def parts(self, surface: pv.PolyData) -> Indices:
        """Return for each triangle the part in which a page stores it, which is its region."""
        return self.state.staged.mesh.region[surface.cell_data["cell"]]

    def has_scale(self) -> bool:
        """Say whether the colours mean anything."""
        return True

    def marks(self, look: Look) -> list[Mark]:
        """Return the supports and the loads that are to be drawn."""
        return stage_marks(self.state, look.viewpoint, look.warp) if look.marks else []

    def reading(self, look: Look, surface: pv.PolyData, triangle: int, weights: Floats) -> tuple[str, Floats]:
        """Describe a place on a triangle by the element's own value, and return where it is drawn."""
        mesh, numbers = self.state.staged.mesh, surface.regular_faces[triangle]
        corners = surface.points[numbers] - look.warp * surface.point_data["displacement_m"][numbers]
        spot = place_in(mesh, surface.cell_data["cell"][[triangle]], weights @ corners)
        own = solution_at(self.state, spot, smooth=False)
        theirs = None if self.other is None else counterpart(self.other, mesh, spot, smooth=False)
        field = FIELDS["von_mises"] if look.field.categorical else look.field
        value = field_values(field, own, theirs)[0]
        if field.on_joints and (at := joint_points(self.state)):
            value = joint_values(at, field, spot, surface.cell_data["side"][[triangle]])[0]
        where = ", ".join(f"{round(along, 3) + 0.0:.3f}" for along in spot.points(mesh)[0])
        reading = (
            f"{value:.4g} {field.unit}"
            if np.isfinite(value)
            else "none, rock is not checked"
            if field.check
            else "none, the other run has no stone"
        )
        there = f"at ({where}) m in {mesh.region_names[own.region[0]]}"
        words = f"{field.label}: {reading}\n{there}" if self.solved else there
        return words, spot.points(mesh) + look.warp * own.displacement

    def notes(self, look: Look, surface: pv.PolyData | None = None) -> list[str]:
        """Return what a reader must know beyond the stage and the field, for this `surface` or for any."""
        if self.moves:
            return ["elastic blocks", "the movement is not to scale"]
        notes = [] if self.solved else ["not solved"]
        if fall := self.state.increment.fall:
            notes.append(f"it falls: this is its last equilibrium, under {percent(fall.share)} of the stage")
        if look.field.on_joints:
            notes.append("joints only" + "; peaks at hinges depend on the mesh" * (look.field.unit == "MPa"))
        if self.combination is not None:
            sum_of: Any = {"factors": self.state.all_factors}
            notes.append(factors_text(sum_of))
        if self.other is not None:
            moment = (
                stage_label(self.other, None, self.combination) if self.course is None else "at that height"
            )
            notes.append(f"minus {self.other_title} ({moment})")
            if surface is None or (surface.n_cells and np.isnan(surface.point_data[look.field.name]).any()):
                notes[-1] += "; dark grey where that has no stone"
        if self.course is not None:
            notes.append(f"interpolated within {self.state.stage.name}")
        if block := self.worst_block(look):
            notes.append(
                f"worst block in {(look.marked or '').replace('_', '-')} at {place(block['at_m'])}, "
                f"factor {significant(block['factor'])}"
            )
        if look.field.check == "sliding" and "skin_sliding" in (self.checks or ()):
            notes.append("the skin of a smooth slope is drawn, but not judged")
        if look.warp:
            notes.append(f"displacement × {look.warp:,.10g}")
        return notes + look.viewpoint.section_words()


def moved_by(state: StageState, mechanism: Floats) -> StageState:
    """Return a state whose displacement is a mechanism, in which the furthest point moves by 1."""
    return replace(state, displacement=_MECHANISM * mechanism, terms=())


def swing_at(phase: float, vibrates: bool) -> float:
    """Return the swing after `phase` cycles. A mechanism opens and closes, and a mode goes to both sides."""
    return math.cos(2 * math.pi * phase) if vibrates else math.sin(math.pi * phase) ** 2


def swinging(look: Look, vibrates: bool = False) -> list[Look]:
    """Return the looks of one cycle."""
    return [replace(look, swing=swing_at(frame / SWING_FRAMES, vibrates)) for frame in range(SWING_FRAMES)]


def exaggeration(warp: float | str) -> float:
    """Return the factor that a user gave."""
    try:
        factor = float(warp)
    except (TypeError, ValueError):
        factor = math.nan
    if not 0 <= factor < math.inf:
        raise InputError(f"{warp!r} is not an exaggeration. Give a factor such as 5000, or auto.")
    return factor
