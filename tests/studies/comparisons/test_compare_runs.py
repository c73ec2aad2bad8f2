"""Runs side by side. A column with ν = 0 settles by γ H² / 2E, and its mean stress is γ H / 2."""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from studies import compare_runs, converge, load_case, run
from studies.comparisons.bars import Bar
from studies.comparisons.table import judge
from studies.reports.inputs import changes

STORED = Path(__file__).parents[2] / "stored"
COLUMN, PYRAMID, PIER = STORED / "format-1/column", STORED / "format-1/pyramid", STORED / "format-2/pier"
WEIGHT = 2600 * 9.81
SETTLEMENT, KEY = 1e3 * WEIGHT * 4**2 / (2 * 35e9), "max_settlement_mm"


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def undrawn(monkeypatch):
    monkeypatch.setattr("studies.comparisons.compare_runs.plot_runs", lambda *arguments: None)


@pytest.fixture(scope="module")
def soft(tmp_path_factory):
    """A uniform study of the stored column at half its modulus."""
    case = load_case(COLUMN / "case.toml", {"material.youngs_modulus": 17.5e9})
    return converge(case, solver="matrix-free", out=tmp_path_factory.mktemp("study") / "soft").folder


def edit(path, change):
    content = json.loads(Path(path).read_text())
    change(content)
    Path(path).write_text(json.dumps(content))


def pier_with_study(name, *, stage="lift 2", covers=("mesh",), case=None, balanced=True):
    """Copy the pier, and give it a study whose best settlement is 0.001 mm above its own, ± 0.002 mm."""
    folder = Path(shutil.copytree(PIER, name))
    summary = json.loads((folder / "summary.json").read_text())
    study = {
        "format": 1,
        "refine": "mesh",
        "case": summary["case"] | (case or {}),
        "levels": [{"in_equilibrium": balanced}],
        "needs": ["mesh", "lifts"],
        "metrics": {KEY: {"stage": stage}},
        "bars": {KEY: {"value": summary["stages"][-1][KEY] + 0.001, "error": 0.002, "covers": covers}},
    }
    (folder / "convergence.json").write_text(json.dumps(study))
    return folder


def notes_on(found, key=None):
    return " ".join(str(note) for note in found.notes if (key in note.keys if key else not note.keys))


@pytest.mark.parametrize(
    ("other", "bars", "word"),
    [
        (12.9, (Bar(1, ()), Bar(2, ())), "within"),  # beyond the bars' root sum of squares, but not their sum
        (6.9, (Bar(1, ()), Bar(2, ("lifts",))), "exceeds"),
        (13.1, (Bar(1, ("mesh",)), Bar(2, ())), "unknown"),
        (10 + 1e-12, (Bar(0, ()), Bar(0, ())), "within"),
        (99, (Bar(1, ()), None), "unknown"),
    ],
)
def test_a_difference_is_judged_against_the_sum_of_the_bars(other, bars, word):
    assert judge(10, other, *bars, same_lifts=True) == word


@pytest.mark.usefixtures("undrawn")
@pytest.mark.parametrize(("lifts", "word"), [(2, "exceeds"), (8, "unknown")])
def test_bars_that_leave_out_the_lifts_tell_runs_apart_only_if_their_lifts_are_the_same(lifts, word):
    def recut(content):
        content["case"]["stages"]["lifts"] = lifts

    other = pier_with_study("b")
    edit(other / "summary.json", lambda summary: summary["stages"][-1].update({KEY: 1.0}))
    edit(other / "convergence.json", lambda study: study["bars"][KEY].update(value=1.0))
    for name in ("summary.json", "convergence.json"):
        edit(other / name, recut)
    assert compare_runs([pier_with_study("a"), other]).rows[KEY].cells[1].judgement == word


def test_half_the_modulus_doubles_the_settlement_and_leaves_the_stress(soft, command_line):
    status, printed, _ = command_line("compare-runs", COLUMN, soft, "--out", "both")
    assert status == 0
    assert "+0.00583 (+100 %)" in printed
    table = pd.read_csv("both/runs.csv", index_col=["key", "entry"])
    assert list(table.columns) == ["quantity", "column", "soft", "notes"]
    ours = table["soft"]
    assert float(ours[KEY, "value"]) == pytest.approx(2 * SETTLEMENT)
    assert float(ours[KEY, "difference"]) == pytest.approx(SETTLEMENT)
    assert float(ours["von_mises_mean_mpa", "value"]) == pytest.approx(1e-6 * WEIGHT * 4 / 2)
    assert (ours[KEY, "judgement"], ours["von_mises_mean_mpa", "judgement"]) == ("exceeds", "within")
    assert ours["safety_factor", "judgement"] == "unknown"  # a released study has no bar for it
    assert int(ours["elements", "value"]) == 24 * 8**2
    assert list(table.loc[("material.youngs_modulus", "case"), ["column", "soft"]].map(float)) == [
        35e9,
        17.5e9,
    ]
    assert Path("both/runs.png").read_bytes().startswith(b"\x89PNG")
    assert "--overwrite" in command_line("compare-runs", COLUMN, soft, "--out", "both")[2]


@pytest.mark.usefixtures("undrawn")
def test_an_earlier_stage_has_its_own_values_and_not_the_last_ones_bars(soft):
    found = compare_runs([COLUMN, soft], stage=1)
    cells = found.rows[KEY].cells
    assert [cell.value for cell in cells] == pytest.approx([SETTLEMENT / 4, SETTLEMENT / 2])
    assert [cell.error for row in found.rows.values() for cell in row.cells if cell.error is not None] == []
    assert "another stage" in notes_on(found, KEY)


@pytest.mark.usefixtures("undrawn")
def test_a_runs_bar_is_its_distance_from_the_best_value_and_the_error_of_that():
    found = compare_runs([pier_with_study("a"), PIER])
    assert [cell.error for cell in found.rows[KEY].cells] == [pytest.approx(0.003), None]
    assert "a: The error bars leave out the lifts" in notes_on(found, KEY)


@pytest.mark.usefixtures("undrawn")
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"stage": "lift 1"}, "another stage"),
        ({"covers": ("mesh", "lifts")}, "another stage"),  # but the study of the lifts is gone
        ({"case": {"gravity": 1.62}}, "different case (gravity)"),
        ({"balanced": False}, "out of equilibrium"),
    ],
)
def test_no_bar_is_taken_from_a_study_of_something_else(fault, words):
    found = compare_runs([pier_with_study("a", **fault), PIER])
    assert found.rows[KEY].cells[0].error is None
    assert words in notes_on(found, KEY) + notes_on(found)


@pytest.mark.usefixtures("undrawn")
def test_an_adaptive_studys_finest_level_has_its_bars_under_either_name():
    folder = pier_with_study("adapted")
    (folder / "status.json").unlink()
    (folder / "finest").mkdir()
    edit(
        folder / "summary.json",
        lambda summary: summary["case"]["mesh"].update(adapted="adapted.0123abcd.npz"),
    )
    (folder / "summary.json").rename(folder / "finest/summary.json")
    for name in (folder, folder / "finest"):
        found = compare_runs([name, PIER])
        assert found.rows[KEY].cells[0].error == pytest.approx(0.003)
        assert found.case_differences == {"mesh.adapted": ["adapted.0123abcd.npz", "none"]}


def test_an_adapted_mesh_does_not_hide_that_two_spellings_are_one_case():
    mesh = {"adapted": "adapted.0123abcd.npz"}
    assert changes({"mesh": mesh}, {"mesh": mesh, "gravity": 9.81}, ()) == []


@pytest.mark.usefixtures("undrawn")
def test_caveats_stand_beside_their_numbers():
    def spoil(summary):
        summary["mode"] = "snapshot"
        summary["stages"][0]["equilibrium_mismatch"] = 0.1
        summary["stages"][-1]["probes"]["mid"]["stress_has_limit"] = False

    edit(pier_with_study("bad") / "summary.json", spoil)
    found = compare_runs([PIER, "bad"])
    assert "modes differ" in notes_on(found, KEY)
    assert "bad: Out of equilibrium" in notes_on(found)
    assert found.rows[KEY].cells[1].error is None
    assert "without limit" in notes_on(found, "mid.von_mises_mpa")
    assert "without limit" not in notes_on(found, "mid.settlement_mm")


@pytest.mark.usefixtures("undrawn")
def test_a_probe_of_the_same_name_at_another_place_is_not_compared():
    moved = Path(shutil.copytree(PIER, "moved"))
    edit(moved / "summary.json", lambda summary: summary["case"]["probes"][0].update(at=[1, 1, 1]))
    found = compare_runs([PIER, moved])
    assert "mid.settlement_mm" not in found.rows
    assert "left out: mid" in notes_on(found)


def test_names_stay_distinct_and_stay_text():
    for folder, name in (("a/run", "pier"), ("b/run", "pier"), ("c", "=1+$\\x{$"), ("d", "notes")):
        edit(
            Path(shutil.copytree(PIER, folder), "summary.json"),
            lambda each, name=name: each.update(name=name),
        )
    found = compare_runs(["a/run", "b/run", "c", "d"])
    assert list(pd.read_csv(found.folder / "runs.csv"))[3:-1] == ["a/run/", "b/run/", "'=1+$\\x{$", "d"]


def test_the_ramp_is_read_at_the_same_points_in_every_run():
    """The stored pyramid is 40 m by 25 m, on rock. Stress is in proportion to gravity."""
    case = load_case(PYRAMID / "case.toml")
    heavy = case.with_values({"name": "heavy", "gravity": 2 * 9.81})
    solid = load_case("khufu", {"name": "solid", "ramps.layout": "none", "stages.lifts": 2, "mesh.size": 20})
    solid = solid.with_values({"monument.base": 40, "monument.height": 25})
    for each in (case, heavy, solid):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("studies.analyses.run._draw", lambda *arguments: None)
            run(each, each.name, solver="matrix-free", fields="none")
    (Path(shutil.copytree("heavy", "bare")) / "mesh.npz").unlink()
    edit("bare/summary.json", lambda summary: summary.update(name="bare"))
    found = compare_runs(["solid", "pyramid", "heavy", "bare"], stage="lift 1")
    assert (found.ramp.of, found.ramp.runs) == ("pyramid", ("solid", "pyramid", "heavy"))
    assert "bare: No curve" in notes_on(found)

    table = pd.read_csv(found.folder / "ramp.csv")
    assert list(table.loc[0, ["x_m", "y_m", "z_m"]]) == pytest.approx([-20 + 1.9, -20 + 1.9, -1.27])
    k = math.tan(math.radians(12)) * 20 / 25
    leg = table[table["lane_height_m"] < 25 * (1 - (1 - k) / (1 + k))]  # up to the first turn
    assert list(leg["y_m"]) == pytest.approx(list(1.9 - 20 * (1 - leg["lane_height_m"] / 25)))
    top = found.rows["top_m"].cells[0].value
    assert list(table["solid.von_mises_mpa"].notna()) == list(table["z_m"].between(0, top))
    assert table["pyramid.von_mises_mpa"][: len(leg)].notna().all()
    np.testing.assert_allclose(table["heavy.von_mises_mpa"], 2 * table["pyramid.von_mises_mpa"], rtol=1e-4)


@pytest.mark.usefixtures("undrawn")
def test_different_monuments_have_no_curve():
    found = compare_runs([PYRAMID, PIER])
    assert found.ramp is None
    assert "not of one monument" in notes_on(found)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "two folders or more"),
        ([PIER], "named twice"),
        (["absent"], "absent does not exist"),
        ([PIER / "case.toml"], "is not a folder"),
        (["."], "no run and no study"),
        (["run"], "--resume --out run"),
        (["converge"], "--resume --out converge"),
        (["schedule"], "only the results of seked schedule"),
        (["damaged"], "summary.json is damaged"),
        ([PYRAMID, "--stage", "backfill 1"], "pier: There is no stage 'backfill 1'"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(command_line, arguments, words):
    for command in ("run", "converge", "schedule"):
        Path(command).mkdir()
        Path(command, "status.json").write_text(json.dumps({"format": 1, "commands": {command: {}}}))
    Path("damaged").mkdir()
    edit(shutil.copy(PIER / "summary.json", "damaged"), lambda summary: summary.pop("mesh"))
    status, printed, message = command_line("compare-runs", PIER, *arguments)
    assert (status, printed) == (2, "")
    assert words in message
    assert not Path("results").exists()
