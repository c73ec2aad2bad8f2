"""What a convergence study found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from structural.measures.convergence import ConvergenceEstimate
from studies.io.notation import with_unit

Refinement = Literal["mesh", "lifts"]

ROUNDING = 1e-9
"""An error below this share of its value is written as zero."""


@dataclass(frozen=True)
class Level:
    """One level of refinement. What a table does not give is None."""

    size: float
    """The length that the error is taken to be a power of."""
    elements: int | None = None
    nodes: int | None = None
    lifts: int | None = None
    mesh_size_m: float | None = None
    edge_size_m: float | None = None
    von_mises_nodal_mean_mpa: float | None = None
    von_mises_nodal_p95_mpa: float | None = None
    equilibrium_mismatch: float | None = None
    """The worst of all stages."""
    in_equilibrium: bool | None = None
    falls_in: str | None = None
    """With joints, the stage and the combinations in which the blocks fall."""


@dataclass(frozen=True)
class Series:
    """A quantity's series, and what it says about the limit."""

    title: str
    unit: str | None
    estimate: ConvergenceEstimate
    judged: bool = True
    """Whether the study's verdict depends on this one."""
    note: str | None = None
    stage: str | None = None
    """The stage of the finest level in which the value is taken."""
    has_limit: bool = True
    directions: tuple[str, ...] = ()
    """Of a frequency: the direction of its mode at each level."""

    @property
    def heading(self) -> str:
        """The title with its unit."""
        return with_unit(self.title, self.unit)


@dataclass(frozen=True)
class ErrorBar:
    """A result's best value ± its error, and which of "mesh" and "lifts" that error `covers`."""

    value: float
    error: float | None
    covers: tuple[str, ...]


@dataclass(frozen=True)
class ConvergenceStudy:
    """Levels from coarse to fine, the metrics by name, and the folder that holds the study's files."""

    label: str
    levels: tuple[Level, ...]
    metrics: Mapping[str, Series]
    tolerance: float
    formal_order: float
    size_heading: str
    """What `Level.size` measures, with its unit."""
    folder: Path
    refine: Refinement | None = None
    """None for a table."""
    case: Mapping[str, Any] | None = None
    """The coarsest level's case, resolved."""
    solver: str | None = None
    versions: Mapping[str, str] | None = None
    channel_share: float | None = None
    """The fraction of the monument's volume that the channels take."""
    ignored_columns: tuple[str, ...] = ()
    last_stage: str | None = None
    adaptive: bool = False
    stopped: str | None = None
    """Why an adaptive study ended before it met the tolerance."""
    needs: tuple[str, ...] = ()
    """What a whole error bar must cover: the mesh, and the lifts unless they do not matter."""
    bars: Mapping[str, ErrorBar] = field(default_factory=dict)
    """From this study and the one of the other kind in its folder, if there is one."""
    lifts: "ConvergenceStudy | None" = None
    """The study of the lifts, if both were asked for."""

    @property
    def unsettled(self) -> list[Series]:
        """The judged metrics that have not converged."""
        return [m for m in self.metrics.values() if m.judged and m.estimate.verdict != "converged"]

    @property
    def unbalanced(self) -> list[int]:
        """The levels, counted from 1, that are out of equilibrium."""
        return [number for number, level in enumerate(self.levels, 1) if level.in_equilibrium is False]

    @property
    def falls_alike(self) -> bool:
        """Whether the levels agree on what falls, if anything does."""
        return agree_on_falls(self.levels, self.refine)

    @property
    def converged(self) -> bool:
        """Whether every judged metric has converged, on levels that are in equilibrium and fall alike."""
        sound = self.falls_alike and not self.unbalanced
        return sound and not self.unsettled and (self.lifts is None or self.lifts.converged)


def agree_on_falls(levels: Sequence[Level], refine: Refinement | None) -> bool:
    """Say whether all levels fall in the same stages, or none does. Other lifts have other names."""
    return len({bool(level.falls_in) if refine == "lifts" else level.falls_in for level in levels}) == 1
