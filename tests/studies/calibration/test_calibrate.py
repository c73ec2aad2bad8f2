"""Calibration against closed forms for a prism without Poisson's effect, and against Code_Aster."""

import json
import math
import shutil

import numpy as np
import pytest

from solvers import MatrixFreeSolver
from structural import InputError
from studies import calibrate, case_toml, load_case, modes
from studies.analyses.summarise import summarise
from tests.prisms import RHO, E, G, load, prism_case

MODULUS, DENSITY, SPRING = "material.youngs_modulus", "material.density", "supports.springs.soil.modulus"
TRUE, HEIGHT = 5e9, 4.0
PROBES = {"top": [0, 0, HEIGHT], "mid": [0, 0, 2], "foot": [0, 0, 0]}
SOIL = [{"name": "soil", "on": "base", "modulus": 2e8}]
AXIAL = math.sqrt(TRUE / RHO) / (4 * HEIGHT)


def settlement(z, modulus=TRUE, spring=math.inf):
    return RHO * G * ((HEIGHT * z - z**2 / 2) / modulus + HEIGHT / spring)


@pytest.fixture
def fitted(tmp_path):
    def fit(measured, keys=MODULUS, *, options=None, **values):
        case, out = prism_case(tmp_path, probes=PROBES, **values), tmp_path / "out"
        options = {"solver": "matrix-free", "overwrite": True} | (options or {})
        return calibrate(case, out, measured=measured, fit=keys, **options)

    return fit


def told(found, words):
    return any(words in notice for notice in found.summary["notices"])


def test_the_modulus_follows_the_square_of_a_frequency_that_is_paired_by_direction(fitted):
    found = fitted(f"{AXIAL} Hz ± 1 % in z")
    (entry,) = found.summary["measurements"]
    assert entry["pair"]["mode"] > 3  # after two of bending and one of torsion, where order would have put it
    assert found.values[MODULUS] == pytest.approx(TRUE, rel=1e-3)
    assert found.values[MODULUS] == pytest.approx(E * (AXIAL / entry["before"]) ** 2, rel=1e-6)
    assert found.uncertainties[MODULUS] == pytest.approx(0.02 * found.values[MODULUS], rel=1e-3)


@pytest.mark.long
def test_two_settlements_give_a_modulus_and_a_spring_with_their_covariance(fitted):
    spring, error = 1e9, 1e-6
    measured = [
        f"{settlement(PROBES[name][2], TRUE, spring)} ± {error} m at {name}" for name in ("top", "foot")
    ]
    found = fitted(measured, [MODULUS, SPRING], supports__springs=SOIL)
    assert found.values == pytest.approx({MODULUS: TRUE, SPRING: spring}, rel=1e-5)
    expected = {  # the spring is set by the foot alone, and the modulus by the difference of the two
        MODULUS: TRUE * math.sqrt(2) * error / settlement(HEIGHT),
        SPRING: spring * error / settlement(0, TRUE, spring),
    }
    assert found.uncertainties == pytest.approx(expected, rel=1e-3)
    assert found.summary["correlations"][0][1] == pytest.approx(-math.sqrt(0.5), rel=1e-3)


def test_frequencies_cannot_tell_modulus_from_density(fitted):
    found = fitted(["15 Hz in x", "15.3 Hz in y"], [MODULUS, DENSITY])
    assert found.summary["undetermined"] == [[MODULUS, DENSITY]]
    assert found.uncertainties == {MODULUS: None, DENSITY: None}
    assert told(found, f"cannot tell {MODULUS} and {DENSITY} apart")
    assert found.values[MODULUS] * found.values[DENSITY] == pytest.approx(
        E * RHO, rel=1e-3
    )  # the nearest fit


def test_the_command_writes_a_case_that_runs_wherever_its_folder_is_moved(command_line, tmp_path):
    (tmp_path / "pier.toml").write_text(case_toml(prism_case(tmp_path, probes=PROBES)))
    (tmp_path / "levels.csv").write_text(
        f"Probe;Settlement (mm)\ntop;{1e3 * settlement(HEIGHT)}\n".replace(".", ",")
    )
    options = "--measured", "levels.csv", "--fit", f"{MODULUS}=1..50 GPa", "--solver", "matrix-free"
    status, output, _ = command_line("calibrate", "pier.toml", *options, "--out", "out")
    assert status == 0
    assert "5.000 GPa ± 0.25 GPa" in " ".join(output.split())
    assert "rest on an assumed 5 % of the largest settlement" in output
    assert command_line("calibrate", "pier.toml", *options, "--out", "out")[0] == 2
    (tmp_path / "prism.vtu").unlink()
    moved = shutil.move(tmp_path / "out", tmp_path / "moved")
    top = summarise(load_case(moved / "fitted.toml"), MatrixFreeSolver())["stages"][-1]["probes"]["top"]
    assert top["settlement_mm"] == pytest.approx(1e3 * settlement(HEIGHT), rel=1e-5)


@pytest.mark.parametrize(
    ("measured", "key", "message"),
    [
        ("1 mm at top", "material.compressive_strength", "changes nothing that is measured"),
        ("1 mm at top after roof", MODULUS, "no stage 'roof'"),
        ("1 mm at top since last", MODULUS, "name an earlier stage"),
        ("1 mm at top after 1", MODULUS, "no stone stands at the probe 'top'"),
        ("0 mm at top", MODULUS, "All the settlements are zero"),
        ("1 mm at top", "loads.water.level", "changes the mesh"),
        ([], MODULUS, "Nothing is measured"),
    ],
)
def test_what_cannot_be_fitted_is_refused_and_leaves_nothing(fitted, tmp_path, measured, key, message):
    water = load("pressure", 9810, "x=0.5", "water", level=1.5)
    with pytest.raises(InputError, match=message):
        fitted(measured, key, stages__lifts=2, loads=[water])
    assert not (tmp_path / "out").exists()


@pytest.mark.long
def test_a_levelling_survey_counts_from_its_first_reading(fitted):
    since_built = 1e6 * HEIGHT / TRUE
    under_upper_lift = RHO * G * 2 * 1 / TRUE
    measured = [
        f"{since_built} m at top since lift 2",
        f"{under_upper_lift} m at low after lift 2 since lift 1",
    ]
    found = fitted(measured, stages__lifts=2, loads=[load("pressure", 1e6, "top")], probes__low=[0, 0, 1])
    assert found.values[MODULUS] == pytest.approx(TRUE, rel=1e-5)
    assert found.uncertainties[MODULUS] == pytest.approx(0.005 * TRUE, rel=1e-2)  # the least, and never zero


@pytest.mark.long
def test_the_scatter_of_repeated_readings_gives_the_standard_error_of_their_mean(fitted):
    readings = settlement(HEIGHT) * np.array([0.97, 1.0, 1.01, 1.02])
    found = fitted([f"{each} m at top" for each in readings])
    assert found.values[MODULUS] == pytest.approx(TRUE, rel=1e-4)
    assert found.uncertainties[MODULUS] == pytest.approx(
        TRUE * readings.std(ddof=1) / 2 / readings.mean(), rel=1e-3
    )
    assert not found.summary["quality"]["poor"]


@pytest.mark.long
def test_a_shape_finds_the_second_bending_mode_of_a_beam_where_order_takes_the_first(fitted):
    """Beam theory: βL = 4.6941, and the middle moves −0.7137 times the tip. Shear adds under 2 % to E."""
    frequency = 4.6941**2 / (2 * math.pi * HEIGHT**2) * math.sqrt(TRUE * 0.1**2 / 12 / RHO)
    beam = {"size": (0.1, 0.1, HEIGHT), "divisions": (1, 1, 40)}
    found = fitted(f"{frequency} Hz shape top.x=1 top.y=1 mid.x=-0.7137 mid.y=-0.7137", **beam)
    pair = found.summary["measurements"][0]["pair"]
    assert pair["mode"] in (3, 4)
    assert pair["mac"] > 0.999
    assert found.values[MODULUS] == pytest.approx(TRUE, rel=0.02)


@pytest.mark.long
def test_order_among_equal_modes_and_a_shape_unlike_its_mode_are_warned_of(fitted):
    measured = ["1 Hz", "6 Hz", "7 Hz mode 3 shape top.z=1 mid.z=0.7"]
    found = fitted(measured, size=(0.1, 0.1, HEIGHT), divisions=(1, 1, 40))
    assert told(found, "order alone may have given 6.000 Hz the wrong mode")
    assert told(found, "The shape at 7.000 Hz is not much like")
    assert told(found, "The fit is poor")


@pytest.mark.long
def test_more_keys_than_data_are_named(fitted):
    found = fitted("0.5 mm at top", [MODULUS, SPRING], supports__springs=SOIL)
    assert told(found, "There are 2 keys for 1 measurement.")
    assert settlement(HEIGHT, *found.values.values()) == pytest.approx(5e-4, rel=1e-5)


@pytest.mark.long
def test_a_key_that_the_data_determine_keeps_its_uncertainty_beside_two_that_they_do_not(fitted):
    """A frequency gives E/ρ, and a settlement then gives g."""
    measured = [f"{AXIAL} Hz ± 1 % in z", f"{settlement(HEIGHT)} m ± 1 % at top"]
    found = fitted(measured, [MODULUS, DENSITY, "gravity"])
    assert found.summary["undetermined"] == [[MODULUS, DENSITY]]
    assert found.values["gravity"] == pytest.approx(G, rel=1e-3)
    assert found.uncertainties["gravity"] == pytest.approx(G * math.hypot(0.01, 0.02), rel=2e-3)


@pytest.mark.long
def test_a_bound_that_holds_the_fit_is_named(fitted):
    found = fitted(f"{settlement(HEIGHT)} m ± 1 % at top", f"{MODULUS}=10..50 GPa")
    assert found.values[MODULUS] == pytest.approx(10e9)
    assert told(found, "at its lower bound")
    assert told(found, "The fit is poor")


@pytest.mark.long
def test_a_fit_that_is_cut_short_says_so_and_fails(command_line, tmp_path):
    (tmp_path / "pier.toml").write_text(case_toml(prism_case(tmp_path, probes=PROBES)))
    options = "--measured", "0.05 mm at top", "--fit", MODULUS, "--max-steps", 1, "--out", "out"
    status, output, _ = command_line("calibrate", "pier.toml", *options)
    assert (status, json.loads((tmp_path / "out/calibration.json").read_text())["converged"]) == (1, False)
    assert "has not converged" in output
    assert "has not converged" in (tmp_path / "out/fitted.toml").read_text()


@pytest.mark.long
def test_with_joints_frequencies_take_them_as_closed_and_say_so(fitted):
    found = fitted(f"{AXIAL} Hz shape top.z=1 mid.z=0.707", joints={"beds": 1})
    assert found.values[MODULUS] == pytest.approx(TRUE, rel=1e-3)
    assert told(found, "joints are taken as closed")


@pytest.mark.long
def test_a_modulus_and_a_spring_are_recovered_from_code_asters_frequencies(aster, fitted, tmp_path):
    """The solvers agree to 1e-6 in frequency, and a key is at most some ten times as sensitive."""
    tower = {"size": (1, 1.5, HEIGHT), "divisions": (2, 2, 6), "nu": 0.2}
    true = {MODULUS: 3.7e9, SPRING: 4.4e9}
    case = prism_case(tmp_path, supports__springs=SOIL, **tower).with_values(true)
    survey = modes(case, tmp_path / "aster", count=6, solver=aster).folder / "modes.csv"
    found = fitted(survey, [MODULUS, SPRING], supports__springs=SOIL, **tower)
    assert found.values == pytest.approx(true, rel=1e-5)
    assert found.summary["undetermined"] == []
