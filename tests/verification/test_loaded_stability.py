"""The verdict under loads, and beside fill and temporary works, on bodies whose fate statics gives."""

import math
from dataclasses import replace

import numpy as np
import pytest

from solvers import MatrixFreeSolver
from structural import analyse, measure
from structural.actions import Action
from structural.loads import Load
from tests.curved import ring_mesh
from tests.fields import staged_by_region
from tests.own_models import solved, write_bricks
from tests.prisms import RHO, E, G, load, prism

W = RHO * G  # of a cubic metre
STONE = 2600 * 9.81


def combined(folder, loads, factors, *shape, **values):
    """Return the verdict for each table of factors."""
    combinations = [{"name": f"sum {n}", "factors": each} for n, each in enumerate(factors)]
    summary = prism(folder, *shape, loads=loads, combinations=combinations, **values)
    return [each["stability"] for each in summary["combinations"]]


def judged(found):
    return found["verdict"], found["check"], pytest.approx(found["factor"], rel=1e-6)


@pytest.mark.parametrize("supports", [{}, {"supports__springs": [{"on": "base", "modulus": 1e9}]}])
def test_a_pier_in_the_wind_overturns_at_its_weight_times_its_width_over_its_height(supports, tmp_path):
    """p h²/2 = ρ g t h × t/2. Its heel opens at a third of that."""
    wind, shares = load("wind", [W / 4, 0, 0]), (0.25, 0.9, 1.01)
    factors = [*({"load": share} for share in shares), {"weight": 0.8, "load": 0.9}]
    found = combined(tmp_path, [wind], factors, (1, 1, 4), (2, 1, 8), **supports)
    assert list(map(judged, found)) == [
        ("stands", "overturning", 4),
        ("not-shown", "overturning", 1 / 0.9),
        ("falls", "overturning", 1 / 1.01),
        ("falls", "overturning", 0.8 / 0.9),
    ]
    assert [each["support_pull"] is None for each in found] == [True, False, False, False]
    assert found[2]["at_m"] == pytest.approx([0, 0, 0], abs=1e-9)


def test_a_block_slides_when_its_cohesion_and_friction_are_used_up(tmp_path):
    grip = 2e3 + 0.6 * W  # on a square metre, under a metre of stone
    push, factors = load("acceleration", [grip / RHO, 0, 0]), [{"load": 0.02}, {"load": 0.98}, {"load": 1.02}]
    found = combined(tmp_path, [push], factors, (8, 1, 1), (8, 1, 2), material__joint_cohesion=2e3)
    assert list(map(judged, found)) == [
        ("stands", "sliding", 50),
        ("not-shown", "sliding", 1 / 0.98),
        ("falls", "sliding", 1 / 1.02),
    ]


@pytest.mark.parametrize("tension", [0, 2e4])
def test_a_block_on_springs_is_lifted_by_more_than_its_weight_and_its_mortar(tension, tmp_path):
    lift = load("acceleration", [0, 0, (4 * W + tension) / (4 * RHO)])
    springs = {"supports__springs": [{"on": "base", "modulus": 1e9}]}
    factors = [{"load": 0.5}, {"load": 1.1}]
    found = combined(tmp_path, [lift], factors, material__joint_tensile_strength=tension, **springs)
    assert list(map(judged, found)) == [("stands", "uplift", 2), ("falls", "uplift", 1 / 1.1)]
    assert found[1]["support_pull"]["force_n"] == pytest.approx(1.1 * (4 * W + tension) - 4 * W)


def test_a_curved_wall_overturns_about_its_arc_and_not_about_a_chord():
    """A quarter ring's centroid lies (2/3) (R³ − r³) / (R² − r²) × sin α / α from its axis, with α = 45°."""
    ring = ring_mesh((1, 3, 2), height=4)
    cells, reach = np.arange(len(ring.cells)), 2 - 14 / 9 * math.sin(math.pi / 4) / (math.pi / 4)
    push = Action("body force", cells, np.tile([1, 1, 0], (len(cells), 1)) * STONE * reach / 2**1.5 / 1.05)
    (state,) = analyse(replace(staged_by_region(ring), loads=(Load("push", 0, (push,)),)), MatrixFreeSolver())
    found = measure(state).stability
    assert (found.verdict, found.margin.check) == ("not-shown", "overturning")
    assert found.margin.factor == pytest.approx(1.05, rel=0.005)


def test_a_section_lies_just_under_a_load_that_a_lower_one_would_hide(tmp_path):
    """The two forces cancel below z = 2.95, which is no even level."""
    lines = [{"x": 0.5, "z": z} for z in (3.02, 2.95)]
    loads = [
        load("force", [way * W, 0, 0], on, f"{way}", stage="both")
        for way, on in zip((1, -1), lines, strict=True)
    ]
    summary = prism(tmp_path, loads=loads, material__joint_cohesion=0)
    assert summary["stability"]["verdict"] == "falls"
    assert summary["stability"]["factor"] == pytest.approx(0.6 * 0.98, rel=1e-4)


def test_columns_carry_a_load_on_top_up_to_the_strength_of_the_stone(tmp_path):
    press = load("pressure", 1e6 - 4 * W, "top")
    found = combined(
        tmp_path,
        [press],
        [{"load": 1}, {"load": 1.2}],
        material__compressive_strength=1.1e6,
        material__tensile_strength=1e5,
    )
    assert [each["verdict"] for each in found] == ["stands", "not-shown"]
    assert ("column" in found[0]["reason"], found[0]["factor"]) == (True, pytest.approx(1.1))


def test_without_gravity_a_press_stands_and_a_push_falls(tmp_path):
    loads = [load("pressure", 1e4, "top", "press"), load("wind", [100, 0, 0], name="push")]
    factors = [{"push": 0}, {"press": 0}, {}, {"press": 0, "push": 0}]
    found = combined(tmp_path, loads, factors, gravity=0)
    assert [each["verdict"] for each in found] == ["stands", "falls", "stands", "stands"]
    assert [each["factor"] for each in found[1:]] == [0, pytest.approx(0.5 * 1e4 / 800), None]


@pytest.mark.parametrize("gravity", [0, G])
def test_free_strain_and_rigid_settlement_change_nothing(gravity, tmp_path):
    loads = [load("temperature", 30, name="heat"), load("displacement", [0, 0, "-5 mm"], "base", "sinks")]
    supports = {"supports__fixed": [], "supports__rollers": ["base", "x=-0.5", "y=-0.5"]}
    stability = prism(tmp_path, gravity=gravity, loads=loads, **supports)["stability"]
    assert (stability["verdict"], stability["support_pull"]) == ("stands", None)


def test_a_wall_that_is_cooled_on_a_fixed_base_is_not_shown_to_stand(tmp_path):
    summary = prism(tmp_path, (4, 1, 2), (4, 1, 2), loads=[load("temperature", -10)])
    assert [stage["stability"]["verdict"] for stage in summary["stages"]] == ["stands", "not-shown"]


def test_a_load_near_eulers_is_not_shown_to_stand(tmp_path):
    euler = math.pi**2 * E * 0.2**4 / 12 / (4 * 6**2)
    press = load("force", [0, 0, -euler], "top")
    found = combined(tmp_path, [press], [{"load": 0.2}, {"load": 0.4}], (0.2, 0.2, 6), (1, 1, 12))
    assert [(each["verdict"], "buckle" in each["reason"]) for each in found] == [
        ("stands", False),
        ("not-shown", True),
    ]


def test_a_level_strut_near_eulers_load_is_not_shown_to_stand(tmp_path):
    press = load("force", [-(math.pi**2) * E * 0.2**4 / 12 / (4 * 6**2), 0, 0], "x=3")
    factors, shape = [{"load": 0.2}, {"load": 0.4}], ((6, 0.2, 0.2), (12, 1, 1))
    mortar = {"material__joint_tensile_strength": 1e5}
    found = combined(tmp_path, [press], factors, *shape, gravity=0, supports__fixed=["x=-3"], **mortar)
    assert [(each["verdict"], "buckle" in each["reason"]) for each in found] == [
        ("stands", False),
        ("not-shown", True),
    ]


@pytest.mark.parametrize(("factor", "verdict"), [(3.3, "stands"), (2.7, "not-shown")])
def test_a_tower_on_soft_springs_leans_over_when_their_stiffness_is_its_weight_times_its_height(
    factor, verdict, tmp_path
):
    """k I = W a, with the centre of gravity a above the base."""
    springs = [{"on": "base", "modulus": factor * 4 * W * 2 * 12}]
    assert prism(tmp_path, supports__springs=springs)["stability"]["verdict"] == verdict


def test_a_sloping_roller_has_no_friction(tmp_path):
    """A block on a slope of 1 in 10 hangs from its uphill face, though friction would hold it."""
    slope = {"turn": np.array([[1, 0, 0], [0, 1, 0], [0.1, 0, 1]])}
    rough = prism(tmp_path, (2, 1, 1), (4, 1, 2), supports__fixed=["0.1 x - z = 0"], **slope)
    held = {"supports__fixed": [], "supports__rollers": ["0.1 x - z = 0", "x=1", "y=0.5"]}
    smooth = prism(tmp_path, (2, 1, 1), (4, 1, 2), **held, **slope)
    assert (rough["stability"]["verdict"], smooth["stability"]["verdict"]) == ("stands", "not-shown")


def test_a_sliver_that_a_removal_leaves_is_slender(tmp_path):
    """Greenhill's height of a wall 8 mm thick is 3.5 m."""
    summary = prism(
        tmp_path, removals=[{"name": "cut", "what": {"x": [-0.492, 0.5]}}], stages__mode="snapshot"
    )
    assert [stage["stability"]["verdict"] for stage in summary["stages"]] == ["stands", "not-shown"]
    assert "buckle" in summary["stability"]["reason"]


def test_a_probe_under_a_point_load_has_no_limit(tmp_path):
    point = load("force", [0, 0, -1e3], {"x": 0.5, "y": 0.5, "z": 4})
    summary = prism(tmp_path, loads=[point], probes={"under": [0.5, 0.5, 4], "beside": [0.5, 0.3, 4]})
    limits = [
        [probe["stress_has_limit"] for probe in stage["probes"].values()] for stage in summary["stages"]
    ]
    assert limits == [[True, True], [False, True]]


def stone(role, **keys):
    return {"like": "limestone", "role": role, **keys}


def test_masonry_is_borne_by_its_centring_until_that_is_struck(tmp_path):
    parts = {"centring": [(1, 0, 0), (2, 0, 0)], "stone": [(0, 0, 0), *((x, 0, 1) for x in range(3))]}
    summary = solved(
        write_bricks(tmp_path / "corbel.msh", parts),
        materials={
            "centring": stone("temporary", youngs_modulus=1e9, compressive_strength=2e4, tensile_strength=1e4)
        },
        stages__groups=list(parts),
        removals=[{"name": "struck", "what": "centring"}],
    )
    alone, built, struck = summary["stages"]
    assert [each["stability"]["verdict"] for each in summary["stages"]] == ["stands", "stands", "falls"]
    assert (alone["regions"], alone["safety_factor"], list(built["regions"])) == ({}, None, ["stone"])
    assert "temporary works" in built["stability"]["reason"]
    assert (built["stability"]["unchecked"], struck["stability"]["unchecked"]) == (["temporary"], [])
    assert struck["stability"]["factor"] == pytest.approx(0.5)


def test_temporary_works_beside_masonry_make_no_headline(tmp_path):
    parts = {"scaffold": [(2, 0, 0), (2, 0, 1)], "stone": [(0, 0, 0), (0, 0, 1)]}
    materials = {"scaffold": stone("temporary", youngs_modulus=1e8)}
    summary = solved(
        write_bricks(tmp_path / "beside.msh", parts), materials=materials, material__poisson_ratio=0
    )
    assert summary["stages"][-1]["max_settlement_mm"] == pytest.approx(1e3 * STONE * 2**2 / (2 * 35e9))


def test_fill_is_not_checked_but_weighs_on_the_masonry(tmp_path):
    parts = {"rubble": [(0, 0, 1), (0, 0, 2)], "stone": [(0, 0, 0)]}
    materials = {"rubble": stone("fill", density=1300, compressive_strength=2e4, tensile_strength=1e4)}
    stability = solved(write_bricks(tmp_path / "heap.msh", parts), materials=materials)["stability"]
    assert judged(stability) == ("stands", "crushing", 60e6 / (2 * STONE))
    assert "relies on fill" in stability["reason"]


def test_a_wall_that_retains_fill_does_not_stand_by_columns(tmp_path):
    """As a fluid, this fill has a moment of ρ g h³ / 6 about the toe: five times what the wall resists."""
    parts = {"mud": [(x, 0, z) for x in (1, 2, 3) for z in range(4)], "wall": [(0, 0, z) for z in range(4)]}
    summary = solved(
        write_bricks(tmp_path / "wall.msh", parts),
        materials={"mud": stone("fill", youngs_modulus=1e7, poisson_ratio=0.49)},
        supports__rollers=["x=4", "y=0", "y=1"],
    )
    assert summary["stability"]["verdict"] == "not-shown"
