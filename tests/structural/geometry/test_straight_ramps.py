import math

import numpy as np
import pytest

from structural import InputError, Ramps, pyramid
from structural.geometry.channels import channel_cuts, in_monument
from structural.geometry.straight_ramps import straight_ramps

KHUFU, ADAPTIVE = pyramid(230.363, 146.5), Ramps("adaptive")


def depth(cut, point):
    return (cut.planes() @ [*point, 1]).min()


def test_16_then_8_are_open_and_4_go_on_as_the_helices():
    ramps = straight_ramps(KHUFU, ADAPTIVE, (9, 20))  # Rosell Roig, Table S9.3
    assert [sum(ramp.top > (row + 0.5) * 0.71 for ramp in ramps) for row in (9, 10, 20, 21)] == [16, 8, 8, 0]
    helices = channel_cuts(KHUFU, Ramps("quad"))
    for ramp in ramps:
        on_a_helix = all(any(abs(depth(cut, point)) < 1e-9 for cut in helices) for point in ramp.path)
        assert on_a_helix == ramp.goes_on
    assert sum(ramp.goes_on for ramp in ramps) == 4


@pytest.mark.parametrize("last_courses", [(9, 19), (9, 20), (2, 3), (25, 19)])
def test_each_lane_climbs_at_the_grade_on_stone_to_its_last_course(last_courses):
    for ramp in straight_ramps(KHUFU, ADAPTIVE, last_courses):
        foot, head = ramp.path
        assert (foot[2], head[2]) == pytest.approx((0, ramp.top - 0.71))
        assert head[2] / np.abs(head - foot)[:2].max() == pytest.approx(math.tan(math.radians(7)))
        assert in_monument(KHUFU, foot)
        assert in_monument(KHUFU, head)
        assert depth(ramp.cuts[0], head) == pytest.approx(0, abs=1e-9)


def test_other_layouts_have_none_and_too_high_a_phase_is_refused():
    assert straight_ramps(KHUFU, Ramps("quad"), (9, 19)) == []
    with pytest.raises(InputError, match="phase_courses"):
        straight_ramps(KHUFU, ADAPTIVE, (9, 40))
