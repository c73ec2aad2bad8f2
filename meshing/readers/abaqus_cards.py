"""An Abaqus input file as a list of cards: a keyword, its parameters and its lines of data."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from meshing.readers.formats import as_utf8
from meshing.readers.includes import Includes
from meshing.readers.numbers import decoded, numbers
from meshing.topology import distinct
from structural.arrays import Floats, Indices

_COMMENT = re.compile(rb"\n[ \t]*+\*\*[^\n]*")
_INCLUDE = re.compile(rb"(?i)\n[ \t]*+\*([ \t]*+include\b(?:,\s*+|[^\n])*+)")
# A keyword line that ends in a comma goes on, if the next line has a parameter.
_KEYWORD = re.compile(rb"\n[ \t]*+\*((?:,[ \t\r]*+\n(?=[^\n*=]*+=|(?i:[ \t]*+generate\b))|[^\n])*+)")
_FIELD = re.compile(r'(?:"[^"]*"|[^,])+')
_FULL_LINE = 16  # numbers
_FOUR_COLUMNS = re.compile(rb"(?:[^,\n]++(?:,[^,\n]++){3}\n)*+")


@dataclass(frozen=True)
class Card:
    """The keyword and the parameters' names are in lower case and without blanks, as `solidsection`."""

    keyword: str
    parameters: dict[str, str]
    data: bytes
    title: str  # the keyword for a message, as *SOLID SECTION

    def __getitem__(self, parameter: str) -> str:
        if not self.parameters.get(parameter):
            raise ValueError(f"*{self.keyword.upper()} lacks {parameter.upper()}=")
        return self.parameters[parameter]

    def lines(self) -> list[list[str]]:
        """Return the fields of each line that is not blank."""
        rows = (_FIELD.findall(line) for line in decoded(self.data).split("\n"))
        fields = ([field.strip().replace('"', "") for field in row if field.strip()] for row in rows)
        return [row for row in fields if row]

    def table(self, width: int) -> Floats:
        """Return so many numbers from each line. Those left out are zero."""
        text = self.data.strip() + b"\n"
        if width == 4 and _FOUR_COLUMNS.fullmatch(text):
            values = numbers(text.replace(b",", b" "))
            if len(values) == 4 * text.count(b"\n"):
                return values.reshape(-1, 4)
        rows = [(line.split(b",") + [b""] * width)[:width] for line in text.split(b"\n") if line.strip()]
        values = numbers(b" ".join(field.strip() or b"0" for row in rows for field in row))
        if len(values) != width * len(rows):
            raise ValueError(f"the numbers under *{self.keyword.upper()} are not separated by commas")
        return np.reshape(values, (-1, width))

    def records(self, width: int) -> tuple[Indices | None, int]:
        """Return rows of so many whole numbers, and how many of them had more on their last line.

        A row may go on over several lines. If one is cut short, there are no rows.
        """
        text = self.data.replace(b",", b" ") + b"\n"
        values, letters = numbers(text, int), np.frombuffer(text, np.uint8)
        ink = letters > ord(" ")
        before = np.searchsorted(np.flatnonzero(ink[:-1] > ink[1:]), np.flatnonzero(letters == ord("\n")))
        ends = distinct(before[before > 0])
        if len(values) % width == 0 and (ends % width == 0).sum() == len(values) // width:
            return values.reshape(-1, width), 0
        lines = (line for line in self.data.split(b"\n") if line.strip(b", \t\r"))
        starts, surplus, start, last, broken = [], 0, 0, 0, False
        for line, end in zip(lines, ends.tolist(), strict=True):
            if end - start < width:
                broken |= end - last < _FULL_LINE and not line.rstrip().endswith(b",")
            elif broken and end - start > width:  # it has run into the next row
                return None, 0
            else:
                starts.append(start)
                surplus, start, broken = surplus + (end - start > width), end, False
            last = end
        return (values[np.add.outer(starts, range(width))], surplus) if start == last else (None, 0)


def read_cards(content: bytes, folder: Path) -> list[Card]:
    """Return the cards of a file in `folder`, with those of the files that it includes."""
    return [_card(line, data) for line, data in _blocks(content, Includes(folder, len(content)))]


def as_one_file(content: bytes, folder: Path) -> bytes:
    """Return a file in `folder` with all that it includes written into it, or as it is if that is nothing."""
    includes = Includes(folder, len(content))
    blocks = _blocks(as_utf8(content), includes)
    if not includes.count:
        return content
    return b"\n*".join([b"*HEADING", *(line + data for line, data in blocks)]) + b"\n"


def _without_input(line: bytes) -> bytes:
    fields = _FIELD.findall(decoded(line))
    return ",".join(field for field in fields if _name(field) != "input").encode()


def _name(field: str) -> str:
    return "".join(field.partition("=")[0].lower().split())


def _card(line: bytes, data: bytes) -> Card:
    keyword, *fields = _FIELD.findall(decoded(line)) or [""]
    parameters = {_name(field): field.partition("=")[2].strip().replace('"', "") for field in fields}
    return Card(_name(keyword), parameters, data, "*" + " ".join(keyword.upper().split()))


def _blocks(content: bytes, includes: Includes) -> list[tuple[bytes, bytes]]:
    """Return each keyword line and its data, none of which names another file any more."""
    _, *parts = _KEYWORD.split(_expanded(content, includes, ()))
    blocks = []
    for line, data in zip(parts[::2], parts[1::2], strict=True):
        card = _card(line, data)
        if card.keyword in ("node", "element", "nset", "elset") and "input" in card.parameters:
            blocks.append((_without_input(line), _included(card["input"], includes, ())))
        else:
            blocks.append((line, data))
    return blocks


def _expanded(content: bytes, includes: Includes, chain: tuple[Path, ...]) -> bytes:
    text = _COMMENT.sub(b"", b"\n" + content)
    return _INCLUDE.sub(lambda match: _included(_card(match[1], b"")["input"], includes, chain), text)


def _included(name: str, includes: Includes, chain: tuple[Path, ...]) -> bytes:
    path = includes.admitted(name, chain)
    return _expanded(as_utf8(path.read_bytes()), includes, (*chain, path))
