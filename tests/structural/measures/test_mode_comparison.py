"""Differences between modes that are made up, so that every angle is known."""

import numpy as np
import pytest
from scipy.sparse import diags_array

from structural.mass import Mass
from structural.measures.mode_comparison import compare_modes
from structural.vibration import Modes

MASSES = np.array([1.0, 50.0, 900.0])
MASS = Mass(np.empty((0, 10), dtype=np.int32), np.empty(0), diags_array(MASSES).tocsr())
SHAPES = (np.linalg.qr(np.random.default_rng(0).normal(size=(9, 9)))[0].reshape(9, 3, 3)) / MASSES[
    :, None
] ** 0.5
FREQUENCIES = np.array([1.0, 1.0, 2.0, 3.0, 3.02, 4.0])


def differences(shapes, frequencies=FREQUENCIES, count=4):
    ours, theirs = (
        Modes(*each, None, None, 1.0) for each in ((FREQUENCIES, SHAPES[:6]), (frequencies, shapes))
    )
    found, back = (compare_modes(*pair, MASS, count, 0.01) for pair in ((ours, theirs), (theirs, ours)))
    assert [each.shape for each in back] == pytest.approx([each.shape for each in found], abs=1e-7)
    return [each.frequency for each in found], [each.shape for each in found]


def turned(first, second, angle):
    shapes, cos, sin = SHAPES.copy(), np.cos(angle), np.sin(angle)
    shapes[[first, second]] = np.tensordot([[cos, sin], [-sin, cos]], SHAPES[[first, second]], 1)
    return shapes[:6]


@pytest.mark.parametrize(
    "shapes",
    [-3 * SHAPES[:6], turned(0, 1, 0.7), turned(3, 4, 0.7)],
    ids=["sign", "equal", "cut by the count"],
)
def test_what_does_not_count(shapes):
    assert differences(shapes) == ([0] * 4, pytest.approx([0] * 4, abs=1e-7))


@pytest.mark.parametrize(
    ("first", "second", "marked"), [(2, 8, [0, 0, 1, 0]), (2, 3, [0, 0, 1, 1]), (1, 5, [1, 1, 0, 0])]
)
def test_a_shape_turned_towards_a_distant_one_differs_by_the_sine(first, second, marked):
    assert differences(turned(first, second, 0.2))[1] == pytest.approx(
        np.sin(0.2) * np.array(marked), abs=1e-7
    )


def test_one_shape_given_for_both_of_a_pair_differs_wholly():
    assert differences(SHAPES[[0, 0, 2, 3, 4, 5]])[1] == pytest.approx([1, 1, 0, 0], abs=1e-7)


def test_a_wrong_frequency_is_no_wrong_shape():
    frequency, shape = differences(SHAPES[:6], 1.25 * FREQUENCIES)
    assert (frequency, shape) == (pytest.approx([0.2] * 4), pytest.approx([0] * 4, abs=1e-7))
