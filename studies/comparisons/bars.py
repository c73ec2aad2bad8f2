"""The error bars that a column takes from the study in its folder: only for its own case and stage."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

from studies.comparisons.columns import Column, finest_level
from studies.convergence.bars import error_bars, needed_studies, study_of
from studies.convergence.files import RECORD
from studies.convergence.results import WORST, result_of
from studies.reports.checks import Companion, foreign_words, headline_bar, interpreting, read_companion
from studies.results.jobs import read_statuses
from studies.results.summary import in_equilibrium


class Bar(NamedTuple):
    """A value's error, and which of "mesh" and "lifts" it should cover but does not."""

    error: float
    omits: tuple[str, ...]


@dataclass(frozen=True)
class Bars:
    """A column's bars by the key of the result, and what the reader must know of its study."""

    by_key: Mapping[str, Bar] = field(default_factory=dict)
    remark: str | None = None
    elsewhere: tuple[str, ...] = ()  # results whose bar is for another stage
    diverging: tuple[str, ...] = ()  # results that the study lists without a bar


def column_bars(column: Column) -> Bars:
    """Return the bars as the report has them: the distance from the best value, plus the error of that."""
    status = read_statuses(column.home).get("converge")
    if status and not status.complete:
        return Bars(remark="The study in the folder is unfinished, so it gives no error bars.")
    study = read_companion(column.home, "convergence", column.summary["case"])
    if study is None or not in_equilibrium(column.summary):
        return Bars()
    if not study.applies:
        return Bars(remark=f"{foreign_words('study', study)} It gives no error bars.")
    with interpreting(column.home / RECORD):
        if any(level["in_equilibrium"] is False for level in study.content["levels"]):
            return Bars(remark="A level of the study is out of equilibrium, so it gives no error bars.")
        remark = "The study is from an earlier release, whose error bars are shorter and fail more often."
        return replace(_bars(column, _completed(study)), remark=None if "bars" in study.content else remark)


def _completed(study: Companion) -> Companion:
    """Give its own bars to a study that records none: a released one, or the second of a folder."""
    content = study.content
    bars = content.get("bars") or {k: asdict(b) for k, b in error_bars({content["refine"]: content}).items()}
    needs = content.get("needs") or needed_studies(content["case"], content["levels"][0]["lifts"])
    return replace(study, content=content | {"bars": bars, "needs": needs})


def _bars(column: Column, study: Companion) -> Bars:
    bars, needs = study.content["bars"], study.content["needs"]
    kinds = {kind for bar in bars.values() for kind in bar["covers"]}
    in_stage = {kind: _taken_in_stage(column, study.content, kind) for kind in kinds}
    found, elsewhere, diverging = {}, [], []
    for name, bar in bars.items():
        if (result := result_of(name)) is None:
            continue
        key, covers = name.removeprefix(WORST), bar["covers"]
        if result.stage(column.summary) != column.index or any(name not in in_stage[k] for k in covers):
            elsewhere.append(key)
        elif bar["error"] is None:
            diverging.append(key)
        elif (
            error := headline_bar(column.summary, study, name, result.value(column.summary))[0]
        ) is not None:
            found[key] = Bar(error, tuple(kind for kind in needs if kind not in covers))
    without = tuple(key for key in elsewhere if key not in found and key not in diverging)
    return Bars(found, None, without, tuple(key for key in diverging if key not in found))


def _taken_in_stage(column: Column, first: Mapping[str, Any], kind: str) -> set[str]:
    """Return the results that the folder's study of one kind takes in the column's stage.

    Thinner lifts have other names and heights, so of them only the last stage is the same stage.
    """
    folder = column.home if first["refine"] == kind else column.home / kind
    content = first if first["refine"] == kind else study_of(folder, kind, first["case"])
    if content is None:
        return set()
    name, last = column.stage["name"], column.summary["stages"][-1]["name"]
    if kind == "lifts":
        last = finest_level(folder)[0]["stages"][-1]["name"]
        name = last if column.is_last else ""
    return {key for key, metric in content["metrics"].items() if metric.get("stage", last) == name}
