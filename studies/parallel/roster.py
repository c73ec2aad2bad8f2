"""The workers that are there now, and the memory that each can count on."""

import time
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from distributed import Client

from structural.errors import MachineError
from structural.progress import Progress
from studies.io.machine import available_memory

_USABLE = 0.8  # of a worker's limit; beyond it Dask pauses the worker
_TIME_TO_RETURN = 60.0  # s; the least that is waited for workers, once there have been some


@dataclass(frozen=True)
class Member:
    """A worker. Its `pool` of memory is its own if it has a limit, and otherwise its host's."""

    threads: int
    pool: str


@dataclass
class Roster:
    """The workers by address. `patience` is the seconds for which there may be none.

    `expected` workers are known to share a pool, though some may still be starting.
    """

    client: Client
    address: str
    patience: float
    progress: Progress
    expected: int = 1
    members: dict[str, Member] = field(default_factory=dict)
    pools: dict[str, float] = field(default_factory=dict)  # bytes
    _manned: float = field(default_factory=time.monotonic)  # when there was last a worker

    def refresh(self) -> None:
        """Forget the workers that have gone, and admit those that have come."""
        workers = self.client.scheduler_info(n_workers=-1).get("workers", {})
        present = {address: facts for address, facts in workers.items() if not _is_stalled(facts)}
        if self.client.status != "running":
            raise ConnectionError(self.address)
        before = len(self.members)
        self.members = {address: each for address, each in self.members.items() if address in present}
        self._admit({address: facts for address, facts in present.items() if address not in self.members})
        if len(self.members) > before:
            self.progress(f"Workers ready: {len(self.members)}")
        if self.members:
            self._manned, self.patience = time.monotonic(), max(self.patience, _TIME_TO_RETURN)
        elif time.monotonic() - self._manned > self.patience:
            raise MachineError(
                f"The scheduler at {self.address} has had no worker for {self.patience:g} s. Start some, "
                'or give those in a queue more time, as with --wait "2 h".'
            )

    def shares(self) -> dict[str, float]:
        """Return the bytes that each pool has for every one of its workers."""
        sizes = Counter(member.pool for member in self.members.values())
        return {pool: self.pools[pool] / max(size, self.expected) for pool, size in sizes.items()}

    def largest_pool(self) -> float:
        """Return the most bytes that any piece can have."""
        return max(self.pools[member.pool] for member in self.members.values())

    def _admit(self, newcomers: dict[str, dict[str, Any]]) -> None:
        releases = self._ask(newcomers, version, "seked")
        for address, release in releases.items():
            if release != version("seked"):
                found = "no seked" if isinstance(release, PackageNotFoundError) else f"seked {release}"
                raise MachineError(
                    f"The worker at {address} has {found}, but this is seked {version('seked')}. "
                    "Install the same version for the workers, and restart them."
                )
        unlimited = [address for address in releases if not newcomers[address]["memory_limit"]]
        free = self._ask(unlimited, available_memory)
        for address in releases:
            facts = newcomers[address]
            if facts["memory_limit"]:
                pool, memory = address, _USABLE * facts["memory_limit"]
            elif address in free:
                pool, memory = facts["host"], free[address]
            else:
                continue
            if isinstance(memory, Exception):
                raise MachineError(f"seked does not work on the worker at {address}: {memory}. Reinstall it.")
            self.pools[pool] = max(memory, self.pools.get(pool, 0.0))  # a latecomer finds some of it in use
            self.members[address] = Member(facts["nthreads"], pool)

    def _ask(self, workers: Collection[str], question: Callable[..., Any], *arguments: Any) -> dict[str, Any]:
        """Return each worker's answer or error, leaving out those that cannot be reached."""
        if not workers:
            return {}
        answers = self.client.run(question, *arguments, workers=list(workers), on_error="return")
        return {address: answer for address, answer in answers.items() if not isinstance(answer, OSError)}


def _is_stalled(facts: dict[str, Any]) -> bool:
    """Say whether Dask has paused an idle worker for want of memory, so that it would never begin a piece."""
    return facts["status"] == "paused" and not facts["metrics"].get("task_counts", {}).get("executing")
