"""The spread of the time on site, by Monte Carlo (Rosell Roig, Results, S3 and S9)."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from logistics.bounds import check_trials
from logistics.duration import hauling_years
from logistics.headways import MOST_TURNS, course_turns, least_headways
from logistics.plan import site_plan
from logistics.project import Project
from logistics.supply import supply_delays
from structural.arrays import Floats
from structural.errors import InputError

_MINUTE, _HOUR = 60.0, 3600.0
_RATIOS = 9  # of corner delay to cell time, at which the least headways are sampled
_BATCH = 1_000_000  # trials times courses, whose waits are found at once


@dataclass(frozen=True, eq=False)
class MonteCarlo:
    """The working years of the trials. The percentiles bound 95 % of the outcomes, not the median's error.

    `overloaded_share` is the share of trials whose headway is less than some course's lane can carry.
    `table` has a row for each trial.
    """

    trials: int
    seed: int
    queue: bool
    median: float
    p2_5: float
    p97_5: float
    overloaded_share: float
    table: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Draws:
    """A row for each trial. `least` has a column for each number of turns. Times are in seconds."""

    headway: Floats
    repair: Floats
    ramp_speed: Floats
    corner_median: Floats
    least: Floats

    def gaps(self, mtbf: float, queue: bool) -> Floats:
        """Return the mean time between blocks on a lane, stops included, by trial and number of turns."""
        floor = self.least if queue else np.zeros_like(self.least)
        return np.maximum(self.headway[:, None], floor) * (1 + self.repair / mtbf)[:, None]


def monte_carlo(
    project: Project, *, trials: int = 10_000, seed: int = 42, queue: bool = False, vary_lane: bool = False
) -> MonteCarlo:
    """Draw a headway τ and a repair time R for each trial, which then takes T_site(τ) · (1 + R / MTBF).

    As in the paper, a lane carries any headway that is drawn, unless `queue` holds each course to its least
    headway. `vary_lane` also draws the ramp speed and the corners' median, which act only through the queue.
    Each trial also waits for the project's `quarry_output`, which is not drawn and goes on during stops.
    """
    if vary_lane and not queue:
        raise InputError("Speeds and corner delays act only through the queue. With vary_lane, set queue.")
    draws, turns = draw(project, trials, seed, vary_lane), course_turns(project)
    gaps = draws.gaps(project.mtbf, queue)
    waits = _waits(project, gaps)
    years = gaps @ np.bincount(turns, hauling_years(project, 1.0), MOST_TURNS + 1) + waits
    overloaded = draws.headway < draws.least[:, : turns.max() + 1].max(axis=1)
    table = {
        "trial": np.arange(1, trials + 1),
        "headway_min": draws.headway / _MINUTE,
        "repair_min": draws.repair / _MINUTE,
        "ramp_speed_m_per_s": draws.ramp_speed,
        "corner_median_min": draws.corner_median / _MINUTE,
        "overloaded": overloaded,
        "duration_years": years,
        "quarry_wait_years": waits,
    }
    median, low, high = map(float, np.percentile(years, [50, 2.5, 97.5]))
    return MonteCarlo(trials, seed, queue, median, low, high, float(overloaded.mean()), pd.DataFrame(table))


def phase_capacity(
    project: Project, *, trials: int = 10_000, seed: int = 42, queue: bool = False
) -> pd.DataFrame:
    """Return the blocks an hour on all up-lanes in each phase: the median, P10 and P90 of the trials.

    This is what the lanes can carry, whatever the quarry gives. Courses count from 0.
    """
    gaps, turns = draw(project, trials, seed).gaps(project.mtbf, queue), course_turns(project)
    plan, rows = site_plan(project), []
    blocks, lanes = plan.blocks, plan.up_lanes
    for number in np.unique(plan.phase[blocks > 0]):
        phase = np.flatnonzero(plan.phase == number)
        seconds = gaps @ np.bincount(turns[phase], (blocks / lanes)[phase], MOST_TURNS + 1)
        median, low, high = np.percentile(blocks[phase].sum() * _HOUR / seconds, [50, 10, 90])
        rows.append((number, plan.ramps[phase[0]], lanes[phase[0]], phase[0], phase[-1], median, low, high))
    rates = [f"{name}_blocks_per_hour" for name in ("median", "p10", "p90")]
    return pd.DataFrame(rows, columns=["phase", "ramps", "up_lanes", "first_course", "last_course", *rates])


def headway_spread(project: Project) -> float:
    """Return how far a trial's headway can lie from the project's, in seconds."""
    if project.jitter == "relative":
        return project.headway * project.headway_share
    if project.headway_spread >= project.headway:
        raise InputError(
            f"A headway of {project.headway:g} s cannot vary by ± {project.headway_spread:g} s. "
            'Give a smaller headway_spread, or jitter = "relative".'
        )
    return project.headway_spread


def draw(project: Project, trials: int, seed: int, vary_lane: bool = False) -> Draws:
    """Return uniform draws. A trial's numbers depend on the seed alone, and not on how many trials follow."""
    check_trials(trials, seed)
    headway, repair, speed, corner = np.random.default_rng(seed).uniform(-1, 1, (trials, 4)).T
    speed = 1 + vary_lane * project.speed_share * speed
    corner = 1 + vary_lane * project.corner_share * corner
    least = _varied_least(project, speed, corner) if vary_lane else least_headways(project)
    return Draws(
        headway=project.headway + headway_spread(project) * headway,
        repair=project.mean_repair + (project.repair[1] - project.mean_repair) * repair,
        ramp_speed=project.ramp_speed * speed,
        corner_median=project.corner_median * corner,
        least=np.broadcast_to(least, (trials, MOST_TURNS + 1)),
    )


def _waits(project: Project, gaps: Floats) -> Floats:
    """Return the working years for which each trial waits for the quarry."""
    if project.quarry_output is None:
        return np.zeros(len(gaps))
    turns, per_second = course_turns(project), hauling_years(project, 1.0)
    batches = np.array_split(gaps, 1 + len(gaps) * len(turns) // _BATCH)
    return np.concatenate(
        [supply_delays(project, batch[:, turns] * per_second).max(axis=1) for batch in batches]
    )


def _varied_least(project: Project, speed: Floats, corner: Floats) -> Floats:
    """Scaling all times scales τ_min, so τ_min(a·v, b·X) = τ_min(v, a·b·X) / a: one factor to interpolate."""
    spread = np.array([project.speed_share, project.corner_share])
    ratios = np.geomspace((1 - spread).prod(), (1 + spread).prod(), _RATIOS)
    sampled = np.array(
        [least_headways(replace(project, corner_median=project.corner_median * r)) for r in ratios]
    )
    return np.transpose([np.interp(speed * corner, ratios, column) / speed for column in sampled.T])
