"""A continuous run course by course, interpolated within its lifts with no further solve."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from logistics.calendar import calendar
from structural.elements.slices import Slicer
from structural.geometry.monument import MOST_COURSES
from structural.measures.measure import contenders, greatest_settlement, read_probes
from structural.staged_model import StagedModel
from structural.states import StageState, on_the_way
from studies.cases import Case
from studies.results.metrics import SETTLEMENT, WEIGHT, YEAR
from studies.results.summary import probe_entries, stage_row

_EQUAL_COURSES = 100  # of a model that has no courses of its own


class Course(NamedTuple):
    """A course by its number from 1, its top in m, its working year, and the index of its lift."""

    number: int
    height: float
    year: float | None
    stage: int


def run_courses(case: Case, staged: StagedModel) -> list[Course]:
    """Return the courses of a run. There are none unless it is bonded, continuous and built in lifts."""
    lifts = {index: lift for index, lift in enumerate(staged.lifts) if lift}
    if staged.mode != "continuous" or not lifts or staged.joints is not None:
        return []
    indices, tops = list(lifts), [lift.top for lift in lifts.values()]
    monument = case.monument.build() if case.mesh.file is None else None
    if monument and 0 < monument.course_count <= MOST_COURSES:
        heights = np.array([z for z in monument.beds[1:] if z < tops[-1] + staged.mesh.resolution] or tops)
    else:
        heights = np.linspace(lifts[indices[0]].bottom, tops[-1], _EQUAL_COURSES + 1)[1:]
    dated = staged.stages[-1].year is not None
    years = np.interp(heights, *calendar(case.project())).tolist() if dated else [None] * len(heights)
    laid_by = np.searchsorted(tops, heights - staged.mesh.resolution).clip(max=len(tops) - 1)
    return [
        Course(number, round(height, 9), year, indices[lift])
        for number, (height, year, lift) in enumerate(zip(heights.tolist(), years, laid_by, strict=True), 1)
    ]


def history_rows(case: Case, state: StageState, courses: Sequence[Course]) -> Iterator[dict[str, Any]]:
    """Yield the row of history.csv for each of the courses that this stage lays."""
    own = [course for course in courses if course.stage == state.index]
    if not own:
        return
    probes = {probe.name: probe.at for probe in case.probes}
    heights = [course.height for course in own]
    states = list(on_the_way(state, heights, at_points=False))
    points = contenders(states[0], states[-1])
    for course, reached, weight in zip(own, states, _weights_below(state, heights), strict=True):
        settlement, at = greatest_settlement(reached, points)
        yield stage_row(
            {
                "course": course.number,
                "height_m": course.height,
                YEAR.key: course.year,
                "stage": state.stage.name,
                WEIGHT.key: weight,
                SETTLEMENT.key: 1e3 * settlement,
                SETTLEMENT.place_key: at,
                "probes": probe_entries(read_probes(reached, probes) if probes else {}),
            }
        )


def _weights_below(state: StageState, levels: Sequence[float]) -> Iterator[float]:
    staged, mesh, density = state.staged, state.staged.mesh, state.staged.model.density
    upper = np.flatnonzero(state.stone & (mesh.spans[0] > min(levels)))
    bottoms, masses, slicer = (
        mesh.spans[0][upper],
        density[upper] * mesh.volumes[upper],
        Slicer(mesh, state.stone),
    )
    for level in levels:
        cut = slicer.at(level)
        to_come = masses @ (bottoms > level + mesh.resolution) + density[cut.cell] @ cut.volume
        yield staged.weight(staged.standing(state.index)) - staged.gravity * float(to_come)
