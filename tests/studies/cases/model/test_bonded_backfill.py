"""Rigid and elastic blocks tell of bonded backfill in the same cases."""

import pytest

from studies import load_case
from studies.cases.model.assembly import case_assembly
from studies.cases.model.blocks import BONDED_BACKFILL
from studies.cases.model.prepare import prepare

SMALL = {
    "monument.base": 30,
    "monument.height": 19,
    "ramps.layout": "single",
    "ramps.grade": 18,
    "stages.heights": [9.5],
    "stages.backfill": 1,
    "mesh.size": 12,
    "mesh.edge_size": 8,
    "joints.between": "lifts",
}


@pytest.mark.parametrize(
    ("values", "told"),
    [
        ({"joints.beds": [9.5]}, True),  # the lifts' joint is a bed too
        ({"stages.heights": None, "stages.lifts": 1}, False),
        pytest.param({}, True, marks=pytest.mark.long),
        pytest.param({"stages.backfill": 0}, False, marks=pytest.mark.long),
        pytest.param({"joints.between": ["backfill"]}, False, marks=pytest.mark.long),
    ],
)
def test_the_notice_needs_backfill_and_a_joint_between_lifts(values, told):
    case = load_case("khufu", SMALL | values)
    assert (BONDED_BACKFILL in case_assembly(case).notices) is told
    assert (BONDED_BACKFILL in prepare(case).notices) is told
