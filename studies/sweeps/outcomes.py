"""The cases of a design as calculations, and each one from its settings to its row, on a worker."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from structural.errors import InputError, SekedError
from structural.model import Solver
from studies.analyses.solver_choice import Automatic
from studies.cases import Case
from studies.parallel.calculations import Allowance, Calculation, CrashError, TooLargeError
from studies.parallel.packed_case import MODEL_KEY, PackedCase, packed
from studies.results.findings import borne
from studies.results.frequencies import direction_key, direction_of, frequency_key
from studies.results.joints import has_fallen
from studies.results.loads import has_loads
from studies.results.metrics import DISPLACEMENT, JOINT_METRICS, MISMATCH, SWAY, Use, metrics_for
from studies.results.schema import Summary
from studies.results.summary import in_equilibrium, judged_states, stability_row, stage_row, worst_mismatch
from studies.sweeps.design import Design

Status = Literal["ok", "unbalanced", "invalid", "failed", "too-large", "crashed"]
Results = dict[str, Any]

MODES_STAGE, MODES_NOTICES = "modes_stage", "modes_notices"
_OF_ONE_STAGE = ("name", "reaction_n", "rise", "builds", "iterations", "residual")
_NOT_RESULTS = ("format", "name", "layout", "versions", "case", "trials", "seed")
_IN_YEARS = ("median", "p2_5", "p97_5")

Models = Mapping[str | None, PackedCase]
"""The base case, packed for each value of `mesh.file` that a design has, or else under None."""

# Only an order of work: a worker reuses its mesh by what goes into it, whatever these say.
_LEAVE_THE_MESH = (
    "name",
    "gravity",
    "material",
    "materials",
    "supports",
    "checks",
    "probes",
    "logistics",
    "loads",
    "combinations",
    "modes",
)
_LEAVE_THE_MESH_AT_THE_END = ("material", "mode")
_MOST_TRIED = 1000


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
    from studies.analyses.summarise import summarise_within

    summary = summarise_within(solver, settings, packed, allowance)
    results, reused = _analysis_results(summary), packed.last_mesh.reused
    effort = {
        "seconds": summary["timings_s"]["total"],
        "mesh_reused": reused,
        "versions": summary["versions"],
    }
    if in_equilibrium(summary):
        return Outcome("ok", "", results, effort, summary["notices"])
    reason = f"A stage's reaction misses its load by {results['equilibrium_mismatch']:.1e} of it."
    return Outcome("unbalanced", f"{reason} Do not use these results.", results, effort, summary["notices"])


def scheduled(
    trials: int, seed: int, settings: Mapping[str, object], packed: PackedCase, allowance: Allowance
) -> Outcome:
    """Return the single values of schedule.json. All cases draw the same random numbers."""
    from studies.site.schedules.summary import schedule_summary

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
    """What falls has only its verdict: its last equilibrium is no result."""
    stages, final, jointed = judged_states(borne(summary)), summary["stages"][-1], "joints" in summary
    row = {} if has_fallen(final) else stage_row(final)
    last = {name: value for name, value in row.items() if name not in _OF_ONE_STAGE}
    for entry in summary.get("combinations", ()):
        metrics = [] if has_fallen(entry) else metrics_for(Use.SWEEP, loads=True, joints=jointed)
        own = {metric.key: metric.of(entry) for metric in metrics}
        last |= {
            f"{entry['name']}.{key}": value
            for key, value in (own | stability_row(entry["stability"])).items()
        }
    factors = filter(None, (stage["governing_factor"] for stage in stages))
    lowest = [metric for metric in metrics_for(Use.FILES) if metric.worst is min]
    least = {f"least_{m.key}": m.of(m.worst_stage(stages)) for m in lowest if stages}
    least["least_governing_factor"] = min(factors, default=None)
    highest = [DISPLACEMENT, SWAY] * has_loads(summary) + JOINT_METRICS * jointed
    least |= {f"greatest_{m.key}": m.of(m.worst_stage(stages)) for m in highest if stages}
    if jointed:
        least["falls_in"] = next((each["name"] for each in judged_states(summary) if has_fallen(each)), None)
    worst = {MISMATCH.key: worst_mismatch(summary)}
    mesh = {"nodes": summary["mesh"]["nodes"], "elements": summary["mesh"]["elements"]}
    verdict = stability_row(summary["stability"])
    return last | verdict | least | _mode_results(summary) | worst | mesh | {"solver": summary["solver"]}


def _mode_results(summary: Summary) -> Results:
    if (modes := summary.get("modes")) is None:
        return {}
    results: Results = {}
    for number, frequency in enumerate(modes["frequencies_hz"], 1):
        results |= {frequency_key(number): frequency, direction_key(number): direction_of(modes, number)}
    return results | {MODES_STAGE: modes["stage"], MODES_NOTICES: modes["notices"] or None}


def _single_values(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if name in _NOT_RESULTS or isinstance(value, list):
            continue
        if isinstance(value, Mapping):
            yield from _single_values(value, f"{prefix}{name}.")
        else:
            yield prefix + name + ("_years" if name in _IN_YEARS else ""), value


def refuse_if_all_invalid(case: Case, design: Design, *, solid: bool) -> None:
    """Refuse a design of which no row is a valid case: that is a slip, and not a finding."""
    errors = []
    for index in range(min(len(design.rows), _MOST_TRIED)):
        try:
            case.with_values(design.settings(index), solid=solid)
        except InputError as error:
            errors.append(error)
        else:
            return
    if len(errors) == len(design.rows):
        raise InputError(f"No case of this sweep is valid. In the first:\n{errors[0]}")


def pack_models(case: Case, design: Design) -> Models:
    """Read each model file once, so that all cases have it as it is now."""
    names = [key.name for key in design.keys]
    if MODEL_KEY not in names:
        return {None: packed(case)}
    paths = dict.fromkeys(str(row[names.index(MODEL_KEY)]) for row in design.rows)
    return {path: packed(case, path) for path in paths}


def calculations_of(
    design: Design, indices: Sequence[int], models: Models, work: Callable[..., Outcome]
) -> list[Calculation]:
    """Return `work(settings, packed case, allowance)` for these rows. A mesh's key is what shapes it."""
    shaping = [key.name for key in design.keys if _shapes_the_mesh(key.name)]
    calculations = []
    for settings in map(design.settings, indices):
        model = models[str(settings[MODEL_KEY]) if MODEL_KEY in settings else None]
        mesh = repr([settings[name] for name in shaping])
        calculations.append(Calculation(partial(work, settings), model, mesh))
    return calculations


def _shapes_the_mesh(key: str) -> bool:
    path = key.split(".")
    return path[0] not in _LEAVE_THE_MESH and path[-1] not in _LEAVE_THE_MESH_AT_THE_END
