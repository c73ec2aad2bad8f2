"""A cantilever under its own weight, from a mesh file, against Timoshenko's beam theory."""

import pytest

from studies.analyses.summarise import summarise
from tests.own_models import own_case, write_bricks

LENGTH, SIDE, E, RHO_G = 4.0, 0.25, 35e9, 2600 * 9.81


@pytest.mark.parametrize("mode", ["sequential", "snapshot"])
def test_the_tip_deflection_and_the_bending_stress(solver, mode, tmp_path):
    path = write_bricks(tmp_path / "beam.msh", {"beam": [(x, 0, 0) for x in range(16)]}, scale=250)
    case = own_case(
        path,
        mesh__units="mm",
        mesh__refine=1,
        stages__mode=mode,
        material__poisson_ratio=0,
        supports__fixed=["x=0"],
        probes__tip=[LENGTH, SIDE / 2, SIDE / 2],
        probes__top=[LENGTH / 2, SIDE / 2, SIDE],
    )
    probes = summarise(case, solver)["stages"][-1]["probes"]
    area, inertia = SIDE**2, SIDE**4 / 12
    load = RHO_G * area
    deflection = load * LENGTH**4 / (8 * E * inertia) + load * LENGTH**2 / (2 * 5 / 6 * E / 2 * area)
    stress = load * (LENGTH / 2) ** 2 / 2 * SIDE / 2 / inertia
    assert probes["tip"]["settlement_mm"] == pytest.approx(1e3 * deflection, rel=0.005)
    assert probes["top"]["stress_mpa"][0] == pytest.approx(1e-6 * stress, rel=0.02)
