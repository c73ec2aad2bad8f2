"""A scheduler and worker processes on this machine, which listen on loopback alone.

The workers are plain subprocesses. Unlike those of Dask's nannies they never run the user's script again,
leave this process's environment alone, do not hear Ctrl-C, and stop at once in the middle of a case.
"""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import dask
from dask.system import CPU_COUNT
from distributed import LocalCluster

from solvers.registry import matrix_free_memory
from structural.errors import InputError, MachineError
from studies.io.machine import available_memory, in_gb
from studies.parallel import worker
from studies.parallel.settings import Cluster

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_TIME_TO_END = 20.0  # s; enough to remove a solver's container


class LocalWorkers:
    """`count` worker processes, which share out the cores."""

    def __init__(self, address: str, count: int, folder: Path) -> None:
        self.address, self.count, self._folder = address, count, folder
        self._processes: list[subprocess.Popen[bytes]] = []

    def top_up(self, *, proven: bool = False) -> None:
        """Start the workers that are missing. One that has died is replaced once any is `proven` to work."""
        for process in [each for each in self._processes if each.poll() is not None]:
            _signal_group(process, signal.SIGKILL)
            _close(process)
            self._processes.remove(process)
            if not proven:
                last = (self._folder / "log").read_text(errors="replace").strip().rpartition("\n")[2]
                raise MachineError(
                    f"A worker cannot start here ({last or 'it was killed'}). Try without workers."
                )
        while len(self._processes) < self.count:
            self._start()

    def stop(self) -> None:
        """End every worker, and wait until it is gone."""
        for process in self._processes:
            _signal_group(process, signal.SIGTERM)
        for process in self._processes:
            with suppress(subprocess.TimeoutExpired):
                process.wait(_TIME_TO_END)
            _signal_group(process, signal.SIGKILL)
            _close(process)

    def _start(self) -> None:
        threads = str(max(1, CPU_COUNT // self.count))
        search_path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
        with (self._folder / "log").open("ab") as log:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", worker.__name__, threads, self._folder],
                env=os.environ | _ONE_THREAD | {"PYTHONPATH": search_path, "TMPDIR": str(self._folder)},
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                bufsize=0,
                start_new_session=True,
            )
        self._processes.append(process)
        assert process.stdin is not None
        process.stdin.write(f"{self.address}\n".encode())


@contextmanager
def local_workers(cluster: Cluster, pieces: int) -> Iterator[LocalWorkers]:
    """Yield workers for so many pieces, which are starting. None of them outlives the block."""
    count = _count(cluster, pieces)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="seked-")))
        stack.enter_context(dask.config.set(worker.SETTINGS, temporary_directory=str(folder)))
        scheduler = LocalCluster(
            n_workers=0,
            host=worker.LOOPBACK,
            protocol="tcp",
            dashboard_address=worker.ANY_PORT,
            scheduler_kwargs={"dashboard": False},
            silence_logs=False,
        )
        stack.enter_context(scheduler)
        workers = LocalWorkers(scheduler.scheduler_address, count, folder)
        stack.callback(workers.stop)
        workers.top_up()
        yield workers


def _count(cluster: Cluster, pieces: int) -> int:
    """Return how many workers to start: no more than there are pieces, or than memory can hold."""
    available = available_memory()
    room = max(1, int(available // matrix_free_memory(0)))
    if cluster.workers is None:
        return min(max(1, CPU_COUNT // (cluster.threads or 1)), pieces, room)
    if min(cluster.workers, pieces) > room:
        raise InputError(
            f"--workers {cluster.workers} need more than the {in_gb(available)} of memory that is available. "
            f"Give at most {room}."
        )
    return min(cluster.workers, pieces)


def _signal_group(process: subprocess.Popen[bytes], number: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, number)


def _close(process: subprocess.Popen[bytes]) -> None:
    process.wait()
    assert process.stdin is not None
    process.stdin.close()
