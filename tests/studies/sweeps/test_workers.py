"""Real schedulers and worker processes, all on loopback."""

import ipaddress
import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest
from distributed import Client, LocalCluster, get_worker

from solvers import MatrixFreeSolver
from solvers.aster.job import unwinding_on_termination
from structural import MachineError
from studies import converge, load_case, sweep
from studies.cases import case_toml
from studies.io.machine import available_memory
from studies.parallel.calculations import Calculation, Cluster, TooLargeError, calculate

pytestmark = pytest.mark.usefixtures("undrawn")
VARY = ["material.poisson_ratio=0.2,0.3,0.7", "material.density=2000..2600:4"]
SOLVER = "matrix-free"
LOOPBACK = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}


@dataclass
class OwnCluster:
    """A scheduler, and workers started with Dask's own command in an empty folder."""

    address: str
    stack: ExitStack
    folder: Path

    def start_worker(self, memory="2GB", **environment):
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            self.address,
            "--no-nanny",
            "--nthreads=1",
        ]
        command += ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        command += [f"--memory-limit={memory}", f"--local-directory={self.folder}"]
        variables = os.environ | {"TMPDIR": str(self.folder), "OPENBLAS_NUM_THREADS": "1"} | environment
        process = subprocess.Popen(command, cwd=self.folder, env=variables, stderr=subprocess.DEVNULL)
        self.stack.callback(process.wait)
        self.stack.callback(process.kill)
        return process


@pytest.fixture
def scheduler():
    with LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **LOOPBACK) as cluster:
        yield cluster


@pytest.fixture
def own(scheduler, tmp_path_factory):
    with ExitStack() as stack:
        yield OwnCluster(scheduler.scheduler_address, stack, tmp_path_factory.mktemp("workers"))


@pytest.fixture(scope="module")
def serial_table(tiny, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in ("plot_results", "plot_sensitivities"):
            patch.setattr(f"studies.sweeps.plots.{name}", lambda *_: None)
        result = sweep(tiny, VARY, solver=SOLVER, serial=True, out=tmp_path_factory.mktemp("serial"))
    return (result.folder / "sweep.csv").read_text()


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def alive(processes):
    found = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            found += [process] if process.status() != psutil.STATUS_ZOMBIE else []
    return found


def test_a_worker_killed_midway_changes_nothing(
    own, scheduler, tiny, serial_table, column, tmp_path, monkeypatch
):
    victim, _ = own.start_worker(), own.start_worker()
    wait_for(lambda: len(scheduler.scheduler.workers) == 2)
    lines = []

    def progress(line):
        lines.append(line)
        if line.startswith("Finished 2 of"):  # each worker has been given a case more by now
            victim.kill()

    monkeypatch.setattr("studies.sweeps.sweep._QUIET_TIME", 0)
    sweep(tiny, VARY, solver=SOLVER, scheduler=own.address, out=tmp_path / "sweep", progress=progress)
    assert victim.poll() == -signal.SIGKILL
    assert sum("has died" in line for line in lines) == 1
    assert (tmp_path / "sweep" / "sweep.csv").read_text() == serial_table

    # The survivor is sent a model that is on no disk. A column with ν = 0 settles by ρ g H² / 2E.
    case = load_case(path := column("column.mesh", 4), ["material.poisson_ratio=0", "mesh.units=m"])
    assert case.source.content
    path.unlink()
    result = sweep(case, "gravity=10,20", solver=SOLVER, scheduler=own.address, out=tmp_path / "own")
    assert result.table["max_settlement_mm"].tolist() == pytest.approx(
        [1e3 * 2600 * g * 16 / 70e9 for g in (10, 20)]
    )

    # It also serves a convergence study, and is left with nothing of either.
    case = tiny.with_values({"stages.lifts": 1})
    here, there = (
        converge(case, solver=SOLVER, ratio=1.5, out=tmp_path / name, scheduler=address)
        for name, address in (("here", None), ("there", own.address))
    )
    assert there.metrics == here.metrics
    wait_for(lambda: not scheduler.scheduler.tasks and not list(own.folder.glob("seked-*")))


def test_a_calculation_goes_to_a_worker_that_can_hold_it_or_is_given_up(own, scheduler):
    _, large = own.start_worker("1GB"), own.start_worker("5GB")
    wait_for(lambda: len(scheduler.scheduler.workers) == 2)

    def work(need, allowance):
        allowance.claim(need)
        return os.getpid()

    with calculate([Calculation(work, need) for need in (3e9, 3e9, 3e9, 9e9)], Cluster(own.address)) as ended:
        outcomes = dict(ended)
    assert [outcomes[number] for number in range(3)] == [large.pid] * 3
    assert isinstance(outcomes[3], TooLargeError)
    assert "needs about 9.0 GB of memory, but can have at most 4.0 GB" in str(outcomes[3])


def test_a_worker_that_dask_has_paused_holds_nothing_up(own, scheduler):
    own.start_worker("20MB")  # less than it takes to start
    wait_for(lambda: [each.status.name for each in scheduler.scheduler.workers.values()] == ["paused"])
    calculation = Calculation(lambda case, allowance: None)
    with (
        pytest.raises(MachineError, match="no worker"),
        calculate([calculation], Cluster(own.address, wait=0.2)) as ended,
    ):
        next(ended)


def test_local_workers_share_the_memory_the_cores_and_one_mesh_and_listen_on_loopback(tmp_path):
    def work(share, allowance):
        allowance.claim(share)
        (tmp_path / str(os.getpid())).touch()
        while len(list(tmp_path.iterdir())) < 2:  # both workers must take part
            time.sleep(0.01)
        start = time.monotonic()
        time.sleep(0.3)
        return start, time.monotonic(), allowance.threads, os.environ["OPENBLAS_NUM_THREADS"]

    most = 0.7 * available_memory()
    calculations = [Calculation(work, need, "one mesh") for need in (0, 0, most, most)]
    others = set(psutil.Process().children())
    before = {each.laddr for each in psutil.Process().net_connections()}
    with calculate(calculations, Cluster(workers=2)) as ended:
        outcomes = dict(ended)
        started = set(psutil.Process().children()) - others
        workers = {each for each in started if each.name() != "sh"}  # which guards the scratch folder
        sockets = [each for process in (psutil.Process(), *workers) for each in process.net_connections()]
    listening = {each.laddr for each in sockets if each.status == psutil.CONN_LISTEN} - before
    assert len(listening) >= 3
    assert all(ipaddress.ip_address(address.ip).is_loopback for address in listening)
    assert len(workers) == 2
    assert not alive(started)
    first, second = sorted([outcomes[2], outcomes[3]])
    assert first[1] <= second[0]
    assert all(
        2 * threads <= max(2, os.cpu_count()) and blas == "1" for *_, threads, blas in outcomes.values()
    )


def test_a_case_that_crashes_its_workers_is_a_row(tiny, tmp_path):
    class Fragile(MatrixFreeSolver):
        def solve(self, model, steps):
            if model.gravity < 9.5:
                os._exit(1)
            raise RuntimeError("a slip in the solver")

    table = sweep(tiny, "gravity=9,10", solver=Fragile(), workers=1, out=tmp_path).table
    assert table["status"].tolist() == ["crashed", "failed"]
    assert "worker process died" in table["reason"][0]
    assert "RuntimeError: a slip in the solver" in table["reason"][1]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_no_worker_outlives_the_command_and_resuming_gives_the_same_table(
    number, tiny, serial_table, tmp_path
):
    (tmp_path / "case.toml").write_text(case_toml(tiny))
    command = [Path(sys.executable).with_name("seked"), "sweep", "case.toml", "--workers=1", "--out=out"]
    command += [f"--solver={SOLVER}", *(f"--vary={axis}" for axis in VARY)]
    with psutil.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        try:
            wait_for((tmp_path / "out" / "cases" / "000001.json").exists)
            workers = process.children(recursive=True)
        finally:
            os.killpg(process.pid, number)
        message = process.communicate()[1]
    assert workers
    wait_for(lambda: not alive(workers), 0 if number == signal.SIGINT else 20)
    assert process.returncode == (130 if number == signal.SIGINT else -number)
    assert "Traceback" not in message
    assert not json.loads((tmp_path / "out" / "status.json").read_text())["complete"]
    lines, case = [], load_case(tmp_path / "case.toml")
    sweep(case, VARY, solver=SOLVER, serial=True, out=tmp_path / "out", resume=True, progress=lines.append)
    assert any("are finished already" in line for line in lines)
    assert (tmp_path / "out" / "sweep.csv").read_text() == serial_table


def test_a_local_worker_that_cannot_start_says_why(tiny, tmp_path, monkeypatch):
    (tmp_path / "dask.py").write_text("raise ImportError('a broken installation')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(MachineError, match=r"cannot start here .*a broken installation"):
        sweep(tiny, VARY, workers=1, out=tmp_path / "out")


def test_a_scheduler_that_does_not_answer(tiny, tmp_path, monkeypatch):
    monkeypatch.setattr("studies.parallel.workers._TIME_TO_ANSWER", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(MachineError, match="No Dask scheduler answers"):
            sweep(tiny, VARY, scheduler=address, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_scheduler_without_workers(own, tiny, tmp_path):
    with pytest.raises(MachineError, match=r"no worker for 0\.2 s.*--wait"):
        sweep(tiny, VARY, scheduler=own.address, wait=0.2, out=tmp_path)


def test_a_worker_with_another_version(own, tiny, tmp_path):
    (tmp_path / "seked-0.0.1.dist-info").mkdir()
    (tmp_path / "seked-0.0.1.dist-info" / "METADATA").write_text("Name: seked\nVersion: 0.0.1\n")
    own.start_worker(PYTHONPATH=str(tmp_path))
    with pytest.raises(MachineError, match=r"has seked 0\.0\.1, but this is seked"):
        sweep(tiny, VARY, scheduler=own.address, wait=90, out=tmp_path / "out")

    # Dask has let that worker join, and its own check only warns.
    with Client(own.address, set_as_default=False) as client, pytest.warns(UserWarning, match="seked"):
        client.get_versions(check=True, packages=["seked"])


def test_seven_workers_of_two_threads_each_do_one_calculation_at_a_time():
    def work(case, allowance):
        time.sleep(0.2)
        return get_worker().address, get_worker().state.executing_count, allowance.threads

    with (
        LocalCluster(
            n_workers=7, threads_per_worker=2, processes=False, memory_limit=0, **LOOPBACK
        ) as cluster,
        calculate([Calculation(work)] * 14, Cluster(cluster.scheduler_address)) as ended,
    ):
        assert {outcome for _, outcome in ended} == {(address, 1, 2) for address in cluster.scheduler.workers}


def test_each_worker_keeps_to_its_mesh(own, scheduler, tmp_path):
    own.start_worker(), own.start_worker()
    wait_for(lambda: len(scheduler.scheduler.workers) == 2)

    def work(step, allowance):
        (tmp_path / f"{step}-{os.getpid()}").touch()
        while len(list(tmp_path.glob(f"{step}-*"))) < 2:  # in step, so that neither is free to help
            time.sleep(0.01)
        return os.getpid()

    calculations = [Calculation(work, step, mesh) for step, mesh in zip("112233", "abbaab", strict=True)]
    with calculate(calculations, Cluster(own.address)) as ended:
        places = {(calculations[number].mesh, pid) for number, pid in ended}
    assert len(places) == 2


def test_the_calculation_of_a_retired_worker_goes_to_another(own, scheduler, tmp_path):
    """Dask moves a retiring worker's data to another, and so cancels nothing."""
    own.start_worker(), own.start_worker()
    wait_for(lambda: len(scheduler.scheduler.workers) == 2)
    note = tmp_path / "address"

    def work(slow, allowance):
        if slow and not note.exists():
            note.write_text(get_worker().address)
            time.sleep(600)
        return get_worker().address

    with (
        Client(own.address, set_as_default=False) as client,
        calculate([Calculation(work, True), Calculation(work, False)], Cluster(own.address)) as ended,
    ):
        _, survivor = next(ended)
        wait_for(lambda: note.exists() and note.read_text())
        client.retire_workers([note.read_text()])
        assert list(ended) == [(0, survivor)]


def test_a_scheduler_that_goes(own, scheduler):
    own.start_worker()
    calculations = [Calculation(lambda seconds, allowance: time.sleep(seconds), each) for each in (0, 600)]
    with calculate(calculations, Cluster(own.address, wait=90)) as ended:
        next(ended)
        scheduler.close()
        with pytest.raises(MachineError, match="has gone"):
            next(ended)


def test_a_local_worker_lets_its_solver_clean_up(tmp_path):
    def work(slow, allowance):
        if slow:
            with unwinding_on_termination(), ExitStack() as stack:
                stack.callback((tmp_path / "cleaned").touch)
                (tmp_path / "begun").touch()
                time.sleep(600)

    with calculate([Calculation(work, False), Calculation(work, True)], Cluster(workers=1)) as ended:
        next(ended)
        wait_for((tmp_path / "begun").exists)
    assert (tmp_path / "cleaned").exists()


def test_a_script_without_a_guard_is_run_once_and_dask_prints_nothing_of_a_crash(tmp_path):
    (tmp_path / "script.py").write_text("""
import os
from studies.parallel.calculations import Calculation, Cluster, calculate

open("runs", "a").write("run")
before = dict(os.environ)
with calculate([Calculation(lambda case, allowance: os._exit(1))], Cluster(workers=1)) as ended:
    print(type(next(ended)[1]).__name__, os.environ == before)
""")
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("CrashError True\n", "")
    assert (tmp_path / "runs").read_text() == "run"


@pytest.mark.parametrize("option", ["--help", "--serial"])
def test_dask_is_not_imported_without_workers(option, tiny, tmp_path):
    (tmp_path / "case.toml").write_text(case_toml(tiny))
    command = [sys.executable, "-X", "importtime", Path(sys.executable).with_name("seked"), "sweep"]
    command += ["case.toml", "--vary=gravity=9,10", f"--solver={SOLVER}", option]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "studies" in imported
    assert not imported & {"dask", "distributed"}
