"""Forces, crews, cells and work, in newtons, metres, minutes and per cent."""

import numpy as np

from logistics import hauling, terraces
from studies.claims.formulas.geometry import rows
from studies.claims.given import MINUTE, Given


def ramp_force(given: Given) -> float:
    return hauling.block_force(given.project)


def force_change(given: Given) -> float:
    return given.change_with_grade(ramp_force)


def pullers(given: Given) -> float:
    return hauling.crew(given.project)


def extra_pullers(given: Given) -> float:
    return pullers(given) - pullers(given.but(grade=None))


def team_length(given: Given) -> float:
    return hauling.team_length(given.project)


def cell_length(given: Given) -> float:
    return hauling.cell_length(given.project)


def cell_headway(given: Given) -> float:
    return hauling.cell_time(given.project) / MINUTE


def lane_capacity(given: Given) -> float:
    """Blocks an hour."""
    return 3600 / given.project.headway


def team_spacing(given: Given) -> float:
    return given.project.headway * given.project.ramp_speed


def terrace_haul(given: Given) -> float:
    """The mean straight line from the nearest of so many evenly spaced ramp heads, weighted by blocks."""
    one_ramp, heads = given.but(layout="single"), np.linspace(0, 4, given.whole("heads"), endpoint=False)
    table = rows(one_ramp)
    in_sides = [terraces.mean_distance(heads + along) for along in terraces.head_positions(one_ramp.project)]
    return float(np.average(table["side_m"] * in_sides, weights=table["blocks"]))


def terrace_saved(given: Given) -> float:
    return 100 * (1 - terrace_haul(given) / terrace_haul(given.but(heads=1)))


def terrace_time(given: Given) -> float:
    return given.number("distance") / given.number("speed") / MINUTE


def crossover_row(given: Given) -> float:
    """The first row at which work on the ramp exceeds that on the terrace, in the row or up to it."""
    table = rows(given)
    excess = (table["ramp_work_J"] - table["terrace_work_J"]).to_numpy()
    return int(np.argmax((excess.cumsum() if given.word("basis", "row") == "cumulative" else excess) > 0))


def peak_row(given: Given) -> float:
    return int(rows(given)["work_J"].argmax())


def halfway_row(given: Given) -> float:
    done = rows(given)["cumulative_work_J"].to_numpy()
    return int(np.searchsorted(done, done[-1] / 2))
