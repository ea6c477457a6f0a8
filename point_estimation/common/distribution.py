"""The small vocabulary that every uncertain quantity shares with scipy.stats."""

from abc import ABC, abstractmethod
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr, pdtr, pdtrik

from .arrays import Array, Real, plain, quiet
from .errors import InputError, check_probability, check_whole
from .tables import Table, cell

# The shortest interval is sought in ever closer rounds, each among this many places.
_PLACES = 41
_ROUNDS = 4
# For counts, every lower end is tried, up to this many.
_MOST_LOWER_ENDS = 500


class Distribution(ABC):
    """An uncertain quantity, used like a frozen distribution of scipy.stats.

    Every answer of a posterior or a forecast is one. Its values are in the unit of that answer.

    Example:
        >>> faults = bs.posterior(bs.load_dataset("sys1")).remaining_faults()
        >>> faults.median(), faults.interval(0.9)
        (6.0, (2.0, 13.0))
    """

    _support: tuple[float, float] = (0.0, np.inf)
    _finite_moments: float = 2  # those of a higher order are infinite

    @abstractmethod
    def _moments(self) -> tuple[float, float]:
        """The mean and the variance."""

    @abstractmethod
    def _cdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _ppf(self, p: Array) -> Array:
        """The quantiles at probabilities strictly between 0 and 1."""

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return self._ppf(rng.uniform(1e-16, 1, size))

    @quiet
    def mean(self) -> float:
        """The expected value, which may be infinite."""
        return float(self._moments()[0]) if self._finite_moments >= 1 else np.inf

    @quiet
    def var(self) -> float:
        """The variance, which may be infinite."""
        return float(max(self._moments()[1], 0.0)) if self._finite_moments >= 2 else np.inf

    def std(self) -> float:
        """The standard deviation."""
        return float(np.sqrt(self.var()))

    def median(self) -> float:
        """The value with half the probability at or below it."""
        return float(self.ppf(0.5))

    @quiet
    def cdf(self, x: ArrayLike) -> Any:
        """The probability of at most `x`: a value or an array of them."""
        at = np.asarray(x, dtype=float)
        result = np.where(np.isnan(at), np.nan, at >= self._support[1])
        inside = (at >= self._support[0]) & (at < self._support[1])
        if inside.any():
            result[inside] = self._cdf(at[inside]).clip(0, 1)
        return plain(result)

    def sf(self, x: ArrayLike) -> Any:
        """The probability of more than `x`: a value or an array of them."""
        return 1 - self.cdf(x)

    @quiet
    def ppf(self, q: ArrayLike) -> Any:
        """The quantile at each probability `q`."""
        p = np.asarray(q, dtype=float)
        if not ((p >= 0) & (p <= 1)).all():
            raise InputError("A quantile needs a probability between 0 and 1.")
        result = np.where(p < 0.5, *map(float, self._support))
        inside = (p > 0) & (p < 1)
        if inside.any():
            result[inside] = self._ppf(p[inside])
        return plain(result)

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """The equal-tailed interval that holds the probability `level`."""
        tail = (1 - check_probability("level", level)) / 2
        lower, upper = self.ppf([tail, 1 - tail])
        return float(lower), float(upper)

    @quiet
    def hdi(self, level: float = 0.95) -> tuple[float, float]:
        """The shortest interval that holds the probability `level`: that of highest density.

        If none is finite, it is the equal-tailed interval.
        """
        level = check_probability("level", level)
        below = self._below_shortest(level)
        lower, upper = self.ppf([below, min(below + level, 1)])
        if np.isinf(upper):
            return self.interval(level)
        return float(lower), float(upper)

    def _widths(self, below: Array, level: float) -> Array:
        """The width of each interval that holds `level`, with the probability `below` under it."""
        ends = Distribution.ppf(self, np.stack([below, np.minimum(below + level, 1)]))
        return np.where(ends[1] < np.inf, ends[1] - ends[0], np.inf)

    def _below_shortest(self, level: float) -> float:
        """The probability that lies below the shortest interval."""
        low = 0.0
        high = 1 - level
        for _ in range(_ROUNDS):
            below = np.linspace(low, high, _PLACES)
            k = int(self._widths(below, level).argmin())
            low = below[max(k - 1, 0)]
            high = below[min(k + 1, _PLACES - 1)]
        return float(below[k])

    @quiet
    def rvs(self, size: Any = None, seed: Any = None, *, random_state: Any = None) -> Any:
        """Random draws, in an array of shape `size`. `seed`, or `random_state`, repeats them."""
        shape = () if size is None else size
        rng = np.random.default_rng(random_state if seed is None else seed)
        count = check_whole("The number of draws", int(np.prod(shape, dtype=object)), 0, 10**8)
        return self._draw(count, rng).reshape(shape)[()]

    def __repr__(self) -> str:
        median, lower, upper = map(cell, self.ppf([0.5, 0.025, 0.975]).tolist())
        return f"<median {median}, 95% interval {lower} to {upper}>"

    def _repr_html_(self) -> str:
        quantiles = tuple(self.ppf([0.5, 0.025, 0.975]).tolist())
        return Table(
            ("median", "lower", "upper"), (quantiles,), "With a 95% interval"
        )._repr_html_()


def heavy_tailed(quantity: Distribution, finite_moments: int) -> Distribution:
    """The same distribution, where a tail beyond its nodes or draws leaves only these moments."""
    twin = copy(quantity)
    twin._finite_moments = min(finite_moments, quantity._finite_moments)
    return twin


class Expected(Distribution):
    """An expected number of failures, or a failure rate, with what follows from it."""

    @abstractmethod
    def counts(self) -> Distribution:
        """A Poisson count with this mean."""

    @abstractmethod
    def reliability(self) -> Distribution:
        """The probability that such a count is 0."""

    def chance_of_none(self) -> float:
        """The probability that such a count is 0, averaged over all that is uncertain."""
        return self.reliability().mean()


class Discrete(Distribution):
    """A distribution on the whole numbers."""

    def _below_shortest(self, level: float) -> float:
        """Among intervals of one width, that with the most probability is taken."""
        first, last = self.ppf([0, 1 - level])
        if not last - first < _MOST_LOWER_ENDS:
            return super()._below_shortest(level)
        under = self.cdf(np.arange(first, last + 1) - 1)
        below = np.minimum(under + 1e-12, 1 - level)
        held = self.cdf(self.ppf(np.minimum(below + level, 1))) - self.cdf(self.ppf(below) - 1)
        return float(below[np.lexsort([-held, self._widths(below, level)])[0]])

    def pmf(self, k: ArrayLike) -> Any:
        at = np.asarray(k, dtype=float)
        below, through = self.cdf([at - 1, at])
        return plain(np.where(at == np.floor(at), through - below, 0.0))


class Tabulated(Distribution):
    """Weighted values, which may be infinite. Moments above the order `finite_moments` are inf."""

    def __init__(
        self, values: Array, weights: Array | None = None, finite_moments: float = 2
    ) -> None:
        order = np.argsort(values, kind="stable")
        shares = np.ones(values.size) if weights is None else weights[order]
        self._values = values[order]
        self._weights = shares / shares.sum()
        self._totals = np.append(0, self._weights.cumsum())
        self._support = self._values[0], self._values[-1]
        self._finite_moments = finite_moments if np.isfinite(self._values[-1]) else 0

    def _moments(self) -> tuple[float, float]:
        mean = self._weights @ self._values
        return float(mean), float(self._weights @ (self._values - mean) ** 2)

    def _cdf(self, x: Array) -> Array:
        return np.asarray(self._totals[np.searchsorted(self._values, x, side="right")])

    def _ppf(self, p: Array) -> Array:
        index = (np.searchsorted(self._totals, p) - 1).clip(0, self._values.size - 1)
        return np.asarray(self._values[index])


class TabulatedCounts(Tabulated, Discrete):
    """Weighted whole numbers."""


class Poisson(Discrete):
    def __init__(self, mean: float) -> None:
        self._mean = mean

    def _moments(self) -> tuple[float, float]:
        return self._mean, self._mean

    def _cdf(self, x: Array) -> Array:
        return np.asarray(pdtr(np.floor(x), self._mean))

    def _ppf(self, p: Array) -> Array:
        return poisson_quantiles(p, self._mean)


class Thinned(Discrete):
    """A mixture of binomials: each of some equally likely `totals` has its share of them seen."""

    def __init__(self, totals: Array, shares: Array) -> None:
        self._totals = totals
        self._shares = shares
        self._support = (0.0, float(totals.max()))

    def _moments(self) -> tuple[float, float]:
        means = self._totals * self._shares
        return means.mean(), (means * (1 - self._shares)).mean() + means.var()

    def _cdf(self, x: Array) -> Array:
        seen = (np.minimum(np.floor(k), self._totals) for k in x)
        return np.array([bdtr(k, self._totals, self._shares).mean() for k in seen])

    def _ppf(self, p: Array) -> Array:
        low = np.full(p.shape, -1.0)
        high = np.full(p.shape, self._support[1])
        while (high - low > 1).any():
            middles, which = np.unique(np.ceil((low + high) / 2), return_inverse=True)
            is_enough = self.cdf(middles)[which] >= p - 1e-13
            low = np.where(is_enough, low, middles[which])
            high = np.where(is_enough, middles[which], high)
        return high


def poisson_quantiles(p: Array, means: Real) -> Array:
    """The least count whose cdf reaches p. SciPy's continuous inverse may round one too high."""
    k = np.nan_to_num(np.ceil(pdtrik(p, means)))
    is_one_too_high = (k > 0) & (pdtr(np.maximum(k - 1, 0), means) >= p)
    return np.asarray(k - is_one_too_high)
