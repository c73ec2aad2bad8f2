"""Work on a second thread, while the first meshes or solves in code that leaves Python free."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, Self


class Background:
    """Does one job at a time beside the caller, or with `inline` at once in the caller's own thread.

    A job's error is raised by the next `start`, `wait` or the end of the block. A block that fails lets its
    job finish, so what that writes is whole, and nothing is written afterwards.
    """

    def __init__(self, *, inline: bool = False) -> None:
        self._pool = None if inline else ThreadPoolExecutor(1, thread_name_prefix="seked-background")
        self._job: Future[None] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if self._pool:
            self._pool.shutdown()
        if failure is None:
            self.wait()

    def start(self, job: Callable[..., None], *arguments: Any) -> None:
        """Start a job as soon as the last has ended."""
        self.wait()
        if self._pool:
            self._job = self._pool.submit(job, *arguments)
        else:
            job(*arguments)

    def wait(self) -> None:
        """Return when no job is at work."""
        job, self._job = self._job, None
        if job:
            job.result()


@contextmanager
def preparing(steps: Iterable[Callable[[], object]]) -> Iterator[None]:
    """Take steps during the block that only save time later, such as imports.

    Their errors are dropped, since the work that needs them meets the same. So are steps not yet begun.
    """
    pool = ThreadPoolExecutor(1, thread_name_prefix="seked-preparing")
    try:
        for step in steps:
            pool.submit(step)
        yield
    finally:
        pool.shutdown(cancel_futures=True)
