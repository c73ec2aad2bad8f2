"""Uniform stresses in a box, for which every check has a closed form."""

import math
from dataclasses import replace

import numpy as np
import pytest

from structural import Material, Region, Stage, measure
from structural.measures.masonry import weakest
from structural.states import Increment, accumulate
from studies.results.checks import masonry_entries, region_table
from tests.fields import staged_by_region, states_with
from tests.shapes import box_mesh

STONE = Material(2.0, 0.0, 1.0, 600.0, 50.0, math.radians(30), joint_friction=0.5, joint_cohesion=10.0)


def uniform(zz=0.0, xz=0.0, xx=0.0):
    """With E = 2 and ν = 0, σ = 2 ε."""
    return lambda x, y, z: (xx * x / 2 + xz * z, 0, zz * z / 2)


def checks_of(field, mesh=None, material=STONE, **options):
    (state,) = states_with(mesh or box_mesh((4, 4, 4), (2, 2, 4)), field, material=material)
    return measure(state, block_width=1.0, **options).regions


def test_pressure_and_shear_give_their_closed_forms():
    """σzz = −60 and τ = 40 have the principal stresses 20 and −80."""
    checks = checks_of(uniform(zz=-60, xz=40))["lift 1"].checks
    assert {name: check.factor for name, check in checks.items()} == pytest.approx(
        {
            "crushing": 600 / 80,
            "tension": 50 / 20,
            "sliding": 40 / 40,
            "mohr_coulomb": 600 / 140,
            "bearing": None,
        }
    )
    assert checks["bearing"].worst.value == pytest.approx(60)
    assert checks["tension"].percentiles == pytest.approx([20] * 3)


@pytest.mark.parametrize(
    ("stress", "governing", "factor"),
    [({"zz": -270, "xx": 10}, "mohr_coulomb", 2), ({"xx": 100}, "tension", 0.5), ({"xz": 5}, "sliding", 2)],
)
def test_the_least_factor_governs(stress, governing, factor):
    entries = masonry_entries(checks_of(uniform(**stress)))
    assert entries["governing_factor"] == pytest.approx(factor)
    assert entries["checks"][governing]["factor"] == pytest.approx(factor)
    assert entries["governing_check"] == governing


def test_a_joint_in_tension_has_only_its_cohesion():
    assert weakest(checks_of(uniform(zz=30, xz=20)), "sliding").factor == pytest.approx(0.5)
    dry = checks_of(uniform(zz=30, xz=20), material=replace(STONE, joint_cohesion=0.0))
    assert 0 < weakest(dry, "sliding").factor < 0.1


def test_the_volume_in_tension_and_its_percentiles():
    """σxx = z − 2 in a 4 m cube: a quarter of it is beyond 1."""
    mesh = box_mesh((4, 4, 4), (2, 2, 16))
    regions = checks_of(lambda x, y, z: (x * (z - 2) / 2, 0, -(x**2) / 4), mesh, tension_limit=1.0)
    assert regions["lift 1"].tension_volume == pytest.approx(16)
    assert regions["lift 1"].checks["tension"].percentiles[1] == pytest.approx(1.8, abs=0.06)
    row = region_table([{"name": "lift 1"} | masonry_entries(regions)]).iloc[0]
    assert (row["tension_worst_mpa"], row["tension_z_m"]) == pytest.approx((1.5e-6, 3.5))


def test_the_skin_of_a_slope_is_reported_and_does_not_govern():
    """A block whose top slopes, sheared by τ = z."""
    mesh = box_mesh((4, 4, 10), (2, 2, 10))
    mesh.nodes[:, 2] += 0.1 * mesh.nodes[:, 0]

    def sheared(x, y, z):
        return z**2 / 2, 0, 0

    (state,) = states_with(box_mesh((4, 4, 10), (2, 2, 10)), sheared, material=STONE)
    displacement = np.column_stack(np.broadcast_arrays(*sheared(*mesh.nodes.T)))
    (state,) = accumulate(replace(state.staged, mesh=mesh), [Increment(displacement, 0.0)])
    deep, bare = (masonry_entries(measure(state, block_width=1.0, skin_depth=d).regions) for d in (4.5, 0.0))
    assert deep["checks"]["sliding"]["at_m"][2] == pytest.approx(5.2, abs=0.3)
    assert deep["checks"]["skin_sliding"]["at_m"][2] > 9
    assert (
        deep["governing_factor"]
        == deep["checks"]["sliding"]["factor"]
        > deep["checks"]["skin_sliding"]["factor"]
    )
    assert "skin_sliding" not in bare["checks"]
    assert bare["governing_factor"] == pytest.approx(deep["checks"]["skin_sliding"]["factor"])


def test_a_foundation_bears_the_stone_and_stays_out_of_its_statistics():
    mesh = box_mesh((2, 2, 4), (1, 1, 4), layers=2)
    stage = Stage("lift", (Region("lift 1", "foundation"), Region("lift 2")), 4.0)
    materials = {"lift 1": replace(STONE, youngs_modulus=8.0, compressive_strength=30.0), "lift 2": STONE}
    staged = replace(staged_by_region(mesh), stages=[stage], materials=materials)
    (state,) = accumulate(staged, [Increment(mesh.nodes * (0, 0, -5.0), 0.0)])
    result = measure(state, block_width=1.0)
    assert list(result.regions) == ["lift 2"]
    assert (result.von_mises_mean, result.von_mises_nodal_mean, result.weight) == pytest.approx(
        (10, 10, 8 * 9.81)
    )
    assert weakest(result.regions, "bearing").factor == pytest.approx(3)
    assert not staged.model.density[mesh.region == 0].any()
