"""Pushes on one block, 1 m by 2 m in plan and 4 m high, whose limits follow from statics."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

from structural import InputError
from studies.analyses.push import FILES, push_blocks, record, write_curve
from tests.prisms import RHO, G, load, prism_case

X, MASS = (1.0, 0.0, 0.0), 8 * RHO


def block(folder, **values):
    return prism_case(folder, (1, 2, 4), (1, 1, 1), joints__beds=1, joints__friction=0.8, **values)


def test_a_carried_mass_is_pushed_too_and_the_curve_rises_to_the_limit(tmp_path):
    pushed = push_blocks(block(tmp_path, loads=[load("mass", MASS, "top")]), direction=X)
    assert pushed.factor == pytest.approx(0.5 / 3, rel=1e-3)
    left_out = write_curve(pushed, tmp_path, "block")
    assert sum((tmp_path / name).exists() for name in FILES) == len(FILES) - len(left_out)
    curve = pd.read_csv(tmp_path / "push.csv")
    assert curve.iloc[0].tolist() == [0, 0]
    assert curve.displacement_mm.is_monotonic_increasing
    assert curve.factor.max() == pytest.approx(pushed.factor)


def test_a_named_load_is_raised_from_nothing_even_if_it_is_too_great(tmp_path):
    case = block(tmp_path, loads=[load("force", [MASS * G, 0, 0], "top")])
    pushed = push_blocks(case, load="load")
    assert (pushed.stands, pushed.factor) == (True, pytest.approx(0.5 / 4, rel=1e-3))
    assert not push_blocks(case, direction=X).stands


def test_a_load_that_only_presses_has_no_factor(tmp_path):
    found = record(push_blocks(block(tmp_path, loads=[load("pressure", 1e4, "top")]), load="load"))
    assert (found["factor"], found["unbounded"]) == (None, True)
    assert found["factor_reached"] > 100


def test_a_combination_is_solved(tmp_path):
    combinations = [{"name": "safe", "factors": {"load": 1.2}}, {"name": "light", "factors": {"weight": 0.7}}]
    case = block(tmp_path, loads=[load("acceleration", ["0.2 g", 0, 0])], combinations=combinations)
    pushed = push_blocks(case)
    assert (pushed.combinations, pushed.stands) == ((("safe", True), ("light", False)), False)


@pytest.mark.long
def test_the_worst_direction_is_across_the_narrow_side_of_a_turned_block(tmp_path):
    turn = Rotation.from_euler("z", 30, degrees=True).as_matrix()
    pushed = push_blocks(block(tmp_path, turn=turn), worst=True)
    assert pushed.factor == pytest.approx(0.25, rel=1e-3)
    assert abs(np.dot(pushed.worst.direction, turn[:, 0])) == pytest.approx(1, abs=1e-3)


def test_what_cannot_be_pushed_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"need \[joints\]"):
        push_blocks(prism_case(tmp_path), direction=X)
    with pytest.raises(InputError, match="'load' is not a force"):
        push_blocks(block(tmp_path, loads=[load("temperature", 10)]), load="load")
