"""Numbers from a file's bytes. No count is believed beyond what the file can hold.

Damage raises `ValueError`, which `files` turns into a message for the user.
"""

import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from structural.arrays import Indices

Array = NDArray[Any]

_LINE = re.compile(rb"\s*([^\n]*)\n?")
_FORTRAN = bytes.maketrans(b"Dd", b"ee")


def numbers(text: bytes, dtype: DTypeLike = float) -> Array:
    """Return the numbers that white space separates, as int64 or float64. Fortran's 1.0D-3 is understood."""
    kind = np.float64 if np.dtype(dtype).kind == "f" else np.int64
    if not text or text.isspace():
        return np.empty(0, dtype=kind)
    try:
        return np.fromstring(text.translate(_FORTRAN), dtype=kind, sep=" ")
    except (ValueError, DeprecationWarning):
        pattern = rb"[-+]?\d+" if kind is np.int64 else rb"[-+]?(\d+(\.\d*)?|\.\d+)([deDE][-+]?\d+)?"
        words = (word[0] for word in re.finditer(rb"\S+", text))
        wrong = next((word for word in words if not re.fullmatch(pattern, word)), b"")
        wanted = "whole number" if kind is np.int64 else "number"
        raise ValueError(f"{decoded(wrong[:20])!r} stands where a {wanted} should") from None


def whole(values: Array) -> Indices:
    """Return labels that were read together with coordinates."""
    labels = values.astype(np.int64)
    if (labels != values).any():
        raise ValueError(f"{values[labels != values][0]} stands where a whole number should")
    return labels


def decoded(text: bytes) -> str:
    """Return a name written in UTF-8, or else in Latin-1."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")


class Cursor:
    """Reads lines, and arrays that are text or, once `byte_order` is "<" or ">", binary."""

    def __init__(self, content: bytes) -> None:
        self.content = content
        self.position = 0
        self.byte_order = ""

    def line(self) -> bytes:
        """Return the next line that is not blank, or nothing at the end of the file."""
        match = _LINE.match(self.content, self.position)
        assert match
        self.position = match.end()
        return match[1].strip()

    def until(self, mark: bytes) -> bytes:
        """Return everything before the mark, and move past it."""
        start, end = self.position, self.content.find(mark, self.position)
        if end < 0:
            raise ValueError(f"it ends before {decoded(mark[:40])!r}")
        self.position = end + len(mark)
        return self.content[start:end]

    def take(self, count: int, dtype: str) -> Array:
        """Return so many numbers, as int64 or float64. `dtype` is their type in a binary file."""
        count, start, kind = int(count), self.position, np.dtype(self.byte_order + dtype)
        first = 0 if self.byte_order else int(np.searchsorted(self._word_ends, start, side="right"))
        left = (
            (len(self.content) - start) // kind.itemsize if self.byte_order else len(self._word_ends) - first
        )
        if not 0 <= count <= left:
            raise ValueError(f"it announces {count:,} numbers where at most {left:,} are left")
        if self.byte_order:
            self.position += count * kind.itemsize
            values = np.frombuffer(self.content, kind, count, start)
            return values.astype(np.float64 if kind.kind == "f" else np.int64)
        self.position = int(self._word_ends[first + count - 1]) if count else start
        return numbers(self.content[start : self.position], kind)

    @cached_property
    def _word_ends(self) -> Indices:
        ink = np.frombuffer(self.content + b" ", np.uint8) > ord(" ")
        return np.flatnonzero(ink[:-1] > ink[1:]) + 1


def runs(values: Indices, head: slice, width_of: Callable[..., int]) -> Iterator[Indices]:
    """Cut records of varying length into tables of like ones. `width_of` takes the `head` of a record."""
    while len(values):
        key = values[head]
        width = width_of(*key.tolist()) if len(values) >= head.stop else 0
        if not head.stop <= width <= len(values):
            raise ValueError("the list of elements is cut short or out of step")
        table = values[: len(values) // width * width].reshape(-1, width)
        count = 1
        while count < len(table):  # in growing steps, so that short runs stay cheap
            other = np.flatnonzero((table[count : 8 * count, head] != key).any(axis=1))
            if len(other):
                count += int(other[0])
                break
            count = min(8 * count, len(table))
        yield table[:count]
        values = values[count * width :]
