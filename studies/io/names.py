"""Names as people type and mistype them."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from structural.errors import InputError


def closest(word: str, known: Iterable[str], cutoff: float = 0.65) -> str | None:
    """Return the one of `known` that `word` was most likely meant to be, if any is near."""
    word, names = _joined(word), {_joined(name): name for name in known}
    holding = [name for name in names if word in name.split("_") or name in word.split("_")]
    near = get_close_matches(word, names, n=1, cutoff=cutoff) or holding
    return names[near[0]] if near else None


def did_you_mean(word: str, known: Iterable[str], quote: str = "'") -> str:
    """Return the question that offers the closest name, with a space after it, or nothing."""
    guess = closest(word, known)
    return f"Did you mean {quote}{guess}{quote}? " if guess else ""


def stage_index(stages: Sequence[str], stage: int | str, *, numbers: bool = True) -> int:
    """Return the index of one of the named stages, by name, by number from 1 or −1, or as first or last."""
    text, count = _plain(str(stage)), len(stages)
    counted = {str(k + shift): k for k in range(count) for shift in (1, -count) if numbers}
    names = {_plain(each): k for k, each in enumerate(stages)} if isinstance(stage, str) else {}
    for key, known in ((text, names), (str(stage).strip(), counted), (text, {"first": 0, "last": count - 1})):
        if key in known:
            return known[key]
    either = f"a number from 1 to {count}, or " if numbers else ""
    raise InputError(f"There is no stage {stage!r}. Give {either}a name: {', '.join(stages)}.")


def _joined(name: str) -> str:
    return name.strip().casefold().replace("-", "_").replace(" ", "_")


def _plain(name: str) -> str:
    return _joined(name).replace("_", "")
