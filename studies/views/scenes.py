"""What is to be shown of a run, apart from where it is shown."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pyvista as pv

from structural.arrays import Floats, Indices
from structural.errors import InputError
from structural.measures.joints import joint_points
from structural.samples import sample
from structural.states import StageState, on_the_way
from studies.io.notation import percent, place, significant
from studies.results.findings import governing_check, worst_check
from studies.results.history import Course, run_courses
from studies.results.loads import factors_text
from studies.results.metrics import DISPLACEMENT, SETTLEMENT
from studies.results.open_run import Run
from studies.results.summary import judged_states
from studies.views.cutaway import cutaway_showing
from studies.views.joint_faces import joint_ranges, joint_surface, joint_values
from studies.views.marks import Mark, stage_marks
from studies.views.quantities import (
    AT_POINTS,
    ERROR,
    FIELDS,
    GOVERNING,
    JOINT_FIELDS,
    MOVEMENT,
    PALE_REGION,
    Quantity,
    check_use,
    field_key,
)
from studies.views.stages import (
    Falling,
    Moment,
    combination_names,
    falls_of,
    matching_stage,
    named_moment,
    same_height,
    solved_stages,
    stage_label,
)
from studies.views.surfaces import stage_surface
from studies.views.unsolved import Unsolved
from studies.views.values import (
    Range,
    colour_ranges,
    counterpart,
    error_range,
    field_values,
    place_in,
    rounded_range,
    solution_at,
)
from studies.views.viewpoints import (
    Frame,
    Viewpoint,
    bounds,
    broadside,
    cells_beside,
    chamber_viewpoint,
    feature_boxes,
    first_platform,
    frame_of,
    is_thin,
    section_through,
    viewpoint,
)

SWING_FRAMES = 24
"""In which a mechanism opens and closes again."""

_VISIBLE = 0.05  # of the model's longest side: how far an automatic exaggeration moves it
_MECHANISM = 1e-3  # m, by which its furthest point is taken to move
_MOST_CELLS = 150_000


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
    swing: float = 1.0  # how far a mechanism has moved, from 0 to 1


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
        return len(self.state.staged.mesh.cells) > _MOST_CELLS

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
        warp = look.swing * _VISIBLE * np.ptp(bounds(self.state.staged.mesh), axis=0).max() / _MECHANISM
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
        if len(cut := look.viewpoint.cut) == 1 and np.count_nonzero(cut[0].normal) == 1:
            axis = int(np.flatnonzero(cut[0].normal)[0])
            notes.append(f"section at {'xyz'[axis]} = {round(cut[0].origin[axis], 3) + 0.0:.10g} m")
        return notes


class Scene:
    """A run, or its difference from another, with one colour range for all its stages."""

    def __init__(self, run: Run, against: Run | None = None) -> None:
        self.run, self.against = run, against
        self.solved = not isinstance(run, Unsolved)
        self.stages = solved_stages(run) if self.solved else run.staged.stages
        self.falls = falls_of(run) if self.solved and against is None else []
        self._own = lru_cache(maxsize=1)(run.state)  # the courses of a lift share its state
        if against is not None:
            (low, high), (other_low, other_high) = bounds(run.staged.mesh), bounds(against.staged.mesh)
            if (np.maximum(low, other_low) >= np.minimum(high, other_high)).any():
                raise InputError(
                    f"{run.folder} and {against.folder} have no stone in the same place. "
                    "Compare models that share their coordinates."
                )

    @property
    def title(self) -> str:
        """The run's name."""
        return self.run.summary["name"]

    @property
    def bounds(self) -> Floats:
        """The least and the greatest coordinates (2, 3) in m."""
        return bounds(self.run.staged.mesh)

    @property
    def counted(self) -> str:
        """The format in which a slider shows the number of a moment."""
        return "stage {:.0f}" if len(self.moments) == len(self.stages) else "{:.0f}"

    @cached_property
    def moments(self) -> list[int | str | Falling]:
        """Every stage by its index, then by name the combinations that both runs have, and then any falls."""
        shared = combination_names(self.against or self.run)
        named = [name for name in combination_names(self.run) if name in shared]
        return [*range(len(self.stages)), *named, *self.falls]

    @cached_property
    def ranges(self) -> dict[str, Range]:
        """Each field's colour range. Stages of unlike heights have no say in that of a difference."""
        joints = joint_ranges(state for state, _ in self._like_stages()) if self.jointed else {}
        return colour_ranges(self._like_stages()) | joints

    @property
    def jointed(self) -> bool:
        """Whether it has the fields of joints."""
        return self.solved and self.run.staged.joints is not None

    @cached_property
    def courses(self) -> list[Course]:
        """The courses at which the run can be shown. There are none unless it is continuous."""
        continuous = self.run.staged.mode == "continuous" and not self.jointed
        return run_courses(self.run.case, self.run.staged) if continuous else []

    def course(self, number: int) -> Course:
        """Return the course of that number, counted from 1."""
        if not self.courses:
            raise InputError(
                f"{self.run.folder} has no states between its stages. Courses need stages.mode = continuous, "
                "lifts instead of stages.groups, and no [joints]. Run it so, or choose a stage with --stage."
            )
        if number not in range(1, len(self.courses) + 1):
            raise InputError(f"There is no course {number}. Give 1 to {len(self.courses)}: the lowest is 1.")
        return self.courses[int(number) - 1]

    def index(
        self, stage: int | str | None = None, view: str = "cutaway", check: str | None = None
    ) -> int | str:
        """Return a stage's index, or a combination's name. By default it is the last stage, for the corner
        the last before backfill, and for a `check` the stage or the combination in which it is worst.
        """
        if stage is not None:
            return named_moment(self.run, stage)
        if check and (worst := worst_check(self.run.summary, check)):
            return named_moment(self.run, worst[1]["name"])
        filling = [k for k, each in enumerate(self.stages) if each.closes_channels]
        return max(filling[0] - 1, 0) if view == "corner" and filling else len(self.stages) - 1

    def fall(self, stage: int | str | None) -> Falling | None:
        """Return the fall that a user asks for as "mechanism", or "mechanism of" and a combination's name."""
        if not self.jointed or stage in [*combination_names(self.run), *(each.name for each in self.stages)]:
            return None
        word, _, name = str(stage).partition(" of ")
        if word.strip().lower() != "mechanism":
            return None
        for each in self.falls:
            if not name or each.of == named_moment(self.run, name):
                return each
        raise InputError(
            f"{name or self.run.folder} has no mechanism to show. See its cracks with --warp auto, "
            "or push it to its limit with seked collapse."
        )

    def shot(self, moment: Moment) -> Shot:
        """Load a course, a fall, the stage of that index, or the combination of that name."""
        title = self.run.summary["name"]
        if isinstance(moment, Falling):
            shot = self.shot(moment.of)
            assert shot.state.mechanism is not None
            return replace(shot, state=moved_by(shot.state, shot.state.mechanism), fall=moment)
        if isinstance(moment, Course):
            shot = Shot(title, next(on_the_way(self._own(moment.stage), [moment.height])), course=moment)
        elif isinstance(moment, str):
            shot = Shot(title, self.run.combination(moment), checks=self._checks(moment), combination=moment)
        else:
            shot = Shot(title, self._own(moment), checks=self._checks(moment))
        if self.against is None:
            return replace(shot, solved=self.solved)
        other_title = self.against.summary["name"]
        if other_title == title:
            title, other_title = (
                f"{title} in {run.folder.resolve().name}" for run in (self.run, self.against)
            )
        if isinstance(moment, Course):
            other = self.against.state_at(moment.height)
        elif isinstance(moment, str):
            other = self.against.combination(moment)
        else:
            other = self.against.state(matching_stage(self.stages, moment, solved_stages(self.against)))
        return replace(shot, title=title, other_title=other_title, other=other)

    def film(self, last: Course | None = None, courses_per_frame: int | None = None) -> list[int | Course]:
        """Return the moments of a film: every stage, or else courses up to the `last` or to the very end."""
        if last is None and courses_per_frame is None:
            return list(range(len(self.stages)))
        if (step := 1 if courses_per_frame is None else courses_per_frame) < 1:
            raise InputError(f"A frame cannot hold {step} courses. Give 1 or more.")
        end = last or self.course(len(self.courses))
        courses = self.courses[end.number - 1 :: -step][::-1]
        lifts = self.run.staged.lifts[: end.stage if last else None]
        whole = [index for index, lift in enumerate(lifts) if lift is None]
        moments: list[int | Course] = [*courses, *whole]
        return sorted(moments, key=lambda moment: moment.stage if isinstance(moment, Course) else moment)

    def look(
        self,
        field: str = "von_mises",
        view: str = "cutaway",
        section: str | None = None,
        *,
        edges: bool = False,
        warp: float | str = 0.0,
        limits: Range | None = None,
        index: int | str | None = None,
        marked: str | None = None,
        marks: bool = True,
    ) -> Look:
        """Check a user's choices and settle what they leave open.

        The worst block of a check's field, or of the check `marked`, is marked. The cutaway then gives way to
        a section through that block in the stage or the combination `index`. For another field it turns, if
        it must, to show the peak.
        """
        chosen = self.field(field)
        marked = marked or chosen.check
        block = self._checks(self.index(check=marked) if index is None else index).get(marked)
        if block and view == "cutaway" and section is None:
            view, section = "axis", section_through(self.run.staged.mesh, block["at_m"])
        seen_from, factor = self._viewpoint(view, section), self._factor(warp)
        if view == "cutaway" and section is None and self.jointed and is_thin(self.bounds):
            seen_from = broadside(self.bounds)
        elif view == "cutaway" and section is None and chosen.name in AT_POINTS and not self.against:
            state = self.shot(self.index() if index is None else index).state
            seen_from = seen_from if chosen.categorical else cutaway_showing(state, chosen)
        if limits is not None and chosen.categorical:
            raise InputError(f"The field {chosen.name} has no scale. Leave out --limits.")
        if limits is not None and not (len(limits) == 2 and -math.inf < limits[0] < limits[1] < math.inf):
            raise InputError(f"The limits {limits} are no range. Give the lower and then the higher.")
        if limits is None and chosen.check:
            worst = worst_check(self.run.summary, chosen.check)
            limits = rounded_range(0.0, 1 / ((worst and worst[0]["factor"]) or 1.0), centred=False)
        elif limits is None and chosen is ERROR:
            limits = error_range(self.shot(self.index() if index is None else index).state)
        elif limits is None and seen_from.bare and not chosen.on_joints:
            near = cells_beside(self.run.staged.mesh, feature_boxes(self.run))
            limits = colour_ranges(self._like_stages(), near)[chosen.name]
        return Look(chosen, limits or self.ranges[chosen.name], seen_from, edges, factor, marked, marks)

    def field(self, name: str) -> Quantity:
        """Return a field as this scene draws it."""
        key = field_key(name)
        if not self.solved:
            return PALE_REGION
        if key == GOVERNING:
            key = governing_check(self.run.summary) or "crushing"
        if key == "bearing" and not self.run.staged.ground.any():
            raise InputError(
                "A support has no strength to set bearing against. Draw zz, or add [foundation]."
            )
        if key in JOINT_FIELDS and not self.jointed:
            raise InputError(f"{self.run.folder} is bonded, and has no joint {key}. Run it with [joints].")
        chosen = (AT_POINTS | JOINT_FIELDS | {ERROR.name: ERROR}).get(key) or check_use(key, self.run.staged)
        return chosen if self.against is None else chosen.difference()

    def fields(self, look: Look) -> dict[str, Look]:
        """Return the look itself, and the same for every other field among which a viewer can choose."""
        if not self.solved:
            return {look.field.name: look}
        names = [name for name, field in FIELDS.items() if not (self.against and field.categorical)]
        names += list(JOINT_FIELDS) if self.jointed and not self.against else []
        return {
            name: replace(look, field=self.field(name), limits=self.ranges[name], marked=None)
            for name in names
        } | {look.field.name: look}

    def named_view(self, name: str, look: Look, moment: Any) -> Viewpoint:
        """Return where a named view of a stage or a combination is seen from."""
        field = look.field.name if look.field.name in FIELDS else "von_mises"
        return self.look(field, name, index=moment.of if isinstance(moment, Falling) else moment).viewpoint

    def usual_cut(self) -> Viewpoint:
        """Return the view without the south-east quarter."""
        return viewpoint(self.run.staged.mesh)

    def frame(self, viewpoint: Viewpoint, *also: Floats) -> Frame:
        """Return the frame that holds every stage, and `also` these points."""
        return frame_of(self.run.staged, viewpoint, *also)

    def furthest(self, look: Look) -> list[Floats]:
        """Return the points to which the exaggeration moves the last stage, if there is any."""
        shots = map(self.shot, [*self.falls, *([len(self.stages) - 1] if look.warp else [])])
        return [shot.surface(shot.own(look)).points for shot in shots]

    def every_mark(self, look: Look) -> list[list[Mark]]:
        """Return the marks of each stage in which they may take the most room."""
        staged = self.run.staged
        changes = {
            len(self.stages) - 1,
            *(load.stage for load in staged.loads if load.stage < len(self.stages)),
        }
        changes |= {index - 1 for index, stage in enumerate(self.stages) if stage.removed}
        return [self.shot(index).marks(look) for index in sorted(changes)] if look.marks else []

    def visible_warp(self) -> float:
        """Return a round factor that makes the greatest movement about a twentieth of the model's size."""
        states = judged_states(self.run.summary)
        greatest = 1e-3 * max(DISPLACEMENT.of(state) or abs(SETTLEMENT.of(state) or 0) for state in states)
        size = np.ptp(bounds(self.run.staged.mesh), axis=0).max()
        return float(f"{_VISIBLE * size / greatest:.1g}") if greatest else 1.0

    def _checks(self, moment: int | str) -> Mapping[Any, Any]:
        summary = self.run.summary
        if isinstance(moment, str):
            return summary["combinations"][combination_names(self.run).index(moment)].get("checks", {})
        return summary["stages"][moment].get("checks", {})

    def _viewpoint(self, view: str, section: str | None) -> Viewpoint:
        mesh = self.run.staged.mesh
        if view == "chambers" and len(boxes := feature_boxes(self.run)):
            return chamber_viewpoint(mesh, boxes, section)
        return viewpoint(mesh, view, section, first_platform(self.run) if view == "corner" else None)

    def _factor(self, warp: float | str) -> float:
        return self.visible_warp() if warp == "auto" or warp is True else exaggeration(warp)

    def _like_stages(self) -> Iterator[tuple[StageState, StageState | None]]:
        for shot in (self.shot(moment) for moment in self.moments if moment not in self.falls):
            last = shot.state.index == len(self.stages) - 1
            if last or shot.other is None or same_height(shot.state.stage, shot.other.stage):
                yield shot.state, shot.other


def moved_by(state: StageState, mechanism: Floats) -> StageState:
    """Return a state whose displacement is a mechanism, in which the furthest point moves by 1."""
    return replace(state, displacement=_MECHANISM * mechanism, terms=())


def swinging(look: Look) -> list[Look]:
    """Return the looks in which a mechanism opens and closes again."""
    shares = np.sin(np.pi * np.arange(SWING_FRAMES) / SWING_FRAMES) ** 2
    return [replace(look, swing=share) for share in shares.tolist()]


def exaggeration(warp: float | str) -> float:
    """Return the factor that a user gave."""
    try:
        factor = float(warp)
    except (TypeError, ValueError):
        factor = math.nan
    if not 0 <= factor < math.inf:
        raise InputError(f"{warp!r} is no exaggeration. Give a factor such as 5000, or auto.")
    return factor
