"""For tests of other processes."""

import resource
import signal
import time


def eventually(condition, seconds=30):
    """Return whether the condition comes true. The limit only keeps a failure from hanging."""
    end = time.monotonic() + seconds
    while not (met := condition()) and time.monotonic() < end:
        time.sleep(0.02)
    return met


def crash(*_):
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.raise_signal(signal.SIGSEGV)
