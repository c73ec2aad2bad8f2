"""The force and the stress below which a state holds only rounding, whatever acts on it."""

import numpy as np

from structural.actions import FORCES, point_forces
from structural.loads import WEIGHT
from structural.states import StageState

_OF_FORCES, _OF_STRESS = 1e-9, 1e-7
_OF_RESTRAINT = 1e-6  # of the stress that would undo a free strain or a rigid settlement, which make none


def gross_force(state: StageState) -> float:
    """Return the sum in N of the sizes of the weight and of all forces that are applied."""
    staged = state.staged
    loads = (point_forces(staged.mesh, action)[1] for action in state.actions if action.kind in FORCES)
    weight = state.factor(WEIGHT) * staged.weight(staged.standing(state.index))
    return abs(weight) + sum(float(np.linalg.norm(forces, axis=-1).sum()) for forces in loads)


def least_force(state: StageState) -> float:
    """Return the force in N that counts as none."""
    return _OF_FORCES * gross_force(state) + _of_restraint(state) * _length(state) ** 2


def least_stress(state: StageState) -> float:
    """Return the stress in Pa that counts as none."""
    return _OF_STRESS * float(state.stress.nodal_von_mises.max()) + _of_restraint(state)


def _of_restraint(state: StageState) -> float:
    strains = [
        np.abs(action.values).max() / (1.0 if action.kind == "expansion" else _length(state))
        for action in state.actions
        if action.kind not in FORCES
    ]
    return _OF_RESTRAINT * float(max(strains) * state.staged.model.youngs_modulus.max()) if strains else 0.0


def _length(state: StageState) -> float:
    return sum(state.staged.mesh.region_volumes) ** (1 / 3)
