"""The content of schedule.json in plain words."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from studies.io.notation import in_years

_Summary = Mapping[str, Any]
_TASKS = {
    "site": "work on site",
    "supply": "the quarry's output",
    "quarry": "the quarrying time given",
    "river": "the river time given",
}


def verdict(summary: _Summary) -> str:
    """Say how long the work takes, and how that stands to the reign."""
    years, limit = (summary["supply"] or summary)["onsite_years"], _TASKS[summary["limiting_task"]]
    total, reign = summary["calendar_years"], summary["reign_years"]
    margin = round(total - reign, 1)
    standing = f"{abs(margin):.1f} {'more' if margin > 0 else 'less'} than" if margin else "as long as"
    return (
        f"Work on site takes {in_years(years)} working years in the {summary['layout']} layout, "
        "without stops. "
        f"With planning and pauses the project takes {total:.1f} calendar years, set by {limit}: "
        f"{standing} the {reign:g}-year reign."
    )


def remarks(summary: _Summary) -> Iterator[str]:
    """Yield what a reader needs to know before quoting the durations."""
    yield from _on_the_queue(summary)
    yield _on_the_trials(summary)
    yield _on_the_ground(summary)
    yield from _on_supply(summary)
    yield from _on_granite(summary)
    if 20 <= round(summary["calendar_years"], 1) <= 27:
        yield (
            "The paper's 20–27 years for Khufu are the sum of the off-site times that it assumes. "
            "A total in that window confirms nothing."
        )


def _on_the_queue(summary: _Summary) -> Iterator[str]:
    queue, headway = summary["queue"], f"{summary['headway_min']:.4g} min"
    if queue["sustained"]:
        yield f"The lanes sustain a headway of {headway}."
    else:
        share = 100 * queue["delay_years"] / summary["onsite_years_unqueued"]
        delay = in_years(queue["delay_years"], summary["onsite_years"])
        yield (
            f"A headway of {headway} cannot be sustained from course {queue['first_slowed_course']} up "
            f"(counted from 0): the lanes need up to {max(queue['least_headways_min']):.2f} min. "
            f"That lengthens the schedule by {delay} years ({share:.1f} %)."
        )
    if queue["saturated"]:
        yield f"Saturated: the slowest station of a lane has a utilisation of {queue['utilisation']:.2f}."


def _on_the_trials(summary: _Summary) -> str:
    paper, share = summary["monte_carlo"], summary["monte_carlo_queued"]["overloaded_share"]
    drawn = f"Each of {paper['trials']:,} trials draws a headway and a repair time."
    if not share:
        return f"{drawn} The lanes can carry every headway drawn, so the two rows agree."
    return (
        f"{drawn} In {100 * share:.3g} % of them the headway is shorter than a lane can carry: "
        "the paper's formula lets it stand, and the queue does not."
    )


def _on_the_ground(summary: _Summary) -> str:
    utilisation, lanes = summary["ground"]["utilisation"], summary["case"]["ground"]["lanes"]
    load = f"its utilisation is {utilisation:.2f} at the busiest place and phase"
    needed = math.ceil(round(utilisation * lanes, 9))
    if needed <= lanes:
        return f"Traffic on the supply roads keeps up: {load}."
    return (
        f"Traffic on the supply roads falls behind: {load}. "
        f"The durations leave that out. It would keep up with ground.lanes = {needed}."
    )


def _on_supply(summary: _Summary) -> Iterator[str]:
    if supply := summary["supply"]:
        rate, stock = f"At {supply['blocks_per_day']:g} blocks a day", supply["stock_needed"]
        if stock <= summary["case"]["offsite"]["stock"]:
            yield f"{rate}, the quarry delays no course. Only a quicker trial can wait for it."
        else:
            yield (
                f"{rate} from the quarry, work on site takes {in_years(supply['onsite_years'])} years. "
                f"{_on_the_wait(supply)} "
                f"An offsite.stock of {math.ceil(stock):,} blocks would avoid the delay."
            )


def _on_the_wait(supply: _Summary) -> str:
    if "delay_years" not in supply:  # the schedule is one that seked 0.1.0 wrote
        return "The other years on site and the trials leave the wait out."
    delay = in_years(supply["delay_years"], supply["onsite_years"])
    return f"Of these, {delay} are spent waiting. Every duration on site includes its wait, the trials' too."


def _on_granite(summary: _Summary) -> Iterator[str]:
    granite, given = summary["granite"], summary["case"]["granite"]
    if granite:
        yield (
            f"Raising the case's {granite['pieces']} granite pieces of {granite['mass_kg'] / 1000:.4g} t "
            f"takes {granite['pullers']:,} pullers and {granite['days']:.0f} days, beside the other work."
        )
    elif given["pieces"]:
        yield (
            f"The granite is left out, since granite.last_course = {given['last_course']} lies above "
            f"the last course, {summary['courses'] - 1}. Both count from 0."
        )
