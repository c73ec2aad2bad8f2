"""Solids on which random cases have broken the mesher."""

import math

import numpy as np
import pytest

from logistics import Project, stage_sequence
from meshing import mesh_monument
from meshing.parametric.course_plans import Stone, course_plans
from structural import MeshError, Ramps, pyramid
from structural.elements.quality import GOOD_QUALITY, sicn
from structural.geometry.channels import channel_cuts, vertex_heights
from structural.geometry.interior import Feature, Interior
from structural.geometry.rooms import passage
from structural.progress import NOTICE
from studies.cases import Case
from studies.cases.model.prepare import prepare


def test_a_solid_that_gmsh_leaves_incomplete_is_meshed_again():
    tables = {
        "monument": {
            "base": 40.0,
            "height": 14.230927999999999,
            "face_angle": 42.61405596961119,
            "block_width": 0.6666666666666666,
            "course_height": 0.2932666666666667,
        },
        "ramps": {"layout": "adaptive", "grade": 16.0, "lane": "plain", "lane_width": 1.8493333333333333},
        "stages": {"heights": [3.2731134399999995, 6.231723371199998, 6.910538636799999], "backfill": 1},
        "mesh": {"size": 18.599999999999998, "edge_size": 15.21852},
        "foundation": {"depth": 2.0380000000000003, "margin": 0.0},
    }
    mesh = prepare(Case.model_validate(tables)).mesh
    assert sicn(mesh.nodes, mesh.cells).min() >= GOOD_QUALITY


def test_walls_that_differ_by_rounding_leave_no_edge_between_them():
    block = 230.363 / 30
    monument = {"base": 230.363, "height": 161.2541, "block_width": block, "course_height": 0.56 * block}
    case = Case.model_validate(
        {
            "monument": monument | {"faces": "stepped"},
            "ramps": {"layout": "quad", "grade": 20.0, "lane": "plain", "lane_width": 3 * block},
            "stages": {"lifts": 1},
        }
    )
    monument, ramps = case.project().monument, case.project().ramps
    plans = course_plans(monument, [(Stone.BACKFILL, cut) for cut in channel_cuts(monument, ramps)])
    walls = np.unique(np.concatenate([lines for plan in plans for lines in (plan.x, plan.y)]))
    assert np.diff(walls).min() > 1e-7


def test_macro_terraces_may_lie_wholly_within_the_faces():
    tables = {
        "monument": {"profile": [[0, 40], [10, 38]], "block_width": 1.0, "course_height": 0.5},
        "ramps": {"layout": "none"},
        "terraces": {"enabled": True, "base": 30, "step_height": 5, "ledge": 4, "face_angle": 90},
        "stages": {"lifts": 1},
        "mesh": {"size": 14, "edge_size": 7},
    }
    staged = prepare(Case.model_validate(tables))
    volumes = np.bincount(staged.first_stage[staged.mesh.region], staged.mesh.volumes)
    assert volumes[0] == pytest.approx(5 * (30**2 + 22**2))
    assert volumes.sum() == pytest.approx(10 * (40**2 + 40 * 38 + 38**2) / 3)


def over_a_wedge(rise, progress):
    """A passage whose floor leaves the base at a slope of `rise` in 20 m."""
    monument, ramps = pyramid(40, 25), Ramps("none")
    interior = Interior(voids=(Feature("adit", passage((-10, 0, 0), (10, 0, rise), 3, 3), refinement=1),))
    stages = stage_sequence(Project(monument, ramps), lifts=1)
    return mesh_monument(monument, ramps, stages, size=12, edge_size=8, interior=interior, progress=progress)


def test_a_wedge_is_named_and_not_refined_without_end():
    steps = []
    over_a_wedge(0.25, steps.append)
    assert sum(step.startswith("Meshing again") for step in steps) < 7
    assert steps[-1].startswith(NOTICE)
    assert 'beside "adit"' in steps[-1]


def test_a_wedge_too_sharp_to_mesh_is_refused_by_name():
    with pytest.raises(MeshError, match=r'too thin to mesh at .* beside "adit".*Move it'):
        over_a_wedge(0.01, lambda step: None)


@pytest.mark.parametrize("lane", ["plain", "parapet"])
def test_a_small_model_has_the_vertices_of_the_monument_to_scale(lane):
    def heights(scale):
        monument = pyramid(230 * scale, 146 * scale, course_height=0.71 * scale, block_width=1.27 * scale)
        return [
            z / scale for z in vertex_heights(monument, Ramps("quad", math.radians(7), 3.8 * scale, lane))
        ]

    assert heights(1 / 230) == pytest.approx(heights(1))
