"""The solution at places in a stage, smoothed or not, and one colour range for all stages."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from structural.arrays import Floats, Indices, Mask
from structural.elements.curved import positions
from structural.elements.tet10 import barycentric_gradients, chunks, shape_functions
from structural.measures.goals import stress_errors
from structural.mesh import Mesh
from structural.samples import locate, sample
from structural.states import StageState
from studies.views.quantities import AT_POINTS, Quantity, Solution

_INWARDS = 1e-5  # of the way to a cell's centre: well beyond the tolerance with which cells are found

Range = tuple[float, float]

_POINTS = 20_000
_STEPS = 8  # by which a point is found in its cell
_TAIL = 0.1  # per cent of a stage's volume that may lie beyond each end of a stress's range
_NEGLIGIBLE = 1e-3  # of a field's size: a smaller difference or movement is not stretched over the scale


class Places(NamedTuple):
    """Points, each known by its cell and its barycentric coordinates there."""

    cell: Indices  # (points,)
    weights: Floats  # (points, 4)

    def points(self, mesh: Mesh) -> Floats:
        """Return the coordinates (points, 3) in m."""
        points = np.einsum("pc,pci->pi", self.weights, mesh.nodes[mesh.cells[self.cell, :4]])
        if (curved := mesh.curved[self.cell]).any():
            points[curved] = positions(mesh.nodes[mesh.cells[self.cell[curved]]], self.weights[curved])
        return points


def place_in(mesh: Mesh, cell: Indices, point: Floats) -> Places:
    """Find a point in a cell. The first step is exact in a straight one, and the others follow a curve."""
    gradients = barycentric_gradients(mesh.nodes[mesh.cells[cell, :4]])
    place = Places(cell, np.full((1, 4), 0.25))
    for _ in range(_STEPS):
        place = Places(cell, place.weights + gradients @ (point - place.points(mesh))[0])
    return place


def solution_at(state: StageState, places: Places, *, smooth: bool) -> Solution:
    """Return the solution, with the stress averaged at nodes within each region if `smooth`."""
    if smooth:
        stress: Floats = np.empty((len(places.cell), 6))
        for chunk in chunks(len(stress)):
            nodal = state.stress.nodal.take(state.staged.split.cells[places.cell[chunk]], axis=0)
            stress[chunk] = (shape_functions(places.weights[chunk])[:, None] @ nodal)[:, 0]
    else:
        stress = state.field.stress_at(*places)
    moved, region = state.field.displacement_at(*places), state.staged.mesh.region[places.cell]
    return Solution(moved, stress, region, lambda: stress_errors(state)[places.cell])


def counterpart(other: StageState, mesh: Mesh, places: Places, *, smooth: bool) -> Solution:
    """Return another run's solution at places in `mesh`, with NaN and region −1 where it has no stone.

    It is read just inside each place's cell, and so on the same side of any joint that both runs have.
    """
    points = Places(places.cell, places.weights + _INWARDS * (0.25 - places.weights)).points(mesh)
    found = sample(other, points)
    held = found.cell >= 0
    if smooth:
        there = Places(*locate(other, points[held]))
        found.stress[held] = solution_at(other, there, smooth=True).stress
    return Solution(
        found.displacement, found.stress, np.where(held, other.staged.mesh.region[found.cell], -1)
    )


def field_values(field: Quantity, own: Solution, theirs: Solution | None) -> Floats:
    """Return a field's values, less those of the other run if there is one."""
    return field.values(own) if theirs is None else field.values(own) - field.values(theirs)


def colour_ranges(
    stages: Iterable[tuple[StageState, StageState | None]], cells: Mask | None = None
) -> dict[str, Range]:
    """Return each field's range over the stages of one run, each paired with another run's or with None.

    A stress's range holds all but a thousandth of every stage's volume at each end. It is read at points
    spread evenly by volume, so that neither refinement at a corner nor the mesh's size changes the effort.
    They lie in the marked `cells`, or else in the whole monument without its foundation.
    """
    fields = [field for field in AT_POINTS.values() if not field.categorical]
    spans: dict[str, list[float]] = {field.name: [0.0] for field in fields}
    spread, centred = None, {field.name for field in fields if field.centred}
    for state, other in stages:
        mesh = state.staged.mesh
        spread = spread or spread_places(mesh, ~state.staged.ground[mesh.region] if cells is None else cells)
        standing = state.staged.standing(state.index)[mesh.region[spread.cell]]
        places = Places(spread.cell[standing], spread.weights[standing])
        own = solution_at(state, places, smooth=False)
        theirs = None if other is None else counterpart(other, mesh, places, smooth=False)
        for field in fields:
            values, tail = field_values(field, own, theirs), _TAIL if field.unit == "MPa" else 0.0
            if np.isfinite(values).any():
                spans[field.name] += np.nanpercentile(values, [tail, 100 - tail]).tolist()
            if theirs is not None:
                spans[field.name].append(_NEGLIGIBLE * np.abs(field.values(own)).max(initial=0))
                centred.add(field.name)
    greatest = max(spans["displacement"])
    for name in (field.name for field in fields if field.unit == "mm"):
        spans[name].append(_NEGLIGIBLE * greatest)
    ranges = {name: rounded_range(min(span), max(span), name in centred) for name, span in spans.items()}
    return ranges | {"region": (-0.5, len(mesh.region_names) - 0.5)}


def error_range(state: StageState) -> Range:
    """Return a range that holds the estimated errors of all but a hundredth of the cells that stand."""
    return rounded_range(
        0.0, 1e-6 * float(np.percentile(stress_errors(state)[state.active], 99)), centred=False
    )


def spread_places(mesh: Mesh, among: Mask) -> Places:
    """Return points in the marked cells that each stand for the same volume."""
    random, below = np.random.default_rng(0), np.cumsum(mesh.volumes * among)
    cells = np.searchsorted(below, (np.arange(_POINTS) + 0.5) / _POINTS * below[-1])
    return Places(cells, random.dirichlet(np.ones(4), _POINTS))


def rounded_range(low: float, high: float, centred: bool) -> Range:
    """Widen a range that holds zero to two figures, but let an end that all but touches zero be zero."""
    size = max(-low, high) or 1.0
    step = 10.0 ** (math.floor(math.log10(size)) - 1)

    def widened(end: float) -> float:
        return float(f"{math.ceil(end / step) * step:.3g}") if end > 0.01 * size else 0.0

    if centred:
        return -widened(size), widened(size)
    return (0.0 - widened(-low), widened(high)) if low < high else (0.0, size)
