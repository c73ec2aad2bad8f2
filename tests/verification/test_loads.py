"""Each kind of load and of support, against statics and the closed forms of bars and beams."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.own_models import solved, write_bricks
from tests.prisms import RHO, E, G, load, prism

TOP = {"top": [0, 0, 4]}


def last(summary):
    return summary["stages"][-1]


def moved(summary, probe="top"):
    return np.array(last(summary)["probes"][probe]["displacement_mm"]) / 1e3


def reaction(summary, name="base"):
    support = last(summary)["supports"][name]
    return support["force_n"] + support["moment_nm"]


def exactly(expected):
    return pytest.approx(expected, abs=1e-7 * np.abs(expected).max())


def test_pressure_shortens_a_column(tmp_path):
    summary = prism(tmp_path, gravity=0, probes=TOP, loads=[load("pressure", "1.2 MPa", "top")])
    assert moved(summary) == exactly([0, 0, -1.2e6 * 4 / E])
    assert last(summary)["probes"]["top"]["stress_mpa"] == exactly([0, 0, -1.2, 0, 0, 0])


def test_a_fluid_presses_with_half_its_depth_squared_at_a_third_of_it(tmp_path):
    water = load("pressure", "10 kN/m^3", "x=-0.5", level=2.7)
    force = 1e4 * 2.7**2 / 2
    assert reaction(prism(tmp_path, gravity=0, loads=[water])) == exactly([-force, 0, 0, 0, -force * 0.9, 0])


def test_a_force_bends_a_cantilever(tmp_path):
    push = load("force", ["1 kN", 0, 0], "top")
    summary = prism(tmp_path, (0.25, 0.25, 4), (1, 1, 16), gravity=0, probes=TOP, loads=[push])
    timoshenko = 1e3 * 4**3 / (3 * E * 0.25**4 / 12) + 1e3 * 4 / (5 / 6 * E / 2 * 0.25**2)
    assert moved(summary)[0] == pytest.approx(timoshenko, rel=2e-3)
    assert last(summary)["max_horizontal_mm"] == pytest.approx(1e3 * timoshenko, rel=2e-3)


@pytest.mark.parametrize(
    ("on", "centre"),
    [
        ({"x": [0.1, 0.33], "y": [-0.4, 0.2], "z": 4}, (0.215, -0.1, 4)),  # a patch of a face
        ({"x": [-0.2, 0.3], "y": [-0.3, 0.1], "z": [1.2, 2.9]}, (0.05, -0.1, 2.05)),  # a volume
        ({"x": 0.5, "y": [-0.2, 0.5], "z": 2.6}, (0.5, 0.15, 2.6)),  # a line
        ({"x": 0.13, "y": 0.5, "z": 3.3}, (0.13, 0.5, 3.3)),  # a point
    ],
)
def test_a_force_is_spread_evenly_over_any_box(on, centre, tmp_path):
    force = np.array([3e3, -2e3, 5e3])
    summary = prism(tmp_path, gravity=0, loads=[load("force", force.tolist(), on)])
    assert reaction(summary) == exactly([*-force, *-np.cross(centre, force)])
    assert summary["loads"][0]["centre_m"] == pytest.approx(centre)


def test_a_mass_weighs_and_is_accelerated_with_the_stone(tmp_path):
    loads = [load("mass", "3 t", "top", "bells"), load("acceleration", ["0.15 g", 0, 0], name="quake")]
    summary, stone, sideways = prism(tmp_path, probes=TOP, loads=loads), 4 * RHO, 0.15 * G
    shortening = RHO * G * 4**2 / (2 * E) + 3e3 * G * 4 / E
    assert summary["stages"][1]["probes"]["top"]["settlement_mm"] == pytest.approx(1e3 * shortening)
    turning = sideways * (stone * 2 + 3e3 * 4)
    assert reaction(summary) == exactly([-sideways * (stone + 3e3), 0, G * (stone + 3e3), 0, -turning, 0])


def test_an_acceleration_on_a_part_stretches_the_rest(tmp_path):
    summary = prism(tmp_path, gravity=0, probes=TOP, loads=[load("acceleration", [0, 0, 5], "z>2.5")])
    assert moved(summary) == exactly([0, 0, RHO * 5 * (1.5 * 2.5 + 1.5**2 / 2) / E])


def test_wind_across_a_corner_acts_on_the_width_that_it_sees(tmp_path):
    summary = prism(tmp_path, (2, 1, 4), gravity=0, loads=[load("wind", [600, 800, 0])])
    force = np.array([600, 800, 0]) * 4 * (1 * 0.6 + 2 * 0.8)
    assert reaction(summary) == exactly([*-force, *-np.cross((0, 0, 2), force)])


@pytest.mark.parametrize(("wind", "area"), [([1e3, 0, 0], 3), ([-1e3, 0, 0], 3), ([800, 0, -600], 3 * 1.4)])
def test_wind_does_not_reach_what_is_sheltered(wind, area, tmp_path):
    bricks = [
        (0, 0, 0),
        (0, 0, 1),
        (1, 0, 0),
        (2, 0, 0),
        (2, 0, 1),
        (2, 0, 2),
    ]  # a low pier before a high one
    summary = solved(write_bricks(tmp_path / "piers.msh", {"piers": bricks}), loads=[load("wind", wind)])
    assert summary["loads"][0]["force_n"] == exactly(area * np.array(wind))


def test_a_warmed_bar_between_walls_is_compressed(tmp_path):
    held = [{"on": "top", "axes": "z"}, {"on": "base", "axes": "z"}]
    values = {"supports__held": held, "supports__rollers": ["x=-0.5", "y=-0.5"], "probes": {"p": [0.5, 0, 2]}}
    summary = prism(tmp_path, nu=0.3, gravity=0, loads=[load("temperature", "30 K")], **values)
    assert last(summary)["probes"]["p"]["stress_mpa"] == exactly([0, 0, -E * 3e-4 / 1e6, 0, 0, 0])
    assert moved(summary, "p") == exactly([1.3 * 3e-4, 1.3 * 1.5e-4, 0])
    assert reaction(summary, "top")[2] == pytest.approx(-E * 3e-4)


def test_a_linear_temperature_bends_a_free_bar_without_stress(tmp_path):
    held = [
        {"on": {"x": 0, "y": 0, "z": 0}},
        {"on": {"x": 0, "y": 0.5, "z": 0}, "axes": "xz"},
        {"on": {"x": 0.5, "y": 0, "z": 0}, "axes": "z"},
    ]
    sun = load("temperature", 10, gradient=["8 K/m", 0, 0], at=[0, 0, 2])
    summary = prism(
        tmp_path, (1, 1, 4), (2, 2, 2), nu=0.25, gravity=0, supports__held=held, probes=TOP, loads=[sun]
    )
    curvature = 1e-5 * 8
    assert moved(summary) == exactly([-curvature * 4**2 / 2, 0, 1e-4 * 4])
    assert last(summary)["von_mises_p95_mpa"] < 1e-7 * E * 1e-4 / 1e6


def test_a_settling_support_stretches_a_bar(tmp_path):
    sink = load("displacement", [0, 0, "-2 mm"], "base")
    summary = prism(
        tmp_path, gravity=0, supports__fixed=["base", "top"], probes={"p": [0, 0, 1]}, loads=[sink]
    )
    assert moved(summary, "p") == exactly([0, 0, -1.5e-3])
    assert reaction(summary, "top") == exactly([0, 0, E * 2e-3 / 4, 0, 0, 0])


def test_springs_give_by_their_traction_over_their_modulus(tmp_path):
    k, push = 50e6, 1e3
    loads = [load("force", [push, 0, 0], "top"), load("displacement", [0, 0, -0.01], "soil", "sink")]
    springs = [{"name": "soil", "on": "base", "modulus": "50 MN/m^3"}]
    probes = TOP | {"foot": [0, 0, 0], "toe": [0.5, 0, 0]}
    summary = prism(
        tmp_path, supports__springs=springs, material__youngs_modulus=1e12, probes=probes, loads=loads
    )
    assert summary["stages"][0]["probes"]["foot"]["settlement_mm"] == pytest.approx(1e3 * RHO * G * 4 / k)
    foot, tilt = moved(summary, "foot"), push * 4 / (k / 12)
    assert foot == pytest.approx([push / (k / 2), 0, -0.01 - RHO * G * 4 / k], rel=1e-3, abs=1e-8)
    assert foot[2] - moved(summary, "toe")[2] == pytest.approx(0.5 * tilt, rel=1e-3)
    assert reaction(summary, "soil") == exactly([-push, 0, RHO * G * 4, 0, -4 * push, 0])


def test_rollers_on_sloping_planes_let_a_bar_swell_freely(tmp_path):
    turn = Rotation.from_euler("zy", [20, 30], degrees=True).as_matrix()

    def plane(axis, at):
        return "{:+.15f}x{:+.15f}y{:+.15f}z".format(*turn[:, axis]) + f"={at}"

    values = {"supports__fixed": [], "supports__rollers": [plane(0, -0.5), plane(1, -0.5), plane(2, 0)]}
    probes, loads = {"p": (turn @ (0.3, 0.1, 3)).tolist()}, [load("pressure", 1e6, plane(2, 4))]
    summary = prism(tmp_path, nu=0.3, turn=turn, gravity=0, probes=probes, loads=loads, **values)
    assert moved(summary, "p") == exactly(turn @ (0.3 * 0.8, 0.3 * 0.6, -3) * 1e6 / E)
    assert reaction(summary, plane(2, 0)) == exactly([*(1e6 * turn[:, 2]), 0, 0, 0])


def test_a_beam_on_two_lines_is_simply_supported(tmp_path):
    ends = [
        {"name": "west", "on": {"x": -2, "z": 0.1}},
        {"name": "east", "on": "x=2", "within": "z=0.1", "axes": "z"},
    ]
    summary = prism(tmp_path, (4, 0.2, 0.2), (20, 1, 1), supports__held=ends, probes={"mid": [0, 0, 0.1]})
    w = RHO * G * 0.04
    sag = 5 * w * 4**4 / (384 * E * 0.2**4 / 12) + w * 4**2 / (8 * 5 / 6 * E / 2 * 0.04)
    assert -moved(summary, "mid")[2] == pytest.approx(sag, rel=0.01)
    assert reaction(summary, "east")[:3] == exactly([0, 0, 2 * w])


def test_sslv07_a_prism_hangs_from_its_top(solver, tmp_path):
    """Code_Aster's validation case SSLV07, with its published displacements and stresses."""
    held = [
        {"on": {"x": 0, "y": 0}, "axes": "xy"},
        {"on": {"x": 0, "y": 0, "z": 3}, "axes": "z"},
        {"on": {"x": 0.5, "y": 0, "z": 3}, "axes": "y"},
    ]
    probes = {"B": [0, 0, 0], "C": [0.5, 0, 0], "D": [0.5, 0, 3], "E": [0, 0, 1.5], "A": [0, 0, 3]}
    values = {"material__youngs_modulus": 2e11, "material__density": 7800, "supports__held": held}
    pull = load("pressure", -7800 * 9.81 * 3, "top", stage="lift 1")
    summary = prism(
        tmp_path, (1, 1, 3), (2, 2, 2), nu=0.3, solver=solver, probes=probes, loads=[pull], **values
    )
    found = [*(moved(summary, name)[2] for name in "BCE"), moved(summary, "D")[0]]
    assert found == pytest.approx([-1.721655e-6, -1.707308e-6, -1.291241e-6, -1.721655e-7], rel=1e-6)
    stresses = [last(summary)["probes"][name]["stress_mpa"][2] for name in "AE"]
    assert stresses == pytest.approx([0.229554, 0.114777], rel=1e-6)
