"""Measurements and keys as users write them."""

import re

import pytest

from structural import InputError
from studies import load_case
from studies.calibration.measurements import as_text, read_measurement
from studies.calibration.survey_table import read_survey
from studies.calibration.unknowns import read_unknowns

PROBES = {"probes.top": [0, 0, 140], "probes.North gate": [0, 50, 10], "probes.step at door": [0, 0, 1]}
CASE = load_case("khufu", PROBES | {"supports.springs": [{"name": "soil", "on": "base", "modulus": 5e7}]})


def stated(measurement):
    return {
        key: value for key, value in vars(measurement).items() if key != "place" and value not in (None, ())
    }


def survey(folder, text):
    (path := folder / "survey.csv").write_text(text, encoding="utf-8")
    rows, notices = read_survey(CASE, path)
    return [stated(row) for row in rows], notices


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2,3hz", {"value": 2.3}),
        ("2.5 Hz +/- 10 %, torsion", {"value": 2.5, "uncertainty": 0.25, "direction": "torsion"}),
        ("0.5 ± 0.01 s mode 3", {"value": 2, "uncertainty": 0.04, "mode": 3}),
        ("7 Hz, the second in X after lift 3", {"value": 7, "mode": 2, "direction": "x", "stage": "lift 3"}),
        (
            "2 Hz shape top.x=1, north gate.z=-0,4",
            {"value": 2, "shape": (("top", 0, 1), ("North gate", 2, -0.4))},
        ),
        (
            "-4 +- 0.5 mm at north gate since lift 2",
            {"value": -0.004, "uncertainty": 0.0005, "probe": "North gate", "since": "lift 2"},
        ),
        (
            "2 Hz shape 'step at door'.x=1e-7 top.y=1",
            {"value": 2, "shape": (("step at door", 0, 1e-7), ("top", 1, 1))},
        ),
        ("1 in at 'step at door'", {"value": 0.0254, "probe": "step at door"}),
    ],
)
def test_a_measurement_is_read_from_words(text, expected):
    assert stated(found := read_measurement(CASE, text)) == expected
    assert stated(read_measurement(CASE, as_text(found))) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2.3", "has no unit"),
        ("2.3 in x", "has no unit"),
        ("2.3 kg", "the unit 'kg'"),
        ("2,300 Hz", "could mean"),
        ("0 Hz", "above zero"),
        ("2.3 ± 0 Hz", "uncertainty of zero"),
        ("2.3 Hz ± 1 mm", "uncertainty in mm"),
        ("2.3 Hz north", "not a direction"),
        ("2.3 Hz in x mode 2", "number and a direction"),
        ("2.3 Hz at top", "has no probe"),
        ("2.3 Hz shape top.x=1", "fits every mode"),
        ("4 mm", "with no probe"),
        ("4 mm at tpo", "Did you mean 'top'"),
        ("4 mm at step at door", "single quotes"),
    ],
)
def test_a_measurement_that_cannot_be_read_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_measurement(CASE, text)


def test_a_spreadsheets_table_of_both_kinds_is_read_and_its_unused_columns_are_named(tmp_path):
    rows, notices = survey(
        tmp_path,
        "Survey of May;;;;;;;\n"
        "Frequency [Hz];Settlement (cm);Uncertainty (%);Direction;Probe;top.x;North gate x;Surveyor\n"
        "2,5;;10;second in x;;1;0,25;AB\n"
        ";1,250;;;top;;;CD\n",
    )
    shape = (("top", 0, 1), ("North gate", 0, 0.25))
    assert rows == [
        {"value": 2.5, "uncertainty": 0.25, "mode": 2, "direction": "x", "shape": shape},
        {"value": 0.0125, "probe": "top"},
    ]
    (notice,) = notices
    assert notice.endswith('not used: "Surveyor".')


def test_a_running_number_beside_a_direction_does_not_count_within_that_direction(tmp_path):
    rows, notices = survey(
        tmp_path, "mode,frequency_hz,period_s,direction\n1,2,0.5,x\n2,2.5,0.4,y\n3,4,0.25,\n"
    )
    assert rows == [{"value": 2, "direction": "x"}, {"value": 2.5, "direction": "y"}, {"value": 4, "mode": 3}]
    assert "not by its mode's number" in notices[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("probe,settlement\ntop,4\n", 'line 2: settlement = "4" has no unit'),
        ("frequency,uncertanity\n2,0.1\n", 'Did you mean "uncertainty"'),
        ("frequency,tip.x,top.x\n2,1,1\n", "the probe 'tip'"),
        ("frequency,period\n2,2\n", "not the same"),
        ("frequency,direction\n2,x\n,y\n", "line 3 has no frequency"),
        ("frequency (mm)\n2\n", "is not a frequency"),
        ("a,b\n1,2\n", "headed frequency or period or settlement. "),
    ],
)
def test_a_table_that_would_be_misread_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        survey(tmp_path, text)


def test_default_bounds_reach_a_hundredfold_within_what_the_key_accepts():
    keys = ["material.youngs_modulus", "supports.springs.soil.modulus", "material.poisson_ratio"]
    found = [(each.low, each.high, each.logarithmic) for each in read_unknowns(CASE, keys)]
    assert found == [(35e7, 1e12, True), (5e5, 5e9, True), (0, 0.49, False)]


@pytest.mark.parametrize(
    "fit", ["material.youngs_modulus=1..4 GPa", {"material.youngs_modulus": (1e9, "4 GPa")}]
)
def test_a_key_outside_its_stated_bounds_starts_between_them(fit):
    (found,) = read_unknowns(CASE, fit)
    assert (found.given, found.low, found.start, found.high) == (35e9, 1e9, 2e9, 4e9)


@pytest.mark.parametrize(
    ("fit", "message"),
    [
        ([], "No key"),
        ("material.young", "youngs_modulus"),
        ("stages.lifts", "no count"),
        ("material.youngs_modulus=4 GPa", "not a range"),
        ("material.youngs_modulus=9..4 GPa", "does not rise"),
        ("material.youngs_modulus=1..50", "softer than any solid"),
        ("supports.springs.sole.modulus", "Did you mean 'soil'"),
        ("materials.granit.youngs_modulus", "Did you mean 'granite'"),
        ("supports.springs.soil.shear_modulus", "needs bounds"),
        (["material.density", "material.density"], "twice"),
    ],
)
def test_a_key_that_cannot_be_fitted_is_refused(fit, message):
    with pytest.raises(InputError, match=message):
        read_unknowns(CASE, fit)
