"""What is said of a rigid motion that springs, sloping rollers or a removal leave."""

from dataclasses import replace

import numpy as np
import pytest

from structural import InputError
from structural.model import Hold
from structural.restraint import check_stability
from structural.stages import Stage
from structural.supports import Support
from tests.fields import staged_by_region
from tests.solvers.features import TILT, faces_at, nodes_at, springs_on, unheld

BLOCK = unheld(divisions=(2, 2, 3), layers=3)
BASE, SIDE = nodes_at(BLOCK, 2, 0), nodes_at(BLOCK, 1, -0.5)


def on(*holds, springs=None):
    return replace(staged_by_region(BLOCK.mesh), fixed=BLOCK.fixed, supports=(Support("it", holds, springs),))


def test_springs_hold_a_model_only_with_shear():
    check_stability(on(springs=springs_on(faces_at(BLOCK, 2, 0), 1e8, 1e4)))
    with pytest.raises(InputError, match=r"slide along x, y and turn about z\..*springs.*shear is above 0"):
        check_stability(on(springs=springs_on(faces_at(BLOCK, 2, 0), 1e8, 0)))


def test_rounding_in_a_file_gives_smooth_springs_no_grip():
    staged = on(springs=springs_on(faces_at(BLOCK, 2, 0), 1e8, 0))
    rounded = replace(staged.mesh, nodes=(staged.mesh.nodes @ TILT.T).round(6))
    with pytest.raises(InputError, match=r"slide along \(.*\), \(.*\) and turn about \("):
        check_stability(replace(staged, mesh=rounded))


def test_springs_under_later_stone_do_not_hold_the_first():
    with pytest.raises(InputError, match=r"'lift 1'.*floats"):
        check_stability(on(springs=springs_on(faces_at(BLOCK, 2, 2), 1e8, 1e8)))


def test_the_slide_between_two_sloping_rollers_is_named_by_its_direction():
    rollers = Hold((0.6, 0, 0.8), BASE), Hold((0.48, 0.6, 0.64), SIDE)
    with pytest.raises(InputError, match=r"it can slide along \(0.8, 0, -0.6\)\. Add"):
        check_stability(on(*rollers))
    check_stability(on(*rollers, Hold((0.8, 0, -0.6), BASE[:1])))


@pytest.mark.parametrize(
    ("removed", "message"),
    [
        (("lift 2",), r"'cut', the part in 'lift 3'.*floats.*remove that part too"),
        (("lift 1", "lift 2", "lift 3"), "'cut', nothing stands"),
    ],
)
def test_a_removal_may_leave_nothing_in_the_air(removed, message):
    staged = staged_by_region(BLOCK.mesh)
    with pytest.raises(InputError, match=message):
        check_stability(replace(staged, stages=(*staged.stages, Stage("cut", (), 2.0, removed=removed))))


def test_a_line_support_leaves_a_turn_about_itself():
    fixed = np.zeros_like(BLOCK.fixed)
    fixed[np.intersect1d(BASE, SIDE)] = True
    with pytest.raises(InputError, match=r"it can turn about x\. Add"):
        check_stability(replace(on(), fixed=fixed))
