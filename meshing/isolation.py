"""Work in a process of its own and to a time limit, since bad geometry can crash or hang a library."""

import atexit
import ctypes
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, chdir, contextmanager, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from tempfile import TemporaryFile, gettempdir
from typing import IO, Any, NamedTuple, TypeVar

from structural.errors import InputError, SekedError
from structural.progress import Progress, silent
from structural.scratch import scratch_folder

Result = TypeVar("Result")

_LEAST_SECONDS, _USUAL_SECONDS = 120.0, 1800.0
_NODES_A_SECOND, _BYTES_A_SECOND = 200, 20_000  # far slower than even a busy machine
_TURN = 0.1  # s
_EXIT_SECONDS = 10  # for a process that has stopped replying to end by itself
_PR_SET_PDEATHSIG = 1  # from linux/prctl.h
_READY = b"seked: ready\n"  # what comes before it was printed by Python's start-up files


class Reuse(NamedTuple):
    """One process serves call after call for this `purpose`, while they succeed within so many `seconds`.

    After longer work, a new start matters less than the memory that the process holds.
    """

    purpose: str
    seconds: float


class _Job(NamedTuple):
    work: Callable[..., Any]
    arguments: tuple[Any, ...]
    reports: bool  # whether `work` takes `progress`


def time_limit(nodes: float = 0, size: int = 0) -> float:
    """Return the seconds allowed for making about so many nodes from a file of `size` bytes."""
    return _LEAST_SECONDS + nodes / _NODES_A_SECOND + size / _BYTES_A_SECOND


def _bad_geometry(cause: str) -> SekedError:
    return InputError(
        f"the mesher {cause}. Look for faces that cross, are doubled or are very narrow, and export the "
        "model again, or raise mesh.size if time or memory ran out."
    )


def isolated(
    work: Callable[..., Result],
    *arguments: Any,
    seconds: float = _USUAL_SECONDS,
    progress: Progress | None = None,
    failure: Callable[[str], SekedError] = _bad_geometry,
    reuse: Reuse | None = None,
) -> Result:
    """Return `work(*arguments)`, computed in an empty scratch folder, or raise the error that it raised.

    If `progress` is given, `work` gets a keyword of that name whose messages are passed on to it. Work that
    crashes or takes more than `seconds` raises what `failure` makes of the cause.

    `reuse` is not for users' files, whose readers leave settings behind. Each thread has its own process.
    """
    job = _Job(work, arguments, progress is not None)
    worker = _take(lambda each: each.job == job) or _start(job, reuse)
    try:
        answer = worker.answer(seconds, progress or silent, failure)
    except BaseException:
        worker.stop()
        raise
    if reuse and worker.seconds < reuse.seconds:
        _WAITING.append(worker)
    else:
        worker.stop()
    return answer


@contextmanager
def begun(work: Callable[..., Any], *arguments: Any, reuse: Reuse) -> Iterator[None]:
    """Start work that takes `progress` now. Within the block, `isolated` with equal arguments waits for it.

    If nothing has asked for it by the end of the block, it is stopped.
    """
    job = _Job(work, arguments, True)
    _WAITING.append(_start(job, reuse))
    try:
        yield
    finally:
        if unwanted := _take(lambda each: each.job == job):
            unwanted.stop()


class _Worker:
    """A process that does one job at a time. It replies with messages as text, and then with a pickle."""

    def __init__(self, reuse: Reuse | None) -> None:
        self.job: _Job | None = None
        self.reuse = reuse
        self.thread = threading.current_thread()  # which it does not outlive
        self.seconds = 0.0  # that its latest job took
        self._folder = ExitStack()
        self._errors = TemporaryFile()  # noqa: SIM115
        search_path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            cwd=gettempdir(),
            env=os.environ | {"PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"},
        )
        assert self.process.stdin
        assert self.process.stdout
        self._jobs, self._replies = self.process.stdin, self.process.stdout

    def begin(self, job: _Job) -> None:
        self.job, folder = job, self._folder.enter_context(scratch_folder())
        with suppress(BrokenPipeError):  # `answer` says why it has ended
            _send(self._jobs, pickle.dumps((folder, *job)))

    def answer(self, seconds: float, progress: Progress, failure: Callable[[str], SekedError]) -> Any:
        replies: SimpleQueue[str | bytes | None] = SimpleQueue()
        threading.Thread(target=self._listen, args=(replies,), daemon=True).start()
        # Turns are counted, and not the clock, so that a job which was suspended keeps its time.
        for _ in range(math.ceil(seconds / _TURN)):
            try:
                reply = replies.get(timeout=_TURN)
            except Empty:
                continue
            if reply is None:
                raise self._breakdown(failure)
            if isinstance(reply, str):
                progress(reply)
                continue
            self._forget_job()
            answer, self.seconds = pickle.loads(reply)
            if isinstance(answer, SekedError | MemoryError):
                raise answer
            return answer
        raise failure(f"did not finish in {seconds:.0f} s, and was stopped")

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        for stream in (self._jobs, self._replies, self._errors):
            with suppress(BrokenPipeError):
                stream.close()
        self._forget_job()

    def _listen(self, replies: SimpleQueue[str | bytes | None]) -> None:
        try:
            with suppress(EOFError, pickle.UnpicklingError, ValueError):  # it has ended, or been stopped
                any(line.endswith(_READY) for line in self._replies)
                while isinstance(reply := pickle.load(self._replies), str):
                    replies.put(reply)
                replies.put(reply)
        finally:
            replies.put(None)

    def _breakdown(self, failure: Callable[[str], SekedError]) -> Exception:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_EXIT_SECONDS)
        if self.process.returncode != 1:  # a library may give up by exiting with 0
            return failure(f"broke down (status {self.process.returncode})")
        self._errors.seek(0)  # 1 is Python's own status, and so no fault of the geometry
        return RuntimeError(self._errors.read().decode(errors="replace"))

    def _forget_job(self) -> None:
        self._folder.close()
        self.job = None


_WAITING: list[_Worker] = []  # those that are idle, and those whose job was `begun`


def _take(wanted: Callable[[_Worker], bool]) -> _Worker | None:
    """Remove and return one of the waiting workers that is `wanted`."""
    for worker in filter(wanted, list(_WAITING)):
        with suppress(ValueError):  # another thread was quicker
            _WAITING.remove(worker)
            return worker
    return None


def _start(job: _Job, reuse: Reuse | None) -> _Worker:
    while ended := _take(lambda each: not each.job and each.process.poll() is not None):
        ended.stop()
    own = _take(
        lambda each: not each.job and (each.reuse, each.thread) == (reuse, threading.current_thread())
    )
    worker = own or _Worker(reuse)
    try:
        worker.begin(job)
    except BaseException:
        worker.stop()
        raise
    return worker


@atexit.register
def _stop_waiting() -> None:
    while _WAITING:
        _WAITING.pop().stop()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_WAITING.clear)


def _send(pipe: IO[bytes], value: str | bytes) -> None:
    pickle.dump(value, pipe)
    pipe.flush()


def _serve(caller: int) -> None:
    """Do the jobs that come on standard input. The libraries are left neither input nor output."""
    _end_with(caller)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the caller decides
    orders, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for stream in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    while orders.peek(1):
        job, start = pickle.load(orders), time.monotonic()
        replies.write(_READY)
        replies.flush()  # which fails if the caller has gone already
        answer = _do(job, lambda message: _send(replies, message))
        _send(replies, pickle.dumps((answer, time.monotonic() - start)))
        del job, answer


def _do(job: bytes, progress: Progress) -> Any:
    folder, work, arguments, reports = pickle.loads(job)
    try:
        with chdir(folder):
            return work(*arguments, progress=progress) if reports else work(*arguments)
    except (SekedError, MemoryError) as error:
        return error


def _end_with(caller: int) -> None:
    """Have this process killed once the caller has gone, even in the middle of a job.

    Linux does that itself, as the thread that started it ends. A second thread here slows gmsh by a tenth.
    """
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    else:
        threading.Thread(target=_watch, args=(caller,), daemon=True).start()


def _watch(caller: int) -> None:
    import psutil

    while psutil.pid_exists(caller):
        time.sleep(1)
    psutil.Process().kill()


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
