"""Elastic blocks in contact, against limit analysis, closed forms and Code_Aster."""

import json

import pytest

from structural.measures.joints import measure_joints
from studies import collapse, run, verify
from tests.arches import arch_case, centred_arch_case
from tests.prisms import load, prism_case


@pytest.mark.long
@pytest.mark.parametrize(
    ("voussoirs", "thickness", "span", "friction", "factor"),
    [
        (7, 0.15, 157.5, 2.0, 0.3700),  # Oppenheim (1992)
        (30, 0.12, 180, 0.7, 0.0474),  # these two by a plane linear programme
        (12, 0.20, 180, 0.7, 0.2839),
    ],
)
def test_an_arch_hinges_at_the_factor_of_rigid_blocks(tmp_path, voussoirs, thickness, span, friction, factor):
    case = arch_case(tmp_path, voussoirs, thickness, span, friction)
    found = collapse(case, tmp_path / "out", push="+x", method="elastic")
    assert (found.stands, found.summary["blocks"]) == (True, voussoirs)
    assert found.factor == pytest.approx(factor, rel=0.02)


@pytest.mark.long
@pytest.mark.parametrize(("voussoirs", "thickness", "friction"), [(30, 0.10, 0.7), (12, 0.20, 0.3)])
def test_an_arch_that_is_too_thin_or_too_slippery_falls(tmp_path, voussoirs, thickness, friction):
    case = arch_case(tmp_path, voussoirs, thickness, friction=friction, facets=voussoirs)
    found = collapse(case, tmp_path / "out", push="+x", method="elastic")
    assert (found.stands, found.factor) == (False, None)


@pytest.mark.long
def test_an_eccentric_pier_bears_on_three_times_its_distance_from_the_edge(tmp_path):
    force, eccentricity, width = 1e7, 0.3, 0.1  # its own weight is 1 / 5000 of the force
    on_edge = load("force", [0, 0, -force], "top", within={"x": [2 * eccentricity - 0.5, 0.5]})
    case = prism_case(tmp_path, (1, width, 1), (10, 1, 10), joints__beds=10, loads=[on_edge])
    state = run(case, tmp_path / "out", solver="matrix-free", fields="none").state()
    depth, lower = 3 * (0.5 - eccentricity), [j for j in measure_joints(state).each if j.centre[2] < 0.45]
    assert [joint.area * joint.bearing_share / width for joint in lower] == pytest.approx(
        [depth] * 5, rel=0.03
    )
    assert [joint.pressure for joint in lower] == pytest.approx([2 * force / width / depth] * 5, rel=0.03)


def test_joints_that_stay_closed_give_the_bonded_answer(tmp_path):
    values = {"nu": 0.2, "stages__lifts": 2, "loads": [load("acceleration", ["0.03 g", 0, 0])]}
    bonded, jointed = (
        run(
            prism_case(tmp_path, **values, **joints), tmp_path / name, solver="matrix-free", fields="none"
        ).state()
        for name, joints in (("bonded", {}), ("jointed", {"joints__beds": 4, "joints__friction": 2}))
    )
    assert measure_joints(jointed).opening == 0
    for axis in (0, 2):
        moved = [abs(state.displacement[:, axis]).max() for state in (bonded, jointed)]
        assert moved[1] == pytest.approx(moved[0], rel=0.01)
    ours, theirs = (state.field.corner_stress(range(24)) for state in (jointed, bonded))
    assert ours == pytest.approx(theirs, abs=0.01 * abs(theirs).max())


@pytest.mark.long
def test_code_aster_agrees_on_an_arch_that_a_spreading_support_has_cracked(aster, tmp_path):
    spread = load("displacement", ["5 mm", 0, "-5 mm"], "right")
    case = arch_case(tmp_path, 12, 0.15, facets=24, loads=[spread])
    (pair,) = verify(case, solvers=["sfepy", aster], out=tmp_path / "out").pairs
    (record,) = json.loads((tmp_path / "out" / "verify.json").read_text())["pairs"]
    assert (record["agree"], record["falls_in"]) == (True, [None, None])
    assert 0 < record["displacement"] < 0.02
    assert 0 < record["thrust"] < 0.02
    assert max(each.largest for each in pair.differences if each.field == "opening") > 1e-3


@pytest.mark.long
def test_code_aster_agrees_on_an_arch_whose_centring_is_struck(aster, tmp_path):
    found = verify(centred_arch_case(tmp_path), solvers=["matrix-free", aster], out=tmp_path / "out")
    assert (found.agree, found.pairs[0].falls_in) == (True, (None, None))
    assert found.pairs[0].differences[-1].stage == "struck"
