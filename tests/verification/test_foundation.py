"""Rock that has settled under its own weight, in closed form."""

import math

import numpy as np
import pytest

from structural import analyse, sample
from studies.analyses.summarise import measure_as_asked
from studies.cases import Case
from studies.cases.model.prepare import prepare

UNIT_WEIGHT = 2600 * 9.81


@pytest.mark.parametrize("mode", ["snapshot", "sequential"])
def test_a_column_on_a_knoll_on_a_confined_layer(solver, mode):
    """Under the pressure p, a layer between rollers settles p D / M, and a knoll with ν = 0 p h / E."""
    depth, knoll, height, lift, nu = 6.0, 2.0, 10.0, 5.0, 0.3
    constrained = 5e9 * (1 - nu) / ((1 + nu) * (1 - 2 * nu))
    case = Case(
        monument={"profile": [[0, 2], [height, 2]]},
        ramps={"layout": "none"},
        stages={"heights": [lift], "mode": mode},
        mesh={"size": 2, "edge_size": 2},
        material={"poisson_ratio": 0},
        materials={
            "bedrock": {"youngs_modulus": 5e9, "poisson_ratio": nu},
            "marl": {"like": "material", "youngs_modulus": 2e9},
        },
        foundation={"depth": depth, "margin": 0},
        knoll={"x": [-1, 1], "y": [-1, 1], "height": knoll, "material": "marl"},
        probes=[{"name": str(z), "at": [0.3, -0.2, z]} for z in (-depth / 2, 0.0, knoll)],
    )
    for state, top in zip(analyse(prepare(case), solver), (lift, height), strict=True):
        result, p = measure_as_asked(case, state), UNIT_WEIGHT * (top - knoll)
        expected = p * np.cumsum([depth / 2 / constrained, depth / 2 / constrained, knoll / 2e9])
        assert [probe.settlement for probe in result.probes.values()] == pytest.approx(expected, rel=1e-8)
        confined = -p * np.array([nu / (1 - nu), nu / (1 - nu), 1, 0, 0, 0])
        assert result.probes[str(-depth / 2)].stress == pytest.approx(confined, abs=1e-8 * p)
        assert [result.weight, result.reaction] == pytest.approx([4 * p, 4 * p], rel=1e-8)
        assert result.von_mises_mean == pytest.approx(p / 2, rel=1e-8)  # of the column alone


def test_the_stress_under_a_loaded_square_is_boussinesq_s(solver):
    """A limp slab presses evenly on deep rock. Boussinesq's point load, integrated over a square of
    half-side a, gives under its centre σzz = −(2 p / π)(atan(a² / z R) + 2 a² z / ((a² + z²) R)),
    where R² = 2 a² + z².
    """
    a, thickness = 5.0, 1.0
    case = Case(
        monument={"profile": [[0, 2 * a], [thickness, 2 * a]]},
        ramps={"layout": "none"},
        stages={"lifts": 1},
        mesh={"size": 2, "edge_size": 2},
        material={"youngs_modulus": 1e7, "poisson_ratio": 0},
        foundation={"depth": 40},
    )
    (state,) = analyse(prepare(case), solver)
    p, depths = UNIT_WEIGHT * thickness, (2.5, 5.0, 10.0)
    found = sample(state, np.array([(0, 0, -z) for z in depths])).stress[:, 2]
    for z, stress in zip(depths, found, strict=True):
        r = math.sqrt(2 * a**2 + z**2)
        expected = -2 * p / math.pi * (math.atan(a**2 / (z * r)) + 2 * a**2 * z / ((a**2 + z**2) * r))
        assert stress == pytest.approx(expected, abs=0.02 * p)
