"""Which workers a user asks for, checked before any is started."""

import math
import re
from dataclasses import dataclass

from structural.errors import InputError

MOST_WORKERS = 1024
_ADDRESS = re.compile(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[0-9a-fA-F:.]+\]):(?P<port>[0-9]{1,5})")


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
                f"--scheduler {self.scheduler!r} is no address. Write it as tcp://HOST:PORT, as the "
                "scheduler prints it."
            )
        if self.workers is not None:
            raise InputError("--workers starts local workers, but a --scheduler has its own. Give only one.")
        if self.wait is not None and not 0 <= self.wait < math.inf:
            raise InputError(f'--wait cannot be {self.wait:g} s. Give a time such as "30 min".')
