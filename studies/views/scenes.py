"""What is to be shown of a run, apart from where it is shown."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pyvista as pv

from structural.arrays import Floats
from structural.errors import InputError
from structural.samples import sample
from structural.states import StageState, on_the_way
from studies.io.notation import place, significant
from studies.results.findings import governing_check, worst_check
from studies.results.history import Course, run_courses
from studies.results.loads import factors_text
from studies.results.metrics import DISPLACEMENT, SETTLEMENT
from studies.results.open_run import Run
from studies.results.summary import judged_states
from studies.views.cutaway import cutaway_showing
from studies.views.marks import Mark, stage_marks
from studies.views.quantities import (
    AT_POINTS,
    ERROR,
    FIELDS,
    GOVERNING,
    PALE_REGION,
    Quantity,
    check_use,
    field_key,
)
from studies.views.stages import (
    Moment,
    combination_names,
    matching_stage,
    named_moment,
    same_height,
    stage_label,
)
from studies.views.surfaces import stage_surface
from studies.views.unsolved import Unsolved
from studies.views.values import Places, Range, colour_ranges, error_range, rounded_range, solution_at
from studies.views.viewpoints import (
    Viewpoint,
    bounds,
    cells_beside,
    chamber_viewpoint,
    feature_boxes,
    first_platform,
    section_through,
    viewpoint,
)

_VISIBLE = 0.05  # of the model's longest side: how far an automatic exaggeration moves it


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

    @property
    def moment(self) -> Moment:
        """What is shown."""
        return self.course or self.combination or self.state.index

    @property
    def label(self) -> str:
        """The stage or the course, with its height and year."""
        return stage_label(self.state, self.course, self.combination)

    def worst_block(self, look: Look) -> Mapping[str, Any] | None:
        """Return the block that the look marks, as summary.json has it."""
        return self.checks.get(look.marked) if self.checks and look.marked else None

    def marked_point(self, look: Look) -> Floats | None:
        """Return where the middle of that block is drawn."""
        return None if (block := self.worst_block(look)) is None else self.moved(block["at_m"], look)

    def moved(self, point: Sequence[float], look: Look) -> Floats:
        """Return where the exaggeration moves a point of the stone."""
        return point + look.warp * np.nan_to_num(sample(self.state, np.array([point])).displacement[0])

    def surface(self, look: Look) -> pv.PolyData:
        """Return what is to be drawn."""
        cut, bare = look.viewpoint.cut, look.viewpoint.bare
        return stage_surface(self.state, [look.field], cut, other=self.other, warp=look.warp, bare=bare)

    def marks(self, look: Look) -> list[Mark]:
        """Return the supports and the loads that are to be drawn."""
        return stage_marks(self.state, look.viewpoint, look.warp) if look.marks else []

    def drawn_at(self, places: Places, look: Look) -> Floats:
        """Return the points (points, 3) in m to which the exaggeration moves these places."""
        moved = solution_at(self.state, places, smooth=False).displacement
        return places.points(self.state.staged.mesh) + look.warp * moved

    def notes(self, look: Look, surface: pv.PolyData | None = None) -> list[str]:
        """Return what a reader must know beyond the stage and the field, for this `surface` or for any."""
        notes = [] if self.solved else ["not solved"]
        if self.combination is not None:
            sum_of: Any = {"factors": {case: self.state.factor(case) for case in self.state.responses}}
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
        self.stages, self.solved = run.staged.stages, not isinstance(run, Unsolved)
        self._own = lru_cache(maxsize=1)(run.state)  # the courses of a lift share its state
        if against is not None:
            (low, high), (other_low, other_high) = bounds(run.staged.mesh), bounds(against.staged.mesh)
            if (np.maximum(low, other_low) >= np.minimum(high, other_high)).any():
                raise InputError(
                    f"{run.folder} and {against.folder} have no stone in the same place. "
                    "Compare models that share their coordinates."
                )

    @cached_property
    def moments(self) -> list[int | str]:
        """Every stage by its index, and then by name the combinations that both runs have."""
        shared = combination_names(self.against or self.run)
        return [*range(len(self.stages)), *(name for name in combination_names(self.run) if name in shared)]

    @cached_property
    def ranges(self) -> dict[str, Range]:
        """Each field's colour range. Stages of unlike heights have no say in that of a difference."""
        return colour_ranges(self._like_stages())

    @cached_property
    def courses(self) -> list[Course]:
        """The courses at which the run can be shown. There are none unless it is continuous."""
        return run_courses(self.run.case, self.run.staged) if self.run.staged.mode == "continuous" else []

    def course(self, number: int) -> Course:
        """Return the course of that number, counted from 1."""
        if not self.courses:
            raise InputError(
                f"{self.run.folder} has no states between its stages. Courses need stages.mode = continuous, "
                "and lifts instead of stages.groups. Run it so, or choose a stage with --stage."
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

    def shot(self, moment: Moment) -> Shot:
        """Load a course, the stage of that index, or the combination of that name."""
        title = self.run.summary["name"]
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
            other = self.against.state(matching_stage(self.stages, moment, self.against.staged.stages))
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
        if view == "cutaway" and section is None and chosen.name in AT_POINTS and not self.against:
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
        elif limits is None and seen_from.bare:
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
        chosen = (AT_POINTS | {ERROR.name: ERROR}).get(key) or check_use(key, self.run.staged)
        return chosen if self.against is None else chosen.difference()

    def fields(self, look: Look) -> dict[str, Look]:
        """Return the look itself, and the same for every other field among which a viewer can choose."""
        if not self.solved:
            return {look.field.name: look}
        names = [name for name, field in FIELDS.items() if not (self.against and field.categorical)]
        return {
            name: replace(look, field=self.field(name), limits=self.ranges[name], marked=None)
            for name in names
        } | {look.field.name: look}

    def every_mark(self, look: Look) -> list[list[Mark]]:
        """Return the marks of each stage in which they may take the most room."""
        staged = self.run.staged
        changes = {len(self.stages) - 1, *(load.stage for load in staged.loads)}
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
        if warp == "auto" or warp is True:
            return self.visible_warp()
        try:
            factor = float(warp)
        except (TypeError, ValueError):
            factor = math.nan
        if not 0 <= factor < math.inf:
            raise InputError(f"{warp!r} is no exaggeration. Give a factor such as 5000, or auto.")
        return factor

    def _like_stages(self) -> Iterator[tuple[StageState, StageState | None]]:
        for moment in self.moments:
            shot = self.shot(moment)
            last = shot.state.index == len(self.stages) - 1
            if last or shot.other is None or same_height(shot.state.stage, shot.other.stage):
                yield shot.state, shot.other
