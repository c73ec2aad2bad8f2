"""`python -m studies.parallel.worker THREADS FOLDER` is a local worker.

It reads its scheduler's address from standard input, and ends when that is closed: the system does so
however the command dies. Pieces run on the main thread, where a solver can clean up after SIGTERM.
"""

import asyncio
import os
import shutil
import signal
import sys
from collections.abc import Callable
from concurrent.futures import Executor, Future
from queue import SimpleQueue
from threading import Thread
from typing import Any

import dask
from distributed import Worker

LOOPBACK = "127.0.0.1"
ANY_PORT = f"{LOOPBACK}:0"
SETTINGS = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.comm.require-encryption": False,
}
"""Dask always opens an HTTP port, which is left with nothing to serve. Its self-observation costs time."""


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


async def _listen(address: str, threads: int, folder: str, executor: Executor) -> None:
    async with Worker(
        address,
        name=str(os.getpid()),
        host=LOOPBACK,
        dashboard=False,
        dashboard_address=ANY_PORT,
        nthreads=threads,
        memory_limit=0,  # local workers share the machine's memory
        local_directory=folder,
        executor={"default": executor},
    ) as worker:
        await worker.finished()


def _end_after(wait: Callable[[], object]) -> None:
    """End this process, and any that it has started, once `wait` returns or fails."""

    def watch() -> None:
        try:
            wait()
        except Exception:
            sys.excepthook(*sys.exc_info())
        os.killpg(os.getpid(), signal.SIGTERM)

    Thread(target=watch, daemon=True).start()


def _outlive_command(folder: str) -> None:
    """Return once the command has been killed, having removed the scratch folder that it left."""
    sys.stdin.read()
    shutil.rmtree(folder, ignore_errors=True)


def _main(threads: str, folder: str) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    dask.config.set(SETTINGS)
    address, executor = sys.stdin.readline().strip(), _MainThread()
    _end_after(lambda: _outlive_command(folder))
    _end_after(lambda: asyncio.run(_listen(address, int(threads), folder, executor)))
    executor.serve()


if __name__ == "__main__":
    _main(*sys.argv[1:])
