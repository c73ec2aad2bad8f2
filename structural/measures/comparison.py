"""How far two solvers' answers to one staged model lie apart."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from structural.actions import add_at_nodes
from structural.analysis import increments_of
from structural.arrays import Floats, as_point
from structural.elements.stress import COMPONENTS
from structural.model import StepResult
from structural.staged_model import StagedModel
from structural.states import StageState, accumulate

FIELDS = ("displacement", "stress", "reaction")
JOINT_FIELDS = ("thrust", "opening", "slip")
_AXES = ("x", "y", "z")

# A pier has no thrust, and a closed joint no opening. Their errors are measured against these shares.
_LEAST_THRUST = 0.01  # of the greatest force across a joint
_LEAST_MOVEMENT = 0.1  # of the greatest displacement


@dataclass(frozen=True)
class Difference:
    """The greatest difference between two solvers in one field of one stage, and its place. SI units."""

    field: str
    stage: str
    relative: float | None
    """max |a − b| / `largest`; infinite if a value is not finite; None if both fields are zero throughout."""
    largest: float
    """The greatest magnitude of any component in either field, or for joints the floor on that."""
    region: str
    at: tuple[float, float, float]
    component: str
    values: tuple[float, float]


class _Values(NamedTuple):
    """One solver's field in one stage. A difference is measured against no less than `floor`."""

    values: Floats
    floor: float = 0.0


def compared_fields(staged: StagedModel) -> tuple[str, ...]:
    """Return the names of the fields in which answers to this model are compared."""
    return FIELDS if staged.joints is None else FIELDS + JOINT_FIELDS


def compare(
    staged: StagedModel, first: Sequence[StepResult], second: Sequence[StepResult]
) -> Iterator[Difference]:
    """Yield the difference in each field for each stage in turn, up to the first that falls for either."""
    answers = _stage_fields(staged, first), _stage_fields(staged, second)
    for stage, ours, theirs in zip(staged.stages, *answers, strict=staged.joints is None):
        for field, a, b in zip(compared_fields(staged), ours, theirs, strict=True):
            relative, largest, place = _greatest_difference(a.values, b.values, max(a.floor, b.floor))
            region, at = (_locate if field in FIELDS else _locate_on_joint)(staged, field, place)
            components = {"stress": COMPONENTS, "opening": ("",)}.get(field, _AXES)
            yield Difference(
                field=field,
                stage=stage.name,
                relative=relative,
                largest=largest,
                region=region,
                at=as_point(at),
                component=components[place[-1]],
                values=(float(a.values[place]), float(b.values[place])),
            )


def _stage_fields(staged: StagedModel, results: Sequence[StepResult]) -> Iterator[list[_Values]]:
    """Yield each stage's displacement (split points, 3), stress (cells, 4, 6) and reactions (nodes, 3).

    A field has its solver's own stresses, if there are any, and otherwise seked's. So setting one against
    the other checks Hooke's law too. Cells not yet built have no stress. The fields of any joints follow.
    """
    held, cells, answers = np.zeros_like(staged.mesh.nodes), np.arange(len(staged.mesh.cells)), iter(results)
    for state in accumulate(staged, increments_of(staged, results)):
        if state.falls:
            return
        rows = np.ones(len(staged.bearings.node), dtype=bool)
        if staged.joints is None:  # the solver's own reactions, so that a stray one at a free node counts
            held, rows = held * (not staged.starts_afresh(state.index)), staged.bearings.is_spring()
            for result in islice(answers, len(staged.load_cases(state.index))):
                held += result.reactions
        assert state.support_forces is not None
        reactions = held.copy()
        add_at_nodes(reactions, staged.bearings.node[rows], state.support_forces[rows])
        fields = state.displacement, state.field.corner_stress(cells), reactions
        yield [*map(_Values, fields), *_joint_fields(state)]


def _joint_fields(state: StageState) -> list[_Values]:
    """Return the level force (joints, 2) across each joint, and the opening and slip (pairs, 7, 1 and 3)."""
    if (found := state.joints) is None:
        return []
    joint, rule = state.staged.jointed.interfaces.joint, state.staged.jointed.rule
    forces = np.zeros((joint.max(initial=0) + 1, 3))
    np.add.at(forces, joint, np.einsum("pq,pqi->pi", rule.areas, found.traction))
    least = _LEAST_MOVEMENT * float(np.abs(state.displacement).max())
    return [
        _Values(forces[:, :2], _LEAST_THRUST * float(np.abs(forces).max())),
        _Values(found.opening(rule)[..., None], least),
        _Values(found.slip, least),
    ]


def _greatest_difference(
    a: Floats, b: Floats, floor: float = 0.0
) -> tuple[float | None, float, tuple[int, ...]]:
    """Return max |a − b| / max(|a|, |b|, floor), that denominator, and the index of the greatest gap."""
    with np.errstate(invalid="ignore"):
        gap = np.abs(a - b)
    place = tuple(map(int, np.unravel_index(gap.argmax(), gap.shape)))  # a NaN counts as greatest
    largest = float(np.max([a.max(), -a.min(), b.max(), -b.min(), floor]))
    if not math.isfinite(gap[place]):
        return math.inf, largest, place
    return (float(gap[place]) / largest if largest else None), largest, place


def _locate(staged: StagedModel, field: str, place: tuple[int, ...]) -> tuple[str, Floats]:
    """Return the region and point of an entry in a field. A support that regions share is the oldest's."""
    mesh, split = staged.mesh, staged.split
    if field == "stress":
        return mesh.region_names[mesh.region[place[0]]], mesh.nodes[mesh.cells[place[:2]]]
    points = np.array([place[0]]) if field == "displacement" else np.flatnonzero(split.node == place[0])
    regions = np.searchsorted(split.offsets, points, side="right") - 1
    return mesh.region_names[regions[staged.first_stage[regions].argmin()]], split.points[points[0]]


def _locate_on_joint(staged: StagedModel, field: str, place: tuple[int, ...]) -> tuple[str, Floats]:
    """Return the block on a joint's near side, and the point of an entry: for thrust, the joint's centre."""
    jointed, rule = staged.jointed, staged.jointed.rule
    if field == "thrust":
        pairs = np.flatnonzero(jointed.interfaces.joint == place[0])
        pair, at = pairs[0], np.average(rule.points[pairs].reshape(-1, 3), 0, rule.areas[pairs].ravel())
    else:
        pair, at = place[0], rule.points[place[:2]]
    return jointed.joints.names[jointed.joints.block[jointed.interfaces.faces[pair, 0] // 4]], at
