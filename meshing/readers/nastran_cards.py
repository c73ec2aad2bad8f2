"""Nastran's bulk data as a list of cards, from small, large or free fields."""

import re
from collections.abc import Iterator
from pathlib import Path

from meshing.readers.formats import as_utf8
from meshing.readers.includes import Includes
from meshing.readers.numbers import decoded
from structural.errors import InputError

Fields = list[str]
"""A card's name in capitals, and then its fields from every line. Those left blank are empty."""

_INCLUDE = re.compile(rb"""(?im)^[ \t]*+INCLUDE[ \t]*+(?:'([^']*+)'|"([^"]*+)"|([^\s$]++))[^\n]*""")
_BULK = re.compile(r"(?im)^[ \t]*+BEGIN[ \t]++BULK[^\n]*")
_BARE_EXPONENT = re.compile(r"(?<=[\d.])(?=[-+])")
_NAME = re.compile(r"[A-Z][A-Z\d]*")


def as_one_deck(content: bytes, folder: Path) -> bytes:
    """Return a file in `folder` with all that it includes written into it, or as it is if that is nothing."""
    includes = Includes(folder, len(content))
    expanded = _expanded(content, includes, ())
    return expanded if includes.count else content


def _expanded(content: bytes, includes: Includes, chain: tuple[Path, ...]) -> bytes:
    def included(match: re.Match[bytes]) -> bytes:
        name = re.sub(r"\s*\n\s*", "", decoded(b"".join(match.groups(b""))))
        path = includes.admitted(name, chain)
        return _expanded(path.read_bytes(), includes, (*chain, path))

    return _INCLUDE.sub(included, as_utf8(content))


def bulk_cards(content: bytes) -> Iterator[Fields]:
    """Yield the cards after BEGIN BULK, if there is such a line, up to and with ENDDATA."""
    card: Fields = []
    for text in _BULK.split(decoded(content), maxsplit=1)[-1].split("\n"):
        line = text.partition("$")[0].rstrip().upper()
        if not line:
            continue
        if line.lstrip().startswith("ENDDATA"):
            yield from filter(None, [card, ["ENDDATA"]])
            return
        head, fields = _split(line)
        if card and head[:1] in "+*":  # or it is blank
            card += fields
            continue
        if card:
            yield card
        card = [head.rstrip("*"), *fields]
        if not _NAME.fullmatch(card[0]) or card[0] == "BEGIN":
            raise InputError(
                f"the line {text.strip()[:40]!r} is not read as a card. Export the bulk data again, "
                "without replication (=) or superelements."
            )
    if card:
        yield card


def _split(line: str) -> tuple[str, Fields]:
    """Return a line's first field, and its eight fields of data, or four if they are large."""
    if "," not in line[:72]:
        line = line.expandtabs(8)
        width = 16 if "*" in line[:8] else 8
        return line[:8].strip(), [line[at : at + width].strip() for at in range(8, 72, width)]
    head, *fields = (field.strip() for field in line.split(","))
    count = 4 if "*" in head else 8
    if len(fields) == count + 1 and not fields[-1].isdecimal():  # it only marks the continuation
        fields.pop()
    return head, fields + [""] * (-len(fields) % count)


def real(field: str) -> float:
    """Return a real number, which may be written as 1.5-3 or 1.5D-3. A blank is zero."""
    try:
        return float(field or 0)
    except ValueError:
        try:
            return float(_BARE_EXPONENT.sub("E", field.replace("D", "E")))
        except ValueError:
            raise ValueError(f"{field[:20]!r} stands where a number should") from None


def label(field: str) -> int:
    """Return a whole number. A blank is zero."""
    try:
        return int(field or 0)
    except ValueError:
        raise ValueError(f"{field[:20]!r} stands where a whole number should") from None
