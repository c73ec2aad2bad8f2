"""The commands on a user's own model, beginning with the manual's tutorial."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from studies import open_run
from tests.own_models import write_bricks

MANUAL = Path(__file__).parents[3] / "docs" / "own-mesh.md"


@pytest.fixture
def seked(command_line):
    def run(line):
        status, _, errors = command_line(*shlex.split(line))
        return status, errors

    return run


def test_the_tutorial_leads_to_a_report_in_a_folder_that_stands_alone(seked):
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL))
    Path("gate.py").write_text(blocks["python"])
    Path("gate.toml").write_text(blocks["toml"])
    script, *commands = blocks["sh"].splitlines()
    subprocess.run([sys.executable, *script.split()[1:]], check=True, capture_output=True)
    for command in commands:
        solver = "" if " report " in command else " --solver matrix-free"
        status, told = seked(command.removeprefix("seked ") + solver)
        assert status == 0, told
        assert not solver or ("4 × 1 × 4 m" in told and "Notice: Raised" in told)
    page = Path("gate/report.html").read_text(encoding="utf-8")
    assert "linear elements to TET10" in page
    assert "A study of 3 meshes converged" in page
    cells = [level["elements"] for level in json.loads(Path("gate/convergence.json").read_text())["levels"]]
    assert cells == [cells[0], 8 * cells[0], 64 * cells[0]]
    assert seked("run gate.toml --set 'stages.groups=[lintel,west pier,east pier]'")[1].endswith(
        blocks["text"]
    )

    Path("gate.msh").unlink()
    first = open_run(Path("gate").rename("moved"))
    assert first.summary["stages"][0]["reaction_n"] == pytest.approx(6 * 2600 * 9.81)
    assert seked("run moved/case.toml --solver matrix-free --out again")[0] == 0
    again = open_run("again").summary
    assert again["case"] == first.summary["case"]
    assert again["stages"][-1]["max_settlement_mm"] == pytest.approx(
        first.summary["stages"][-1]["max_settlement_mm"]
    )


@pytest.mark.parametrize("solver", ["sfepy", "aster"], indirect=True)
def test_solvers_agree_on_a_cut_mesh_on_rollers(seked, solver):
    write_bricks(Path("wall.msh"), {"wall": [(0, 0, 0), (0, 0, 1), (1, 0, 1)]}, origin=(500, -200, 30))
    held = (
        "--set 'supports.fixed=[]' --set 'supports.rollers=[base,x=500,y=-200]' --set stages.heights=[31.3]"
    )
    assert seked(f"verify wall.msh {held} --solvers matrix-free,{solver.name} --out both")[0] == 0
    assert json.loads(Path("both/verify.json").read_text())["agree"]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        *((name, "floats") for name in ("run", "run --out a/b", "run --deck-only", "converge", "verify")),
        *((name, "no courses and no ramps") for name in ("schedule", "compare", "align", "timelapse")),
        ("export --to out/solid.stl", "no courses and no ramps"),
        ("converge --ratio 1.4", "its ratio is 2"),
    ],
)
def test_a_refusal_has_status_2_and_leaves_nothing(command, message, seked, tmp_path):
    if command == "verify":
        pytest.importorskip("sfepy")
        command += " --solvers matrix-free,sfepy"
    write_bricks(Path("apart.msh"), {"foot": [(0, 0, 0)], "stray": [(0, 0, 2)]})
    status, told = seked(f"{command} apart.msh")
    assert (status, message in told) == (2, True), told
    assert [path.name for path in tmp_path.iterdir()] == ["apart.msh"]


def test_included_files_are_kept_sent_to_workers_and_watched_for_changes(seked):
    corners = [(x, y, z) for z in (0, 3) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
    Path("model").mkdir()
    Path("model/nodes.inp").write_text(
        "".join(f"{n},{x},{y},{z}\n" for n, (x, y, z) in enumerate(corners, 1))
    )
    Path("model/cells.txt").write_text("1,1,2,3,4,5,6,7,8")
    Path("model/foot.txt").write_text("1,2,3,4")
    Path("model/pier.inp").write_text(
        "*NODE\n*INCLUDE, INPUT=nodes.inp\n*ELEMENT, INPUT=cells.txt, TYPE=C3D8\n"
        "*NSET, NSET=foot, INPUT=foot.txt"
    )
    options = "--solver matrix-free --set material.poisson_ratio=0 --set supports.fixed=[foot]"
    settlement = pytest.approx(1e3 * 2600 * 9.81 * 3**2 / (2 * 35e9))  # ρ g H² / 2E, in mm
    assert seked(f"run model/pier.inp {options} --out first")[0] == 0
    for key in "gravity=9.81", "mesh.file=model/pier.inp":
        assert seked(f"sweep model/pier.inp {options} --vary {key} --serial --out all --overwrite")[0] == 0
        assert pd.read_csv("all/sweep.csv")["max_settlement_mm"].item() == settlement

    Path("model/foot.txt").write_text("5,6,7,8")
    status, told = seked(f"run model/pier.inp {options} --out first --resume")
    assert (status, "mesh.file was" in told) == (2, True)

    shutil.rmtree("model")
    assert seked("run first/case.toml --solver matrix-free --out first --resume")[0] == 0
    assert seked("run first/case.toml --solver matrix-free --out again")[0] == 0
    assert open_run("again").summary["stages"][-1]["max_settlement_mm"] == settlement
