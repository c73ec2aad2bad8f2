"""What happens on one lane at the project's headway, by discrete-event simulation (Rosell Roig, S9)."""

from collections.abc import Generator, Iterable, Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
import simpy

from logistics.bounds import check_whole
from logistics.project import Project
from logistics.stations import Stations, corner_delays, mean_corner_delay, stations
from structural.arrays import Floats
from structural.errors import InputError

SATURATION = 0.95
"""The utilisation above which a station counts as saturated."""

_WARM_UP = 0.1  # the share of teams left out of the statistics, while the lane fills
_MOST_STOPS = 20  # for each team that passes
_INSTANT = 1e-6  # s; a shorter wait is round-off
_MINUTE, _HOUR = 60.0, 3600.0

_Activity = Generator[simpy.Event, Any, None]


@dataclass(frozen=True, eq=False)
class LaneTraffic:
    """The traffic on one up-lane, and a table of it with a row for each of its `stations`.

    `utilisation` is ρ = mean service time / headway at the slowest station, and is not capped at 1.
    A team *waits* if it finds the first cell taken, and is *blocked* if it then has to stand anywhere on the
    ramp. `mean_queue` counts the teams waiting at the foot. A lane is `overloaded` if it passes teams more
    slowly than they are released: that queue then grows for as long as the simulation runs.
    """

    turns: int
    headway_min: float
    throughput_per_hour: float
    utilisation: float
    mean_queue: float
    mean_wait_min: float
    waiting_probability: float
    blocking_probability: float
    mean_climb_min: float
    stopped_share: float
    saturated: bool
    overloaded: bool
    stations: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Passage:
    """Times in seconds: a row for each team and a column for each station.

    A team is `released` at the foot, `entered` a station, `finished` its haul there, and `left` it once
    the next was free. `stopped` has a row for each stop of the lane: its start and its end.
    """

    released: Floats
    entered: Floats
    finished: Floats
    left: Floats
    stopped: Floats


class _Lane:
    def __init__(self, service: Floats) -> None:
        self.clock, self.service = simpy.Environment(), service
        self.stations = [simpy.Resource(self.clock, capacity=1) for _ in range(service.shape[1])]
        self.released = np.empty(len(service))
        self.entered, self.finished, self.left = (np.empty(service.shape) for _ in range(3))
        self.stopped: list[tuple[float, float]] = []
        self.lost = 0.0  # seconds of all the stops that have begun

    def dispatch(self, releases: Floats) -> _Activity:
        for team, gap in enumerate(np.diff(releases, prepend=0.0)):
            yield from self._work(gap)
            self.released[team] = self.clock.now
            last = self.clock.process(self._haul(team))
        yield last

    def break_down(self, stops: Iterable[tuple[float, float]]) -> _Activity:
        for running, repair in stops:
            yield self.clock.timeout(running)
            self.stopped.append((self.clock.now, self.clock.now + repair))
            self.lost += repair
            yield self.clock.timeout(repair)

    def _haul(self, team: int) -> _Activity:
        """Hold each station until the next one is granted, which is what blocks the teams behind."""
        held = self.stations[0].request()
        yield held
        for number, station in enumerate(self.stations):
            self.entered[team, number] = self.clock.now
            yield from self._work(self.service[team, number])
            self.finished[team, number] = self.clock.now
            leaving = held
            if number + 1 < len(self.stations):
                held = self.stations[number + 1].request()
                yield held
            station.release(leaving)
            self.left[team, number] = self.clock.now

    def _work(self, seconds: float) -> _Activity:
        """Pass `seconds` of running time, and make up for every stop that begins meanwhile."""
        if self.stopped:
            seconds += max(0.0, self.stopped[-1][1] - self.clock.now)
        while seconds > 0:
            lost = self.lost
            yield self.clock.timeout(seconds)
            seconds = self.lost - lost


def simulate_lane(
    project: Project, turns: int = 1, *, teams: int = 2000, breakdowns: bool = True, seed: int = 42
) -> LaneTraffic:
    """Release a team every `project.headway` seconds up a lane with this many `turns`.

    Running times between `breakdowns` are exponential, and repairs uniform over `project.repair`.
    """
    check_whole(0, turns=turns, seed=seed)
    check_whole(20, teams=teams)
    random, lane = np.random.default_rng(seed), stations(project, turns)
    service = lane.service(corner_delays(project, turns, teams, random))
    gap = max(project.headway, service.mean(axis=0).max())
    if breakdowns and gap > _MOST_STOPS * project.mtbf:
        raise InputError(
            f"The lane would stop {gap / project.mtbf:,.0f} times for each team that passes, and a queue is "
            f"followed through at most {_MOST_STOPS}. Raise logistics.mtbf, or check its unit."
        )
    stops = _stops(project, random) if breakdowns else ()
    return _traffic(project, lane, pass_teams(np.arange(teams) * project.headway, service, stops))


def queue_table(
    project: Project,
    turns: Iterable[int] = (0, 1, 2, 4, 10),
    *,
    teams: int = 2000,
    breakdowns: bool = True,
    seed: int = 42,
) -> pd.DataFrame:
    """Return a row of `simulate_lane`'s figures for each number of `turns`."""
    lanes = (simulate_lane(project, k, teams=teams, breakdowns=breakdowns, seed=seed) for k in turns)
    return pd.DataFrame([asdict(lane) for lane in lanes]).drop(columns="stations", errors="ignore")


def _stops(project: Project, random: np.random.Generator) -> Iterator[tuple[float, float]]:
    while True:
        yield random.exponential(project.mtbf), random.uniform(*project.repair)


def _traffic(project: Project, lane: Stations, passage: Passage) -> LaneTraffic:
    first = round(_WARM_UP * len(passage.released))
    released, entered, left = passage.released[first:], passage.entered[first:], passage.left[first:]
    waits, blocks = entered[:, 0] - released, left - passage.finished[first:]
    start, end = left[0, -1], left[-1, -1]
    stopped = float(np.diff(passage.stopped.clip(start, end)).sum())
    running_gap = (end - start - stopped) / (len(left) - 1)
    queueing = passage.entered[:, 0].clip(*released[[0, -1]]) - passage.released.clip(*released[[0, -1]])
    load = (lane.fixed + (lane.corners >= 0) * mean_corner_delay(project)) / project.headway
    kinds = np.select([lane.corners < 0, lane.fixed > 0], ["cell", "cell and corner"], "bay")
    table = {
        "leg": lane.legs,
        "kind": kinds,
        "utilisation": load,
        "blocking_probability": (blocks > _INSTANT).mean(axis=0),
        "mean_blocked_min": blocks.mean(axis=0) / _MINUTE,
    }
    return LaneTraffic(
        turns=int((lane.corners >= 0).sum()),
        headway_min=project.headway / _MINUTE,
        throughput_per_hour=float((len(left) - 1) * _HOUR / (end - start)),
        utilisation=float(load.max()),
        mean_queue=float(queueing.sum() / (released[-1] - released[0])),
        mean_wait_min=float(waits.mean() / _MINUTE),
        waiting_probability=float((waits > _INSTANT).mean()),
        blocking_probability=float((blocks > _INSTANT).any(axis=1).mean()),
        mean_climb_min=float(((left[:, -1] - entered[:, 0]).mean() + lane.leftover) / _MINUTE),
        stopped_share=float(stopped / (end - start)),
        saturated=bool(load.max() > SATURATION),
        overloaded=bool(running_gap > 1.01 * project.headway),
        stations=pd.DataFrame(table),
    )


def pass_teams(releases: Floats, service: Floats, stops: Iterable[tuple[float, float]] = ()) -> Passage:
    """Send teams up a lane, first come first served; `service[j, c]` is team j's time in station c.

    Each of the `stops` is a running time until a breakdown, and the time that its repair takes. Nobody can
    pass a broken sledge, so a stop halts every team and the dispatcher: `releases` count running time.
    """
    lane = _Lane(service)
    lane.clock.process(lane.break_down(stops))
    lane.clock.run(lane.clock.process(lane.dispatch(releases)))
    return Passage(lane.released, lane.entered, lane.finished, lane.left, np.reshape(lane.stopped, (-1, 2)))
