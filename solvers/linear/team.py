"""Threads that share out the range of a compiled loop.

Plain threads round kernels that release the GIL need no OpenMP, survive a fork, can serve several solves at
once, and sleep instead of spinning when the cores are wanted elsewhere.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from itertools import pairwise
from typing import Any, Self, TypeVar

import numba

T = TypeVar("T")

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}

kernel = numba.njit(cache=True, nogil=True, fastmath={"contract", "reassoc", "nsz"}, **_OPTIONS)
"""Compiles a function once for this machine. Its cache is renewed only when its own file changes."""

inlined = numba.njit(forceinline=True, no_cpython_wrapper=True, fastmath={"contract", "nsz"}, **_OPTIONS)
"""Compiles a function into the kernels that call it."""

GRAIN = 16_000
"""The least work, in nodes or blocks, that is worth waking a thread for."""


class Team:
    """The calling thread and its helpers; by default one for each core that the process may use."""

    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or numba.config.NUMBA_NUM_THREADS
        self._pool = ThreadPoolExecutor(self.threads, thread_name_prefix="seked")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()

    def bounds(self, count: int, work: int | None = None) -> list[int]:
        """Divide `count` items, which come to `work` nodes or blocks, into equal shares."""
        shares = max(1, min(self.threads, count, (count if work is None else work) // GRAIN))
        return [count * share // shares for share in range(shares + 1)]

    def beside(self, work: Callable[..., T], *arguments: Any) -> Callable[[], T]:
        """Start work beside the caller's own, and return a function that waits for its result."""
        return (
            self._pool.submit(work, *arguments).result
            if self.threads > 1
            else cache(partial(work, *arguments))
        )

    def run(self, work: Callable[..., Any], bounds: Sequence[int], *arguments: Any) -> list[Any]:
        """Call `work(start, stop, *arguments)` for all shares at once, and return the results in order."""
        first, *rest = pairwise(bounds)
        others = [self._pool.submit(work, *share, *arguments) for share in rest]
        return [work(*first, *arguments), *(other.result() for other in others)]
