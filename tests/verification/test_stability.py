"""The verdict on bodies whose fate statics or a publication gives."""

import math
from dataclasses import replace

import numpy as np
import pytest

from solvers import MatrixFreeSolver
from structural import Material, analyse, fixed_on, measure
from tests.fields import staged_by_region
from tests.own_models import solved, write_solid
from tests.shapes import box_mesh, carved, stack_mesh

UNIT_WEIGHT = 2600 * 9.81


def results(mesh, mode="sequential", fixed=None, **stone):
    staged = staged_by_region(mesh, Material(**stone), mode)
    staged = staged if fixed is None else replace(staged, fixed=fixed)
    return [measure(state) for state in analyse(staged, MatrixFreeSolver())]


def judged(mesh, **options):
    return results(mesh, **options)[-1].stability


def leaning(width, depth, height, lean, layers=1):
    box = box_mesh((width, depth, height), (3, 2, 8), layers)
    return replace(box, nodes=box.nodes + box.nodes[:, 2:] * np.array([*lean, 0]) / height)


def carved_box(lengths, divisions, kept, layers=1):
    box = box_mesh(lengths, divisions, layers)
    return carved(box, kept(*box.nodes[box.cells].mean(axis=1).T))


def test_a_wall_whose_centroid_is_beyond_its_toe_falls_and_its_support_pulls():
    """The toe is 0.3 m from the middle of the base, and the centroid 0.425 m."""
    found = judged(leaning(0.6, 2, 5, (0.85, 0)))
    assert (found.verdict, found.margin.check) == ("falls", "overturning")
    assert found.margin.factor == pytest.approx(0.3 / 0.425)
    assert found.at == pytest.approx((0, 0, 0), abs=1e-9)
    # By beam theory the heel has W/A (6 e/b − 1), over b/2 (1 − b/6e) of the base.
    weight, ratio = UNIT_WEIGHT * 6, 6 * 0.425 / 0.6
    assert found.pull.force == pytest.approx(weight * (ratio - 1) ** 2 / (4 * ratio), rel=0.1)
    assert found.pull.at[0] < -0.1


def test_mortar_holds_that_wall_down():
    """Tipping about the toe must now also lift the force f A at the middle of the base."""
    weak, strong = (judged(leaning(0.6, 2, 5, (0.85, 0)), joint_tensile_strength=f) for f in (3e4, 1e6))
    assert weak.margin.factor == pytest.approx(0.3 / 0.425 * (1 + 3e4 / (UNIT_WEIGHT * 5)))
    assert (weak.verdict, strong.verdict) == ("falls", "stands")


@pytest.mark.parametrize(
    ("depth", "height", "lean", "layers", "mode"),
    [
        (1, 4, (0.33, 0), 1, "sequential"),
        (3, 1.2, (0.33, 0), 2, "continuous"),
        (1, 2, (0.3, 0.3), 1, "snapshot"),
        (2, 10, (0.1, 0), 4, "sequential"),
    ],
)
def test_a_pier_that_leans_within_its_middle_third_stands(depth, height, lean, layers, mode):
    stages = results(leaning(1, depth, height, lean, layers), mode)
    assert {result.stability.verdict for result in stages} == {"stands"}
    assert stages[-1].stability.margin.factor == pytest.approx(1 / lean[0])


@pytest.mark.parametrize(("lean", "verdict"), [(0.3, "stands"), (1.8, "falls")])
def test_half_a_pier_on_its_plane_of_symmetry_has_the_factor_of_the_whole(lean, verdict):
    half = leaning(1, 0.5, 6, (lean, 0))
    found = judged(half, fixed=fixed_on(half, ["base"], ["y=-0.25"]))
    assert (found.verdict, found.margin.factor) == (verdict, pytest.approx(1 / lean))
    assert (found.pull is None) == (verdict == "stands")


@pytest.mark.parametrize(("wall", "verdict"), [(False, "stands"), (True, "not-shown")])
def test_the_bond_holds_a_lip_but_not_a_wall_that_stands_on_it(wall, verdict):
    """The wall has a moment of 6 ρ g about the toe. Even a crack at 45° leaves only 4.5 ρ g to hold it."""
    body = carved_box((16, 1, 18), (20, 1, 12), lambda x, y, z: (z < 3) | (wall & (x > 7.2)))
    nodes = body.nodes + np.minimum(body.nodes[:, 2:], 3) * np.array([0.3, 0, 0])
    assert judged(replace(body, nodes=nodes)).verdict == verdict


@pytest.mark.parametrize(("length", "verdict"), [(0.5, "stands"), (48, "not-shown")])
def test_a_massive_keep_braces_a_thin_fin_but_not_a_long_wall(length, verdict):
    """With E = 1 GPa, Greenhill's height of a wall 0.2 m thick is 10 m. This one is 14 m high."""
    both = carved_box((8, 5, 14), (8, 5, 7), lambda x, y, z: (x < 0) | (np.abs(y) < 0.5))
    x, y, z = both.nodes.T
    x, y = (
        np.interp(x, [-4, 0, 4], [-30, 0, length]),
        np.interp(y, [-2.5, -0.5, 0.5, 2.5], [-9, -0.1, 0.1, 9]),
    )
    assert (
        judged(
            carved(replace(both, nodes=np.column_stack([x, y, z])), both.region == 0), youngs_modulus=1e9
        ).verdict
        == verdict
    )


def test_a_pier_whose_heel_would_open_is_not_shown_to_stand():
    found = judged(leaning(1, 1, 6, (0.8, 0)))
    assert (found.verdict, found.margin.factor) == ("not-shown", pytest.approx(1 / 0.8))
    assert "joints" in found.reason


def test_a_body_overturns_on_its_contact_with_a_step_below():
    """A slab 4 m long lies with its first metre on a pier."""
    found = judged(stack_mesh([(0, 1, 3.0, 0), (0, 4, 0.3, 0)]))
    assert (found.verdict, found.margin.factor) == ("falls", pytest.approx(0.5 / 1.5))
    assert found.at == pytest.approx((0.5, 0, 3))


def test_two_piers_that_lean_apart_do_not_balance_each_other():
    twins = carved_box((3, 1, 5), (6, 1, 5), lambda x, y, z: (np.abs(x) > 0.5) | (z < 1))
    nodes = twins.nodes.copy()
    nodes[:, 0] += 0.3 * np.clip(nodes[:, 0] / 0.5, -1, 1) * np.maximum(nodes[:, 2] - 1, 0)
    found = judged(replace(twins, nodes=nodes))
    assert (found.verdict, found.margin.factor) == ("falls", pytest.approx(0.5 / 0.6))


def test_a_portal_has_the_thrust_of_its_frame_on_each_foot():
    """With fixed feet, H = w L² / (4 h (2 + h/L)) for members of one section. No joint resists it but by
    friction, since they are dry.
    """
    span, height, side = 7.8, 3.9, 0.2
    portal = carved_box((8, side, 4), (40, 1, 20), lambda x, y, z: (np.abs(x) > 3.8) | (z > 3.8))
    found = judged(
        portal, poisson_ratio=0.0, joint_cohesion=0.0, joint_friction=0.05, joint_tensile_strength=4e6
    )
    thrust = span**2 / (4 * height * (2 + height / span))
    assert (found.verdict, found.margin.check, found.margin.by_statics) == ("not-shown", "sliding", False)
    assert found.margin.factor == pytest.approx(0.05 * 4.0 / thrust, rel=0.05)  # under the beam's own weight


@pytest.mark.parametrize(("strength", "verdict"), [(0, "not-shown"), (0.95, "not-shown"), (1.5, "stands")])
def test_a_cantilever_needs_joints_as_strong_as_its_bending_stress(strength, verdict):
    beam = box_mesh((2, 0.25, 0.25), (16, 2, 2))
    bending = 3 * UNIT_WEIGHT * 2**2 / 0.25
    found = judged(
        beam, fixed=fixed_on(beam, ["x=-1"]), joint_tensile_strength=strength * bending, joint_cohesion=1e6
    )
    assert found.verdict == verdict
    assert found.pull.force == pytest.approx(bending * 0.25**2 / 4, rel=0.15)


def test_a_thin_column_on_a_massive_platform_is_checked_like_any_other(tmp_path):
    def build(occ):
        occ.fuse([(3, occ.addBox(-6, -6, 0, 12, 12, 4))], [(3, occ.addBox(-0.2, -0.2, 4, 0.4, 0.4, 20))])

    summary = solved(write_solid(tmp_path / "column.brep", build), mesh__size=2.5)
    at_foot = 60e6 / (UNIT_WEIGHT * 20)
    assert summary["stages"][-1]["safety_factor"] == pytest.approx(at_foot, rel=0.06)
    assert (summary["stability"]["verdict"], summary["stability"]["factor"]) == (
        "stands",
        pytest.approx(at_foot),
    )


def test_a_small_corbel_on_a_massive_body_is_not_hidden_by_it():
    body = carved_box((10, 10, 10), (10, 2, 10), lambda x, y, z: (x < 4) | ((z > 5) & (z < 6)))
    found = judged(body)
    assert found.verdict == "not-shown"
    assert found.at == pytest.approx((4.5, found.at[1], 5), abs=0.5)


@pytest.mark.parametrize(("height", "verdict"), [(15, "stands"), (32, "not-shown")])
def test_a_wall_near_greenhills_height_is_not_shown_to_stand(height, verdict):
    """0.2 m thick, it buckles under its own weight at (7.837 E t² / 12 ρ g)^⅓ = 33 m."""
    found = judged(box_mesh((0.2, 1, height), (1, 2, 2 * height)))
    assert (found.verdict, "buckle" in found.reason) == (verdict, verdict == "not-shown")


@pytest.mark.parametrize(("slope", "verdict"), [(20, "stands"), (40, "not-shown")])
def test_a_block_on_a_slope_stands_only_within_the_angle_of_friction(slope, verdict):
    box = box_mesh((2, 1, 1), (4, 2, 2))
    nodes = box.nodes + box.nodes[:, :1] * np.array([0, 0, math.tan(math.radians(slope))])
    staged = replace(staged_by_region(box, Material(joint_cohesion=0.0)), mesh=replace(box, nodes=nodes))
    (state,) = analyse(staged, MatrixFreeSolver())
    assert measure(state).stability.verdict == verdict


def test_a_column_too_weak_for_its_weight_is_not_shown_to_stand():
    found = judged(box_mesh(), compressive_strength=0.98 * UNIT_WEIGHT * 10, tensile_strength=1e4)
    assert (found.verdict, found.margin.factor) == ("not-shown", pytest.approx(0.98))


def arch(occ, thickness):
    outer, inner = (occ.addCylinder(0, 0, 0, 0, 0.5, 0, 3 * (1 + side * thickness / 2)) for side in (1, -1))
    occ.cut([(3, outer)], [(3, inner), (3, occ.addBox(-9, -9, -9, 18, 18, 9))])


def dome(occ, thickness):
    outer, inner = (occ.addSphere(0, 0, 0, 3 * (1 + side * thickness / 2), angle1=0) for side in (1, -1))
    occ.cut([(3, outer)], [(3, inner)])


@pytest.mark.parametrize(("shape", "thickness"), [(arch, 0.08), (dome, 0.03)])
def test_an_arch_or_a_dome_below_its_least_thickness_never_stands(tmp_path, shape, thickness):
    """The least t/R is 0.1075 for a semicircle (Milankovitch) and 0.042 for a hemisphere (Heyman)."""
    path = write_solid(tmp_path / "thin.brep", lambda occ: shape(occ, thickness))
    summary = solved(path, mesh__size=0.8, checks__block_width=5)
    assert summary["stability"]["verdict"] == "not-shown"


def test_half_an_arch_falls_without_its_centring(tmp_path):
    summary = solved(
        write_solid(tmp_path / "arch.brep", lambda occ: arch(occ, 0.15)), stages__lifts=5, mesh__size=0.6
    )
    assert [stage["stability"]["verdict"] for stage in summary["stages"]][3:] == ["falls", "not-shown"]
    first = next(stage["name"] for stage in summary["stages"] if stage["stability"]["verdict"] == "falls")
    assert (summary["stability"]["verdict"], summary["stability"]["stage"]) == ("falls", first)
    assert any("overhanging" in notice for notice in summary["notices"])
    assert any("on props" in notice for notice in summary["notices"])
