import json

import pytest

from studies.cli import main
from studies.cli.options import SolverOptions, aster_solver

CASE = """
[monument]
base = 40
height = 25
[ramps]
layout = "none"
[stages]
lifts = 2
[mesh]
size = 20
edge_size = 20
"""


@pytest.fixture
def seked(tmp_path, monkeypatch, capsys):
    """Run a command on a small case in an empty folder, and return its status and messages."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.toml").write_text(CASE)

    def run(command, *arguments):
        with pytest.raises(SystemExit) as stop:
            main([command, "small.toml", *arguments])
        return stop.value.code, capsys.readouterr().err

    return run


@pytest.mark.parametrize(
    ("text", "size"), [("8 GB", 8e9), ("8G", 8e9), ("8gb", 8e9), ("1.5 GiB", 1.5 * 2**30), ("500MB", 5e8)]
)
def test_memory_is_read_with_its_unit(text, size):
    assert aster_solver(SolverOptions(memory=text)).memory == size


@pytest.mark.parametrize(("text", "seconds"), [("30 min", 1800), ("2h", 7200), ("90 s", 90)])
def test_time_is_read_with_its_unit(text, seconds):
    assert aster_solver(SolverOptions(time_limit=text)).time_limit == seconds


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run --solver sfepy --memory 8GB", "--memory applies only to the solver aster"),
        ("run --keep-deck", "--keep-deck applies only to the solver aster"),
        ("converge --time-limit 1h", "--time-limit applies only to the solver aster"),
        ("run --solver aster --memory 8", "not an amount with its unit"),
        ("run --solver aster --time-limit 30m", "is not a time"),
        ("run --solver aster --engine dokcer", "no engine 'dokcer'"),
        ("run --solver sfepy --deck-only", "--deck-only applies only to the solver aster"),
        ("run --deck-only --engine podman", "starts no job"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(seked, tmp_path, arguments, cause):
    status, message = seked(*arguments.split())
    assert status == 2, message
    assert cause in message
    assert [path.name for path in tmp_path.iterdir()] == ["small.toml"]


def test_a_deck_is_written_without_code_aster_and_not_replaced_unasked(seked, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert seked("run", "--solver", "aster")[0] == 3
    assert seked("run", "--deck-only", "--out", "out", "--time-limit", "1 h", "--threads", "1")[0] == 0
    deck = tmp_path / "out/deck"
    assert {path.name for path in deck.iterdir()} == {"README.md", "case.comm", "case.export", "mesh.mail"}
    assert "P time_limit 3600\n" in (deck / "case.export").read_text()
    assert seked("run", "--deck-only", "--out", "out")[0] == 2


def test_a_run_keeps_its_deck_and_log(aster, seked, tmp_path):
    status, message = seked("run", "--solver", "aster", "--keep-deck", "--memory", "2 GB", "--threads", "2")
    assert status == 0, message
    (folder,) = (tmp_path / "results").iterdir()
    version = json.loads((folder / "summary.json").read_text())["versions"]["aster"]
    assert f"Version {version}" in (folder / "deck/case.log").read_text()


def test_a_job_that_was_stopped_is_resumed_over_its_own_deck(aster, seked, tmp_path):
    command = ["run", "--solver", "aster", "--keep-deck", "--out", "out", "--resume"]
    for _ in range(2):
        status, message = seked(*command, "--time-limit", "0.1 s")
        assert status == 3, message
        assert not json.loads((tmp_path / "out/status.json").read_text())["complete"]
    status, message = seked(*command)
    assert status == 0, message
