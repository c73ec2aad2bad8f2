import re
from pathlib import Path

import meshio
import numpy as np
import pandas as pd
import pytest

import studies
from structural import InputError
from structural.stages import Region, Stage
from studies.cases.lines import case_lines
from studies.cli import main
from studies.views.line_plots import usual_curves
from studies.views.plot import line_figures, plot
from tests.own_models import own_case

STORED = Path(__file__).parents[2] / "stored/format-1"
HEIGHTS = np.array([0.5, 1.5, 2.5, 3.5, np.nan])  # of the points of the first line, once the cap is gone


def seked(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["plot", *map(str, arguments)])
    return stop.value.code, " ".join("".join(capsys.readouterr()).split())


def test_a_run_tabulates_every_stage_and_combination(loaded_column):
    table = pd.read_csv(loaded_column.folder / "lines.csv").fillna({"combination": ""})
    rows = dict(list(table[table["line"] == "'=../axis"].groupby(["stage", "combination"], sort=False)))
    assert [stage for stage, _ in rows] == ["shaft", "cap", "strike", "snow", "wind", "wind"]
    assert list(rows["cap", ""]["stress_zz_mpa"]) == pytest.approx(-0.02 * (4.5 - np.arange(5)))
    stress, shortening = 0.02 * (4 - HEIGHTS), 2e-3 * HEIGHTS * (4 - HEIGHTS / 2)
    for key, weight, snow in (
        (("strike", ""), 1, 0),
        (("snow", ""), 1, 1),
        (("wind", "'=winter"), 1.35, 1.5),
    ):
        pressed, settled = weight * stress + snow * 0.1, weight * shortening + snow * 0.01 * HEIGHTS
        expected = {"stress_zz_mpa": -pressed, "s3_mpa": -pressed, "von_mises_mpa": pressed}
        expected |= {"settlement_mm": settled, "displacement_mm": settled, "displacement_z_mm": -settled}
        for column, values in (expected | {"horizontal_mm": 0 * HEIGHTS}).items():
            np.testing.assert_allclose(rows[key][column], values, atol=1e-6, err_msg=column)


def test_the_wind_bends_the_column_as_a_timoshenko_beam(loaded_column):
    top = plot(loaded_column, start=(0.5, 0.5, 0), end=(0.5, 0.5, 4), stages="wind").iloc[-1]
    sway = 1e3 * (1e3 * 4**4 / (8 * 1e10 / 12) + 1e3 * 4**2 / (2 * 5 / 6 * 5e9))
    assert [top["displacement_x_mm"], top["horizontal_mm"]] == pytest.approx([sway] * 2, rel=0.02)
    grid = meshio.read(loaded_column.folder / "stages/005.vtu")
    assert grid.point_data["horizontal_mm"].max() == pytest.approx(sway, rel=0.02)


def test_files_are_numbered_and_hold_only_what_stands(loaded_column):
    folder = loaded_column.folder
    assert sorted(path.name for path in (folder / "lines").iterdir()) == ["001.png", "002.png"]
    grid = meshio.read(folder / "combinations/001.vtu")
    z = grid.points[:, 2]
    assert (z.max(), len(grid.cells[0].data)) == (4, 4 * 6)
    np.testing.assert_allclose(grid.point_data["von_mises_mpa"], 1.35 * 0.02 * (4 - z) + 0.15, atol=1e-6)


def test_the_command_gives_the_runs_table_and_a_plot_of_each_line(loaded_column, tmp_path, capsys):
    files = ["--out", tmp_path / "a.pdf", "--csv", tmp_path / "a.csv"]
    status, said = seked(capsys, loaded_column.folder, "--stage", "all", "--field", "zz", *files)
    assert (status, "across =winter -0.21" in said) == (0, True)
    assert (tmp_path / "a.csv").read_text() == (loaded_column.folder / "lines.csv").read_text()
    assert [(tmp_path / f"a-{n}.pdf").read_bytes()[:4] for n in (1, 2)] == [b"%PDF"] * 2
    assert seked(capsys, loaded_column.folder, *files)[0] == 2


def test_a_folder_of_an_earlier_release_is_plotted(tmp_path, capsys):
    line = ["--from", "0.4,0.3,0", "--to", "40 cm, 0.3, 4", "--points", 3, "--stage", "-1", "--field", "s3"]
    assert (
        seked(capsys, STORED / "column", *line, "--out", tmp_path / "a.svg", "--csv", tmp_path / "a.csv")[0]
        == 0
    )
    assert "least principal stress" in (tmp_path / "a.svg").read_text()
    expected = -2600 * 9.81e-6 * np.array([4, 2, 0])
    assert list(pd.read_csv(tmp_path / "a.csv")["s3_mpa"]) == pytest.approx(expected, abs=1e-8)
    assert not list(line_figures(studies.open_run(STORED / "column"), tmp_path))


def test_a_line_along_a_ramp_climbs_at_its_grade_beneath_the_lane():
    settings = {"ramps.layout": "double", "lines": [{"name": "a", "along": "Ramp 2"}]}
    case = studies.load_case("khufu").with_values(settings)
    start, end = case_lines(case)[0].corners[:2]
    assert start[2] == pytest.approx(-1.27)  # a block's width
    assert min(start[:2]) > 110  # the north-east corner, opposite that of the first ramp
    assert np.degrees(np.arctan2(end[2] - start[2], start[0] - end[0])) == pytest.approx(7, abs=0.2)


def test_a_ramp_is_read_in_stone_as_far_up_as_a_stage_has_built():
    run = studies.open_run(STORED / "pyramid")
    table = plot(run, along="ramp 1", stages=1)
    built = table["z_m"].between(0, run.staged.stages[0].top)
    assert 0 < built.sum() < len(table)
    assert table["von_mises_mpa"][built].notna().all()
    assert table["von_mises_mpa"][table["z_m"] > run.staged.stages[0].top].isna().all()


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        ({}, "lines[1].from is missing: the line 'a' needs"),
        ({"from": [0, 0, 0]}, "lines[1].to is missing"),
        ({"from": [0, 0, 1], "to": [0, 0, 1]}, "where the line 'a' begins"),
        ({"from": [0, 0, 0], "to": [0, 0, 1e300]}, "Check its unit"),
        ({"to": [0, 0, 1], "along": "ramp 1"}, "cannot stand beside"),
        ({"along": "ramp 5"}, '"ramp 3", "ramp 4".'),
    ],
)
def test_a_faulty_table_is_named(table, fault):
    with pytest.raises(InputError, match=re.escape(fault)):
        studies.load_case("khufu").with_values({"lines": [{"name": "a", **table}]})


def test_a_line_that_meets_no_stone_is_refused_before_solving(column_file, tmp_path):
    case, said = own_case(column_file, lines=[{"name": "wide", "from": [2, 0, 0], "to": [2, 0, 4]}]), []
    with pytest.raises(InputError, match=r"'wide'.*meets no stone.*x 0 to 1"):
        studies.run(case, tmp_path / "out", solver="matrix-free", progress=said.append)
    assert not any(line.startswith("Solving") for line in said)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("choices", "cure"),
    [
        ({"line": "acros"}, "Did you mean 'across'"),
        ({"along": "ramp 1"}, "this model has none"),
        ({"start": ["1", "2"], "end": [0, 0, 0]}, "--from is not a point"),
        ({"start": [0, 0, 0]}, "--to is missing"),
        ({"start": [5, 5, 0], "end": [5, 5, 1]}, "meets no stone"),
        ({"points": 1}, "--points .* from 2 to"),
        ({"stages": "summer"}, "Or name a combination: =winter"),
        ({"fields": "zz,tresca"}, "Use some of settlement"),
        ({"out": "a.jpg"}, ".png or .svg or .pdf"),
    ],
)
def test_a_bad_choice_names_its_cure_and_writes_nothing(loaded_column, tmp_path, monkeypatch, choices, cure):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=cure):
        plot(loaded_column, **{"out": "a.png", "csv": "a.csv"} | choices)
    assert not list(tmp_path.iterdir())


def test_a_plot_shows_a_few_lifts_or_else_the_loads_and_combinations():
    lifts = [Stage(f"lift {k}", (Region(str(k)),), k) for k in range(1, 11)]
    assert usual_curves(lifts, []) == [f"lift {k}" for k in (2, 4, 6, 8, 10)]
    assert usual_curves([*lifts, Stage("wind", (), 10)], ["gale"]) == ["lift 10", "wind", "gale"]
