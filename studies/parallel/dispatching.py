"""Pieces handed to Dask's workers one at a time.

Each piece is bound to one worker. So memory can be set aside for it, a worker's death is laid to the
piece that it was doing, and a worker of several threads gives them all to one solve.
"""

import time
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any

from distributed import Future, KilledWorker

from structural.errors import MachineError
from studies.parallel.backlog import Backlog
from studies.parallel.pieces import Allowance, CrashError, Piece, TooLargeError, attempt
from studies.parallel.roster import Roster

_TRIES = 2  # a worker can die through no fault of its piece, but hardly twice
_ROLL_CALL, _EAGER_ROLL_CALL = 0.5, 0.05  # s between them, while all workers are busy and otherwise
_TIME_TO_ANSWER = 5.0  # s

Ended = Iterator[tuple[int, Any]]


@dataclass(frozen=True)
class _Turn:
    """A piece on a worker, and the bytes set aside for it."""

    number: int
    future: Future
    pool: str
    memory: float


class Dispatcher:
    """Does the pieces on the roster's workers. `tend` is called before each roll call."""

    def __init__(
        self, pieces: Sequence[Piece], roster: Roster, tend: Callable[[], None] = lambda: None
    ) -> None:
        self._pieces, self._roster, self._tend = pieces, roster, tend
        self._backlog = Backlog([piece.kin for piece in pieces])
        self._turns: dict[str, _Turn] = {}  # these three by the worker's address
        self._kins: dict[str, Hashable] = {}
        self._luggage: dict[str, tuple[Any, Future]] = {}
        self._deaths: Counter[int] = Counter()
        self._done: SimpleQueue[Future] = SimpleQueue()
        self._next_roll_call = 0.0

    def outcomes(self) -> Ended:
        """Yield the number of each piece as it ends, with its result or its SekedError."""
        while self._backlog or self._turns:
            ended = [*self._collect(), *self._call_roll()]
            self._hand_out()  # first, so that no worker waits while results are stored
            yield from ended
            yield from self._too_large()

    def _collect(self) -> Ended:
        try:
            future = self._done.get(timeout=max(0.0, self._next_roll_call - time.monotonic()))
        except Empty:
            return
        address = next((address for address, turn in self._turns.items() if turn.future is future), None)
        if address is None:
            return
        try:
            outcome = future.result(_TIME_TO_ANSWER)
        except TimeoutError:  # the worker may have died with the result, which the roll call will show
            self._done.put(future)
        except (KilledWorker, CancelledError):
            self._next_roll_call = 0.0
            yield from self._lose(address)
        except OSError:
            raise
        except Exception as error:  # `attempt` raises nothing, so the piece never began
            raise MachineError(
                f"The worker at {address} cannot read its work ({type(error).__name__}: {error}). "
                "Install the same seked, Dask and Python for the workers as here."
            ) from None
        else:
            number = self._turns.pop(address).number
            if isinstance(outcome, TooLargeError):
                self._backlog.put_back(number, outcome.needed)
            else:
                yield number, outcome

    def _call_roll(self) -> Ended:
        if time.monotonic() < self._next_roll_call:
            return
        self._tend()
        self._roster.refresh()
        for address in self._turns.keys() - self._roster.members.keys():
            yield from self._lose(address)
        self._next_roll_call = time.monotonic() + (_ROLL_CALL if self._turns else _EAGER_ROLL_CALL)

    def _lose(self, address: str) -> Ended:
        turn = self._turns.pop(address)
        turn.future.release()
        self._kins.pop(address, None)
        self._luggage.pop(address, None)
        self._deaths[turn.number] += 1
        self._roster.progress(f"The worker at {address} has died, or run out of memory")
        if self._deaths[turn.number] < _TRIES:
            self._backlog.put_back(turn.number)
        else:
            cure = "Memory may have run out, or gmsh crashed: try it alone with seked run."
            yield turn.number, CrashError(f"Its worker process died, and so did the next to try it. {cure}")

    def _hand_out(self) -> None:
        shares, free = self._roster.shares(), dict(self._roster.pools)
        for turn in self._turns.values():
            free[turn.pool] -= turn.memory
        for address, member in self._roster.members.items():
            if address in self._turns:
                continue
            own, others = self._kins.get(address, object()), set(self._kins.values())
            if taken := self._backlog.take(shares[member.pool], free[member.pool], own, others):
                number, memory = taken
                free[member.pool] -= memory
                self._begin(address, number, Allowance(memory, member.threads))

    def _begin(self, address: str, number: int, allowance: Allowance) -> None:
        piece, client = self._pieces[number], self._roster.client
        if address not in self._luggage or self._luggage[address][0] is not piece.luggage:
            try:
                (sent,) = client.scatter([piece.luggage], [address], hash=False, timeout=_TIME_TO_ANSWER)
            except OSError:  # it has died since the roll call
                self._backlog.put_back(number)
                return
            self._luggage[address] = piece.luggage, sent
        luggage = self._luggage[address][1]
        future = client.submit(attempt, piece.work, luggage, allowance, workers=[address], pure=False)
        future.add_done_callback(self._done.put)
        self._turns[address] = _Turn(number, future, self._roster.members[address].pool, allowance.memory)
        self._kins[address] = piece.kin

    def _too_large(self) -> Ended:
        """Give up what no worker can hold, but only at the end, since a larger worker may yet come."""
        if self._roster.members and not self._turns:
            most, needs = self._roster.largest_pool(), self._backlog.needs
            for number in [number for number, need in needs.items() if need > most]:
                yield number, TooLargeError(needs.pop(number), most)
