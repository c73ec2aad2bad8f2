"""The table of a stage's numbers.

A line here puts a number in summary.json, stages.csv and sweep.csv, and unless it names fewer uses, in the
terminal, the report, a sweep's plots and the verdict of a convergence study.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Flag, auto
from operator import attrgetter
from typing import Any, TypeVar

from studies.io.notation import significant, with_unit

Stage = TypeVar("Stage", bound=Mapping[str, Any])

_PER_SI_UNIT = {"mm": 1e3, "MPa": 1e-6}
_SHOWN = {"N": ("MN", 1e-6)}


class Use(Flag):
    """Where a number is shown, beside the files."""

    FILES = 0
    TERMINAL = auto()  # the table of stages
    REPORT = auto()  # the same
    SWEEP = auto()  # its terminal and its plots
    CONVERGENCE = auto()  # judged by a study
    ERROR_BAR = auto()  # given one by a study, in its worst stage, but judged only on request
    LEVELS = auto()  # listed by a study but not judged, since it has no limit
    HEADLINE = auto()  # at the top of the report
    CHART = auto()  # against height and year, in the panel of its unit
    TABLES = TERMINAL | REPORT
    USUAL = TABLES | SWEEP | CONVERGENCE


@dataclass(frozen=True)
class Metric:
    """A key of a stage in summary.json, which ends in its unit."""

    key: str
    label: str
    unit: str
    use: Use = Use.USUAL
    digits: int = 3
    source: str | None = None  # the attribute of a `StageResult`, in SI; by default the key without its unit
    at: str | None = None  # the attribute that has its place
    worst: Callable[..., Any] = max
    with_loads: Use = Use.FILES  # its further uses, where more than weight acts

    @property
    def heading(self) -> str:
        """The label with the unit."""
        return with_unit(self.label, self.unit)

    @property
    def shown_unit(self) -> str:
        """The unit in a table."""
        return shown_in(self.unit)[0]

    @property
    def place_key(self) -> str:
        """The key of its place."""
        return f"{self.key.rpartition('_')[0]}_at_m"

    def entries(self, result: object) -> dict[str, Any]:
        """Return its keys and values in a stage's summary."""
        value = attrgetter(self.source or self.key.removesuffix(f"_{self.unit.lower()}"))(result)
        scaled = value is not None and self.unit in _PER_SI_UNIT
        entries = {self.key: value * _PER_SI_UNIT[self.unit] if scaled else value}
        return entries | ({self.place_key: list(attrgetter(self.at)(result))} if self.at else {})

    def of(self, stage: Mapping[str, Any]) -> Any:
        """Return its value in a stage's summary; None if it does not apply, or is newer than that summary."""
        return stage.get(self.key)

    def text(self, stage: Mapping[str, Any]) -> str:
        """Return its value in a stage as a table shows it, in `shown_unit`."""
        value = self.of(stage)
        return significant(value and value * shown_in(self.unit)[1], self.digits)

    def place_in(self, stage: Mapping[str, Any]) -> list[float]:
        """Return its place in a stage's summary, in m."""
        return stage[self.place_key]

    def worst_stage(self, stages: Sequence[Stage]) -> Stage:
        """Return the first of the stages in which it is worst."""
        harmless = -math.inf if self.worst is max else math.inf
        return self.worst(stages, key=lambda stage: harmless if self.of(stage) is None else self.of(stage))


_LEADING = Use.USUAL | Use.HEADLINE | Use.CHART
_CHARTED = Use.TABLES | Use.CONVERGENCE | Use.CHART
_PEAK = Use.REPORT | Use.ERROR_BAR | Use.HEADLINE | Use.CHART
_MOVEMENT = Use.TERMINAL | Use.SWEEP | Use.ERROR_BAR

METRICS = [
    TOP := Metric("top_m", "Top", "m", Use.TABLES, 4, source="stage.top"),
    YEAR := Metric("year", "Working year", "", Use.TABLES, source="stage.year"),
    WEIGHT := Metric("weight_n", "Weight", "N", Use.REPORT, 4),
    Metric("reaction_n", "Reaction", "N", Use.FILES),
    MISMATCH := Metric("equilibrium_mismatch", "Out of balance", "", Use.FILES),
    APEX := Metric("apex_settlement_mm", "Apex settlement", "mm", _CHARTED, 4),
    SETTLEMENT := Metric(
        "max_settlement_mm", "Greatest settlement", "mm", _LEADING, 4, at="max_settlement_at"
    ),
    DISPLACEMENT := Metric(
        "max_displacement_mm",
        "Greatest displacement",
        "mm",
        Use.FILES,
        4,
        at="max_displacement_at",
        with_loads=_MOVEMENT,
    ),
    SWAY := Metric(
        "max_horizontal_mm",
        "Greatest horizontal",
        "mm",
        Use.FILES,
        4,
        at="max_horizontal_at",
        with_loads=_MOVEMENT | Use.REPORT | Use.HEADLINE,
    ),
    Metric("von_mises_mean_mpa", "Von Mises mean", "MPa", _CHARTED),
    Metric("von_mises_p95_mpa", "Von Mises p95", "MPa", _LEADING),
    Metric("von_mises_nodal_mean_mpa", "Nodal mean", "MPa", Use.LEVELS),
    Metric("von_mises_nodal_p95_mpa", "Nodal p95", "MPa", Use.LEVELS),
    COMPRESSION := Metric(
        "compression_mpa", "Block compression", "MPa", _PEAK, source="compression.value", at="compression.at"
    ),
    Metric("compression_region", "Region", "", Use.FILES, source="compression.region"),
    CRUSHING := Metric(
        "safety_factor", "Crushing factor", "", Use.TABLES | Use.SWEEP | Use.ERROR_BAR, worst=min
    ),
]

_OF_JOINTS = Use.TABLES | Use.SWEEP | Use.ERROR_BAR | Use.HEADLINE
JOINT_METRICS = [
    OPENING := Metric(
        "max_opening_mm", "Widest opening", "mm", _OF_JOINTS, source="joints.opening", at="joints.opening_at"
    ),
    SLIP := Metric(
        "max_slip_mm", "Greatest slip", "mm", _OF_JOINTS, source="joints.slip", at="joints.slip_at"
    ),
]
"""Those that only a run with joints has."""


def shown_in(unit: str) -> tuple[str, float]:
    """Return the unit in which a table shows numbers of this unit, and the factor that takes them there."""
    return _SHOWN.get(unit, (unit, 1))


def metrics_for(use: Use, *, loads: bool = False, joints: bool = False) -> list[Metric]:
    """Return the metrics that have a use, in a run with or without `loads` and `joints`, in their order."""
    every = METRICS + JOINT_METRICS * joints
    return [metric for metric in every if use in metric.use or (loads and use in metric.with_loads)]
