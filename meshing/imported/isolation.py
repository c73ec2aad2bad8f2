"""A mesher works in a process of its own and to a time limit, since bad geometry can crash or hang it."""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import psutil

from structural.errors import InputError, SekedError

Result = TypeVar("Result")

_ANSWER = "answer.pickle"
_LEAST_SECONDS, _USUAL_SECONDS = 120.0, 1800.0
_NODES_A_SECOND, _BYTES_A_SECOND = 200, 20_000  # some fifty times slower than one free core


def time_limit(nodes: float = 0, size: int = 0) -> float:
    """Return the seconds allowed for making about so many nodes from a file of `size` bytes."""
    return _LEAST_SECONDS + nodes / _NODES_A_SECOND + size / _BYTES_A_SECOND


def isolated(work: Callable[..., Result], *arguments: Any, seconds: float = _USUAL_SECONDS) -> Result:
    """Return `work(*arguments)`, computed in an empty scratch folder, or raise the error that it raised.

    Work that takes more than `seconds` is ended, and refused.
    """
    search_path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    with TemporaryDirectory(prefix="seked-") as folder:
        try:
            child = subprocess.run(
                [sys.executable, "-P", "-m", __name__],
                input=pickle.dumps((os.getpid(), work, arguments)),
                capture_output=True,
                cwd=folder,
                env=os.environ | {"PYTHONPATH": search_path},
                timeout=seconds,
            )
        except subprocess.TimeoutExpired:
            raise InputError(
                f"the mesher did not finish with it in {seconds:.0f} s, and was stopped. Look for faces that "
                "cross, are doubled or are very narrow, and export it again, or change mesh.size."
            ) from None
        if child.returncode == 1:  # Python's own status, and so no fault of the geometry
            raise RuntimeError(child.stderr.decode(errors="replace"))
        if child.returncode:
            raise InputError(
                f"the mesher broke down on it (status {child.returncode}). Repair the geometry and export "
                "it again, or raise mesh.size if memory ran out."
            )
        answer = pickle.loads(Path(folder, _ANSWER).read_bytes())
    if isinstance(answer, SekedError | MemoryError):
        raise answer
    return answer


def _serve() -> None:
    parent, work, arguments = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    try:
        answer = work(*arguments)
    except (SekedError, MemoryError) as error:
        answer = error
    Path(_ANSWER).write_bytes(pickle.dumps(answer))


def _end_with(parent: int) -> None:
    """Stop when the process that waits for the answer has been killed."""
    while psutil.pid_exists(parent):
        time.sleep(1)
    psutil.Process().kill()


if __name__ == "__main__":
    _serve()
