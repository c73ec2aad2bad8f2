"""The force and the stress below which a state holds only rounding, whatever acts on it."""

import numpy as np

from structural.actions import FORCES, point_forces
from structural.loads import WEIGHT
from structural.states import StageState

_OF_WEIGHT, _OF_LOADS, _OF_STRESS = 1e-9, 1e-7, 1e-7
_OF_RESTRAINT = 1e-6  # of the stress that would undo a free strain or a rigid settlement, which make none


def gross_force(state: StageState) -> float:
    """Return the sum in N of the sizes of the weight and of all forces that are applied."""
    return _weight(state) + _loads(state)


def least_force(state: StageState) -> float:
    """Return the force in N that counts as none."""
    return (
        _OF_WEIGHT * _weight(state) + _OF_LOADS * _loads(state) + _of_restraint(state) * _length(state) ** 2
    )


def least_stress(state: StageState) -> float:
    """Return the stress in Pa that counts as none."""
    return _OF_STRESS * float(state.stress.nodal_von_mises.max()) + _of_restraint(state)


def _weight(state: StageState) -> float:
    return abs(state.factor(WEIGHT)) * state.staged.weight(state.staged.standing(state.index))


def _loads(state: StageState) -> float:
    forces = (point_forces(state.staged.mesh, each)[1] for each in state.actions if each.kind in FORCES)
    return sum(float(np.linalg.norm(each, axis=-1).sum()) for each in forces)


def _of_restraint(state: StageState) -> float:
    strains = [
        np.abs(action.values).max() / (1.0 if action.kind == "expansion" else _length(state))
        for action in state.actions
        if action.kind not in FORCES
    ]
    return _OF_RESTRAINT * float(max(strains) * state.staged.bonded.youngs_modulus.max()) if strains else 0.0


def _length(state: StageState) -> float:
    return sum(state.staged.mesh.region_volumes) ** (1 / 3)
