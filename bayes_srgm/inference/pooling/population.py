"""The parameters of the population, each on the scale of its prior's normal score.

A record's omega is a gamma, whose log mean is linear in its metrics. Each pooled shape parameter
is normal in its coordinate: mostly its log, with time in units of one length for all the records.

Every prior is a standard normal in its score. So a bounded or a heavy-tailed prior needs nothing
of its own, and no density but the likelihood is ever worked out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtr

from point_estimation.common import Array, InputError, Real
from point_estimation.likelihood.priors import Prior

# Beyond this score a float cannot tell a probability from 1.
FARTHEST_SCORE = 8.0
# A spread is held between these, which are as good as none and as no pooling at all.
_LOG_SPREADS = (-12.0, 9.0)
_ONE = 1 - 1e-15


@dataclass(frozen=True)
class Hyperparameter:
    """One parameter of the population.

    Attributes:
        prior: of its value, or a number at which it is fixed. A `scaled` prior is on the excess
            over `lower`, before the unit is applied.
        lower, upper: its range, before the unit is applied.
        unit: what turns it into the value that users see.
        prior_unit: what turns it into the value that the prior is of.
        widening: its coordinate lies this many times as far from the median as the prior has it.
    """

    name: str
    prior: Prior | float
    lower: float
    upper: float
    unit: float
    prior_unit: float
    widening: float = 1.0

    def __post_init__(self) -> None:
        low, high = self.support
        if isinstance(self.prior, Prior):
            below, above = self._range_of(self.prior)
            if not (self.prior.scaled or below < above):
                raise InputError(f"The prior on {self.name} has no mass from {low:g} to {high:g}.")
        elif not (low < self.prior < high or (self.prior == 0 and self.name.endswith("_spread"))):
            raise InputError(f"{self.name} must lie from {low:g} to {high:g}, not {self.prior:g}.")

    @property
    def is_free(self) -> bool:
        return isinstance(self.prior, Prior)

    @property
    def support(self) -> tuple[float, float]:
        return self.lower * self.unit, self.upper * self.unit

    def _range_of(self, prior: Prior) -> tuple[Real, Real]:
        """The prior's probabilities below the two ends, at which it is cut off."""
        above = 1.0 if self.upper == np.inf else prior.below(self.upper * self.prior_unit)
        return prior.below(self.lower * self.prior_unit), above

    def _coordinate(self, p: Real) -> Array:
        floor = 0.0 if self.lower == -np.inf else self.lower
        if not isinstance(self.prior, Prior):
            excess = np.full(np.shape(p), self.prior / self.unit - floor)
        elif self.prior.scaled:
            excess = np.asarray(self.prior.quantile(p))
        else:
            low, high = self._range_of(self.prior)
            value = self.prior.quantile(low + (high - low) * p)
            excess = np.asarray(value / self.prior_unit - floor)
        if self.lower == -np.inf:
            return excess
        excess = excess.clip(1e-100, 1e100)
        return np.asarray(np.log(excess) - np.log1p(-np.fmin(excess / (self.upper - floor), _ONE)))

    def coordinates(self, scores: Array) -> Array:
        """On the whole line: the value itself, the log of its excess, or a log odds."""
        middle = self._coordinate(0.5)
        return np.asarray(middle + self.widening * (self._coordinate(ndtr(scores)) - middle))

    def values(self, scores: Array) -> Array:
        """As users see it."""
        z = self.coordinates(scores)
        if self.lower == -np.inf:
            return self.unit * z
        width = self.upper - self.lower
        excess = np.exp(z) if width == np.inf else width * expit(z - np.log(width))
        return np.asarray(self.unit * (self.lower + excess))


class Points(NamedTuple):
    """Rows of the population's coordinates, in two parts.

    Attributes:
        totals: omega's log mean, its log spread and its slopes. No column if omega is not pooled.
        shapes: the mean and the log spread of each pooled shape parameter in turn.
    """

    totals: Array
    shapes: Array


@dataclass(frozen=True)
class Population:
    """The hyperparameters, in the order of the columns of `Points`."""

    totals: tuple[Hyperparameter, ...]
    shapes: tuple[Hyperparameter, ...]

    @property
    def all(self) -> tuple[Hyperparameter, ...]:
        return self.totals + self.shapes

    @property
    def free(self) -> list[int]:
        """The places in `all` of those that are not fixed."""
        return [k for k, each in enumerate(self.all) if each.is_free]

    @property
    def free_means(self) -> list[int]:
        """The places of the means that are not fixed. Each one's spread comes next."""
        places = [*range(len(self.totals[:1])), *range(len(self.totals), len(self.all), 2)]
        return [k for k in places if self.all[k].is_free]

    def widened(self) -> "Population":
        """With priors twice as wide, which for a normal is a quarter as strong."""
        totals, shapes = (
            tuple(replace(each, widening=2.0) for each in part)
            for part in (self.totals, self.shapes)
        )
        return Population(totals, shapes)

    def wide(self) -> Points:
        """One point, whose spreads leave each record to its own data."""
        totals, shapes = points = self.points(np.zeros((1, len(self.all))))
        totals[:, 1:2] = np.log(1.4)
        shapes[:, 1::2] = np.log(2.5)
        return points

    def with_fixed(self, scores: Array) -> Array:
        """From rows of the free hyperparameters' scores, rows with a column for each of `all`."""
        whole = np.zeros((len(scores), len(self.all)))
        whole[:, self.free] = scores
        return whole

    def points(self, scores: Array) -> Points:
        """At rows of the scores of `all`."""
        totals, shapes = np.split(scores, [len(self.totals)], axis=1)
        return Points(_at(self.totals, totals), _at(self.shapes, shapes))


def _at(part: Sequence[Hyperparameter], scores: Array) -> Array:
    found = np.empty(scores.shape)
    for k, each in enumerate(part):
        found[:, k] = each.coordinates(scores[:, k].clip(-FARTHEST_SCORE, FARTHEST_SCORE))
    return found


def spread_of(log_spreads: Array) -> Array:
    return np.asarray(np.exp(log_spreads.clip(*_LOG_SPREADS)))
