"""How much testing each stretch of time holds: the days of the week, pauses, and systems."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from point_estimation.common import Array
from point_estimation.records import Record, calendar_time, clock_time, exposure_of, resolution_of

from .outliers import one_off_day

# The usual pattern of the week counts for as much as this many of a record's own reports.
_PRIOR_REPORTS = 30
# A day counts for at most this many times the median of the days with reports, plus as many
# reports. So a day of imports does not make its weekday look busy.
_BUSIEST_DAY = 5


@dataclass(frozen=True)
class Calendar:
    """Turns a record's time into time of testing, in which a weekend counts for less.

    Attributes:
        weekdays: the relative rates from Monday to Sunday, with a mean of 1.
        one_off: a past day that stands far above all around it, as after an import. It has the
            day's middle, and how many of its reports say nothing of the rate.
    """

    record: Record
    weekdays: Array | None = None
    one_off: tuple[float, float] | None = None

    @classmethod
    def of(cls, record: Record, usual_week: Array) -> Self:
        """The posterior mean of each weekday's rate, under a gamma prior at the usual pattern."""
        if record.origin is None or resolution_of(record).period > 1:
            return cls(record)
        first = _days_into_week(record)
        days = float(calendar_time(record.pauses, record.end))
        midnights = np.arange(np.floor(first), first + days + 1)
        edges = clock_time(record.pauses, midnights - first).clip(0, record.end)
        counts = np.diff(record.count_by(edges))
        observed = np.diff(exposure_of(record).clock(edges))
        one_off = one_off_day(record, edges, counts)
        if counts.any():
            counts = np.minimum(counts, _BUSIEST_DAY * (np.median(counts[counts > 0]) + 1))
        weekday = midnights[:-1].astype(int) % 7
        expected = np.bincount(weekday, observed, 7) * usual_week
        expected *= counts.sum() / expected.sum()
        prior = _PRIOR_REPORTS / 7 * usual_week
        rates = usual_week * (np.bincount(weekday, counts, 7) + prior) / (expected + prior)
        return cls(record, rates / rates.mean(), one_off)

    def _weighted(self, passed: Array) -> Array:
        """The days from the origin's Monday, each weighted by its weekday's rate."""
        if self.weekdays is None:
            return passed
        weeks, days = np.divmod(passed + _days_into_week(self.record), 7)
        return np.asarray(
            7 * weeks + np.interp(days, range(8), np.append(0, self.weekdays.cumsum()))
        )

    def exposures(self, edges: Array) -> Array:
        """The weighted time for which systems were observed between these times of the record."""
        record = self.record
        pauses = [time for time, _ in record.pauses if time < record.end]
        exposure = exposure_of(record)
        # Between two cuts the calendar runs with the clock, and the systems do not change.
        cuts = np.union1d(edges, [*exposure.edges, *pauses])
        starts = calendar_time(record.pauses, cuts[:-1])
        pieces = self._weighted(starts + np.diff(cuts)) - self._weighted(starts)
        systems = exposure.before((cuts[1:] + cuts[:-1]) / 2)
        totals = np.append(0, np.cumsum(pieces * systems))
        return np.diff(totals[np.searchsorted(cuts, edges)])

    def usual(self, lengths: Array) -> Array:
        """The weighted time within lengths from the record's end, were there no planned pause."""
        if self.weekdays is None:
            return lengths
        now = calendar_time(self.record.pauses, self.record.end)
        return self._weighted(now + lengths) - self._weighted(now)

    def ahead(self, lengths: Array) -> Array:
        """The weighted time of testing within lengths from the record's end, less any pause."""
        tested = self.usual(lengths)
        for span in self.record.planned_pauses:
            start, stop = np.maximum(np.array(span) - self.record.end, 0)
            tested = tested - self.usual(lengths.clip(start, stop)) + self.usual(start)
        return np.asarray(tested.clip(0))


def _days_into_week(record: Record) -> float:
    origin = record.origin
    assert origin is not None
    return origin.weekday() + (origin.hour + origin.minute / 60) / 24
