"""Percentiles of a field."""

import numpy as np
from numba import njit

from structural.arrays import Floats, Indices

_BINS = 4096


def weighted_percentile(values: Floats, weights: Floats, percent: float) -> float:
    """Return the least value at or below which `percent` of the weight lies.

    A histogram finds the answer's bin, so that only the values in that bin need sorting.
    """
    low, high = values.min(), values.max()
    if low == high:
        return float(low)
    bins = ((values - low) / (high - low) * _BINS).astype(np.intp)
    below = np.concatenate([[0.0], np.cumsum(np.bincount(bins, weights))])
    target = below[-1] * percent / 100
    chosen = np.clip(np.searchsorted(below, target) - 1, 0, len(below) - 2)
    members = np.flatnonzero(bins == chosen)
    members = members[np.argsort(values[members])]
    position = np.searchsorted(below[chosen] + np.cumsum(weights[members]), target)
    return float(values[members[min(position, len(members) - 1)]])


def group_percentiles(values: Floats, weights: Floats, group: Indices, percents: tuple[int, ...]) -> Floats:
    """Return for each group (groups, percents) the least values at or below which so much of its weight lies.

    The percents rise. A group without members has NaN.
    """
    shares = np.array(percents) / 100
    return _crossings(values, weights, group, np.argsort(values), shares, int(group.max(initial=0)) + 1)


@njit(cache=True, nogil=True)
def _crossings(
    values: Floats, weights: Floats, group: Indices, order: Indices, shares: Floats, count: int
) -> Floats:
    totals, below, passed = np.zeros(count), np.zeros(count), np.zeros(count, dtype=np.int64)
    found = np.full((count, len(shares)), np.nan)
    for n in order:
        totals[group[n]] += weights[n]
    for n in order:
        own = group[n]
        below[own] += weights[n]
        while passed[own] < len(shares) and below[own] / totals[own] >= shares[passed[own]]:
            found[own, passed[own]] = values[n]
            passed[own] += 1
    return found


def binned_percentile(values: Floats, percent: float, bins: int = 512) -> float:
    """Return the paper's unweighted percentile: the centre of the histogram's bin in which it falls."""
    if np.ptp(values) <= 1e-9 * np.abs(values).max():
        return float(values.mean())
    counts, edges = np.histogram(values, bins)
    chosen = np.searchsorted(np.cumsum(counts), len(values) * percent / 100)
    return float(edges[chosen : chosen + 2].mean())
