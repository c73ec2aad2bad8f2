"""The threads, memory and time that a job may use."""

import math
import os
from dataclasses import dataclass

from solvers.memory import free_memory


@dataclass(frozen=True)
class Limits:
    """Threads, memory in bytes, and wall-clock time in seconds.

    Code_Aster takes `memory` as advice. If `capped`, Podman and Docker also enforce it.
    """

    threads: int
    memory: float
    time: float
    capped: bool = False


def default_limits(nodes: int, steps: int, *, here: bool = True, more_memory: float = 0.0) -> Limits:
    """Return generous limits for a mesh; with `here`, no more memory than this machine has free.

    For a solid of n nodes a direct solver's factors grow as n^(4/3), and its work as n².
    """
    memory = 2e9 + 2500 * nodes ** (4 / 3) + more_memory
    if here:
        memory = min(memory, 0.9 * free_memory())
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    threads = min(cores, 8, math.ceil(nodes / 20_000))
    return Limits(threads, memory, 600 + steps * (30 + 2e-3 * nodes + 2e-8 * nodes**2))


def modal_limits(nodes: int, count: int) -> Limits:
    """Return generous limits for `count` modes, which take three factorisations and some solves for each."""
    return default_limits(nodes, 3 + count // 5, more_memory=200 * nodes * count)


def least_memory(nodes: float) -> float:
    """Return the bytes below which a job is hopeless, even with MUMPS keeping its factors on disk."""
    return 5e8 + 6000 * nodes
