"""Four ramp theories under the same assumptions (Rosell Roig, Table 5 and S13).

Each has one lane, on which a team leaves every time that the one ahead has cleared a cell.
"""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from logistics.bounds import check_choice, check_positive, check_whole
from logistics.embankments import Embankment, material_efficiency, spiral_fill, straight_fill
from logistics.hauling import block_force, cell_time, crew
from logistics.plan import site_plan
from logistics.project import Project
from logistics.supply import supply_waits
from logistics.terraces import mean_distance, terrace_distances
from structural.arrays import Floats
from structural.errors import InputError
from structural.geometry.monument import Monument
from structural.geometry.ramps import layout_fault

THEORIES = ("straight", "spiral", "houdin", "edge")

_COURSE_SHARE = 100 / 206  # the paper compares Khufu's lowest 100 courses
_OUTER_SHARE = 40 / 146.5  # and ends Houdin's outer ramp at 40 m
_HEADS = (np.arange(1000)[:, None] + 0.5) / 1000  # where along a side the tunnel may come out
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Rivals:
    """The ramps that are set against the edge ramp, and the lowest `courses` that all are to build.

    The straight and the spiral ramp are an `embankment`. Houdin's is one up to `outer_height` metres, and
    from the highest bed that it reaches a tunnel at `tunnel_grade` radians. Left out, `courses` and
    `outer_height` keep the shares that they have on Khufu.
    """

    embankment: Embankment = field(default_factory=Embankment)
    tunnel_grade: float = math.radians(5)
    outer_height: float | None = None
    courses: int | None = None

    def __post_init__(self) -> None:
        if self.outer_height is not None:
            check_positive(outer_height=self.outer_height)
        if self.courses is not None:
            check_whole(1, courses=self.courses)

    def outer_top(self, monument: Monument) -> float:
        """Return the height in metres at which Houdin's outer ramp ends."""
        return self.outer_height or _OUTER_SHARE * monument.height


def theory_courses(project: Project, theory: str, rivals: Rivals | None = None) -> pd.DataFrame:
    """Return a row for each course built by one of the `THEORIES`: a block's haul, and the course's totals.

    The work of a course is N (F_r L + F_t d) and its time N t_c, for N blocks hauled L up the ramp and d
    over the terrace. `fill_m3` is the embankment that stands when the course is complete. The years include
    any wait for the quarry. Courses count from 0.
    """
    check_choice("theory", theory, THEORIES)
    rivals = rivals or Rivals()
    monument = project.monument
    if layout_fault(monument, "single"):
        raise InputError(
            "No edge ramp can climb this monument, so there is none to compare. "
            "Give it sloping faces that have no ledge and grow no steeper."
        )
    lower = _one_lane(project, project.ramps.grade if theory == "edge" else rivals.embankment.grade)
    upper = _one_lane(project, rivals.tunnel_grade) if theory == "houdin" else lower
    plan = site_plan(lower)
    count = _course_count(len(plan.bed), rivals.courses)
    bed, top, blocks = plan.bed[:count], plan.top[:count], plan.blocks[:count]

    entry = bed[bed <= rivals.outer_top(monument) + _ROUNDING][-1] if theory == "houdin" else math.inf
    inside = bed > entry
    outer = np.minimum(bed, entry) / math.sin(lower.ramps.grade)
    tunnel = np.maximum(bed - entry, 0) / math.sin(upper.ramps.grade)
    if theory in ("spiral", "edge"):  # the head moves round with the helix
        terrace = terrace_distances(lower)[:count]
    else:
        along, across = plan.widths[:count].T
        terrace = along * np.array(list(map(_from_the_south, (across / along).round(9), inside)))
    work = block_force(lower) * outer + block_force(upper) * tunnel + block_force(project, 0.0) * terrace
    headway = np.where(inside, cell_time(upper), cell_time(lower))
    hauling = blocks * headway / project.working_year
    return pd.DataFrame(
        {
            "theory": theory,
            "course": np.arange(len(bed)),
            "bed_m": bed,
            "top_m": top,
            "blocks": blocks,
            "grade_deg": np.degrees(np.where(inside, upper.ramps.grade, lower.ramps.grade)).round(9),
            "ramp_distance_m": outer + tunnel,
            "terrace_distance_m": terrace,
            "pullers": np.where(inside, crew(upper), crew(lower)),
            "headway_min": headway / 60,
            "work_J": blocks * work,
            "lift_work_J": blocks * project.block_mass * project.gravity * bed,
            "duration_years": hauling + supply_waits(lower, hauling),
            "fill_m3": _fills(monument, theory, rivals, top),
        }
    )


def compare_theories(project: Project, rivals: Rivals | None = None) -> pd.DataFrame:
    """Return a row of totals for each theory. A ramp of two grades has a least and a greatest crew."""
    return pd.DataFrame(_totals(project.monument, theory_courses(project, name, rivals)) for name in THEORIES)


def at_edge_grade(project: Project, rivals: Rivals | None = None) -> Rivals:
    """Return the `rivals` with every ramp at the edge ramp's grade, so that only their places differ."""
    rivals, grade = rivals or Rivals(), project.ramps.grade
    return replace(rivals, embankment=replace(rivals.embankment, grade=grade), tunnel_grade=grade)


def _one_lane(project: Project, grade: float) -> Project:
    """Return the project with a single ramp at `grade`, less what was given for another layout or grade."""
    return replace(
        project,
        ramps=replace(project.ramps, layout="single", grade=grade),
        macro_terrace=None,
        phase_blocks=(),
        turn_heights=project.turn_heights if grade == project.ramps.grade else (),
    )


@lru_cache
def _from_the_south(depth: float, anywhere: bool) -> float:
    """Return the mean haul over a course of 1 by `depth`, from its side's middle or from anywhere on it."""
    heads = _HEADS if anywhere else np.array([[0.5]])
    return float(np.mean([mean_distance(head, depth) for head in heads]))


def _course_count(built: int, asked: int | None) -> int:
    if asked and asked > built:
        raise InputError(f"The monument has {built} courses, not {asked}. Compare that many or fewer.")
    return asked or max(1, round(_COURSE_SHARE * built))


def _fills(monument: Monument, theory: str, rivals: Rivals, heights: Floats) -> list[float]:
    if theory == "edge":
        return [0.0] * len(heights)
    if theory == "houdin":
        heights = np.minimum(heights, rivals.outer_top(monument))
    fill = spiral_fill if theory == "spiral" else straight_fill
    return [fill(monument, rivals.embankment, height) for height in heights]


def _totals(monument: Monument, rows: pd.DataFrame) -> dict[str, object]:
    last = rows.iloc[-1]
    ramp, terrace = rows.blocks @ rows.ramp_distance_m / 1000, rows.blocks @ rows.terrace_distance_m / 1000
    return {
        "theory": last.theory,
        "courses": len(rows),
        "top_m": last.top_m,
        "blocks": rows.blocks.sum(),
        "least_grade_deg": rows.grade_deg.min(),
        "greatest_grade_deg": rows.grade_deg.max(),
        "ramp_length_m": last.ramp_distance_m,
        "ramp_haul_km": ramp,
        "terrace_haul_km": terrace,
        "haul_km": ramp + terrace,
        "least_pullers": rows.pullers.min(),
        "greatest_pullers": rows.pullers.max(),
        "least_headway_min": rows.headway_min.min(),
        "greatest_headway_min": rows.headway_min.max(),
        "work_J": rows.work_J.sum(),
        "lift_work_J": rows.lift_work_J.sum(),
        "fill_m3": last.fill_m3,
        "material_efficiency": material_efficiency(monument, last.fill_m3),
        "duration_years": rows.duration_years.sum(),
    }
