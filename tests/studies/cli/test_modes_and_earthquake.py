"""`seked modes` and `seked earthquake` as a user runs them."""

import json
from pathlib import Path

import meshio
import numpy as np
import pandas as pd
import pytest

from structural import InputError
from studies import case_toml, load_case, open_modes
from studies.cases.earthquake import read_spectrum
from tests.prisms import RHO, E, prism_case

CODE = ("--acceleration", "0.1 g", "--ground", "b")


@pytest.fixture
def seked(command_line, tmp_path):
    """Runs a command on a prism 4 m high."""
    Path("case.toml").write_text(case_toml(prism_case(tmp_path, stages__lifts=2)))
    return lambda command, *words: command_line(command, "case.toml", "--solver", "matrix-free", *words)


def test_modes_are_listed_stored_and_given_against_the_height(seked):
    status, printed, _ = seked("modes", "--count", 6, "--by-height", "--set", "joints.beds=2", "--out", "out")
    assert status == 0
    assert "taken as closed" in printed
    found, table = open_modes("out"), pd.read_csv("out/modes.csv")
    assert table["frequency_hz"].tolist() == pytest.approx(found.frequencies)
    assert found.frequencies[5] == pytest.approx(np.sqrt(E / RHO) / 16, rel=1e-3)
    assert (table["direction"][2], table["direction"][5]) == ("torsion", "z")
    assert table["mass_share_z"][5] == pytest.approx(8 / np.pi**2, rel=1e-3)
    assert np.abs(found.state(6).displacement[:, 2]).max() == pytest.approx(1, rel=1e-2)
    assert list(meshio.read("out/modes/shapes.vtu").point_data) == [f"mode_{k}" for k in range(1, 7)]
    low, high = found.summary["by_height"]
    assert (low["top_m"], high["frequency_hz"]) == (2, found.frequencies[0])
    assert 3 < low["frequency_hz"] / high["frequency_hz"] < 4  # 4 for a beam without shear
    assert "--overwrite" in seked("modes", "--out", "out")[2]


def test_a_table_gives_what_the_code_spectrum_gives_and_its_case_can_be_run_again(seked, command_line):
    Path("spectrum.csv").write_text("T (s);Sa (g);Remark\n0;0,12;a\n0,15;0,3;b\n0,5;0,3;c\n")
    status, printed, _ = seked("earthquake", "--spectrum", "spectrum.csv", "--count", 2, "--out", "table")
    assert status == 0
    for words in ("not a check to EN 1998", "too little mass", "not used: Remark", "no collapse factor"):
        assert words in printed
    assert seked("earthquake", *CODE, "--count", 2, "--out", "code")[0] == 0
    assert command_line("earthquake", "table/earthquake.toml", "--out", "again")[0] == 0
    shears = [
        json.loads(Path(f"{out}/earthquake.json").read_text())["base_shear_n"]
        for out in ("table", "code", "again")
    ]
    assert shears[1:] == [pytest.approx(shears[0], rel=1e-5, abs=1e-3)] * 2
    assert pd.read_csv("code/earthquake.csv")["static"].max() == pytest.approx(4 * RHO * 9.81)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("modes", "--count", 0), "modes.count = 0"),
        (("modes", "--count", 300), "more than this mesh can give"),
        (("modes", "--stage", "roof"), "no stage 'roof'"),
        (("modes", "--set", "supports.fixed=[]", "--set", "supports.rollers=[base]"), "turn about z"),
        (("earthquake",), "no spectrum"),
        (("earthquake", "--acceleration", "0.1", "--ground", "A"), "could be in g or in m/s²"),
        (("earthquake", "--acceleration", "0.1 g"), "earthquake.ground is missing"),
        (("earthquake", *CODE, "--directions", "xx"), "names no axes"),
        (("earthquake", *CODE, "--set", "earthquake.damping=5"), '"5 %"'),
        (("earthquake", *CODE, "--set", "earthquake.vertical=0.5"), "no effect"),
        (("earthquake", "--set", "earthquake.spectrum=[[0, 1 g], [2, 1 g], [1, 1 g]]"), "out of order"),
        (("earthquake", "--set", "earthquake.spectrum=[[0, 1 g], [0.01, 1 g]]"), "ends at 0.01 s"),
    ],
)
def test_refusals(seked, words, message):
    status, _, errors = seked(*words, "--out", "out")
    assert (status, Path("out").exists()) == (2, False)
    assert message in errors


@pytest.mark.parametrize(
    "text",
    ["Frequency (Hz),Se [m/s2]\n0.5,0.981\n10,9.81", "Period (ms)\tSite 1 (cm/s2)\n2000\t98.1\n100\t981"],
)
def test_a_spectrum_by_frequency_or_in_other_units(text, tmp_path):
    (tmp_path / "spectrum.csv").write_text(text)
    case = load_case("khufu").with_values(
        {"earthquake.spectrum": read_spectrum(tmp_path / "spectrum.csv")[0]}
    )
    assert np.ravel(case.earthquake.spectrum) == pytest.approx([0.1, 9.81, 2, 0.981])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T (s),Sa (g)\n0,0.1\n1,0.2\n0.5,0.3\n2,0.1", "line 4.*out of order"),
        ("T (s),Sa\n0,0.1\n1,0.2", "could be in g"),
        ("T (s),Sa (mm)\n0,0.1\n1,0.2", "not that of an acceleration"),
        ("T (s),Sa (g)\n0,0.1\n1,-0.2", "line 3.*negative"),
        ("T (s),2 % (g),5 % (g)\n0,0.1,0.1\n1,0.2,0.2", "no column of accelerations"),
    ],
)
def test_a_doubtful_table_is_refused(text, message, tmp_path):
    (tmp_path / "spectrum.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_spectrum(tmp_path / "spectrum.csv")
