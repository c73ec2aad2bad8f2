"""The worst of each result over the load combinations, with the combination that governs it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from studies.results.checks import run_stability
from studies.results.joints import has_fallen
from studies.results.metrics import DISPLACEMENT, SETTLEMENT, SWAY
from studies.results.schema import EnvelopeSummary, StageSummary

_OF_SUPPORTS = "force_n", "moment_nm"
_OF_SECTIONS = *_OF_SUPPORTS, "normal_n", "shear_n", "eccentricity_m"


def envelope(combinations: Sequence[StageSummary]) -> EnvelopeSummary | None:
    """Return the envelope, or None without combinations. Of several that are equal, the first governs.

    One whose blocks fall gives only its verdict, unless all do.
    """
    if not combinations:
        return None
    stability, first = run_stability(combinations), combinations[0]
    combinations = [each for each in combinations if not has_fallen(each)] or combinations
    checks = dict.fromkeys(name for each in combinations for name in each["checks"])
    worst = {metric: metric.worst_stage(combinations) for metric in (SETTLEMENT, DISPLACEMENT, SWAY)}
    return {
        "stability": {**stability, "combination": stability["stage"]},
        "checks": {name: _worst_check(combinations, name) for name in checks},
        "displacements": {
            metric.key: {"value": metric.of(own), "at_m": metric.place_in(own), "combination": own["name"]}
            for metric, own in worst.items()
        },
        "supports": {
            name: _ranges({each["name"]: each["supports"][name] for each in combinations}, _OF_SUPPORTS)
            for name in first["supports"]
        },
        "sections": {
            name: _section({each["name"]: each["sections"][name] for each in combinations})
            for name in first["sections"]
        },
    }


def _worst_check(combinations: Sequence[StageSummary], name: str) -> dict[str, Any]:
    found: list[dict[str, Any]] = [
        {**each["checks"][name], "combination": each["name"]}
        for each in combinations
        if name in each["checks"]
    ]
    return min(
        found, key=lambda own: (own["factor"] or math.inf, -own.get("worst_mpa", own.get("worst_use", 0)))
    )


def _section(entries: Mapping[str, Any]) -> dict[str, Any] | None:
    cut = {name: entry for name, entry in entries.items() if entry is not None}
    return _ranges(cut, _OF_SECTIONS) | {"exact": all(own["exact"] for own in cut.values())} if cut else None


def _ranges(entries: Mapping[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    """Return the least and greatest of each key, and for a vector those of each component by itself."""
    found: dict[str, Any] = {}
    for key in keys:
        values = {name: entry[key] for name, entry in entries.items() if entry[key] is not None}
        if key in _OF_SUPPORTS:
            axes = [_range({name: value[axis] for name, value in values.items()}) for axis in range(3)]
            found[key] = {end: [own[end] for own in axes] for end in axes[0]}
        else:
            found[key] = _range(values) if values else None
    return found


def _range(values: Mapping[str, float]) -> dict[str, Any]:
    least, greatest = min(values, key=values.__getitem__), max(values, key=values.__getitem__)
    return {"least": values[least], "least_in": least, "greatest": values[greatest], "greatest_in": greatest}
