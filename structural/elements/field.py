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
from structural.elements.cell_kernels import corner_stresses, curved_strains, spread_stress
from structural.elements.quadrature import STIFFNESS_RULE, cell_rule
from structural.elements.split import SplitMesh
from structural.elements.stress import tensors, von_mises
from structural.elements.tet10 import (
    CUBIC_POINTS,
    CUBIC_WEIGHTS,
    GAUSS_POINTS,
    NODE_POINTS,
    barycentric_gradients,
    cell_volumes,
    chunks,
    shape_derivatives,
    shape_functions,
)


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
        return Term(np.where(points[:, None], self.displacement, 0.0), stress, self.share, expansion)

    def shares_at(self, points: Indices) -> Floats:
        """Return the share at points of the split mesh."""
        return self.share[points] if isinstance(self.share, np.ndarray) else np.full(points.shape, self.share)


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
        points, shapes = self.split.cells[cells], shape_functions(weights)
        moved = np.zeros((len(cells), 3))
        for term in self.terms:
            share = np.einsum("pc,pc->p", weights, term.shares_at(points[:, :4]))
            moved += np.einsum("pn,pni->pi", share[:, None] * shapes, term.displacement.take(points, axis=0))
        return moved

    def settlement_over(self, cells: Indices, pattern: Floats) -> Floats:
        """Return −u_z (cells, places) in m at the same coordinates `pattern` (places, 4) in every cell."""
        points, shapes = self.split.cells[cells], shape_functions(pattern).T
        settlement = np.zeros((len(cells), len(pattern)))
        for term in self.terms:
            settlement -= (term.shares_at(points[:, :4]) @ pattern.T) * (
                term.displacement[points, 2] @ shapes
            )
        return settlement

    def stress_at(self, cells: Indices, weights: Floats) -> Floats:
        """Return the cells' own, unaveraged stress (places, 6) at the coordinates `weights` (places, 4)."""
        stress = np.zeros((len(cells), 6))
        for chunk in chunks(len(cells)):
            for shares, corners in self._at_corners(cells[chunk]):
                share = np.einsum("pc,pc->p", weights[chunk], shares)
                stress[chunk] += np.einsum("pc,pci->pi", share[:, None] * weights[chunk], corners)
        for rows in self._curved_among(cells):
            stress[rows] = self._in_curved(cells[rows], weights[rows, None])[:, 0]
        return stress

    def corner_stress(self, cells: Indices) -> Floats:
        """Return the stress (cells, 4, 6) at each cell's corners."""
        stress = reduce(np.add, (shares[..., None] * corners for shares, corners in self._at_corners(cells)))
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
            shares, corners = map(np.stack, zip(*self._at_corners(own), strict=True))
            corners[:, self.split.curved[own]] = 0.0
            spread_stress(self.split.cells[own], volumes[own], shares, corners, nodal, meeting, gauss[chunk])
        for rows in self._curved_among(cells):
            stress = self._in_curved(cells[rows], np.vstack([NODE_POINTS, GAUSS_POINTS]))
            np.add.at(nodal, self.split.cells[cells[rows]], volumes[cells[rows], None, None] * stress[:, :10])
            gauss[rows] = von_mises(stress[:, 10:])
        nodal /= np.where(meeting > 0, meeting, 1.0)[:, None]
        return RecoveredStress(nodal, gauss)

    def _straight_forces(self, cells: Indices) -> Floats:
        points, corners = self.split.points, self.split.cells[cells, :4]
        slopes = shape_derivatives(CUBIC_POINTS) @ barycentric_gradients(points[corners])[:, None]
        at_points = self.stress_at(cells.repeat(len(CUBIC_POINTS)), np.tile(CUBIC_POINTS, (len(cells), 1)))
        stress = tensors(at_points.reshape(-1, len(CUBIC_POINTS), 6)) * CUBIC_WEIGHTS[:, None, None]
        return cell_volumes(points, corners)[:, None, None] * (slopes @ stress).sum(axis=1)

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
                strain = curved_strains(self.split.points, points, term.displacement, weights)
                if term.expansion is not None:
                    strain[..., :3] -= weights @ term.expansion[cells, :, None]
                stress = 2 * shear * strain
                stress[..., :3] += lame * strain[..., :3].sum(axis=2, keepdims=True)
            else:
                stress = weights @ term.stress[cells]
            total += weights @ term.shares_at(points[:, :4, None]) * stress
        return total

    def _at_corners(self, cells: Indices) -> Iterator[tuple[Floats, Floats]]:
        """Yield each term's share (cells, 4) and stress (cells, 4, 6) at the corners of straight cells."""
        split, points = self.split, self.split.cells[cells]
        lame, shear = (constant[cells] for constant in self.lame_constants)
        for term in self.terms:
            if term.stress is None:
                stress = corner_stresses(split.points, points, term.displacement, lame, shear)
                if term.expansion is not None:
                    stress[..., :3] -= ((3 * lame + 2 * shear)[:, None] * term.expansion[cells])[..., None]
            else:
                stress = term.stress[cells]
            yield term.shares_at(points[:, :4]), stress
