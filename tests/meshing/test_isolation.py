"""A mesher in a process of its own: its time limit, its messages, and the reuse of the process."""

import math
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest

from logistics import Project, stage_sequence
from meshing import isolation, mesh_monument
from meshing.export.solids import Standing, paths_step, solid_step, solid_triangles
from meshing.isolation import Reuse, begun, isolated
from meshing.parametric import time_limit
from meshing.parametric.solid import core_volume
from structural import InputError, MeshError, Ramps, pyramid
from studies.cases import load_case
from studies.cases.model.monument import meshing_ahead
from studies.cases.model.prepare import prepare
from tests.processes import eventually

MONUMENT, NO_RAMPS = pyramid(80, 50), Ramps("none")
ALWAYS = Reuse("monuments", math.inf)


def small_mesh(size=20, **options):
    stages = stage_sequence(Project(MONUMENT, NO_RAMPS), lifts=2)
    return mesh_monument(MONUMENT, NO_RAMPS, stages, size=size, edge_size=10, **options)


def reused():
    return isolated(os.getpid, reuse=ALWAYS)


def ends(pid):
    def ended():
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return eventually(ended)


@pytest.fixture(autouse=True)
def _no_process_waits_and_no_job_is_long(monkeypatch):
    for module in ("time_limit", "mesh_monument"):
        monkeypatch.setattr(f"meshing.parametric.{module}.GMSH", ALWAYS)
    isolation._stop_waiting()


def test_work_that_never_ends_is_stopped():
    pid = reused()
    with pytest.raises(InputError, match=r"did not finish in 1 s.*mesh\.size"):
        isolated(time.sleep, 1e6, seconds=1, reuse=ALWAYS)
    assert not psutil.pid_exists(pid)


@pytest.mark.parametrize(
    "work",
    [
        small_mesh,
        lambda: core_volume(MONUMENT, NO_RAMPS, []),
        lambda: solid_triangles(Standing(MONUMENT, 50, [], 0)),
        lambda: solid_step(Standing(MONUMENT, 50, [], 0), "solid"),
        lambda: paths_step([], "paths"),
    ],
)
def test_all_of_gmshs_work_on_a_monument_has_a_time_limit(work, monkeypatch):
    monkeypatch.setattr(time_limit, "_BUILDING_SECONDS", 0)
    monkeypatch.setattr(time_limit, "time_limit", lambda nodes: 0)
    with pytest.raises(MeshError, match=r"did not finish.*number of stages"):
        work()


def test_a_process_that_has_meshed_before_gives_the_same_mesh_and_messages():
    early, late = [], []
    first, pid = small_mesh(progress=early.append), reused()
    small_mesh(size=12)
    again = small_mesh(progress=late.append)
    assert reused() == pid
    np.testing.assert_array_equal(first.nodes, again.nodes)
    np.testing.assert_array_equal(first.cells, again.cells)
    assert early[:2] == ["Building the solid", "Meshing"]
    assert late == early


def test_each_job_has_an_empty_folder_and_a_file_has_a_process_to_itself():
    pid = reused()
    isolated(Path("left").touch, reuse=ALWAYS)
    assert isolated(os.listdir, reuse=ALWAYS) == []
    assert not isolated(Path.cwd, reuse=ALWAYS).exists()
    assert (other := isolated(os.getpid)) != pid
    assert not psutil.pid_exists(other)


def test_a_process_that_was_killed_or_has_worked_long_is_replaced():
    psutil.Process(killed := reused()).kill()
    assert ends(killed)
    assert reused() != killed
    spent = isolated(os.getpid, reuse=Reuse("monuments", 0))
    assert not psutil.pid_exists(spent)


def test_a_slip_in_the_work_is_no_fault_of_the_geometry():
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        isolated(divmod, 1, 0)


def test_what_is_printed_does_not_spoil_the_answer(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('a greeting', end='', flush=True)")
    monkeypatch.syspath_prepend(tmp_path)
    assert isolated(os.write, 1, b"noise") == 5


def test_threads_get_their_own_answers():
    with ThreadPoolExecutor(3) as pool:
        squares = list(pool.map(lambda n: isolated(pow, n, 2, reuse=ALWAYS), range(60)))
    assert squares == [n * n for n in range(60)]


def test_a_fork_has_its_own_process_and_none_outlives_a_caller_that_ends_abruptly():
    code = """
import os
from meshing.isolation import Reuse, isolated

ALWAYS = Reuse("", 1e9)
print(isolated(os.getpid, reuse=ALWAYS), flush=True)
if not os.fork():
    print(isolated(os.getpid, reuse=ALWAYS), flush=True)
    os._exit(0)
os.wait()
print(isolated(os.getpid, reuse=ALWAYS), flush=True)
os._exit(0)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    before, forked, after = map(int, done.stdout.split())
    assert before == after != forked
    assert ends(before)
    assert ends(forked)


def test_a_process_that_hangs_ends_with_its_caller():
    hang = "import os, time; os.kill(os.getppid(), 9); time.sleep(1e6)"
    code = (
        "import os; from meshing import isolation; ALWAYS = isolation.Reuse('', 1e9); "
        "print(isolation.isolated(os.getpid, reuse=ALWAYS), flush=True); "
        f"isolation.isolated(exec, {hang!r}, reuse=ALWAYS)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == -9
    assert ends(int(done.stdout))


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL], ids=["SIGTERM", "SIGKILL"])
def test_a_signal_while_meshing_leaves_no_folder(tmp_path, number):
    work = f"import os, time; open('half', 'w'); os.kill(os.getppid(), {number}); time.sleep(1e6)"
    code = f"from meshing.isolation import isolated; isolated(exec, {work!r})"
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | {"TMPDIR": str(tmp_path)})
    assert done.returncode == -number
    assert eventually(lambda: not list(tmp_path.iterdir()))


def test_gmsh_has_its_process_to_itself(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    small_mesh()
    assert psutil.Process(reused()).num_threads() == (1 if sys.platform == "linux" else 2)


def test_work_that_was_begun_and_is_not_wanted_is_stopped():
    pid = reused()
    with begun(print, reuse=ALWAYS):
        assert reused() != pid
    assert not psutil.pid_exists(pid)


def test_preparing_a_case_takes_up_the_mesh_that_was_begun():
    settings = [
        "ramps.layout=single",
        "stages.lifts=2",
        "stages.backfill=0",
        "mesh.size=60",
        "mesh.edge_size=40",
    ]
    case, messages, others = load_case("khufu", settings), [], set(psutil.Process().children())
    with meshing_ahead(case):
        started = set(psutil.Process().children()) - others
        staged = prepare(case, messages.append)
        (mesher,) = set(psutil.Process().children()) - others
    assert mesher in started
    assert messages[:2] == ["Building the solid", "Meshing"]
    assert staged.stages[-1].year > 0
