"""What `--vary` gives for one key: a list `a,b,c`, or a range `low..high`, with `:N` steps and `:log`."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from structural.arrays import Floats
from structural.errors import InputError
from studies.cases import Case
from studies.cases.keys import Key, key_named

Vary = Mapping[str, Any] | Iterable[str] | str
"""Texts such as "stages.lifts=5,10", or by key either the text after the = or a sequence of values."""

MOST_CASES = 100_000

_RANGE = re.compile(
    r"(?P<low>[^:]+?)\s*\.\.\s*(?P<high>[^:.][^:]*?)(?::\s*(?P<steps>[0-9]{1,9}))?(?P<log>\s*:\s*log)?"
)
_QUOTED = re.compile(r""""(?:[^"\\]|\\.)*"|'[^']*\'""")


@dataclass(frozen=True)
class Listed:
    """Values given one by one, in their standard form."""

    key: Key
    values: tuple[object, ...]

    def size(self) -> int:
        """Return how many values a grid takes."""
        return len(self.values)

    def levels(self) -> list[object]:
        """Return the values of a grid."""
        return list(self.values)

    def at(self, shares: Floats) -> list[object]:
        """Return the value at each share from 0 up to 1. All values have equal parts."""
        return [self.values[int(share * len(self.values))] for share in shares]


@dataclass(frozen=True)
class Span:
    """The numbers from `low` to `high`, evenly spread or else evenly in their logarithm."""

    key: Key
    low: float
    high: float
    steps: int | None
    log: bool

    def size(self) -> int:
        """Return how many values a grid takes, at most."""
        if self.steps is None and (self.log or not self.key.whole):
            raise InputError(
                f"--vary {self.key.name}: the range has no number of steps. Add one, as in 0.2..0.3:5, or "
                "draw a Latin hypercube with --samples N."
            )
        return self.steps or round(self.high - self.low) + 1

    def levels(self) -> list[object]:
        """Return the values of a grid, with both ends."""
        values = self._between(self.low, self.high, np.linspace(0, 1, self.size()))
        return list(dict.fromkeys(map(round, values) if self.key.whole else values))

    def at(self, shares: Floats) -> list[object]:
        """Return the value at each share from 0 up to 1. A count n takes the part from n to n + 1."""
        if self.steps is not None:
            return Listed(self.key, tuple(self.levels())).at(shares)
        if self.key.whole:
            return [int(min(value, self.high)) for value in self._between(self.low, self.high + 1, shares)]
        return list(self._between(self.low, self.high, shares))

    def _between(self, low: float, high: float, shares: Floats) -> list[float]:
        values = low * (high / low) ** shares if self.log else low + (high - low) * shares
        return [float(f"{value:.12g}") for value in values]  # without the round-off of the steps


Axis = Listed | Span


def read_axes(case: Case, vary: Vary) -> list[Axis]:
    """Return an axis for each key, or refuse what is unknown or malformed."""
    texts = [vary] if isinstance(vary, str) else vary
    axes: dict[str, Axis] = {}
    for name, given in texts.items() if isinstance(texts, Mapping) else map(_name_and_text, texts):
        if name in axes:
            raise InputError(f"--vary names {name} twice. Give all its values at once, with commas.")
        key = key_named(case, name)
        axes[name] = _axis(key, given.strip()) if isinstance(given, str) else _listed(key, given)
    return list(axes.values())


def _name_and_text(text: str) -> tuple[str, str]:
    name, equals, values = text.partition("=")
    if not equals:
        raise InputError(f"--vary {text!r} gives no values. Write key=a,b,c, as in stages.lifts=5,10,20.")
    return name.strip(), values


def _axis(key: Key, text: str) -> Axis:
    if key.numeric and re.search(r"\.\.|:", text):
        return _span(key, text)
    return _listed(key, [key.parse(item) for item in _items(key, text)])


def _listed(key: Key, given: Any) -> Listed:
    given = given.tolist() if hasattr(given, "tolist") else given
    values = list(given) if isinstance(given, Iterable) else [given]
    if not values or any(value is None for value in values):
        raise InputError(f"--vary {key.name}: a value is missing. Write key=a,b,c, with no comma at the end.")
    return Listed(key, tuple(map(key.standard, values)))


def _items(key: Key, text: str) -> Iterator[str]:
    """Yield the text between commas that stand in neither brackets nor quotes."""
    start = place = depth = 0
    while place < len(text) and depth >= 0:
        opens_value = text[start:place].rstrip()[-1:] in ("", "[", ",")  # elsewhere ' and " are of arc
        if text[place] in "\"'" and opens_value and (quoted := _QUOTED.match(text, place)):
            place = quoted.end()
            continue
        depth += (text[place] == "[") - (text[place] == "]")
        if text[place] == "," and not depth:
            yield text[start:place]
            start = place + 1
        place += 1
    if depth:
        raise InputError(f"--vary {key.name}: the brackets do not pair. Write lists as [20, 45],[30, 60].")
    yield text[start:]


def _span(key: Key, text: str) -> Span:
    place, match = f"--vary {key.name}={text}", _RANGE.fullmatch(text)
    if match is None or "," in text or "..." in text:
        raise InputError(f"{place} is not a range. Write low..high, low..high:STEPS or low..high:STEPS:log.")
    low, high = key.ends(place, match["low"], match["high"])
    steps = None if match["steps"] is None else int(match["steps"])
    if steps is not None and steps < 2:
        raise InputError(f"{place} has too few steps to hold both its ends. Give 2 or more.")
    if steps is not None and steps > MOST_CASES:
        raise InputError(f"{place} has {steps:,} steps, over the limit of {MOST_CASES:,}. Give fewer.")
    if match["log"] and low <= 0:
        raise InputError(f"{place} has no logarithm at its start. Begin above zero, or leave out :log.")
    return Span(key, low, high, steps, bool(match["log"]))
