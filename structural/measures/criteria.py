"""The ways in which masonry fails, each as a function of stresses that grows with the danger."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from structural.arrays import Floats, Indices
from structural.elements.stress import COMPONENTS, principal_stresses, von_mises
from structural.staged_model import StagedModel

ALLOWANCE = 0.05
"""The share of a block's own compression that it may have as tension, from Poisson's effect and the mesh."""

_MEAN_OVER_PEAK = 0.9  # in bending, for a block at the face that is a sixteenth of the thickness
_LEAST_RESISTANCE = 1.0  # Pa, so that an open joint without cohesion has a large use and not an infinite one


@dataclass(frozen=True, eq=False)
class Stresses:
    """Stress tensors, each in a region of a model, and so in a stone."""

    staged: StagedModel
    stress: Floats  # (n, 6) in Pa
    region: Indices  # (n,)

    @cached_property
    def principal(self) -> Floats:
        """σ₁ ≥ σ₂ ≥ σ₃."""
        return principal_stresses(self.stress)

    def stone(self, name: str) -> Floats:
        """Return one property of the stone that bears each stress."""
        return self.staged.by_region(name)[self.region]


def compression(at: Stresses) -> Floats:
    """Return the greatest principal compression, −σ₃."""
    return -at.principal[:, 2]


def tension(at: Stresses) -> Floats:
    """Return the greatest principal stress, σ₁."""
    return at.principal[:, 0]


def pressure(at: Stresses) -> Floats:
    """Return the pressure on a level bed, −σzz."""
    return -at.stress[:, 2]


def equivalent(at: Stresses) -> Floats:
    """Return the von Mises stress."""
    return von_mises(at.stress)


def _component(index: int, at: Stresses) -> Floats:
    return at.stress[:, index]


COMPONENT = {axes: partial(_component, index) for index, axes in enumerate(COMPONENTS)}
"""Each component of stress as a criterion."""


def sliding_use(at: Stresses) -> Floats:
    """Return |τ| / (c + μ max(−σzz, 0)) on a level bed joint."""
    return _bed_shear(at) / np.maximum(_bed_resistance(at), _LEAST_RESISTANCE)


def mohr_coulomb_use(at: Stresses) -> Floats:
    """Return (σ₁ (1 + sin φ) / (1 − sin φ) − σ₃) / f_c, the share of the load that shears stone."""
    sine = np.sin(at.staged.by_region("friction_angle"))[at.region]
    return (tension(at) * (1 + sine) / (1 - sine) + compression(at)) / at.stone("compressive_strength")


def excess_shear(at: Stresses) -> Floats:
    """Return the shear on a level bed joint beyond its resistance."""
    return _bed_shear(at) - _bed_resistance(at)


def excess_tension(at: Stresses) -> Floats:
    """Return σ₁ beyond the `ALLOWANCE`."""
    return tension(at) - ALLOWANCE * np.maximum(compression(at), 0)


def excess_over_mortar(at: Stresses) -> Floats:
    """Return σ₁ beyond that and the joints' tensile strength, of which a mean must leave some unused."""
    return excess_tension(at) - _MEAN_OVER_PEAK * at.stone("joint_tension")


def _bed_shear(at: Stresses) -> Floats:
    return np.sqrt(at.stress[:, 4] ** 2 + at.stress[:, 5] ** 2)


def _bed_resistance(at: Stresses) -> Floats:
    return at.stone("joint_cohesion") + at.stone("joint_friction") * np.maximum(pressure(at), 0)
