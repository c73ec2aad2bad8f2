"""The queue against queueing theory, a case worked by hand, and the paper's equations."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from logistics import Project, course_headways, least_headways, queue_table, queued_years, simulate_lane
from logistics.headways import exit_times
from logistics.queueing import pass_teams
from logistics.stations import corner_delays, mean_corner_delay, stations
from structural import InputError, Ramps, pyramid

KHUFU = Project(
    pyramid(230.363, 146.5, math.radians(51.84)), Ramps("adaptive"), phase_courses=(9, 20, 183, 198)
)
INLINE = replace(KHUFU, corner="inline")


def test_a_slow_team_blocks_the_one_behind_which_cannot_overtake():
    passage = pass_teams(np.array([0.0, 1, 2]), np.array([[2.0, 10], [2, 1], [2, 1]]))
    assert passage.entered.tolist() == [[0, 2], [2, 12], [12, 14]]
    assert passage.finished.tolist() == [[2, 12], [4, 13], [14, 15]]
    assert passage.left.tolist() == [[2, 12], [12, 13], [14, 15]]


def test_a_breakdown_halts_the_teams_and_the_dispatcher():
    passage = pass_teams(np.array([0.0, 5]), np.full((2, 1), 4.0), stops=[(1, 10), (6, 100)])
    assert passage.stopped.tolist() == [[1, 11], [17, 117]]
    assert passage.released.tolist() == [0, 15]
    assert passage.left.ravel().tolist() == [14, 119]


@pytest.mark.parametrize("corner", ["bay", "inline"])
@pytest.mark.parametrize("headway", [0, 250, 420])
def test_the_recursion_equals_the_event_simulation_on_the_same_draws(corner, headway):
    project = replace(KHUFU, corner=corner)
    lane, releases = stations(project, 4), np.arange(200.0) * headway
    delays = corner_delays(project, 4, 200, np.random.default_rng(1))
    simulated = pass_teams(releases, lane.service(delays)).left[:, -1]
    assert exit_times(releases, lane.fixed, lane.corners, delays) == pytest.approx(simulated, rel=1e-12)


def test_waiting_at_one_corner_follows_pollaczek_khinchine():
    """M/G/1: the mean wait is λ E[X²] / (2 (1 − ρ)), and a team waits with probability ρ."""
    random, teams, rate = np.random.default_rng(2), 40_000, 1 / 360
    releases = random.exponential(1 / rate, teams).cumsum()
    passage = pass_teams(releases, corner_delays(KHUFU, 1, teams, random).T)
    waits, load = passage.entered[:, 0] - passage.released, rate * 168 * math.exp(0.35**2 / 2)
    assert waits.mean() == pytest.approx(rate * 168**2 * math.exp(2 * 0.35**2) / (2 * (1 - load)), rel=0.05)
    assert (waits > 0).mean() == pytest.approx(load, abs=0.015)


def test_corner_delays_are_lognormal():
    assert mean_corner_delay(KHUFU) / 60 == pytest.approx(2.977, abs=5e-4)
    assert (corner_delays(KHUFU, 1, 10**5, np.random.default_rng(3)) > 240).mean() == pytest.approx(
        0.154, abs=0.004
    )


@pytest.mark.parametrize(("median", "sigma"), [(168, 0.35), (240, 0.2), (100, 0.6)])
def test_one_corner_has_a_closed_form(median, sigma):
    """A bay passes a team every E[max(t_c, X)], and a corner in line every t_c + E[X]."""
    project = replace(KHUFU, corner_median=median, corner_sigma=sigma)
    mean, z = median * math.exp(sigma**2 / 2), math.log(240 / median) / sigma
    assert least_headways(project)[1] == pytest.approx(
        240 * norm.cdf(z) + mean * norm.cdf(sigma - z), rel=0.005
    )
    assert least_headways(replace(project, corner="inline"))[1] == pytest.approx(240 + mean, rel=0.005)


@pytest.mark.parametrize(
    ("project", "least", "years"),
    [
        (KHUFU, [4, 4.13, 4.23, 4.32, 4.47], [13.84, 20.02]),
        (INLINE, [4, 6.98, 7.09, 7.21, 8.10], [20.25, 22.47]),
    ],
)
def test_least_headways_and_the_years_that_follow(project, least, years):
    assert least_headways(project)[[0, 1, 2, 4, 10]] / 60 == pytest.approx(least, abs=0.03)
    assert [queued_years(replace(project, headway=h)) for h in (240, 360)] == pytest.approx(years, rel=0.004)


def test_a_course_takes_the_headway_of_the_turns_below_it():
    least, headways = least_headways(KHUFU), course_headways(KHUFU)
    assert headways[[0, 36, 37, 66, 67, 205]] == pytest.approx(least[[0, 0, 1, 1, 2, 10]])
    assert set(course_headways(replace(KHUFU, headway=360))) == {360}


def test_a_headway_shorter_than_a_cell_gains_nothing():
    assert queued_years(replace(KHUFU, headway=120)) == pytest.approx(queued_years(KHUFU))
    lane = simulate_lane(replace(KHUFU, headway=120), 0, teams=200, breakdowns=False)
    assert (lane.throughput_per_hour, lane.utilisation) == pytest.approx((15, 2))
    assert lane.saturated
    assert lane.overloaded
    assert lane.waiting_probability == 1
    assert lane.mean_queue == pytest.approx((20 + 199) / 2 / 2, abs=0.5)  # of two teams released, one stays


@pytest.mark.parametrize(("project", "load", "gap"), [(KHUFU, 0.74, 4.13), (INLINE, 1.74, 6.98)])
def test_the_corner_is_not_capped_at_full_utilisation(project, load, gap):
    lane = simulate_lane(project, 1, breakdowns=False)
    assert lane.stations.query("kind != 'cell'")["utilisation"].item() == pytest.approx(load, abs=0.005)
    assert 60 / lane.throughput_per_hour == pytest.approx(gap, rel=0.015)
    assert lane.saturated
    assert lane.overloaded
    assert lane.blocking_probability > 0.1


def test_a_lane_with_time_to_spare_flows_freely():
    project = replace(KHUFU, headway=360, corner_sigma=0)
    row = queue_table(project, [1], teams=100, breakdowns=False).iloc[0]
    assert row["throughput_per_hour"] == pytest.approx(10)
    assert row["mean_climb_min"] == pytest.approx(
        (25.80 / math.sin(math.radians(7)) + 36) / 9 + 2.8, abs=0.01
    )
    assert not row[
        ["mean_queue", "waiting_probability", "blocking_probability", "saturated", "overloaded"]
    ].any()


def test_the_queue_at_the_foot_obeys_littles_law():
    lane = simulate_lane(replace(INLINE, headway=430, monument=pyramid(9, 6)), 1, breakdowns=False)
    assert lane.mean_wait_min > 0.1
    assert lane.mean_queue == pytest.approx(lane.mean_wait_min / lane.headway_min, rel=0.02)


def test_the_seed_fixes_the_numbers():
    first, again, other = (queue_table(KHUFU, [2], teams=100, seed=seed) for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize("bad", [{"turns": -1}, {"turns": 1.5}, {"teams": 3}, {"seed": -1}])
def test_impossible_counts_are_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        simulate_lane(KHUFU, **bad)
