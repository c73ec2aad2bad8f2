"""Threads that share out the range of a compiled loop.

Plain threads round kernels that release the GIL need no OpenMP, survive a fork, can serve several solves at
once, and sleep instead of spinning when the cores are wanted elsewhere.
"""

import weakref
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from queue import SimpleQueue
from threading import Lock, Thread
from typing import Any, Generic, Self, TypeVar

import numba

T = TypeVar("T")

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}

kernel = numba.njit(cache=True, nogil=True, fastmath={"contract", "reassoc", "nsz"}, **_OPTIONS)
"""Compiles a function once for this machine. Its cache is renewed only when its own file changes."""

inlined = numba.njit(forceinline=True, no_cpython_wrapper=True, fastmath={"contract", "nsz"}, **_OPTIONS)
"""Compiles a function into the kernels that call it."""

GRAIN = 16_000
"""The least work, in nodes or blocks, that is worth waking a thread for."""


class _Task(Generic[T]):
    """Work that is done once, by whichever thread comes to it first."""

    def __init__(self, work: Callable[..., T], arguments: Sequence[Any]) -> None:
        self._call: Callable[[], T] | None = partial(work, *arguments)
        self._busy = Lock()
        self._error: BaseException | None = None

    def attempt(self, *, wait: bool = False) -> None:
        if not self._busy.acquire(wait):
            return
        try:
            call, self._call = self._call, None
            if call:
                self._value = call()
        except BaseException as error:
            self._error = error
        finally:
            self._busy.release()

    def result(self) -> T:
        self.attempt(wait=True)
        if self._error:
            raise self._error
        return self._value


class Team:
    """The calling thread and its helpers; by default one for each core that the process may use.

    A caller does itself the work that no helper has begun, so a core that is busy elsewhere delays nobody.
    The shares, and so the rounding, are the same whoever does them.
    """

    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or numba.config.NUMBA_NUM_THREADS
        self._tasks: SimpleQueue[_Task[Any] | None] = SimpleQueue()
        self._helpers: list[Thread] = []
        self._dismiss = weakref.finalize(self, self._tasks.put, None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._dismiss()
        for helper in self._helpers:
            helper.join()

    def bounds(self, count: int, work: int | None = None) -> list[int]:
        """Divide `count` items, which come to `work` nodes or blocks, into equal shares."""
        shares = max(1, min(self.threads, count, (count if work is None else work) // GRAIN))
        return [count * share // shares for share in range(shares + 1)]

    def beside(self, work: Callable[..., T], *arguments: Any) -> Callable[[], T]:
        """Start work beside the caller's own, and return a function that waits for its result."""
        task = _Task(work, arguments)
        if self.threads > 1:
            self._offer([task])
        return task.result

    def run(self, work: Callable[..., Any], bounds: Sequence[int], *arguments: Any) -> list[Any]:
        """Call `work(start, stop, *arguments)` for all shares at once, and return the results in order."""
        if len(bounds) == 2:
            return [work(*bounds, *arguments)]
        first, *rest = pairwise(bounds)
        self._offer(others := [_Task(work, (*share, *arguments)) for share in rest])
        own = work(*first, *arguments)
        for other in others:
            other.attempt()
        return [own, *(other.result() for other in others)]

    def _offer(self, tasks: Sequence[_Task[Any]]) -> None:
        while len(self._helpers) <= len(tasks):  # one more, which may be at work `beside` the caller
            self._helpers.append(
                helper := Thread(target=_help, args=(self._tasks,), name="seked", daemon=True)
            )
            helper.start()
        for task in tasks:
            self._tasks.put(task)


def _help(tasks: SimpleQueue[_Task[Any] | None]) -> None:
    while task := tasks.get():
        task.attempt()
        del task  # and with it the result
    tasks.put(None)  # for the next helper
