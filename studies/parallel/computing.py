"""The outcomes of pieces, wherever they are done. Dask is loaded only for a cluster."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from structural.progress import Progress, silent
from studies.io.machine import available_memory
from studies.parallel.backlog import Backlog
from studies.parallel.pieces import Allowance, Piece, attempt
from studies.parallel.settings import Cluster


@contextmanager
def computing(
    pieces: Sequence[Piece], cluster: Cluster | None, progress: Progress = silent
) -> Iterator[Iterator[tuple[int, Any]]]:
    """Yield an iterator over each piece's number and outcome, in the order in which they end.

    An outcome is a result or a SekedError. Without a `cluster` the pieces are done in this process.
    """
    if cluster is None or not pieces:
        yield _in_turn(pieces)
    else:
        from studies.parallel.connecting import dispatched

        with dispatched(pieces, cluster, progress) as outcomes:
            yield outcomes


def _in_turn(pieces: Sequence[Piece]) -> Iterator[tuple[int, Any]]:
    backlog, memory, kin = Backlog([piece.kin for piece in pieces]), available_memory(), None
    while taken := backlog.take(memory, memory, kin, ()):
        piece = pieces[taken[0]]
        kin = piece.kin
        yield taken[0], attempt(piece.work, piece.luggage, Allowance(memory))
