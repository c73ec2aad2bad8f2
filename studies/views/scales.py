"""One colour range for all stages, which singular peaks do not wash out."""

import math
from collections.abc import Iterable

import numpy as np

from structural.arrays import Mask
from structural.mesh import Mesh
from structural.staging import StageState
from studies.views.quantities import FIELDS
from studies.views.readings import Places, counterpart, field_values, solution_at

Range = tuple[float, float]

_POINTS = 20_000
_TAIL = 0.1  # per cent of a stage's volume that may lie beyond each end of a stress's range
_NEGLIGIBLE = 1e-3  # of a field's size: a smaller difference is not stretched over the scale


def colour_ranges(
    stages: Iterable[tuple[StageState, StageState | None]], cells: Mask | None = None
) -> dict[str, Range]:
    """Return each field's range over the stages of one run, each paired with another run's or with None.

    A stress's range holds all but a thousandth of every stage's volume at each end. It is read at points
    spread evenly by volume, so that neither refinement at a corner nor the mesh's size changes the effort.
    They lie in the marked `cells`, or else in the whole monument without its foundation.
    """
    fields = [field for field in FIELDS.values() if not field.categorical]
    spans: dict[str, list[float]] = {field.name: [0.0] for field in fields}
    spread, centred = None, {field.name for field in fields if field.centred}
    for state, other in stages:
        mesh = state.staged.mesh
        spread = spread or _spread(mesh, ~state.staged.ground[mesh.region] if cells is None else cells)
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
    ranges = {name: rounded_range(min(span), max(span), name in centred) for name, span in spans.items()}
    return ranges | {"region": (-0.5, len(mesh.region_names) - 0.5)}


def _spread(mesh: Mesh, among: Mask) -> Places:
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
