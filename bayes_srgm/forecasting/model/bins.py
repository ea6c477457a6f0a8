"""A record as every hypothesis sees it: counts in bins, each with the testing that it holds."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from point_estimation.common import Array
from point_estimation.records import Record, calendar_time, clock_time, exposure_of, resolution_of

from .new_year import lulls

# A single day whose reports stand far above all around it, as after an import.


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


# A record's counts, as if one system had been observed throughout.
# The filter knows each bin's exposure, but a covariate is a plain count over a month or a
# quarter. Left as it is, an unobserved span in it would look like a quiet one.


# An unobserved span is filled from this many observed days on each side of it.
DAYS_BESIDE = 90.0


def imputed_count_by(record: Record, t: Array, now: float = np.inf) -> Array:
    """One system's reports by each time. Nothing after `now` is looked at.

    An unobserved span has the mean rate of the days before it or of those after it, whichever is
    higher. Too high a rate only delays a Ready, while too low a one could give a false Ready.
    """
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

    def mean_rates(start: Array, stop: Array) -> Array:
        """The rate between two readings of the clock that runs only in observed time."""
        first, last = seen_by(np.interp([start, stop], observed_by_edge, edges))
        return np.asarray((last - first) / np.maximum(stop - start, 1))

    observed_by_now = np.interp(now, edges, observed_by_edge)
    at_span = np.minimum(observed_by_edge[:-1], observed_by_now)
    before = mean_rates(np.maximum(at_span - DAYS_BESIDE, 0), at_span)
    after = mean_rates(at_span, np.minimum(at_span + DAYS_BESIDE, observed_by_now))
    rates = np.maximum(before, after)
    imputed_by_edge = np.append(0, np.cumsum(rates * lengths * ~is_observed))
    return np.asarray(seen_by(t) + np.interp(t, edges, imputed_by_edge))


# How much testing each stretch of time holds: weekdays, New Year, pauses, and systems.


# The usual pattern of the week counts for as much as this many of a record's own reports.
_PRIOR_REPORTS = 30
# A day counts for at most this many times the median of the days with reports, plus as many
# reports. So a day of imports does not make its weekday look busy.
_BUSIEST_DAY = 5
_YEAR = 364.0


def _week(usual: Array, weekday: Array, counts: Array, observed: Array) -> Array:
    """The posterior mean of each weekday's rate, under a gamma prior at the `usual` ones.

    The other arrays have a value for each day.
    """
    if not counts.any():
        return np.asarray(usual / usual.mean())
    counts = np.minimum(counts, _BUSIEST_DAY * (np.median(counts[counts > 0]) + 1))
    expected = np.bincount(weekday, observed, 7) * usual
    expected *= counts.sum() / expected.sum()
    prior = _PRIOR_REPORTS / 7 * usual
    rates = usual * (np.bincount(weekday, counts, 7) + prior) / (expected + prior)
    return np.asarray(rates / rates.mean())


@dataclass(frozen=True)
class Calendar:
    """Turns a record's time into time of testing, in which days off count for less.

    Attributes:
        weekdays: the relative rates from Monday to Sunday, with a mean of 1.
        one_off: a past day that stands far above all around it, as after an import. It has the
            day's middle, and how many of its reports say nothing of the rate.
        lulls: the turns of the year. It has some times that are weighted by weekday alone, and
            how much of that time the lulls have taken away by each.
    """

    record: Record
    weekdays: Array | None = None
    one_off: tuple[float, float] | None = None
    lulls: tuple[Array, Array] | None = None

    @classmethod
    def of(
        cls, record: Record, usual_week: Array, others_by: Callable[[Array], Array], began: float
    ) -> Self:
        """`others_by` counts the reports of the product's other releases, since it `began`."""
        period = resolution_of(record).period
        if record.origin is None or period > WEEK:
            return cls(record)
        if period > 1:
            return cls(record)._with_lulls(others_by, began)
        first = _days_into_week(record)
        days = float(calendar_time(record.pauses, record.end))

        def by_day(start: float) -> tuple[Array, Array]:
            midnights = np.arange(np.floor(first + start), first + days + 1)
            edges = clock_time(record.pauses, midnights - first).clip(start, record.end)
            return midnights[:-1].astype(int) % 7, edges

        # The corpus's week is the prior of the product's last year, and that of the record's.
        weekday, edges = by_day(max(began, record.end - _YEAR))
        week = _week(usual_week, weekday, np.diff(others_by(edges)), np.diff(edges))
        weekday, edges = by_day(0.0)
        counts = np.diff(record.count_by(edges))
        week = _week(week, weekday, counts, np.diff(exposure_of(record).clock(edges)))
        return cls(record, week, one_off_day(record, edges, counts))._with_lulls(others_by, began)

    def _with_lulls(self, others_by: Callable[[Array], Array], began: float) -> Self:
        record = self.record
        assert record.origin is not None

        def seen_between(passed: Array) -> tuple[Array, Array]:
            times = clock_time(record.pauses, passed)
            share_tested = np.diff(times) / np.maximum(np.diff(passed), 1e-9)
            counts = np.diff(imputed_count_by(record, times) + others_by(times))
            return counts, np.diff(self._weighted(passed)) * share_tested

        now = float(calendar_time(record.pauses, record.end))
        edges, shares = lulls(record.origin, began, now, seen_between)
        if record.planned_pauses:  # they say when nobody will test
            shares[edges[:-1] >= now] = 1
        times = self._weighted(edges)
        return replace(self, lulls=(times, np.append(0, np.cumsum((1 - shares) * np.diff(times)))))

    def _weighted(self, passed: Array) -> Array:
        """The days since a fixed day, each weighted by its weekday's rate and by any lull."""
        if self.weekdays is not None:
            weeks, days = np.divmod(passed + _days_into_week(self.record), 7)
            passed = 7 * weeks + np.interp(days, range(8), np.append(0, self.weekdays.cumsum()))
        return passed if self.lulls is None else passed - np.interp(passed, *self.lulls)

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
        if self.weekdays is None and self.lulls is None:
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


# The bins in which every hypothesis sees a record, so that their likelihoods compare.


WEEK = 7.0
# A test campaign's step is this share of its record, which keeps it free of units.
CAMPAIGN_STEP = 1 / 24
_UNDATED_BINS = 48
# A dated record has this many equal bins of at most a week. Before those, each is this much wider.
_RECENT_BINS = 32
_WIDENING = 1.15
_MOST_WIDER_BINS = 80  # they reach back thousands of years
# A release's regimes were learnt from weeks, so it is cut finer only if it has fewer than these.
_FEWEST_OF_A_RELEASE = 4

# What a bin knows of the release: nothing, or that it comes later, at the bin's start or earlier.
UNKNOWN, NOT_YET, AT_START, OUT = range(4)


@dataclass(frozen=True)
class Bins:
    """Times are in the record's unit. `exposures` are the weighted times observed."""

    edges: Array
    counts: Array
    exposures: Array
    release: Array

    @property
    def widths(self) -> Array:
        return np.diff(self.edges)


def bins_of(calendar: Calendar, *, is_release: bool) -> Bins:
    """The bins are laid back from the record's end, with an edge on the day of a past release."""
    record = calendar.record
    edges = _edges(record, _FEWEST_OF_A_RELEASE if is_release else _RECENT_BINS)
    released = record.released if record.origin else None
    if released is not None and 0 < released < record.end:
        edges = np.union1d(edges, [released])
    edges = np.unique(resolution_of(record).nearest(edges, later_on_a_tie=True))
    counts = np.diff(record.count_by(edges)).round()
    exposures = calendar.exposures(edges)
    if calendar.one_off:
        day, discounted = calendar.one_off
        # The day may straddle two bins, so its reports are taken from each in proportion.
        shares = np.diff(record.count_by(edges.clip(day - 0.5, day + 0.5)))
        counts = (counts - discounted * shares / shares.sum()).round().clip(0)
    # A failure at the very start of a window is counted in the bin before it.
    for unseen in np.flatnonzero((exposures == 0) & (counts > 0)):
        exposures[unseen] = edges[unseen + 1] - edges[unseen]
    # A release in the later half of the last bin counts as still to come, just after the record.
    if released is not None and released > edges[-2:].mean():
        released = np.inf
    return Bins(edges, counts, exposures, release_marks(edges, released))


def _edges(record: Record, fewest: int) -> Array:
    if record.origin is None:
        return np.linspace(0, record.end, _UNDATED_BINS + 1)
    if record.end <= fewest * WEEK:
        return np.linspace(0, record.end, fewest + 1)
    ages = WEEK * np.cumsum(_WIDENING ** np.arange(1.0 - _RECENT_BINS, _MOST_WIDER_BINS).clip(0))
    # A sliver at the start would hold the first report, and look like a burst.
    ages = ages[ages < record.end - WEEK / 2]
    return np.concatenate([[0], record.end - ages[::-1], [record.end]])


def release_marks(edges: Array, released: float | None) -> Array:
    """What each bin knows of the release, which is moved to the nearest start of a bin."""
    if released is None:
        return np.full(edges.size - 1, UNKNOWN)
    if released > edges[-1]:
        return np.full(edges.size - 1, NOT_YET)
    return marks_around(int(np.abs(edges[:-1] - released).argmin()), edges.size - 1)


def marks_around(first: int, n_bins: int) -> Array:
    """What each bin knows of a release that comes at the start of the bin `first`."""
    marks = np.full(n_bins, NOT_YET)
    marks[first] = AT_START
    marks[first + 1 :] = OUT
    return marks
