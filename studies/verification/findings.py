"""What a verification found."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from structural.measures.comparison import Difference
from structural.measures.mode_comparison import ModeDifference
from structural.mesh import Mesh
from structural.model import Solver, stiffness_rule

TOLERANCES = {"displacement": 1e-6, "stress": 1e-5, "reaction": 1e-6}
CURVED_TOLERANCES = {"displacement": 1e-2, "stress": 1e-1, "reaction": 1e-2}
"""For two solvers that integrate curved cells by different rules."""
JOINT_TOLERANCES = {
    "displacement": 2e-2,
    "stress": 1e-1,
    "reaction": 1e-1,
    "thrust": 2e-2,
    "opening": 5e-2,
    "slip": 5e-2,
}
"""With joints, whose friction can have more than one answer."""
MODE_TOLERANCES = {"frequency": 1e-6, "shape": 1e-3}
CURVED_MODE_TOLERANCES = {"frequency": 1e-2, "shape": 1e-1}
"""A shape is allowed the root of its frequency's tolerance, as an error in it changes that by its square."""
STANDING = "standing"
UNITS = {"displacement": "m", "stress": "Pa", "reaction": "N", "thrust": "N", "opening": "m", "slip": "m"}


def curved_note(mesh: Mesh, first: Solver, second: Solver) -> str | None:
    """Say why two solvers are allowed more, if they integrate this mesh's curved cells by different rules."""
    ours, theirs = stiffness_rule(first), stiffness_rule(second)
    if not mesh.curved.any() or all(map(np.array_equal, ours, theirs)):
        return None
    return (
        f"The default tolerances are wider, as {first.name} integrates a curved element with "
        f"{len(ours[1])} points and {second.name} with {len(theirs[1])}. "
        "Set mesh.curved = false for a closer check."
    )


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
    falls_in: str | None = None
    """The stage in which it finds that the blocks fall, if any."""


@dataclass(frozen=True)
class ModalTurn:
    """One solver's natural frequencies, and their cost as in a `Turn`."""

    name: str
    frequencies_hz: tuple[float, ...]
    time_s: float
    peak_memory_mb: float
    memory_of: str


@dataclass(frozen=True)
class VerifiedModes:
    """Which natural modes were compared, each solver's, and what changes their meaning."""

    stage: str
    count: int
    solvers: tuple[ModalTurn, ...]
    notices: tuple[str, ...]


@dataclass(frozen=True)
class ModalPair:
    """Two solvers' difference in the "frequency" and the "shape" of every mode."""

    differences: tuple[ModeDifference, ...]
    tolerances: Mapping[str, float]
    close: float
    """The share of a frequency within which shapes may mix."""
    note: str | None = None

    def worst(self, field: str) -> ModeDifference:
        """Return the mode with the greatest difference."""
        return max(self.differences, key=lambda each: getattr(each, field))

    def beyond(self, field: str) -> list[ModeDifference]:
        """Return the modes that differ by more than the tolerance."""
        return [each for each in self.differences if not getattr(each, field) <= self.tolerances[field]]

    @property
    def failures(self) -> list[str]:
        """Those of "frequency" and "shape" in which the two do not agree."""
        return [field for field in self.tolerances if self.beyond(field)]


@dataclass(frozen=True)
class Pair:
    """Two solvers, and their difference in every field of every stage."""

    solvers: tuple[str, str]
    differences: tuple[Difference, ...]
    tolerances: Mapping[str, float]
    note: str | None = None
    """Why its default tolerances are wider than usual, if they are."""
    falls_in: tuple[str | None, str | None] = (None, None)
    """The stage in which each finds that the blocks fall. Fields are compared in the stages before it."""
    modes: ModalPair | None = None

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
        """The fields in which the two are not shown to agree, and "standing" if they differ on a fall."""
        compared = [field for field in self.tolerances if self.worst(field) or not any(self.falls_in)]
        fields = [field for field in compared if not self.share(field) <= 1]
        fields += self.modes.failures if self.modes else []
        return fields if self.falls_in[0] == self.falls_in[1] else [STANDING, *fields]

    @property
    def agree(self) -> bool:
        """Whether the same stages stand for both, and every field and any mode lies within its tolerance."""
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
    modes: VerifiedModes | None = None

    @property
    def agree(self) -> bool:
        """Whether every pair agrees."""
        return all(pair.agree for pair in self.pairs)
