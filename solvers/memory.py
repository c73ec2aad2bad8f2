"""The memory that this process can still take, within the limits of a container or a batch job."""

import ctypes
import math
import resource
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

LARGE_MESH = 200_000
"""Nodes, above which memory matters more than the time that it takes to hand some back."""

_MEMBERSHIP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# For cgroups v2 and v1: the limit, the use, and the statistics of the cache that the kernel can drop.
_V2 = ("memory.max", "memory.current", ("active_file", "inactive_file"))
_V1 = ("memory.limit_in_bytes", "memory.usage_in_bytes", ("total_active_file", "total_inactive_file"))
_TRIM_ABOVE, _MAP_ABOVE, _MOST_MAPS = -1, -3, -4  # parameters of mallopt(3)
_USUAL_HEAP = {_MOST_MAPS: 65_536, _MAP_ABOVE: 2**25, _TRIM_ABOVE: 2**26}  # where glibc's own tuning ends


def free_memory() -> float:
    """Return the bytes that this machine, or this container, can give without swapping."""
    import psutil

    return min([psutil.virtual_memory().available, *group_headroom(_MEMBERSHIP, _GROUPS)])


def allocatable_memory() -> float:
    """Return the free bytes that this process may take itself, under any `ulimit -v`."""
    return min(free_memory(), free_address_space())


def address_limit() -> float:
    """Return the bytes of address space that `ulimit -v` allows each process, which may be infinite."""
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return math.inf if limit == resource.RLIM_INFINITY else limit


def free_address_space() -> float:
    """Return the bytes that are left of `address_limit`."""
    import psutil

    return max(0, address_limit() - psutil.Process().memory_info().vms)


def trim_heap() -> None:
    """Hand back the gaps in the heap, which glibc would keep resident."""
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).malloc_trim(0)


@contextmanager
def reused_heap() -> Iterator[None]:
    """Have glibc reuse large arrays that are freed, and not ask the kernel for each page again."""
    _tune_heap({_MOST_MAPS: 0, _TRIM_ABOVE: -1})
    try:
        yield
    finally:
        _tune_heap(_USUAL_HEAP)
        trim_heap()


def _tune_heap(settings: dict[int, int]) -> None:
    with suppress(AttributeError, OSError):
        for parameter, value in settings.items():
            ctypes.CDLL(None).mallopt(parameter, value)


def group_headroom(membership: Path, groups: Path) -> Iterator[int]:
    """Yield the bytes left under each limit of this process's control group and of the groups above it."""
    try:
        lines = membership.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        root, (limit, use, cache) = (groups / "memory", _V1) if controllers else (groups, _V2)
        own = Path(name.lstrip("/"))
        for folder in (root / group for group in (own, *own.parents)):
            with suppress(OSError, ValueError):  # no such group is visible, or its limit is "max"
                left = int((folder / limit).read_text()) - int((folder / use).read_text())
                statistics = dict(row.split() for row in (folder / "memory.stat").read_text().splitlines())
                yield max(0, left + sum(int(statistics.get(key, 0)) for key in cache))
