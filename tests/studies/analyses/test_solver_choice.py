from types import SimpleNamespace

import meshio
import pytest

from solvers import MatrixFreeSolver, registry
from structural import InputError, measure
from studies import converge, load_case, run
from studies.analyses.solver_choice import requested_solver, settled_solver
from studies.cases.model import capacity
from studies.cli import main
from studies.results.fields import field_names

TINY = ["monument.base=60", "monument.height=38", "ramps.layout=none", "stages.lifts=1", "mesh.size=30"]

needs_sfepy = pytest.mark.skipif(bool(registry.SOLVERS["sfepy"].obstacle()), reason="SfePy is not installed")


@pytest.fixture(autouse=True)
def no_picture(monkeypatch):
    monkeypatch.setattr("studies.analyses.run._draw", lambda *arguments: None)


def test_threads_leave_the_choice_open():
    open_choice = requested_solver("auto", threads=1)
    assert settled_solver(open_choice, 10**6, print) == MatrixFreeSolver(threads=1)


def test_threads_reach_a_solver_that_takes_them():
    assert requested_solver("matrix-free", threads=1) == MatrixFreeSolver(threads=1)
    with pytest.raises(InputError, match="mine takes no number of threads"):
        requested_solver(SimpleNamespace(name="mine"), threads=1)


@needs_sfepy
def test_run_chooses_by_the_real_count_and_can_keep_the_record_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(registry, "MOST_SFEPY_NODES", 10)
    lines = []
    result = run(load_case("khufu", TINY), tmp_path, fields="none", progress=lines.append)
    assert result.summary["solver"] == "matrix-free"
    assert any(f"because {result.summary['mesh']['nodes']:,} nodes" in line for line in lines)
    assert not [*tmp_path.rglob("*.vtu"), *tmp_path.glob("*.pvd")]
    greatest = result.summary["stages"][-1]["max_settlement_mm"]
    assert 1e3 * measure(result.state()).max_settlement == pytest.approx(greatest)


@needs_sfepy
def test_converge_chooses_once_by_its_finest_level(tmp_path, monkeypatch):
    case, lines = load_case("khufu", TINY), []
    monkeypatch.setattr(registry, "MOST_SFEPY_NODES", 2 * capacity.case_nodes(case))
    assert converge(case, out=tmp_path, progress=lines.append).solver == "matrix-free"
    assert sum(line.endswith("with matrix-free") for line in lines) == 3


def test_a_bad_solver_is_refused_before_meshing(tmp_path):
    lines = []
    with pytest.raises(InputError, match="no solver"):
        run(load_case("khufu", TINY), tmp_path, solver="sfpy", progress=lines.append)
    assert not lines


def test_only_the_fields_asked_for_are_written(tmp_path):
    options = ["--fields", "von_mises_mpa,settlement_mm", "--solver", "matrix-free", "--out", str(tmp_path)]
    with pytest.raises(SystemExit) as stopped:
        main(["run", "khufu", *(f"--set={setting}" for setting in TINY), *options])
    assert not stopped.value.code
    assert meshio.read(tmp_path / "stages/001.vtu").point_data.keys() == {"von_mises_mpa", "settlement_mm"}


@pytest.mark.parametrize(
    ("fields", "message"),
    [("von_mises", "Did you mean 'von_mises_mpa'"), ("none,stress_mpa", "beside"), (" ,", "No field")],
)
def test_unclear_fields_are_refused(fields, message):
    with pytest.raises(InputError, match=message):
        field_names(fields)
