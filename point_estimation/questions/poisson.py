"""The outlook of a Poisson process: every answer follows from the failures that are expected."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import ClassVar, Generic, Protocol, TypeVar, cast

import numpy as np

from ..calculus.autodiff import Num, piecewise, value_of, values
from ..calculus.elementary import exp, log
from ..common import (
    Array,
    Distribution,
    Expected,
    Real,
    TabulatedCounts,
    heavy_tailed,
)
from .outlook import Beliefs, Curves, Factor, Known, KnownParameters, Point
from .waits import FARTHEST, HighestAhead, Wait

# Answers as functions of one growth curve, for the methods that differentiate or invert them.
# Each is a rising or a falling function of a product: omega, times a factor that depends only on
# the model's coordinates. They take numbers, columns or jets.


@dataclass(frozen=True)
class Product:
    """The product itself, such as omega.

    Attributes:
        factor: the log of the factor, less the model's `log_scale`.
        log_unit: the log of the product's usual size, for each failure seen.
    """

    factor: Factor
    log_unit: float = 0.0
    rises: ClassVar[bool] = True
    # A posterior answers with a Poisson count, whose mean this is.
    is_mean_of_a_count: ClassVar[bool] = False
    support: ClassVar[tuple[float, float]] = (0.0, np.inf)

    def log_product(self, y: Point, log_level: Num) -> Num:
        return log_level + self.factor(y)

    def log_level(self, y: Point, log_product: Num) -> Num:
        """The inverse of `log_product`."""
        return log_product - self.factor(y)

    def answer(self, log_product: Num) -> Num:
        return exp(log_product)

    def at(self, y: Point, log_level: Num) -> Num:
        return self.answer(self.log_product(y, log_level))


class Remaining(Product):
    """The product is the expected number of remaining faults."""

    is_mean_of_a_count = True


class Mtbf(Product):
    """The product is the failure rate."""

    rises = False

    def answer(self, log_product: Num) -> Num:
        return exp(-log_product)


class MixedMtbf(Mtbf):
    """Littlewood and Verrall's mean time to failure has alpha - 1 where their rate has alpha.

    Their level is alpha times the first coordinate.
    """

    def log_product(self, y: Point, log_level: Num) -> Num:
        excess = exp(log_level) - y[0]
        return piecewise(value_of(excess) > 0, log, lambda _: -np.inf, excess) + self.factor(y)

    def log_level(self, y: Point, log_product: Num) -> Num:
        return log(exp(log_product - self.factor(y)) + y[0])


class Reliability(Product):
    """The product is the number of failures expected in a mission."""

    rises = False
    support = (0.0, 1.0)

    def answer(self, log_product: Num) -> Num:
        return exp(-exp(log_product))


# A model's time is divided by the record's length. Where its rate jumps, "now" is just after.
END = np.float64(1.0)
_JUST_AFTER = 1e-13
# The curves are drawn with the seed 0. What is drawn along them must be independent of them.
SEED = 1
# NumPy draws no Poisson count with a larger mean.
LARGEST_POISSON_MEAN = 1e18


class GrowthCurve(Protocol):
    """The part of a model that an outlook uses. `Model` documents each member."""

    @property
    def finite(self) -> bool: ...

    def log_rate(self, t: Real, *y: Num) -> Num: ...

    def log_found(self, t: Real, *y: Num) -> Num: ...

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num: ...

    def log_tail(self, t: Real, *y: Num) -> Num: ...


CurveType = TypeVar("CurveType", bound=GrowthCurve)


@dataclass(frozen=True)
class PoissonOutlook(Generic[CurveType]):
    """The failures to come from an NHPP. `span` is the record's length in its own unit."""

    model: CurveType
    beliefs: Beliefs
    span: float
    # Counts and reliability over one length share their hazard, so the last one is kept.
    _last_hazard: dict[float, Expected] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    @property
    def has_total(self) -> bool:
        return self.model.finite

    @property
    def last_time(self) -> float:
        return np.inf

    def _log_rate(self, waits: Real, y: Point) -> Num:
        rate = self.model.log_rate(END + waits / self.span + _JUST_AFTER, *y)
        return rate - float(np.log(self.span))

    def _log_gain(self, length: Real, waits: Real, y: Point) -> Num:
        """The factor of the failures expected within a `length` that starts after each wait."""
        start = END + waits / self.span
        return self.model.log_mass(start, start + length / self.span, *y)

    def _log_later_gain(self, length: float, waits: Array, y: Point) -> Num:
        """The same. A length that would be lost beside the wait takes its share of a longer one."""
        longer = np.maximum(length, 1e-7 * waits)
        return cast("Num", self._log_gain(longer, waits, y) + np.log(length / longer))

    def _log_left(self, y: Point) -> Num:
        return self.model.log_tail(END, *y)

    def product(self, name: str, mission: float) -> Product:
        """The answer to "remaining_faults", "mtbf" or "reliability", as a function of a curve."""
        if name == "remaining_faults":
            return Remaining(self._log_left)
        if name == "mtbf":
            return Mtbf(partial(self._log_rate, 0.0), -np.log(self.span))
        return Reliability(partial(self._log_gain, mission, 0.0), np.log(mission / self.span))

    def hazard(self, length: float) -> Expected:
        """Minus the log of the probability of no failure within a length."""
        if not length:
            return Known(0)
        hazard = self._last_hazard.get(length)
        if hazard is None:
            hazard = self._hazard_from(self.span, partial(self._log_gain, length, 0.0))
            self._last_hazard.clear()
            self._last_hazard[length] = hazard
        return hazard

    def _hazard_from(self, t: float, factor: Factor) -> Expected:
        """The hazard of a stretch that starts at a time, and has this factor."""
        return self.beliefs.expected(factor)

    def reliability(self, mission: float) -> Distribution:
        return self.hazard(mission).reliability()

    def mtbf(self) -> Distribution:
        return self.beliefs.mtbf(partial(self._log_rate, 0.0))

    def counts(self, horizon: float) -> Distribution:
        if not horizon:
            return TabulatedCounts(np.zeros(1))
        return self.hazard(horizon).counts()

    def mean_counts(self, horizons: Array) -> Array:
        return np.array([self.counts(horizon).mean() for horizon in horizons])

    def remaining(self) -> Distribution:
        if isinstance(self.beliefs, KnownParameters) and self.beliefs.is_unbounded:
            return Known(np.inf)
        left = self.beliefs.expected(self._log_left).counts()
        return heavy_tailed(left, self.beliefs.finite_moments("omega"))

    def arrival(self, k: int) -> Distribution:
        chances = partial(self._chances_of_at_least, k)
        left = self.remaining() if self.has_total and not self.beliefs.is_certain else Known(np.inf)
        ever = left.sf(k - 1) if left.ppf(0) < k else None
        return Wait(chances, 10 * self.span, FARTHEST * self.span, ever)

    def _chances_of_at_least(self, k: int, waits: Array) -> Array:
        if self.beliefs.is_certain:
            return np.array([self.counts(wait).median() >= k for wait in waits], dtype=float)
        return np.array([self.counts(wait).sf(np.nextafter(k, 0)) for wait in waits])

    def wait_for_reliability(self, target: float, mission: float, farthest: float) -> Distribution:
        gain = partial(self._log_later_gain, mission)
        return self._wait_until_under(gain, -np.log(target), farthest)

    def wait_for_mtbf(self, target: float, farthest: float) -> Distribution:
        return self._wait_until_under(self._log_rate, 1 / target, farthest)

    def _wait_until_under(
        self, factor: Callable[[Array, Point], Num], limit: float, farthest: float
    ) -> Distribution:
        """The wait until omega times a factor stays under a limit for good."""
        highest = HighestAhead(factor, self.beliefs.curves, self.span, farthest)
        return Wait(partial(self._chances_under, highest, limit), 10 * self.span, farthest)

    def _chances_under(self, highest: HighestAhead, limit: float, waits: Array) -> Array:
        expected = (self.beliefs.expected(partial(highest, wait)) for wait in waits)
        return np.array([x.cdf(limit) for x in expected])

    def _scaled(self, t: Real) -> Real:
        """Most curves cannot be evaluated at 0 itself, but reach their limit just after it."""
        return np.maximum(t / self.span, 1e-300)

    def mean_value(self, t: float) -> Distribution:
        if not t:
            return Known(0)
        return self.beliefs.expected(lambda y: self.model.log_found(self._scaled(t), *y))

    def intensity(self, t: float) -> Distribution:
        log_span = float(np.log(self.span))
        return self.beliefs.expected(lambda y: self.model.log_rate(self._scaled(t), *y) - log_span)

    def reliability_from(self, t: float, mission: float) -> Distribution:
        start = self._scaled(t)
        stop = self._scaled(t + mission)
        if t:
            expected = self._hazard_from(t, lambda y: self.model.log_mass(start, stop, *y))
        else:
            expected = self._hazard_from(t, lambda y: self.model.log_found(stop, *y))
        return expected.reliability()

    def mean_values(self, times: Array) -> Array:
        """The mean value function at many times, averaged over the curves."""
        y, log_level = self.beliefs.curves
        found = np.exp(log_level + values(self.model.log_found(self._scaled(times), *y)))
        return np.where(times > 0, found.mean(axis=0), 0.0)

    def drawn(
        self, curves: Curves, mission: float | None, horizon: float | None, rng: np.random.Generator
    ) -> dict[str, Array]:
        """The answers along each of these curves, under the names of their questions."""
        found = self._drawn_counts(curves, horizon, rng)
        if mission is not None:
            found["reliability"] = np.exp(
                -along_curves(curves, self._log_gain(mission, 0.0, curves.y))
            )
        return found | {"mtbf": self._drawn_mtbf(curves)}

    def _drawn_mtbf(self, curves: Curves) -> Array:
        return 1 / along_curves(curves, self._log_rate(0.0, curves.y))

    def _drawn_counts(
        self, curves: Curves, horizon: float | None, rng: np.random.Generator
    ) -> dict[str, Array]:
        """Where there is a total, the failures to come are some of the remaining faults."""
        if self.has_total:
            found = {
                "remaining_faults": _poisson_draws(
                    along_curves(curves, self._log_left(curves.y)), rng
                )
            }
            if horizon is not None:
                shares = self._shares_found(curves, horizon)
                found["failures"] = rng.binomial(found["remaining_faults"], shares)
            return found
        if horizon is None:
            return {}
        soon = along_curves(curves, self._log_gain(horizon, 0.0, curves.y))
        return {"failures": _poisson_draws(soon, rng)}

    def _shares_found(self, curves: Curves, horizon: float) -> Array:
        """For each curve, the chance that a remaining fault is found within the horizon."""
        log_shares = self._log_gain(horizon, 0.0, curves.y) - self.model.log_tail(END, *curves.y)
        return np.ravel(np.nan_to_num(np.exp(values(log_shares))).clip(0, 1))


def along_curves(curves: Curves, factor: Num) -> Array:
    """Omega times exp(log_scale + factor), for each curve."""
    return np.ravel(np.exp(np.fmax(curves.log_level + values(factor), -np.inf)))


def _poisson_draws(means: Array, rng: np.random.Generator) -> Array:
    return np.asarray(rng.poisson(np.minimum(means, LARGEST_POISSON_MEAN)))
