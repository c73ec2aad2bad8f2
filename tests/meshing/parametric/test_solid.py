"""The geometry of `structural`, checked against the solid that OpenCASCADE carves from it."""

import math

import numpy as np
import pytest

from logistics import Project, stage_sequence
from meshing.gmsh_session import gmsh_session
from meshing.parametric.outline import carve
from meshing.parametric.solid import build_solid, curves
from structural import Ramps, profiled, pyramid
from structural.geometry.channels import channel_top, vertex_heights

KHUFU = pyramid(230.363, 146.5)


@pytest.mark.parametrize(
    ("monument", "ramps"),
    [
        (KHUFU, Ramps("single", math.radians(6))),
        (KHUFU, Ramps("quad")),
        (pyramid(108.5, 65.5, math.radians(51.34), course_height=0.65), Ramps("double", math.radians(8))),
        (pyramid(230.363, 40, math.radians(51.84)), Ramps("quad")),
        (pyramid(100, 40), Ramps("single", math.radians(12), lane_width=7)),
        (profiled([(0, 189.43), (47.04, 122.23), (104.71, 0)]), Ramps("single")),
        (pyramid(100, 60, base_y=80), Ramps("double", lane="parapet")),
    ],
    ids=[
        "single",
        "quad",
        "menkaure",
        "ramp through a flat top",
        "wide lane",
        "bent",
        "parapet on a rectangle",
    ],
)
def test_vertex_heights_channel_top_and_volume(monument, ramps):
    with gmsh_session() as gmsh:
        core, channels = carve(gmsh, monument, ramps)
        heights = curves(gmsh, core)[1][..., 2].ravel()
        highest = curves(gmsh, channels)[1][..., 2].max()
        volume = sum(gmsh.model.occ.getMass(*piece) for piece in core + channels)
    gaps = np.abs(heights[:, None] - vertex_heights(monument, ramps))
    assert gaps.min(axis=1).max() < 1e-6, "a vertex is missing"
    assert gaps.min(axis=0).max() < 1e-6, "a height is not a vertex"
    assert channel_top(monument, ramps) == pytest.approx(highest)
    assert volume == pytest.approx(monument.volume, rel=1e-9)


SLOPE = 2 * 146.5 / 230.363
NOTCH = 3.8**2 * SLOPE / 2
BEHIND_A_PARAPET = (3.8 + 1.27) ** 2 * SLOPE / 2 - (1.27 - 0.71 / SLOPE / 2) * 0.71


@pytest.mark.parametrize(
    ("ramps", "section"),
    [(Ramps("adaptive"), 8 * NOTCH), (Ramps("single", lane="parapet"), BEHIND_A_PARAPET)],
)
def test_a_lift_lacks_the_section_of_its_channels_along_their_run(ramps, section):
    monument = pyramid(230.363, 20, math.atan(SLOPE))
    stages = stage_sequence(Project(monument, ramps), heights=[9, 12], backfill=1)
    regions = [region for stage in stages for region in stage.regions]
    with gmsh_session() as gmsh:
        volumes = build_solid(gmsh, monument, ramps, regions).volumes
    whole = 230.363**2 * ((146.5 - 9) ** 3 - (146.5 - 12) ** 3) / 3 / 146.5**2
    lift = next(volume for volume, region in zip(volumes, regions, strict=True) if region.bottom == 9)
    assert whole - lift == pytest.approx(section * 3 / math.tan(ramps.grade), rel=1e-6)
    assert sum(volumes) == pytest.approx(monument.volume, rel=1e-9)


@pytest.mark.parametrize("lane_width", [5.09, 5.63])
def test_a_wide_lane_does_not_graze_the_corner_of_its_platform(lane_width):
    with gmsh_session() as gmsh:
        ends = curves(gmsh, carve(gmsh, KHUFU, Ramps("single", lane_width=lane_width))[0])[1]
    assert np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).min() > 1.27 / 5
