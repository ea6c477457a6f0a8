"""Systematic resampling: indices in proportion to weights, as evenly as they can be."""

import numpy as np

from point_estimation.common import Array


def picked_evenly(weights: Array, size: int) -> Array:
    totals = weights.cumsum()
    return np.asarray(totals.searchsorted((np.arange(size) + 0.5) * (totals[-1] / size)))


def picked_in_rows(weights: Array, each: int, rng: np.random.Generator) -> Array:
    """So many columns for each row, from an offset of its own that is random."""
    rows = np.arange(len(weights))[:, None]
    totals = weights.cumsum(axis=1)
    marks = (np.arange(each) + 1 - rng.random(rows.shape)) / each
    found = (totals / totals[:, -1:] + 2 * rows).ravel().searchsorted(marks + 2 * rows)
    return np.asarray(found - rows * weights.shape[1])


def fewer(weights: Array, most: int) -> tuple[Array, Array]:
    """At most so many indices, with new weights. Picking by a weight's root keeps the tails."""
    if weights.size <= most:
        return np.arange(weights.size), weights
    kept, times = np.unique(picked_evenly(weights**0.5, most), return_counts=True)
    return kept, times * weights[kept] ** 0.5
