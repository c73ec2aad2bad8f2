"""Stress tensors as six components, in Pa and positive in tension, and their invariants."""

import numpy as np

from structural.arrays import Floats

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")
_AS_MATRIX = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])


def tensors(stress: Floats) -> Floats:
    """Return components (…, 6) as matrices (…, 3, 3)."""
    return stress[..., _AS_MATRIX]


def von_mises(stress: Floats) -> Floats:
    """Return √(3 J₂) of tensors (…, 6)."""
    xx, yy, zz = stress[..., 0], stress[..., 1], stress[..., 2]
    shear = np.einsum("...i,...i", stress[..., 3:], stress[..., 3:])
    return np.sqrt(((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2 + 3 * shear)


def principal_stresses(stress: Floats) -> Floats:
    """Return σ₁ ≥ σ₂ ≥ σ₃ (…, 3) of tensors (…, 6), in closed form through the Lode angle."""
    mean, radius = stress[..., :3].mean(axis=-1), 2 * von_mises(stress) / 3
    scale = np.where(radius > 0, radius, 1.0)
    xx, yy, zz = ((stress[..., i] - mean) / scale for i in range(3))
    xy, yz, xz = (stress[..., i] / scale for i in range(3, 6))
    determinant = xx * yy * zz + 2 * xy * yz * xz - xx * yz**2 - yy * xz**2 - zz * xy**2
    angle = np.arccos(np.clip(4 * determinant, -1, 1)) / 3
    return np.stack([mean + radius * np.cos(angle - 2 * np.pi * k / 3) for k in range(3)], axis=-1)
