"""The finite-element analyses of the paper's Table 4, with smooth and with stepped faces."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from solvers import choose_solver
from structural import InputError, StageState
from structural.progress import Progress
from studies.analyses.summarise import summarise_model
from studies.cases import Case, load_case
from studies.cases.model.capacity import check_memory
from studies.cases.model.prepare import prepare
from studies.claims.catalogue import chosen_claims

_COARSE, _FINE = FINENESS = (3, 5)
"""What the paper calls its coarse and its fine mesh."""

Sizes = Sequence[tuple[float, float]]

_SOLVER = "matrix-free"
_PRINTED = {  # the columns that Table 4 has, and how their claims are computed
    "nodes": "stresses.nodes",
    "apex_settlement_mm": "stresses.settlement",
    "von_mises_nodal_mean_mpa": "stresses.nodal_mean",
    "von_mises_nodal_p95_mpa": "stresses.nodal_p95",
}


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


class Solid(NamedTuple):
    """Khufu's pyramid with these faces and ramps, on the coarse or the fine mesh."""

    faces: str
    layout: str
    fineness: int

    def __str__(self) -> str:
        channels = "no" if self.layout == "none" else "four"
        return f"{self.faces} faces, {channels} channels, fineness {self.fineness}"


def table_cases(sizes: Sizes, stepped_sizes: Sizes) -> dict[Solid, Case]:
    """Return each solid under all its weight at once, if this machine can hold them.

    Four open channels are solved on both meshes. With `stepped_sizes`, so are stepped faces, and both kinds
    of face are solved without channels on the fine mesh.
    """
    given = {"smooth": sizes} | ({"stepped": stepped_sizes} if stepped_sizes else {})
    if any(len(own) != len(FINENESS) or any(len(pair) != 2 for pair in own) for own in given.values()):
        raise InputError(
            "Table 4 has two meshes. Give (size, edge_size) for the coarse and for the fine one."
        )
    whole, cases = {"stages.mode": "snapshot", "stages.lifts": 1, "stages.backfill": 0}, {}
    for faces, (coarse, fine) in given.items():
        meshes = [("none", _FINE, fine)] * bool(stepped_sizes) + [
            ("quad", _COARSE, coarse),
            ("quad", _FINE, fine),
        ]
        for layout, fineness, (size, edge_size) in meshes:
            own = {
                "monument.faces": faces,
                "ramps.layout": layout,
                "mesh.size": size,
                "mesh.edge_size": edge_size,
            }
            cases[Solid(faces, layout, fineness)] = load_case("khufu", whole | own)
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


def solid_table(analyses: Mapping[Solid, Analysis]) -> pd.DataFrame:
    """Return a row for each solid, and then the two of Table 4."""
    printed = defaultdict(list)
    for claim in chosen_claims("T4"):
        printed[claim.formula].append(float(claim.published))
    ours = [
        {"source": "seked", **solid._asdict()}
        | {key: {**own.summary["mesh"], **own.stage}[key] for key in (*_PRINTED, "von_mises_p95_mpa")}
        for solid, own in analyses.items()
    ]
    theirs = [
        {"source": "paper", **Solid("stepped", "quad", fineness)._asdict()}
        | {key: printed[formula][row] for key, formula in _PRINTED.items()}
        for row, fineness in enumerate(FINENESS)
    ]
    return pd.DataFrame(ours + theirs).astype({"nodes": int})


def settlement_gap(solids: pd.DataFrame) -> dict[str, float]:
    """Share out by how many mm the apex settles more in Table 4 than with smooth faces and notches.

    The `steps` are judged without channels. The `mask` is what its channels add beyond what notches add.
    `meshes` is no share: it is how much the stepped solid's settlement changes from one mesh to the other.
    """
    apex = solids.set_index(["source", *Solid._fields])["apex_settlement_mm"].to_dict()
    smooth, stepped, paper = (
        apex[source, faces, "quad", _FINE]
        for source, faces in (("seked", "smooth"), ("seked", "stepped"), ("paper", "stepped"))
    )
    steps = apex["seked", "stepped", "none", _FINE] - apex["seked", "smooth", "none", _FINE]
    return {
        "whole": paper - smooth,
        "steps": steps,
        "mask": stepped - smooth - steps,
        "left": paper - stepped,
        "meshes": stepped - apex["seked", "stepped", "quad", _COARSE],
    }
