"""Whether the supports balance the loads, in three forces and three moments, and what each one carries."""

from typing import NamedTuple

import numpy as np

from structural.actions import FORCES, Action, point_forces, resultant
from structural.arrays import Floats, Point, as_point
from structural.elements.quadrature import face_nodes, face_rule
from structural.elements.slices import totals_by
from structural.loads import WEIGHT
from structural.measures.cell_loads import cell_weights
from structural.staged_model import StagedModel
from structural.states import StageState

EQUILIBRIUM_TOLERANCE = 1e-6

_OF_RESTRAINT = 1e-3  # of the force that would undo a free strain or a rigid settlement, which take none


class SupportForce(NamedTuple):
    """The force in N of a support on the model, and its moment in N m about the support's centre."""

    force: Point
    moment: Point
    centre: Point


class _Applied(NamedTuple):
    resultant: Floats  # forces, and moments about the model's centre
    size: float  # N, the sum of the magnitudes


def equilibrium_mismatch(state: StageState) -> float:
    """Return the greatest of the six sums of a stage's new loads and reactions, as a share of those loads.

    Moments are divided by half the model's diagonal. A stage that adds no load, and a combination, are set
    against all the loads that stand. Weights come from the solid, and never from the nodal forces.
    A stage that falls is judged in its last equilibrium.
    """
    staged, index = state.staged, state.index
    now, reactions = _applied(state, index), state.support_forces
    before = _Applied(np.zeros(6), 0.0) if state.reaction_before is None else _applied(state, index - 1)
    if reactions is None:  # the record of an earlier release has only the sum of the vertical ones
        applied = staged.weight(staged.loaded(index))
        return abs(state.increment.reaction - applied) / (applied or now.size or 1.0)
    left = now.resultant - before.resultant + staged.bearings.resultant(reactions, staged.centre)
    left -= 0.0 if state.reaction_before is None else state.reaction_before
    if fall := state.increment.fall:
        left -= (1 - fall.share) * (now.resultant + state.reaction_left)
    left[3:] /= staged.derived(_half_diagonal)
    grows = not state.stage.removed and not any(load.until == index for load in staged.loads)
    size = (now.size - before.size) * grows or max(now.size, before.size)
    if any(action.kind not in FORCES for action in _changed(state)):
        size += float(np.linalg.norm(reactions, axis=1).sum())
    return float(np.abs(left).max()) / (size or 1.0)


def support_forces(state: StageState) -> dict[str, SupportForce]:
    """Return what each named support puts on the model. Its centre is that of its faces, or of its nodes."""
    staged = state.staged
    if state.support_forces is None or not staged.supports:
        return {}
    found = {}
    shares = staged.bearings.by_support(staged.supports, state.support_forces)
    for support, centre, (nodes, forces) in zip(
        staged.supports, staged.derived(_centres), shares, strict=True
    ):
        total = resultant(staged.mesh.nodes[nodes], forces, centre) + 0.0
        found[support.name] = SupportForce(as_point(total[:3]), as_point(total[3:]), as_point(centre))
    return found


def _half_diagonal(staged: StagedModel) -> float:
    return float(np.linalg.norm(staged.centre - [along.min() for along in staged.mesh.nodes.T]))


def _centres(staged: StagedModel) -> list[Floats]:
    mesh, surfaces, centres = staged.mesh, staged.surfaces, []
    for support in staged.supports:
        if support.springs:
            faces = face_nodes(mesh.cells, support.springs.faces)
        else:
            held = np.unique(np.concatenate([hold.nodes for hold in support.holds]))
            faces = surfaces.nodes[(surfaces.beyond < 0) & np.isin(surfaces.nodes, held).all(axis=1)]
        if len(faces):
            rule = face_rule(mesh.nodes[faces])
            centres.append(np.einsum("fq,fqi->i", rule.areas, rule.points) / rule.areas.sum())
        else:
            centres.append((mesh.nodes[held].min(axis=0) + mesh.nodes[held].max(axis=0)) / 2)
    return centres


def _changed(state: StageState) -> list[Action]:
    """Return the actions that make the reactions of this stage, which may be those of earlier ones."""
    anew = state.stage.removed or state.reaction_before is None
    loads = (load for load in state.staged.loads if anew or state.index in (load.stage, load.until))
    return [action for load in loads if load.stage <= state.index for action in load.actions]


def _applied(state: StageState, index: int) -> _Applied:
    """Add up the weight and the loads that stand at the end of a stage."""
    staged = state.staged
    standing, factor = staged.standing(index), state.factor(WEIGHT)
    weight = factor * staged.weight(standing)
    x, y, _ = factor * staged.derived(_weight_moments)[standing].sum(axis=0)
    total, size = np.array([0.0, 0.0, -weight, -y, x, 0.0]), abs(weight)
    for action in staged.actions_after(index, state.factors):
        if action.kind in FORCES:
            points, forces = point_forces(staged.mesh, action)
            total += resultant(points, forces, staged.centre)
            size += float(np.linalg.norm(forces, axis=-1).sum())
        elif len(action.at):
            length = staged.mesh.volumes.sum() ** (1 / 3)
            movement = np.abs(action.values).max() * (length if action.kind == "expansion" else 1.0)
            size += _OF_RESTRAINT * staged.bonded.youngs_modulus.max() * length * movement
    return _Applied(total, size)


def _weight_moments(staged: StagedModel) -> Floats:
    """Return each region's weight times the offset (regions, 3) of its centroid from the model's centre."""
    return totals_by(staged.mesh.region, staged.derived(cell_weights), groups=len(staged.ground))[:, 1:]
