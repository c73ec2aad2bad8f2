"""The report of a run: one page, made from its folder without solving again."""

import shlex
import tomllib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w
from markupsafe import Markup

from solvers.registry import SOLVERS
from structural.elements.stress import COMPONENTS
from structural.errors import InputError
from structural.progress import Progress, silent
from structural.scratch import scratch_folder
from studies.analyses.collapse_findings import findings as collapse_findings
from studies.convergence.results import LEAST_FACTOR, heading_of
from studies.io.folders import target_file, write_text
from studies.io.notation import significant, with_error_bar
from studies.io.pages import PAGE_SUFFIXES, render
from studies.reports import checks, illustrations
from studies.reports.checks import Companion, interpreting, read_companion
from studies.reports.collapse import collapse_page
from studies.reports.dynamics import KINDS, dynamic_page, dynamic_record, dynamic_sections
from studies.reports.inputs import Tables, input_groups
from studies.reports.joints import joint_tables
from studies.results.earthquake import EARTHQUAKE
from studies.results.findings import (
    apex_caveat,
    built_stages,
    default_strengths,
    further_tables,
    masonry_remarks,
    masonry_rows,
    masonry_states,
    omitted_remark,
    probe_caveats,
    run_verdict,
    settlement_caveat,
)
from studies.results.jobs import CASE
from studies.results.joints import fall_findings, has_fallen, joint_caveat
from studies.results.limits import collapse_folder
from studies.results.loads import has_loads
from studies.results.metrics import APEX, Metric, Use, metrics_for
from studies.results.open_run import REPORT, SUMMARY, Run, open_run
from studies.results.schema import StageSummary, Summary
from studies.results.summary import in_equilibrium
from studies.site.schedules import findings as schedule_words

_SIGNATURE = b'<meta name="generator" content="seked report">'  # in the head of the template
_KIND, _BESIDE_RUN = "Staged finite-element analysis", "collapse.html"

_TITLES = {
    "verdict": "Verdict",
    "inputs": "Inputs and assumptions",
    "mesh": "Mesh",
    "stages": "Stages",
    "joints": "Joints",
    "collapse": "Collapse",
    "forces": "Loads and forces",
    "masonry": "Local masonry checks",
    "history": "Settlement and stress",
    "pictures": "Pictures",
    **{name: kind.title for name, kind in KINDS.items()},
    "convergence": "Convergence",
    "verify": "Cross-verification",
    "schedule": "Schedule",
    "limits": "Limits of the model",
    "reproduction": "Versions and reproduction",
}
"""The sections in their order. Each has a template of its name in templates/report or templates/dynamics."""


class _Section(NamedTuple):
    name: str
    title: str
    body: Markup


def report(
    folder: str | Path,
    out: str | Path | None = None,
    *,
    pictures: bool = True,
    project: str | None = None,
    author: str | None = None,
    date: str | None = None,
    checker: str | None = None,
    progress: Progress = silent,
) -> Path:
    """Write the report of a finished run as `out`, or as report.html in its folder, and return that path.

    An earlier report is replaced, but no other file. Without `pictures`, no mesh or field is read.
    A collapse has a report too. Beside a run, name its collapse.json, and the report is collapse.html.
    So have natural modes, with modes.json and modes.html.
    `project`, `author`, `date` and `checker` are texts for the title block.
    """
    given = {"Project": project, "Prepared by": author, "Date": date, "Checked by": checker}
    title_block = {label: " ".join(str(text or "").split()) for label, text in given.items()}
    if blocks := collapse_folder(Path(folder)):
        path = _target(out or blocks / (_BESIDE_RUN if (blocks / SUMMARY).exists() else REPORT))
        page = collapse_page(blocks, pictures, progress)
    elif record := dynamic_record(Path(folder)):
        alone = record == dynamic_record(record.parent)
        path = _target(out or (record.with_name(REPORT) if alone else record.with_suffix(".html")))
        page = dynamic_page(record, pictures)
    else:
        run = open_run(folder)
        path = _target(out or run.folder / REPORT)
        page = _run_page(run, pictures, progress)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, render("report.html", title_block=title_block, **page))
    return path


def _run_page(run: Run, pictures: bool, progress: Progress) -> dict[str, Any]:
    with scratch_folder() as scratch:
        bodies = _from_numbers(run, scratch)  # first, so that a damaged file is refused at once
        bodies |= dynamic_sections(run.folder, run.summary["case"], pictures, "run", run.summary.get("modes"))
        drawn = illustrations.of_fields(run, scratch, progress) if pictures else illustrations.NONE
    with interpreting(run.folder / SUMMARY):
        bodies["mesh"] = _body("mesh", run.summary, omitted=omitted_remark(run.summary), **drawn)
        bodies["pictures"] = _body("pictures", run.summary, **drawn)
        if "joints" in run.summary:
            remarks = [*fall_findings(run.summary), joint_caveat(run.summary)]
            shown = {"tables": joint_tables(run.folder, run.summary), "pictures": drawn["joint_pictures"]}
            bodies["joints"] = _body("joints", run.summary, remarks=remarks, **shown)
        if not (drawn["pictures"] or drawn["obstacle"]):
            del bodies["pictures"]
        sections = [_Section(name, title, bodies[name]) for name, title in _TITLES.items() if name in bodies]
        summary, count = run.summary, len(run.summary["stages"])
        facts = [f"{count} {summary['mode']} stage{'s' * (count > 1)}", f"{summary['mesh']['nodes']:,} nodes"]
        facts += [f"solved with {summary['solver']}", f"seked {summary['versions']['seked']}"]
        return {"name": summary["name"], "kind": _KIND, "facts": facts, "sections": sections}


def _target(name: str | Path) -> Path:
    path = target_file(name, PAGE_SUFFIXES, overwrite=True)
    with suppress(FileNotFoundError), path.open("rb") as page:
        if _SIGNATURE not in page.read(1000):
            raise InputError(
                f"{path} exists, and is not a report of seked's. Move it, or name another file with --out."
            )
    return path


def _from_numbers(run: Run, scratch: Path) -> dict[str, Markup]:
    """Return the sections that need neither the mesh nor the fields."""
    summary = run.summary
    with interpreting(run.folder / SUMMARY):
        case = summary["case"]
        findings, verdicts = run_verdict(summary), [checks.equilibrium_check(summary)]
        bodies = {
            "inputs": _body(
                "inputs",
                summary,
                groups=input_groups(_as_used(summary), default_strengths(summary)),
            ),
            "stages": _body(
                "stages",
                summary,
                components=COMPONENTS,
                apex=APEX,
                has_fallen=has_fallen,
                columns=[
                    m
                    for m in metrics_for(Use.REPORT, loads=has_loads(summary))
                    if any(m.of(s) is not None for s in summary["stages"])
                ],
                marked=apex_caveat(summary),
                probe_caveats=probe_caveats(summary["stages"][-1]),
            ),
            "limits": _body("limits", summary),
            "reproduction": _body("reproduction", summary, **_reproduction(run, case)),
        }
        if _borne(summary):
            rows, remarks = masonry_rows(summary), masonry_remarks(summary)
            bodies["masonry"] = _body("masonry", summary, rows=rows, remarks=remarks)
        if tables := further_tables(summary):
            bodies["forces"] = _body("forces", summary, tables=tables)
        if sum(not has_fallen(stage) for stage in built_stages(summary)) > 1:
            bodies["history"] = _body("history", summary, chart=illustrations.history(summary, scratch))
    companions = {name: read_companion(run.folder, name, case) for name in _COMPANIONS}
    for name, (judge, values) in _COMPANIONS.items():
        companion = companions[name]
        with interpreting(run.folder / f"{name}.json"):
            if judge:
                verdicts.append(judge(summary, companion))
            if judge or companion:
                more = values(summary, companion) if companion else {}
                bodies[name] = _body(name, summary, companion=companion, **more)
    with interpreting(run.folder / "convergence.json"):
        figures = _headlines(summary, companions["convergence"])
    balanced = in_equilibrium(summary)
    findings = findings[:-1] if balanced else findings  # the table of checks has the last
    return bodies | {
        "verdict": _body(
            "verdict",
            summary,
            findings=findings,
            checks=verdicts,
            balanced=balanced,
            caveat=settlement_caveat(summary),
            headlines=_headline_metrics(summary),
            figures=figures,
            shaken=(run.folder / EARTHQUAKE).exists(),
        )
    }


def _borne(summary: Summary) -> list[StageSummary]:
    return [state for state in masonry_states(summary) if not has_fallen(state)]


def _headline_metrics(summary: Summary) -> list[Metric]:
    """A structure that falls has none: the numbers of the stages before would only mislead."""
    if any(map(has_fallen, summary["stages"])):
        return []
    return metrics_for(Use.HEADLINE, loads=has_loads(summary), joints="joints" in summary)


def _headlines(summary: Summary, study: Companion | None) -> dict[str, tuple[str, str]]:
    """Return by key each headline figure as value ± error, and the words that stand beside it."""
    values = {m.key: m.of(m.worst_stage(_borne(summary))) for m in _headline_metrics(summary)}
    values[LEAST_FACTOR] = stability["factor"] if (stability := summary.get("stability")) else None
    bars = {key: checks.headline_bar(summary, study, key, value) for key, value in values.items()}
    return {
        key: (significant(values[key]) if error is None else with_error_bar(values[key], error), words)
        for key, (error, words) in bars.items()
    }


def _as_used(summary: Summary) -> Tables:
    """Return the case with every stone in full, and with the settings that it left to seked."""
    case, used = summary["case"], summary.get("check_settings")
    chosen = {"block_width": used["block_width_m"], "skin_depth": used["skin_depth_m"]} if used else {}
    return {**case, "checks": case.get("checks", {}) | chosen, "materials": summary.get("materials", {})}


def _body(name: str, summary: Summary, **values: Any) -> Markup:
    return render(f"report/{name}.html", summary=summary, **values)


def _reproduction(run: Run, case: Tables) -> dict[str, Any]:
    solver = run.summary["solver"]
    try:
        edited = tomllib.loads((run.folder / CASE).read_text(encoding="utf-8")) != case
    except (OSError, ValueError):
        edited = True
    return {
        "command": shlex.join(["seked", "run", CASE, "--solver", solver]) if solver in SOLVERS else None,
        "case_text": tomli_w.dumps(case),
        "edited": edited,
    }


def _convergence(summary: Summary, study: Companion) -> dict[str, Any]:
    ours = study.applies and study.content["refine"] == "mesh"
    return {
        "errors": checks.run_errors(summary, study) if ours else {},
        "own": checks.run_values(summary, study) if ours else {},
        "title_of": heading_of,
        "chart": illustrations.stored(study.path.with_suffix(".png")),
    }


def _schedule(summary: Summary, schedule: Companion) -> dict[str, Any]:
    return {
        "verdict": schedule_words.verdict(schedule.content),
        "remarks": list(schedule_words.remarks(schedule.content)),
        "chart": illustrations.stored(schedule.path.with_name("gantt.png")),
    }


_Judge = Callable[[Summary, Companion | None], checks.Check]
_COMPANIONS: dict[str, tuple[_Judge | None, Callable[[Summary, Companion], dict[str, Any]]]] = {
    "convergence": (checks.convergence_check, _convergence),
    "verify": (checks.solver_check, lambda summary, verification: {}),
    "schedule": (None, _schedule),
    "collapse": (None, lambda summary, collapse: {"findings": collapse_findings(collapse.content)}),
}
"""For each other command's results: its line in the verdict, if any, and what more its template needs."""
