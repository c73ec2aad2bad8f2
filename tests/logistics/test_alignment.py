"""Turns against courses and anomalies. Expected values were computed apart from seked, from the equations."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from logistics.alignment import (
    ThicknessLaw,
    jump_levels,
    matched,
    p_value,
    scores,
    series_scores,
    shift_null,
    truncnorm_null,
    turn_grid,
)
from logistics.anomalies import Anomaly, chance_misfits, mid_face_height, misfits, offsets
from logistics.project import Project
from logistics.wear import corner_table
from structural.errors import InputError
from structural.geometry.monument import pyramid
from structural.geometry.ramps import Ramps

KHUFU = pyramid(230.363, face_angle=math.radians(51.84), height=146.5)
GRADES = np.arange(60, 81) / 10
TURNS = turn_grid(Project(KHUFU), np.radians(GRADES))
AT_7_4, AT_7_5, AT_7_6 = 14, 15, 16
JUMPS = np.array([19.015, 28.555, 53.475, 68.840, 74.850, 88.965])
OTHER_BANDS = [16.865, 36.805, 39.565, 58.635, 82.73, 96.525, 101.335, 104.92, 108.655, 125.35]
BANDS = np.append(JUMPS, OTHER_BANDS)
LAW = ThicknessLaw(203, 0.722, 0.235, 0.495, 1.5)
ANOMALIES = [Anomaly("N3", 52.5, 2), Anomaly("C2", 83, 4), Anomaly("C1", 105, 6)]
SURVEY = Path(__file__).parents[3] / "shared" / "paper" / "course_thickness.csv"


@pytest.mark.skipif(not SURVEY.exists(), reason="needs Goyon's survey")
def test_the_survey_has_six_jumps():
    thickness = np.loadtxt(SURVEY, delimiter=",", skiprows=1)[:, 1]
    assert jump_levels(thickness) == pytest.approx(JUMPS)


def test_a_jump_is_a_rise_of_more_than_the_threshold():
    assert jump_levels(np.array([0.55, 0.80, 0.5, 0.76, 0.2])) == pytest.approx([1.85])


def test_the_window_holds_its_lower_end_only_and_a_turn_counts_once():
    turns = np.array([10.0, 20.0, 30.0, 40.0, math.nan])
    events = np.array([10.0, 21.5, 29.99, 40.2, 40.4])
    assert matched(turns, events).tolist() == [True, False, False, True, False]
    assert scores(turns, np.array([])) == 0


def test_scores_by_grade():
    assert scores(TURNS, BANDS).tolist() == [4, 2, 0, 1, 3, 1, 1, 1, 2, 3, 1, 0, 0, 1, 3, 5, 4, 3, 1, 2, 2]
    by_jump = scores(TURNS, JUMPS)
    assert by_jump.max() == 2
    assert GRADES[by_jump == 2].tolist() == [7.5, 7.6]


def test_snapped_turns_stand_on_courses():
    turns = turn_grid(Project(KHUFU, turns="snapped"), [math.radians(7)])[0]
    assert turns / 0.71 == pytest.approx([36, 66, 91, 111, 128, 142, 153, 162, 170, 176])


def test_a_monument_has_no_turns_above_its_top():
    stump = pyramid(230.363, 50, math.radians(51.84))
    assert turn_grid(Project(stump), [math.radians(7)], 3)[0] == pytest.approx(
        [25.80, 47.05, math.nan], abs=0.005, nan_ok=True
    )


def test_stacked_series_score_as_they_do_alone():
    events = np.random.default_rng(0).uniform(0, 150, (50, 12))
    stacked = series_scores(TURNS, events.ravel(), np.arange(50).repeat(12), 50, 1.5)
    gaps = events[:, None, None, :] - TURNS[..., None]
    assert np.array_equal(stacked, ((gaps >= 0) & (gaps < 1.5)).any(axis=-1).sum(axis=-1))


def test_thicknesses_follow_scipys_truncated_normal():
    law = stats.truncnorm((0.495 - 0.722) / 0.235, (1.5 - 0.722) / 0.235, 0.722, 0.235)
    assert stats.kstest(LAW.draw(50, np.random.default_rng(0)).ravel(), law.cdf).pvalue > 0.01


def test_the_papers_null():
    null = truncnorm_null(TURNS, LAW, trials=10_000, seed=42)
    assert null.events == pytest.approx(34, abs=0.5)
    assert null.p_one_grade(5, AT_7_4) == pytest.approx(0.17, abs=0.015)
    assert null.p_best_grade(5) == pytest.approx(0.92, abs=0.015)


@pytest.mark.parametrize(
    ("events", "score", "one", "best"), [(BANDS, 5, 0.005, 0.25), (JUMPS, 2, 0.15, 0.89)]
)
def test_the_shift_null(events, score, one, best):
    null = shift_null(TURNS, events, 137.625, trials=20_000, seed=42)
    assert null.p_one_grade(score, AT_7_5) == pytest.approx(one, abs=4 * math.sqrt(one / 20_000))
    assert null.p_best_grade(score) == pytest.approx(best, abs=0.015)


def test_one_shifted_event_hits_one_turn_with_the_chance_window_over_span():
    null = shift_null(np.array([[40.0]]), np.array([7.0]), 100, trials=20_500, seed=1, window=10)
    assert len(null.scores) == 20_500
    assert null.p_one_grade(1, 0) == pytest.approx(0.1, abs=0.007)


def test_p_is_never_zero_and_the_seed_fixes_it():
    first, again, other = (truncnorm_null(TURNS, LAW, trials=99, seed=seed) for seed in (1, 1, 2))
    assert first.p_best_grade(11) == 0.01
    assert np.array_equal(first.scores, again.scores)
    assert not np.array_equal(first.scores, other.scores)


@pytest.mark.parametrize(("trials", "seed"), [(0, 1), (10**9, 1), (2.5, 1), (10, -1)])
def test_impossible_trials_and_seeds_are_refused(trials, seed):
    with pytest.raises(InputError, match=r"whole number|at most 1,000,000"):
        shift_null(TURNS, BANDS, 137.625, trials=trials, seed=seed)


def test_anomalies():
    assert offsets(TURNS, ANOMALIES)[AT_7_5] == pytest.approx([2.68, 0.30, 0.59], abs=0.005)
    means = misfits(TURNS, ANOMALIES)
    assert means[[AT_7_5, AT_7_6]] == pytest.approx([1.19, 0.89], abs=0.005)
    assert means.argmin() == AT_7_6
    assert mid_face_height(KHUFU, math.radians(7.5)) == pytest.approx(15.16, abs=0.005)


def test_random_heights_often_fit_as_well():
    chance = chance_misfits(TURNS, 3, (20, 130), trials=20_000, seed=42).min(axis=1)
    assert p_value(chance <= misfits(TURNS, ANOMALIES).min()) == pytest.approx(0.19, abs=0.015)


def test_corner_wear():
    single, double, none = (
        corner_table(Project(KHUFU, Ramps(name)), 3) for name in ("single", "double", "none")
    )
    assert single.loaded_passes.tolist() == [1_250_588, 696_690, 395_198]
    assert single.corner.tolist() == ["south-east", "north-east", "north-west"]
    # The 100 blocks of the last seven courses go up one lane of the two.
    assert double.loaded_passes.tolist() == ((single.loaded_passes - 100) / 2 + 100).tolist()
    assert none.empty
