"""The error bars of studies, against known answers. Run with -s to see the tables."""

import math
import sys
from statistics import median

import pytest

from structural import estimate_convergence
from structural.errors import InputError
from structural.measures.adaptive_bars import adaptive_estimate
from structural.measures.error_bars import uniform_estimate
from studies import converge
from tests.verification.known_answers import KNOWN_ANSWERS, STUDIES, run_study

HALVED = (4, 2, 1)


def judged(values, sizes=HALVED, tolerance=0.01, formal_order=2):
    return uniform_estimate(sizes, values, tolerance=tolerance, formal_order=formal_order)


def factors(starts, folders):
    """Return each result's bar over its true error, or None if it has no bar, and print them with Celik's."""
    lines, found = [f"\n{'Study':34}{'Result':20}{'Error, %':>9}{'Celik':>9}{'seked':>9}"], []
    for study, start in starts:
        sizes, rows, order = run_study(study, folders.mktemp("bars"), start)
        for answer in (answer for answer in KNOWN_ANSWERS if answer.study is study):
            values = [row[answer.result] for row in rows]
            wrong = abs(values[-1] - answer.value)
            bars = [
                method(sizes, values, tolerance=0.01, formal_order=order).error
                for method in (estimate_convergence, uniform_estimate)
            ]
            found.append([None if bar is None else bar / wrong for bar in bars])
            cells = "".join(f"{'no bar':>9}" if each is None else f"{each:9.2f}" for each in found[-1])
            lines.append(
                f"{study.name:28}{start:<6g}{answer.result:20}{100 * wrong / abs(answer.value):9.4f}{cells}"
            )
    for name, column in zip(("Celik", "seked"), zip(*found, strict=True), strict=True):
        given = [factor for factor in column if factor is not None]
        lines.append(
            f"{name}: {sum(factor >= 1 for factor in given)} of {len(column)} covered, "
            f"{len(column) - len(given)} without a bar, median factor {median(given):.2f}"
        )
    sys.stdout.write("\n".join(lines) + "\n")
    return [own for _, own in found]


@pytest.mark.long
def test_the_bars_cover_nineteen_in_twenty_and_are_not_too_wide(tmp_path_factory):
    """A result without a bar counts as a miss."""
    found = factors([(study, 1) for study in STUDIES], tmp_path_factory)
    given = [factor for factor in found if factor is not None]
    assert sum(factor >= 1 for factor in given) >= 0.95 * len(found)
    assert median(given) < 5


@pytest.mark.long
def test_series_that_played_no_part_in_choosing_the_rule(tmp_path_factory):
    """Unit cubes and two continuous lifts have no coarser start. Here more results are left without a bar."""
    starts = {
        "remeshed": (1.25, 0.8),
        "split": (2,),
        "sequential lifts": (1.5, 0.75),
        "continuous lifts": (1.5,),
    }
    fresh = [(study, start) for study in STUDIES for start in starts[study.name.partition(", ")[2]]]
    found = factors(fresh, tmp_path_factory)
    given = [factor for factor in found if factor is not None]
    assert len(given) >= 0.9 * len(found)
    assert sum(factor >= 1 for factor in given) >= 0.95 * len(given)
    assert median(given) < 5


@pytest.mark.long
def test_the_adaptive_bars_cover_nineteen_in_twenty(tmp_path_factory):
    """Each model is adapted for all of its results, up to 15,000 nodes. A result without a bar is a miss."""
    found = []
    for study in (study for study in STUDIES if study.refine == "mesh"):
        folder, answers = tmp_path_factory.mktemp("adapt"), [a for a in KNOWN_ANSWERS if a.study is study]
        options = {"tolerance": 1e-6, "max_nodes": 15_000, "solver": "matrix-free", "out": folder / "study"}
        bars = converge(study.case(folder), adapt=[answer.result for answer in answers], **options).bars
        found += [(bars[a.result].error or 0) / abs(bars[a.result].value - a.value) for a in answers]
    covered, given = sum(factor >= 1 for factor in found), [factor for factor in found if factor]
    sys.stdout.write(f"\n{covered} of {len(found)} covered, {len(given)} bars, median {median(given):.2f}\n")
    assert covered >= 0.95 * len(found)
    assert median(given) < 5


@pytest.mark.parametrize(("levels", "factor"), [(3, None), (5, 2.0), (6, 1.25)])
def test_an_adaptive_bar_narrows_once_the_rate_has_held_for_five_steps(levels, factor):
    indicators = [0.5**level for level in range(levels)]
    estimate = adaptive_estimate(
        indicators, [9 - 3 * each for each in indicators], indicators, tolerance=0.01
    )
    assert estimate.error == (factor and pytest.approx(factor * 3 * indicators[-1]))


def test_the_suite_is_large_and_varied():
    assert len(KNOWN_ANSWERS) >= 24
    assert {(study.refine, study.singular) for study in STUDIES} == {
        ("mesh", True),
        ("mesh", False),
        ("lifts", False),
    }


def test_the_bar_of_the_published_series_covers_its_limit():
    sizes = [nodes ** (-1 / 3) for nodes in (365_279, 700_967, 1_413_204, 2_859_639)]
    values = [3.5086, 3.5106, 3.5120, 3.5129]
    assert estimate_convergence(sizes, values).error < 3.5153 - 3.5129 < judged(values, sizes).error < 0.005


@pytest.mark.parametrize("order", [0.5, 0.7, 1])
def test_a_pure_power_up_to_the_first_gets_the_safety_factor(order):
    assert judged([5 + size**order for size in HALVED]).error == pytest.approx(1.25)


def test_a_slow_part_behind_a_fast_one_is_covered():
    values = [10 - 0.04 * size - 0.01 * size**2 for size in HALVED]
    assert estimate_convergence(HALVED, values).error < 10 - values[-1] < judged(values).error


def test_two_levels_that_agree_by_chance_do_not_close_the_bar():
    assert judged([1.3, 1.0, 1.0]).error == pytest.approx(1.25 * 0.3 / 3)


@pytest.mark.parametrize("value", [0.0, -2.5, 1e300])
def test_equal_values_have_no_error(value):
    estimate = judged([value] * 3)
    assert (estimate.error, estimate.gci, estimate.verdict) == (0, 0, "converged")


def test_rounding_is_not_taken_for_running_away():
    assert judged([1, 1 + 1e-13, 1 + 4e-13]).error < 1e-11


@pytest.mark.parametrize("formal_order", [1, 2])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "values",
    [(1.0, 1.1, 1.3), (1.0, 1.1, 1.2), (1, 1, 1.1), (1, -2, 4), [size**-0.1 for size in HALVED]],
    ids=["faster", "steadily", "late", "to and fro", "a weak corner"],
)
def test_a_series_that_runs_away_has_no_bar(values, sign, formal_order):
    estimate = judged([sign * value for value in values], tolerance=0.5, formal_order=formal_order)
    assert (estimate.error, estimate.gci, estimate.verdict) == (None, None, "diverging")


def test_only_lifts_laid_whole_may_fall_by_growing_steps():
    values = [1.27, 1.20, 1.12]
    assert judged(values, formal_order=1).error > 0.12
    assert judged(values, formal_order=2).verdict == "diverging"


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        ((1.004, 1.001, 1.0), "converged"),
        ((1.0, 1.0001, 1.0003), "converged"),
        ((1.0, 1.002, 1.006), "not-converged"),
        ((1.4, 1.1, 1.0), "not-converged"),
        ((1.0, 1.03, 0.98), "oscillating"),
    ],
)
def test_the_bar_the_index_and_the_verdict_agree(values, verdict):
    estimate, celik = judged(values), estimate_convergence(HALVED, values)
    assert estimate.verdict == verdict
    assert estimate.gci == pytest.approx(estimate.error / values[-1])
    assert (estimate.gci <= 0.01) == (verdict == "converged")
    assert (estimate.order, estimate.extrapolated) == (celik.order, celik.extrapolated)
    assert judged(values, tolerance=1e-6).error == estimate.error == judged(values[::-1], HALVED[::-1]).error


def test_a_value_of_zero_has_a_bar_but_no_index():
    estimate = judged([0.5, 0.1, 0.0])
    assert (estimate.error > 0, estimate.gci, estimate.verdict) == (True, None, "not-converged")


@pytest.mark.parametrize("values", [(1, 2), (1, 2, math.nan)])
def test_a_series_that_cannot_be_judged_is_refused(values):
    with pytest.raises(InputError):
        judged(values, HALVED[: len(values)])
