"""The field of a state: the one way to read displacement and stress at any point of its cells.

Stress is in Pa, positive in tension, and ordered xx, yy, zz, xy, yz, xz. It need not be Hooke's law on the
displacement: stone laid during a lift takes only a share of that lift's movement, and a solver may give
stresses of its own. So a field is a sum of terms, each with its share and its stress.

A term's stress is linear in a straight cell. In a curved one it is found at each point, by the cell's map.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from structural.arrays import Floats, Indices, Mask
from structural.elements.cell_kernels import (
    add_stress,
    corner_stresses,
    curved_strains,
    holding_forces,
    spread_stress,
)
from structural.elements.quadrature import STIFFNESS_RULE, cell_rule
from structural.elements.split import SplitMesh
from structural.elements.stress import tensors, von_mises
from structural.elements.tet10 import (
    CUBIC_POINTS,
    CUBIC_WEIGHTS,
    GAUSS_POINTS,
    NODE_POINTS,
    chunks,
    shape_functions,
)

_TRIPLES = np.einsum("p,pa,pb,pc->abc", CUBIC_WEIGHTS, *[CUBIC_POINTS] * 3).reshape(
    4, 16
)  # ∫ λa λb λc dV / V


@dataclass(frozen=True, eq=False)
class Term:
    """A displacement and its stress, of which the stone takes a share that is linear in each cell."""

    displacement: Floats  # (points of the split mesh, 3) in m
    stress: Floats | None = None  # (cells, 4, 6) at the corners, if it is not Hooke's law on the displacement
    share: Floats | float = 1.0  # (points of the split mesh,), or one for all
    expansion: Floats | None = None  # (cells, 4): the free strain at the corners, which makes no stress

    def __add__(self, other: "Term") -> "Term":
        """Add a term of the same share. The sum has stresses of its own only if both have."""
        stress = None if self.stress is None or other.stress is None else self.stress + other.stress
        free = [each for each in (self.expansion, other.expansion) if each is not None]
        expansion = reduce(np.add, free) if free else None
        return Term(self.displacement + other.displacement, stress, self.share, expansion)

    def times(self, factor: float) -> "Term":
        """Return this term multiplied, with the same share."""
        stress, expansion = (
            None if each is None else factor * each for each in (self.stress, self.expansion)
        )
        return Term(factor * self.displacement, stress, self.share, expansion)

    def within(self, points: Mask, cells: Mask) -> "Term":
        """Return this term on the marked points and their cells, and zero elsewhere."""
        stress = None if self.stress is None else np.where(cells[:, None, None], self.stress, 0.0)
        expansion = None if self.expansion is None else np.where(cells[:, None], self.expansion, 0.0)
        displacement = np.zeros(self.displacement.shape)
        np.copyto(displacement.ravel(), self.displacement.ravel(), where=points.repeat(3))
        return Term(displacement, stress, self.share, expansion)

    def shares_at(self, points: Indices) -> Floats:
        """Return the share at points of the split mesh."""
        share = self.share
        return share.take(points) if isinstance(share, np.ndarray) else np.full(points.shape, share)


@dataclass(frozen=True, eq=False)
class RecoveredStress:
    """The two views of a stress field: smoothed within each region for pictures, and raw for statistics."""

    nodal: Floats  # (points of the split mesh, 6), the mean by volume of the cells that meet there
    gauss_von_mises: Floats  # (active cells, 4), unaveraged, each for a quarter of its cell

    @cached_property
    def nodal_von_mises(self) -> Floats:
        """The von Mises stress of `nodal`."""
        return von_mises(self.nodal)


@dataclass(frozen=True, eq=False)
class Field:
    """A place is given by its cell and its barycentric coordinates λ there."""

    split: SplitMesh
    lame_constants: tuple[Floats, Floats]  # λ and μ for each cell
    terms: tuple[Term, ...]

    def displacement_at(self, cells: Indices, weights: Floats) -> Floats:
        """Return the displacement (places, 3) in m at the coordinates `weights` (places, 4)."""
        moved = np.zeros((len(cells), 3))
        for chunk in chunks(len(cells)):
            points, shapes = self.split.cells.take(cells[chunk], axis=0), shape_functions(weights[chunk])
            for term in self.terms:
                share = np.einsum("pc,pc->p", weights[chunk], term.shares_at(points[:, :4]))
                moved[chunk] += (
                    share[:, None] * (shapes[:, None] @ term.displacement.take(points, axis=0))[:, 0]
                )
        return moved

    def settlement_of(self, points: Indices) -> Floats:
        """Return −u_z in m at points of the split mesh."""
        return -reduce(
            np.add, (term.shares_at(points) * term.displacement[:, 2][points] for term in self.terms)
        )

    def settlement_over(self, cells: Indices, pattern: Floats) -> Floats:
        """Return −u_z (cells, places) in m at the same coordinates `pattern` (places, 4) in every cell."""
        points, shapes = self.split.cells[cells], shape_functions(pattern).T
        settlement = np.zeros((len(cells), len(pattern)))
        for term in self.terms:
            moved = term.displacement[points, 2] @ shapes
            moved *= term.shares_at(points[:, :4]) @ pattern.T if np.ndim(term.share) else term.share
            settlement -= moved
        return settlement

    def stress_at(self, cells: Indices, weights: Floats) -> Floats:
        """Return the cells' own, unaveraged stress (places, 6) at the coordinates `weights` (places, 4)."""
        stress, weights = np.zeros((len(cells), 6)), np.array(weights, dtype=float, order="C")
        for chunk in chunks(len(cells)):
            new = np.diff(cells[chunk], prepend=-1) != 0  # places in a row often share a cell
            add_stress(*self._at_corners(cells[chunk][new]), new.cumsum() - 1, weights[chunk], stress[chunk])
        for rows in self._curved_among(cells):
            stress[rows] = self._in_curved(cells[rows], weights[rows, None])[:, 0]
        return stress

    def corner_stress(self, cells: Indices) -> Floats:
        """Return the stress (cells, 4, 6) at each cell's corners."""
        stress = np.einsum("tca,tcai->cai", *self._at_corners(cells))
        for rows in self._curved_among(cells):
            stress[rows] = self._in_curved(cells[rows], NODE_POINTS[:4])
        return stress

    def nodal_forces(self, cells: Indices, stiffness_rule: tuple[Floats, Floats] = STIFFNESS_RULE) -> Floats:
        """Return ∫ σ ∇N dV (cells, 10, 3) in N: the forces with which their nodes hold these cells.

        A curved cell's come from its displacement by the rule of its stiffness, so they balance exactly.
        """
        forces, straight = np.empty((len(cells), 10, 3)), ~self.split.curved[cells]
        forces[straight] = self._straight_forces(cells[straight])
        for rows in self._curved_among(cells):
            rule = cell_rule(self.split.points[self.split.cells[cells[rows]]], *stiffness_rule)
            stress = self._in_curved(cells[rows], stiffness_rule[0], hooke=True) * rule.volumes[..., None]
            forces[rows] = (rule.slopes @ tensors(stress)).sum(axis=1)
        return forces

    def recovered(self, active: Mask, volumes: Floats) -> RecoveredStress:
        """Return the stress of the `active` cells at their nodes and Gauss points."""
        cells, count = np.flatnonzero(active), len(self.split.points)
        nodal, meeting, gauss = np.zeros((count, 6)), np.zeros(count), np.empty((len(cells), 4))
        for chunk in chunks(len(cells)):
            own = cells[chunk]
            shares, corners = self._at_corners(own)
            corners[:, np.flatnonzero(self.split.curved[own])] = 0.0
            points = self.split.cells.take(own, axis=0)
            spread_stress(
                points, volumes[own], shares, corners, nodal, meeting, gauss[chunk], np.empty((4, 6))
            )
        for rows in self._curved_among(cells):
            stress = self._in_curved(cells[rows], np.vstack([NODE_POINTS, GAUSS_POINTS]))
            np.add.at(nodal, self.split.cells[cells[rows]], volumes[cells[rows], None, None] * stress[:, :10])
            gauss[rows] = von_mises(stress[:, 10:])
        for chunk in chunks(count):
            if (met := meeting[chunk] > 0).any():  # the pages of what is not built yet stay untouched
                nodal[chunk] /= np.where(met, meeting[chunk], 1.0).repeat(6).reshape(-1, 6)
        return RecoveredStress(nodal, gauss)

    def _straight_forces(self, cells: Indices) -> Floats:
        forces = np.empty((len(cells), 10, 3))
        for chunk in chunks(len(cells)):
            shares, stresses = self._at_corners(cells[chunk])
            moments = np.zeros((len(shares[0]), 4, 6))
            for share, stress in zip(shares, stresses, strict=True):
                moments += (share @ _TRIPLES).reshape(-1, 4, 4) @ stress
            points = self.split.cells.take(cells[chunk], axis=0)
            holding_forces(self.split.points, points, moments, forces[chunk])
        return forces

    def _curved_among(self, cells: Indices) -> Iterator[Indices]:
        """Yield the rows of `cells` that are curved, a few at a time."""
        rows = np.flatnonzero(self.split.curved[cells])
        return (rows[chunk] for chunk in chunks(len(rows)))

    def _in_curved(self, cells: Indices, weights: Floats, *, hooke: bool = False) -> Floats:
        """Return the stress (cells, places, 6) at λ (places, 4), or at each cell's own (cells, places, 4).

        With `hooke`, a solver's own stress is passed over.
        """
        points = self.split.cells[cells]
        weights = np.array(np.broadcast_to(weights, (len(cells), *weights.shape[-2:])), order="C")
        lame, shear = (constant[cells, None, None] for constant in self.lame_constants)
        total = np.zeros((*weights.shape[:2], 6))
        for term in self.terms:
            if term.stress is None or hooke:
                strain = np.zeros_like(total)
                curved_strains(self.split.points, points, term.displacement, weights, strain)
                if term.expansion is not None:
                    strain[..., :3] -= weights @ term.expansion[cells, :, None]
                stress = 2 * shear * strain
                stress[..., :3] += lame * strain[..., :3].sum(axis=2, keepdims=True)
            else:
                stress = weights @ term.stress[cells]
            total += weights @ term.shares_at(points[:, :4, None]) * stress
        return total

    def _at_corners(self, cells: Indices) -> tuple[Floats, Floats]:
        """Return shares (terms, cells, 4) and stresses (terms, cells, 4, 6) at straight cells' corners."""
        split, points = self.split, self.split.cells.take(cells, axis=0)
        lame, shear = (constant[cells] for constant in self.lame_constants)
        shares = np.empty((len(self.terms), len(cells), 4))
        stresses = np.empty((*shares.shape, 6))
        for term, share, stress in zip(self.terms, shares, stresses, strict=True):
            share[:] = term.shares_at(points[:, :4]) if np.ndim(term.share) else term.share
            if term.stress is None:
                corner_stresses(split.points, points, term.displacement, lame, shear, stress)
                if term.expansion is not None:
                    stress[..., :3] -= ((3 * lame + 2 * shear)[:, None] * term.expansion[cells])[..., None]
            else:
                stress[:] = term.stress[cells]
        return shares, stresses
