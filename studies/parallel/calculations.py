"""A calculation, what it may use, how it can end, and where it is done. Dask is loaded only for a cluster."""

import math
import re
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any

from structural.errors import InputError, MachineError, SekedError
from structural.progress import Progress, silent
from studies.io.machine import available_memory, in_gb

MOST_WORKERS = 1024
_ADDRESS = re.compile(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[0-9a-fA-F:.]+\]):(?P<port>[0-9]{1,5})")

Outcomes = Iterator[tuple[int, Any]]
"""The number of each calculation as it ends, with its result or its SekedError."""


@dataclass(frozen=True)
class Cluster:
    """The user's `scheduler`, or else `workers` processes on this machine, by default one for each core.

    `wait` is the seconds for which the user's scheduler may be without a worker. `threads` are those that
    the solver is told to use, for which local workers must leave room.
    """

    scheduler: str | None = None
    workers: int | None = None
    wait: float | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers not in range(1, MOST_WORKERS + 1):
            raise InputError(f"--workers {self.workers} cannot be started. Give 1 to {MOST_WORKERS}.")
        if self.scheduler is None:
            if self.wait is not None:
                raise InputError("--wait applies only to the workers of a --scheduler. Leave it out.")
            return
        address = _ADDRESS.fullmatch(self.scheduler)
        if address is None or not 0 < int(address["port"]) < 2**16:
            raise InputError(
                f"--scheduler {self.scheduler!r} is not an address. Write it as tcp://HOST:PORT, as the "
                "scheduler prints it."
            )
        if self.workers is not None:
            raise InputError("--workers starts local workers, but a --scheduler has its own. Give only one.")
        if self.wait is not None and not 0 <= self.wait < math.inf:
            raise InputError(f'--wait cannot be {self.wait:g} s. Give a time such as "30 min".')


@dataclass(frozen=True)
class Allowance:
    """The bytes and the threads that a calculation may use."""

    memory: float
    threads: int | None = None

    def claim(self, memory: float) -> None:
        """Hand the calculation back if it needs more. It is then begun again where that much is free."""
        if memory > self.memory:
            raise TooLargeError(memory, self.memory)


@dataclass(frozen=True, eq=False)
class Calculation:
    """`work(case, allowance)` gives the result. All three travel as values, never through a disk.

    The case may be large, and is sent to a worker once for successive calculations. Those with equal
    `mesh` keys follow one another where possible, so that the worker can reuse its mesh.
    """

    work: Callable[[Any, Allowance], Any]
    case: Any = None
    mesh: Hashable = None


class TooLargeError(MachineError):
    """A calculation needs more bytes than it can have."""

    def __init__(self, needed: float, available: float) -> None:
        super().__init__(needed, available)
        self.needed, self.available = needed, available

    def __str__(self) -> str:
        return (
            f"It needs about {in_gb(self.needed)} of memory, but can have at most {in_gb(self.available)}. "
            "Raise mesh.size and mesh.edge_size, or use workers with more memory."
        )


class CrashError(MachineError):
    """A calculation took down each worker that tried it."""


def calculate(
    calculations: Sequence[Calculation], cluster: Cluster | None, progress: Progress = silent
) -> AbstractContextManager[Outcomes]:
    """Return a context that gives the outcomes from the `cluster`, or without one from this process."""
    if cluster is None or not calculations:
        return nullcontext(_in_this_process(calculations))
    from studies.parallel.workers import on_workers

    return on_workers(calculations, cluster, progress)


def attempt(work: Callable[[Any, Allowance], Any], case: Any, allowance: Allowance) -> Any:
    """Return the result of the work, or else a SekedError that says why there is none."""
    try:
        return work(case, allowance)
    except SekedError as error:
        return error.with_traceback(None)  # whose frames would keep the arrays alive
    except MemoryError:
        return MachineError("The machine ran out of memory. Raise mesh.size and mesh.edge_size.")
    except OSError as error:
        return MachineError(f"{error}. Check the room and the rights on the disk of the worker.")
    except Exception as error:  # one calculation's fault must not cost the others their results
        return SekedError(f"seked broke down with {type(error).__name__}: {error}")


def by_mesh(calculations: Sequence[Calculation]) -> dict[Hashable, deque[int]]:
    """Return the numbers of the calculations that share each mesh, in the order given."""
    groups: dict[Hashable, deque[int]] = {}
    for number, calculation in enumerate(calculations):
        groups.setdefault(calculation.mesh, deque()).append(number)
    return groups


def _in_this_process(calculations: Sequence[Calculation]) -> Outcomes:
    allowance = Allowance(available_memory())
    for numbers in by_mesh(calculations).values():
        for number in numbers:
            yield number, attempt(calculations[number].work, calculations[number].case, allowance)
