"""Adaptive studies and joint error bars, on small shapes whose answers NGSolve gives."""

import json

import pytest

from structural import InputError
from studies import converge, open_run, report, run, view
from studies.cli import main
from tests.verification.known_answers import NGSOLVE, remeshed, rising_pyramid, split

KEY = "max_settlement_mm"


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return split("corbel", tmp_path_factory.mktemp("corbel"))


@pytest.fixture(scope="module")
def study(case, tmp_path_factory):
    out = tmp_path_factory.mktemp("study")
    return converge(case, adapt="settlement", tolerance=0.01, solver="matrix-free", out=out)


def test_the_bar_meets_the_tolerance_and_covers_the_answer(study):
    bar = study.bars[KEY]
    assert study.converged
    assert abs(bar.value - NGSOLVE["corbel"][KEY][0]) < bar.error < 0.01 * bar.value


def test_a_run_takes_the_adapted_mesh_and_its_report_has_the_bar(case, study):
    done = run(case.with_values({"mesh.adapted": study.folder}), solver="matrix-free", out=study.folder)
    assert done.summary["mesh"]["nodes"] == study.levels[-1].nodes
    assert done.summary["stages"][-1][KEY] == pytest.approx(study.bars[KEY].value, rel=1e-7)
    headline = report(study.folder, pictures=False).read_text().split('class="headline"')[1].split("</dl>")[0]
    assert (headline.count("±"), headline.count("no error bar")) == (1, headline.count("<dd>") - 1)


def test_the_error_is_drawn(study, tmp_path):
    assert open_run(study.folder).summary["mesh"]["nodes"] == study.levels[-1].nodes
    view(study.folder, field="error", png=tmp_path / "error.png")
    assert (tmp_path / "error.png").stat().st_size > 10_000


def test_it_stops_at_the_limit_and_resumes_to_the_same_answer(case, study, tmp_path):
    options, lines = {"adapt": "settlement", "tolerance": 0.01, "solver": "matrix-free", "out": tmp_path}, []
    short = converge(case, max_nodes=study.levels[3].nodes, **options)
    assert (short.converged, len(short.levels), "--max-nodes" in short.stopped) == (False, 4, True)
    whole = converge(case, resume=True, progress=lines.append, **options)
    assert sum("is finished already" in line for line in lines) == 4
    assert whole.bars[KEY].value == pytest.approx(study.bars[KEY].value, rel=1e-4)


@pytest.mark.long
def test_every_solver_adapts(case, solver, tmp_path):
    found = converge(case, adapt=["settlement", "crushing"], max_nodes=260, solver=solver, out=tmp_path)
    values = found.metrics[KEY].estimate.values
    assert len(values) > 1
    assert values[0] < values[-1] < NGSOLVE["corbel"][KEY][0]


def test_a_stress_at_a_corner_is_named_and_ends_the_study(case, tmp_path, capsys):
    arguments = [
        "converge",
        str(case.mesh.file),
        "--set",
        "probes.corner=[1, 0.1, 2]",
        "--out",
        str(tmp_path),
    ]
    with pytest.raises(SystemExit, match="1"):
        main([*arguments, "--set", "mesh.units=m", "--adapt", "corner.von_mises"])
    assert "re-entrant corner" in " ".join(capsys.readouterr().out.split())
    record = json.loads((tmp_path / "convergence.json").read_text())
    assert (len(record["levels"]), record["metrics"]["corner.von_mises_mpa"]["has_limit"]) == (1, False)


def test_only_the_named_results_are_judged(tmp_path):
    found = converge(remeshed("block", tmp_path), judge="crushing,a.settlement", out=tmp_path / "study")
    assert [key for key, each in found.metrics.items() if each.judged] == ["safety_factor", "a.settlement_mm"]
    assert found.bars["b.von_mises_mpa"].value == pytest.approx(
        NGSOLVE["block"]["b.von_mises_mpa"][0], rel=0.02
    )


def test_the_mesh_and_the_lifts_share_one_bar(tmp_path):
    case = rising_pyramid("continuous", 3, tmp_path).with_values({"mesh.size": 70, "mesh.edge_size": 45})
    found = converge(case, refine="both", solver="matrix-free", out=tmp_path)
    bar, errors = found.bars[KEY], [each.metrics[KEY].estimate.error for each in (found, found.lifts)]
    assert (bar.covers, bar.error) == (("mesh", "lifts"), pytest.approx(sum(errors)))
    assert abs(bar.value - 1.597) < bar.error
    assert json.loads((tmp_path / "convergence.json").read_text())["bars"][KEY]["error"] == bar.error


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"adapt": "setlement"}, "is not a result"),
        ({"adapt": "apex", "refine": "lifts"}, "does not apply"),
        ({"max_nodes": 1000}, "Give both"),
    ],
)
def test_a_request_that_makes_no_sense_is_refused(case, options, words, tmp_path):
    with pytest.raises(InputError, match=words):
        converge(case, out=tmp_path, **options)
