"""Real processes are killed, interrupted and starved of disk, and their work is then resumed."""

import json
import resource
import shutil
import signal
import subprocess
import sys

import pytest

from solvers import MatrixFreeSolver
from structural import InputError
from studies import converge, load_case, open_run, run

SMALL = ["ramps.layout=none", "stages.lifts=4", "mesh.size=60", "mesh.edge_size=50"]
CASE = load_case("khufu", SMALL)
OPTIONS = ["khufu", "--solver=matrix-free", *(f"--set={setting}" for setting in SMALL)]

# The command line, which sends itself a signal when its progress reaches a given line.
SIGNALLED = """
import os, sys
from rich.console import Console
from studies.cli import main

def signalling(console, text="", *, original=Console.print, **options):
    original(console, text, **options)
    if sys.argv[2] in str(text):
        os.kill(os.getpid(), int(sys.argv[1]))

Console.print = signalling
main(sys.argv[3:])
"""


def seked(*arguments, send=0, at="never", **options):
    command = [sys.executable, "-c", SIGNALLED, str(int(send)), at, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, check=False, **options)


def status(folder):
    return json.loads((folder / "status.json").read_text())


def files(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return run(CASE, tmp_path_factory.mktemp("whole"), solver="matrix-free")


@pytest.fixture(scope="module")
def _killed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("killed")
    died = seked("run", *OPTIONS, "--out", folder, send=signal.SIGKILL, at="Solved stage 3")
    assert died.returncode == -signal.SIGKILL
    return folder


@pytest.fixture
def killed(_killed, tmp_path):
    return shutil.copytree(_killed, tmp_path / "killed")


def assert_same_results(folder, whole):
    found, expected = files(folder), files(whole.folder)
    assert found.keys() == expected.keys()
    assert [name for name in found if found[name] != expected[name]] in ([], ["summary.json"])
    measured = ("timings_s", "peak_memory_mb")
    assert open_run(folder).summary | dict.fromkeys(measured) == whole.summary | dict.fromkeys(measured)


def test_a_killed_run_goes_on_from_its_last_stage_to_the_same_results(killed, whole):
    (killed / "stages/.003.4242.partial.vtu").write_text("<VTKFi")
    lines = []
    run(CASE, killed, solver="matrix-free", resume=True, progress=lines.append)
    assert [line.partition(" of")[0] for line in lines if " stage " in line] == [
        *("Read stage 1", "Read stage 2", "Solved stage 3", "Solved stage 4")
    ]
    assert_same_results(killed, whole)


def test_a_folder_says_whether_its_run_is_complete(killed, whole):
    assert (status(killed)["complete"], status(whole.folder)["complete"]) == (False, True)
    with pytest.raises(InputError, match=r"unfinished.*--resume"):
        open_run(killed)
    with pytest.raises(InputError, match=r"already holds.*--resume.*--overwrite"):
        run(CASE, killed, solver="matrix-free")


def test_a_damaged_stage_is_solved_again(killed, whole):
    (killed / "increments/002.npz").write_bytes(b"")
    run(CASE, killed, solver="matrix-free", resume=True)
    assert_same_results(killed, whole)


@pytest.mark.parametrize(
    ("values", "solver", "change"),
    [
        ({"material.density": 2500}, "matrix-free", r"material\.density was 2600.* is now 2500"),
        ({}, "auto", r'solver was "matrix-free" and is now "auto"'),
        ({}, MatrixFreeSolver(tolerance=1e-6), r"solver_tolerance was 1e-10 and is now 1e-06"),
    ],
)
def test_a_changed_case_or_solver_is_refused_and_nothing_is_touched(killed, values, solver, change):
    (killed / ".seked.lock").unlink()
    before = files(killed)
    with pytest.raises(InputError, match=change):
        run(CASE.with_values(values), killed, solver=solver, resume=True)
    assert files(killed) == before


def test_the_folders_own_case_resumes_it_and_a_complete_run_is_left_alone(whole):
    before = files(whole.folder)
    again = run(load_case(whole.folder / "case.toml"), whole.folder, solver="matrix-free", resume=True)
    assert again.summary == whole.summary
    assert files(whole.folder) == before


def test_after_ctrl_c_the_same_command_with_resume_finds_its_folder(tmp_path, monkeypatch, whole):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="holds no unfinished"):
        run(CASE, solver="matrix-free", resume=True)
    stopped = seked("run", *OPTIONS, send=signal.SIGINT, at="Solved stage 2")
    (folder,) = tmp_path.glob("results/*")
    assert stopped.returncode == 130
    assert f"--resume --out results/{folder.name}" in stopped.stderr
    assert "Traceback" not in stopped.stderr
    assert run(CASE, solver="matrix-free", resume=True).folder.resolve() == folder
    assert_same_results(folder, whole)


def test_a_write_that_fails_leaves_only_whole_files_to_resume_from(tmp_path, whole):
    room = (whole.folder / "stages/003.vtu").stat().st_size - 1

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    failed = seked("run", *OPTIONS, "--out", tmp_path, preexec_fn=limit_files)
    assert failed.returncode == 3
    assert "stages/003.vtu: File too large" in failed.stderr
    left, expected = files(tmp_path), files(whole.folder)
    assert {name for name in left if left[name] != expected[name]} == {"status.json", "stages.pvd"}
    run(CASE, tmp_path, solver="matrix-free", resume=True)
    assert_same_results(tmp_path, whole)


def test_two_commands_cannot_write_one_folder_at_once(tmp_path):
    rivals = []

    def start_rival(line):
        if line.startswith("Solved stage 2"):
            rivals.append(seked("run", *OPTIONS, "--out", tmp_path, "--overwrite"))
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(CASE, tmp_path, solver="matrix-free", progress=start_rival)
    assert rivals[0].returncode == 2
    assert "already writing" in rivals[0].stderr
    assert (tmp_path / "increments/001.npz").exists()


@pytest.mark.parametrize("name", ["case.toml", "status.json", "stages"])
def test_resuming_replaces_nobody_elses_file(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=name):
        run(CASE, tmp_path, solver="matrix-free", resume=True)
    assert files(tmp_path) == {name: b"mine"}


def test_a_run_that_stops_before_its_first_result_leaves_no_folder(tmp_path):
    def interrupt(line):
        if line.startswith("Solving"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(CASE, tmp_path / "new", solver="matrix-free", progress=interrupt)
    assert not list(tmp_path.iterdir())


def test_a_killed_study_goes_on_from_its_last_level_to_the_same_results(tmp_path):
    settings = ["ramps.layout=none", "stages.lifts=1", "mesh.size=60", "mesh.edge_size=50"]
    case, options = load_case("khufu", settings), [f"--set={setting}" for setting in settings]
    folder, lines = tmp_path / "killed", []
    command = ["converge", "khufu", "--solver=matrix-free", *options, "--out", folder]
    assert seked(*command, send=signal.SIGKILL, at="Level 3").returncode == -signal.SIGKILL
    assert not status(folder)["complete"]
    with pytest.raises(InputError, match=r"ratio was .* 2"):
        converge(case, solver="matrix-free", ratio=2, out=folder, resume=True)

    converge(case, solver="matrix-free", out=folder, resume=True, progress=lines.append)
    whole = converge(load_case(folder / "converge.toml"), solver="matrix-free", out=tmp_path / "whole")
    assert sum(line.startswith("Solving") for line in lines) == 1
    assert status(folder)["complete"]
    found, expected = (json.loads(files(each)["convergence.json"]) for each in (folder, whole.folder))
    assert found == expected
