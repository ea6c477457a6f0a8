"""The weighted paths of the failure rate that every answer of a forecast reads."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import betainc, betaincinv, softmax

from point_estimation.common import Array, Distribution, Tabulated
from point_estimation.records import FailureTimes, Record, begun_earlier, labels_of

from ..inference.mixtures import CountMixture
from .model.bins import Calendar
from .model.even_draws import even_uniforms, systematic_sample


class SimulatedPaths(Protocol):
    """Simulated paths. Times are of testing, in the record's unit, from its end."""

    weights: Array

    def moments(self, horizons: Array, slowed: bool) -> Array:
        """The count's mean and its variance beyond the Poisson's: (2, paths, horizons).

        Far ahead the clock is `slowed`, so that totals are finite. That is no growth to wait for,
        so questions of waiting do without it.
        """

    def rates(self, waits: Array, mask: Array) -> Array:
        """The failure rate after each wait, on the paths where `mask` is true: (paths, waits)."""


class Counts(NamedTuple):
    """Negative binomial counts, as (paths, times). `excess` is variance over mean, less 1."""

    mean: Array
    excess: Array

    def at(self, time: int) -> "Counts":
        return Counts(self.mean[:, time], self.excess[:, time])

    def take(self, paths: Array) -> "Counts":
        return Counts(self.mean[paths], self.excess[paths])

    @property
    def shapes(self) -> Array:
        return np.asarray((self.mean / self.excess).clip(1e-300, 1e100))

    @property
    def bursts_per_failure(self) -> Array:
        """One over the mean size of a burst: a negative binomial is a Poisson number of bursts."""
        return np.asarray(np.log1p(self.excess) / self.excess)

    @property
    def bursts(self) -> Array:
        """The expected number of bursts behind them: the chance of none is exp(-bursts)."""
        return np.asarray(self.mean * self.bursts_per_failure)

    def draws(self, rng: np.random.Generator) -> Array:
        return np.asarray(rng.poisson((rng.gamma(self.shapes) * self.excess).clip(0, 1e15)))


def chances_of_at_most(counts: Counts, limit: int) -> Array:
    return np.asarray(1 - betainc(limit + 1, counts.shapes, counts.excess / (1 + counts.excess)))


def _counts(mean: Array, extra: Array) -> Counts:
    mean = mean.clip(0)
    return Counts(mean, extra.clip(0) / np.maximum(mean, 1e-300) + 1e-6)


class Scenarios:
    """The simulated paths of all the models, each set with its share, on a record's calendar."""

    def __init__(self, parts: Sequence[tuple[float, SimulatedPaths]], calendar: Calendar) -> None:
        self.calendar = calendar
        self._parts = [paths for _, paths in parts]
        weights = np.concatenate([share * paths.weights for share, paths in parts])
        self.weights = weights / weights.sum()

    def _moments(self, tested: Array, slowed: bool = True) -> Array:
        return np.concatenate([part.moments(tested, slowed) for part in self._parts], axis=1)

    def in_testing(self, starts: Array, length: Array | float, *, slowed: bool = True) -> Counts:
        """The failures in a length of testing from each start, which is also time of testing."""
        if not starts.any():
            return _counts(*self._moments(starts + length, slowed))
        return _counts(*(self._moments(starts + length, slowed) - self._moments(starts, slowed)))

    def within(self, horizons: Array, after: float = 0.0) -> Counts:
        """The failures within each horizon on the calendar, counted from `after`."""
        start = self.calendar.ahead(np.array([after]))
        return self.in_testing(start, self.calendar.ahead(after + horizons) - start)

    def ever(self) -> Counts:
        """The failures that will ever come."""
        return _counts(*self._moments(np.array([np.inf]))).at(0)

    def rates(self, waits: Array, mask: Array | None = None) -> Array:
        """The failure rate after each wait, on an average day of testing: (paths, waits).

        With a boolean `mask`, only the paths where it is true are given.
        """
        tested = self.calendar.ahead(waits)
        if mask is None:
            mask = np.ones(self.weights.size, dtype=bool)
        ends = np.cumsum([part.weights.size for part in self._parts])
        masks = np.split(mask, ends[:-1])
        rates = [part.rates(tested, own).T for part, own in zip(self._parts, masks, strict=True)]
        # Each wait's rates lie together in memory, which is several times as fast.
        return np.concatenate(rates, axis=1).T

    def distribution(self, counts: Counts) -> CountMixture:
        return CountMixture(self.weights, counts.shapes, np.log(counts.excess))

    def of(self, values: Array) -> Distribution:
        """The distribution of a quantity that has one value on each path."""
        return Tabulated(values, self.weights)

    def picked(self, size: int) -> Array:
        """The positions of `size` paths, which stand for all of them with equal weights."""
        return systematic_sample(self.weights, size)

    def periods(self, ends: Array, picked: Array, *, slowed: bool = True) -> Counts:
        """The failures by each of some rising times since the one before."""
        totals = self._moments(self.calendar.ahead(ends), slowed)[:, picked]
        return _counts(*np.diff(totals, prepend=0))

    def draws(self, ends: Array, size: int, rng: np.random.Generator) -> Array:
        """Draws of the failures in the periods with these ends: (size, periods)."""
        return self.periods(ends, self.picked(size)).draws(rng)


# The serious bugs as a share of all, since they are often too few to show their own course.


# The share drifts, so a bug's weight falls by e over this many later bugs. Each of these memories
# is weighed by how well it predicted the latest bugs.
_MEMORIES = np.array([30.0, 100, 300, 1000])[:, None]
_LATEST = 3000
# The share's beta prior: serious bugs are usually the fewer.
_PRIOR = (0.5, 2.0)
_QUANTILES = 64


def has_lower_priority(record: Record) -> bool:
    bugs = record.bugs
    return bugs is not None and bugs.lower_priority is not None and bool(bugs.lower_priority.size)


def of_every_priority(record: Record) -> Record:
    """The record as it was before a filter on priority."""
    if record.bugs is None or record.bugs.lower_priority is None:
        return record
    lower = record.bugs.lower_priority
    times = np.sort(np.append(record.bugs.created, lower[lower <= record.end]))
    days = abs(float(np.floor(times.min(initial=0))))
    # The bugs, the notes and the filters tell of the serious bugs alone.
    scope = replace(record.scope, filters=())
    longer = begun_earlier(replace(record, bugs=None, notes=(), scope=scope), days)
    labels = labels_of(longer)
    if longer.windows and days and min(longer.windows)[0] > 0:  # the earlier bugs were observed
        labels["windows"] = [(0, days), *longer.windows]
    return FailureTimes(times + days, longer.end, **labels)


def shares(record: Record) -> Array:
    """Equally likely values of the serious share now, under a discounted beta-binomial model."""
    assert record.bugs is not None
    assert record.bugs.lower_priority is not None
    times = np.append(record.bugs.created, record.bugs.lower_priority)
    order = np.argsort(times, kind="stable")
    serious = (order[times[order] <= record.end] < record.bugs.created.size)[-_LATEST:]
    # These are the beta's two parameters before each bug, and after the last: (memories, bugs + 1).
    hits = _PRIOR[0] + _discounted_counts(serious)
    misses = _PRIOR[1] + _discounted_counts(~serious)
    predicted = np.where(serious, hits[:, :-1], misses[:, :-1]) / (hits + misses)[:, :-1]
    weights = softmax(np.log(predicted).sum(axis=1))
    even = even_uniforms(_QUANTILES)
    memory = np.searchsorted(weights.cumsum()[:-1], np.random.default_rng(0).permutation(even))
    return np.asarray(betaincinv(hits[memory, -1], misses[memory, -1], even))


def _discounted_counts(counted: Array) -> Array:
    """For each memory, the running count of some bugs, in which older ones count for less."""
    growth = np.exp(np.arange(counted.size) / _MEMORIES)
    return np.pad(np.cumsum(growth * counted, axis=1) / growth, ((0, 0), (1, 0)))


class Thinned:
    """Simulated paths on which each failure counts with one of some `chances`."""

    def __init__(self, paths: SimulatedPaths, chances: Array) -> None:
        self._paths = paths
        self.weights = paths.weights
        for_each_path = np.resize(chances, self.weights.size)
        self._chances = np.random.default_rng(0).permutation(for_each_path)[:, None]

    def moments(self, horizons: Array, slowed: bool) -> Array:
        mean, extra = self._paths.moments(horizons, slowed)
        return np.array([mean * self._chances, extra * self._chances**2])

    def rates(self, waits: Array, mask: Array) -> Array:
        return np.asarray(self._paths.rates(waits, mask) * self._chances[mask])
