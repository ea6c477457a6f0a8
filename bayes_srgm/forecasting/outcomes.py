"""Distributions of a forecast that are not a plain mixture."""

import numpy as np

from point_estimation.common import Array, Discrete, Distribution

from ..inference import solve_rising
from .scenarios import Scenarios, chances_of_at_most


class Arrival(Distribution):
    """The k-th failure has come by t exactly when the count by t is at least k."""

    def __init__(self, scenarios: Scenarios, k: int, span: float) -> None:
        self._scenarios, self._k, self._span = scenarios, k, span

    def _cdf(self, x: Array) -> Array:
        fewer = chances_of_at_most(self._scenarios.within(x), self._k - 1)
        return np.asarray(1 - self._scenarios.weights @ fewer).clip(0)

    def _rising(self, u: Array) -> tuple[Array, Array]:
        here, near = np.split(self._cdf(self._span * np.exp(np.append(u, u + 1e-5))), 2)
        return here, (near - here) / 1e-5

    def _ppf(self, p: Array) -> Array:
        grid = np.linspace(-25, 12, 20 if p.size < 20 else 600)
        reached = np.maximum.accumulate(self._cdf(self._span * np.exp(grid)))
        u, comes = np.interp(p, reached, grid), p < reached[-1]
        if p.size < 20 and comes.any():
            u[comes] = solve_rising(self._rising, p[comes], u[comes], -40, grid[-1])
        return np.where(comes, self._span * np.exp(u), np.inf)

    def _moments(self) -> tuple[float, float]:
        times = self._ppf((np.arange(20_000) + 0.5) / 20_000)
        return (times.mean(), times.var()) if np.isfinite(times[-1]) else (np.inf, np.inf)


class Floor(Discrete):
    """An ongoing product has no total, so quantiles from the median up are infinite."""

    def __init__(self, finite: Distribution) -> None:
        self._finite = finite

    def _cdf(self, x: Array) -> Array:
        return np.minimum(self._finite._cdf(x), np.nextafter(0.5, 0))

    def _ppf(self, p: Array) -> Array:
        return np.where(p < 0.5, self._finite._ppf(np.minimum(p, 0.5)), np.inf)

    def _moments(self) -> tuple[float, float]:
        return np.inf, np.inf
