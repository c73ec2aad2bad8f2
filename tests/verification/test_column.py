"""A column under its own weight, in closed form. The field is quadratic, so TET10 must meet it to rounding.

With ν = 0 the constrained modulus M is E. Between rollers it is E (1 − ν) / ((1 + ν)(1 − 2ν)), and the
horizontal stress is ν / (1 − ν) of the vertical.
"""

import numpy as np
import pytest

from structural import Material, Region, Stage, StagedModel, analyse, measure, sample
from structural.states import on_the_way
from structural.supports import fixed_on
from tests.shapes import box_mesh

HEIGHT, LIFTS = 10.0, 5
THICKNESS = HEIGHT / LIFTS
MODULUS, UNIT_WEIGHT = 35e9, 2600 * 9.81
TOPS = [THICKNESS * (lift + 1) for lift in range(LIFTS)]

pytestmark = pytest.mark.parametrize("poisson_ratio", [0.0, 0.3], ids=["free sides", "rollers"])


def states(solver, poisson_ratio, mode):
    mesh = box_mesh((2, 2, HEIGHT), (2, 2, 10), LIFTS)
    fixed = fixed_on(mesh, ["base"])
    if poisson_ratio:
        fixed[:, :2] |= np.abs(mesh.nodes[:, :2]) == 1
    stages = [Stage(name, (Region(name),), top) for name, top in zip(mesh.region_names, TOPS, strict=True)]
    staged = StagedModel(mesh, stages, Material(MODULUS, poisson_ratio, 2600), fixed, mode=mode)
    return analyse(staged, solver)


def build(solver, poisson_ratio, mode):
    """Return each stage's result, with a probe off the axis at the top of each lift."""
    probes = {z: (0.3, -0.2, z) for z in TOPS}
    return [measure(state, cap_radius=0.5, probes=probes) for state in states(solver, poisson_ratio, mode)]


def compliance(nu):
    """Return ρ g / M."""
    return UNIT_WEIGHT * (1 + nu) * (1 - 2 * nu) / (MODULUS * (1 - nu))


def test_snapshot_settlement(solver, poisson_ratio):
    """s(z) = (ρ g / M)(H z − z² / 2), where H is the height reached."""
    for count, result in enumerate(build(solver, poisson_ratio, "snapshot"), start=1):
        heights, reached = TOPS[:count], TOPS[count - 1]
        expected = [compliance(poisson_ratio) * (reached * z - z**2 / 2) for z in heights]
        assert [result.probes[z].settlement for z in heights] == pytest.approx(expected, rel=1e-8, abs=0)
        assert result.apex_settlement == pytest.approx(expected[-1], rel=1e-8, abs=0)
        assert result.max_settlement == pytest.approx(expected[-1], rel=1e-8, abs=0)


def test_sequential_settlement(solver, poisson_ratio):
    """The top of a lift of thickness t settles by s(z) = (ρ g / M)(z (H − z) + t (z − t) + t² / 2)."""
    t = THICKNESS
    for count, result in enumerate(build(solver, poisson_ratio, "sequential"), start=1):
        heights, reached = TOPS[:count], TOPS[count - 1]
        expected = [compliance(poisson_ratio) * (z * (reached - z) + t * (z - t) + t**2 / 2) for z in heights]
        assert [result.probes[z].settlement for z in heights] == pytest.approx(expected, rel=1e-8, abs=0)
        assert result.apex_settlement == pytest.approx(expected[-1], rel=1e-8, abs=0)


def test_continuous_settlement_and_stress_at_every_height(solver, poisson_ratio):
    """s(z) = (ρ g / M) z (H − z) and σzz = −ρ g (H − z), at the end of each lift and on the way there."""
    lateral = poisson_ratio / (1 - poisson_ratio)
    for state in states(solver, poisson_ratio, "continuous"):
        for reached in (state, *on_the_way(state, [state.stage.top - 0.7])):
            top = reached.height or state.stage.top
            z = np.linspace(0, top, 24)
            found = sample(reached, np.column_stack([0.3 + 0 * z, -0.2 + 0 * z, z]))
            settlement = compliance(poisson_ratio) * z * (top - z)
            stress = -UNIT_WEIGHT * np.outer(top - z, [lateral, lateral, 1, 0, 0, 0])
            assert -found.displacement[:, 2] == pytest.approx(settlement, rel=0, abs=1e-8 * settlement.max())
            assert found.stress == pytest.approx(stress, rel=0, abs=1e-8 * UNIT_WEIGHT * top)
    assert measure(state).max_settlement == pytest.approx(
        compliance(poisson_ratio) * HEIGHT**2 / 4, rel=1e-8, abs=0
    )


@pytest.mark.parametrize("mode", ["snapshot", "sequential"])
def test_stress(solver, poisson_ratio, mode):
    """σzz = −ρ g (H − z), however the column was built."""
    result = build(solver, poisson_ratio, mode)[-1]
    lateral, at_base = poisson_ratio / (1 - poisson_ratio), UNIT_WEIGHT * HEIGHT
    for z in TOPS:
        expected = -UNIT_WEIGHT * (HEIGHT - z) * np.array([lateral, lateral, 1, 0, 0, 0])
        assert result.probes[z].stress == pytest.approx(expected, abs=1e-8 * at_base)
    assert result.von_mises_mean == pytest.approx((1 - lateral) * at_base / 2, rel=1e-8)
    assert result.reaction == pytest.approx(4 * at_base, rel=1e-8)
