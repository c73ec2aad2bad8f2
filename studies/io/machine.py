"""This machine's libraries and memory, within any container's limit, and the time and memory work takes."""

import gc
import platform
import resource
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import TypeVar

import psutil

from solvers.memory import address_limit, free_address_space, free_memory, trim_heap

T = TypeVar("T")

_LIBRARIES = ("seked", "numpy", "scipy", "numba", "pyamg", "rslab", "gmsh", "pytetwild", "meshio", "pyvista")
_CLEAR_REFS = Path("/proc/self/clear_refs")
_SAMPLING_INTERVAL = 0.01  # s
_RESERVED = 250e6  # bytes of address space that an analysis reserves and never fills


@dataclass
class Stopwatch:
    """Seconds added up over several spells."""

    seconds: float = 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
        """Count the time spent in the block."""
        start = time.perf_counter()
        try:
            yield
        finally:
            self.seconds += time.perf_counter() - start

    def timing(self, items: Iterable[T]) -> Iterator[T]:
        """Yield the items, counting the time taken to make them but not to use them."""
        iterator = iter(items)
        while True:
            with self.running():
                try:
                    item = next(iterator)
                except StopIteration:
                    return
            yield item


class Timings:
    """The seconds spent on meshing, on solving and in all, counted on from those of an interrupted run."""

    def __init__(self, mesh: float = 0.0, solve: float = 0.0, total: float = 0.0) -> None:
        self.mesh, self.solve = Stopwatch(mesh), Stopwatch(solve)
        self._start = time.perf_counter() - total

    def seconds(self) -> dict[str, float]:
        """Return the three times so far."""
        total = time.perf_counter() - self._start
        return {"mesh": self.mesh.seconds, "solve": self.solve.seconds, "total": total}


@dataclass
class MemoryPeak:
    """Resident memory in units of 10⁶ bytes. It is final once the block that measures it has ended."""

    mb: float


def available_memory() -> float:
    """Return the bytes that this process could hold within every limit, counting what it holds already."""
    room = min(free_memory(), max(0, free_address_space() - _RESERVED))
    return room + psutil.Process().memory_info().rss


def limit_remark() -> str:
    """Return a sentence on `ulimit -v` if that is what limits the memory, and otherwise nothing."""
    if free_address_space() - _RESERVED >= free_memory():
        return ""
    return (
        f"`ulimit -v` allows {in_gb(address_limit())} of address space, of which libraries and threads "
        "reserve a part. Raise that limit if you can."
    )


def in_gb(amount: float) -> str:
    """Return so many bytes for a message: in GB, or below one in MB, or below one of those in kB."""
    if amount < 1e6:
        return f"{amount / 1e3:.0f} kB"
    return f"{amount / 1e6:.0f} MB" if amount < 1e9 else f"{amount / 1e9:,.1f} GB"


def peak_memory_mb() -> float:
    """Return the most memory that this process has held, in units of 10⁶ bytes."""
    with suppress(OSError):  # on Linux, getrusage would count the parent's peak too
        for line in Path("/proc/self/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                return int(line.split()[1]) * 1024 / 1e6
    return (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    )


@contextmanager
def watching_memory() -> Iterator[MemoryPeak]:
    """Measure the block's peak: exactly where the kernel's high-water mark can be reset, else by sampling."""
    release_freed_memory()
    peak = MemoryPeak(_resident_mb())
    if _reset_high_water_mark():
        yield peak
        peak.mb = peak_memory_mb()
        return

    done = threading.Event()

    def sample() -> None:
        while not done.wait(_SAMPLING_INTERVAL):
            peak.mb = max(peak.mb, _resident_mb())

    sampler = threading.Thread(target=sample, daemon=True)
    sampler.start()
    try:
        yield peak
    finally:
        done.set()
        sampler.join()


def _resident_mb() -> float:
    return psutil.Process().memory_info().rss / 1e6


def release_freed_memory() -> None:
    """Hand back what earlier work has freed, which glibc would keep resident and so charge to the next."""
    gc.collect()
    trim_heap()


def _reset_high_water_mark() -> bool:
    try:
        _CLEAR_REFS.write_text("5")  # see proc_pid_clear_refs(5)
    except OSError:
        return False
    return True


def versions() -> dict[str, str]:
    """Return the versions of Python, of seked and of the libraries on which results depend."""
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in _LIBRARIES}
