"""Calculations on Dask's workers, each submitted to one worker when that is free.

Dask carries the cases and the results, runs the work, notices deaths and frees what is left. It cannot be
given all calculations at once, for the reasons below, which tests/studies/parallel/test_dask_limits.py shows.
"""

import logging
import time
from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from queue import Empty
from typing import Any

from distributed import Client, Future, KilledWorker, as_completed

from structural.errors import MachineError
from structural.progress import Progress
from studies.io.machine import available_memory
from studies.parallel.calculations import (
    Allowance,
    Calculation,
    Cluster,
    CrashError,
    Outcomes,
    TooLargeError,
    attempt,
    by_mesh,
)
from studies.parallel.local_cluster import LocalWorkers, local_workers

_TRIES = 2  # a worker can die through no fault of its calculation, but hardly twice
_USABLE = 0.8  # of a worker's memory limit; beyond it Dask pauses the worker
_TIME_TO_ANSWER = 5.0  # s
_WAIT, _LOCAL_WAIT, _LEAST_LATER_WAIT = 10.0, 300.0, 60.0  # s without workers
_BUSY_INTERVAL, _IDLE_INTERVAL = 0.5, 0.05  # s between looks at the list of workers
_NO_MESH = object()


@contextmanager
def on_workers(
    calculations: Sequence[Calculation], cluster: Cluster, progress: Progress
) -> Iterator[Outcomes]:
    """Yield the outcomes on a cluster. The user's is left running, with none of the calculations."""
    with ExitStack() as stack:
        for logger in map(logging.getLogger, ("distributed", "distributed.client")):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)  # what matters becomes progress, an outcome or an error
        if cluster.scheduler is None:
            local = stack.enter_context(local_workers(cluster, len(calculations)))
            address, wait = local.address, _LOCAL_WAIT
            progress(f"Starting workers on this machine: {local.count}")
        else:
            local, address, wait = None, cluster.scheduler, _WAIT if cluster.wait is None else cluster.wait
            progress(f"Looking for workers at {address}")
        client = stack.enter_context(_client(address))
        yield _Dispatcher(calculations, client, address, wait, local, progress).outcomes()


def _client(address: str) -> Client:
    try:
        return Client(address, timeout=_TIME_TO_ANSWER, set_as_default=False, direct_to_workers=False)
    except Exception as error:  # what answers there may be anything, and so may Dask's complaint
        cause = "" if isinstance(error, OSError) else f" ({error})"
        raise MachineError(
            f"No Dask scheduler answers at {address}{cause}. Check the address, and that it is running."
        ) from None


@dataclass
class _Worker:
    """A worker, whose `pool` of memory is its own if it has a limit, and otherwise its host's."""

    address: str
    threads: int
    pool: str
    number: int = -1  # of its latest calculation
    mesh: Hashable = _NO_MESH  # of that calculation
    case: Future | None = None  # of that calculation, kept on the worker
    future: Future | None = None  # while it is busy
    memory: float = 0.0  # bytes set aside while it is busy


class _Dispatcher:
    """The calculations that wait, and the workers that are there. There may be none for `wait` seconds."""

    def __init__(
        self,
        calculations: Sequence[Calculation],
        client: Client,
        address: str,
        wait: float,
        local: LocalWorkers | None,
        progress: Progress,
    ) -> None:
        self.calculations, self.client, self.address = calculations, client, address
        self.wait, self.local, self.progress = wait, local, progress
        self.waiting = by_mesh(calculations)
        self.needs: dict[int, float] = {}  # bytes, of the calculations that were handed back
        self.deaths: Counter[int] = Counter()
        self.workers: dict[str, _Worker] = {}
        self.pools: dict[str, float] = {}  # bytes
        self.completed = as_completed(loop=client.loop)
        self.last_staffed = self.next_look = time.monotonic()

    @property
    def busy(self) -> bool:
        return any(worker.future for worker in self.workers.values())

    def outcomes(self) -> Outcomes:
        """Yield the outcomes, and explain whatever Dask raises when its scheduler has gone."""
        try:
            while self.waiting or self.needs or self.busy:
                ended = [*self._collect(), *self._update_workers()]
                self._hand_out()  # first, so that no worker waits while results are stored
                yield from ended
                yield from self._too_large()
        except Exception as error:
            if self.client.status == "running" and not isinstance(error, ConnectionError):
                raise
            raise MachineError(f"The scheduler at {self.address} has gone. Start it again.") from None

    def _collect(self) -> Outcomes:
        with suppress(Empty):
            future = self.completed.queue.get(timeout=max(0.0, self.next_look - time.monotonic()))
            for worker in [each for each in self.workers.values() if each.future is future]:
                yield from self._result(worker, future)

    def _result(self, worker: _Worker, future: Future) -> Outcomes:
        try:
            outcome = future.result(_TIME_TO_ANSWER)
        except TimeoutError:  # the worker may have died with the result, which Dask will notice
            self.completed.add(future)
        except (KilledWorker, CancelledError):
            yield from self._lose(worker)
        except OSError:
            raise
        except Exception as error:  # `attempt` raises nothing, so the calculation never began
            raise MachineError(
                f"The worker at {worker.address} cannot read its work ({type(error).__name__}: {error}). "
                "Install the same seked, Dask and Python for the workers as here."
            ) from None
        else:
            worker.future, worker.memory = None, 0.0
            if isinstance(outcome, TooLargeError):
                self.needs[worker.number] = outcome.needed
            else:
                yield worker.number, outcome

    def _lose(self, worker: _Worker) -> Outcomes:
        """Forget a worker, and count its death against the calculation that it was doing.

        Dask blames those that merely wait there too, and only its scheduler can set the allowed failures.
        """
        del self.workers[worker.address]
        if worker.future is None:
            return
        worker.future.release()
        self.progress(f"The worker at {worker.address} has died, or run out of memory")
        self.deaths[worker.number] += 1
        if self.deaths[worker.number] < _TRIES:
            self._put_back(worker.number)
        else:
            cure = "Memory may have run out, or gmsh crashed: try it alone with seked run."
            yield worker.number, CrashError(f"Its worker process died, and so did the next to try it. {cure}")

    def _update_workers(self) -> Outcomes:
        """See who has come and gone. Dask would wait for ever for a worker that has left or stays paused."""
        if time.monotonic() < self.next_look:
            return
        if self.local:
            self.local.top_up(proven=bool(self.pools))
        present, before = _present(self.client), len(self.workers)
        for address in self.workers.keys() - present.keys():
            yield from self._lose(self.workers[address])
        self._admit({address: facts for address, facts in present.items() if address not in self.workers})
        if len(self.workers) > before:
            self.progress(f"Workers ready: {len(self.workers)}")
        self._check_wait()
        self.next_look = time.monotonic() + (_BUSY_INTERVAL if self.busy else _IDLE_INTERVAL)

    def _admit(self, newcomers: dict[str, dict[str, Any]]) -> None:
        for address, memory in _memories(self.client, newcomers).items():
            facts = newcomers[address]
            pool = address if facts["memory_limit"] else facts["host"]
            self.pools[pool] = max(memory, self.pools.get(pool, 0.0))  # a latecomer finds some of it in use
            self.workers[address] = _Worker(address, facts["nthreads"], pool)

    def _check_wait(self) -> None:
        if self.workers:
            self.last_staffed, self.wait = time.monotonic(), max(self.wait, _LEAST_LATER_WAIT)
        elif time.monotonic() - self.last_staffed > self.wait:
            raise MachineError(
                f"The scheduler at {self.address} has had no worker for {self.wait:g} s. Start some, "
                'or give those in a queue more time, as with --wait "2 h".'
            )

    def _hand_out(self) -> None:
        """Give each idle worker a calculation that fits in its pool. One of unknown size gets an even share.

        Dask's resources cannot do this: they must be declared, and are each worker's own, never a machine's.
        """
        free, sharers = dict(self.pools), Counter(worker.pool for worker in self.workers.values())
        for worker in self.workers.values():
            free[worker.pool] -= worker.memory
        for worker in [each for each in self.workers.values() if each.future is None]:
            share = self.pools[worker.pool] / max(sharers[worker.pool], self.local.count if self.local else 1)
            number = next((each for each, need in self.needs.items() if need <= free[worker.pool]), None)
            if number is not None:
                self._submit(worker, number, self.needs.pop(number))
            elif self.waiting and share <= free[worker.pool] * (1 + 1e-9):
                self._submit(worker, self._take(worker), share)
            free[worker.pool] -= worker.memory

    def _take(self, worker: _Worker) -> int:
        """Take a calculation on the worker's mesh, else on one that no worker has, else on the most wanted.

        Dask places a task by the data that it needs, and does not know of the mesh that a worker keeps.
        """
        mesh = worker.mesh
        if mesh not in self.waiting:
            held = {each.mesh for each in self.workers.values()}
            mesh = next((each for each in self.waiting if each not in held), _NO_MESH)
        if mesh is _NO_MESH:
            mesh = max(self.waiting, key=lambda each: len(self.waiting[each]))
        number = self.waiting[mesh].popleft()
        if not self.waiting[mesh]:
            del self.waiting[mesh]
        return number

    def _put_back(self, number: int) -> None:
        self.waiting.setdefault(self.calculations[number].mesh, deque()).appendleft(number)

    def _submit(self, worker: _Worker, number: int, memory: float) -> None:
        """Begin a calculation with all of a worker's threads, where Dask would begin one on each thread."""
        new, there = self.calculations[number], [worker.address]
        if worker.case is None or self.calculations[worker.number].case is not new.case:
            try:
                (worker.case,) = self.client.scatter([new.case], there, hash=False, timeout=_TIME_TO_ANSWER)
            except OSError:  # it has just died
                self._put_back(number)
                return
        allowance = Allowance(memory, worker.threads)
        future = self.client.submit(attempt, new.work, worker.case, allowance, workers=there, pure=False)
        worker.number, worker.mesh, worker.future, worker.memory = number, new.mesh, future, memory
        self.completed.add(future)

    def _too_large(self) -> Outcomes:
        """Give up what no worker can hold, but only at the end, since a larger worker may yet come."""
        if self.workers and not self.busy:
            most = max(self.pools[worker.pool] for worker in self.workers.values())
            for number in [number for number, need in self.needs.items() if need > most]:
                yield number, TooLargeError(self.needs.pop(number), most)


def _present(client: Client) -> dict[str, dict[str, Any]]:
    """Return the facts of all workers but those that are paused while idle, which would begin nothing."""
    workers = client.scheduler_info(n_workers=-1).get("workers", {})  # some releases default to five
    if client.status != "running":
        raise ConnectionError
    return {
        address: facts
        for address, facts in workers.items()
        if facts["status"] != "paused" or facts["metrics"].get("task_counts", {}).get("executing")
    }


def _memories(client: Client, workers: dict[str, dict[str, Any]]) -> dict[str, float]:
    """Return the bytes in the pool of each worker that answers, once its version is checked."""
    limits = {address: workers[address]["memory_limit"] for address in _checked(client, list(workers))}
    free = _ask(client, [address for address, limit in limits.items() if not limit], available_memory)
    for address, answer in free.items():
        if isinstance(answer, Exception):
            raise MachineError(f"seked does not work on the worker at {address}: {answer}. Reinstall it.")
    return free | {address: _USABLE * limit for address, limit in limits.items() if limit}


def _checked(client: Client, workers: list[str]) -> Iterator[str]:
    """Yield the workers that answer, and refuse one with another seked, of which Dask only warns."""
    for address, release in _ask(client, workers, version, "seked").items():
        if release != version("seked"):
            found = "no seked" if isinstance(release, PackageNotFoundError) else f"seked {release}"
            raise MachineError(
                f"The worker at {address} has {found}, but this is seked {version('seked')}. "
                "Install the same version for the workers, and restart them."
            )
        yield address


def _ask(client: Client, workers: list[str], question: Callable[..., Any], *arguments: Any) -> dict[str, Any]:
    """Return each worker's answer or error, leaving out those that cannot be reached."""
    answers = client.run(question, *arguments, workers=workers, on_error="return") if workers else {}
    return {address: answer for address, answer in answers.items() if not isinstance(answer, OSError)}
