"""The distribution of an answer that is one of several, each with a weight."""

from collections.abc import Sequence

import numpy as np

from point_estimation.common import Array, Discrete, Distribution

from .quantiles import least_reaching

_HALVINGS = 48
# Where a part's quantile is infinite, the mixture's is sought up to this.
_FARTHEST = 1e250
# Quantiles are sought in their logs, down to this share of the smallest that a part has.
_NEAREST = 1e-9


class Weighted(Distribution):
    def __init__(self, parts: Sequence[Distribution], weights: Array) -> None:
        self._parts = parts
        self._weights = weights / weights.sum()
        lowest, highest = np.transpose([Distribution.ppf(part, [0, 1]) for part in parts])
        self._support = lowest.min(), highest.max()

    def _moments(self) -> tuple[float, float]:
        means, variances = np.transpose([(part.mean(), part.var()) for part in self._parts])
        mean = float(self._weights @ means)
        if np.isinf(mean):
            return mean, np.inf
        return mean, float(self._weights @ (variances + (means - mean) ** 2))

    def _cdf(self, x: Array) -> Array:
        return np.asarray(self._weights @ np.array([part.cdf(x) for part in self._parts]))

    def _bracket(self, p: Array) -> tuple[Array, Array, float]:
        """Each quantile lies between the parts' own. With them comes a size that is next to 0."""
        quantiles = np.array([Distribution.ppf(part, p) for part in self._parts])
        medians = [Distribution.ppf(part, 0.5) for part in self._parts]
        sizes = np.abs(np.append(quantiles, medians))
        sizes = sizes[(sizes > 1e-250) & (sizes < _FARTHEST)]
        if not sizes.size:
            sizes = np.ones(1)
        far = _FARTHEST if quantiles.max() > _FARTHEST else sizes.max()
        low = np.minimum(quantiles.min(axis=0), far)
        high = np.minimum(quantiles.max(axis=0), far)
        return low, high, max(_NEAREST * sizes.min(), 1e-290 * far)

    def _ppf(self, p: Array) -> Array:
        least, most, tiny = self._bracket(p)
        low = np.arcsinh(least / tiny)
        high = np.arcsinh(most / tiny)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_enough = self.cdf(tiny * np.sinh(middle)) >= p
            low = np.where(is_enough, low, middle)
            high = np.where(is_enough, middle, high)
        found = np.where(self.cdf(least) >= p, least, tiny * np.sinh(high))
        return np.where(p <= self._finite_mass, found, np.inf)

    @property
    def _finite_mass(self) -> float:
        return float(self.cdf(1e290)) + 1e-12

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        sizes = rng.multinomial(size, self._weights)
        drawn = [part.rvs(n, rng) for part, n in zip(self._parts, sizes, strict=True) if n]
        return rng.permutation(np.concatenate([np.empty(0), *drawn]))


class WeightedCounts(Weighted, Discrete):
    def _ppf(self, p: Array) -> Array:
        found = np.full(p.shape, np.inf)
        is_finite = p <= self._finite_mass
        if is_finite.any():
            reached = p[is_finite]
            found[is_finite] = least_reaching(self.cdf, reached - 1e-12, self._bracket(reached)[0])
        return found
