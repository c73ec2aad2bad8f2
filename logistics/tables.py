"""The work on site by course, by phase and by leg. Each column's name ends in its unit, if it has one."""

import numpy as np
import pandas as pd

from logistics.courses import widths_at
from logistics.decommissioning import omitted_by_course
from logistics.duration import Headway, course_years, hauling_years, headway_by_course
from logistics.hauling import block_force, cell_time, crew
from logistics.macro_terraces import core_blocks
from logistics.masks import lane_footprint, mask_height
from logistics.plan import site_plan
from logistics.project import Project
from logistics.stations import mean_corner_delay
from logistics.terraces import terrace_distances
from logistics.turns import ramp_length, turn_courses, turn_heights


def course_table(project: Project, headway: Headway = None) -> pd.DataFrame:
    """Return a row for each course, at the project's headway or at `headway` seconds, one or one a course.

    Distances, forces and the haul time are those of one block; the haul takes the mean delay at each corner.
    Work is that of the whole course, N (F_r L + F_t d), and `lift_work_J` is the part of the ramp's that
    raises the blocks. `headway_fits` is false where teams would follow closer than one cell. The years
    include `quarry_wait_years`. Courses count from 0.
    """
    plan, omitted, years = site_plan(project), omitted_by_course(project), course_years(project, headway)
    seconds = headway_by_course(project, headway, len(years))
    ramp, terrace = ramp_length(project, plan.bed), terrace_distances(project)
    ramp_force, terrace_force = block_force(project), block_force(project, 0.0)
    ramp_work, terrace_work = plan.blocks * ramp_force * ramp, plan.blocks * terrace_force * terrace
    corners = plan.turns_below * mean_corner_delay(project)
    table = pd.DataFrame(
        {
            "course": np.arange(len(years)),
            "phase": plan.phase,
            "bed_m": plan.bed,
            "top_m": plan.top,
            "side_m": plan.side,
            "blocks": plan.blocks,
            "placed_blocks": plan.blocks - omitted,
            "omitted_blocks": omitted,
            "ramps": plan.ramps,
            "up_lanes": plan.up_lanes,
            "turns_below": plan.turns_below,
            "ramp_distance_m": ramp,
            "terrace_distance_m": terrace,
            "ramp_force_N": ramp_force,
            "terrace_force_N": terrace_force,
            "pullers": crew(project),
            "lift_work_J": plan.blocks * project.block_mass * project.gravity * plan.bed,
            "ramp_work_J": ramp_work,
            "terrace_work_J": terrace_work,
            "work_J": ramp_work + terrace_work,
            "haul_time_s": ramp / project.ramp_speed + corners + terrace / project.terrace_speed,
            "headway_s": seconds,
            "headway_fits": seconds >= cell_time(project) * (1 - 1e-9),
            "duration_years": years,
            "cumulative_blocks": plan.blocks.cumsum(),
            "cumulative_work_J": (ramp_work + terrace_work).cumsum(),
            "cumulative_years": years.cumsum(),
            "quarry_wait_years": years - hauling_years(project, headway),
        }
    )
    if project.macro_terrace is not None:
        table["core_blocks"] = core_blocks(project)
    return table


def phase_table(project: Project, headway: Headway = None) -> pd.DataFrame:
    """Return a row for each phase that has courses: its ramps, its blocks, its time and its mean pace.

    The years and the blocks an hour or a day include the wait for the quarry; the headway, which is the
    lanes' own, does not. Courses count from 0.
    """
    phases = course_table(project, headway).groupby("phase", as_index=False)
    table = phases.agg(
        first_course=("course", "min"),
        last_course=("course", "max"),
        top_m=("top_m", "max"),
        ramps=("ramps", "first"),
        up_lanes=("up_lanes", "first"),
        blocks=("blocks", "sum"),
        omitted_blocks=("omitted_blocks", "sum"),
        work_J=("work_J", "sum"),
        duration_years=("duration_years", "sum"),
        cumulative_years=("cumulative_years", "max"),
    )
    seconds = table["duration_years"] * project.working_year
    waits = phases["quarry_wait_years"].sum()["quarry_wait_years"]
    return table.assign(
        headway_s=(seconds - waits * project.working_year) * table["up_lanes"] / table["blocks"],
        blocks_per_hour=table["blocks"] / seconds * 3600,
        blocks_per_day=table["blocks"] / seconds * project.working_day,
        quarry_wait_years=waits,
    )


def leg_table(project: Project) -> pd.DataFrame:
    """Return a row for each leg of a helix, from corner to corner; all helices have the same.

    `turn_course` is Σ round(h/h_b): the courses below the turn, and so the one above it counted from 0.
    The lane fits while the side at the foot is W + 2p or more, and the mask while the leg rises by its
    height. The last leg ends at the top of the monument if that comes first.
    """
    monument = project.monument
    top = np.minimum(turn_heights(project), monument.height)
    rise = np.diff(top, prepend=0.0)
    foot, leg = widths_at(monument, top - rise), np.arange(len(top))
    side, set_back = foot[leg, leg % 2], (foot - widths_at(monument, top))[leg, 1 - leg % 2] / 2
    return pd.DataFrame(
        {
            "leg": leg + 1,
            "bottom_m": top - rise,
            "top_m": top,
            "rise_m": rise,
            "set_back_m": set_back,
            "side_m": side,
            "length_m": ramp_length(project, rise),
            "cumulative_length_m": ramp_length(project, top),
            "turn_course": turn_courses(monument, top),
            "lane_fits": foot.min(axis=1) >= lane_footprint(project),
            "mask_fits": rise >= mask_height(project),
        }
    )
