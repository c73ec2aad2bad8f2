"""A continuous run as a user meets it: the default, the notices, the history, the verdict and pictures."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from structural import InputError
from studies import converge, load_case, preset_names, report, run, view
from studies.views.scenes import Scene
from tests.own_models import own_case, write_bricks

UNIT_WEIGHT, MODULUS = 2600 * 9.81, 35e9
SMALL = ["monument.base=60", "monument.height=38", "ramps.layout=single", "ramps.grade=10"]
SMALL += ["stages.lifts=2", "stages.backfill=1", "mesh.size=16", "mesh.edge_size=9"]


@pytest.fixture(scope="module")
def column_file(tmp_path_factory):
    bricks = {"low": [(0, 0, 0), (0, 0, 1)], "high": [(0, 0, 2), (0, 0, 3)]}
    return write_bricks(tmp_path_factory.mktemp("model") / "column.msh", bricks)


@pytest.fixture(scope="module")
def column(column_file):
    values = {"stages__mode": "continuous", "stages__lifts": 3, "material__poisson_ratio": 0}
    case = own_case(column_file, **values, probes=[{"name": "p", "at": [0.4, 0.3, 1.5]}])
    return run(case, column_file.parent / "out", solver="matrix-free")


@pytest.fixture(scope="module")
def pyramid(tmp_path_factory):
    return run(load_case("khufu", SMALL), tmp_path_factory.mktemp("pyramid"), solver="matrix-free")


def test_presets_are_continuous_and_files_stay_sequential(command_line, column_file, tmp_path):
    (tmp_path / "old.toml").write_text("[stages]\nlifts = 3\n")
    assert {load_case(name).stages.mode for name in preset_names()} == {"continuous"}
    assert {load_case(path).stages.mode for path in (tmp_path / "old.toml", column_file)} == {"sequential"}
    modes = [
        tomllib.loads(command_line("init", *given)[1])["stages"]["mode"] for given in ([], [column_file])
    ]
    assert modes == ["continuous", "sequential"]


def test_sequential_lifts_have_their_caveat_beside_the_settlement(command_line, column_file):
    status, output, errors = command_line("run", column_file, "--set", "stages.lifts=2", "--out", "out")
    (line,) = (line for line in output.splitlines() if line.startswith("The greatest settlement"))
    assert (status, "overstate" in line, "overstates the settlement" in errors) == (0, True, True)


def test_stages_of_groups_are_laid_whole(column_file, tmp_path):
    case = own_case(
        column_file, stages__mode="continuous", stages__groups=["low", "high"], material__poisson_ratio=0
    )
    result = run(case, tmp_path, solver="matrix-free", fields="none")
    assert result.summary["stages"][0]["max_settlement_mm"] == pytest.approx(1e3 * UNIT_WEIGHT * 2 / MODULUS)
    assert not (tmp_path / "history.csv").exists()


def test_the_history_of_a_column_is_its_closed_form_at_every_course(column):
    history = pd.read_csv(column.folder / "history.csv")
    height = history["height_m"].to_numpy()
    assert height == pytest.approx(0.04 * np.arange(1, 101))
    assert list(history["weight_n"]) == pytest.approx(UNIT_WEIGHT * height)
    greatest = 1e3 * UNIT_WEIGHT * height**2 / (4 * MODULUS)
    assert list(history["max_settlement_mm"]) == pytest.approx(greatest, rel=0.01)
    above = np.where(height >= 1.5, height - 1.5, np.nan)
    assert list(history["p.settlement_mm"]) == pytest.approx(
        1e3 * UNIT_WEIGHT * 1.5 * above / MODULUS, nan_ok=True
    )
    assert list(history["p.stress_zz_mpa"]) == pytest.approx(-1e-6 * UNIT_WEIGHT * above, nan_ok=True)


def test_a_monument_has_a_dated_row_for_each_whole_course(pyramid):
    history = pd.read_csv(pyramid.folder / "history.csv")
    assert list(history["course"]) == list(range(1, 38 * 100 // 71 + 1))
    for column in ("year", "weight_n", "max_settlement_mm"):
        assert history[column].is_monotonic_increasing
        assert history[column].iloc[-1] == pytest.approx(pyramid.summary["stages"][1][column], rel=0.02)


def test_the_verdict_comes_first_and_does_not_depend_on_the_skin(command_line, pyramid):
    settings = [f"--set={setting}" for setting in [*SMALL, "checks.skin_depth=0"]]
    status, output, _ = command_line("run", "khufu", *settings, "--solver", "matrix-free", "--out", "bare")
    with open("bare/summary.json") as file:  # noqa: PTH123
        bare = json.load(file)
    assert (status, output.split()[:2], next(iter(bare))) == (0, ["Verdict:", "stands,"], "stability")
    assert bare["stability"] == pyramid.summary["stability"]
    assert bare["stages"][-1]["governing_factor"] < pyramid.summary["stages"][-1]["governing_factor"]
    assert [each["check_settings"]["skin_depth_m"] for each in (bare, pyramid.summary)] == pytest.approx(
        [0, 38 / 25]
    )


def test_a_model_that_falls_is_a_result(command_line, tmp_path):
    write_bricks(tmp_path / "ell.msh", {"ell": [(0, 0, 0), (0, 0, 1), (1, 0, 1), (2, 0, 1)]})
    status, output, _ = command_line(
        "run", "ell.msh", "--set", "material.compressive_strength=40 MPa", "--out", "out"
    )
    assert (status, output.split()[:2]) == (0, ["Verdict:", "falls,"])
    assert "compression 40 MPa, tension 5 MPa†" in output
    page = report(tmp_path / "out", pictures=False).read_text(encoding="utf-8")
    assert '<div class="verdict failed">' in page
    assert ("5 MPa (default)" in page, "40 MPa (default)" in page) == (True, False)


def test_a_course_is_drawn_up_to_its_own_height(column):
    scene = Scene(column)
    look = scene.look("zz", "cutaway")
    surface = scene.shot(scene.course(45)).surface(look)
    z = surface.points[:, 2]
    assert (z.max(), surface.area) == pytest.approx((1.8, 4 * 1.8 + 2 * 0.75), rel=1e-4)
    assert surface.point_data["zz"] == pytest.approx(-1e-6 * UNIT_WEIGHT * (1.8 - z), abs=1e-7)


def test_a_section_at_the_top_of_a_course_leaves_that_top(column):
    scene = Scene(column)
    surface = scene.shot(scene.course(50)).surface(scene.look(section="z=2"))
    assert surface.area == pytest.approx(4 * 2 + 2, rel=1e-4)


def test_a_film_goes_course_by_course_and_ends_with_the_backfill(pyramid, tmp_path):
    moments = Scene(pyramid).film(courses_per_frame=20)
    assert [getattr(moment, "number", moment) for moment in moments] == [13, 33, 53, 2]
    view(
        pyramid,
        course=30,
        courses_per_frame=12,
        movie=tmp_path / "rise.gif",
        html=tmp_path / "a.html",
        width=320,
    )
    assert Image.open(tmp_path / "rise.gif").n_frames == 3
    assert "course 30 (from 1), 21.3 m" in (tmp_path / "a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"course": 101}, "1 to 100"),
        ({"course": 1, "stage": 1}, "only one"),
        ({"courses_per_frame": 2}, "--movie"),
    ],
)
def test_a_course_that_cannot_be_shown_is_refused(column, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        view(column, png=tmp_path / "a.png", **options)


def test_the_governing_check_is_drawn_through_its_worst_block(column):
    scene = Scene(column)
    look, shot = scene.look("governing"), scene.shot(scene.index(check="crushing"))
    surface, worst = shot.surface(look), column.summary["stages"][-1]["checks"][look.marked]
    assert shot.marked_point(look) == pytest.approx(worst["at_m"])
    assert np.dot(np.subtract(look.viewpoint.cut[0].origin, worst["at_m"]), look.viewpoint.cut[0].normal) == 0
    expected = UNIT_WEIGHT * (4 - surface.points[:, 2]) / 60e6
    assert surface.point_data[look.field.name] == pytest.approx(expected, abs=1e-8)


@pytest.mark.long
def test_a_study_of_lifts_is_of_second_order(tmp_path):
    settings = ["ramps.layout=none", "stages.lifts=10", "mesh.size=14", "mesh.edge_size=12"]
    study = converge(load_case("khufu", settings), refine="lifts", solver="matrix-free", out=tmp_path)
    estimate = study.metrics["max_settlement_mm"].estimate
    assert (study.formal_order, study.metrics["apex_settlement_mm"].judged) == (2, False)
    assert estimate.verdict == "converged"
    assert estimate.order == pytest.approx(2, abs=0.5)
    assert estimate.extrapolated == pytest.approx(1.5970, rel=0.003)
