"""The sections on natural modes and what follows from them, beside a run or as a report of their own."""

import shlex
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w
from markupsafe import Markup

from solvers.registry import SOLVERS
from structural.errors import InputError
from studies.analyses.modes import HEIGHT_PLOT, PICTURE
from studies.io.notation import significant
from studies.io.pages import render
from studies.reports.checks import FORMAT, Companion, interpreting, is_of_fitted, read_companion
from studies.reports.illustrations import stored
from studies.reports.inputs import Tables, input_groups
from studies.results import calibration, earthquake
from studies.results.contents import holds_run
from studies.results.jobs import read_statuses
from studies.results.limits import collapse_folder
from studies.results.loads import Table
from studies.results.modes import mode_remarks, mode_rows
from studies.results.record import read_json

_Record = Mapping[str, Any]


class _Kind(NamedTuple):
    """The results of a command. Their file and their template in templates/dynamics have the kind's name."""

    title: str
    command: str
    values: Callable[[_Record, Path, bool], dict[str, Any]]  # for the template: of the record, in a folder
    options: Callable[[_Record], list[str]]  # with which the command gives them again


def dynamic_sections(
    folder: Path, case: Tables, pictures: bool, subject: str, own: _Record | None = None
) -> dict[str, Markup]:
    """Return by name the sections for a `subject` such as a run, which may have found its `own` modes."""
    found = {name: read_companion(folder, name, case) for name in KINDS}
    bodies = {name: _body(name, each, case, pictures, subject) for name, each in found.items() if each}
    modes = found["modes"]
    if own and not (modes and modes.applies and _covers(modes.content, own)):
        with interpreting(folder / "summary.json"):
            listed = render("dynamics/own_modes.html", record=own, table=_mode_table(own), more=bool(modes))
        bodies["modes"] = listed + bodies.get("modes", Markup())
    return bodies


def dynamic_record(path: Path) -> Path | None:
    """Return the file that a path names. A folder names its first, unless it holds a run or a collapse."""
    if path.suffix == ".json" and path.stem in KINDS:
        return path
    if holds_run(path) or collapse_folder(path):
        return None
    begun = read_statuses(path)
    files = {kind.command: path / f"{name}.json" for name, kind in KINDS.items()}
    return next((file for command, file in files.items() if command in begun or file.is_file()), None)


def dynamic_page(path: Path, pictures: bool) -> dict[str, Any]:
    """Return what report.html shows of the results in this file, and of the other `KINDS` beside it."""
    kind, folder = KINDS[path.stem], path.parent
    status = read_statuses(folder).get(kind.command)
    if not path.is_file() or (status and not status.complete):
        raise InputError(f"{folder} holds no finished `seked {kind.command}`. Run it with --out {folder}")
    with interpreting(path):
        record = read_json(path, FORMAT)
        case = record["case"]
        found = {name: read_companion(folder, name, case) for name in dict.fromkeys([path.stem, *KINDS])}
        solver = ["--solver", record["solver"]] * (record["solver"] in SOLVERS)
        case_file = f"{kind.command}.toml"
        values = {
            "record": record,
            "groups": input_groups(case),
            "case_file": case_file,
            "case_text": tomli_w.dumps(case),
            "command": shlex.join(["seked", kind.command, case_file, *kind.options(record), *solver]),
        }
        sections = [
            {"name": name, "title": KINDS[name].title, "body": _body(name, each, case, pictures, "report")}
            for name, each in found.items()
            if each
        ]
        if verification := read_companion(folder, "verify", case):
            with interpreting(verification.path):
                body = render("report/verify.html", companion=verification, subject="report")
            sections.append({"name": "verify", "title": "Cross-verification", "body": body})
        sections += [
            {"name": name, "title": title, "body": render(f"dynamics/{name}.html", **values)}
            for name, title in _CLOSING.items()
        ]
        facts = [f"{record['mesh']['nodes']:,} nodes", f"solved with {record['solver']}"]
        facts.append(f"seked {record['versions']['seked']}")
        return {"name": record["name"], "kind": kind.title, "facts": facts, "sections": sections}


def _body(name: str, companion: Companion, case: Tables, pictures: bool, subject: str) -> Markup:
    with interpreting(companion.path):
        values = KINDS[name].values(companion.content, companion.path.parent, pictures)
        shared = {"companion": companion, "record": companion.content, "subject": subject}
        fitted = name == "calibration" and not companion.applies and is_of_fitted(companion, case)
        return render(f"dynamics/{name}.html", fitted=fitted, **shared, **values)


def _covers(modes: _Record, own: _Record) -> bool:
    return modes["stage"] == own["stage"] and len(modes["frequencies_hz"]) >= len(own["frequencies_hz"])


def _mode_table(record: _Record) -> Table:
    return Table("", *mode_rows(record), 2, " ".join(mode_remarks(record)))


def _modes(record: _Record, folder: Path, pictures: bool) -> dict[str, Any]:
    rows = [
        [
            row["stage"],
            row["direction"] or "-",
            significant(row["top_m"], 4),
            significant(row["frequency_hz"], 5),
        ]
        for row in record.get("by_height", ())
    ]
    headings = ["Stage", "Direction", "Top\nm", "First frequency\nHz"]
    return {
        "table": _mode_table(record),
        "sheet": stored(folder / PICTURE) if pictures else None,
        "heights": Table("The first frequency against the height built", headings, rows, 2, ""),
        "chart": stored(folder / HEIGHT_PLOT),
    }


def _earthquake(record: _Record, folder: Path, pictures: bool) -> dict[str, Any]:
    return {
        "findings": earthquake.findings(record),
        "tables": earthquake.tables(record),
        "chart": stored(folder / earthquake.PICTURE),
    }


def _calibration(record: _Record, folder: Path, pictures: bool) -> dict[str, Any]:
    residuals = "A residual is the model’s value minus the measured one."
    return {
        "keys": Table("", *calibration.key_rows(record), 1, ""),
        "tables": [
            Table("Measurements", *calibration.measurement_rows(record), 2, residuals),
            Table("Correlations", *calibration.correlation_rows(record), 1, ""),
        ],
        "chart": stored(folder / calibration.PICTURE),
    }


def _fits(record: _Record) -> list[str]:
    return [
        *(f"--measured={each['as_text']}" for each in record["measurements"]),
        *("--fit={}={!r}..{!r}".format(each["key"], *each["bounds"]) for each in record["keys"]),
        f"--count={record['least_modes']}",
        f"--max-steps={record['max_steps']}",
    ]


KINDS = {
    "modes": _Kind(
        "Natural modes", "modes", _modes, lambda record: ["--by-height"] * bool(record.get("by_height"))
    ),
    "earthquake": _Kind(
        "Earthquake",
        "earthquake",
        _earthquake,
        lambda record: ["--no-collapse"] * (not any(record["collapse"].values())),
    ),
    "calibration": _Kind("Calibration", "calibrate", _calibration, _fits),
}
"""In the order of their sections."""

_CLOSING = {"inputs": "Inputs", "limits": "Limits of the model", "reproduction": "Versions and reproduction"}
