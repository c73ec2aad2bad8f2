"""The content of schedule.json. Durations are working years unless they are named calendar years."""

from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import pandas as pd

import logistics
from logistics import MonteCarlo
from logistics.hauling import cell_length, cell_time
from logistics.headways import MOST_TURNS
from logistics.offsite import starting_stock
from structural.errors import InputError
from studies.cases import Case
from studies.cases.model_file import SCHEDULE_SECTIONS

FORMAT = 1
_RECORDED_SECTIONS = {"gravity", "monument", "ramps", "terraces", *SCHEDULE_SECTIONS}
_MINUTE = 60.0


@dataclass(frozen=True, eq=False)
class Findings:
    """What schedule.json is made from. `tables` are named after their files."""

    tables: dict[str, pd.DataFrame]
    outcome: MonteCarlo
    queued_outcome: MonteCarlo
    summary: dict[str, Any]


def schedule_summary(case: Case, *, trials: int = 10_000, seed: int = 42) -> dict[str, Any]:
    """Return the content of schedule.json, without writing or drawing anything."""
    return find(case, trials, seed).summary


def find(case: Case, trials: int, seed: int) -> Findings:
    """Run the models that the summary rests on."""
    if case.ramps.layout == "none":
        raise InputError(
            f'{case.name}: ramps.layout = "none" has no lanes, and so no schedule. '
            "Use single, double, quad or adaptive."
        )
    project, tables = case.project(), _tables(case)
    if not tables["courses"]["blocks"].any():
        raise InputError(f"{case.name}: no course holds a whole block. Lower monument.block_width.")
    outcome = logistics.monte_carlo(project, trials=trials, seed=seed)
    queued = logistics.monte_carlo(
        project, trials=trials, seed=seed, queue=True, vary_lane=case.logistics.vary_lane
    )
    courses, phases = tables["courses"], tables["phases"]
    summary = {
        "format": FORMAT,
        "name": case.name,
        "layout": case.ramps.layout,
        "courses": len(courses),
        "blocks": int(courses["blocks"].sum()),
        "omitted_blocks": int(courses["omitted_blocks"].sum()),
        "force_n": float(courses["ramp_force_N"].iloc[0]),
        "pullers": int(courses["pullers"].iloc[0]),
        "cell_length_m": cell_length(project),
        "cell_time_min": cell_time(project) / _MINUTE,
        "headway_min": project.headway / _MINUTE,
        "work_j": float(courses["work_J"].sum()),
        "turn_heights_m": [top for top in tables["legs"]["top_m"] if top < project.monument.height],
        "onsite_years": float(courses["cumulative_years"].iloc[-1]),
        "onsite_years_unqueued": float(courses["cumulative_years_unqueued"].iloc[-1]),
        "monte_carlo": _spread(outcome),
        "monte_carlo_queued": _spread(queued),
        "queue": _queue(case, courses),
        "calendar_years": float(tables["tasks"]["end_calendar_years"].max()),
        "limiting_task": _limiting_task(tables),
        "reign_years": case.offsite.reign,
        "supply": _supply(case, tables),
        "ground": _ground(tables["ground"]),
        "granite": _granite(case, tables),
        "phases": phases.rename(columns=str.lower).astype(object).where(pd.notna, None).to_dict("records"),
        "versions": {name: version(name) for name in ("seked", "numpy", "simpy")},
        "case": case.model_dump(mode="json", include=_RECORDED_SECTIONS),
    }
    return Findings(tables, outcome, queued, summary)


def _tables(case: Case) -> dict[str, pd.DataFrame]:
    """Return the tables that need no trials. Their times are those that the queue and the quarry allow."""
    project, offsite, granite = case.project(), case.offsite, case.granite.build()
    headways, tables = logistics.course_headways(project), {}
    for name, make in (("courses", logistics.course_table), ("phases", logistics.phase_table)):
        unqueued = make(project)[["duration_years", "cumulative_years"]].add_suffix("_unqueued")
        tables[name] = make(project, headways).join(unqueued)
    tables["legs"] = logistics.leg_table(project)
    tables["closure"] = logistics.closure_table(project)
    tables["ground"] = logistics.ground_table(project, case.ground.build(), case.ground.lanes)
    if offsite.quarry_output is not None:
        tables["supply"] = logistics.supply_table(project, offsite.quarry_output, offsite.stock, headways)
    tables["tasks"] = logistics.offsite_table(project, offsite.build(), headways)
    if project.macro_terrace is not None:
        tables["terraces"] = logistics.macro_terrace_table(project, headways)
    if granite is not None and granite.last_course < len(headways):
        tables["granite"] = logistics.granite_table(project, granite)
    return tables


def _delay(tables: dict[str, pd.DataFrame]) -> float:
    """Return the working years for which the site waits on the quarry's output."""
    return float(tables["supply"]["delay_years"].iloc[-1]) if "supply" in tables else 0.0


def _limiting_task(tables: dict[str, pd.DataFrame]) -> str:
    task = str(tables["tasks"].query("critical")["task"].iloc[-1])
    return "supply" if task == "site" and _delay(tables) else task


def _spread(outcome: MonteCarlo) -> dict[str, Any]:
    names = ("trials", "seed", "median", "p2_5", "p97_5", "overloaded_share")
    return {name: getattr(outcome, name) for name in names}


def _queue(case: Case, courses: pd.DataFrame) -> dict[str, Any]:
    """Describe the longest lane, and what all lanes add to the schedule."""
    project, turns = case.project(), min(int(courses["turns_below"].max()), MOST_TURNS)
    lane = logistics.simulate_lane(project, turns, teams=20)  # utilisation is exact however few the teams
    least = logistics.least_headways(project)
    slowed = courses[courses["headway_s"] > project.headway * (1 + 1e-9)]
    lost = courses["duration_years"] - courses["duration_years_unqueued"]  # the quarry may absorb some
    return {
        "turns": turns,
        "least_headways_min": (least[: turns + 1] / _MINUTE).tolist(),
        "utilisation": lane.utilisation,
        "saturated": lane.saturated,
        "sustained": slowed.empty,
        "first_slowed_course": None if slowed.empty else int(slowed["course"].iloc[0]),
        "delay_years": 0.0 if slowed.empty else max(0.0, float(lost.sum())),
    }


def _supply(case: Case, tables: dict[str, pd.DataFrame]) -> dict[str, float] | None:
    project, output = case.project(), case.offsite.quarry_output
    if output is None:
        return None
    return {
        "blocks_per_day": output,
        "onsite_years": float(tables["supply"]["cumulative_years"].iloc[-1]),
        "delay_years": _delay(tables),
        "stock_needed": starting_stock(project, output, logistics.course_headways(project)),
    }


def _ground(ground: pd.DataFrame) -> dict[str, float]:
    return {
        "utilisation": float(ground[["road_utilisation", "ring_utilisation"]].to_numpy().max()),
        "shared_lanes": int(ground["shared_lanes"].max()),
    }


def _granite(case: Case, tables: dict[str, pd.DataFrame]) -> dict[str, float] | None:
    if "granite" not in tables:
        return None
    last = tables["granite"].iloc[-1]
    return {
        "pieces": case.granite.pieces,
        "mass_kg": case.granite.mass,
        "force_n": float(last["line_force_N"]),
        "pullers": int(last["pullers"]),
        "days": float(last["cumulative_days"]),
    }
