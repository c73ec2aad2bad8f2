"""The verdict, the local checks and their settings, as they stand in summary.json and regions.csv."""

import math
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from structural.measures.criteria import ALLOWANCE
from structural.measures.masonry import CHECKS, PERCENTS, Check, RegionChecks, usual_skin_depth, weakest
from structural.measures.verdict import LEAST_BUCKLING_FACTOR, Stability, with_caveats
from structural.staged_model import StagedModel
from studies.cases import Case
from studies.cases.materials import default_strengths, material_named
from studies.results.schema import CheckSettings, StabilitySummary, StageSummary

if TYPE_CHECKING:
    import pandas as pd

Entry = dict[str, Any]

_WORST_FIRST = ("falls", "not-shown", "stands")
_UNITS = dict.fromkeys(("crushing", "tension", "bearing"), ("mpa", 1e-6))
_SHARE = ("use", 1.0)


def stability_entry(stability: Stability, stage: str) -> StabilitySummary:
    """Describe the verdict on one stage."""
    margin, pull = stability.margin, stability.pull
    return {
        "verdict": stability.verdict,
        "factor": margin.factor if margin else None,
        "reason": stability.reason,
        "stage": stage,
        "at_m": list(stability.at),
        "check": margin.check if margin else None,
        "factor_by": ("statics" if margin.by_statics else "elastic field") if margin else None,
        "factor_stage": stage if margin else None,
        "factor_at_m": list(margin.at) if margin else None,
        "support_pull": {"force_n": pull.force, "stage": stage, "at_m": list(pull.at)} if pull else None,
        "unchecked": list(stability.unchecked),
    }


def run_stability(stages: Sequence[StageSummary]) -> StabilitySummary:
    """Return the first of the worst verdicts, with the least factor and the greatest pull of all stages."""
    entries = [stage["stability"] for stage in stages]
    worst = min(entries, key=lambda entry: _WORST_FIRST.index(entry["verdict"]))
    weakest = min([entry for entry in entries if entry["verdict"] == "falls"] or entries, key=_factor)
    worst = weakest if worst["verdict"] == "stands" else worst
    pulls = filter(None, (entry["support_pull"] for entry in entries))
    unchecked = sorted({role for entry in entries for role in entry.get("unchecked", ())})
    return weakest | {
        "verdict": worst["verdict"],
        "reason": with_caveats(worst["reason"], unchecked if worst["verdict"] == "stands" else ()),
        "unchecked": unchecked,
        "stage": worst["stage"],
        "at_m": worst["at_m"],
        "support_pull": max(pulls, key=lambda pull: pull["force_n"], default=None),
    }


def check_settings(case: Case, staged: StagedModel) -> CheckSettings:
    """Describe all that a factor depends on, beside the model itself."""
    width, depth = case.block_width(), case.checks.skin_depth
    return {
        "block_width_m": width,
        "skin_depth_m": usual_skin_depth(staged, width) if depth is None else depth,
        "tension_limit_mpa": case.checks.tension_limit / 1e6,
        "tension_allowance": ALLOWANCE,
        "least_buckling_factor": LEAST_BUCKLING_FACTOR,
        "default_strengths": {
            name: keys
            for name, keys in default_strengths(case).items()
            if material_named(case, name).role == "masonry"
        },
    }


def _factor(entry: StabilitySummary) -> float:
    return math.inf if entry["factor"] is None else entry["factor"]


def masonry_entries(regions: Mapping[str, RegionChecks]) -> Entry:
    """Describe a stage's checks: the one that governs, the worst of each, and every region's own."""
    worst = {name: check for name in (*CHECKS, "skin_sliding") if (check := weakest(regions, name))}
    factors = {name: factor for name in CHECKS if name in worst and (factor := worst[name].factor)}
    governing = min(factors, key=factors.__getitem__, default=None)
    return {
        "governing_check": governing,
        "governing_factor": None if governing is None else factors[governing],
        "tension_volume_m3": sum(region.tension_volume for region in regions.values()),
        "checks": {
            name: _block(name, check) | {"region": check.worst.region} for name, check in worst.items()
        },
        "regions": {name: _region(region) for name, region in regions.items()},
    }


def region_table(stages: Sequence[StageSummary]) -> "pd.DataFrame":
    """Return one row for each stage and region, with the columns of every check."""
    import pandas as pd

    return pd.DataFrame(
        {"stage": stage["name"], "region": name} | _flat(region)
        for stage in stages
        for name, region in stage["regions"].items()
    )


def _block(name: str, check: Check) -> Entry:
    unit, scale = _UNITS.get(name, _SHARE)
    return {"factor": check.factor, f"worst_{unit}": check.worst.value * scale, "at_m": list(check.worst.at)}


def _region(region: RegionChecks) -> Entry:
    entry: Entry = {"volume_m3": region.volume, "tension_volume_m3": region.tension_volume}
    for name, check in region.checks.items():
        unit, scale = _UNITS.get(name, _SHARE)
        values = zip_longest(PERCENTS, (value * scale for value in check.percentiles))
        entry[name] = _block(name, check) | {f"p{percent}_{unit}": value for percent, value in values}
    return entry


def _flat(region: Mapping[str, Any]) -> Entry:
    row = {key: value for key, value in region.items() if not isinstance(value, dict)}
    for name in [key for key in region if key not in row]:
        row |= {f"{name}_{key}": value for key, value in region[name].items() if key != "at_m"}
        row |= {f"{name}_{axis}_m": along for axis, along in zip("xyz", region[name]["at_m"], strict=True)}
    return row
