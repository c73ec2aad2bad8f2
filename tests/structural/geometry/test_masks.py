"""The block mask in stepped faces, against the dimensions in Rosell Roig's S2 and S6."""

import math
from dataclasses import replace

import numpy as np
import pytest

from structural import Ramps, pyramid
from structural.geometry.channels import channel_cuts, in_channel, in_monument
from structural.geometry.masks import platform_floor
from structural.geometry.ramps import legs

KHUFU = replace(pyramid(230.363, 146.5), faces="stepped")
COURSE, BLOCK = 0.71, 1.27
SET_BACK = COURSE * 230.363 / 2 / 146.5


def stone(ramps, point):
    return in_monument(KHUFU, point) and not in_channel(KHUFU, ramps, point)


def half(course):
    return 230.363 / 2 - course * SET_BACK


def test_a_course_is_as_wide_as_the_smooth_faces_at_its_bed():
    assert KHUFU.top == pytest.approx(206 * COURSE)
    assert KHUFU.volume == pytest.approx(sum(COURSE * (2 * half(n)) ** 2 for n in range(206)), rel=1e-12)
    assert in_monument(KHUFU, (half(50) - 1e-3, 0, 50.99 * COURSE))
    assert not in_monument(KHUFU, (half(50) - 1e-3, 0, 51.01 * COURSE))


def test_the_first_platform_is_four_blocks_and_a_step_square_and_its_wall_nine_courses_high():
    ramps = Ramps("single")
    floor = platform_floor(KHUFU, legs(KHUFU, ramps)[0])
    assert np.ptp(floor, axis=0) == pytest.approx((5.64, 5.64, 0), abs=0.005)
    assert np.ptp(floor[:, 0]) * np.ptp(floor[:, 1]) == pytest.approx(31.8, abs=0.05)
    assert floor[0, 2] == pytest.approx(36 * COURSE)
    x, y, z = floor[2]  # the inner corner
    assert stone(ramps, (x + 0.1, y - 0.1, z - 0.1))
    assert not any(stone(ramps, (x + 0.1, y - 0.1, z + (n + 0.5) * COURSE)) for n in range(12))
    walls = [n for n in range(12) if stone(ramps, (x - 0.1, y + 0.1, z + (n + 0.5) * COURSE))]
    assert walls == list(range(10))  # of the tenth course, the recess takes only 6 cm
    assert half(36 + 9) - x == pytest.approx(4 * BLOCK - 9 * SET_BACK)


@pytest.mark.parametrize(("lane", "across", "positions"), [("plain", 3, 12), ("parapet", 4, 19)])
def test_a_slice_of_the_lane_leaves_out_about_the_masks_blocks(lane, across, positions):
    ramps, x, step = Ramps("single", lane=lane), 0.5, 0.127
    cuts = [cut.bounds() for cut in channel_cuts(KHUFU, ramps)]
    missing = {}
    for course in range(17, 32):
        y = np.arange(step / 2, 6 * BLOCK, step) - half(course)
        points = np.column_stack([0 * y + x, y, 0 * y + (course + 0.5) * COURSE])
        missing[course] = np.any(
            [((low < points) & (points < high)).all(axis=1) for low, high in cuts], axis=0
        ).sum()
    floor = min(course for course, count in missing.items() if count)
    assert floor * COURSE == pytest.approx((230.363 / 2 + x) * math.tan(math.radians(7)), abs=COURSE)
    assert missing[floor] * step == pytest.approx(3 * BLOCK, abs=step)
    assert stone(ramps, (x, -half(floor) + BLOCK / 2, (floor + 0.5) * COURSE)) == (across == 4)
    assert sum(missing.values()) * step / BLOCK == pytest.approx(positions, rel=0.04)
