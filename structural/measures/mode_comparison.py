"""How far two solvers' natural modes lie apart, whatever their signs and however equal modes are mixed."""

from dataclasses import dataclass

import numpy as np

from structural.arrays import Floats, Indices
from structural.mass import Mass
from structural.vibration import Modes, equal_sets

_DEPENDENT = 1e-8  # of the greatest, an eigenvalue of Φᵀ M Φ which shows that a shape repeats others


@dataclass(frozen=True)
class ModeDifference:
    """The difference between two solvers in the mode of one number, counted from 1."""

    mode: int
    frequencies: tuple[float, float]  # Hz
    frequency: float
    """|a − b| / max(a, b)."""
    shape: float
    """The sine of the greatest principal angle, in the mass inner product, from either solver's set of
    equal modes to the other's modes that are close to them."""


def compare_modes(first: Modes, second: Modes, mass: Mass, count: int, close: float) -> list[ModeDifference]:
    """Compare the `count` lowest modes. Shapes may mix if their frequencies are within the share `close`.

    So each solver should also give its modes up to that share above the last one.
    """
    shapes = [*first.shapes, *second.shapes]
    products = np.array([[np.vdot(force, each) for each in shapes] for force in map(mass.apply, shapes)])
    frequencies = np.concatenate([first.frequencies, second.frequencies])
    ours, theirs = np.split(np.arange(len(shapes)), [len(first.shapes)])
    sines = np.zeros(count)
    for own, other in ((ours, theirs), (theirs, ours)):
        for equal in (each for each in equal_sets(frequencies[own]) if each.start < count):
            low, high = frequencies[own[equal]][[0, -1]]
            near = (low <= frequencies[other] * (1 + close)) & (frequencies[other] <= high * (1 + close))
            near[equal] = True  # so that a wrong frequency does not show as a wrong shape too
            sines[equal] = np.maximum(sines[equal], _sine(products, own[equal], other[near]))
    rows = zip(first.frequencies.tolist(), second.frequencies.tolist(), sines.tolist(), strict=False)
    return [
        ModeDifference(number, (a, b), abs(a - b) / max(a, b), sine)
        for number, (a, b, sine) in enumerate(rows, 1)
    ]


def _sine(products: Floats, inner: Indices, outer: Indices) -> float:
    """Return the greatest share of any mixture of the `inner` shapes that the `outer` ones cannot make."""
    cosines = _basis(products, inner).T @ products[np.ix_(inner, outer)] @ _basis(products, outer)
    if min(cosines.shape) < len(inner):
        return 1.0
    return float(np.sqrt(max(0.0, 1 - np.linalg.svd(cosines, compute_uv=False).min() ** 2)))


def _basis(products: Floats, shapes: Indices) -> Floats:
    """Return the mixtures of some shapes that are orthonormal and span them."""
    sizes, mixtures = np.linalg.eigh(products[np.ix_(shapes, shapes)])
    kept = sizes > _DEPENDENT * sizes.max()
    return mixtures[:, kept] / np.sqrt(sizes[kept])
