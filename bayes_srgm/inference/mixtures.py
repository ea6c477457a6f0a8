"""Mixtures of gamma distributions, and the counts, reliability and MTBF that follow from them."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from point_estimation.common import (
    Array,
    Discrete,
    Distribution,
    Expected,
    Real,
    Tabulated,
)

from .quantiles import ROOT_TWO_PI, least_reaching, solve_rising

_TINY_LOG = -700.0
_HUGE_LOG = 300.0
# Gammas add up to a smooth density if neighbouring means are within this many standard deviations.
# That is asked only of those with over this share of the highest weight.
SMOOTH_SPACING = 1.2
WEIGHT_THAT_MATTERS = 1e-3
# Beyond this many standard deviations and 40 scales, a gamma has under 1e-17 of its mass.
_NEAR_DEVIATIONS = 9
# A count's cdf is either an incomplete beta function, or a sum that is counted up from 0.
# This many steps of counting cost about as much as one value of that function.
_STEPS_FOR_ONE_VALUE = 40
# No count beyond this is counted up to. A product of a run of its factors stays within the floats.
_MOST_STEPS = 10**6
_RUN = 32
# The search for a quantile takes several values, so counting is faster for those below this.
_COUNTABLE = 200
# Its counting stops here, which leaves room for a quantile that lies above its first guess.
_LAST_COUNTED = 300
# With fewer components than this, NumPy's overhead for each step makes counting the slower way.
_WORTH_COUNTING = 200
# A count above this stands for infinity, whose log was cut off at `_HUGE_LOG`.
_ENDLESS = 1e120
# A rate below this stands for 0, whose log was cut off at `_TINY_LOG`.
_NO_RATE = 1e-290
# In a mixture of this many gammas, those are merged whose shapes differ by less than this share,
# and whose means differ by less than this many standard deviations.
_WORTH_MERGING = 3000
_ALIKE_IN_SHAPE = 0.1
_ALIKE_IN_MEAN = 0.7
# Merging loses the skew of wide gammas, so their means must also agree to this share.
_WIDEST_BIN = 0.02
_POINTS_TO_A_SPREAD = 200
# Gammas of one shape are pooled into bins if there are this many.
_WORTH_POOLING = 400
_BINS_TO_A_DEVIATION = 2.5
# A distribution that is no mixture of gammas is summed over its quantiles at these normal deviates.
# Each quantile then stands as a gamma of this shape, which is next to a point.
_DEVIATES = np.linspace(-6, 6, 601)
_NORMAL_WEIGHTS = np.exp(-_DEVIATES * _DEVIATES / 2)
POINT_SHAPE = np.float64(1e10)


def within_floats(log_scales: Real) -> Array:
    """The logs, held where a scale and its square are floats. NaN becomes the least."""
    return np.asarray(np.minimum(np.fmax(log_scales, _TINY_LOG), _HUGE_LOG))


def mixed(term: Callable[[Array], Array], x: Array, weights: Array) -> Array:
    """The weighted sum of `term(x)` over the components, in blocks that bound the memory."""
    size = max(500_000 // weights.size, 1)
    if x.size <= size:
        return np.asarray(term(x[:, None]).dot(weights))
    return np.concatenate([term(x[i : i + size, None]) @ weights for i in range(0, x.size, size)])


class Continuous(Distribution):
    def pdf(self, x: ArrayLike) -> Any:
        """The density, as the slope of `cdf` over a 200th of the distance between the quartiles."""
        at = np.asarray(x, dtype=float)
        step = np.ptp(self.interval(0.5)) / 400 + 1e-300
        step = np.where(at > self._support[0], np.minimum(step, (at - self._support[0]) / 50), step)
        return (self.cdf(at + step) - self.cdf(at - step)) / (2 * step)


class Expectation(Continuous, Expected):
    """An uncertain expected number of failures, from which counts and reliability follow."""

    def gammas(self) -> tuple[Array, Real, Real]:
        """As a mixture of gammas: their weights, their shapes and the logs of their scales."""
        means = np.maximum(self._ppf(special.ndtr(_DEVIATES)), 1e-300)
        return _NORMAL_WEIGHTS, POINT_SHAPE, np.log(means / POINT_SHAPE)

    def counts(self) -> Distribution:
        return CountMixture(*self.gammas())

    def reliability(self) -> Distribution:
        return Reliability(self)

    def chance_of_none(self) -> float:
        return self._transform(1)

    def _transform(self, s: float) -> float:
        """The Laplace transform: the mean of exp(-s x)."""
        quantiles = self._ppf(special.ndtr(_DEVIATES))
        return float(_NORMAL_WEIGHTS @ np.exp(-s * quantiles) / _NORMAL_WEIGHTS.sum())


class _Components:
    """Weights, with the shape and the log scale of a gamma distribution for each."""

    def __init__(self, weights: Array, shapes: Real, log_scales: Real) -> None:
        self._weights = weights / weights.sum()
        self._shapes = shapes
        self._log_scales = np.broadcast_to(within_floats(log_scales), weights.shape)
        self._scales = np.exp(self._log_scales)

    def _gamma_moments(self) -> tuple[float, float]:
        means = self._shapes * self._scales
        mean = self._weights @ means
        return mean, self._weights @ (means * self._scales + (means - mean) ** 2)

    def _pick(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Components, and a gamma draw from each."""
        picked = rng.choice(self._weights.size, size, p=self._weights)
        shapes = np.broadcast_to(self._shapes, self._weights.shape)[picked]
        return picked, rng.gamma(shapes) * self._scales[picked]


class GammaMixture(_Components, Expectation):
    def _moments(self) -> tuple[float, float]:
        return self._gamma_moments()

    def _cdf(self, x: Array) -> Array:
        return mixed(self._below, x, self._weights)

    def _below(self, x: Array) -> Array:
        """Each component's cdf. The incomplete gamma function is dear, and mostly 0 or 1."""
        z, shapes = x / self._scales, self._shapes
        chances = (z > shapes).astype(float)
        is_near = np.abs(z - shapes) < _NEAR_DEVIATIONS * np.sqrt(shapes) + 40
        if np.ndim(shapes):
            shapes = np.broadcast_to(shapes, z.shape)[is_near]
        chances[is_near] = special.gammainc(shapes, z[is_near])
        return np.asarray(chances)

    def _ppf(self, p: Array) -> Array:
        """By Newton's method in the log, from the spreads between and within the components."""
        constant = special.gammaln(self._shapes)

        def density(u: Array) -> Array:
            z = u - self._log_scales
            return np.asarray(np.exp(self._shapes * z - np.exp(z) - constant))

        centres = self._log_scales + special.digamma(self._shapes)
        order = centres.argsort(kind="stable")
        table = self._weights[order].cumsum(), centres[order]
        between, middle = np.interp(p, *table), np.interp(0.5, *table)
        within = special.ndtri(p) * np.sqrt(np.sum(self._weights / self._shapes))
        top = (self._log_scales + np.log(2 * self._shapes + 80)).max()
        return np.exp(
            solve_rising(
                lambda u: (self._cdf(np.exp(u)), mixed(density, u, self._weights)),
                p,
                middle + np.copysign(np.hypot(between - middle, within), within),
                _TINY_LOG - 40,
                top,
            )
        )

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return self._pick(size, rng)[1]

    def _transform(self, s: float) -> float:
        return float(self._weights @ np.exp(-self._shapes * np.log1p(s * self._scales)))

    def gammas(self) -> tuple[Array, Real, Real]:
        return self._weights, self._shapes, self._log_scales


class CountMixture(_Components, Discrete):
    """A mixture of negative binomials: Poisson counts whose means are gamma."""

    def _moments(self) -> tuple[float, float]:
        if (self._weights[self._scales > _ENDLESS] > 0).any():
            return np.inf, np.inf
        mean, variance = self._gamma_moments()
        return mean, mean + variance

    def _cdf(self, x: Array) -> Array:
        counts = np.floor(x)
        is_near = counts < min(_STEPS_FOR_ONE_VALUE * x.size, _MOST_STEPS)
        if self._weights.size <= _WORTH_COUNTING or not is_near.any():
            return self._by_beta_function(counts)
        near = counts[is_near].astype(int)
        found = np.empty(x.size)
        found[is_near] = np.take(list(self._counted_up(near.max())), near, mode="clip")
        found[~is_near] = self._by_beta_function(counts[~is_near])
        return found

    def _by_beta_function(self, counts: Array) -> Array:
        hit = self._scales / (1 + self._scales)

        def term(k: Array) -> Array:
            if hit.max() < 1 - 1e-9:
                return np.asarray(1 - special.betainc(k + 1, self._shapes, hit))
            return np.asarray(special.betainc(self._shapes, k + 1, 1 / (1 + self._scales)))

        return mixed(term, counts, self._weights)

    def _counted_up(self, last: int) -> Iterator[float]:
        """The cdf from 0 until `last`, or until it stops rising, by P(k + 1) from P(k).

        Each run of counts starts from logs, so that nothing is lost to underflow. A component is
        dropped once its tail is negligible, or at once if it lies far beyond the last count.
        """
        log_of_none = -self._shapes * np.log1p(self._scales)
        hit = self._scales / (1 + self._scales)
        rows = np.array([np.log(self._weights) + log_of_none, self._shapes * hit, hit])
        is_kept = -log_of_none < 2 * last + 100
        total = 0.0
        for first in range(0, last + 1, _RUN):
            logs, first_factor, hit = rows = rows.compress(is_kept, axis=1)
            factor = first_factor + first * hit  # anew for each run, or its rounding would add up
            chances, growth, divisor = np.exp(logs), np.ones(hit.size), 1.0
            for k in range(first, min(first + _RUN, last + 1)):
                total += chances.dot(growth) / divisor
                yield total
                growth *= factor
                factor += hit
                divisor *= k + 1
            logs += np.log(growth / divisor)
            greatest_ratio = np.maximum(factor / (first + _RUN + 1), hit)
            is_kept = np.exp(logs) >= 1e-20 * (1 - greatest_ratio)
            if not is_kept.any():
                return

    def _counted_until(self, p: float) -> list[float] | None:
        """The cdf from 0 until it reaches p; None if counting stops before that."""
        totals = []
        for total in self._counted_up(_LAST_COUNTED):
            totals.append(total)
            if total >= p:
                return totals
        return None

    def _rough_quantiles(self, p: Array) -> Array:
        """Rough quantiles, with each component normal in its cube root (Wilson and Hilferty)."""
        means = np.maximum(self._shapes * self._scales, 1e-100)
        bend = np.minimum((1 + self._scales) / means / 9, 1e6)
        step = max(means.size // 600, 1)
        weights = self._weights
        roots = np.cbrt(means)
        centres = roots * (1 - bend)
        spreads = roots * np.sqrt(bend)

        def rising(root: Array) -> tuple[Array, Array]:
            z = ((root[:, None] - centres) / spreads).clip(-9, 9)
            return special.ndtr(z) @ weights, np.exp(-z * z / 2) @ (weights / spreads) / ROOT_TWO_PI

        start = Tabulated(roots[::step], weights[::step] + 1e-300).ppf(p)
        if start.max() ** 3 < _COUNTABLE or p.size > 20:
            return np.asarray(np.floor(start**3))
        return np.asarray(
            np.round(solve_rising(rising, p, start, 0, min(2 * roots.max(), 1e100)) ** 3)
        )

    def _ppf(self, p: Array) -> Array:
        """The least k with cdf(k) >= p: counted up to if small, or else sought from a guess."""
        p = p - 1e-13
        probe = self._rough_quantiles(p + 1e-13)
        found = np.full(p.shape, np.nan)
        small = (probe < _COUNTABLE) & (self._weights.size > _WORTH_COUNTING)
        if small.any() and (totals := self._counted_until(p[small].max())) is not None:
            found[small] = np.searchsorted(totals, p[small])
        if (rest := np.isnan(found)).any():
            found[rest] = least_reaching(self._cdf, p[rest], probe[rest])
        return np.where(found > _ENDLESS, np.inf, found)

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return np.asarray(rng.poisson(np.minimum(self._pick(size, rng)[1], 1e18)))


class CappedCounts(_Components, Discrete):
    """The same mixture, in which each count is given to be at most `most`."""

    def __init__(self, weights: Array, shapes: Real, log_scales: Real, most: float) -> None:
        super().__init__(weights, shapes, log_scales)
        self._support = (0.0, most)

    def _within_cap(self, k: Real, more_shape: int = 0) -> Array:
        """For each component, the probability of at most k over that of at most the cap."""
        miss = 1 / (1 + self._scales)
        allowed = special.betainc(self._shapes, self._support[1] + 1, miss)
        below = special.betainc(self._shapes + more_shape, np.maximum(k, 0) + 1, miss)
        return np.where((allowed > 0) & (k >= 0), below / allowed, 0.0)

    def _cdf(self, x: Array) -> Array:
        return mixed(self._within_cap, np.floor(x), self._weights)

    def _ppf(self, p: Array) -> Array:
        return least_reaching(self.cdf, p - 1e-13, 0 * p)

    def _moments(self) -> tuple[float, float]:
        """From the factorial moments. A component far beyond the cap lies wholly at the cap."""
        most = self._support[1]
        at_cap = 1 - self._within_cap(most)
        means = self._shapes * self._scales
        first = means * self._within_cap(most - 1, 1) + at_cap * most
        second = means * (means + self._scales) * self._within_cap(most - 2, 2)
        mean = self._weights @ first
        return mean, self._weights @ (second + at_cap * most * (most - 1)) + mean - mean**2


class Reciprocal(Distribution):
    """1 over a failure rate. It is infinite where no fault is left.

    `moment` gives the mean of each power of it, which a far tail often decides.
    """

    def __init__(self, rate: Distribution, moment: Callable[[int], float]) -> None:
        self._rate = rate
        self._moment = moment

    def _cdf(self, x: Array) -> Array:
        return np.asarray(self._rate.sf(np.maximum(1 / x, _NO_RATE)))

    def _ppf(self, p: Array) -> Array:
        rates = self._rate._ppf(1 - p)
        return np.where(rates > _NO_RATE, 1 / rates, np.inf)

    @cached_property
    def _mean_and_variance(self) -> tuple[float, float]:
        mean = self._moment(1)
        square = self._moment(2) if mean < np.inf else np.inf
        return mean, square - mean * mean if square < np.inf else np.inf

    def _moments(self) -> tuple[float, float]:
        return self._mean_and_variance


class Reliability(Continuous):
    """exp(-x), for an uncertain expected number of failures x."""

    _support = (0.0, 1.0)

    def __init__(self, expected: Expectation) -> None:
        self._expected = expected

    def _moments(self) -> tuple[float, float]:
        mean = self._expected._transform(1)
        return mean, self._expected._transform(2) - mean**2

    def _cdf(self, x: Array) -> Array:
        return np.asarray(self._expected.sf(-np.log(x)))

    def _ppf(self, p: Array) -> Array:
        return np.exp(-self._expected._ppf(1 - p))

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return np.exp(-self._expected._draw(size, rng))


def pooled(weights: Array, shape: float, log_scales: Array) -> GammaMixture:
    """A mixture of one shape, with neighbouring components merged two to a bin.

    A bin is narrower than one component, and keeps its mass, its mean and its variance.
    """
    logs = within_floats(log_scales)
    if weights.size < _WORTH_POOLING:
        return GammaMixture(weights, shape, logs)
    least, width = logs.min(), 1 / (np.sqrt(shape) * _BINS_TO_A_DEVIATION)
    places = (logs - least) / width
    bins = places.astype(np.int64)
    places -= bins
    if bins.max() > 4 * bins.size:
        starts, bins = np.unique(bins, return_inverse=True)
    else:
        starts = np.arange(bins.max() + 1)
    mass = np.bincount(bins, weights)
    moments = weights * places
    mean = np.bincount(bins, moments) / mass
    sd = np.sqrt(np.maximum(np.bincount(bins, moments * places) / mass - mean**2, 0))
    kept = mass > 1e-15 * mass.sum()
    pairs = np.concatenate([(starts + mean - sd)[kept], (starts + mean + sd)[kept]])
    return GammaMixture(np.tile(mass[kept], 2), shape, least + width * pairs)


def merged(weights: Array, shapes: Array, log_scales: Array) -> GammaMixture:
    """A mixture of many shapes, in which components that are nearly alike become one."""
    if weights.size < _WORTH_MERGING:
        return GammaMixture(weights, shapes, log_scales)
    groups = np.zeros(weights.size, dtype=np.int64)
    _, *gammas = merged_within(groups, weights, shapes, log_scales, _ALIKE_IN_SHAPE, _WIDEST_BIN)
    return GammaMixture(*gammas)


def merged_within(
    groups: Array, weights: Array, shapes: Array, log_scales: Array, band: float, widest: float
) -> tuple[Array, Array, Array, Array]:
    """Gammas of one group that are nearly alike become one, with their mass, mean and variance.

    Their shapes agree to the share `band`, and their means to at most the share `widest`. For each
    new gamma it gives the index of an old one, the weight, the shape and the log of the scale.
    """
    log_means = np.log(shapes) + within_floats(log_scales)
    # Beside the spread of the whole, all gammas beyond some shape are alike in being points.
    middle = np.average(log_means, weights=weights)
    spread = np.average(np.abs(log_means - middle).clip(0, 1) + shapes**-0.5, weights=weights)
    bands = np.floor(np.log(np.minimum(shapes, (_POINTS_TO_A_SPREAD / spread) ** 2)) / band)
    deviations = np.exp(-bands * band / 2)  # of the log of a gamma of the band's shape
    places = np.floor(log_means / np.minimum(_ALIKE_IN_MEAN * deviations, widest))
    keys = groups
    for part in (bands, places):
        keys = keys * int(np.ptp(part) + 1) + (part - part.min()).astype(np.int64)
    _, first, bins = np.unique(keys, return_index=True, return_inverse=True)
    mass = np.bincount(bins, weights)
    shares = weights / mass[bins]
    ratios = np.exp(log_means - log_means[first][bins])
    mean = np.bincount(bins, shares * ratios)
    variance = np.bincount(bins, shares * (ratios**2 / shapes + (ratios - mean[bins]) ** 2))
    return first, mass, mean**2 / variance, log_means[first] + np.log(variance / mean)
