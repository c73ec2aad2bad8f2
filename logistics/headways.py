"""The least headway that a lane can carry, and the time on site that follows (Rosell Roig, S9)."""

from functools import lru_cache

import numpy as np
from numba import njit

from logistics.duration import course_years
from logistics.plan import site_plan
from logistics.project import Project
from logistics.stations import corner_delays, stations
from structural.arrays import Floats, Indices

MOST_TURNS = 10
"""Courses above this turn are given its least headway."""

_TEAMS, _WARM_UP, _SEED = 20_000, 1_000, 42


def least_headways(project: Project) -> Floats:
    """Return τ_min in seconds for 0 to 10 turns: the mean gap between exits when teams are always waiting.

    It is sampled from 20,000 teams less the first 1,000, with a fixed seed, and holds to about 0.5 %.
    """
    return np.array(_least_headways(project))


@lru_cache(maxsize=256)
def _least_headways(project: Project) -> tuple[float, ...]:
    delays = corner_delays(project, MOST_TURNS, _TEAMS, np.random.default_rng(_SEED))
    gaps = []
    for turns in range(MOST_TURNS + 1):
        lane = stations(project, turns)
        exits = exit_times(np.zeros(_TEAMS), lane.fixed, lane.corners, delays)
        gaps.append(float(exits[-1] - exits[_WARM_UP - 1]) / (_TEAMS - _WARM_UP))
    return tuple(gaps)


def course_turns(project: Project) -> Indices:
    """Return the number of turns at or below each course's bed, up to `MOST_TURNS`."""
    return np.minimum(site_plan(project).turns_below, MOST_TURNS)


def course_headways(project: Project) -> Floats:
    """Return each course's headway in seconds: max(τ, τ_min) for the turns at or below its bed."""
    return np.maximum(project.headway, least_headways(project))[course_turns(project)]


def queued_course_years(project: Project) -> Floats:
    """Return the working years of each course at the `course_headways`, with any wait for the quarry."""
    return course_years(project, course_headways(project))


def queued_years(project: Project) -> float:
    """Return the working years on site when no lane is asked to carry more than it can."""
    return float(queued_course_years(project).cumsum()[-1])


@njit(cache=True, nogil=True)
def exit_times(releases: Floats, fixed: Floats, corners: Indices, delays: Floats) -> Floats:
    """Return when each team leaves the last station: D[j,c] = max(D[j,c−1] + S[j,c], D[j−1,c+1]).

    S[j,c] is `fixed[c]`, plus `delays[n,j]` where `corners[c]` is n and not −1. Team j enters at
    D[j,0] = max(`releases[j]`, D[j−1,1]), and nothing blocks it after the last station.
    """
    left = np.zeros(len(fixed) + 1)  # when the team ahead left each station
    exits = np.empty(len(releases))
    for team in range(len(releases)):
        time = max(releases[team], left[0])
        for station in range(len(fixed)):
            time += fixed[station]
            if corners[station] >= 0:
                time += delays[corners[station], team]
            time = max(time, left[station + 1])
            left[station] = time
        exits[team] = time
    return exits
