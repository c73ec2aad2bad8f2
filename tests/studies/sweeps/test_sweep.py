"""Sweeps in this process."""

import errno
import json

import pandas as pd
import pytest
from PIL import Image

from structural import InputError
from studies import load_case, schedule_summary, sweep
from studies.analyses.solver_choice import requested_solver
from studies.analyses.summarise import summarise
from studies.cli import main
from studies.sweeps import sweep as files

pytestmark = pytest.mark.usefixtures("undrawn")
DENSITIES = "material.density=2000..2600:4"


def serial(case, vary, out, **options):
    return sweep(case, vary, out=out, **{"solver": "matrix-free", "serial": True} | options)


def efforts(folder):
    return [json.loads(path.read_text())["effort"] for path in sorted(folder.glob("cases/*.json"))]


def test_settlement_goes_as_density_over_stiffness(tiny, tmp_path):
    result = serial(
        tiny, ["material.youngs_modulus=20..50 GPa", "material.density=2200..2700"], tmp_path, samples=5
    )
    found = result.sensitivities.set_index(["result", "key"])["elasticity"]
    assert found["max_settlement_mm"].tolist() == pytest.approx([-1, 1], abs=1e-7)
    assert found["von_mises_p95_mpa"].tolist() == pytest.approx([0, 1], abs=1e-7)
    assert found["safety_factor"].tolist() == pytest.approx([0, -1], abs=1e-7)
    weights = 9.81 * result.table["material.density (kg/m^3)"] * 230.363**2 * 146.5 / 3
    assert result.table["weight_n"].tolist() == pytest.approx(weights.tolist())


def test_a_mesh_is_made_once_for_each_shape_and_changes_no_result(tiny, tmp_path):
    result = serial(tiny, ["material.poisson_ratio=0.2,0.3", "stages.lifts=1,2"], tmp_path)
    assert [effort["mesh_reused"] for effort in efforts(tmp_path)] == [False, False, True, True]
    alone = summarise(
        tiny.with_values({"material.poisson_ratio": 0.3, "stages.lifts": 1}), requested_solver("matrix-free")
    )
    assert result.table["max_settlement_mm"][2] == alone["stages"][-1]["max_settlement_mm"]


def test_failures_are_rows_and_the_rest_go_on(tiny, tmp_path, monkeypatch):
    monkeypatch.setattr("studies.parallel.calculations.available_memory", lambda: 1e9)
    (tmp_path / "rows.csv").write_text(
        "material.poisson_ratio,mesh.edge_size,mesh.size\n0.7,60,60\n0.2,2,2\n0.2,90,60\n0.2,60,60\n"
    )
    serial(tiny, (), tmp_path / "out", rows=tmp_path / "rows.csv")
    table = pd.read_csv(tmp_path / "out" / "sweep.csv")
    assert table["status"].tolist() == ["invalid", "too-large", "invalid", "ok"]
    assert table["max_settlement_mm"].notna().tolist() == [False, False, False, True]
    assert table["material.poisson_ratio"][0] == 0.7
    for reason, word in zip(table["reason"], ["incompressible", "of memory", "edge_size"], strict=False):
        assert word in reason


def test_a_sweep_with_no_valid_case_is_refused_and_leaves_nothing(tiny, tmp_path):
    with pytest.raises(InputError, match=r'(?s)No case.*Write "20 GPa"'):
        serial(tiny, "material.youngs_modulus=20,35", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_full_disk_loses_no_finished_case(tiny, tmp_path, monkeypatch):
    serial(tiny, DENSITIES, tmp_path / "whole")
    write = files.write_outcome

    def fill(folder, index, outcome):
        if index == 2:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(folder, index, outcome)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):  # noqa: PT012
        patch.setattr(files, "write_outcome", fill)
        serial(tiny, DENSITIES, tmp_path / "cut")
    first = efforts(tmp_path / "cut")[0]
    (tmp_path / "cut" / "cases" / "000002.json").write_text('{"status": "o')
    with pytest.raises(InputError, match="--resume"):
        serial(tiny, DENSITIES, tmp_path / "cut")
    serial(tiny, DENSITIES, tmp_path / "cut", resume=True)
    assert efforts(tmp_path / "cut")[0] == first
    for name in ("sweep.csv", "sensitivities.csv", "sweep.json", "status.json"):
        assert (tmp_path / "cut" / name).read_text() == (tmp_path / "whole" / name).read_text()


def test_resuming_refuses_another_case_or_design_and_leaves_a_whole_sweep_alone(tiny, tmp_path):
    serial(tiny, "gravity=9,10", tmp_path)
    written = (tmp_path / "sweep.csv").stat().st_mtime_ns
    with pytest.raises(InputError, match=r"values\.gravity.* has changed"):
        serial(tiny, "gravity=9,11", tmp_path, resume=True)
    with pytest.raises(InputError, match=r"stages\.lifts was 2 and is now 3"):
        serial(tiny.with_values({"stages.lifts": 3}), "gravity=9,10", tmp_path, resume=True)
    assert len(serial(tiny, "gravity=9,10", tmp_path, resume=True, serial=False).table) == 2
    assert (tmp_path / "sweep.csv").stat().st_mtime_ns == written


def test_resuming_tries_again_what_was_too_large(tiny, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("studies.parallel.calculations.available_memory", lambda: 1e8)
        assert set(serial(tiny, "gravity=9,10", tmp_path).table["status"]) == {"too-large"}
    serial(tiny, "gravity=9,10", tmp_path, resume=True)
    assert set(pd.read_csv(tmp_path / "sweep.csv")["status"]) == {"ok"}


def test_the_folder_repeats_the_sweep_with_what_follows_from_the_varied_keys(tiny, tmp_path):
    case = tiny.with_values({"mesh.edge_size": None, "stages.lifts": 1})  # which follows mesh.size
    first = serial(case, "mesh.size=100..200", tmp_path / "first", samples=2)
    again = serial(
        load_case(first.folder / "sweep.toml"), (), tmp_path / "again", rows=first.folder / "design.csv"
    )
    assert first.table["nodes"].nunique() == 2
    assert again.table.equals(first.table)


def test_model_files_can_be_varied_and_are_kept(column, tmp_path):
    """A column with ν = 0 settles by ρ g H² / 2E."""
    paths = [column("low.mesh", 2), column("high.mesh", 4)]
    case = load_case(paths[0], ["material.poisson_ratio=0", "mesh.units=m"])
    first = serial(case, {"mesh.file": paths}, tmp_path / "first")
    for path in paths:
        path.unlink()
    again = serial(
        load_case(first.folder / "sweep.toml"), (), tmp_path / "again", rows=first.folder / "design.csv"
    )
    expected = [1e3 * 2600 * 9.81 * height**2 / 70e9 for height in (2, 4)]
    for result in (first, again):
        assert result.table["max_settlement_mm"].tolist() == pytest.approx(expected)


def test_the_unqueued_duration_goes_as_the_headway(tmp_path):
    case, vary = load_case("menkaure"), ["logistics.headway=4 min,8 min", "material.density=2000,2600"]
    result = sweep(case, vary, study="schedule", trials=50, serial=True, out=tmp_path)
    found = result.sensitivities.set_index(["result", "key"])["elasticity"]
    assert found["onsite_years_unqueued"].tolist() == pytest.approx([1, 0], abs=1e-9)
    assert (
        result.table["monte_carlo.median_years"][0]
        == schedule_summary(case, trials=50)["monte_carlo"]["median"]
    )
    assert result.idle_keys == ["material.density (kg/m^3)"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--workers", "0"], "Give 1 to"),
        (["--serial", "--workers", "2"], "--serial uses no workers"),
        (["--scheduler", "cluster"], "is not an address"),
        (["--scheduler", "tcp://127.0.0.1:99999"], "is not an address"),
        (["--wait", "1 min"], "applies only"),
        (["--wait", "5"], "without a unit"),
        (["--trials", "5"], "applies only"),
        (["--study", "schedule", "--trials", "0"], "trials"),
        (["--study", "schedule", "--solver", "matrix-free"], "needs no solver"),
        (["--rows", "rows.csv"], "Leave out --vary"),
        (["--seed", "-1"], "0 or more"),
    ],
)
def test_options_that_cannot_work_are_refused(options, message, capsys, tmp_path):
    with pytest.raises(SystemExit) as stopped:
        main(["sweep", "khufu", "--vary", "gravity=9,10", "--out", str(tmp_path / "out"), *options])
    assert stopped.value.code == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_the_command_prints_draws_and_exits_with_1_for_a_failed_case(tmp_path, capsys, monkeypatch):
    monkeypatch.undo()
    settings = [
        "--set=ramps.layout=none",
        "--set=mesh.size=200",
        "--set=stages.lifts=1",
        "--solver=matrix-free",
    ]
    with pytest.raises(SystemExit) as stopped:
        main(
            [
                "sweep",
                "khufu",
                *settings,
                "--vary=material.density=5,2000,2600",
                "--serial",
                f"--out={tmp_path}",
            ]
        )
    printed = capsys.readouterr().out
    assert stopped.value.code == 1
    assert "Case 1, invalid: khufu: material.density = 5" in printed
    assert "Cases: 2 ok, 1 invalid." in printed
    for name in ("sweep.png", "sensitivities.png"):
        with Image.open(tmp_path / name) as picture:
            assert len(picture.convert("RGB").getcolors(10**6)) > 10
