import os
import subprocess
import sys

import pytest

from studies.io import doctor
from studies.io.doctor import Finding, can_analyse


def seked_doctor():
    command = [sys.executable, "-c", "from studies.cli import main; main()", "doctor"]
    return subprocess.run(command, capture_output=True, text=True)


def line_on(subject, done):
    (line,) = [line for line in done.stdout.splitlines() if line[5:].startswith(subject)]
    return line


@pytest.fixture
def break_library(tmp_path, monkeypatch):
    """Put a module with the given source in front of an installed one, for new processes."""
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    return lambda name, source: (tmp_path / f"{name}.py").write_text(source)


@pytest.mark.long
def test_a_machine_that_is_set_up_can_analyse():
    done = seked_doctor()
    assert (done.returncode, done.stderr) == (0, "")
    for subject in ["Python", "Machine", "Libraries", "Meshing", "Solver sfepy", "Pictures"]:
        assert line_on(subject, done).startswith("yes")


def test_a_broken_numpy_is_named_without_a_traceback(break_library):
    break_library("numpy", "raise RuntimeError('built for another processor')")
    done = seked_doctor()
    assert (done.returncode, done.stderr) == (3, "")
    assert "numpy does not load: built for another processor" in line_on("Libraries", done)
    assert "Traceback" not in done.stdout


@pytest.mark.parametrize(
    ("source", "cause", "cure"),
    [
        ("raise OSError('libGLU.so.1: cannot open shared object file')", "libGLU.so.1", "libglu1-mesa"),
        ("import os; os.kill(os.getpid(), 9)", "crashed (Killed", "make setup"),
        ("raise SystemExit(0)", "crashed (status 0)", "make setup"),
    ],
)
def test_a_broken_gmsh_is_a_finding_with_a_cure(break_library, source, cause, cure):
    break_library("gmsh", source)
    finding = doctor._finding("Meshing", "always", doctor._meshing)
    assert not finding.works
    assert cause in finding.detail
    assert cure in finding.detail


def test_a_solver_that_is_installed_but_broken_does_not_pass(break_library):
    break_library("sfepy", "raise ImportError('undefined symbol')")
    assert not doctor._finding("Solver", "one solver", doctor._solving, "sfepy").works


def test_a_trial_that_hangs_is_given_up(break_library, monkeypatch):
    break_library("psutil", "import time; time.sleep(60)")
    monkeypatch.setattr(doctor, "_TIME_LIMIT", 0.2)
    assert "No answer" in doctor._finding("Machine", "always", doctor._machine).detail


@pytest.mark.parametrize(
    ("broken", "expected"),
    [([], True), (["sfepy"], True), (["VTK"], True), (["sfepy", "aster"], False), (["gmsh"], False)],
)
def test_an_analysis_needs_the_mesher_and_any_one_solver(broken, expected):
    needs = {"gmsh": "always", "sfepy": "one solver", "aster": "one solver", "VTK": "pictures"}
    assert (
        can_analyse([Finding(name, need, name not in broken, "") for name, need in needs.items()]) == expected
    )
