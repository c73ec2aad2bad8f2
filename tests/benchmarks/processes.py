"""Run one command alone, and watch the memory of its whole process tree."""

import os
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from tempfile import TemporaryFile

import psutil

from tests.benchmarks.meshes import ROOT

THREADS = 2
_INTERVAL = 0.25  # s between looks, each of which takes a little from the program
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


class ProgramError(Exception):
    """A command failed. The message is the end of what it printed."""


@dataclass(frozen=True)
class Usage:
    """The command's wall time, and the greatest sum of resident memory seen."""

    seconds: float
    peak_bytes: float
    stopped: bool


def threads(count: int) -> dict[str, str]:
    """Return the environment that gives every library this many threads."""
    return dict.fromkeys(_THREAD_COUNTS, str(count))


def watch(
    command: Sequence[object], environment: Mapping[str, str] = {}, overdue: Callable[[], bool] = bool
) -> Usage:
    """Run a command until it ends or is `overdue`."""
    variables = {**os.environ, **threads(THREADS), **environment}
    variables.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed program does not compile its source anew
    with TemporaryFile("w+", errors="replace") as log:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(list(map(str, command)), cwd=ROOT, env=variables, stdout=log, stderr=log)
        try:
            while process.poll() is None and not overdue():
                peak = max(peak, _resident(process))
                with suppress(psutil.TimeoutExpired, subprocess.TimeoutExpired):
                    process.wait(_INTERVAL)
        finally:
            if stopped := process.poll() is None:
                _end(process)
        if not stopped and process.returncode:
            log.seek(0)
            raise ProgramError(f"exit status {process.returncode}\n{log.read()[-3000:]}")
        return Usage(time.perf_counter() - start, peak, stopped)


def _resident(process: psutil.Process) -> int:
    with suppress(psutil.NoSuchProcess):
        return sum(member.memory_info().rss for member in [process, *process.children(recursive=True)])
    return 0


def _end(process: psutil.Process) -> None:
    tree = [process, *process.children(recursive=True)]
    for member in tree:
        with suppress(psutil.NoSuchProcess):
            member.kill()
    process.wait()
