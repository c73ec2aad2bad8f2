"""Whether blocks stand, whether they need a clamping force to, and the least friction that will do."""

from contextlib import suppress

import numpy as np

from solvers.rigid.programme import QUICK, Answer, Programme, Undecided
from structural.arrays import Floats

MOST_FRICTION = 4.0

_THRIFTY, _LAVISH = 1e-2, 1e-6
_SLIPPING = 0.02  # of a block's load
_CLAMPING_TRIALS = 4


def equilibrium(programme: Programme) -> Answer:
    """Return the value 0 and the least forces with which the blocks stand, or else how they fall.

    A fall is only believed from a programme in which forces cost next to nothing.
    """
    with suppress(Undecided):
        if not (thrifty := programme.unbalance(_THRIFTY, [QUICK])).value:
            return thrifty
    return programme.unbalance(_LAVISH)


def is_clamped(programme: Programme, forces: Floats) -> bool:
    """Say whether blocks that stand with these least forces need a compression that no load causes.

    Each joint keeps the shear strength that it has, and the compression relaxes to what equilibrium then
    needs. In an arch that changes little. A block gripped between walls loses it, and next time slides.
    """
    shear, strength = _shears(programme, forces)
    if not (shear > np.maximum(0.95 * strength, _SLIPPING)).any():
        return False
    for trial in range(_CLAMPING_TRIALS):
        relaxed = programme.frozen(1.02 * programme.compression(forces)).unbalance(_THRIFTY)
        forces = relaxed.forces
        shear, strength = _shears(programme, forces)
        if not relaxed.value and (trial or (shear < 1.05 * strength + _SLIPPING).all()):
            return False
    left = (programme.statics.matrix @ forces.ravel() + programme.dead).reshape(-1, 6)
    return bool((np.linalg.norm(left, axis=1) > _SLIPPING * _loads(programme)).any())


def least_friction(programme: Programme, stands: bool, step: float) -> float | None:
    """Return the least multiple of `step` that is shown to do as the friction of every joint.

    `stands` is the verdict with the joints' own. None means that not even `MOST_FRICTION` will do.
    """

    def will_do(steps: int) -> bool:
        try:
            trial = Programme.coulomb(programme.statics, programme.dead, steps * step)
            return not trial.unbalance(_LAVISH).value
        except Undecided:
            return False

    if stands:
        low, high = 0, int(np.ceil(programme.friction.max(initial=0) / step - 1e-9))
        if will_do(0):
            return 0.0
    else:
        low, high = int(programme.friction.min(initial=MOST_FRICTION) / step), round(MOST_FRICTION / step)
        if low >= high or not will_do(high):
            return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if will_do(middle) else (middle, high)
    return round(high * step, 9)


def _shears(programme: Programme, forces: Floats) -> tuple[Floats, Floats]:
    """Return each contact's shear and its strength, as shares of the load on the lighter of its blocks."""
    statics = programme.statics
    local, contact = statics.local(forces), statics.contact[statics.joint]
    lighter = np.append(_loads(programme), np.inf)[statics.ends[statics.joint]].min(axis=1)
    shear, strength = np.linalg.norm(local[:, 1:], axis=1), programme.friction * local[:, 0] + programme.grip
    shears, strengths = (np.bincount(contact, each / lighter).astype(float) for each in (shear, strength))
    return shears, strengths


def _loads(programme: Programme) -> Floats:
    """Return the size of the load on each block, or a little where there is none."""
    return np.linalg.norm(programme.dead.reshape(-1, 6), axis=1).clip(min=1e-3 * programme.unit)
