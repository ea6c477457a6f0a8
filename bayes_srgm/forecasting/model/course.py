"""The course that a release takes if it follows its product's earlier releases.

`products.py` predicts its log rate in each span of age. Here that becomes one more regime, into
which it may be released. So the filter weighs it by the release's own days, as it does the others.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from point_estimation.common import Array
from point_estimation.records import Record, exposure_of

from .bins import AT_START, WEEK, Calendar
from .covariates import OtherRelease
from .products import (
    AGES,
    IN_TEST,
    IN_USE,
    LOOK_BACK,
    N_CALM,
    N_IN_TEST,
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
# A usual release's log rates in test are within this many standard deviations of its product's.
_USUAL_DEVIATIONS = 2.0
# One that is far busier keeps this share of the trust.
_LEAST_LIKENESS = 0.5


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

    An export says. Among records that were built by hand, it is since any of them began.
    """
    record = release.record
    if record.scope.tally is None and record.kind == "times" and release.first < release.offset + 1:
        return min(product_began, release.offset)
    return release.offset - record.scope.quiet_before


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


def course_of(
    calendar: Calendar, others: Sequence[OtherRelease], prior: ProductPrior
) -> Course | None:
    """None unless the record has a date of release, and an earlier release has been seen in use."""
    record = calendar.record
    if record.origin is None or record.released is None:
        return None
    dated = (x for x in others if x.record.origin and x.released <= record.released)
    earlier = sorted(dated, key=lambda x: x.released)[-LOOK_BACK:]
    began = min((x.first for x in others), default=0.0)
    rows = [_row(release, began, calendar) for release in earlier]
    in_first_month = slice(N_IN_TEST, np.searchsorted(AGES, _MONTH))
    n_seen = sum(weeks[in_first_month].sum() for _, weeks in rows) * WEEK / _MONTH
    if not n_seen:
        return None

    spreads = spreads_of(np, prior)
    both = next_release(np, spreads, spreads.first)
    for row in rows:
        both = next_release(np, spreads, given_counts(both, *row).part(USUAL))
    own, likeness = _given_its_testing(both, *_row(as_release(record), began, calendar))

    log_rates, covariance = own.merged()
    times = calendar.usual(record.released + AGES[N_IN_TEST:] - record.end)
    calm = float(own.weight[-N_CALM:].sum())
    age = max(record.end - record.released, 0)
    lost = (1 - calm) * _TRUST_LOST * -np.expm1(-age / _DAYS_OF_TRUST)
    return Course(
        trust=_MOST_TRUST * -np.expm1(-n_seen / _FEW) * (1 - lost) * likeness,
        calm=calm,
        edges=times - times[0],
        log_rates=log_rates,
        deviations=np.sqrt(covariance.diagonal()),
        distances=_distances(covariance, np.diff(times) * np.exp(log_rates)),
    )


def _given_its_testing(both: Belief, counts: Array, weeks: Array) -> tuple[Belief, float]:
    """The belief about a release's days in use, and the share of the trust that its testing leaves.

    Only its days in test count here. The filter of regimes takes those after them.
    """
    counts, weeks = counts[IN_TEST], weeks[IN_TEST]
    mean, covariance = both.part(IN_TEST).merged()
    reach = _USUAL_DEVIATIONS * np.sqrt(covariance.diagonal())
    # A release with far fewer reports than usual was hardly tested, or has its bugs filed
    # elsewhere. That is no sign of a good one, so its days count for little.
    seen = counts.sum() + 0.5
    share = (seen / max(weeks @ np.exp(mean - reach), seen)) ** 2
    # One with far more in any span is unlike the others, and may not calm down as they did.
    most = (np.sqrt(weeks * np.exp(mean + reach)) + 1.5) ** 2
    likeness = max(1 / max((counts / most).max(), 1), _LEAST_LIKENESS)
    return given_counts(both, share * counts, share * weeks).part(IN_USE), likeness


def _distances(covariance: Array, expected: Array) -> Array:
    """A regime remembers only the span before. These give each running total its true variance."""
    with_total = (covariance * expected).cumsum(axis=1)  # of each span with each running total
    deviations = np.sqrt(covariance.diagonal())
    slopes = with_total.diagonal(-1) / with_total.diagonal()[:-1]
    correlations = (slopes * deviations[:-1] / deviations[1:]).clip(0.01, _MOST_CORRELATION)
    return np.append(0, -np.log(correlations).cumsum())
