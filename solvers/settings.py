"""What the solvers that iterate in this process have in common."""

from dataclasses import dataclass

from structural.errors import InputError

_MOST_THREADS = 1024

GUARDS = 2
"""The shapes beyond the last mode wanted, which speed it up and show that nothing lies just above it."""

WIDEST, _NARROWEST = 16, 6
"""The most shapes on which the eigensolver works at once: on a small mesh, and on a large one."""

_BLOCK_BYTES = 2e8
_BLOCKS, _COPIES = 17, 8  # in single precision: that LOBPCG holds, and of each mode that is found


@dataclass(frozen=True)
class IterativeSettings:
    """Iterate until |f − K u| / |f| ≤ `tolerance`, on `threads` threads or by default on every core."""

    tolerance: float = 1e-10
    max_iterations: int = 1000
    threads: int | None = None

    def __post_init__(self) -> None:
        if not 0 < self.tolerance < 1:
            raise InputError(f"A solver tolerance of {self.tolerance:g} is not between 0 and 1. Try 1e-10.")
        if self.max_iterations < 1:
            raise InputError(f"max_iterations = {self.max_iterations} allows no work. Give 1 or more.")
        if self.threads is not None and not 1 <= self.threads <= _MOST_THREADS:
            raise InputError(
                f"{self.threads} threads cannot work. Give 1 to {_MOST_THREADS}, or leave it out."
            )


def block_width(nodes: float) -> int:
    """Return the most shapes on which the eigensolver works at once."""
    return int(min(max(_BLOCK_BYTES / 12 / nodes, _NARROWEST), WIDEST))


def modes_memory(nodes: float, count: int) -> float:
    """Return the bytes that finding so many modes adds to a static solve."""
    return (
        12 * nodes * (_BLOCKS * min(block_width(nodes), count + GUARDS) + _COPIES * count) if count else 0.0
    )
