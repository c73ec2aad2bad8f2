"""Natural frequencies as results of a sweep."""

import json

import numpy as np
import pandas as pd
import pytest

from structural import InputError
from studies import sweep
from studies.cli import main
from studies.results.frequencies import BY_ORDER
from studies.results.modes import CLOSED_JOINTS
from tests.prisms import RHO, prism_case
from tests.studies.sweeps.conftest import TINY

SERIAL = {"solver": "matrix-free", "serial": True}


def test_the_frequency_of_a_rod_goes_as_the_root_of_its_modulus(tmp_path, undrawn):
    rod = prism_case(tmp_path, supports__rollers=["x=-0.5", "x=0.5", "y=-0.5", "y=0.5"])
    moduli = np.array([5e9, 20e9, 45e9])
    result = sweep(rod, {"material.youngs_modulus": moduli.tolist()}, modes=1, out=tmp_path / "out", **SERIAL)
    assert result.table["frequency_1_hz"].tolist() == pytest.approx(np.sqrt(moduli / RHO) / 16, rel=1e-4)
    assert result.table["mode_1_direction"].tolist() == ["z"] * 3
    found = result.sensitivities.set_index("result")["elasticity"]
    assert found["frequency_1_hz"] == pytest.approx(0.5, abs=1e-7)
    assert not any(BY_ORDER in remark for remark in result.frequency_remarks)


def test_a_change_of_direction_and_closed_joints_stand_beside_the_numbers(tmp_path, undrawn):
    pier = prism_case(tmp_path, (1, 2, 4), joints__beds=2)
    vary = {"supports.rollers": [["y=1"], ["x=0.5", "x=-0.5"]]}
    result = sweep(pier, vary, modes=1, out=tmp_path / "out", **SERIAL)
    table = pd.read_csv(result.folder / "sweep.csv")
    assert table["mode_1_direction"].tolist() == ["x", "y"]
    assert table["modes_notices"].tolist() == [CLOSED_JOINTS] * 2
    remarks = json.loads((result.folder / "sweep.json").read_text())["frequency_remarks"]
    assert remarks[1:] == [f"The direction changes between the cases for mode 1. {BY_ORDER}.", CLOSED_JOINTS]


@pytest.mark.long
def test_other_modes_need_no_other_mesh(tiny, tmp_path, undrawn):
    result = sweep(tiny, ["modes.count=1,2", "stages.lifts=1,2"], out=tmp_path, **SERIAL)
    efforts = [json.loads(path.read_text())["effort"] for path in sorted(tmp_path.glob("cases/*.json"))]
    assert [effort["mesh_reused"] for effort in efforts] == [False, False, True, True]
    assert result.table["frequency_2_hz"].notna().tolist() == [False, False, True, True]


@pytest.mark.parametrize(
    ("vary", "options", "words"),
    [
        ("gravity=9,10", {"modes": 0}, "modes.count"),
        ("gravity=9,10", {"modes": 2, "study": "schedule"}, "A schedule has no natural frequencies"),
        ("modes.count=1,2", {"modes": 2}, "which this sweep varies"),
    ],
)
def test_modes_that_cannot_apply_are_refused(tiny, tmp_path, vary, options, words):
    with pytest.raises(InputError, match=words):
        sweep(tiny, [vary], out=tmp_path, serial=True, **options)


@pytest.mark.long
def test_workers_find_frequencies_and_the_terminal_shows_them(tmp_path, capsys):
    options = [
        "--vary=material.youngs_modulus=35 GPa,140 GPa",
        "--modes=3",
        "--workers=1",
        f"--out={tmp_path}",
    ]
    with pytest.raises(SystemExit, match="0"):
        main(["sweep", "khufu", *(f"--set={setting}" for setting in TINY), *options])
    first, second = pd.read_csv(tmp_path / "sweep.csv")["frequency_1_hz"]
    assert first == pytest.approx(6.6056, rel=0.01)  # NGSolve at fourth order
    assert second == pytest.approx(2 * first)
    shown = capsys.readouterr().out
    assert "Frequency 3" in shown
    assert "torsion" in shown
