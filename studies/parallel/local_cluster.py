"""A Dask scheduler and workers on this machine, on loopback alone. Run as a program, this is one worker.

The workers have no nannies. A nanny would run the user's script again, change this process's environment,
and keep the work off the main thread, where alone a solver can clean up after SIGTERM:
tests/studies/parallel/test_dask_limits.py shows all three.
"""

import asyncio
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import Any

import dask
from dask.system import CPU_COUNT
from distributed import LocalCluster, Worker

from solvers.registry import matrix_free_memory
from structural.errors import InputError, MachineError
from structural.scratch import scratch_folder
from studies.io.machine import available_memory, in_gb
from studies.parallel.calculations import Cluster

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_TIME_TO_END = 20.0  # s; enough to remove a solver's container
_LOOPBACK: dict[str, Any] = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
_SETTINGS = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.comm.require-encryption": False,
}
"""Dask always opens an HTTP port, which is left with nothing to serve. Its self-observation costs time."""


@dataclass
class LocalWorkers:
    """`count` worker processes, which share out the cores, and do not hear Ctrl-C."""

    address: str
    count: int
    folder: Path
    processes: list[subprocess.Popen[bytes]] = field(default_factory=list)

    def top_up(self, *, proven: bool = False) -> None:
        """Start the workers that are missing. One that has died is replaced once any is `proven` to work."""
        for process in [each for each in self.processes if each.poll() is not None]:
            self._remove(process)
            if not proven:
                last = (self.folder / "log").read_text(errors="replace").strip().rpartition("\n")[2]
                raise MachineError(
                    f"A worker cannot start here ({last or 'it was killed'}). Try without workers."
                )
        while len(self.processes) < self.count:
            self._start()

    def stop(self) -> None:
        """End every worker, and wait until it is gone."""
        for process in self.processes:
            _signal_group(process, signal.SIGTERM)
        for process in list(self.processes):
            with suppress(subprocess.TimeoutExpired):
                process.wait(_TIME_TO_END)
            self._remove(process)

    def _start(self) -> None:
        threads = str(max(1, CPU_COUNT // self.count))
        search_path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
        with (self.folder / "log").open("ab") as log:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, threads, self.folder],
                env=os.environ | _ONE_THREAD | {"PYTHONPATH": search_path, "TMPDIR": str(self.folder)},
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                bufsize=0,
                start_new_session=True,
            )
        self.processes.append(process)
        assert process.stdin is not None
        process.stdin.write(f"{self.address}\n".encode())

    def _remove(self, process: subprocess.Popen[bytes]) -> None:
        _signal_group(process, signal.SIGKILL)
        process.communicate()
        self.processes.remove(process)


@contextmanager
def local_workers(cluster: Cluster, calculations: int) -> Iterator[LocalWorkers]:
    """Yield workers for so many calculations, which are starting. None of them outlives the block."""
    count = _count(cluster, calculations)
    with ExitStack() as stack:
        folder = stack.enter_context(scratch_folder())
        stack.enter_context(dask.config.set(_SETTINGS, temporary_directory=str(folder)))
        scheduler = LocalCluster(
            n_workers=0, scheduler_kwargs={"dashboard": False}, silence_logs=False, **_LOOPBACK
        )
        workers = LocalWorkers(stack.enter_context(scheduler).scheduler_address, count, folder)
        stack.callback(workers.stop)
        workers.top_up()
        yield workers


def _count(cluster: Cluster, calculations: int) -> int:
    """Return how many workers to start: no more than there are calculations, or than memory can hold."""
    available = available_memory()
    room = max(1, int(available // matrix_free_memory(0)))
    if cluster.workers is None:
        return min(max(1, CPU_COUNT // (cluster.threads or 1)), calculations, room)
    if min(cluster.workers, calculations) > room:
        raise InputError(
            f"--workers {cluster.workers} need more than the {in_gb(available)} of memory that is available. "
            f"Give at most {room}."
        )
    return min(cluster.workers, calculations)


def _signal_group(process: subprocess.Popen[bytes], number: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, number)


class _MainThread(Executor):
    """Runs what it is given on the thread that calls `serve`."""

    def __init__(self) -> None:
        self._calls: SimpleQueue[tuple[Future[Any], Callable[[], Any]]] = SimpleQueue()

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._calls.put((future, lambda: function(*arguments, **keywords)))
        return future

    def serve(self) -> None:
        while True:
            future, call = self._calls.get()
            if future.set_running_or_notify_cancel():
                future.set_result(call())  # Dask's calls return their errors


def _serve(threads: str, folder: str) -> None:
    """Work for the scheduler named on standard input, until that closes, as it does when the command dies."""
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    dask.config.set(_SETTINGS, temporary_directory=folder)
    address, executor = sys.stdin.readline().strip(), _MainThread()

    async def listen() -> None:
        options: dict[str, Any] = _LOOPBACK | {"nthreads": int(threads), "executor": {"default": executor}}
        async with Worker(address, dashboard=False, memory_limit=0, **options) as worker:
            await worker.finished()

    def outlive_command() -> None:
        sys.stdin.read()
        shutil.rmtree(folder, ignore_errors=True)

    for wait in (outlive_command, lambda: asyncio.run(listen())):
        Thread(target=_end_after, args=[wait], daemon=True).start()
    executor.serve()


def _end_after(wait: Callable[[], object]) -> None:
    """End this process, and any that it has started, once `wait` returns or fails."""
    try:
        wait()
    except Exception:
        sys.excepthook(*sys.exc_info())
    os.killpg(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    _serve(*sys.argv[1:])
