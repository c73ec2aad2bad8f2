"""Response spectrum analysis, against rigid bodies, the modes of a beam and the formulas of EN 1998-1."""

import numpy as np
import pytest

from structural.spectrum import correlations, horizontal_spectrum, over_directions, vertical_spectrum
from studies import earthquake
from tests.prisms import RHO, E, G, load, prism_case

ROOTS = np.array([1.8751041, 4.6940911, 7.8547574, 10.9955407, 14.1371684, 17.2787595])  # β L of a cantilever


def shaken(folder, *shape, count=4, **values):
    case = prism_case(folder, *shape, **values)
    return earthquake(case, folder / "out", count=count, solver="matrix-free", overwrite=True).summary


def flat(acceleration, **keys):
    return {"spectrum": [[0, f"{acceleration} g"], [100, f"{acceleration} g"]], **keys}


def test_the_spectra_of_en_1998():
    periods = np.array([0, 0.075, 0.15, 0.5, 1, 2, 4])
    assert horizontal_spectrum(2, "B", 1, 0.05).at(periods) == pytest.approx([2.4, 4.2, 6, 6, 3, 1.5, 0.375])
    assert horizontal_spectrum(1, "D", 2, 0.02).at(np.array([0.2])) == pytest.approx(4.5 * (10 / 7) ** 0.5)
    assert horizontal_spectrum(1, "A", 1, 0.3).at(np.array([0.2])) == pytest.approx(2.5 * 0.55)
    assert vertical_spectrum(1, 0.05).at(periods) == pytest.approx([1, 3, 3, 0.9, 0.45, 0.1125, 0.028125])


def test_cqc_is_the_correlation_of_two_oscillators_in_white_noise():
    hertz, noise = np.array([1.0, 1.1, 2.5]), np.linspace(0, 200, 200_001)
    transfer = 1 / (hertz[:, None] ** 2 - noise**2 + 2j * 0.05 * hertz[:, None] * noise)
    covariance = (transfer @ transfer.conj().T - np.outer(transfer[:, 0], transfer[:, 0]) / 2).real
    sizes = np.sqrt(covariance.diagonal())
    assert correlations(hertz, 0.05) == pytest.approx(covariance / np.outer(sizes, sizes), abs=1e-6)


def test_the_rules_for_directions():
    peaks = np.array([[3.0], [12.0], [4.0]])
    assert (over_directions(peaks, "srss"), over_directions(peaks, "100-30")) == pytest.approx((13, 14.1))


@pytest.mark.parametrize("count", [1, 8])
def test_a_very_stiff_body_takes_its_mass_times_the_grounds_acceleration(count, tmp_path):
    spectrum = [[0, "0.2 g"], [0.03, "0.2 g"], [0.15, "0.5 g"], [4, "0.1 g"]]
    found = shaken(
        tmp_path,
        (2, 2, 2),
        (2, 2, 2),
        count=count,
        nu=0.2,
        earthquake={"spectrum": spectrum, "directions": "xyz", "vertical": 0.5},
        loads=[load("mass", "3 t", "top")],
        sections=[{"name": "cut", "on": "z=0.7"}],
    )
    stone, force = 8 * RHO, 0.2 * G
    assert found["base_shear_n"] == pytest.approx(np.array([1, 1, 0.5]) * force * (stone + 3000), rel=1e-6)
    assert found["by_direction"]["x"]["moment_nm"][1] == pytest.approx(force * (stone + 2 * 3000), rel=1e-6)
    assert found["by_direction"]["y"]["moment_demand_g"] == pytest.approx(0.2, rel=1e-6)
    above, cut = 0.65 * stone + 3000, found["sections"]["cut"]
    assert cut["force_n"]["peak"][0] == pytest.approx(force * above, rel=1e-6)
    assert (cut["normal_n"]["least"], cut["normal_n"]["greatest"]) == pytest.approx(
        (-1.1 * G * above, -0.9 * G * above)
    )


def test_a_cantilever_matches_the_sum_of_its_beam_modes(tmp_path):
    """Six modes lie below 33 Hz, far apart. The rest of its mass moves rigidly, at about 38 Hz."""
    height, mass = 40, RHO * 40 * 1.5
    given = {"acceleration": "0.1 g", "ground": "C", "directions": "x"}
    sections, probes = [{"name": "middle", "on": "z=20.3"}], {"tip": [0, 0, height]}
    found = shaken(
        tmp_path, (1, 1.5, height), (1, 1, 40), count=18, earthquake=given, sections=sections, probes=probes
    )
    z, beta = np.linspace(0, 1, 4001), ROOTS[:, None]
    ratio = (np.cosh(beta) + np.cos(beta)) / (np.sinh(beta) + np.sin(beta))
    shapes = np.cosh(beta * z) - np.cos(beta * z) - ratio * (np.sinh(beta * z) - np.sin(beta * z))
    omega = ROOTS**2 * np.sqrt(E / 12 / RHO) / height**2
    shapes *= np.trapezoid(shapes, z)[:, None]
    shapes, omega = np.vstack([shapes, 1 - shapes.sum(axis=0)]), np.append(omega, 2 * np.pi * 38)
    peaks = horizontal_spectrum(0.1 * G, "C", 1, 0.05).at(2 * np.pi / omega)

    def total(values):
        return pytest.approx(np.linalg.norm(values * peaks), rel=0.01)

    def above(level, power):
        return mass * np.trapezoid(shapes * (z >= level) * (height * (z - level)) ** power, z)

    assert found["base_shear_n"][0] == total(above(0, 0))
    assert found["base_moment_nm"][1] == total(above(0, 1))
    assert found["sections"]["middle"]["force_n"]["peak"][0] == total(above(20.3 / 40, 0))
    assert found["sections"]["middle"]["moment_nm"]["peak"][1] == total(above(20.3 / 40, 1))
    assert found["probes"]["tip"]["displacement_mm"]["peak"][0] == total(1e3 * shapes[:, -1] / omega**2)
    assert found["levels"][0]["shear_x_n"] == pytest.approx(found["base_shear_n"][0], rel=1e-4)
    assert found["supports"]["base"]["force_n"]["peak"] == pytest.approx(found["base_shear_n"])


def test_a_block_on_soft_springs_is_one_oscillator(tmp_path):
    springs = [{"on": "base", "modulus": 1e6}]
    given = {"acceleration": "0.1 g", "ground": "A", "directions": "z"}
    found = shaken(tmp_path, (1, 1, 1), (1, 1, 1), count=6, earthquake=given, supports__springs=springs)
    omega = np.sqrt(1e6 / RHO)
    peak = 0.09 * G * 3 * 0.15 * omega / (2 * np.pi)
    assert found["base_shear_n"][2] == pytest.approx(RHO * peak, rel=1e-4)
    assert found["max_displacement_by_axis_mm"][2] == pytest.approx(1e3 * peak / omega**2, rel=1e-3)


@pytest.mark.parametrize(
    ("acceleration", "verdict", "words"),
    [(0.03, "stands", "every level"), (0.15, "not-shown", "tension"), (0.3, "not-shown", "outside a level")],
)
def test_a_rigid_block_opens_at_its_kern_and_tips_at_its_edge(acceleration, verdict, words, tmp_path):
    """It is 1 m wide and 4 m high, so those are at 1/12 and 1/4 of g. It is never said to fall."""
    given = flat(acceleration, directions="x", rigid_frequency=1)
    found = shaken(tmp_path, (1, 1, 4), (2, 2, 8), earthquake=given)
    stability = found["stability"]
    assert (stability["verdict"], stability["check"]) == (verdict, "overturning")
    assert stability["factor"] == pytest.approx(0.25 / acceleration, rel=1e-5)
    assert words in stability["reason"]


def test_the_demand_stands_beside_the_collapse_factor_and_joints_leave_no_proof(tmp_path):
    found = shaken(tmp_path, earthquake=flat(0.01, rigid_frequency=1), joints__beds=2)
    assert [each["factor"] for each in found["collapse"]["factors"].values()] == pytest.approx(
        [0.25] * 4, rel=1e-4
    )
    assert found["by_direction"]["y"]["demand_g"] == pytest.approx(0.01, rel=1e-6)
    assert found["stability"]["verdict"] == "not-shown"
    assert "taken as closed" in " ".join(found["notices"])
