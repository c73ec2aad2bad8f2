"""The stress in the stone beneath the first ramp, at the same points in every run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from structural.arrays import Floats
from structural.errors import InputError
from structural.geometry.monument import Monument
from structural.progress import Progress
from studies.cases.lines import beneath_lanes, depth_beneath_lane
from studies.cases.monument import MonumentSection, RampsSection
from studies.comparisons.columns import Column
from studies.comparisons.notes import Note
from studies.results.lines import sample_line
from studies.results.open_run import Run
from studies.results.record import reading

POINTS = 1000
_PLACE = ["distance_m", "x_m", "y_m", "z_m"]
_VALUES = ["von_mises_mpa", "stress_zz_mpa", "settlement_mm"]


@dataclass(frozen=True, eq=False)
class RampValues:
    """The values `depth` m beneath the lane of the run `of`: a row a point, and three columns a run."""

    of: str
    depth: float
    runs: tuple[str, ...]
    table: pd.DataFrame


def along_ramp(columns: Sequence[Column], progress: Progress) -> tuple[RampValues | None, list[Note]]:
    """Return the values if the runs are of one monument and any has ramps, and notes on what is left out."""
    leader = next((column for column in columns if _has_ramps(column.summary["case"])), None)
    if leader is None:
        return None, []
    if any(_shape(column) != _shape(leader) for column in columns):
        return None, [Note("The runs are not of one monument, so nothing is sampled along a ramp.")]
    line, depth = _line_beneath_lane(leader)
    if line is None:
        return None, [
            Note("No leg of the ramp is cut, so nothing is sampled along it.", runs=(leader.label,))
        ]
    tables, notes = {}, []
    for column in columns:
        try:
            tables[column.label] = _sampled(column, line, progress)
        except InputError as error:
            notes.append(Note(f"No curve along the ramp. {error}", runs=(column.label,), grave=True))
    if not tables:
        return None, notes
    table = next(iter(tables.values()))[_PLACE].assign(lane_height_m=lambda places: places["z_m"] + depth)
    values = [each[_VALUES].add_prefix(f"{label}.") for label, each in tables.items()]
    return RampValues(leader.label, depth, tuple(tables), pd.concat([table, *values], axis=1)), notes


def _has_ramps(case: Mapping[str, Any]) -> bool:
    return "file" not in case["mesh"] and case["ramps"]["layout"] != "none"


def _shape(column: Column) -> Monument | None:
    """Return the monument whatever its faces are, or None for a user's own model."""
    case = column.summary["case"]
    if "file" in case["mesh"]:
        return None
    with reading(column.path):
        return MonumentSection(**{key: v for key, v in case["monument"].items() if key != "faces"}).build()


def _line_beneath_lane(column: Column) -> tuple[Floats | None, float]:
    case = column.summary["case"]
    with reading(column.path):
        monument, ramps = MonumentSection(**case["monument"]).build(), RampsSection(**case["ramps"]).build()
    return beneath_lanes(monument, ramps).get("ramp 1"), depth_beneath_lane(monument)


def _sampled(column: Column, line: Floats, progress: Progress) -> pd.DataFrame:
    """The run is opened here and dropped after, so that one mesh at a time is in memory."""
    if column.record is None:
        raise InputError("A uniform study keeps no fields. Run its finest case in the same folder.")
    progress(f"Sampling {column.label} along the ramp")
    return sample_line(Run(column.record, column.summary).state(column.index), line, POINTS)
