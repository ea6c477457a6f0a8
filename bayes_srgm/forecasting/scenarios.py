"""The weighted futures that every answer of a forecast reads."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
from scipy.special import gammaincinv, ndtr

from point_estimation.common import Array, Distribution, Tabulated

from ..inference import CountMixture
from .process import EVER, Paths

_NODES = np.linspace(-4.5, 4.5, 181)


class Futures(Protocol):
    """Times are in the record's unit, from its end. Results are (futures, times).

    `excess` is a count's variance over its mean, less 1.
    """

    weights: Array
    excess: Array

    def expected(self, horizons: Array) -> Array:
        """The expected failures within each horizon."""

    def expected_ever(self) -> Array: ...

    def expected_later(self, waits: Array, mission: float) -> Array:
        """The expected failures in a mission that starts after each wait."""


class PathFutures:
    """Each path of one case, at the nodes of its gamma level, on a clock of this `unit`.

    Within `even` units of the end, failures come at their mean rate over that time.
    """

    def __init__(
        self, paths: Paths, unit: float = 1.0, size: float = 1.0, even: float = 1e-300
    ) -> None:
        self._paths, self._unit, self._even = paths, unit, even
        density, shape = np.exp(-(_NODES**2) / 2), paths.shape[0]
        self._levels = size * gammaincinv(shape, ndtr(_NODES))[..., None] / shape[..., None]
        self.weights = (np.exp(paths.log_weight[0]) * density / density.sum()).ravel()
        self.excess = np.full(self.weights.size, 1e-6)

    def expected(self, horizons: Array) -> Array:
        ahead = np.minimum(horizons / self._unit, EVER)
        reach = np.maximum(ahead, self._even)
        means = self._paths.expected(reach)[0] * (ahead / reach)
        return np.asarray(self._levels * means[:, None]).reshape(self.weights.size, -1)

    def expected_ever(self) -> Array:
        return self.expected(np.array([EVER * self._unit])).ravel()

    def expected_later(self, waits: Array, mission: float) -> Array:
        return (self.expected(waits + mission) - self.expected(waits)).clip(0)


class Scenarios:
    """A mixture of futures, each kind with its share."""

    def __init__(
        self, parts: Sequence[tuple[float, Futures]], tested: Callable[[Array], Array] = np.asarray
    ) -> None:
        self._tested = tested
        self._parts = [futures for _, futures in parts]
        weights = np.concatenate([share * futures.weights for share, futures in parts])
        self.weights = weights / weights.sum()
        self.excess = np.concatenate([futures.excess for futures in self._parts])

    def expected(self, horizons: Array) -> Array:
        return np.concatenate([part.expected(self._tested(horizons)) for part in self._parts])

    def expected_in_testing(self, waits: Array, length: float) -> Array:
        """Within a length of testing that starts after each wait, and that pauses prolong."""
        starts = self._tested(waits)
        return np.concatenate(
            [x.expected(starts + length) - x.expected(starts) for x in self._parts]
        )

    def expected_ever(self) -> Array:
        return np.concatenate([part.expected_ever() for part in self._parts])

    def expected_later(self, waits: Array, mission: float) -> Array:
        waits = self._tested(waits)
        return np.concatenate([part.expected_later(waits, mission) for part in self._parts])

    def counts(self, expected: Array) -> CountMixture:
        shapes = (expected / self.excess).clip(1e-300, 1e100)
        return CountMixture(self.weights, shapes, np.log(self.excess))

    def bursts(self, expected: Array) -> Array:
        """The expected number of bursts behind these failures: reliability is exp(-bursts)."""
        return np.asarray((expected.T * (np.log1p(self.excess) / self.excess)).T)

    def of(self, values: Array) -> Distribution:
        """The distribution of a quantity that has one value in each future."""
        return Tabulated(values, self.weights)

    def draws(self, ahead: Array, size: int, rng: np.random.Generator) -> Array:
        """The new failures by each of some rising times since the one before: (size, times)."""
        picked = np.searchsorted(self.weights.cumsum(), (np.arange(size) + 0.5) / size)
        steps = np.diff(self.expected(ahead)[picked], prepend=0).clip(0, 1e15)
        bursty = self.excess[picked] > 1e-5
        excess = self.excess[picked[bursty], None]
        steps[bursty] = rng.gamma(steps[bursty] / excess) * excess
        return np.asarray(rng.poisson(steps))
