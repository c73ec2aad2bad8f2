"""Stages, loads, supports and caveats of rigid blocks whose statics can be done by hand."""

from dataclasses import replace

import numpy as np
import pytest

from solvers.rigid.programme import QUICK, Programme, Undecided
from structural.errors import InputError
from structural.joints import JointLaw
from structural.rigid.assembly import GROUND, Assembly, BlockLoad
from structural.rigid.statics import stage_load, statics_of
from studies.analyses.collapse_findings import findings
from studies.analyses.limit_analysis import Request, analyse_limits
from studies.cases.loads import CombinationSection
from tests.assemblies import arch, bed, block, box, contact, dome, head, pier, wall

LAW, UNIT = JointLaw(0.6), (0, 1)
ALONG_X = Request((1.0, 0.0, 0.0))


def analysed(assembly, request=None):
    return analyse_limits("test", assembly, request or Request())[0]


def words(found):
    return " ".join(findings(found | {"options": {"push": None}}))


def loaded_pier(force):
    """A pier 1 × 1 × 4 m, with a force at its top in multiples of its weight."""
    bare = pier(1, 1, 4, LAW)
    force = 9.81 * bare.blocks[0].mass * np.array(force)
    load = BlockLoad("hoist", np.array([[*force, *np.cross([0, 0, 2], force)]]), first=1)
    return replace(bare, stages=("built", "hoist"), loads=(load,))


def test_a_load_that_topples_still_gets_its_factor():
    found = analysed(loaded_pier([0.25, 0, 0]), Request(load="hoist"))
    assert [stage["stands"] for stage in found["stages"]] == [True, False]
    assert (found["stands"], found["needs_centring"]) == (False, [])
    assert found["factor"] == pytest.approx(0.5, rel=1e-4)


def test_a_load_that_only_presses_has_no_limit():
    found = analysed(loaded_pier([0, 0, -1]), Request(load="hoist"))
    assert (found["stands"], found["factor"], found["unbounded"]) == (True, None, True)
    assert "unbounded" in words(found)


def test_a_load_without_force_is_refused():
    with pytest.raises(InputError, match="puts no force"):
        analysed(loaded_pier([0, 0, 0]), Request(load="hoist"))


def test_each_combination_is_solved():
    factors = {"light": {"weight": 0.79}, "heavy": {"weight": 0.81}, "gust": {"hoist": 1.3}}
    combinations = [CombinationSection(name=name, factors=own) for name, own in factors.items()]
    found = analysed(loaded_pier([0.1, 0, 0]), Request(combinations=combinations))
    assert [row["stands"] for row in found["combinations"]] == [False, True, False]
    assert not found["stands"]
    assert "falls under the combinations light and gust" in words(found)


def test_an_arch_needs_centring_until_it_is_closed():
    whole = arch(12, 0.2, friction=0.7)
    laid = (1, 2, 3, 3, 3, 4, 4, 3, 3, 3, 2, 1)  # a haunch of over 45° has its centroid beyond its bed
    blocks = tuple(replace(each, first=first) for each, first in zip(whole.blocks, laid, strict=True))
    found, limits = analyse_limits("arch", replace(whole, blocks=blocks, stages=tuple("abcde")), ALONG_X)
    assert [stage["stands"] for stage in found["stages"]] == [True, True, True, False, True]
    assert (found["stands"], found["needs_centring"]) == (True, ["d"])
    assert found["factor"] == pytest.approx(0.2839, abs=1e-4)
    assert set(found["stages"][3]["moving"][:2]) == {"voussoir 5", "voussoir 8"}
    assert limits.stages[3].motions[4, 2] < 0
    assert not limits.stages[3].motions[5].any()


@pytest.mark.parametrize(("x", "moving"), [(49.99, ["pebble"]), (49.96, [])])
def test_a_pebble_is_not_lost_beside_a_great_block(x, moving):
    blocks = (box((0, 50), (0, 50), (0, 50)), box((x, x + 0.05), (0, 0.05), (50, 50.05), "pebble"))
    joints = (
        contact(blocks, 0, GROUND, bed((0, 50), (0, 50), 0), LAW),
        contact(blocks, 1, 0, bed((x, 50), (0, 0.05), 50), LAW),
    )
    assert analysed(Assembly(blocks, joints))["stages"][0]["moving"] == moving


def test_a_shim_carries_a_great_block():
    blocks = (box(UNIT, UNIT, (0, 1e-6)), box(UNIT, UNIT, (1e-6, 4)))
    joints = (
        contact(blocks, 0, GROUND, bed(UNIT, UNIT, 0), LAW),
        contact(blocks, 1, 0, bed(UNIT, UNIT, 1e-6), LAW),
    )
    assert analysed(Assembly(blocks, joints), ALONG_X)["factor"] == pytest.approx(0.25, rel=1e-4)


def test_a_block_without_a_joint_falls_straight_down():
    found, limits = analyse_limits("loose", replace(pier(1, 1, 1, LAW), contacts=()), ALONG_X)
    assert (found["stands"], found["factor"], found["least_friction"]) == (False, None, None)
    motion = limits.state.motions[0]
    assert motion / np.linalg.norm(motion) == pytest.approx([0, 0, -1, 0, 0, 0], abs=1e-4)


def test_rollers_hold_only_along_their_axes():
    blocks = (box(UNIT, UNIT, UNIT),)
    rollers = Assembly(blocks, (contact(blocks, 0, GROUND, bed(UNIT, UNIT, 0), None, np.eye(3)[1:]),))
    assert analysed(rollers, ALONG_X)["factor"] == pytest.approx(0, abs=1e-6)
    assert analysed(rollers, Request((0.0, 1.0, 0.0)))["unbounded"]


def between_piers(splay):
    """A block between two heavy piers, whose joints lean by `splay` in its height of 1 m."""
    faces = [
        [(x + way * splay * (z - 2), y, z) for _, y, z in head(0, UNIT, (2, 3))]
        for x, way in ((0, -1), (1, 1))
    ]
    blocks = (block(faces), box((-5, 0), UNIT, (0, 3)), box((1, 6), UNIT, (0, 3)))
    joints = [contact(blocks, 0, 1 + k, face, LAW) for k, face in enumerate(faces)]
    joints += [contact(blocks, 1 + k, GROUND, bed(x, UNIT, 0), LAW) for k, x in enumerate(((-5, 0), (1, 6)))]
    return Assembly(blocks, tuple(joints))


def test_a_block_gripped_between_piers_relies_on_clamping():
    found = analysed(between_piers(0.0))
    assert found["stages"][0]["clamped"]
    assert words(found).startswith("It stands, but only if it is clamped")
    assert found["thrust"]["least_n"] == pytest.approx(2000 * 9.81 / 2 / 0.6, rel=1e-3)


def test_a_factor_that_relies_on_clamping_says_so():
    blocks = (box(UNIT, UNIT, UNIT),)
    faces = bed(UNIT, UNIT, 0), head(0, UNIT, UNIT), head(1, UNIT, UNIT)
    slot = Assembly(blocks, tuple(contact(blocks, 0, GROUND, face, LAW) for face in faces))
    along, across = analysed(slot, Request((0.0, 1.0, 0.0))), analysed(slot, ALONG_X)
    assert along["unbounded"]
    assert not along["stages"][0]["clamped"]
    assert "clamping force" in along["notes"][0]
    assert across["unbounded"]
    assert not across["notes"]


def test_a_wedge_makes_its_own_thrust():
    assert not analysed(between_piers(0.3))["stages"][0]["clamped"]


def test_a_ring_of_supports_takes_no_more_thrust_than_its_friction():
    found = analysed(dome(8, 4, 0.2, friction=0.3))
    thrust = found["thrust"]
    assert thrust["direction"] is None
    assert 0 < thrust["least_n"] < thrust["greatest_n"] == pytest.approx(0.3 * thrust["weight_n"], rel=1e-4)
    assert not found["stages"][0]["clamped"]


def test_joints_that_slide_without_lifting_bear_less():
    found, limits = analyse_limits("wall", wall(6, 6, friction=0.75), ALONG_X)
    assert found["factor"] < 0.97 * found["factor_associated"]
    assert not found["notes"]
    for joint, forces in zip(limits.assembly.contacts, limits.state.forces, strict=True):
        total = forces.sum(axis=0)
        shear = np.linalg.norm(np.cross(total, joint.normal))
        assert shear <= 0.75 * total @ joint.normal + 0.02 * 9.81 * limits.assembly.blocks[0].mass


def test_forces_that_fail_their_check_give_no_verdict():
    assembly = arch(12, 0.2)
    statics = statics_of(assembly, 0)
    programme = Programme.coulomb(statics, statics.rows(stage_load(assembly, 0)))
    with pytest.raises(Undecided, match="neither"):
        programme.unbalance(1e-6, [QUICK._replace(imbalance=0.0)])
