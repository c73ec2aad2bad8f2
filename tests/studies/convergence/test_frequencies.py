"""Natural frequencies as results of a run, of a study and of a comparison."""

import json
import math

import pandas as pd
import pytest

from structural import InputError
from studies import compare_runs, converge, converge_table, load_case, run
from studies.cli import main
from studies.convergence.frequencies import frequency_note
from studies.results.findings import run_verdict
from studies.results.frequencies import BY_ORDER, FALLEN
from studies.results.modes import CLOSED_JOINTS
from tests.prisms import RHO, E, load, prism, prism_case

SOLID = ["ramps.layout=none", "stages.mode=snapshot", "stages.lifts=1"]
TINY = [*SOLID, "mesh.size=60", "mesh.edge_size=60"]
PYRAMID_HZ = (6.6056, 6.6056, 9.4016, 10.6098, 11.3144, 11.3144, 14.174, 14.894)  # NGSolve at fourth order
ROD = {"supports__rollers": ["x=-0.5", "x=0.5", "y=-0.5", "y=0.5"]}


def rod_hz(length):
    """The first frequency along a rod that is fixed at one end."""
    return math.sqrt(E / RHO) / (4 * length)


def assert_covers(study, count):
    for number, true in enumerate(PYRAMID_HZ[:count], 1):
        bar = study.bars[f"frequency_{number}_hz"]
        assert abs(bar.value - true) <= bar.error < 0.01 * true


def no_solve(line):
    assert not line.startswith("Solv")


@pytest.mark.parametrize(("stage", "name", "length"), [(None, "lift 2", 4), (1, "lift 1", 2)])
def test_a_run_has_the_modes_of_the_stage_that_vibrates(tmp_path, stage, name, length):
    modes = prism(tmp_path, stages__lifts=2, modes__count=1, modes__stage=stage, **ROD)["modes"]
    assert (modes["stage"], modes["directions"], modes["notices"]) == (name, ["z"], [])
    assert modes["frequencies_hz"] == pytest.approx([rod_hz(length)], rel=1e-3)
    assert modes["mass_kg"] == pytest.approx(RHO * length)


def test_a_case_without_the_section_has_no_modes(tmp_path):
    assert "modes" not in prism(tmp_path)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"modes__stage": "roof"}, "modes.stage: There is no stage 'roof'"),
        ({"modes__count": 300}, "more than"),
    ],
)
def test_modes_that_cannot_be_found_are_refused_before_any_solve(tmp_path, values, words):
    with pytest.raises(InputError, match=words):
        run(prism_case(tmp_path, **values), tmp_path / "out", solver="matrix-free", progress=no_solve)


def test_what_falls_has_no_frequencies_or_a_notice(tmp_path):
    pushed = {"loads": [load("acceleration", ["5 m/s^2", 0, 0], name="push")], "modes__count": 2}
    fallen = prism(tmp_path, joints__beds=2, **pushed)
    assert "modes" not in fallen
    assert FALLEN in run_verdict(fallen)
    before = prism(tmp_path, joints__beds=2, modes__stage=1, **pushed)
    assert CLOSED_JOINTS in before["modes"]["notices"]
    assert FALLEN not in run_verdict(before)
    assert "does not stand" in prism(tmp_path, **pushed)["modes"]["notices"][0]


@pytest.mark.long
def test_a_run_that_is_stopped_among_its_modes_resumes_and_prints_them(tmp_path, capsys):
    def stop(line):
        if line.startswith("Finding"):
            raise KeyboardInterrupt

    settings = [*TINY, "modes.count=2"]
    with pytest.raises(KeyboardInterrupt):
        run(load_case("khufu", settings), tmp_path, fields="none", progress=stop)
    with pytest.raises(SystemExit, match="0"):
        main(
            [
                "run",
                "khufu",
                *(f"--set={s}" for s in settings),
                "--fields=none",
                "--resume",
                f"--out={tmp_path}",
            ]
        )
    shown = capsys.readouterr()
    assert "Natural modes after lift 1" in shown.out
    assert "Solving" not in shown.err
    found = json.loads((tmp_path / "summary.json").read_text())["modes"]["frequencies_hz"]
    assert found == pytest.approx(PYRAMID_HZ[:2], rel=0.01)


@pytest.mark.parametrize(
    ("settings", "options", "words"),
    [
        ([], {"modes": 0}, "modes.count"),
        ([], {"modes": 2, "judge": "frequency_3_hz"}, "--modes is 2"),
        ([], {"adapt": "frequency_301"}, "beyond the limit"),
        ([], {"judge": "frequency_0_hz"}, "Did you mean 'frequency_1_hz'"),
        (["stages.mode=continuous", "modes.stage=1"], {"refine": "both"}, "not the same stage"),
    ],
)
def test_a_study_refuses_wrong_modes_before_any_solve(tmp_path, settings, options, words):
    with pytest.raises(InputError, match=words):
        converge(load_case("khufu", [*TINY, *settings]), out=tmp_path, progress=no_solve, **options)


def test_a_change_of_direction_is_noted_unless_the_modes_are_equal():
    def note(second, number):
        levels = [
            {"stage": "all", "frequencies_hz": [1.0, second], "directions": ways, "notices": []}
            for ways in (["x", "y"], ["y", "x"])
        ]
        return frequency_note(number, [{"modes": m, "stages": [{"name": "all"}]} for m in levels], "mesh")

    assert note(1.1, 2) == f"changes its direction between the levels: y, x. {BY_ORDER}"
    assert note(1.0001, 1) is note(1.0001, 2) is None


@pytest.mark.long
def test_the_bars_cover_the_frequencies_of_the_solid_great_pyramid(tmp_path):
    study = converge(load_case("khufu", [*SOLID, "mesh.size=40", "mesh.edge_size=20"]), modes=8, out=tmp_path)
    assert_covers(study, 8)
    assert all(study.metrics[f"frequency_{number}_hz"].judged for number in range(1, 9))
    table = pd.read_csv(tmp_path / "convergence.csv")
    assert table["mode_3_direction"].tolist() == ["torsion"] * 3
    again = converge_table(tmp_path / "convergence.csv", out=tmp_path / "again")
    assert again.metrics["frequency_4_hz"].estimate.values == study.metrics["frequency_4_hz"].estimate.values


@pytest.mark.long
def test_adapting_for_one_frequency_gives_bars_to_all_and_resumes(tmp_path):
    options = {"adapt": "frequency", "modes": 3, "tolerance": 0.001, "out": tmp_path}
    study = converge(load_case("khufu", TINY), **options)
    assert study.converged
    assert [metric.judged for metric in study.metrics.values()] == [True, False, False]
    assert_covers(study, 3)
    assert converge(load_case("khufu", TINY), resume=True, **options).bars == study.bars


@pytest.mark.long
def test_a_named_frequency_turns_the_modes_on_and_keeps_its_notice_in_a_comparison(tmp_path):
    def studied(name, modulus):
        values = {"material__youngs_modulus": modulus, "joints__beds": 2, **ROD}
        case = prism_case(tmp_path, (1, 1, 4), (1, 1, 2), **values)
        return converge(case, judge="frequency", solver="matrix-free", out=tmp_path / name)

    soft, stiff = studied("soft", E), studied("stiff", 4 * E)
    assert [key for key, metric in soft.metrics.items() if metric.judged] == ["frequency_1_hz"]
    assert CLOSED_JOINTS in f"{soft.metrics['frequency_1_hz'].note}."
    found = compare_runs([soft.folder, stiff.folder], out=tmp_path / "both")
    first, second = found.rows["frequency_1_hz"].cells
    assert abs(first.value - rod_hz(4)) <= first.error
    assert (second.difference_percent, second.judgement) == (pytest.approx(100), "exceeds")
    assert [note.keys for note in found.notes if note.text == CLOSED_JOINTS] == [("frequency_1_hz",)]
