"""How far a run can be trusted: what was checked, and what was not."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

from jinja2 import UndefinedError

from structural.errors import InputError, SekedError
from studies.cases import load_case
from studies.cases.case_file import recorded_tables
from studies.cases.model_file import SCHEDULE_SECTIONS
from studies.convergence.results import WORST, heading_of, result_of
from studies.convergence.study import ROUNDING
from studies.io.notation import listing, percent, power_of_ten
from studies.reports.inputs import Change, Tables, changes
from studies.results.calibration import FITTED
from studies.results.loads import has_loads
from studies.results.metrics import Use, metrics_for
from studies.results.schema import Summary
from studies.results.summary import in_equilibrium, worst_mismatch

Status = Literal["passed", "failed", "partly", "not checked"]

FORMAT = 1
"""The latest format of these files that the report understands."""

_STRENGTHS = tuple(
    f"material.{key}"
    for key in (
        "compressive_strength",
        "tensile_strength",
        "friction_angle",
        "joint_friction",
        "joint_cohesion",
        "joint_tensile_strength",
    )
)
_DYNAMIC = ("modes", "earthquake")  # sections that ask for more results, and change none of the others
_WITHOUT_EFFECT_ON_FIELDS = (
    *_DYNAMIC,
    "name",
    "probes",
    "sections",
    "lines",
    "combinations",
    "checks.tension_limit",
    "checks.skin_depth",
    "checks.block_width",
    *_STRENGTHS,
    *SCHEDULE_SECTIONS,
)
_IGNORED = {
    "collapse": ("name", "checks", "probes", *_DYNAMIC),
    "modes": (*_WITHOUT_EFFECT_ON_FIELDS, "checks", "stages.mode"),
    "earthquake": ("name", "probes", "sections", "lines", "combinations", *_DYNAMIC, *SCHEDULE_SECTIONS),
    "calibration": (*(key for key in _WITHOUT_EFFECT_ON_FIELDS if key not in _STRENGTHS), "checks"),
    "convergence": (*_WITHOUT_EFFECT_ON_FIELDS, "checks.tolerance"),
    "verify": (*_WITHOUT_EFFECT_ON_FIELDS, "checks"),
    "schedule": (
        *_DYNAMIC,
        "name",
        "probes",
        "checks",
        "material",
        "stages",
        "mesh",
        "supports",
        "loads",
        "removals",
        "combinations",
        "sections",
        "lines",
    ),
}
_REFINED = {
    "mesh": ("mesh.size", "mesh.edge_size", "mesh.curvature", "mesh.refine", "mesh.adapted"),
    "lifts": ("stages.lifts",),
}


class Check(NamedTuple):
    """One line of the verdict."""

    title: str
    status: Status
    text: str


@dataclass(frozen=True)
class Companion:
    """The content of another command's file in the folder, such as verify.json."""

    path: Path
    content: dict[str, Any]
    changes: list[Change] | None
    """Where its case differs from the run's in a way that matters to it; None if it records no case."""

    @property
    def applies(self) -> bool:
        """Whether it is known to be about the run's case."""
        return self.changes == []


def equilibrium_check(summary: Summary) -> Check:
    """Judge the balance of reactions and loads."""
    worst, load = worst_mismatch(summary), "loads" if has_loads(summary) else "weight"
    return Check(
        "Equilibrium",
        "passed" if in_equilibrium(summary) else "failed",
        f"Reaction and {load} differ by {power_of_ten(worst)} of the {load} in the worst stage; "
        f"{power_of_ten(summary['equilibrium_tolerance'])} is allowed.",
    )


def convergence_check(summary: Summary, study: Companion | None) -> Check:
    """Judge the run's own mesh, which may be coarser than the level that a study found converged."""
    title, unchecked = "Mesh convergence", "Convergence has not been checked"
    if study is None:
        return Check(title, "not checked", f"{unchecked}: the error of this mesh is unknown.")
    if not study.applies:
        return Check(title, "not checked", f"{unchecked} for this case. {foreign_words('study', study)}")
    content = study.content
    tolerance = f"{100 * content['tolerance']:g} %"
    if not content["converged"]:
        title = title if content["refine"] == "mesh" else "Convergence in lifts"
        scope = "" if content["refine"] == "mesh" else " The mesh has not been checked."
        return Check(title, "failed", f"Not converged to {tolerance}: {'; '.join(_faults(content))}.{scope}")
    if content["refine"] != "mesh":
        text = f"{unchecked} in the mesh. The study in the number of lifts converged to {tolerance}."
        return Check(title, "not checked", text)
    errors = run_errors(summary, study)
    judged = {name: error for name, error in errors.items() if content["metrics"][name]["judged"]}
    converged = f"A study of {len(content['levels'])} meshes converged to {tolerance}"
    if len(judged) < sum(metric["judged"] for metric in content["metrics"].values()):
        return Check(title, "not checked", f"{converged}, but for other strengths, probes, checks or modes.")
    name, error = max(judged.items(), key=lambda item: item[1])
    if error <= content["tolerance"]:
        names = listing([f"“{heading_of(name)}”" for name in judged])
        text = f"{converged}, and this run’s error is at most {percent(error)} in {names}."
        return Check(title, "passed", f"{text} That covers no other result.")
    return Check(
        title,
        "partly",
        f"{converged} on its finest, but this run does not meet that: “{heading_of(name)}” may err by "
        f"{percent(error)}. Quote the finest level’s values.",
    )


def solver_check(summary: Summary, verification: Companion | None) -> Check:
    """Judge whether another solver confirms the one that this run used."""
    title, unchecked, solver = "Second solver", "No second solver has checked", summary["solver"]
    if verification is None:
        return Check(title, "not checked", f"{unchecked} these results: they rest on {solver} alone.")
    if not verification.applies:
        return Check(
            title, "not checked", f"{unchecked} this case. {foreign_words('comparison', verification)}"
        )
    content = verification.content
    if not content["agree"]:
        pairs = "; ".join(" and ".join(pair["solvers"]) for pair in content["pairs"] if not pair["agree"])
        return Check(title, "failed", f"The solvers do not agree: {pairs}.")
    names = [turn["name"] for turn in content["solvers"]]
    agree = f"The solvers {', '.join(names[:-1])} and {names[-1]} agree"
    if solver not in names:
        return Check(title, "partly", f"{agree}, but {solver}, which made this run, was not among them.")
    found = {field: [pair[field] for pair in content["pairs"]] for field in content["tolerances"]}
    worst = [f"{power_of_ten(max(sizes))} in {field}" for field, sizes in found.items() if None not in sizes]
    fall = next((stage for pair in content["pairs"] for stage in pair.get("falls_in", ()) if stage), None)
    agreed = [f"to {', '.join(worst)}"] * bool(worst) + [f"that it falls in {fall}"] * bool(fall)
    return Check(title, "passed", f"{agree} {', and '.join(agreed)}.{_modal_words(summary, content)}")


def _modal_words(summary: Summary, verification: dict[str, Any]) -> str:
    if not (modes := verification.get("modes")):
        return " The natural modes were not compared." * ("modes" in summary)
    worst = power_of_ten(max(pair["modes"]["frequency"] for pair in verification["pairs"]))
    return f" Up to mode {modes['count']} after {modes['stage']}, the frequencies agree to {worst}."


def run_errors(summary: Summary, study: Companion) -> dict[str, float]:
    """Return |run − finest| / |finest| + GCI for each result to which the study gives an error bar."""
    metrics = study.content["metrics"]
    return {
        name: abs(value / metrics[name]["values"][-1] - 1) + metrics[name]["gci"]
        for name, value in run_values(summary, study).items()
        if name in metrics and metrics[name]["gci"] is not None and metrics[name]["values"][-1]
    }


def run_values(summary: Summary, study: Companion) -> dict[str, float]:
    """Return the run's own values of the study's results, but not of those that it measures otherwise."""
    ours = {name: result_of(name) for name in (*study.content["metrics"], *study.content.get("bars", ()))}
    ignored = ("name", "checks.tolerance", *SCHEDULE_SECTIONS, *_REFINED[study.content["refine"]])
    stages = {case.get("modes", {}).get("stage") for case in (summary["case"], study.content["case"])}
    if len(stages) > 1:
        ours = {name: result for name, result in ours.items() if not (result and result.mode)}
    if changes(summary["case"], study.content["case"], (*ignored, *_DYNAMIC)):
        usual = [metric.key for metric in metrics_for(Use.CONVERGENCE)]
        ours = {name: result for name, result in ours.items() if name.removeprefix(WORST) in usual}
    values = {name: result.value(summary) for name, result in ours.items() if result}
    return {name: value for name, value in values.items() if value is not None}


def headline_bar(
    summary: Summary, study: Companion | None, key: str, value: float | None
) -> tuple[float | None, str]:
    """Return a headline figure's error: its distance from the best value, plus the error of that.

    The words that go with it say what it leaves out.
    """
    if value is None or study is None or not study.applies:
        return None, "no error bar"
    bars, values = study.content.get("bars", {}), run_values(summary, study)
    name = next((name for name in (WORST + key, key) if name in bars and values.get(name) == value), None)
    if name is None or bars[name]["error"] is None:
        return None, "no error bar"
    left = [kind for kind in study.content["needs"] if kind not in bars[name]["covers"]]
    error = abs(value - bars[name]["value"]) + bars[name]["error"]
    return error if error > ROUNDING * abs(value) else 0.0, f"{left[0]} not studied" if left else ""


def _faults(study: dict[str, Any]) -> list[str]:
    unsettled = [
        f"“{heading_of(name)}” is {metric['verdict'].replace('-', ' ')}"
        for name, metric in study["metrics"].items()
        if metric["judged"] and metric["verdict"] != "converged"
    ]
    levels = enumerate(study["levels"], 1)
    return unsettled + [f"level {n} is out of equilibrium" for n, s in levels if s["in_equilibrium"] is False]


def foreign_words(noun: str, companion: Companion) -> str:
    """Say why a study or a comparison that does not apply is not the run's."""
    if companion.changes is None:
        return f"The {noun} in the folder records no case, so nothing ties it to this run."
    keys = ", ".join(change.key for change in companion.changes)
    return f"The {noun} in the folder belongs to a different case ({keys})."


def is_of_fitted(calibration: Companion, case: Tables) -> bool:
    """Say whether a case is the one that a calibration gave."""
    values = {each["key"]: each["fitted"] for each in calibration.content["keys"]}
    try:
        fitted = load_case(calibration.path.with_name(FITTED)).with_values(values)
        return not changes(case, recorded_tables(fitted), _IGNORED["calibration"])
    except InputError:  # the file is the user's to edit or to move
        return False


def read_companion(folder: Path, name: str, case: Tables) -> Companion | None:
    """Return the folder's results of that name, if it has them."""
    path = folder / f"{name}.json"
    if not path.exists():
        return None
    with interpreting(path):
        content = json.loads(path.read_text(encoding="utf-8"))
        if content["format"] > FORMAT:
            raise InputError(f"{path} was written by a later release of seked. Upgrade to report on it.")
        ignored = (*_IGNORED[name], *_REFINED.get(content.get("refine"), ()))
        theirs = content.get("case")
        return Companion(path, content, None if theirs is None else changes(case, theirs, ignored))


@contextmanager
def interpreting(path: Path) -> Iterator[None]:
    """Turn what a file of the wrong shape raises, in code or in a template, into a message."""
    try:
        yield
    except SekedError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, UndefinedError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path} is damaged ({fault}). Restore it, or repeat the command that wrote it."
        ) from None
