"""What was measured, and how one measurement is read from words such as "2.3 ± 0.1 Hz in x"."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from structural.errors import InputError
from studies.cases import Case
from studies.cases.interior import spelling
from studies.cases.modes import MOST_MODES
from studies.cases.units import LENGTH, RATIO, TIME, Kind, magnitude
from studies.io.names import did_you_mean

FREQUENCY = Kind("a frequency", "Hz", '"2.3 Hz"', needs_unit=True)
PERIOD = replace(TIME, name="a period", example='"0.43 s"')
SETTLEMENT = replace(LENGTH, name="a settlement", example='"4.2 mm"', needs_unit=True)
KINDS = (FREQUENCY, PERIOD, SETTLEMENT)

_EXAMPLES = 'Write it as "2.3 Hz", "2.3 ± 0.1 Hz in x", "0.43 s" or "4.2 mm at top".'
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
_WAYS = {"vertical": "z", "torsional": "torsion"}
_NUMBER = r"[-+−–]?[.,]?\d(?:[\d.,]*\d)?(?:e[-+−]?\d+)?"
_UNIT = r"(?!(?:at|in [xyz]|after|since|mode|shape|[xyz])\b)(?:[^\W\d]+|%)"
_AMOUNT = re.compile(
    rf"(?P<value>{_NUMBER}) ?(?P<unit>{_UNIT})?"
    rf"(?: ?(?:±|\+/?-) ?(?P<error>{_NUMBER}) ?(?P<error_unit>{_UNIT})?)?(?P<rest>[ ,;].*)?",
    re.IGNORECASE,
)
_KEYWORD = re.compile(r"""(?<!\S)(?:"[^"]*"|'[^']*'|(at|after|since|mode|shape)(?=[ :]|$))""", re.IGNORECASE)
_DIRECTION = re.compile(
    rf"(?:(?P<word>{'|'.join(_ORDINALS)}) |(?P<number>[0-9]{{1,3}})(?:st|nd|rd|th)? )?(?:in )?"
    r"(?P<way>[xyz]|vertical|torsion(?:al)?)"
)
_COMPONENT = re.compile(rf"[ ,;]*(?P<probe>[^=]+?)\.(?P<axis>[xyz]) ?= ?(?P<value>{_NUMBER})", re.IGNORECASE)


class Component(NamedTuple):
    """A mode's movement at a probe along an axis, to any scale."""

    probe: str
    axis: int
    value: float


@dataclass(frozen=True)
class Measurement:
    """A frequency in Hz, or with a `probe` a settlement in m. `place` begins a message about it."""

    place: str
    value: float
    uncertainty: float | None = None  # one standard deviation
    name: str | None = None
    stage: str | None = None
    probe: str | None = None
    since: str | None = None  # the stage at whose end the settlement counts as zero
    mode: int | None = None  # from 1; with a direction, among the modes in that direction
    direction: str | None = None
    shape: tuple[Component, ...] = ()

    @property
    def is_frequency(self) -> bool:
        """Whether it is a frequency."""
        return self.probe is None


@contextmanager
def faults_at(place: str) -> Iterator[None]:
    """Turn a ValueError, whose text continues a sentence that begins with `place`, into a refusal."""
    try:
        yield
    except InputError:
        raise
    except ValueError as fault:
        raise InputError(f"{place} {fault}") from None


def read_measurement(case: Case, text: str) -> Measurement:
    """Return the measurement that `text` describes."""
    place = f'--measured "{text}"'
    with faults_at(place):
        kind, value, uncertainty, rest = read_amount(text)
        words = _clauses(rest)
        rank, direction = read_direction(words[""]) if words[""] else (None, None)
        if direction and "mode" in words:
            raise ValueError(
                'has a mode\'s number and a direction. Write "mode 3" for the third of all modes, or '
                f'"third in {direction}" for the third in that direction.'
            )
        given = Measurement(
            place,
            value,
            uncertainty,
            stage=words.get("after"),
            probe=probe_named(case, words["at"]) if "at" in words else None,
            since=words.get("since"),
            mode=read_mode(words["mode"]) if "mode" in words else rank,
            direction=direction,
            shape=tuple(_components(case, words["shape"])) if "shape" in words else (),
        )
        return checked(given, kind)


def as_text(given: Measurement) -> str:
    """Return the words that `read_measurement` reads as this measurement, which leave out its name."""
    error = f" ± {given.uncertainty!r}" if given.uncertainty else ""
    words = [f"{given.value!r}{error} {'Hz' if given.is_frequency else 'm'}"]
    if given.direction:
        words.append(f"{given.mode or ''} in {given.direction}".strip())
    elif given.mode:
        words.append(f"mode {given.mode}")
    places = {"at": given.probe, "after": given.stage, "since": given.since}
    words += [f"{keyword} {_quoted(name)}" for keyword, name in places.items() if name]
    if given.shape:
        words.append("shape")
        words += [f"{_quoted(probe)}.{'xyz'[axis]}={value!r}" for probe, axis, value in given.shape]
    return " ".join(words)


def read_amount(text: str, unit: str = "") -> tuple[Kind, float, float | None, str]:
    """Return the kind, the value and the uncertainty with which `text` begins, and the rest of it."""
    match = _AMOUNT.fullmatch(" ".join(text.split()))
    if match is None:
        raise ValueError(f"is not a number with its unit. {_EXAMPLES}")
    unit = match["unit"] or (match["error_unit"] or "").strip("%") or unit
    kind = _kind_of(unit)
    value = _in_unit(match["value"], unit, kind)
    error = match["error"] and read_uncertainty(match["error"], match["error_unit"] or unit, kind, value)
    return kind, value, error or None, match["rest"] or ""


def read_uncertainty(number: str, unit: str, kind: Kind, value: float) -> float:
    """Return an uncertainty that has a unit of this kind, or is in per cent of the value."""
    if unit != "%" and _kind_of(unit) is not kind:
        raise ValueError(f"has an uncertainty in {unit}, for {kind.name}. Give it in the same unit, or in %.")
    error = abs(value) * magnitude(f"{number} %", RATIO) if unit == "%" else _in_unit(number, unit, kind)
    if not error > 1e-9 * max(abs(value), 1e-3):
        raise ValueError("has an uncertainty of zero or less. Give a standard deviation, or leave it out.")
    return error


def read_direction(text: str) -> tuple[int | None, str]:
    """Return the rank, if any, and the direction in "x", "in torsion" or "second in y"."""
    match = _DIRECTION.fullmatch(text.casefold().removeprefix("the "))
    if match is None:
        raise ValueError(
            f'has "{text}", which is not a direction. Write x, y, z or torsion, or as in "second in x".'
        )
    rank = str(_ORDINALS.index(match["word"]) + 1) if match["word"] else match["number"]
    return read_mode(rank) if rank else None, _WAYS.get(match["way"], match["way"])


def read_mode(text: str) -> int:
    """Return a mode's number."""
    match = re.fullmatch(r"(?:mode ?)?([0-9]{1,3})(?:[.,]0*)?", text, re.IGNORECASE)
    if match is None or not 1 <= int(match[1]) <= MOST_MODES:
        raise ValueError(
            f'has "{text}" for a mode\'s number. Give 1 to {MOST_MODES}, or in its place a direction, as in '
            '"second in x".'
        )
    return int(match[1])


def probe_named(case: Case, name: str) -> str:
    """Return the name of the case's probe, from which `name` may differ in capitals and blanks."""
    names = [probe.name for probe in case.probes]
    alike = [name] if name in names else [each for each in names if spelling(each) == spelling(name)]
    if len(alike) != 1:
        raise ValueError(
            f"names the probe {name!r}, which the case lacks. {did_you_mean(name, names)}"
            f'Its probes: {", ".join(names) or "none"}. To add one: --set "probes.NAME=[x, y, z]"'
        )
    return alike[0]


def checked(given: Measurement, kind: Kind) -> Measurement:
    """Refuse a measurement whose parts do not belong together, and make a period into a frequency."""
    if kind is SETTLEMENT:
        if given.probe is None:
            raise ValueError('is a settlement with no probe. Name one, as in "4.2 mm at top".')
        if given.mode or given.direction or given.shape:
            raise ValueError("is a settlement, which has no mode, direction or shape. Leave that out.")
        if abs(given.value) > 100:
            raise ValueError(f"is a settlement of {given.value:g} m. Check its unit.")
        return given
    if given.probe or given.since:
        raise ValueError(
            f'is {kind.name}, which has no probe and no "since". Leave that out, or give the mode\'s '
            'movement at probes, as in "shape top.x=1 mid.x=0.4".'
        )
    if not 1e-6 <= given.value <= 1e6:
        raise ValueError(f"is not {kind.name} of any structure. Give one above zero, as {kind.example}.")
    _check_shape(given.shape)
    if kind is FREQUENCY:
        return given
    error = given.uncertainty and given.uncertainty / given.value**2
    return replace(given, value=1 / given.value, uncertainty=error)


def _check_shape(shape: Sequence[Component]) -> None:
    if len({each[:2] for each in shape}) < len(shape):
        raise ValueError("has a component of its shape twice. Give each once.")
    if shape and (len(shape) < 2 or not any(each.value for each in shape)):
        raise ValueError("has a shape that fits every mode. Give two components or more, and not all zero.")


def _kind_of(unit: str) -> Kind:
    for kind in KINDS:
        with suppress(ValueError):
            _in_unit("1", unit, kind)
            return kind
    raise ValueError(
        f"has {f'the unit {unit!r}, which is not known here' if unit else 'no unit'}. {_EXAMPLES}"
    )


def _in_unit(number: str, unit: str, kind: Kind) -> float:
    return magnitude(f"{number} {'Hz' if unit.casefold() == 'hz' else unit}", kind)


def _clauses(text: str) -> dict[str, str]:
    """Return the words that follow each keyword, and under "" those before the first."""
    found = [match for match in _KEYWORD.finditer(text) if match[1]]
    keywords = ["", *(match[1].casefold() for match in found)]
    starts, stops = [0, *(match.end() for match in found)], [*(match.start() for match in found), len(text)]
    words = [_unquoted(text[start:stop]) for start, stop in zip(starts, stops, strict=True)]
    if len(set(keywords)) < len(keywords) or not all(words[1:]):
        raise ValueError(
            'has "at", "after", "since", "mode" or "shape" twice, or with nothing after it. Put a name that '
            "holds such a word in single quotes."
        )
    return dict(zip(keywords, words, strict=True))


def _quoted(name: str) -> str:
    return f"'{name}'" if any(match[1] for match in _KEYWORD.finditer(name)) else name


def _unquoted(text: str) -> str:
    return re.sub(r"""^(["'])([^"']*)\1$""", r"\2", text.strip(" ,;:"))


def _components(case: Case, text: str) -> Iterator[Component]:
    if _COMPONENT.sub("", text):
        raise ValueError('has a shape that cannot be read. Write it as "shape top.x=1 mid.x=0.4".')
    for match in _COMPONENT.finditer(text):
        probe = probe_named(case, _unquoted(match["probe"]))
        yield Component(probe, "xyz".index(match["axis"].lower()), magnitude(match["value"], RATIO))
