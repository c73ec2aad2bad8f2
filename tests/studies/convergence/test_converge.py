"""Whole studies, on the solid Great Pyramid with coarse meshes."""

import json

import pytest

from structural import InputError
from studies import converge, converge_table, load_case
from studies.cli import main

COARSE = ["ramps.layout=none", "mesh.size=60", "mesh.edge_size=40"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    case = load_case("khufu", [*COARSE, "stages.mode=snapshot", "stages.lifts=1"])
    return converge(case, out=tmp_path_factory.mktemp("study"))


def test_the_results_approach_those_of_an_independent_program(study):
    # NGSolve at fourth order on its own mesh.
    assert study.metrics["apex_settlement_mm"].estimate.values[-1] == pytest.approx(3.4763, rel=0.005)
    assert study.metrics["von_mises_mean_mpa"].estimate.values[-1] == pytest.approx(0.8170, rel=0.005)


def test_both_sizes_shrink_and_the_cells_are_measured(study):
    volume = 230.363**2 * 146.5 / 3
    for step, level in enumerate(study.levels):
        assert (level.mesh_size_m, level.edge_size_m) == pytest.approx((60 / 1.4**step, 40 / 1.4**step))
        assert level.size**3 * level.elements == pytest.approx(volume)
        assert level.in_equilibrium


def test_the_record_holds_the_case_and_the_table_reads_back(study, tmp_path):
    record = json.loads((study.folder / "convergence.json").read_text())
    assert record["case"]["stages"]["mode"] == "snapshot"
    again = converge_table(study.folder / "convergence.csv", out=tmp_path)
    assert list(again.metrics) == [name for name, metric in study.metrics.items() if metric.judged]
    for name, metric in again.metrics.items():
        ours = study.metrics[name].estimate
        assert (metric.estimate.values, metric.estimate.order) == (ours.values, ours.order)


def test_the_sequential_apex_is_marked_and_left_out_of_a_verdict_on_lifts(tmp_path):
    case = load_case("khufu", [*COARSE, "stages.lifts=2", "stages.mode=sequential"])
    study = converge(case, refine="lifts", out=tmp_path)
    apex = study.metrics["apex_settlement_mm"]
    assert [level.size for level in study.levels] == pytest.approx([146.5 / 2, 146.5 / 4, 146.5 / 8])
    assert (apex.judged, apex.estimate.verdict) == (False, "not-converged")
    assert apex not in study.unsettled
    assert study.metrics["max_settlement_mm"] in study.unsettled


def test_a_level_out_of_equilibrium_fails_the_study(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("studies.convergence.converge.in_equilibrium", lambda summary: False)
    settings = [f"--set={setting}" for setting in (*COARSE, "stages.lifts=1")]
    with pytest.raises(SystemExit, match="1"):
        main(["converge", "khufu", *settings, "--tolerance=0.5", f"--out={tmp_path}"])
    assert "level 1 is out of equilibrium" in capsys.readouterr().out


def test_meshes_that_the_lifts_keep_alike_stop_the_study(tmp_path):
    case = load_case("khufu", ["ramps.layout=none", "mesh.size=100", "mesh.edge_size=100"])
    with pytest.raises(InputError, match="not really finer"):
        converge(case, ratio=1.1, out=tmp_path)


@pytest.mark.parametrize("workers", [None, pytest.param(1, marks=pytest.mark.long)])
def test_meshes_that_steps_keep_alike_are_refused_before_any_solve(tmp_path, workers):
    small = ["monument.base=30", "monument.height=19", "monument.faces=stepped", "ramps.layout=none"]
    case, lines = load_case("khufu", [*small, "stages.lifts=2", "mesh.size=20", "mesh.edge_size=10"]), []
    with pytest.raises(InputError, match="not really finer: the steps"):
        converge(case, workers=workers, out=tmp_path, progress=lines.append)
    assert lines[1:] == ["Meshing level 1", "Meshing level 2"]
