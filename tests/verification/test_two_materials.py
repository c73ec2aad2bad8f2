"""A column of two stones under its own weight, from its case to its probes. ν = 0, so TET10 is exact.

The upper stone is an insert, which begins within the first of two lifts. With w(z) the unit weight, a load
between the heights a and b compresses the stone at z by ∫ w from max(z, a) to b.
"""

import numpy as np
import pytest
from scipy.integrate import quad

from structural import analyse
from studies.analyses.summarise import measure_as_asked
from studies.cases import Case
from studies.cases.model.prepare import prepare

HEIGHT, JOINT, LIFT = 10.0, 4.0, 6.0
LOWER = {"youngs_modulus": 10e9, "poisson_ratio": 0, "density": 2000}
UPPER = {"youngs_modulus": 50e9, "poisson_ratio": 0, "density": 3000}
HEIGHTS = (0.0, 2.0, JOINT, 5.0, 8.0, HEIGHT)


def pressure(z, lowest=0.0):
    z = max(z, lowest)
    return 9.81 * (LOWER["density"] * max(JOINT - z, 0) + UPPER["density"] * (HEIGHT - max(z, JOINT)))


def settlement(z, lowest):
    """Integrate the strain below z that comes from the stone above `lowest`."""

    def strain(s):
        return pressure(s, lowest) / (LOWER if s < JOINT else UPPER)["youngs_modulus"]

    return quad(strain, 0, z, points=[JOINT, LIFT], epsabs=0)[0]


@pytest.mark.parametrize("mode", ["snapshot", "sequential"])
def test_settlement_stress_and_weight(solver, mode):
    case = Case(
        monument={"profile": [[0, 2], [HEIGHT, 2]]},
        ramps={"layout": "none"},
        stages={"heights": [LIFT], "mode": mode},
        mesh={"size": 2, "edge_size": 2},
        material=LOWER,
        materials={"basalt": {"like": "granite", **UPPER}},
        inserts=[{"name": "top", "material": "basalt", "x": [-5, 5], "y": [-1, 1], "z": [JOINT, 20]}],
        probes=[{"name": str(z), "at": [0.3, -0.2, z]} for z in HEIGHTS],
    )
    *_, state = analyse(prepare(case), solver)
    result = measure_as_asked(case, state)
    for z in HEIGHTS:
        reading, laid_on = result.probes[str(z)], LIFT if mode == "sequential" and z > LIFT else 0.0
        assert reading.settlement == pytest.approx(settlement(z, laid_on), rel=1e-8, abs=1e-15)
        assert reading.stress == pytest.approx(-pressure(z) * np.eye(6)[2], abs=1e-8 * pressure(0))
    assert [result.weight, result.reaction] == pytest.approx([4 * pressure(0)] * 2, rel=1e-8)
