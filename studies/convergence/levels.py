"""The analysis of each level of a study, which is stored as soon as it is finished."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any, cast

from pydantic import BaseModel, Field, FiniteFloat, PositiveInt, create_model

from structural.errors import InputError, SekedError
from structural.model import Solver
from structural.progress import Progress, silent
from studies.analyses.summarise import summarise, summarise_within
from studies.cases import Case
from studies.cases.model.last_mesh import LastMesh
from studies.cases.model.prepare import prepare_reusing
from studies.convergence.files import level_path
from studies.convergence.refinement import check_finer
from studies.io.folders import write_json
from studies.parallel.calculations import Calculation, Cluster, calculate
from studies.parallel.packed_case import packed
from studies.results.jobs import Job
from studies.results.metrics import Use, metrics_for
from studies.results.record import read_json, reading
from studies.results.schema import Summary
from studies.results.summary import FORMAT

_RESULTS: dict[str, Any] = {
    metric.key: (FiniteFloat | None, ...)
    for use in (Use.CONVERGENCE, Use.LEVELS)
    for metric in metrics_for(use)
}
_Stage: Any = create_model("_Stage", top_m=FiniteFloat, equilibrium_mismatch=FiniteFloat, **_RESULTS)


class _Mesh(BaseModel):
    nodes: PositiveInt
    elements: Annotated[int, Field(gt=0, lt=2**63)]
    volume_m3: Annotated[FiniteFloat, Field(gt=0)]


class _Modes(BaseModel):
    stage: str
    frequencies_hz: list[FiniteFloat]
    directions: list[str | None]
    notices: list[str]


class _Level(BaseModel):
    """What a study takes from the summary of a level."""

    solver: str
    versions: dict[str, str]
    channel_share: FiniteFloat
    equilibrium_tolerance: FiniteFloat
    mesh: _Mesh
    stages: Annotated[list[_Stage], Field(min_length=1)]
    modes: _Modes | None = None


def level_summaries(
    job: Job,
    cases: Sequence[Case],
    solver: Solver,
    cluster: Cluster | None,
    progress: Progress,
    *,
    stepped: bool = False,
) -> Iterator[Summary]:
    """Yield the summary of each case in turn, from the folder of a resumed job if it is there.

    On a `cluster` all levels are analysed side by side before the first is yielded. Meshes of `stepped`
    faces are all made before any is solved, since only their cells show whether each is finer than the last.
    """
    levels = dict(enumerate(cases, 1))
    found = {
        number: stored_level(level_path(job.folder, number)) if job.resumed else None for number in levels
    }
    meshes = {number: LastMesh() for number in levels}
    if stepped:  # the finer levels of a scheduler's workers may not fit in this machine
        _mesh_steps(cases[: 2 if cluster and cluster.scheduler else None], found, meshes, progress)
    if cluster is not None:
        meshes.clear()
        left = {number: case for number, case in levels.items() if found[number] is None}
        found |= _on_cluster(job, left, solver, cluster, progress)
    for number, case in levels.items():
        summary = found[number]
        if cluster is None:
            progress(f"Level {number} of {len(cases)}{' is finished already' if summary else ''}")
        yield summary or store_level(
            job, number, summarise(case, solver, progress, last_mesh=meshes.pop(number))
        )


def _mesh_steps(
    cases: Sequence[Case],
    found: Mapping[int, Summary | None],
    meshes: Mapping[int, LastMesh],
    progress: Progress,
) -> None:
    """Mesh the levels that are not finished, and refuse one that the steps keep like the one before."""
    cells: list[int] = []
    for number, case in enumerate(cases, 1):
        if summary := found[number]:
            cells.append(summary["mesh"]["elements"])
        else:
            progress(f"Meshing level {number}")
            cells.append(len(prepare_reusing(case, silent, meshes[number]).mesh.cells))
        check_finer([count ** (-1 / 3) for count in cells], cells, stepped=True)


def _on_cluster(
    job: Job, levels: Mapping[int, Case], solver: Solver, cluster: Cluster, progress: Progress
) -> dict[int, Summary]:
    """Analyse the levels, the finest first since it takes longest, and stop at the first that fails."""
    numbers, found = sorted(levels, reverse=True), {}
    work = partial(summarise_within, solver, {})
    calculations = [Calculation(work, packed(levels[number])) for number in numbers]
    with calculate(calculations, cluster, progress) as ended:
        for place, outcome in ended:
            number = numbers[place]
            if isinstance(outcome, SekedError):
                progress(f"Level {number} has failed")
                raise outcome
            found[number] = store_level(job, number, outcome)
            progress(f"Level {number} is finished, with {outcome['mesh']['nodes']:,} nodes")
    return found


def store_level(job: Job, number: int, summary: Summary) -> Summary:
    """Write a finished level's summary, and return it."""
    if not job.begun:
        job.begin()
    path = level_path(job.folder, number)
    path.parent.mkdir(exist_ok=True)
    write_json(path, summary)
    return summary


def stored_level(path: Path) -> Summary | None:
    """Return a level's summary, or None if it is missing or damaged and must be found again."""
    with suppress(InputError), reading(path):
        _Level.model_validate(summary := read_json(path, FORMAT), strict=True)
        return cast(Summary, summary)
    return None
