"""Percentiles of a field."""

import numpy as np

from structural.arrays import Floats, Indices
from structural.elements.tet10 import chunks

_VALUES_PER_BIN, _MOST_BINS = 16, 4096
_TIE = 1e-12  # the share of a weight by which rounding may leave a sum short


def weighted_percentile(values: Floats, weights: Floats, percent: float) -> float:
    """Return the least value at or below which `percent` of the weight lies."""
    return float(group_percentiles(values, weights, np.zeros(1, dtype=np.intp), (percent,))[0, 0])


def group_percentiles(values: Floats, weights: Floats, group: Indices, percents: tuple[float, ...]) -> Floats:
    """Return for each group (groups, percents) the least values at or below which so much of its weight lies.

    A histogram finds each answer's bin, so that only the values in those bins need sorting.
    A group without weight has NaN.
    """
    groups = int(group.max(initial=0)) + 1
    found = np.full((groups, len(percents)), np.nan)
    if not len(values) or not np.isfinite(spread := (values.max() - (low := values.min()))):
        return found
    count = min(len(values) // groups // _VALUES_PER_BIN + 1, _MOST_BINS)
    bins = np.empty(len(values), dtype=np.intp)
    for chunk in chunks(len(values)):
        bins[chunk] = (values[chunk] - low) * ((count - 1) / (spread or 1.0))
    if groups > 1:
        bins += count * group
    sizes = np.bincount(bins, weights, groups * count).reshape(groups, count)
    below = sizes.cumsum(axis=1)
    own = np.flatnonzero(below[:, -1] > 0)[:, None]
    targets = below[own, -1] * (np.array(percents) / 100 - _TIE)
    chosen = count * own + (below[own] < targets[..., None]).sum(axis=2)
    wanted = np.zeros(sizes.size, dtype=bool)
    wanted[chosen] = True
    members = np.flatnonzero(wanted.take(bins))
    members = members[np.lexsort((values[members], bins[members]))]
    first, stop = (np.searchsorted(bins[members], chosen, side) for side in ("left", "right"))
    running = np.cumsum(weights[members] / sizes.take(bins[members]))  # in which each bin counts as 1
    beyond = (below.take(chosen) - targets) / sizes.take(chosen)
    position = np.searchsorted(running, running[stop - 1] - beyond).clip(first, stop - 1)
    found[own[:, 0]] = values[members[position]]
    return found


def binned_percentile(values: Floats, percent: float, bins: int = 512) -> float:
    """Return the paper's unweighted percentile: the centre of the histogram's bin in which it falls."""
    if np.ptp(values) <= 1e-9 * np.abs(values).max():
        return float(values.mean())
    counts, edges = np.histogram(values, bins)
    chosen = np.searchsorted(np.cumsum(counts), len(values) * percent / 100)
    return float(edges[chosen : chosen + 2].mean())
