"""What a fit, a posterior, an average or a forecast supplies, so that the questions are answered.

Lengths are in the record's unit, from its end, and have been checked.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ..calculus.autodiff import Num, values
from ..common import Array, Distribution, Expected, Tabulated

# What is believed of a model's parameters: one point for a fit, a distribution for a posterior.
# Every answer of a growth model is omega times a function of the model's coordinates. So an
# outlook needs only the distribution of such products, and some draws for what must be simulated.


Point = tuple[Num, ...]
# The log of what multiplies omega, less the model's `log_scale`, at the model's coordinates.
Factor = Callable[[Point], Num]


class Curves(NamedTuple):
    """Equally likely growth curves, as columns: the coordinates, and log omega + log_scale."""

    y: Point
    log_level: Array

    def head(self, size: int) -> "Curves":
        y = tuple(values(x)[:size] if np.ndim(values(x)) else x for x in self.y)
        return Curves(y, self.log_level[:size])

    def one(self, k: int) -> "Curves":
        """The k-th curve alone, with coordinates that are plain numbers."""
        y = tuple(values(x)[k, 0] if np.ndim(values(x)) else x for x in self.y)
        return Curves(y, self.log_level[k : k + 1])


class Beliefs(Protocol):
    @property
    def is_certain(self) -> bool:
        """True for a fit, whose failures are taken to come just when they are expected."""

    @property
    def curves(self) -> Curves: ...

    def expected(self, factor: Factor) -> Expected:
        """The distribution of omega times exp(log_scale + factor)."""

    def parameter(self, name: str) -> Distribution:
        """The distribution of a shape parameter, in the record's unit."""

    def mtbf(self, rate: Factor) -> Distribution:
        """1 over the failure rate at the record's end, which has this factor."""

    def finite_moments(self, name: str) -> int:
        """How many of its mean and its variance a parameter has."""


class Known(Tabulated, Expected):
    """A quantity with no uncertainty."""

    def __init__(self, value: float) -> None:
        super().__init__(np.array([value], dtype=float))

    def counts(self) -> Distribution:
        return self

    def reliability(self) -> Distribution:
        return Known(np.exp(-self._values[0]))


@dataclass(frozen=True)
class KnownParameters:
    """The beliefs of a fit. `shapes` are its shape parameters, in the record's unit."""

    y: Point
    log_level: float
    shapes: Mapping[str, float]
    is_unbounded: bool = False
    is_certain = True

    @property
    def curves(self) -> Curves:
        return Curves(self.y, np.full((1, 1), self.log_level))

    def expected(self, factor: Factor) -> Expected:
        return Known(np.exp(self.log_level + np.asarray(factor(self.y)).item()))

    def parameter(self, name: str) -> Distribution:
        return Known(self.shapes[name])

    def mtbf(self, rate: Factor) -> Distribution:
        return Known(np.divide(1, self.expected(rate).median()))

    def finite_moments(self, name: str) -> int:
        return 2


class Outlook(Protocol):
    """The failures to come."""

    @property
    def has_total(self) -> bool:
        """Whether the number of remaining faults means anything."""

    def reliability(self, mission: float) -> Distribution:
        """The probability of no failure in the mission."""

    def mtbf(self) -> Distribution:
        """The mean time between failures now."""

    def counts(self, horizon: float) -> Distribution:
        """The failures within the horizon."""

    def mean_counts(self, horizons: Array) -> Array:
        """The mean number of failures within each horizon."""

    def remaining(self) -> Distribution:
        """The failures that will ever come. It is asked only where there is a total."""

    def arrival(self, k: int) -> Distribution:
        """The wait for the k-th next failure."""

    def wait_for_reliability(self, target: float, mission: float, farthest: float) -> Distribution:
        """The wait until a mission has the target reliability; inf beyond `farthest`."""

    def wait_for_mtbf(self, target: float, farthest: float) -> Distribution:
        """The wait until the MTBF is the target; inf beyond `farthest`."""


class CurveOutlook(Outlook, Protocol):
    """Growth models also have curves over time. A time `t` is from the record's start."""

    @property
    def last_time(self) -> float:
        """How far the curves go."""

    def mean_value(self, t: float) -> Distribution:
        """The failures expected by then."""

    def intensity(self, t: float) -> Distribution:
        """The failure rate then."""

    def reliability_from(self, t: float, mission: float) -> Distribution:
        """The probability of no failure in a mission that starts then."""
