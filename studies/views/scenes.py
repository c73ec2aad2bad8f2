"""What is to be shown of a run, apart from where it is shown."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from structural.arrays import Floats
from structural.errors import InputError
from structural.states import StageState, on_the_way
from studies.results.findings import governing_check, worst_check
from studies.results.history import Course, run_courses
from studies.results.metrics import DISPLACEMENT, SETTLEMENT
from studies.results.open_run import Run
from studies.results.summary import judged_states
from studies.views.cutaway import cutaway_showing
from studies.views.joint_faces import joint_ranges
from studies.views.marks import Mark
from studies.views.quantities import (
    AT_POINTS,
    ERROR,
    FIELDS,
    GOVERNING,
    JOINT_FIELDS,
    PALE_REGION,
    Quantity,
    check_use,
    field_key,
)
from studies.views.shots import VISIBLE, Look, Shot, exaggeration, moved_by
from studies.views.stages import (
    Falling,
    Moment,
    combination_names,
    falls_of,
    matching_stage,
    named_moment,
    same_height,
)
from studies.views.unsolved import Unsolved
from studies.views.values import (
    Range,
    colour_ranges,
    error_range,
    rounded_range,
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


class Scene:
    """A run, or its difference from another, with one colour range for all its stages."""

    noun = "stage"

    def __init__(self, run: Run, against: Run | None = None) -> None:
        self.run, self.against = run, against
        self.solved = not isinstance(run, Unsolved)
        self.stages = run.stages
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
            other = self.against.state(matching_stage(self.stages, moment, self.against.stages))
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
        if view == "cutaway" and section is None and self.run.staged.joints and is_thin(self.bounds):
            seen_from = broadside(self.bounds)
        elif view == "cutaway" and section is None and chosen.name in AT_POINTS and not self.against:
            state = self.shot(self.index() if index is None else index).state
            seen_from = seen_from if chosen.categorical else cutaway_showing(state, chosen)
        if limits is not None and chosen.categorical:
            raise InputError(f"The field {chosen.name} has no scale. Leave out --limits.")
        if limits is not None and not (len(limits) == 2 and -math.inf < limits[0] < limits[1] < math.inf):
            raise InputError(f"The limits {limits} are not a range. Give the lower and then the higher.")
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
        moments: list[Moment] = [*self.falls, *([len(self.stages) - 1] if look.warp else [])]
        return [shot.surface(shot.own(look)).points for shot in map(self.shot, moments)]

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
        return float(f"{VISIBLE * size / greatest:.1g}") if greatest else 1.0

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
