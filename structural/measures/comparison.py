"""How far two solvers' answers to one staged model lie apart."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from structural.actions import add_at_nodes
from structural.analysis import increments_of
from structural.arrays import Floats
from structural.elements.stress import COMPONENTS
from structural.model import StepResult
from structural.staged_model import StagedModel
from structural.states import accumulate

FIELDS = ("displacement", "stress", "reaction")
_AXES = ("x", "y", "z")


@dataclass(frozen=True)
class Difference:
    """The greatest difference between two solvers in one field of one stage, and its place. SI units."""

    field: str
    stage: str
    relative: float | None
    """max |a − b| / `largest`; infinite if a value is not finite; None if both fields are zero throughout."""
    largest: float
    """The greatest magnitude of any component in either field."""
    region: str
    at: tuple[float, float, float]
    component: str
    values: tuple[float, float]


def compare(
    staged: StagedModel, first: Sequence[StepResult], second: Sequence[StepResult]
) -> Iterator[Difference]:
    """Yield the difference in each of FIELDS for each stage in turn, from two answers to its load steps."""
    fields = zip(staged.stages, _stage_fields(staged, first), _stage_fields(staged, second), strict=True)
    for stage, ours, theirs in fields:
        for field, a, b in zip(FIELDS, ours, theirs, strict=True):
            relative, largest, place = _greatest_difference(a, b)
            region, node = _locate(staged, field, place)
            x, y, z = staged.mesh.nodes[node].tolist()
            yield Difference(
                field=field,
                stage=stage.name,
                relative=relative,
                largest=largest,
                region=staged.mesh.region_names[region],
                at=(x, y, z),
                component=(COMPONENTS if field == "stress" else _AXES)[place[-1]],
                values=(float(a[place]), float(b[place])),
            )


def _stage_fields(
    staged: StagedModel, results: Sequence[StepResult]
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Yield each stage's displacement (split points, 3), stress (cells, 4, 6) and reactions (nodes, 3).

    A field has its solver's own stresses, if there are any, and otherwise seked's. So setting one against
    the other checks Hooke's law too. Cells not yet built have no stress.
    """
    reactions, cells, answers = (
        np.zeros_like(staged.mesh.nodes),
        np.arange(len(staged.mesh.cells)),
        iter(results),
    )
    for state in accumulate(staged, increments_of(staged, results)):
        reactions = reactions * (not staged.starts_afresh(state.index))
        for result in islice(answers, len(staged.load_cases(state.index))):
            reactions += result.reactions
        assert state.support_forces is not None
        with_springs, springs = reactions.copy(), staged.bearings.is_spring()
        add_at_nodes(with_springs, staged.bearings.node[springs], state.support_forces[springs])
        yield state.displacement, state.field.corner_stress(cells), with_springs


def _greatest_difference(a: Floats, b: Floats) -> tuple[float | None, float, tuple[int, ...]]:
    """Return max |a − b| / max(|a|, |b|), that denominator, and the index at which the gap is greatest."""
    with np.errstate(invalid="ignore"):
        gap = np.abs(a - b)
    place = tuple(map(int, np.unravel_index(gap.argmax(), gap.shape)))  # a NaN counts as greatest
    largest = float(np.max([a.max(), -a.min(), b.max(), -b.min()]))
    if not math.isfinite(gap[place]):
        return math.inf, largest, place
    return (float(gap[place]) / largest if largest else None), largest, place


def _locate(staged: StagedModel, field: str, place: tuple[int, ...]) -> tuple[int, int]:
    """Return the region and the node of an entry in a field. A support that regions share is the oldest's."""
    mesh, split = staged.mesh, staged.split
    if field == "stress":
        return int(mesh.region[place[0]]), int(mesh.cells[place[:2]])
    points = np.array([place[0]]) if field == "displacement" else np.flatnonzero(split.node == place[0])
    regions = np.searchsorted(split.offsets, points, side="right") - 1
    return int(regions[staged.first_stage[regions].argmin()]), int(split.node[points[0]])
