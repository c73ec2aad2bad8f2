"""Cases and result folders of format 1, as seked 0.1.0 wrote them but for their pictures. Never rewrite them.

`column` is a user's mesh, 1 × 1 × 4 m with ν = 0, after run, converge and verify. `pyramid` has a ramp, a
void, an insert, a foundation, a stone of its own for the backfill, and a probe.
"""

import json
import shutil
import tomllib
from pathlib import Path

import pytest

from structural import measure
from studies import case_toml, converge, converge_table, load_case, open_run, report, run

STORED = Path(__file__).parent / "format-1"
WEIGHT_PER_VOLUME, YOUNGS_MODULUS, HEIGHT = 2600 * 9.81, 35e9, 4


@pytest.fixture(params=["column", "pyramid"])
def folder(request, tmp_path):
    return shutil.copytree(STORED / request.param, tmp_path / "stored")


def leaves(value, key=""):
    """Yield the dotted key and the value of everything in a JSON or TOML document."""
    if isinstance(value, dict | list):
        for name, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(part, f"{key}.{name}")
    else:
        yield key, value


def test_the_column_still_settles_as_its_closed_form():
    result = measure(open_run(STORED / "column").state())
    assert result.max_settlement == pytest.approx(WEIGHT_PER_VOLUME * HEIGHT**2 / (2 * YOUNGS_MODULUS))
    assert result.reaction == pytest.approx(WEIGHT_PER_VOLUME * HEIGHT)


def test_the_record_gives_every_stage_of_its_summary(folder):
    opened = open_run(folder)
    assert list(opened.table()["name"]) == [stage.name for stage in opened.staged.stages]
    for state, stage in zip(opened.states(), opened.summary["stages"], strict=True):
        result = measure(state)
        assert result.weight == pytest.approx(stage["weight_n"])
        assert 1e3 * result.max_settlement == pytest.approx(stage["max_settlement_mm"])
        assert 1e-6 * result.von_mises_mean == pytest.approx(stage["von_mises_mean_mpa"])


def test_the_folders_case_repeats_the_run_with_every_key_of_its_summary(folder, tmp_path):
    then = open_run(folder)
    now = run(then.case, tmp_path / "again", solver="matrix-free", fields="none")
    assert dict(leaves(then.summary)).keys() <= dict(leaves(now.summary)).keys()
    assert list(now.table()["weight_n"]) == pytest.approx(list(then.table()["weight_n"]))


@pytest.mark.parametrize("path", sorted(STORED.rglob("*.toml")), ids=lambda path: path.name)
def test_a_case_keeps_every_value(path):
    stored = dict(leaves(tomllib.loads(path.read_text(encoding="utf-8"))))
    loaded = dict(leaves(tomllib.loads(case_toml(load_case(path)))))
    plain = {key: value for key, value in stored.items() if key != ".mesh.file"}  # which becomes absolute
    assert {key: loaded[key] for key in plain} == plain


def test_the_report_has_the_run_with_its_studies(tmp_path):
    page = report(STORED / "column", tmp_path / "report.html").read_text(encoding="utf-8")
    for finding in ("0.00583 mm", "diverging", "sfepy and matrix-free agree", "<img"):
        assert finding in page


def test_the_report_of_a_run_without_a_verdict_does_not_say_that_it_stands(tmp_path):
    page = report(STORED / "pyramid", tmp_path / "report.html", pictures=False).read_text(encoding="utf-8")
    assert "Verdict: not-shown" in page


def test_a_study_of_the_same_case_still_belongs_to_the_run_and_a_stored_one_resumes(tmp_path):
    folder = shutil.copytree(STORED / "column", tmp_path / "column")
    lines, case = [], load_case(folder / "converge.toml")
    solver = json.loads((folder / "convergence.json").read_text(encoding="utf-8"))["solver"]
    converge(case, out=folder, resume=True, solver=solver, progress=lines.append)
    assert sum("is finished already" in line for line in lines) == 3
    assert "a different case" not in report(folder, pictures=False).read_text(encoding="utf-8")


def test_the_convergence_table_is_read_back(tmp_path):
    study = converge_table(STORED / "column/convergence.csv", out=tmp_path)
    stored = json.loads((STORED / "column/convergence.json").read_text(encoding="utf-8"))["metrics"]
    for name, metric in stored.items():
        assert study.metrics[name].estimate.values == pytest.approx(metric["values"])
