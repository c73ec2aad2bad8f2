"""The ways in which masonry fails, each as a function of stress tensors (n, 6) that grows with the danger."""

import numpy as np

from structural.arrays import Floats
from structural.elements.stress import principal_stresses
from structural.materials import Material

ALLOWANCE = 0.05
"""The share of a block's own compression that it may have as tension, from Poisson's effect and the mesh."""

_LEAST_RESISTANCE = 1.0  # Pa, so that an open joint without cohesion has a large use and not an infinite one


def compression(stress: Floats) -> Floats:
    """Return the greatest principal compression, −σ₃."""
    return -principal_stresses(stress)[:, 2]


def tension(stress: Floats) -> Floats:
    """Return the greatest principal stress, σ₁."""
    return principal_stresses(stress)[:, 0]


def pressure(stress: Floats) -> Floats:
    """Return the pressure on a level bed, −σzz."""
    return -stress[:, 2]


def sliding_use(material: Material, stress: Floats) -> Floats:
    """Return |τ| / (c + μ max(−σzz, 0)) on a level bed joint."""
    return _bed_shear(stress) / np.maximum(_bed_resistance(material, stress), _LEAST_RESISTANCE)


def excess_shear(material: Material, stress: Floats) -> Floats:
    """Return the shear on a level bed joint beyond its resistance."""
    return _bed_shear(stress) - _bed_resistance(material, stress)


def excess_tension(material: Material, stress: Floats) -> Floats:
    """Return σ₁ beyond the joints' tensile strength and the `ALLOWANCE`."""
    principal = principal_stresses(stress)
    return principal[:, 0] - material.joint_tension - ALLOWANCE * np.maximum(-principal[:, 2], 0)


def mohr_coulomb_use(material: Material, stress: Floats) -> Floats:
    """Return (σ₁ (1 + sin φ) / (1 − sin φ) − σ₃) / f_c, the share of the load that shears stone."""
    principal, sine = principal_stresses(stress), np.sin(material.friction_angle)
    return (principal[:, 0] * (1 + sine) / (1 - sine) - principal[:, 2]) / material.compressive_strength


def _bed_shear(stress: Floats) -> Floats:
    return np.hypot(stress[:, 4], stress[:, 5])


def _bed_resistance(material: Material, stress: Floats) -> Floats:
    return material.joint_cohesion + material.joint_friction * np.maximum(pressure(stress), 0)
