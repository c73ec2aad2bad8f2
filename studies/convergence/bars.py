"""One error bar for each result, from a study of the mesh and one of the lifts in the same folder."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from structural.errors import InputError
from studies.cases.case_file import with_later_keys
from studies.convergence.files import FORMAT, RECORD
from studies.convergence.study import ErrorBar
from studies.results.jobs import read_statuses
from studies.results.record import read_json, reading

OTHER = {"mesh": "lifts", "lifts": "mesh"}
"""The second study of a folder works in a folder of its kind's name within it."""


def study_of(folder: Path, refine: str, case: Mapping[str, Any]) -> dict[str, Any] | None:
    """Return the record in a folder if it is of a finished study of this kind and this case."""
    with suppress(InputError), reading(folder / RECORD):
        content, status = read_json(folder / RECORD, FORMAT), read_statuses(folder).get("converge")
        ours = content["refine"] == refine and with_later_keys(content["case"]) == with_later_keys(case)
        return content if ours and (status is None or status.complete) else None
    return None


def needed_studies(case: Mapping[str, Any], lifts: int | None) -> tuple[str, ...]:
    """Return what a whole error bar must cover: the mesh, and the lifts unless they do not matter."""
    mode, groups = case["stages"]["mode"], case["stages"].get("groups")
    in_lifts = mode == "continuous" or (mode == "sequential" and lifts != 1)
    return ("mesh", "lifts") if in_lifts and not groups else ("mesh",)


def error_bars(studies: Mapping[str, Mapping[str, Any]]) -> dict[str, ErrorBar]:
    """Return each result's best value and error, from the records of studies by what they refine.

    Both start from the case itself. So the change that thinner lifts make is added to the finest mesh's
    value, and the two errors add up. A result has only the bars of the studies that list it.
    """
    bars = {}
    for key in dict.fromkeys(key for study in studies.values() for key in study["metrics"]):
        series = {
            kind: s["metrics"][key] for kind in OTHER if (s := studies.get(kind)) and key in s["metrics"]
        }
        first, *second = series.values()
        value = first["values"][-1] + sum(each["values"][-1] - each["values"][0] for each in second)
        errors = [each["error"] for each in series.values()]
        bars[key] = ErrorBar(value, None if None in errors else sum(errors), tuple(series))
    return bars
