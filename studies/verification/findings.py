"""What a verification found."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from structural.measures.comparison import FIELDS, Difference

TOLERANCES = {"displacement": 1e-6, "stress": 1e-5, "reaction": 1e-6}
CURVED_TOLERANCES = {"displacement": 1e-2, "stress": 1e-1, "reaction": 1e-2}
"""For two solvers that integrate curved cells by different rules."""
UNITS = {"displacement": "m", "stress": "Pa", "reaction": "N"}


@dataclass(frozen=True)
class Turn:
    """One solver's work on all stages."""

    name: str
    version: str
    time_s: float
    peak_memory_mb: float
    memory_of: str
    """`process` for seked's own process during this turn; `job` for a program that runs outside it."""
    own_stress: bool
    """Whether the solver gave its own stresses, or seked recovered them from its displacements."""


@dataclass(frozen=True)
class Pair:
    """Two solvers, and their difference in every field of every stage."""

    solvers: tuple[str, str]
    differences: tuple[Difference, ...]
    tolerances: Mapping[str, float]
    note: str | None = None
    """Why its default tolerances are wider than usual, if they are."""

    def worst(self, field: str) -> Difference | None:
        """Return the stage with the greatest relative difference; None if both gave nothing but zeros."""
        compared = [each for each in self.differences if each.field == field and each.relative is not None]
        return max(compared, key=lambda each: each.relative or 0.0, default=None)

    def share(self, field: str) -> float:
        """Return the worst difference as a multiple of its tolerance: infinite if nothing was compared."""
        worst = self.worst(field)
        return float("inf") if worst is None else (worst.relative or 0.0) / self.tolerances[field]

    @property
    def failures(self) -> list[str]:
        """The fields in which the two are not shown to agree."""
        return [field for field in FIELDS if not self.share(field) <= 1]

    @property
    def agree(self) -> bool:
        """Whether every field was compared, and lies within its tolerance in every stage."""
        return not self.failures


@dataclass(frozen=True)
class Verification:
    """Each solver's turn, each pair's differences, and the folder that holds verify.json and verify.csv."""

    name: str
    mode: str
    nodes: int
    elements: int
    stages: tuple[str, ...]
    solvers: tuple[Turn, ...]
    pairs: tuple[Pair, ...]
    tolerances: Mapping[str, float]
    versions: Mapping[str, str]
    case: Mapping[str, Any]
    folder: Path

    @property
    def agree(self) -> bool:
        """Whether every pair agrees."""
        return all(pair.agree for pair in self.pairs)
