"""A piece of work, what it may use, and the ways in which it can end."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

from structural.errors import MachineError, SekedError
from studies.io.machine import in_gb


@dataclass(frozen=True)
class Allowance:
    """The bytes and the threads that a piece may use."""

    memory: float
    threads: int | None = None

    def claim(self, memory: float) -> None:
        """Hand the piece back if it needs more. It is then begun again where that much is free."""
        if memory > self.memory:
            raise TooLargeError(memory, self.memory)


@dataclass(frozen=True, eq=False)
class Piece:
    """`work(luggage, allowance)` gives the result. All three travel as values, never through a disk.

    The luggage may be large, and is sent to a worker once for successive pieces. A worker is given
    pieces of one `kin` in succession where possible, so that they can reuse what it holds.
    """

    work: Callable[[Any, Allowance], Any]
    luggage: Any = None
    kin: Hashable = None


class TooLargeError(MachineError):
    """A piece needs more bytes than it can have."""

    def __init__(self, needed: float, available: float) -> None:
        super().__init__(needed, available)
        self.needed, self.available = needed, available

    def __str__(self) -> str:
        return (
            f"It needs about {in_gb(self.needed)} of memory, but can have at most {in_gb(self.available)}. "
            "Raise mesh.size and mesh.edge_size, or use workers with more memory."
        )


class CrashError(MachineError):
    """A piece took down each worker that tried it."""


def attempt(work: Callable[[Any, Allowance], Any], luggage: Any, allowance: Allowance) -> Any:
    """Return the result of the work, or else a SekedError that says why there is none."""
    try:
        return work(luggage, allowance)
    except SekedError as error:
        return error.with_traceback(None)  # whose frames would keep the piece's arrays alive
    except MemoryError:
        return MachineError("The machine ran out of memory. Raise mesh.size and mesh.edge_size.")
    except OSError as error:
        return MachineError(f"{error}. Check the room and the rights on the disk of the worker.")
    except Exception as error:  # one piece's fault must not cost the others their results
        return SekedError(f"seked broke down with {type(error).__name__}: {error}")
