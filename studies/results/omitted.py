"""The stone that ramps leave out of stepped faces, beside the blocks that the schedule counts."""

from collections.abc import Sequence

import numpy as np

from logistics.decommissioning import omitted_by_course
from logistics.project import Project
from logistics.sequence import early_ramps
from meshing.parametric.course_plans import Stone, course_plans
from meshing.parametric.layers import layer_volumes
from structural.geometry.channels import channel_cuts
from structural.geometry.cuts import Cut
from structural.geometry.monument import Monument
from structural.geometry.ramps import legs
from studies.results.schema import OmittedSummary


def omitted_stone(project: Project) -> OmittedSummary:
    """Return the volumes of the solid's lanes and platforms, and of the schedule's blocks."""
    monument, ramps = project.monument, project.ramps
    cuts = [*channel_cuts(monument, ramps), *(cut for ramp in early_ramps(project) for cut in ramp.cuts)]
    whole, lanes = _volume(monument, cuts), _volume(monument, [cut for cut in cuts if cut.kind != "platform"])
    blocks = omitted_by_course(project)
    volumes = blocks * np.diff(monument.beds[: len(blocks) + 1]) * monument.block_width**2
    last_turn = monument.nearest_course(max((leg.top for leg in legs(monument, ramps)), default=0.0))
    return {
        "volume_m3": whole,
        "lanes_m3": lanes,
        "platforms_m3": whole - lanes,
        "schedule_blocks": int(blocks.sum()),
        "schedule_m3": float(volumes.sum()),
        "schedule_above_m3": float(volumes[last_turn:].sum()),
        "last_turn_m": monument.bed(last_turn),
    }


def _volume(monument: Monument, cuts: Sequence[Cut]) -> float:
    plans = course_plans(monument, [(Stone.BACKFILL, cut) for cut in cuts])
    return float(layer_volumes(plans, len(Stone))[Stone.BACKFILL])
