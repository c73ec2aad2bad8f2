"""The pieces that wait for a worker, and which of them to begin next."""

from collections import deque
from collections.abc import Collection, Hashable, Sequence


class Backlog:
    """Pieces by their number. How much memory one needs is known only if a worker has handed it back."""

    def __init__(self, kins: Sequence[Hashable]) -> None:
        self._kins = kins
        self._families: dict[Hashable, deque[int]] = {}
        self.needs: dict[int, float] = {}  # bytes, of the pieces that were handed back
        for number, kin in enumerate(kins):
            self._families.setdefault(kin, deque()).append(number)

    def __bool__(self) -> bool:
        return bool(self._families or self.needs)

    def put_back(self, number: int, need: float | None = None) -> None:
        """Let a piece wait again, for the bytes that it needs or else at the head of its kin."""
        if need is None:
            self._families.setdefault(self._kins[number], deque()).appendleft(number)
        else:
            self.needs[number] = need

    def take(
        self, share: float, free: float, own: Hashable, others: Collection[Hashable]
    ) -> tuple[int, float] | None:
        """Return a piece for a worker and the bytes to set aside for it, if any fits in the `free` ones.

        A piece of unknown size gets the worker's `share`. A worker keeps to its `own` kin, then begins one
        that the `others` have not, and only then helps with the one of which most is left.
        """
        for number, need in self.needs.items():
            if need <= free:
                del self.needs[number]
                return number, need
        if not self._families or share > free * (1 + 1e-9):
            return None
        kin = own if own in self._families else self._next_kin(others)
        number = self._families[kin].popleft()
        if not self._families[kin]:
            del self._families[kin]
        return number, share

    def _next_kin(self, others: Collection[Hashable]) -> Hashable:
        for kin in self._families:
            if kin not in others:
                return kin
        return max(self._families, key=lambda kin: len(self._families[kin]))
