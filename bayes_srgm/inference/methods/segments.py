"""The distribution of a shape parameter, from the steps of a grid."""

import numpy as np
from scipy import special

from point_estimation.common import Array

from ..mixtures import Continuous
from ..quantiles import solve_rising

# For up to this many points, it is faster to try every segment at each.
_FEW_POINTS = 4


def stretched(x: Array, floor: float, ceiling: float) -> Array:
    """A variable on the whole line: as it is, the log of its excess over `floor`, or log odds."""
    if floor == -np.inf:
        return x
    u: Array = np.log((x - floor).clip(1e-300, 1e300))
    if ceiling == np.inf:
        return u
    return np.asarray(u - np.log(np.maximum(ceiling - x, np.spacing(abs(ceiling)) / 4)))


def unstretched(u: Array, floor: float, ceiling: float) -> Array:
    if floor == -np.inf:
        return np.minimum(u, ceiling)
    u = np.where(u < np.log(2e-300), -np.inf, u)  # where `stretched` cut it off
    if ceiling == np.inf:
        return np.asarray(floor + np.exp(u))
    return np.asarray(np.minimum(floor + (ceiling - floor) * special.expit(u), ceiling))


class Segments(Continuous):
    """Mass spread evenly on segments of a variable, once it is `stretched` over its `support`."""

    def __init__(
        self,
        ends: Array,
        weights: Array,
        support: tuple[float, float],
        moments: tuple[float, float],
    ) -> None:
        self._low = ends.min(axis=0)
        self._width = ends.max(axis=0) - self._low + 1e-13
        self._weights = weights / weights.sum()
        self._heights = self._weights / self._width
        self._known = moments
        self._support = support

    def _moments(self) -> tuple[float, float]:
        return self._known

    def _cdf_and_density(self, u: Array) -> tuple[Array, Array]:
        if u.size > _FEW_POINTS:
            return self._at_many_points(u)

        cdf, density = np.empty((2, u.size))
        for k, point in enumerate(u):
            covered = point - self._low
            density[k] = self._heights @ ((covered >= 0) & (covered < self._width))
            cdf[k] = self._heights @ np.minimum(np.maximum(covered, 0), self._width)
        return cdf, density

    def _at_many_points(self, u: Array) -> tuple[Array, Array]:
        """A segment adds its whole mass to the points past it, and a share to those within it.

        Few points lie within any one, so this is far less work than every segment at every point.
        """
        points, places = np.unique(u, return_inverse=True)
        first = points.searchsorted(self._low)
        past = points.searchsorted(self._low + self._width)
        cdf = np.bincount(past, self._weights, points.size + 1).cumsum()[:-1]
        density = np.zeros(points.size)
        segments = np.flatnonzero(first < past)
        within = first[segments]  # for each of those segments, the next point in it
        while segments.size:
            heights = self._heights[segments]
            shares = heights * (points[within] - self._low[segments])
            cdf += np.bincount(within, shares, points.size)
            density += np.bincount(within, heights, points.size)
            has_more = within + 1 < past[segments]
            segments, within = segments[has_more], within[has_more] + 1
        return cdf[places], density[places]

    def _cdf(self, x: Array) -> Array:
        return self._cdf_and_density(stretched(x, *self._support))[0]

    def _ppf(self, p: Array) -> Array:
        centre = self._weights @ self._low
        start = centre + np.sqrt(self._weights @ (self._low - centre) ** 2) * special.ndtri(p)
        top = (self._low + self._width).max()
        u = solve_rising(self._cdf_and_density, p, start, self._low.min(), top)
        return unstretched(u, *self._support)

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        picked = rng.choice(self._weights.size, size, p=self._weights)
        return unstretched(
            self._low[picked] + self._width[picked] * rng.random(size), *self._support
        )
