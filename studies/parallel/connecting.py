"""A client of the local scheduler or of the user's."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from distributed import Client

from structural.errors import MachineError
from structural.progress import Progress
from studies.parallel.dispatching import Dispatcher, Ended
from studies.parallel.local import local_workers
from studies.parallel.pieces import Piece
from studies.parallel.roster import Roster
from studies.parallel.settings import Cluster

_TIME_TO_CONNECT, _WAIT, _TIME_TO_START = 5.0, 10.0, 300.0  # s


@contextmanager
def dispatched(pieces: Sequence[Piece], cluster: Cluster, progress: Progress) -> Iterator[Ended]:
    """Yield the outcomes of the pieces on a cluster. The user's is left running, with none of them."""
    with ExitStack() as stack:
        stack.enter_context(_without_dask_logs())
        if cluster.scheduler is None:
            local = stack.enter_context(local_workers(cluster, len(pieces)))
            progress(f"Starting workers on this machine: {local.count}")
            client = stack.enter_context(_client(local.address))
            roster = Roster(client, local.address, _TIME_TO_START, progress, local.count)
            yield _watched(
                Dispatcher(pieces, roster, lambda: local.top_up(proven=bool(roster.pools))), roster
            )
        else:
            progress(f"Looking for workers at {cluster.scheduler}")
            client = stack.enter_context(_client(cluster.scheduler))
            roster = Roster(
                client, cluster.scheduler, _WAIT if cluster.wait is None else cluster.wait, progress
            )
            yield _watched(Dispatcher(pieces, roster), roster)


def _client(address: str) -> Client:
    try:
        return Client(address, timeout=_TIME_TO_CONNECT, set_as_default=False, direct_to_workers=False)
    except Exception as error:  # what answers there may be anything, and so may Dask's complaint
        cause = "" if isinstance(error, OSError) else f" ({error})"
        raise MachineError(
            f"No Dask scheduler answers at {address}{cause}. Check the address, and that it is running."
        ) from None


def _watched(dispatcher: Dispatcher, roster: Roster) -> Ended:
    """Yield the outcomes, and explain whatever Dask raises when its scheduler has gone."""
    try:
        yield from dispatcher.outcomes()
    except Exception as error:
        if roster.client.status == "running" and not isinstance(error, ConnectionError):
            raise
        raise MachineError(f"The scheduler at {roster.address} has gone. Start it again.") from None


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """Keep Dask from printing: what matters becomes a line of progress, an outcome or an error."""
    levels = {
        logger: logger.level for logger in map(logging.getLogger, ("distributed", "distributed.client"))
    }
    try:
        for logger in levels:
            logger.setLevel(logging.CRITICAL + 1)
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
