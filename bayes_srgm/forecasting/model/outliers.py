"""A single day whose reports stand far above all around it, as after an import."""

import numpy as np

from point_estimation.common import Array
from point_estimation.records import Record

# A one-off day has at least this many reports.
_LEAST_ONE_OFF = 30
# It also has this many times the reports of the fortnights on both sides, taken together.
_TIMES_AROUND = 2
_DAYS_AROUND = 14
# The record must have reports on at least this many days.
_LEAST_DAYS = 10
# The discount grows between these ages, in days.
_ONE_OFF_AGES = (14, 98)


def one_off_day(record: Record, edges: Array, counts: Array) -> tuple[float, float] | None:
    """The middle of a day with far too many reports, and how many of them to discount.

    `edges` and `counts` are those of the record's days.

    Two such days are a habit, and one near the release is part of it, so neither is discounted.
    A recent one may yet be the start of something, so it is discounted only as it ages.
    """
    fortnights = np.convolve(counts, np.ones(2 * _DAYS_AROUND + 1))[_DAYS_AROUND:-_DAYS_AROUND]
    around = fortnights - counts
    found = np.flatnonzero((counts >= _LEAST_ONE_OFF) & (counts > _TIMES_AROUND * around))
    if found.size != 1 or np.count_nonzero(counts) < _LEAST_DAYS:
        return None
    day = found[0]
    middle = float(edges[day : day + 2].mean())
    if record.released is not None and abs(middle - record.released) < _DAYS_AROUND:
        return None
    trust = np.interp(record.end - middle, _ONE_OFF_AGES, [1, 0])
    kept = max(counts[day] ** trust, around[day] / (2 * _DAYS_AROUND))
    discounted = float(np.round(counts[day] - kept))
    return (middle, discounted) if discounted else None
