"""One case of a sweep, from its settings to its row. This runs on the workers."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from structural.errors import InputError, SekedError
from structural.model import Solver
from studies.cluster.luggage import PackedCase
from studies.cluster.pieces import Allowance, CrashError, TooLargeError
from studies.runs.choices import Automatic
from studies.runs.summary import Summary, in_equilibrium, stage_row

Status = Literal["ok", "unbalanced", "invalid", "failed", "too-large", "crashed"]
Results = dict[str, Any]

_OF_ONE_STAGE = ("name", "reaction_n", "rise", "iterations", "residual")
_NOT_RESULTS = ("format", "name", "layout", "versions", "case", "trials", "seed")
_IN_YEARS = ("median", "p2_5", "p97_5")


@dataclass(frozen=True)
class Outcome:
    """How a case ended. `effort` says how the work went, and differs from one sweep to the next."""

    status: Status
    reason: str = ""
    results: Results = field(default_factory=dict)
    effort: Mapping[str, Any] = field(default_factory=dict)
    notices: Sequence[str] = ()

    @property
    def final(self) -> bool:
        """Whether it would end the same way on any machine."""
        return self.status in ("ok", "unbalanced", "invalid")


def analysed(
    solver: Solver | Automatic, settings: Mapping[str, object], packed: PackedCase, allowance: Allowance
) -> Outcome:
    """Return the results of the case's last stage, and the worst of all its stages."""
    from studies.cluster.analyses import summarise_within

    summary = summarise_within(solver, settings, packed, allowance)
    results, reused = _analysis_results(summary), packed.last_mesh.reused
    effort = {
        "seconds": summary["timings_s"]["total"],
        "mesh_reused": reused,
        "versions": summary["versions"],
    }
    if in_equilibrium(summary):
        return Outcome("ok", "", results, effort, summary["notices"])
    reason = f"A stage's reaction misses its weight by {results['equilibrium_mismatch']:.1e} of it."
    return Outcome("unbalanced", f"{reason} Do not use these results.", results, effort, summary["notices"])


def scheduled(
    trials: int, seed: int, settings: Mapping[str, object], packed: PackedCase, allowance: Allowance
) -> Outcome:
    """Return the single values of schedule.json. All cases draw the same random numbers."""
    from studies.scheduling.summary import schedule_summary

    start = time.perf_counter()
    with packed.unpacked(settings, solid=False) as case:
        summary = schedule_summary(case, trials=trials, seed=seed)
    effort = {"seconds": time.perf_counter() - start, "versions": summary["versions"]}
    return Outcome("ok", "", dict(_single_values(summary)), effort)


def failure(error: SekedError) -> Outcome:
    """Return the outcome of a case that has no results, with its reason on one line."""
    statuses: dict[type, Status] = {InputError: "invalid", TooLargeError: "too-large", CrashError: "crashed"}
    status: Status = next((name for kind, name in statuses.items() if isinstance(error, kind)), "failed")
    return Outcome(status, " ".join(str(error).split()))


def _analysis_results(summary: Summary) -> Results:
    stages = summary["stages"]
    last = {name: value for name, value in stage_row(stages[-1]).items() if name not in _OF_ONE_STAGE}
    least = {
        f"least_{name}": min((stage[name] for stage in stages if stage[name] is not None), default=None)
        for name in ("safety_factor", "governing_factor")
    }
    worst = {"equilibrium_mismatch": max(stage["equilibrium_mismatch"] for stage in stages)}
    mesh = {name: summary["mesh"][name] for name in ("nodes", "elements")}
    verdict = {f"stability_{key}": summary["stability"][key] for key in ("verdict", "factor", "check")}
    return last | verdict | least | worst | mesh | {"solver": summary["solver"]}


def _single_values(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if name in _NOT_RESULTS or isinstance(value, list):
            continue
        if isinstance(value, Mapping):
            yield from _single_values(value, f"{prefix}{name}.")
        else:
            yield prefix + name + ("_years" if name in _IN_YEARS else ""), value
