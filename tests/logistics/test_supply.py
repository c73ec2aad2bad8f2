"""Every duration waits for the quarry."""

import numpy as np
import pytest

import logistics
from logistics.calendar import calendar
from logistics.sequence import stage_sequence
from structural import InputError

BLOCKS, FIRST_COURSE, DAYS = 2_261_811, 32_761, 312
IN_188_MONTHS = BLOCKS / (188 * 26)  # the 463 blocks a day of the paper's short scenario
STEADY = {"headway_spread": 0.0, "repair": (0.0, 0.0)}


def finishes(blocks, hauling, output, stock):
    """The rule, written out a course at a time."""
    finish, ends = 0.0, []
    for needed, years in zip(np.cumsum(blocks), hauling, strict=True):
        finish = max(finish + years, (needed - stock) / output / DAYS)
        ends.append(finish)
    return ends


@pytest.mark.parametrize(("stock", "years"), [(0, 16.00), (383_500, 13.35)])
def test_the_short_scenarios_quarry(khufu_project, stock, years):
    project = khufu_project(quarry_output=IN_188_MONTHS, stock=stock, **STEADY)
    durations = [
        logistics.site_years(project),
        logistics.monte_carlo(project, trials=3).median,
        logistics.phase_table(project).cumulative_years.iloc[-1],
        logistics.sensitivity_table(project).base_years[0],
        logistics.offsite_table(project, logistics.OffSite()).working_years.iloc[-1],
    ]
    assert durations == pytest.approx([years] * 5, abs=0.005)


def test_the_first_phase_goes_at_the_quarrys_pace_on_lanes_that_keep_their_headway(khufu_project):
    first = logistics.phase_table(khufu_project(quarry_output=463)).iloc[0]
    assert (first.blocks_per_day, first.headway_s) == pytest.approx((463, 240))
    assert first.quarry_wait_years == pytest.approx(312_997 / DAYS * (1 / 463 - 1 / 1800))


def test_stages_are_dated_and_cut_by_the_quarry(khufu_project):
    project = khufu_project("quad", quarry_output=100, stock=1561)
    assert calendar(project)[1][1] == pytest.approx((FIRST_COURSE - 1561) / 100 / DAYS)  # one year
    stages = stage_sequence(project, every=20, backfill=0)
    assert [stage.year for stage in stages[:-1]] == pytest.approx([20, 40, 60], abs=0.5)
    assert stages[-1].year == pytest.approx((BLOCKS - 1561) / 100 / DAYS, abs=0.005)


def test_each_trial_waits_at_its_own_pace(khufu_project):
    project = khufu_project(quarry_output=463, stock=50_000)
    courses, trials = logistics.course_table(project), logistics.monte_carlo(project, trials=6000).table
    chosen = trials.iloc[::500]
    assert (chosen.quarry_wait_years > 1).any()
    for trial in chosen.itertuples():
        minutes = trial.headway_min * (1 + trial.repair_min / 360)
        hauling = courses.blocks * minutes / courses.up_lanes / 187_200
        assert trial.duration_years == pytest.approx(finishes(courses.blocks, hauling, 463, 50_000)[-1])


def test_no_ramp_theory_is_faster_than_the_quarry(khufu_project):
    table = logistics.compare_theories(khufu_project(quarry_output=50))
    assert table.duration_years.tolist() == pytest.approx((table.blocks / 50 / DAYS).tolist())


@pytest.mark.parametrize("wrong", [{"quarry_output": 0}, {"stock": -1}])
def test_an_impossible_supply_is_refused(khufu_project, wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        khufu_project(**wrong)
