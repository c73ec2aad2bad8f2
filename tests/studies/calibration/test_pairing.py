"""Pairs among modes that are written out, so that each MAC follows from its definition."""

import numpy as np
import pytest

from studies.calibration.measurements import Component, Measurement
from studies.calibration.pairing import Candidates, pair_modes

X, Y, Z = np.eye(3)
SQUARE_TOWER = Candidates(
    np.array([1.0, 1.0, 5.0, 5.98, 6.02]),
    ["x", "y", "z", "x", "y"],
    {"top": np.array([X, Y, Z, X, Y]), "mid": np.array([0.3 * X, 0.3 * Y, 0.7 * Z + 1e-4 * X, -X, -Y])},
    np.ones(5),
)


def shaped(value, **components):
    shape = tuple(Component(name[:-2], "xyz".index(name[-1]), size) for name, size in components.items())
    return Measurement("", value, shape=shape)


def modes_of(*measured):
    return [pair and pair.mode for pair in pair_modes(measured, SQUARE_TOWER)]


def test_the_rest_take_the_lowest_modes_that_numbers_and_directions_leave():
    given = [{}, {}, {"direction": "x"}, {"mode": 2, "direction": "y"}, {"direction": "torsion"}]
    measured = [Measurement("", value, **own) for value, own in zip([5, 1.1, 1, 6, 9], given, strict=True)]
    assert modes_of(*measured) == [3, 2, 1, 5, None]


def test_a_shape_along_the_diagonal_matches_the_plane_of_two_equal_modes():
    (pair,) = pair_modes([shaped(6, top_x=2, top_y=2, mid_x=-2, mid_y=-2)], SQUARE_TOWER)
    assert (pair.equal_modes, pair.mac, pair.frequency) == ((4, 5), pytest.approx(1), pytest.approx(6))


def test_two_shapes_never_share_a_mode():
    pairs = pair_modes([shaped(5, top_z=1, mid_z=0.6), shaped(5, top_z=1, mid_z=0.7)], SQUARE_TOWER)
    assert (pairs[1].mode, pairs[0].mac) == (3, 0)


def test_the_mac_is_the_squared_cosine_between_the_shapes():
    (pair,) = pair_modes([shaped(1, top_x=1, mid_x=1)], SQUARE_TOWER)
    assert (pair.mode, pair.mac) == (1, pytest.approx(1.3**2 / (2 * 1.09)))


def test_a_mode_that_hardly_moves_the_probes_is_no_match():
    assert modes_of(shaped(5, top_x=0, mid_x=1)) == [4]


def test_modes_that_look_alike_at_the_probes_are_named_and_the_lowest_is_taken():
    (pair,) = pair_modes([shaped(6, top_x=1, top_y=0)], SQUARE_TOWER)
    assert (pair.mode, pair.rivals) == (1, (4, 5))
