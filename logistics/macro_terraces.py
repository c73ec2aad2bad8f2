"""A stepped core inside the faces (Rosell Roig, S8). The paper only draws it; the counting is ours.

The steps divide each course's blocks into core and outer fill. The blocks and the lanes stay the same,
and so does the duration.
"""

import numpy as np
import pandas as pd

from logistics.courses import blocks_in_square
from logistics.duration import Headway, course_years
from logistics.plan import site_plan
from logistics.project import Project
from structural.arrays import Floats, Indices
from structural.errors import InputError


def core_blocks(project: Project) -> Indices:
    """Return the blocks of each course that lie in the stepped core."""
    plan, width = site_plan(project), project.monument.block_width
    core, whole = (blocks_in_square(side, width, project.count) for side in (_steps(project)[1], plan.side))
    return np.round(plan.blocks * core / np.maximum(whole, 1)).astype(np.int64)


def core_share(project: Project) -> Floats:
    """Return the share of each course's blocks that lie in the stepped core."""
    blocks = site_plan(project).blocks
    return np.where(blocks > 0, core_blocks(project) / np.maximum(blocks, 1), 1.0)


def macro_terrace_table(project: Project, headway: Headway = None) -> pd.DataFrame:
    """Return a row for each step: its courses from 0, its side at the foot, its blocks and its years."""
    plan, (step, side), core = site_plan(project), _steps(project), core_blocks(project)
    rows = pd.DataFrame(
        {
            "step": step + 1,
            "course": np.arange(len(step)),
            "bed": plan.bed,
            "top": plan.top,
            "side": side,
            "core": core,
            "fill": plan.blocks - core,
            "years": course_years(project, headway),
        }
    )
    return rows.groupby("step", as_index=False).agg(
        first_course=("course", "min"),
        last_course=("course", "max"),
        bottom_m=("bed", "min"),
        top_m=("top", "max"),
        side_m=("side", "max"),
        core_blocks=("core", "sum"),
        fill_blocks=("fill", "sum"),
        duration_years=("years", "sum"),
    )


def _steps(project: Project) -> tuple[Indices, Floats]:
    """Return each course's step, from 0, and the core's side at its bed, cut back to the finished faces."""
    terrace, plan = project.macro_terrace, site_plan(project)
    if terrace is None:
        raise InputError("The project has no stepped core. Give it macro_terrace=MacroTerrace(...).")
    return terrace.step_at(plan.bed), np.clip(terrace.side(plan.bed), 0.0, plan.side)
