"""Which regions of a stage are checked as masonry, and which are only fill or temporary works."""

import numpy as np

from structural.arrays import Mask
from structural.materials import Role
from structural.staged_model import StagedModel
from structural.states import StageState


def with_role(staged: StagedModel, role: Role) -> Mask:
    """Mark the regions, other than the ground, whose material has this role."""
    return staged.derived(_with_role, role)


def checked(state: StageState) -> Mask:
    """Mark the regions of masonry that stand."""
    return state.staged.masonry(state.index) & with_role(state.staged, "masonry")


def unchecked(state: StageState) -> Mask:
    """Mark the regions of fill and temporary works that stand."""
    return state.staged.masonry(state.index) & ~with_role(state.staged, "masonry")


def measured(state: StageState) -> Mask:
    """Mark the regions whose settlement and stress count: temporary works only if they stand alone."""
    built = state.staged.masonry(state.index)
    lasting = built & ~with_role(state.staged, "temporary")
    return lasting if lasting.any() else built


def cells_of(state: StageState, regions: Mask) -> Mask:
    """Mark the cells of the marked regions."""
    staged = state.staged
    return (
        state.stone if np.array_equal(regions, staged.masonry(state.index)) else regions[staged.mesh.region]
    )


def gone(state: StageState) -> tuple[int, ...]:
    """Return the numbers of the regions that have been removed."""
    return tuple(np.flatnonzero(state.staged.last_stage <= state.index).tolist())


def _with_role(staged: StagedModel, role: Role) -> Mask:
    return np.array([staged.material(r).role == role for r in range(len(staged.ground))]) & ~staged.ground
