from dataclasses import replace
from pathlib import Path

import pytest

from solvers import AsterSolver
from solvers.aster import job
from structural import SolverError


def failure(solver, problem):
    """Return the message of a job that must fail before its first result, and the log that it names."""
    with pytest.raises(SolverError) as caught:
        next(solver.solve(*problem))
    message, _, log = str(caught.value).partition(" The log is ")
    return message, Path(log).read_text()


@pytest.mark.parametrize("name", ["auto", "podman", "docker", "apptainer", "local"])
def test_no_engine(name, block, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SolverError, match=r"No engine can run Code_Aster: .* (Install|Activate)") as caught:
        next(AsterSolver(name).solve(*block()))
    assert AsterSolver(name).obstacle() == str(caught.value)


def test_a_client_without_a_daemon_is_no_engine(tmp_path, monkeypatch):
    (tmp_path / "docker").write_text("#!/bin/sh\necho Cannot connect to the Docker daemon >&2\nexit 1\n")
    (tmp_path / "docker").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    obstacle = AsterSolver().obstacle()
    assert obstacle.startswith("No engine")
    assert "Cannot connect to the Docker daemon" in obstacle


def test_no_image(engine):
    with pytest.raises(SolverError, match=r"has no image localhost/absent:1.*make aster"):
        AsterSolver(engine.name, image="localhost/absent:1").version()


def test_too_little_memory(engine, block, scratch):
    message, log = failure(AsterSolver(memory=1e8), block())
    assert "memory: it was given 0.1 GB. Raise --memory" in message
    assert "Execution of code_aster" in log


def test_an_error_in_the_job(aster, block, scratch):
    message, log = failure(aster, block(poisson_ratio=0.5 - 1e-13))
    assert "FACTOR_11: the stiffness is singular" in message
    assert "FACTOR_11" in log
    assert [path.suffix for path in scratch.iterdir()] == [".log"]


def test_an_alarm(aster, block, tmp_path):
    (tmp_path / "results.npz").write_text("of an earlier job")
    (tmp_path / "notes.txt").write_text("mine")
    message, log = failure(replace(aster, deck=tmp_path), block(lengths=(1, 1, 1e-5)))
    assert "alarm MODELISA8_15: an element has one edge far shorter" in message
    assert "<A>_ALARM" in log
    assert not (tmp_path / "results.npz").exists()
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_the_results_that_a_failed_job_leaves_are_not_read(aster, block, scratch, monkeypatch):
    write_deck = job.write_deck

    def write_deck_that_fails_at_its_end(folder, *arguments):
        write_deck(folder, *arguments)
        commands = folder / "case.comm"
        commands.write_text(commands.read_text().replace("FIN()", "1 / 0\nFIN()"))

    monkeypatch.setattr(job, "write_deck", write_deck_that_fails_at_its_end)
    message, log = failure(aster, block())
    assert "error in the job (ZeroDivisionError: division by zero)" in message
    assert "'fort.80' to " in log
