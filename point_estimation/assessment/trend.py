"""Is reliability growing at all? Two checks that need no model."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr

from ..common import Array, quiet, read_only
from ..records import Record, check_record, exposure_of, resolution_of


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
    stand at their midpoints, with the exact variance for intervals of any length. With windows, the
    middle is that of the time observed.

    Args:
        record: failure times or counts.

    Example:
        >>> pe.laplace_trend(bs.load_dataset("sys1")).p_value < 0.001
        True
    """
    check_record(record)
    times, seen, total, variance = resolution_of(record).laplace_sums()
    history = np.where(seen * variance > 0, total / np.sqrt(seen * variance), np.nan)
    return TrendTest(
        float(history[-1]), float(ndtr(history[-1])), read_only(times), read_only(history)
    )


def running_average(record: Record) -> tuple[Array, Array]:
    """Times, and the mean time between failures up to each, both in the record's unit.

    Args:
        record: failure times or counts.

    Example:
        >>> pe.running_average(pe.FailureTimes([2, 6, 15]))[1]
        array([2., 3., 5.])
    """
    check_record(record)
    times, seen = record.cumulative()
    return times[seen > 0], exposure_of(record).clock(times)[seen > 0] / seen[seen > 0]
