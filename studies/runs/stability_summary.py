"""The verdict on stability as it stands in summary.json, and the settings on which the factors depend."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from structural.measures.verdict import Stability
    from structural.staged_model import StagedModel
    from studies.cases import Case

Entry = dict[str, Any]

_WORST_FIRST = ("falls", "not-shown", "stands")
_OF_THE_FACTOR = ("factor", "check", "factor_by", "factor_stage", "factor_at_m")


def stability_entry(stability: "Stability", stage: str) -> Entry:
    """Describe the verdict on one stage."""
    margin, pull = stability.margin, stability.pull
    return {
        "verdict": stability.verdict,
        "factor": margin and margin.factor,
        "reason": stability.reason,
        "stage": stage,
        "at_m": list(stability.at),
        "check": margin and margin.check,
        "factor_by": margin and ("statics" if margin.by_statics else "elastic field"),
        "factor_stage": margin and stage,
        "factor_at_m": margin and list(margin.at),
        "support_pull": pull and {"force_n": pull.force, "stage": stage, "at_m": list(pull.at)},
    }


def run_stability(stages: Sequence[Mapping[str, Any]]) -> Entry:
    """Return the worst stage's verdict, with the least factor and the greatest pull of all stages."""
    entries = sorted((stage["stability"] for stage in stages), key=_factor)
    worst = min(entries, key=lambda entry: _WORST_FIRST.index(entry["verdict"]))
    weakest = worst if worst["verdict"] == "falls" else entries[0]
    pulls = [entry["support_pull"] for entry in entries if entry["support_pull"]]
    pull = max(pulls, key=lambda each: each["force_n"], default=None)
    return worst | {key: weakest[key] for key in _OF_THE_FACTOR} | {"support_pull": pull}


def check_settings(case: "Case", staged: "StagedModel") -> Entry:
    """Describe all that a factor depends on, beside the model itself."""
    from structural.measures.criteria import ALLOWANCE
    from structural.measures.masonry import usual_skin_depth
    from structural.measures.verdict import LEAST_BUCKLING_FACTOR
    from studies.cases.stones import default_strengths

    width, depth = case.block_width(), case.checks.skin_depth
    return {
        "block_width_m": width,
        "skin_depth_m": usual_skin_depth(staged, width) if depth is None else depth,
        "tension_limit_mpa": case.checks.tension_limit / 1e6,
        "tension_allowance": ALLOWANCE,
        "least_buckling_factor": LEAST_BUCKLING_FACTOR,
        "default_strengths": default_strengths(case),
    }


def _factor(entry: Mapping[str, Any]) -> float:
    return math.inf if entry["factor"] is None else entry["factor"]
