"""The wait for blocks when the quarry is slower than the ramps. The paper has no such rule; this is ours."""

import numpy as np

from logistics.plan import site_plan
from logistics.project import Project
from structural.arrays import Floats


def supplied_years(project: Project) -> Floats:
    """Return the working year in which each course's last block is quarried: (Σ N_j − stock)/Q, or 0."""
    blocks = site_plan(project).blocks.cumsum(dtype=float)
    if project.quarry_output is None:
        return np.zeros_like(blocks)
    yearly = project.quarry_output * project.working_year / project.working_day
    return np.maximum(0.0, blocks - project.stock) / yearly


def supply_delays(project: Project, hauling: Floats) -> Floats:
    """Return the working years lost to the quarry by the end of each course, which takes `hauling` years.

    finish_i = max(finish_(i−1) + hauling_i, (Σ N_j − stock)/Q), and the delay is finish_i − Σ hauling_j.
    The last axis of `hauling` runs over the courses from the ground, and may stop short of the top.
    """
    late = supplied_years(project)[: hauling.shape[-1]] - hauling.cumsum(axis=-1)
    return np.maximum.accumulate(np.maximum(0.0, late), axis=-1)


def supply_waits(project: Project, hauling: Floats) -> Floats:
    """Return each course's own share of the `supply_delays`."""
    return np.diff(supply_delays(project, hauling), prepend=0.0)
