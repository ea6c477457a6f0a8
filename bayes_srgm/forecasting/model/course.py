"""The course that a release takes if it follows its product's earlier releases.

`products.py` predicts its log rate in each span of age. Here that becomes one more regime, into
which it may be released. So the filter weighs it by the release's own days, as it does the others.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from point_estimation.common import Array
from point_estimation.records import Record, days_cut_off, exposure_of

from .bins import AT_START, WEEK, Calendar
from .covariates import FIRST_REPORTS, OtherRelease
from .products import (
    AGES,
    IN_TEST,
    IN_USE,
    LOOK_BACK,
    N_CALM,
    N_IN_TEST,
    N_SPANS,
    USUAL,
    Belief,
    ProductPrior,
    given_counts,
    next_release,
    spreads_of,
)
from .regimes import Moves

# A release follows the earlier ones with at most this prior probability.
_MOST_TRUST = 0.96
# What that falls short by shrinks by e for this many of them whose first month was seen.
_FEW = 1.5
_MONTH = 30.0
# Once a release is out, the corpus's regimes do as well, since they see the newer releases. So
# unless the product is calm, this share of the trust is lost, over about this many days.
_TRUST_LOST = 0.8
_DAYS_OF_TRUST = 14.0
# Beyond the last span the rate falls by e in this many days.
_FADING = 365.0
_MOST_CORRELATION = 0.999
# A release should have no fewer reports in test than this many deviations under its product's.
_FEWEST_DEVIATIONS = 2.0
# The prior odds of a lasting rise from each span, and the mean and deviation of its log.
_RISE_ODDS = 0.03
_RISE = 1.0
_RISE_DEVIATION = 0.8
# A release that has risen so is unlike the others. So is one with over this many times the reports
# in test of the biggest. It still keeps this share of the trust, since the others may have surged.
_TIMES_THE_BIGGEST = 2.0
_LEAST_LIKENESS = 0.5
# Releases bring, in all, at least this share of their last month in test. That is asked of them
# all, and of the last few.
_LEAST_IN_USE = 0.02
_LAST_FEW = 4
# Where this share of the releases were tested for at most a month, a longer test is a slip.
_MOST_RELEASES = 0.8
_LAST_MONTH = slice(np.searchsorted(AGES, -_MONTH), N_IN_TEST)
_FIRST_MONTH = slice(N_IN_TEST, np.searchsorted(AGES, _MONTH))


@dataclass(frozen=True)
class Course:
    """Ages are in time of testing from the release. The arrays have a value for each span.

    Attributes:
        trust: the prior probability that the release follows it.
        calm: the probability that the product's spread is one of the calm ones.
        edges: those of the spans.
        log_rates, deviations: the mean and the standard deviation of the log weekly rate.
        distances: from the first span. The correlation of two is e to minus their distance.
    """

    trust: float
    calm: float
    edges: Array
    log_rates: Array
    deviations: Array
    distances: Array

    def _by_bin(self, ages: Array) -> tuple[Array, Array, Array]:
        """The log rate, the deviation and the distance of each bin between these ages."""
        starts = ages[:-1, None].clip(0)
        stops = np.maximum(ages[1:, None], starts + 1e-6)
        edges = np.append(self.edges[:-1], np.inf)
        days = stops.clip(edges[:-1], edges[1:]) - starts.clip(edges[:-1], edges[1:])
        expected = days * np.exp(self.log_rates)
        totals = expected.sum(axis=1, keepdims=True)
        faded = ((starts + stops) / 2 - self.edges[-1]).clip(0) / _FADING
        log_rates = np.log(totals / (stops - starts)) - faded
        shares = expected / totals
        return log_rates[:, 0], shares @ self.deviations, shares @ self.distances

    def steered(self, moves: Moves, out: Array, ages: Array, marks: Array) -> Moves:
        """The `moves` into some bins, with those into the last regime set to follow the course.

        `ages` has the edges of the bins, after the start of the bin before them.
        """
        chance, slope, shift, variance = (part.copy() for part in moves)
        log_rates, deviations, distances = self._by_bin(ages)
        is_landing = marks == AT_START
        correlations = np.exp(-np.abs(np.diff(distances))) * ~is_landing
        slopes = correlations * deviations[1:] / deviations[:-1]
        slope[..., -1] = slopes[:, None]
        shift[..., -1] = (log_rates[1:] - slopes * log_rates[:-1])[:, None]
        variance[..., -1] = ((1 - correlations**2) * deviations[1:] ** 2 + 1e-6)[:, None]
        trust = self.trust * np.outer(is_landing, ~out)
        chance *= 1 - trust[..., None]
        chance[..., -1] += trust
        return Moves(chance, slope, shift, variance)


def _first_observed(release: OtherRelease, product_began: float) -> float:
    """Since when a release's reports would have been seen. Its record may start with the first.

    An export that began earlier says. Otherwise it is since any of the product's records began,
    unless this one was cut off, or is from a file that may lack its first days in use.
    """
    record = release.record
    scope = record.scope
    starts_with_first = record.kind == "times" and release.first - release.offset < 1
    is_cut_off = scope.is_cut_off or days_cut_off(record.bugs) > 0
    may_lack_days = scope.tally is not None and release.released < release.offset
    if starts_with_first and not (scope.quiet_before or is_cut_off or may_lack_days):
        return min(product_began, release.offset)
    return release.offset - scope.quiet_before


def counts_by_age(release: OtherRelease, product_began: float) -> tuple[Array, Array, Array]:
    """The edges of what was observed in each span of age, and the count and the days in it."""
    edges = (release.released + AGES).clip(_first_observed(release, product_began), release.until)
    # A report that comes as a span begins is in that span.
    moments = np.where(edges < release.until, edges - 1e-7, edges)
    days = np.diff(edges)
    if release.record.windows:
        own = edges - release.offset
        days = np.diff(exposure_of(release.record).clock(own.clip(0)) + own.clip(max=0))
    return edges, np.diff(release.count_by(moments)) * (days > 0), days


def _row(release: OtherRelease, product_began: float, calendar: Calendar) -> tuple[Array, Array]:
    """A release's counts and its weeks of testing, in each span of age."""
    edges, counts, days = counts_by_age(release, product_began)
    weights = np.diff(calendar.usual(edges - release.now)) / np.maximum(np.diff(edges), 1e-9)
    return counts, days * weights / WEEK


def as_release(record: Record) -> OtherRelease:
    """A dated record among the others, on its own clock."""
    assert record.released is not None
    first = record.cumulative()[0][0] if record.n_failures else record.end
    return OtherRelease(record, 0.0, 1.0, first, record.released, record.end, record.end)


def _last_released(others: Iterable[OtherRelease], until: float) -> list[OtherRelease]:
    dated = (x for x in others if x.record.origin and x.released <= until)
    return sorted(dated, key=lambda x: x.released)[-LOOK_BACK:]


def _as_if_on_time(
    release: OtherRelease, earlier: Sequence[OtherRelease], reach: float
) -> tuple[OtherRelease, float]:
    """A release that has slipped, dated so that it is judged by its last days of the usual test.

    With it comes the number of its reports before those days. At such an age the others had none,
    so they would pass for a steep rise. One with more reports than the `reach` is left as it is.
    """
    usual = float(np.quantile([x.released - x.first for x in earlier], _MOST_RELEASES))
    tested_until = min(release.released, release.until)
    is_slip = 0 < usual <= _MONTH and release.released - release.first > usual
    if len(earlier) < _LAST_FEW or not is_slip or release.count_by(np.array(tested_until)) > reach:
        return release, 0.0
    day = max(release.first + usual, tested_until)
    early = np.ptp(release.count_by(np.array([day + AGES[0], day - usual - 1e-6])))
    return replace(release, released=day), float(early)


def course_of(
    calendar: Calendar, others: Sequence[OtherRelease], prior: ProductPrior
) -> Course | None:
    """None unless the record has a date of release, and an earlier release has been seen in use."""
    record = calendar.record
    if record.origin is None or record.released is None:
        return None
    earlier = _last_released(others, record.released)
    began = min((x.first for x in others), default=0.0)
    rows = [_row(release, began, calendar) for release in earlier]
    counts, weeks = (np.reshape([row[k] for row in rows], (-1, N_SPANS)) for k in (0, 1))
    n_seen = weeks[:, _FIRST_MONTH].sum() * WEEK / _MONTH
    if not n_seen:
        return None

    spreads = spreads_of(np, prior)
    both = next_release(np, spreads, spreads.first)
    for row in rows:
        both = next_release(np, spreads, given_counts(both, *row).part(USUAL))
    reach = _TIMES_THE_BIGGEST * (counts[:, IN_TEST].sum(axis=1).max() + FIRST_REPORTS)
    release, n_early = _as_if_on_time(as_release(record), earlier, reach)
    own_counts, own_weeks = _row(release, began, calendar)
    own_counts = np.diff((own_counts.cumsum() - n_early).clip(0), prepend=0)
    own, risen = _given_its_testing(both, own_counts[IN_TEST], own_weeks[IN_TEST])
    log_rates, covariance = own.merged()
    times = calendar.usual(record.released + AGES[N_IN_TEST:] - record.end)
    calm = float(own.weight[both.weight.size - N_CALM :].sum())

    filing = min(_trust_in_filing(counts[-k:], weeks[-k:]) for k in (LOOK_BACK, _LAST_FEW))
    likeness = min(1 - risen**2, reach / max(own_counts[IN_TEST].sum(), reach))
    age = max(record.end - record.released, 0)
    trust = _MOST_TRUST * -np.expm1(-n_seen / _FEW) * filing * max(likeness, _LEAST_LIKENESS)
    trust *= 1 - (1 - calm) * _TRUST_LOST * -np.expm1(-age / _DAYS_OF_TRUST)
    return Course(
        trust=trust,
        calm=calm,
        edges=times - times[0],
        log_rates=log_rates,
        deviations=np.sqrt(covariance.diagonal()),
        distances=_distances(covariance, np.diff(times) * np.exp(log_rates)),
    )


def _trust_in_filing(counts: Array, weeks: Array) -> float:
    """It is near 0 if releases' reports stop dead on their day. The arrays are by (release, span).

    Such releases are not flawless. Their later bugs are filed under other versions, or left out.
    """
    was_out = weeks[:, _FIRST_MONTH].sum(axis=1) / (_MONTH / WEEK)
    in_test = was_out @ counts[:, _LAST_MONTH].sum(axis=1)
    in_use = counts[:, IN_USE].sum() + 0.5
    return float((in_use / max(_LEAST_IN_USE * in_test, in_use)) ** 2)


def stop_dead(releases: Iterable[OtherRelease]) -> bool:
    """Whether the last of these releases, or any number of them, have next to no reports in use."""
    seen = [counts_by_age(x, x.offset)[1:] for x in _last_released(releases, np.inf)]
    counts, days = (np.reshape([row[k] for row in seen], (-1, N_SPANS)) for k in (0, 1))
    return any(_trust_in_filing(counts[k:], days[k:] / WEEK) < 0.5 for k in range(len(seen) - 1))


def _given_its_testing(both: Belief, counts: Array, weeks: Array) -> tuple[Belief, float]:
    """The belief about a release's days in use, and the probability that its rate has risen.

    Only its spans in test are given. The filter of regimes takes those after them.
    """
    # A release with far fewer reports than usual was hardly tested, or has its bugs filed
    # elsewhere. That is no sign of a good one, so its days count for little.
    mean, covariance = both.part(IN_TEST).merged()
    fewest = weeks @ np.exp(mean - _FEWEST_DEVIATIONS * np.sqrt(covariance.diagonal()))
    seen = counts.sum() + 0.5
    share = (seen / max(fewest, seen)) ** 2

    # From the start of any span with a few reports, it may have risen above the others for good, as
    # with a late feature. The learnt spreads allow for that. Each calm one gets a copy for each.
    weight, means, covariances = both.part(slice(N_SPANS))
    firsts = np.flatnonzero(counts >= FIRST_REPORTS)
    rises = np.arange(N_SPANS) >= firsts[:, None, None]
    shared = _RISE_DEVIATION**2 * (rises[..., None] & rises[..., None, :])
    risen = np.tile(_RISE_ODDS * weight[-N_CALM:], len(rises))
    own = Belief(
        np.append(weight, risen) / (1 + risen.sum()),
        np.vstack([means, *(means[-N_CALM:] + _RISE * rises)]),
        np.vstack([covariances, *(covariances[-N_CALM:] + shared)]),
    )
    own = given_counts(own, share * counts, share * weeks)
    return own.part(IN_USE), float(own.weight[weight.size :].sum())


def _distances(covariance: Array, expected: Array) -> Array:
    """A regime remembers only the span before. These give each running total its true variance."""
    with_total = (covariance * expected).cumsum(axis=1)  # of each span with each running total
    deviations = np.sqrt(covariance.diagonal())
    slopes = with_total.diagonal(-1) / with_total.diagonal()[:-1]
    correlations = (slopes * deviations[:-1] / deviations[1:]).clip(0.01, _MOST_CORRELATION)
    return np.append(0, -np.log(correlations).cumsum())
