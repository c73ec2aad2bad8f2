import re
from types import SimpleNamespace

import pytest

from structural import InputError, MachineError
from studies import converge, load_case, run
from studies.cases.model import capacity
from studies.cli import main

FINE = ["mesh.size=3.05", "mesh.edge_size=1.02"]


@pytest.fixture(autouse=True)
def machine(monkeypatch):
    """A machine with 4 GB available, on which to start meshing is a failure."""
    monkeypatch.setattr(capacity, "available_memory", lambda: 4e9)
    monkeypatch.setattr(
        "studies.cases.model.prepare.mesh_monument", lambda *_, **__: pytest.fail("It meshed.")
    )


def suggested(refusal):
    return re.findall(r"--set (mesh\.\w+=\d+(?:\.\d+)?)", str(refusal.value))


def test_a_refusal_names_sizes_and_a_solver_that_fit():
    with pytest.raises(InputError, match=r"only 4\.0 GB.*--solver matrix-free would fit") as refusal:
        capacity.check_memory(load_case("khufu", FINE), ["sfepy"])
    lines = []
    nodes = capacity.check_memory(load_case("khufu", suggested(refusal)), ["sfepy"], lines.append)
    assert nodes > 400_000
    assert re.fullmatch(
        r"The mesh will have about [\d,]+ nodes .* GB of memory, of 4\.0 GB available", *lines
    )
    capacity.check_memory(load_case("khufu", FINE), ["auto"])


def test_a_study_is_refused_for_its_finest_level_with_sizes_for_its_first(tmp_path):
    with pytest.raises(InputError, match=r"finest level.*--levels") as refusal:
        converge(load_case("khufu", FINE), out=tmp_path / "out")
    assert len(suggested(refusal)) == 2
    with pytest.raises(pytest.fail.Exception, match="It meshed"):
        converge(load_case("khufu", suggested(refusal)), out=tmp_path / "out")


@pytest.mark.parametrize("command", ["run", "converge", "verify --solvers sfepy,matrix-free"])
def test_every_command_refuses_with_status_2_and_writes_nothing(command, tmp_path, capsys):
    with pytest.raises(SystemExit) as stopped:
        main([*command.split(), "khufu", "--set", "mesh.size=1.8", "--out", str(tmp_path / "out")])
    assert stopped.value.code == 2
    assert "mesh.edge_size=" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_full_disk_is_refused_unless_fewer_fields_fit(tmp_path, monkeypatch):
    monkeypatch.setattr(capacity.shutil, "disk_usage", lambda path: SimpleNamespace(free=1e9))
    with pytest.raises(InputError, match="--fields none"):
        run(load_case("khufu", FINE), tmp_path / "out")
    assert not (tmp_path / "out").exists()
    with pytest.raises(pytest.fail.Exception, match="It meshed"):
        run(load_case("khufu", FINE), tmp_path / "out", fields="none")


def test_a_resumed_run_on_a_full_disk_is_told_to_make_room(tmp_path, monkeypatch):
    monkeypatch.setattr(capacity.shutil, "disk_usage", lambda path: SimpleNamespace(free=0))
    case = load_case("khufu", ["ramps.layout=none", "stages.lifts=1"])
    with pytest.raises(MachineError, match=r"lacks about 14 kB .* Make room"):  # at 24 bytes a node
        capacity.check_disk(case, 1000, [], tmp_path, 10_000, resumed=True)
