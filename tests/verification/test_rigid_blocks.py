"""Limit analysis against published arches and domes, and the statics of single blocks.

Milankovitch (1907) gives the semicircle's least thickness, t/R = 0.1075, Oppenheim (1992) 0.37 g for his arch
of seven voussoirs, and Heyman 0.042 for the hemisphere. The other arches are from an independent plane linear
programme that reproduces the first two.
"""

from dataclasses import replace

import numpy as np
import pytest

from solvers.rigid.programme import Programme
from solvers.rigid.standing import equilibrium
from structural.joints import JointLaw
from structural.rigid.assembly import GROUND, Assembly, BlockLoad
from structural.rigid.statics import stage_load, statics_of
from studies.analyses.limit_analysis import Request, analyse_limits
from tests.assemblies import DENSITY, arch, block, contact, dome, pier

ALONG_X = Request((1.0, 0.0, 0.0))


def analysed(assembly, request=ALONG_X):
    return analyse_limits("test", assembly, request)[0]


def stands(assembly):
    statics = statics_of(assembly, 0)
    return not equilibrium(Programme.coulomb(statics, statics.rows(stage_load(assembly, 0)))).value


@pytest.mark.parametrize(
    ("shape", "factor", "thrust", "mode"),
    [
        ((7, 0.15, 157.5, 2), 0.3700, (0.1938, 0.3268), "hinging"),
        ((400, 0.1076, 180, 2), 0.0005, (0.1976, 0.1977), "hinging"),
        ((400, 0.15, 180, 2), 0.1443, (0.1759, 0.2270), "hinging"),
        ((30, 0.12, 180, 0.7), 0.0474, (0.1907, 0.2073), "hinging"),
        ((12, 0.20, 180, 0.7), 0.2839, (0.1540, 0.2546), "hinging"),
        ((12, 0.20, 180, 0.35), 0.0473, (0.1540, 0.1750), "sliding"),
    ],
)
def test_arches_that_stand(shape, factor, thrust, mode):
    found = analysed(arch(*shape))
    assert found["stands"]
    assert found["mode"] == mode
    assert [found["factor"], found["factor_associated"]] == pytest.approx([factor] * 2, abs=1e-4)
    shares = [found["thrust"][key] / found["thrust"]["weight_n"] for key in ("least_n", "greatest_n")]
    assert shares == pytest.approx(thrust, abs=1e-4)
    assert not found["notes"]


@pytest.mark.parametrize(
    ("shape", "friction"),
    [((400, 0.1074, 180, 2), None), ((30, 0.10, 180, 0.7), None), ((12, 0.20, 180, 0.3), 0.31)],
)
def test_arches_that_fall(shape, friction):
    """The last slides at its springings, where the least thrust over half the weight is 0.308."""
    found = analysed(arch(*shape))
    assert (found["stands"], found["factor"], found["thrust"]) == (False, None, None)
    assert found["least_friction"] == friction


@pytest.mark.parametrize(("share", "expected"), [(0.95, False), (1.05, True)])
def test_the_least_thickness_of_a_hemisphere(share, expected):
    assert stands(dome(24, 15, share * 0.0428)) == expected


@pytest.mark.parametrize(("friction", "factor", "mode"), [(0.6, 0.25, "hinging"), (0.2, 0.2, "sliding")])
@pytest.mark.parametrize("size", [1e-3, 1.0, 1e3])
def test_a_block_of_any_size_tips_or_slides(friction, factor, mode, size):
    found = analysed(pier(size, 2 * size, 4 * size, JointLaw(friction)))
    assert (found["factor"], found["mode"]) == (pytest.approx(factor, rel=1e-4), mode)
    assert (found["thrust"], found["least_friction"]) == (None, 0)


def test_friction_is_the_same_in_every_direction():
    askew = Request((np.cos(0.4), np.sin(0.4), 0.0))
    assert analysed(pier(4, 4, 1, JointLaw(0.5)), askew)["factor"] == pytest.approx(0.5, rel=1e-4)


def test_cohesion_adds_to_friction():
    found = analysed(pier(4, 1, 1, JointLaw(0.3, cohesion=2e3)))
    assert found["factor"] == pytest.approx(0.3 + 2e3 / (DENSITY * 9.81), rel=1e-4)
    assert "brittle" in found["notes"][0]


def test_tensile_strength_acts_at_the_centroid_of_a_joint():
    """So on a prism of any plan it adds to the weight, in the moment about the edge on which that tips."""
    plan = [(0, 0), (1, 0), (1, 3), (0.8, 3), (0, 0.5)]
    blocks = (block([(x, y, z) for x, y in plan for z in (0, 6)]),)
    joint = contact(blocks, 0, GROUND, [(x, y, 0) for x, y in plan], JointLaw(1.0, 1e6, 5e4))
    expected = (1 + 5e4 / (6 * DENSITY * 9.81)) * (1 - blocks[0].centroid[0]) / 3
    assert analysed(Assembly(blocks, (joint,)))["factor"] == pytest.approx(expected, rel=1e-4)


def test_a_carried_mass_is_pushed_too():
    bare = pier(1, 1, 4, JointLaw(0.8))
    mass = bare.blocks[0].mass
    load = BlockLoad(
        "bell", np.array([[0, 0, -9.81 * mass, 0, 0, 0]]), masses=np.array([[mass, 0, 0, 2 * mass]])
    )
    assert analysed(replace(bare, loads=(load,)))["factor"] == pytest.approx(0.5 / 3, rel=1e-4)


def test_the_worst_direction_is_square_to_the_nearest_edge():
    turn = np.array([[np.cos(0.5), np.sin(0.5)], [-np.sin(0.5), np.cos(0.5)]])
    plan = np.array([(0, 0), (1, 0), (1, 1.3), (0, 1.3)]) @ turn
    blocks = (block([(x, y, z) for x, y in plan for z in (0, 4)]),)
    joint = contact(blocks, 0, GROUND, [(x, y, 0) for x, y in plan], JointLaw(0.8))
    found = analysed(Assembly(blocks, (joint,)), Request(worst=True))
    assert found["factor"] == pytest.approx(0.25, rel=1e-4)
    assert abs(turn[0] @ found["direction"][:2]) == pytest.approx(1, abs=1e-4)
