"""Numbers as people and spreadsheets write them: 1234.5, 1,234.5, 1.234,5, 1 234,5, −1.2D+03."""

import re
from collections.abc import Iterable

_PLAIN = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[ '{other}]\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{mark}]\d*)?|\d*[{mark}]\d+(?=[ed]|$))(?:[ed][+-]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def readings(text: str) -> dict[str, float]:
    """Return the value of `text` under each decimal mark that makes it a number: both, for 1,234."""
    text = text.translate(_PLAIN).removeprefix("'").lower()
    marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)]
    if len(marks) == 2 and re.search("[ed]", text):  # a mantissa has no thousands
        marks = [mark for mark in marks if mark in text] or marks
    return {mark: _value(text, mark) for mark in marks}


def proven_marks(texts: Iterable[str]) -> set[str]:
    """Return the decimal marks of those `texts` that can be read in one way only, such as 0,5 or 12.25."""
    return {mark for found in map(readings, texts) if len(found) == 1 for mark in found}


def _value(text: str, mark: str) -> float:
    return float(re.sub(rf"[^\d{mark}ed+-]", "", text).replace(mark, ".").replace("d", "e"))
