"""The two finite-element analyses of the paper's Table 4."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from solvers import choose_solver
from structural import InputError, StageState
from structural.progress import Progress
from studies.analyses.summarise import summarise_model
from studies.cases import Case, load_case
from studies.cases.model.capacity import check_memory
from studies.cases.model.prepare import prepare

FINENESS = (3, 5)
"""What the paper calls its coarse and its fine mesh."""

_SOLVER = "matrix-free"


@dataclass(frozen=True)
class Analysis:
    """A run's summary, with the largest von Mises stress at a node in MPa and the apex's rise in mm."""

    summary: Mapping[str, Any]
    peak_mpa: float
    apex_rise_mm: float

    @property
    def stage(self) -> Mapping[str, Any]:
        """The summary of the only stage."""
        return self.summary["stages"][-1]


def table_cases(sizes: Sequence[tuple[float, float]]) -> dict[int, Case]:
    """Return Khufu with four open channels under all its weight at once, if this machine can hold it."""
    if len(sizes) != len(FINENESS) or any(len(pair) != 2 for pair in sizes):
        raise InputError(
            "Table 4 has two meshes. Give (size, edge_size) for the coarse and for the fine one."
        )
    whole = ["ramps.layout=quad", "stages.mode=snapshot", "stages.lifts=1", "stages.backfill=0"]
    cases = {
        fineness: load_case("khufu", [*whole, f"mesh.size={size}", f"mesh.edge_size={edge_size}"])
        for fineness, (size, edge_size) in zip(FINENESS, sizes, strict=True)
    }
    for case in cases.values():
        try:
            check_memory(case, [_SOLVER])
        except InputError as error:
            fault = str(error).partition(" available.")[0]
            raise InputError(f"{fault} available. Free some memory, or leave out --fea.") from None
    return cases


def analyse_case(case: Case, progress: Progress) -> Analysis:
    """Mesh and solve one case, and keep only its numbers."""
    points: list[float] = []

    def keep(state: StageState) -> None:
        standing = state.active_points
        apex = state.staged.split.points[standing, 2].argmax()
        points[:] = (
            state.stress.nodal_von_mises[standing].max() / 1e6,
            state.displacement[standing][apex, 2] * 1e3,
        )

    summary = summarise_model(case, prepare(case, progress), choose_solver(_SOLVER), progress, keep=keep)
    return Analysis(summary, *map(float, points))
