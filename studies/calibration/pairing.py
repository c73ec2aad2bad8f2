"""Which of the model's modes each measured frequency is compared with."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from structural.arrays import Floats
from structural.vibration import EQUAL, equal_sets
from studies.calibration.measurements import Measurement

_CLOSE = 0.01  # of a frequency. A coarse mesh parts equal modes so far, and a survey sees them as one.
_SEEN = 0.01  # of a mode's greatest movement: less than this at the probes is no shape, but the mesh's noise
_TIE = 1e-3  # of the MAC, for each place in the order, so that of modes that look alike the lowest is taken
_ALIKE = 0.05  # of the MAC


@dataclass(frozen=True, eq=False)
class Candidates:
    """The lowest modes of a stage, as far as measurements can see them."""

    frequencies: Floats  # (modes,) in Hz
    directions: Sequence[str | None]
    at_probes: Mapping[str, Floats]  # (modes, 3) of shapes that have the same modal mass
    greatest: Floats  # (modes,) the greatest movement of each of those shapes

    @property
    def close_sets(self) -> list[slice]:
        """The modes in sets that count as equal here."""
        return equal_sets(self.frequencies ** (EQUAL / _CLOSE))


@dataclass(frozen=True)
class Pair:
    """The mode of one measurement. Modes are numbered from 1."""

    by: str  # order, number, direction or shape
    mode: int
    direction: str | None
    frequency: float
    equal_modes: tuple[int, ...]  # the set that it belongs to, if it has equals
    after_equals: bool  # whether it, or a lower mode, is the second of two equal ones
    mac: float | None = None
    rivals: tuple[int, ...] = ()  # other modes that look much the same at the probes


def modes_needed(measured: Sequence[Measurement]) -> int:
    """Return how many modes are likely to hold the pairs of these measurements."""
    count = max(len(measured), *(each.mode or 0 for each in measured))
    if any(each.shape and not each.mode for each in measured):
        return max(10, 2 * count)
    return 2 * count + 1 if any(each.direction for each in measured) else count


def pair_modes(measured: Sequence[Measurement], found: Candidates) -> list[Pair | None]:
    """Return the pair of each measurement, or None where it is not among the modes found.

    Numbers choose first and then shapes. The rest take the lowest modes that are left, in their direction.
    """
    chosen: dict[int, int] = {}
    for row, each in enumerate(measured):
        if each.mode and len(among := _in_direction(found, each.direction)) >= each.mode:
            chosen[row] = among[each.mode - 1]
    shaped = {row: each for row, each in enumerate(measured) if each.shape and not each.mode}
    chosen |= _by_shape(shaped, found, set(chosen.values()))
    plain = [(row, each) for row, each in enumerate(measured) if not each.shape and not each.mode]
    for row, each in sorted(plain, key=lambda item: (item[1].direction is None, item[1].value)):
        if left := [index for index in _in_direction(found, each.direction) if index not in chosen.values()]:
            chosen[row] = left[0]
    return [_pair(each, found, chosen[row]) if row in chosen else None for row, each in enumerate(measured)]


def _in_direction(found: Candidates, direction: str | None) -> list[int]:
    return [index for index, own in enumerate(found.directions) if direction in (None, own)]


def _by_shape(shaped: Mapping[int, Measurement], found: Candidates, taken: set[int]) -> dict[int, int]:
    """Give each shape a mode of its own, so that the sum of the MACs is greatest."""
    count, rows = len(found.frequencies), list(shaped)
    scores = np.full((len(rows), count), -1e6)
    for score, each in zip(scores, shaped.values(), strict=True):
        macs = _macs(each, found)
        for index in set(_in_direction(found, each.direction)) - taken:
            alone = _match(each, found, slice(index, index + 1))[0]  # which decides among equal modes
            score[index] = macs[index] + _TIE * (2 * alone - index)
    assigned = zip(*linear_sum_assignment(scores, maximize=True), strict=True)
    return {rows[row]: int(index) for row, index in assigned if scores[row, index] > -1}


def _macs(each: Measurement, found: Candidates) -> Floats:
    macs = np.zeros(len(found.frequencies))
    for equal in found.close_sets:
        macs[equal] = _match(each, found, equal)[0]
    return macs


def _match(each: Measurement, found: Candidates, modes: slice) -> tuple[float, float]:
    """Return the modal assurance criterion with the best mixture of some modes, and its frequency."""
    shape = np.array([part.value for part in each.shape], dtype=float)
    shape /= np.abs(shape).max()
    basis = np.array([found.at_probes[part.probe][modes, part.axis] for part in each.shape])
    left, sizes, right = np.linalg.svd(basis, full_matrices=False)
    seen = sizes > _SEEN * found.greatest[modes].max()
    along = shape @ left[:, seen]
    shares = ((along / sizes[seen]) @ right[seen]) ** 2
    frequency = np.average(found.frequencies[modes], weights=shares if shares.any() else None)
    return min(float(along @ along / (shape @ shape)), 1.0), float(frequency)


def _pair(each: Measurement, found: Candidates, index: int) -> Pair:
    sets = found.close_sets
    own = next(equal for equal in sets if index < equal.stop)
    equals = tuple(range(own.start + 1, own.stop + 1)) if own.stop - own.start > 1 else ()
    by = "shape" if each.shape and not each.mode else "direction" if each.direction else None
    mac, frequency = _match(each, found, own) if each.shape else (None, float(found.frequencies[index]))
    rivals: tuple[int, ...] = ()
    if by == "shape":
        macs = _macs(each, found)
        others = (k for k in _in_direction(found, each.direction) if not own.start <= k < own.stop)
        rivals = tuple(k + 1 for k in others if macs[k] > macs[index] - _ALIKE)
    return Pair(
        by or ("number" if each.mode else "order"),
        index + 1,
        found.directions[index],
        frequency,
        equals,
        sets.index(own) < index,
        mac,
        rivals,
    )
