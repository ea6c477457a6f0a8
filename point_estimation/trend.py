"""Is reliability growing at all? Two checks that need no model."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr

from .arrays import Array, quiet, read_only
from .records import FailureTimes, Record, check_record


@dataclass(frozen=True, eq=False)
class TrendTest:
    """`statistic` is standard normal under a constant failure rate, and negative under growth.

    `p_value` is one-sided, toward growth. `history` is the statistic as it stood at `times`.
    A record too short for the test gives NaN.
    """

    statistic: float
    p_value: float
    times: Array = field(repr=False)
    history: Array = field(repr=False)


@quiet
def laplace_trend(record: Record) -> TrendTest:
    """The Laplace test: how far the mean failure time lies from the middle of the record.

    A failure that ends observation is left out, since it is not free to lie anywhere. Counts
    stand at their midpoints, with the exact variance for intervals of any length.
    """
    check_record(record)
    times, seen = record.cumulative()
    if isinstance(record, FailureTimes):
        if not times.size or record.end > times[-1]:
            times = np.append(times, record.end)
        t = times / record.end
        seen, total, variance = np.arange(t.size), np.cumsum(t) - t, t**2 / 12
    else:
        t = times / record.end
        widths = np.diff(t, prepend=0)
        total = np.cumsum(record.counts * (t - widths / 2))
        variance = (t**2 - np.cumsum(widths**3) / t) / 12
        variance[0] = 0
    history = np.where(
        seen * variance > 0, (total - seen * t / 2) / np.sqrt(seen * variance), np.nan
    )
    return TrendTest(
        float(history[-1]), float(ndtr(history[-1])), read_only(times), read_only(history)
    )


def running_average(record: Record) -> tuple[Array, Array]:
    """Times, and the mean time between failures up to each. It rises as reliability grows."""
    check_record(record)
    times, seen = record.cumulative()
    return times[seen > 0], times[seen > 0] / seen[seen > 0]
