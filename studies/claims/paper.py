"""The paper's numbers recomputed and judged, and its charts redrawn."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from logistics.bounds import check_whole
from structural import InputError
from structural.arrays import Floats
from structural.progress import Progress, silent
from studies.cases.survey import read_survey
from studies.claims.catalogue import chosen_claims, count_table, verdict_table
from studies.claims.charts import FIGURES, redraw
from studies.claims.given import MONUMENTS, Evidence
from studies.claims.table_4 import analyse_case, solid_table, table_cases
from studies.io.folders import write_csv
from studies.results.jobs import Task, working_on

_CLAIMS, _COUNTS, _SOLIDS = "claims.csv", "counts.csv", "table_4.csv"
_SURVEYED_COURSES = 200


@dataclass(frozen=True, eq=False)
class PaperCheck:
    """`claims` has a row for each printed number, and `counts` their number by table and status.

    `solids` has a row for each solid of Table 4, if stepped faces were solved beside smooth ones.
    """

    claims: pd.DataFrame
    counts: pd.DataFrame
    figures: tuple[Path, ...]
    folder: Path
    solids: pd.DataFrame | None = None


def paper(
    out: str | Path | None = None,
    *,
    only: str | Iterable[str] | None = None,
    courses: str | Path | None = None,
    fea: bool = False,
    mesh_sizes: Sequence[tuple[float, float]] = ((3.45, 1.16), (3.0, 1.0)),
    stepped_sizes: Sequence[tuple[float, float]] = ((7.0, 2.1), (5.6, 1.8)),
    seed: int = 42,
    overwrite: bool = False,
    progress: Progress = silent,
) -> PaperCheck:
    """Recompute the numbers in Rosell Roig's paper, and write them in `out` or a new folder under results/.

    `only` names ids or tables to check, and no figure is then drawn. `courses` is the file of a survey of
    Khufu's courses. `fea` solves Table 4 on two meshes, whose (size, edge_size) in metres are `mesh_sizes`;
    the defaults give about as many nodes as the paper's. It also solves stepped faces with `stepped_sizes`,
    unless that is empty.
    """
    claims = chosen_claims(only)
    check_whole(0, seed=seed)
    thickness = None if courses is None else _thickness(courses, progress)
    solved = fea and any(claim.formula.startswith("stresses.") for claim in claims)
    cases = table_cases(mesh_sizes, stepped_sizes) if solved else {}
    task = Task("paper", "paper", [_CLAIMS, _COUNTS, _SOLIDS, *FIGURES], options={"seed": seed, "fea": fea})
    with working_on(task, out, overwrite=overwrite) as job:
        analyses = {}
        for solid, case in cases.items():
            progress(f"Table 4: {solid}")
            analyses[solid] = analyse_case(case, progress)
        solids = solid_table(analyses) if solved and stepped_sizes else None
        notched = {solid.fineness: own for solid, own in analyses.items() if solid[:2] == ("smooth", "quad")}
        progress(f"Recomputing {len(claims)} number{'s' * (len(claims) > 1)}")
        verdicts = verdict_table(claims, Evidence(seed, thickness, notched))
        counts, folder = count_table(verdicts), job.folder
        job.begin()
        write_csv(folder / _CLAIMS, verdicts)
        write_csv(folder / _COUNTS, counts)
        if solids is not None:
            write_csv(folder / _SOLIDS, solids)
        if not only:
            progress(f"Drawing {len(FIGURES)} figures")
            redraw(folder, verdicts, seed, courses)
    figures = () if only else tuple(folder / name for name in FIGURES)
    return PaperCheck(verdicts, counts, figures, folder, solids)


def _thickness(courses: str | Path, progress: Progress) -> Floats:
    survey = read_survey(courses, MONUMENTS["khufu"])
    if len(survey.thickness) < _SURVEYED_COURSES:
        raise InputError(
            f"{courses} has {len(survey.thickness)} courses, and the paper's numbers rest on the lowest "
            f"{_SURVEYED_COURSES}. Give a survey of that many, or try this one with seked align."
        )
    for note in survey.notes:
        progress(note)
    return survey.thickness
