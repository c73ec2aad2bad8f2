"""A mesher works in a process of its own and to a time limit, since bad geometry can crash or hang it."""

import json
import math
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any, TypeVar

import psutil

from structural.errors import InputError, SekedError
from structural.progress import Progress, silent

Result = TypeVar("Result")

_JOB, _ANSWER, _MESSAGES, _ERRORS = "job.pickle", "answer.pickle", "messages.jsonl", "errors.txt"
_TURN = 0.1  # s between looks at the messages
_LEAST_SECONDS, _USUAL_SECONDS = 120.0, 1800.0
_NODES_A_SECOND, _BYTES_A_SECOND = 200, 20_000  # far slower than even a busy machine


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
) -> Result:
    """Return `work(*arguments)`, computed in an empty scratch folder, or raise the error that it raised.

    If `progress` is given, `work` gets a keyword of that name whose messages are passed on to it. Work that
    crashes or takes more than `seconds` raises what `failure` makes of the cause.
    """
    search_path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    with TemporaryDirectory(prefix="seked-") as folder:
        Path(folder, _JOB).write_bytes(pickle.dumps((os.getpid(), work, arguments, progress is not None)))
        with (
            Path(folder, _ERRORS).open("wb") as errors,
            Path(folder, _MESSAGES).open("w+b") as messages,
            subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=errors,
                cwd=folder,
                env=os.environ | {"PYTHONPATH": search_path},
            ) as child,
        ):
            try:
                status = _wait(child, seconds, messages, progress or silent)
            finally:
                child.kill()
        if status is None:
            raise failure(f"did not finish in {seconds:.0f} s, and was stopped")
        if status == 1:  # Python's own status, and so no fault of the geometry
            raise RuntimeError(Path(folder, _ERRORS).read_text(errors="replace"))
        if status or not Path(folder, _ANSWER).exists():  # a library may give up by exiting with 0
            raise failure(f"broke down (status {status})")
        answer = pickle.loads(Path(folder, _ANSWER).read_bytes())
    if isinstance(answer, SekedError | MemoryError):
        raise answer
    return answer


def _wait(
    child: subprocess.Popen[bytes], seconds: float, messages: IO[bytes], progress: Progress
) -> int | None:
    """Pass on the child's messages until it ends, and return its status, or None once the time is up."""
    status, unfinished = None, b""
    # Turns are counted, and not the clock, so that a job which was suspended keeps its time.
    for _ in range(math.ceil(seconds / _TURN)):
        with suppress(subprocess.TimeoutExpired):
            status = child.wait(_TURN)
        *lines, unfinished = (unfinished + messages.read()).split(b"\n")
        for line in lines:
            progress(json.loads(line))
        if status is not None:
            break
    return status


def _serve() -> None:
    parent, work, arguments, reports = pickle.loads(Path(_JOB).read_bytes())
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    try:
        answer = work(*arguments, progress=_report) if reports else work(*arguments)
    except (SekedError, MemoryError) as error:
        answer = error
    Path(_ANSWER).write_bytes(pickle.dumps(answer))


def _report(message: str) -> None:
    with Path(_MESSAGES).open("a") as messages:
        messages.write(json.dumps(message) + "\n")


def _end_with(parent: int) -> None:
    """Stop when the process that waits for the answer has been killed."""
    while psutil.pid_exists(parent):
        time.sleep(1)
    psutil.Process().kill()


if __name__ == "__main__":
    _serve()
