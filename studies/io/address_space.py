"""Making do with `ulimit -v`, which counts address space that is reserved and never filled."""

import ctypes
import os
import resource
from contextlib import suppress

_M_ARENA_MAX = -8  # from glibc's malloc.h


def spare_address_space() -> None:
    """Under such a limit, keep glibc and OpenBLAS from reserving some 100 MB for each thread.

    Call it before NumPy is imported. That is why it cannot use `solvers.memory`, whose package loads NumPy.
    """
    if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        with suppress(AttributeError, OSError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
