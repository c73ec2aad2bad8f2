"""Waiting for what another process does."""

import time


def eventually(condition, seconds=30):
    """Return whether the condition comes true. The limit only keeps a failure from hanging."""
    end = time.monotonic() + seconds
    while not (met := condition()) and time.monotonic() < end:
        time.sleep(0.02)
    return met
