"""Planning, quarry, river and seasons beside the work on site (Rosell Roig, Results and S9).

The paper says that they overlap but gives no formula; this one is ours. Its terms for Khufu add up to 20 and
27 years exactly, so those totals are inputs, and confirm nothing.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from logistics.bounds import check_not_negative, check_positive
from logistics.duration import Headway, hauling_years, site_years
from logistics.plan import site_plan
from logistics.project import Project
from logistics.supply import supplied_years, supply_delays
from structural.errors import InputError


@dataclass(frozen=True)
class OffSite:
    """The working years of each task, and the share of the calendar that seasonal pauses take.

    The paper's short and long scenarios for Khufu have 188 or 258 months of quarrying, and 78 or 106 of
    river transport. A task of no length sets no limit.
    """

    planning: float = 1.0
    quarry: float = 0.0
    river: float = 0.0
    pause_share: float = 1 / 6

    def __post_init__(self) -> None:
        check_not_negative(**vars(self))
        if self.pause_share >= 1:
            raise InputError(f"pause_share = {self.pause_share:g} leaves no time to work. Give less than 1.")

    def calendar_years(self, on_site: float) -> float:
        """Return (T_plan + max(T_site, T_quarry, T_river))/(1 − q), for `on_site` working years."""
        return (self.planning + max(on_site, self.quarry, self.river)) / (1 - self.pause_share)

    def years_left(self, calendar: float) -> float:
        """Return the working years on site that fit in `calendar` years: T (1 − q) − T_plan, or none."""
        return max(0.0, calendar * (1 - self.pause_share) - self.planning)


def offsite_table(
    project: Project, offsite: OffSite, headway: Headway = None, *, delay: float = 0.0
) -> pd.DataFrame:
    """Return a row for each task, with its start and end in calendar years. All follow planning at once.

    The site's time includes its wait for the project's `quarry_output`, and `delay` working years more.
    """
    check_not_negative(delay=delay)
    on_site = site_years(project, headway) + delay
    working = np.array([offsite.planning, offsite.quarry, offsite.river, on_site])
    start = np.array([0, 1, 1, 1]) * offsite.planning
    return pd.DataFrame(
        {
            "task": ["planning", "quarry", "river", "site"],
            "working_years": working,
            "start_calendar_years": start / (1 - offsite.pause_share),
            "end_calendar_years": (start + working) / (1 - offsite.pause_share),
            "critical": [True, *(working[1:] == working[1:].max())],
        }
    )


def supply_table(
    project: Project, output: float, stock: float = 0.0, headway: Headway = None
) -> pd.DataFrame:
    """Return when each course ends if a quarry gives `output` blocks a day, beyond a starting `stock`.

    finish_i = max(finish_(i−1) + the course's own time, (Σ N_j − stock)/Q), in working years. `output` and
    `stock` replace the project's own. Courses count from 0.
    """
    check_positive(output=output)
    project, hauling = replace(project, quarry_output=output, stock=stock), hauling_years(project, headway)
    unlimited, supplied, delay = hauling.cumsum(), supplied_years(project), supply_delays(project, hauling)
    return pd.DataFrame(
        {
            "course": np.arange(len(delay)),
            "unlimited_years": unlimited,
            "supplied_years": supplied,
            "delay_years": delay,
            "cumulative_years": unlimited + delay,
        }
    )


def starting_stock(project: Project, output: float, headway: Headway = None) -> float:
    """Return the blocks to have ready on the first day, so that `output` blocks a day delay no course."""
    check_positive(output=output)
    days = hauling_years(project, headway).cumsum() * project.working_year / project.working_day
    return float((site_plan(project).blocks.cumsum() - output * days).max(initial=0.0))
