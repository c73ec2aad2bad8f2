"""The numbers by which a stage is judged, all from the finite-element field and in SI units."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from structural.arrays import Floats, Indices, Mask, Point, as_point
from structural.elements.tet10 import chunks, shape_functions
from structural.errors import InputError
from structural.geometry.monument import BLOCK_WIDTH
from structural.loads import WEIGHT
from structural.measures.blocks import WorstBlock
from structural.measures.cap import cap_settlement
from structural.measures.equilibrium import (
    EQUILIBRIUM_TOLERANCE,
    SupportForce,
    equilibrium_mismatch,
    support_forces,
)
from structural.measures.joints import JointMeasures, measure_joints
from structural.measures.masonry import TENSION_LIMIT, Check, RegionChecks, check_masonry, weakest
from structural.measures.percentiles import binned_percentile, weighted_percentile
from structural.measures.roles import cells_of, measured
from structural.measures.sections import Cut, SectionForce, section_forces
from structural.measures.singularities import is_singular
from structural.measures.verdict import Stability, judge_stability
from structural.samples import sample
from structural.stages import Stage
from structural.states import StageState

_LATTICE = np.array([(*p, 16 - sum(p)) for p in product(range(17), repeat=3) if sum(p) <= 16]) / 16
_ZOOMS = (1 / 4, 1 / 32)
_HIGHEST_NODES = 32  # whose cells are searched for a maximum between nodes
_ROUNDING = 1e-12  # of the greatest settlement: what is left of none, at a top that has just been laid


@dataclass(frozen=True)
class Reading:
    """What a probe reads."""

    settlement: float
    von_mises: float
    stress: tuple[float, ...]
    stress_has_limit: bool = True  # as the mesh is refined
    displacement: Point | None = None


@dataclass(frozen=True)
class StageResult:
    """A stage's metrics. Settlement is positive downwards; None means that no stone stands there."""

    stage: Stage
    weight: float
    reaction: float
    equilibrium_mismatch: float
    apex_settlement: float | None
    max_settlement: float
    max_settlement_at: Point
    von_mises_mean: float
    von_mises_p95: float
    von_mises_nodal_mean: float
    von_mises_nodal_p95: float
    compression: WorstBlock
    safety_factor: float | None
    regions: Mapping[str, RegionChecks]
    probes: Mapping[str, Reading | None]
    stability: Stability | None = None  # which `measure` always gives
    max_displacement: float = 0.0
    max_displacement_at: Point = (0.0, 0.0, 0.0)
    max_horizontal: float = 0.0
    max_horizontal_at: Point = (0.0, 0.0, 0.0)
    supports: Mapping[str, SupportForce] = field(default_factory=dict)
    sections: Mapping[str, SectionForce | None] = field(default_factory=dict)
    joints: JointMeasures | None = None


def measure(
    state: StageState,
    *,
    cap_radius: float = 1.0,
    probes: Mapping[str, Point] | None = None,
    block_width: float = BLOCK_WIDTH,
    axis: tuple[float, float] = (0.0, 0.0),
    tension_limit: float = TENSION_LIMIT,
    skin_depth: float | None = None,
    sections: Mapping[str, Cut] | None = None,
) -> StageResult:
    """Return the metrics of a stage, with the apex cap round the vertical line through `axis`.

    Temporary works count in them only if nothing else stands.
    """
    staged, stress = state.staged, state.stress
    if not state.regions:
        raise InputError(f"{state.stage.name} holds only foundation. Add it together with the first stone.")
    if state.height is not None:
        raise InputError("A state part way up a lift is interpolated, and has no verdict. Measure a stage.")
    cells = cells_of(state, measured(state))
    volumes, nodal = staged.mesh.volumes[cells], stress.nodal_von_mises[_measured_points(state)]
    mean, p95 = _mean_and_p95(np.compress(cells[state.active], stress.gauss_von_mises, axis=0), volumes)
    settlement, settlement_at = greatest_settlement(state)
    regions = check_masonry(state, block_width, tension_limit, skin_depth)
    crushing = weakest(regions, "crushing") or Check(WorstBlock(0.0, settlement_at, ""), None, ())
    mismatch, apex = equilibrium_mismatch(state), cap_settlement(state, cap_radius, axis)
    (moved, moved_at), (swayed, swayed_at) = greatest_movements(state)
    if (between_nodes := abs(settlement)) > moved:
        moved, moved_at = between_nodes, settlement_at
    return StageResult(
        stage=state.stage,
        weight=state.factor(WEIGHT) * staged.weight(staged.standing(state.index)),
        reaction=state.reaction,
        equilibrium_mismatch=mismatch,
        apex_settlement=0.0 if apex is not None and abs(apex) < _ROUNDING * settlement else apex,
        max_settlement=settlement,
        max_settlement_at=settlement_at,
        von_mises_mean=mean,
        von_mises_p95=p95,
        von_mises_nodal_mean=float(nodal.mean()),
        von_mises_nodal_p95=binned_percentile(nodal, 95),
        compression=crushing.worst,
        safety_factor=crushing.factor,
        regions=regions,
        probes=_with_limits(state, probes or {}),
        stability=judge_stability(state, regions, balanced=mismatch <= EQUILIBRIUM_TOLERANCE),
        max_displacement=moved,
        max_displacement_at=moved_at,
        max_horizontal=swayed,
        max_horizontal_at=swayed_at,
        supports=support_forces(state),
        sections=section_forces(state, sections or {}),
        joints=measure_joints(state),
    )


def _mean_and_p95(gauss: Floats, volumes: Floats) -> tuple[float, float]:
    mean = float((volumes @ gauss).mean() / volumes.sum())
    return mean, weighted_percentile(gauss.ravel(), np.repeat(volumes, 4), 95)


def greatest_movements(state: StageState) -> tuple[tuple[float, Point], tuple[float, Point]]:
    """Return the greatest displacement of any node, and the greatest horizontal one, each with its place."""
    (x, y, z), uncounted = state.displacement.T, ~_measured_points(state)
    squares, found = np.zeros(len(x)), []
    squares[uncounted] = -np.inf
    for parts in ((x, y), (z,)):
        for chunk in chunks(len(x)):
            squares[chunk] += sum(part[chunk] ** 2 for part in parts)
        found.append(
            (float(np.sqrt(squares[at := squares.argmax()])), as_point(state.staged.split.points[at]))
        )
    return found[1], found[0]


def contenders(first: StageState, last: StageState) -> Indices:
    """Return the points that may be among those that settle most, between two states on the way up a lift.

    Settlement is linear in the height. So a point that trails some others at both ends does so throughout.
    """
    points = np.flatnonzero(_measured_points(last))
    built = np.flatnonzero(_are_built(first, points))
    if len(built) < _HIGHEST_NODES:
        return points
    early, late = first.field.settlement_of(points), last.field.settlement_of(points)
    leaders = built[np.argpartition(-(early + late)[built], _HIGHEST_NODES - 1)[:_HIGHEST_NODES]]
    return points[(early >= early[leaders].min()) | (late >= late[leaders].min())]


def greatest_settlement(state: StageState, among: Indices | None = None) -> tuple[float, Point]:
    """Return the greatest settlement and its place, which may lie between nodes, near the points `among`."""
    points = np.flatnonzero(_measured_points(state)) if among is None else among
    points = points if state.height is None else points[_are_built(state, points)]
    count = min(_HIGHEST_NODES, len(points))
    rises = state.displacement[:, 2][points] if among is None else -state.field.settlement_of(points)
    highest = points[np.argpartition(rises, count - 1)[:count]]
    cells = state.staged.split.cells_around(highest)
    value, cell, weights = _greatest_among(state, cells, _LATTICE)
    for scale in (
        _ZOOMS if state.staged.mode == "continuous" else ()
    ):  # a course may be far thinner than a cell
        nearby = weights + scale * (_LATTICE - 1 / 4)
        value, cell, weights = _greatest_among(state, np.array([cell]), nearby[(nearby >= 0).all(axis=1)])
    return value, as_point(_place(state, cell, weights))


def _are_built(state: StageState, points: Indices) -> Mask:
    below = np.inf if state.height is None else state.height - state.staged.mesh.resolution
    return state.staged.split.points[points, 2] < below


def _place(state: StageState, cell: int, weights: Floats) -> Floats:
    mesh = state.staged.mesh
    nodes = mesh.nodes[mesh.cells[cell]]
    return shape_functions(weights) @ nodes if mesh.curved[cell] else weights @ nodes[:4]


def _measured_points(state: StageState) -> Mask:
    return state.staged.split.points_in(measured(state))


def _greatest_among(state: StageState, cells: Indices, pattern: Floats) -> tuple[float, int, Floats]:
    """Return the greatest settlement at the coordinates `pattern` in these cells, its cell and its λ."""
    split, values = state.staged.split, state.field.settlement_over(cells, pattern)
    if state.height is not None:
        values[state.is_above(split.points[split.cells[cells, :4], 2] @ pattern.T)] = -np.inf
    cell, point = np.unravel_index(values.argmax(), values.shape)
    return float(values[cell, point]), int(cells[cell]), pattern[point]


def _with_limits(state: StageState, probes: Mapping[str, Point]) -> dict[str, Reading | None]:
    singular = is_singular(state, np.array(list(probes.values()), dtype=float)).tolist()
    readings = zip(read_probes(state, probes).items(), singular, strict=True)
    return {
        name: reading and replace(reading, stress_has_limit=not at_corner)
        for (name, reading), at_corner in readings
    }


def read_probes(state: StageState, probes: Mapping[str, Point]) -> dict[str, Reading | None]:
    """Return what each probe reads, or None where no stone stands."""
    found = sample(state, np.array(list(probes.values()), dtype=float))
    rows = zip(probes, found.cell, found.displacement, found.von_mises, found.stress, strict=True)
    return {
        name: None
        if cell < 0
        else Reading(
            float(-moved[2]), float(equivalent), tuple(stress.tolist()), displacement=as_point(moved)
        )
        for name, cell, moved, equivalent, stress in rows
    }
