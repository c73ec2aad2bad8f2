"""What is built when."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from structural.coordinates import rounded_level
from structural.geometry.macro_terraces import MacroTerrace

Mode = Literal["continuous", "sequential", "snapshot"]


@dataclass(frozen=True)
class Region:
    """A named part of the solid between two heights: core, the channels' backfill, or a share of `insert`.

    Natural rock is of the kind "foundation": it has stiffness, and has settled under its own weight.
    Backfill with a `phase`, 1 or 2, fills the straight ramps that close when that phase ends. Stone that
    lies `around` macro-terraces fills their ledges, and all other core then lies within them.
    """

    name: str
    kind: Literal["core", "backfill", "insert", "foundation"] = "core"
    bottom: float = -math.inf
    top: float = math.inf
    insert: str | None = None
    phase: int = 0
    around: MacroTerrace | None = None


@dataclass(frozen=True)
class Stage:
    """The regions that a stage adds, the height then reached, and the working year in which it ends."""

    name: str
    regions: tuple[Region, ...]
    top: float
    year: float | None = None
    laid_whole: bool = False  # whether it is no lift, although its stone may lie above all that stands
    removed: tuple[str, ...] = ()  # the names of the regions that it takes away, in place of adding any

    def __post_init__(self) -> None:
        object.__setattr__(self, "top", rounded_level(self.top))

    @property
    def closes_channels(self) -> bool:
        """Whether it backfills the helices, which happens after the last lift."""
        return any(region.kind == "backfill" and not region.phase for region in self.regions)


def terraces_of(regions: Iterable[Region]) -> MacroTerrace | None:
    """Return the macro-terraces whose ledges any of the regions fill."""
    return next((region.around for region in regions if region.around), None)
