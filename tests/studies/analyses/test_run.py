import json
import shutil

import numpy as np
import pandas as pd
import pytest
import pyvista as pv
from matplotlib.image import imread

from structural import InputError, SolverError, measure, sample
from studies import load_case, open_run, run
from studies.cli import main
from studies.results.findings import run_verdict
from tests.processes import crash

SMALL = [
    "monument.base=60",
    "monument.height=38",
    "ramps.layout=single",
    "ramps.grade=10",
    "stages.lifts=2",
    "stages.backfill=1",
    "mesh.size=16",
    "mesh.edge_size=9",
    'probes=[{name="=1+1", at=[0, 0, 30]}]',
]
STAGE_KEYS = {
    *("name", "top_m", "year", "weight_n", "reaction_n", "equilibrium_mismatch", "probes"),
    *("apex_settlement_mm", "max_settlement_mm", "von_mises_mean_mpa", "von_mises_p95_mpa"),
    *("von_mises_nodal_mean_mpa", "von_mises_nodal_p95_mpa"),
}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return run(load_case("khufu", SMALL), tmp_path_factory.mktemp("run"))


def test_the_summary_has_its_keys_and_the_solids_weight(result):
    summary = json.loads((result.folder / "summary.json").read_text())
    assert summary == result.summary
    assert summary.keys() >= {"format", "solver", "versions", "mesh", "timings_s", "peak_memory_mb"}
    assert [stage["name"] for stage in summary["stages"]] == ["lift 1", "lift 2", "backfill 1"]
    assert all(stage.keys() >= STAGE_KEYS for stage in summary["stages"])
    last = summary["stages"][-1]
    assert (last["weight_n"], last["reaction_n"]) == pytest.approx([2600 * 9.81 * 60**2 * 38 / 3] * 2)


def test_the_table_keeps_a_probes_name_as_text(result):
    settlement = pd.read_csv(result.folder / "stages.csv")["'=1+1.settlement_mm"]
    assert list(settlement.isna()) == [True, False, False]


def test_vtk_reads_each_stage_with_the_volume_that_stands(result):
    reader = pv.get_reader(result.folder / "stages.pvd")
    for step, stage in zip(reader.time_values, result.summary["stages"], strict=True):
        reader.set_active_time_value(step)
        grid = reader.read()[0]
        assert set(grid.celltypes) == {pv.CellType.QUADRATIC_TETRA}
        assert grid.points.dtype == np.float64
        assert set(grid.array_names) == {
            "horizontal_mm",
            "displacement_m",
            "settlement_mm",
            "stress_mpa",
            "von_mises_mpa",
            "region",
        }
        assert grid.volume == pytest.approx(stage["weight_n"] / (2600 * 9.81))
    probed = pv.PolyData([[0.0, 0.0, 30.0]]).sample(grid)
    # The file has the field's values at the nodes. Between them it is quadratic, and the field cubic.
    assert probed["settlement_mm"][0] == pytest.approx(stage["probes"]["=1+1"]["settlement_mm"], rel=0.01)
    first = grid.cells_dict[pv.CellType.QUADRATIC_TETRA][grid["region"] == 0].ravel()
    at_nodes = sample(result.state(), grid.points[first]).displacement
    assert grid["displacement_m"][first] == pytest.approx(at_nodes, rel=1e-6, abs=1e-12)


def test_the_picture_shows_a_range_of_colours(result):
    pixels = imread(result.folder / "von_mises.png")[:, :1700, :3]
    coloured = pixels[np.ptp(pixels, axis=2) > 0.1]
    assert len(coloured) > 0.15 * pixels[..., 0].size
    assert np.ptp(coloured[:, 1]) > 0.5


def test_the_record_gives_the_results_again(result):
    opened = open_run(result.folder)
    assert opened.case.mesh_sizes() == (16, 9)
    assert opened.staged.stages[1].top == 38
    for index, stage in enumerate(result.summary["stages"]):
        again = measure(opened.state(index))
        assert again.von_mises_p95 == pytest.approx(stage["von_mises_p95_mpa"] * 1e6, rel=1e-12)
        assert again.reaction == stage["reaction_n"]


def test_a_damaged_or_missing_record_is_named(result, tmp_path):
    with pytest.raises(InputError, match=r"summary\.json is missing"):
        open_run(tmp_path)
    copy = shutil.copytree(result.folder, tmp_path / "copy")
    (copy / "increments/002.npz").write_bytes(b"PK\x03\x04")
    with pytest.raises(InputError, match=r"002\.npz is damaged"):
        open_run(copy).state()


def test_earlier_results_survive_unasked_runs_and_failed_ones(result):
    class Failing:
        name = "failing"

        def solve(self, model, steps):
            raise SolverError("no convergence")

    with pytest.raises(InputError, match="--overwrite"):
        run(result.case, result.folder)
    with pytest.raises(SolverError):
        run(result.case, result.folder, solver=Failing(), overwrite=True)
    assert open_run(result.folder).state().index == 2


def test_results_out_of_equilibrium_get_no_safety_factor(result):
    stages = [stage | {"equilibrium_mismatch": 1.6e-3} for stage in result.summary["stages"]]
    (finding,) = run_verdict(result.summary | {"stages": stages})
    assert finding.startswith("Out of equilibrium")


def test_the_command_replaces_a_run_and_reports_crushing_as_a_result(result, tmp_path, capsys):
    folder = shutil.copytree(result.folder, tmp_path / "copy")
    (folder / "stages/notes.txt").write_text("mine")
    (folder / "report.html").write_text("of the earlier run")
    settings = [*SMALL, "stages.lifts=1", "material.compressive_strength=0.2 MPa"]
    with pytest.raises(SystemExit) as stop:
        main(["run", "khufu", "--out", str(folder), "--overwrite", *(f"--set={s}" for s in settings)])
    output = capsys.readouterr()
    assert stop.value.code == 0
    assert output.out.split()[:2] == ["Verdict:", "not-shown,"]
    assert "The stress exceeds the strength of the stone" in output.out
    assert "Solved stage 2 of 2" in output.err
    assert "report.html is not of this run" in output.err
    assert sorted(path.name for path in (folder / "stages").iterdir()) == ["001.vtu", "002.vtu", "notes.txt"]


def test_a_picture_that_crashes_leaves_the_numbers_whole(result, tmp_path, monkeypatch):
    monkeypatch.setattr("studies.analyses.run.von_mises", crash)
    said = []
    run(
        load_case(result.folder / "case.toml"),
        tmp_path,
        solver="matrix-free",
        threads=1,
        progress=said.append,
    )
    assert "von_mises.png is left out. The process that draws broke down (status -11)" in said[-1]
    pd.testing.assert_frame_equal(
        *(
            pd.read_csv(folder / "stages.csv").filter(like="settlement")
            for folder in (tmp_path, result.folder)
        ),
        rtol=1e-4,
        atol=1e-9,
    )
    assert json.loads((tmp_path / "status.json").read_text())["complete"]
