"""Stress tensors as six components, in Pa and positive in tension, and their invariants."""

import numpy as np

from structural.arrays import Floats
from structural.elements.tet10 import chunks

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")
_AS_MATRIX = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])


def tensors(stress: Floats) -> Floats:
    """Return components (…, 6) as matrices (…, 3, 3)."""
    return stress[..., _AS_MATRIX]


def von_mises(stress: Floats) -> Floats:
    """Return √(3 J₂) of tensors (…, 6)."""
    rows = stress.reshape(-1, 6)
    found = np.empty(len(rows))
    for chunk in chunks(len(rows)):
        xx, yy, zz, xy, yz, xz = rows[chunk].T
        found[chunk] = ((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2 + 3 * (xy**2 + yz**2 + xz**2)
    return np.sqrt(found, out=found).reshape(stress.shape[:-1])[()]


def principal_stresses(stress: Floats) -> Floats:
    """Return σ₁ ≥ σ₂ ≥ σ₃ (…, 3) of tensors (…, 6), in closed form through the Lode angle."""
    rows = stress.reshape(-1, 6)
    principal = np.empty((3, len(rows)))
    for chunk in chunks(len(rows)):
        xx, yy, zz, xy, yz, xz = rows[chunk].T
        mean, radius = (xx + yy + zz) / 3, 2 * von_mises(rows[chunk]) / 3
        scale = np.where(radius > 0, radius, 1.0)
        xx, yy, zz, xy, yz, xz = (each / scale for each in (xx - mean, yy - mean, zz - mean, xy, yz, xz))
        determinant = xx * yy * zz + 2 * xy * yz * xz - xx * yz**2 - yy * xz**2 - zz * xy**2
        angle = np.arccos(np.clip(4 * determinant, -1, 1)) / 3
        along, across = radius * np.cos(angle), np.sqrt(3) / 2 * radius * np.sin(angle)
        principal[:, chunk] = mean + along, mean - along / 2 + across, mean - along / 2 - across
    return principal.T.reshape(*stress.shape[:-1], 3)
