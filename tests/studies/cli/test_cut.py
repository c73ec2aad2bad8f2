"""`seked cut`, on a run with loads and on the folder of an earlier release."""

import json
from pathlib import Path

import pandas as pd
import pytest

from meshing.inheritance import bisect_model
from structural import InputError
from structural.measures.sections import read_cut
from studies import cut, run
from tests.own_models import own_case, write_bricks
from tests.prisms import load

STONE = 2600 * 9.81


@pytest.fixture(scope="module")
def towers(tmp_path_factory):
    """Two towers, 2 m and 3 m high, that the wind reaches alike."""
    folder = tmp_path_factory.mktemp("towers")
    parts = {"low": [(0, 0, 0), (0, 0, 1)], "high": [(0, 2, z) for z in range(3)]}
    case = own_case(
        write_bricks(folder / "towers.msh", parts),
        loads=[load("wind", ["1 kPa", 0, 0], name="wind")],
        combinations=[{"name": "gale", "factors": {"weight": 0.9, "wind": 1.5}}],
        sections=[{"name": "=tall", "on": "z=0.5", "within": "high"}],
    )
    return run(case, folder / "run", solver="matrix-free", fields="none")


def test_the_cases_sections_are_cut_again_from_the_record(towers, command_line):
    status, output, _ = command_line("cut", towers.folder, "--out", "cut.csv")
    table = pd.read_csv("cut.csv", keep_default_na=False)
    assert (status, list(table.section), list(table.combination)) == (0, ["'=tall"] * 2, ["", "gale"])
    assert list(table.normal_n) == pytest.approx([-2.5 * STONE, -0.9 * 2.5 * STONE])
    assert list(table.moment_y_nm) == pytest.approx([3125, 1.5 * 3125])
    assert "-57.39" in output  # kN in the gale
    assert list(towers.table()["section.=tall.force_x_n"]) == pytest.approx([0, 2500], abs=1e-3)


def test_other_planes_are_cut_in_any_stage(towers, command_line):
    arguments = (
        "--on",
        "z=1",
        "--on",
        "z=2.5",
        "--within",
        "{x = [0, 0.5]}",
        "--stage",
        "1",
        "--out",
        "cut.json",
    )
    status, output, _ = command_line("cut", towers.folder, *arguments)
    results = json.loads(Path("cut.json").read_text(encoding="utf-8"))["results"]
    assert (status, "not exact" in output) == (0, True)
    assert [(each["forces"]["area_m2"], each["forces"]["exact"]) for each in results] == [
        (pytest.approx(1), False),
        (pytest.approx(0.5), False),
    ]
    assert command_line("cut", towers.folder, *arguments)[0] == 2  # the file exists


def test_a_bisected_mesh_keeps_the_groups(towers):
    finer = bisect_model(towers.staged, towers.staged.mesh.volumes > 0)[0]
    assert finer.mesh.volumes[read_cut(finer, "z=1", "high").cells].sum() == pytest.approx(3)


def test_the_base_of_an_earlier_releases_run_carries_each_stages_weight():
    folder = Path(__file__).parents[2] / "stored" / "format-1" / "pyramid"
    weights = pd.read_csv(folder / "stages.csv").weight_n
    assert list(-cut(folder, "base", stages="all").normal_n) == pytest.approx(list(weights))
    with pytest.raises(InputError, match=r"has no \[\[sections\]\]"):
        cut(folder)


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        (["--on", "z=9"], "cuts no stone in any stage"),
        (["--on", "tall"], "Did you mean '=tall'"),
        (["--on", "z=a"], "--on 'z=a' is not a plane"),
        (["--on", "z=1", "--within", "{x=3"], "is not a box"),
        (["--on", "z=1", "--within", "wide"], "cannot limit a section"),
        (["--within", "x<1"], "has a limit already"),
        (["--stage", "storm"], "There is no stage"),
        (["--out", "cut.xls"], "does not end in"),
    ],
)
def test_bad_options_are_refused(towers, command_line, arguments, fault):
    status, _, errors = command_line("cut", towers.folder, *arguments)
    assert (status, fault in errors) == (2, True), errors
