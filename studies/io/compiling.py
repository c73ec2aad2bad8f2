"""A line that says why the first run is slow."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from structural.progress import Progress

COMPILING = (
    "Compiling seked's kernels for this processor. That takes about half a minute, and later runs reuse them"
)


@contextmanager
def telling_of_compilation(progress: Progress) -> Iterator[None]:
    """Report the first kernel that numba does not find in its cache. Work without numba does not load it."""
    if "numba" not in sys.modules:
        yield
        return
    from numba.core import event

    class First(event.Listener):
        told = False

        def on_start(self, _: object) -> None:
            if not self.told:
                self.told = True
                progress(COMPILING)

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", First()):
        yield
