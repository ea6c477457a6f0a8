"""A record's counts, as if one system had been observed throughout.

The filter knows each bin's exposure, but a covariate is a plain count over a month or a quarter.
Left as it is, an unobserved span in it would look like a quiet one.
"""

import numpy as np

from point_estimation.common import Array
from point_estimation.records import Record, exposure_of

# An unobserved span is filled at the mean rate of this many observed days before it.
_DAYS_BEFORE = 90.0


def imputed_count_by(record: Record, t: Array) -> Array:
    """One system's reports by each time. Unobserved spans go on at the rate seen before them."""
    if not record.windows:
        return record.count_by(t)
    exposure = exposure_of(record)
    edges = exposure.edges
    lengths = np.diff(edges)
    is_observed = exposure.systems > 0
    systems = np.maximum(exposure.systems, 1)
    counts = record.count_by(edges)
    seen_by_edge = np.append(0, np.cumsum(np.diff(counts) / systems))
    observed_by_edge = np.append(0, np.cumsum(lengths * is_observed))

    def seen_by(times: Array) -> Array:
        span = np.searchsorted(edges[1:-1], times)
        within_span = (record.count_by(times) - counts[span]) / systems[span]
        return np.asarray(seen_by_edge[span] + within_span)

    # Look back from each span's start, over observed time alone.
    days = np.minimum(observed_by_edge[:-1], _DAYS_BEFORE)
    since = np.interp(observed_by_edge[:-1] - days, observed_by_edge, edges)
    rates = (seen_by_edge[:-1] - seen_by(since)) / np.maximum(days, 1)
    imputed_by_edge = np.append(0, np.cumsum(rates * lengths * ~is_observed))
    return np.asarray(seen_by(t) + np.interp(t, edges, imputed_by_edge))
