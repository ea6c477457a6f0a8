"""Nodes that move to where a density has its mass: on one line, or scattered over several axes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, Self

import numpy as np
from scipy.special import softmax

from point_estimation.common import Array

from ..methods.students import StudentMixture
from ..picking import picked_evenly

# A line's steps are even near its centre, and lengthen beyond about this many of its `scale`.
_EVEN = 2.0
# It ends where this much of the mass lies beyond. It is moved if an end has the second figure.
_TAIL = 1e-9
_AT_AN_END = 1e-6
# A normal density sums to 1 over nodes, to 1e-4, if its deviation is this share of their step.
_RESOLVED = 0.7
# Weights are flattened until they count as this share of their number, before a fit to them.
_FLATTENED_TO = 0.1
# At one size, scattered nodes are fitted at least and at most this many times.
_FITS = (2, 25)


class Nodes(Protocol):
    @property
    def points(self) -> Array:
        """A row for each node. The even rows alone are as good a rule, of half the size."""

    @property
    def log_volumes(self) -> Array: ...

    @property
    def least_spreads(self) -> Array:
        """The narrowest normal that the nodes can sum, for each axis and perhaps each node."""

    def moved(self, log_masses: Array) -> Self:
        """Nodes that suit these masses. They are the same object if these will do."""

    def resized(self, size: int) -> Self: ...


@dataclass(frozen=True)
class Line:
    """The trapezoid rule from `low` to `high`, whose steps lengthen away from the `centre`.

    It never goes beyond `limit`, on either side of 0.
    """

    centre: float
    scale: float
    low: float
    high: float
    size: int
    limit: float = np.inf

    def at(self, places: Array) -> tuple[Array, Array]:
        """The values at these numbers of nodes, which may be fractional, and the steps there."""
        reach = _EVEN * self.scale
        first, last = np.arcsinh((np.array([self.low, self.high]) - self.centre) / reach)
        step = (last - first) / (self.size - 1)
        u = first + step * places
        return self.centre + reach * np.sinh(u), reach * step * np.cosh(u)

    @cached_property
    def values(self) -> Array:
        return self.at(np.arange(self.size))[0]

    @cached_property
    def steps(self) -> Array:
        return self.at(np.arange(self.size))[1]

    @property
    def points(self) -> Array:
        return self.values[:, None]

    @property
    def log_volumes(self) -> Array:
        return np.log(self.steps)

    @property
    def least_spreads(self) -> Array:
        return _RESOLVED * self.steps[:, None]

    def moved(self, log_masses: Array) -> Self:
        x = self.values
        masses = softmax(log_masses)
        totals = masses.cumsum() - masses / 2
        lower, centre, upper = np.interp([0.16, 0.5, 0.84], totals, x)
        scale = max((upper - lower) / 2, np.interp(centre, x, self.steps) / 4)
        # An end that has mass goes twice as far out. Any other comes in to just beyond the mass.
        first = np.searchsorted(masses.cumsum(), _TAIL) - 1
        last = self.size - np.searchsorted(masses[::-1].cumsum(), _TAIL)
        low = x[first] if first >= 0 else x[0] - max(centre - x[0], np.ptp(x) / 8)
        high = x[last] if last < self.size else x[-1] + max(x[-1] - centre, np.ptp(x) / 8)
        is_cut_off = (masses[[0, -1]] > _AT_AN_END) & (np.abs([self.low, self.high]) < self.limit)
        is_centred = abs(centre - self.centre) < scale and 0.6 < scale / self.scale < 1.6
        if is_centred and not is_cut_off.any() and last - first > 0.6 * self.size:
            return self
        low, high = np.clip([low, high], -self.limit, self.limit)
        return replace(self, centre=centre, scale=scale, low=low, high=high)

    def resized(self, size: int) -> Self:
        return replace(self, size=size)


@dataclass(frozen=True)
class Scatter:
    """Importance sampling: evenly spread draws from a mixture that was fitted to the mass.

    Attributes:
        resolution: how many nodes the narrowest normal is to cover.
        fits: how many times it has been fitted at this size.
        is_fitted: whether the last fit was to weights that needed no flattening.
    """

    mixture: StudentMixture
    size: int
    seed: int
    resolution: float = 1.0
    fits: int = 0
    is_fitted: bool = False

    @staticmethod
    def around(centre: Array, scales: Array, size: int, seed: int, resolution: float) -> "Scatter":
        mixture = StudentMixture(np.ones(1), centre[None], np.diag(scales)[None])
        return Scatter(mixture, size, seed, resolution)

    def _generator(self) -> np.random.Generator:
        return np.random.default_rng([self.seed, self.size, self.fits])

    @cached_property
    def proposal(self) -> StudentMixture:
        return self.mixture.guarded(widening=2.5, share=0.15)

    @cached_property
    def points(self) -> Array:
        return self.proposal.spread_evenly(self.size, self._generator())

    @cached_property
    def log_volumes(self) -> Array:
        return np.asarray(-self.proposal.log_density(self.points) - np.log(self.size))

    @cached_property
    def least_spreads(self) -> Array:
        """A normal of these deviations covers `resolution` nodes, where they are usually dense."""
        mixture = self.mixture
        precisions = np.linalg.inv(mixture.roots @ mixture.roots.mT).diagonal(0, 1, 2)
        log_widths = -mixture.weights @ np.log(precisions) / 2
        log_volume = np.median(self.log_volumes) + np.log(min(self.resolution, self.size / 20))
        log_sides = log_widths + (log_volume - log_widths.sum()) / log_widths.size
        return np.asarray(np.exp(log_sides)[None] / np.sqrt(4 * np.pi))

    def is_done(self, is_flattened: bool) -> bool:
        """Whether it needs no further fit, given whether its own weights need flattening."""
        is_good = self.fits >= _FITS[0] and self.is_fitted and not is_flattened
        return is_good or self.fits >= _FITS[1]

    def moved(self, log_masses: Array) -> Self:
        flat, is_flattened = flattened(log_masses)
        return self if self.is_done(is_flattened) else self.fitted(self.points, flat, is_flattened)

    def fitted(self, points: Array, weights: Array, is_flattened: bool) -> Self:
        rng = self._generator()
        points = points[picked_evenly(weights, len(points))]
        # A little noise keeps repeated points from making a part of their own.
        points = points + 0.1 * self.least_spreads * rng.standard_normal(points.shape)
        mixture = StudentMixture.around(points, rng)
        return replace(self, mixture=mixture, fits=self.fits + 1, is_fitted=not is_flattened)

    def resized(self, size: int) -> Self:
        return replace(self, size=size, fits=0)


def flattened(log_weights: Array) -> tuple[Array, bool]:
    """The weights to a power at which enough of them count, and whether that is below 1."""
    for power in 0.7 ** np.arange(60):
        weights = softmax(power * log_weights)
        if 1 / (weights @ weights) >= _FLATTENED_TO * weights.size:
            break
    return weights, bool(power < 1)
