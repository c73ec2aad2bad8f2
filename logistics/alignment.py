"""Do a helix's turns lie just below changes in course thickness? (Rosell Roig, Methods and S11.)

Heights are in metres. An *event* is a level at which the masonry changes. `turns` is an array of turn
heights with a row for each grade, from `turn_grid` or from a published table; NaN stands for no turn.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from logistics.bounds import check_trials
from logistics.project import Project
from logistics.turns import turn_heights
from structural.arrays import Floats, Indices, Mask

TURNS = 10
JUMP = 0.25  # m
WINDOW = 1.5  # m
_ROUNDING = 1e-9  # m: 0.80 − 0.55 is not more than 0.25, whatever binary fractions make of it

_BATCH = 1_000  # trials held in memory at once


@dataclass(frozen=True)
class ThicknessLaw:
    """`courses` independent thicknesses from N(`mean`, `deviation`) cut to [`least`, `most`], in metres."""

    courses: int
    mean: float
    deviation: float
    least: float
    most: float

    @classmethod
    def like(cls, thickness: Floats) -> "ThicknessLaw":
        """Return the law whose five parameters are those of a survey, before the cut."""
        figures = thickness.mean(), thickness.std(ddof=1), thickness.min(), thickness.max()
        return cls(len(thickness), *map(float, figures))

    def draw(self, series: int, generator: np.random.Generator) -> Floats:
        """Return a row of thicknesses for each series, by inverting the normal distribution."""
        if self.least == self.most:
            return np.full((series, self.courses), self.least)
        low, high = ndtr((np.array([self.least, self.most]) - self.mean) / self.deviation)
        return self.mean + self.deviation * ndtri(generator.uniform(low, high, (series, self.courses)))


@dataclass(frozen=True, eq=False)
class NullScores:
    """The score of each trial (rows) at each grade (columns), and the mean number of events in a trial."""

    scores: Indices
    events: float

    def p_one_grade(self, score: int, grade: int) -> float:
        """Return the chance of `score` or more at the grade in column `grade`, had it been fixed before."""
        return p_value(self.scores[:, grade] >= score)

    def p_best_grade(self, score: int) -> float:
        """Return the chance of `score` or more at any grade: the p-value of a grade picked as the best."""
        return p_value(self.scores.max(axis=1) >= score)


def turn_grid(project: Project, grades: Iterable[float], count: int = TURNS) -> Floats:
    """Return the heights of turns 1 to `count` at each grade in radians; NaN above the monument's top.

    Turn heights that the project gives belong to its own grade, and are not used.
    """
    ramps = (replace(project.ramps, layout="single", grade=grade) for grade in grades)
    turns = np.array([turn_heights(replace(project, ramps=one, turn_heights=()), count) for one in ramps])
    return np.where(turns <= project.monument.height, turns, math.nan)


def jumps(thickness: Floats, jump: float = JUMP) -> Mask:
    """Say of each course but the first whether it is more than `jump` thicker than the one below."""
    return np.diff(thickness) > jump + _ROUNDING


def jump_levels(thickness: Floats, jump: float = JUMP) -> Floats:
    """Return the bed levels of the courses that are more than `jump` thicker than the one below."""
    return thickness.cumsum()[:-1][jumps(thickness, jump)]


def next_events(turns: Floats, events: Floats) -> Floats:
    """Return the lowest event at or above each turn, or NaN where there is none."""
    ordered = np.sort(events)
    return np.append(ordered, math.nan)[np.searchsorted(ordered, turns - _ROUNDING)]


def matched(turns: Floats, events: Floats, window: float = WINDOW) -> Mask:
    """Say of each turn z whether an event has 0 ≤ event − z < `window`."""
    return next_events(turns, events) - turns < window - _ROUNDING


def scores(turns: Floats, events: Floats, window: float = WINDOW) -> Indices:
    """Return the number of matched turns at each grade."""
    return matched(turns, events, window).sum(axis=-1)


def series_scores(turns: Floats, events: Floats, series: Indices, count: int, window: float) -> Indices:
    """Return `scores` for `count` series at once, a row each; `series` numbers the one of each event.

    The series are stacked one above another, out of each other's reach, so that one search serves all.
    """
    storey = 2 * (np.nanmax(np.append(turns, events), initial=0.0) + window)
    return scores(turns + storey * np.arange(count)[:, None, None], events + storey * series, window)


def p_value(as_extreme: Mask) -> float:
    """Return (k + 1)/(n + 1) for k of n trials. The observation counts as a trial, so p is never 0."""
    return (int(as_extreme.sum()) + 1) / (as_extreme.size + 1)


def truncnorm_null(
    turns: Floats, law: ThicknessLaw, *, trials: int, seed: int, jump: float = JUMP, window: float = WINDOW
) -> NullScores:
    """Score monuments of random courses, whose events are found by the jump rule: the paper's null."""
    scores, events = [], 0
    for count, generator in batches(trials, seed):
        thickness = law.draw(count, generator)
        series, below = np.nonzero(jumps(thickness, jump))
        scores.append(series_scores(turns, thickness.cumsum(axis=1)[series, below], series, count, window))
        events += len(series)
    return NullScores(np.concatenate(scores, dtype=np.int16), events / trials)


def shift_null(
    turns: Floats, events: Floats, span: float, *, trials: int, seed: int, window: float = WINDOW
) -> NullScores:
    """Score the events after moving all by one uniform offset, modulo `span`: number and spacing are kept."""
    scores = []
    for count, generator in batches(trials, seed):
        moved = (events + generator.uniform(0, span, (count, 1))) % span
        scores.append(
            series_scores(turns, moved.ravel(), np.arange(count).repeat(len(events)), count, window)
        )
    return NullScores(np.concatenate(scores, dtype=np.int16), float(len(events)))


def batches(trials: int, seed: int) -> Iterator[tuple[int, np.random.Generator]]:
    """Yield the sizes of batches that add up to `trials`, each with the one seeded generator."""
    check_trials(trials, seed)
    generator = np.random.default_rng(seed)
    for start in range(0, trials, _BATCH):
        yield min(_BATCH, trials - start), generator
