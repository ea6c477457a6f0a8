"""Priors on omega and on the shape parameters."""

from abc import ABC, abstractmethod
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

import numpy as np
from scipy import special

from ..calculus.autodiff import Jet, Num, by_differences, value_of, values
from ..calculus.elementary import exp, log, log1p, sqrt
from ..common import (
    Array,
    InputError,
    Real,
    check_positive,
    check_probability,
    days_in,
    in_unit,
)

# `Gamma.from_interval` seeks the log of the shape in this range.
_LOG_SHAPES = (-3.5, 30)


class Prior(ABC):
    """A density of one parameter.

    A user's prior is in the record's unit of time. A `scaled` one, as the defaults are, is in
    units of the record's length, and applies to the parameter's excess over its floor.

    Attributes:
        span: where it is not 1, time is in units of this length, which is in the record's unit.
    """

    scaled: bool = False
    span: float = 1.0
    _unit: str = ""  # the name of that unit, for a prior that was made from another record
    _is_typed: bool = False  # whether a person wrote that length, which is then read as any other
    proper: bool = True
    support: tuple[float, float] = (0.0, np.inf)

    @abstractmethod
    def log_density(self, x: Num, log_x: Num) -> Num:
        """The log of the density at x. `log_x` stays exact where x underflows."""

    @abstractmethod
    def quantile(self, p: Real) -> Real: ...

    def below(self, x: Real) -> Real:
        """The probability below `x`, which a parameter's floor cuts off."""
        return 0.0

    def _span_text(self) -> str:
        return "" if self.span == 1 else f", span={self.span:.12g}"


@dataclass(frozen=True, repr=False)
class Gamma(Prior):
    """A prior with a density proportional to x^(shape-1) e^(-rate x).

    It is improper if either argument is 0.

    Args:
        shape: a pure number.
        rate: in the reciprocal of the parameter's unit, so the mean is shape / rate.
        scaled: whether time is in units of the record's length, as in the default priors.
        span: for time in units of another length, that length in the record's unit.

    Example:
        >>> pe.Gamma.from_mean(50, sd=10)
        Gamma(25, rate=0.5)
    """

    shape: float
    rate: float
    scaled: bool = field(default=False, kw_only=True)
    span: float = field(default=1.0, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "span", check_positive("A prior's span", self.span))
        if self.scaled and self.span != 1:
            raise InputError("A scaled prior has the record's length as its span. Give only one.")
        for name in ("shape", "rate"):
            number = check_positive(f"A gamma prior's {name}", getattr(self, name), or_zero=True)
            object.__setattr__(self, name, number)
        object.__setattr__(self, "proper", self.shape > 0 and self.rate > 0)

    @staticmethod
    def from_mean(mean: float, sd: float) -> "Gamma":
        """The gamma with this `mean` and standard deviation `sd`, in the parameter's unit."""
        mean = check_positive("The mean", mean)
        sd = check_positive("The standard deviation", sd)
        return Gamma((mean / sd) ** 2, mean / sd**2)

    @staticmethod
    def from_interval(lower: float, upper: float, level: float = 0.95) -> "Gamma":
        """The gamma that has the probability `level` from `lower` to `upper`, with equal tails."""
        from scipy.optimize import brentq

        ratio = check_positive("The upper end", upper) / check_positive("The lower end", lower)
        tail = (1 - check_probability("level", level)) / 2

        def miss(log_shape: float) -> float:
            low, high = special.gammaincinv(np.exp(log_shape), [tail, 1 - tail])
            return float(np.log(high + 1e-300) - np.log(low + 1e-300) - np.log(ratio))

        least, most = _LOG_SHAPES
        if not miss(least) > 0 > miss(most):
            raise InputError(
                f"No gamma has the interval {lower:g} to {upper:g}. Give lower < upper."
            )
        shape = np.exp(brentq(miss, least, most, xtol=1e-13))
        return Gamma(shape, special.gammaincinv(shape, tail) / lower)

    @property
    def log_constant(self) -> float:
        """The log of the factor that makes the density integrate to 1; 0 if none does."""
        if not self.proper:
            return 0.0
        return float(self.shape * np.log(self.rate) - special.gammaln(self.shape))

    def log_density(self, x: Num, log_x: Num) -> Num:
        """The log of the density at `x`, whose own log is `log_x`."""
        power = (self.shape - 1) * log_x if self.shape != 1 else 0.0
        return self.log_constant + power - self.rate * x

    def quantile(self, p: Real) -> Real:
        """The value with the probability `p` below it."""
        return cast("Real", special.gammaincinv(self.shape, p) / self.rate)

    def below(self, x: Real) -> Real:
        """The probability below `x`."""
        return special.gammainc(self.shape, self.rate * np.maximum(x, 0)) if self.proper else 0.0

    def __repr__(self) -> str:
        unit = ", scaled=True" if self.scaled else self._span_text()
        return f"Gamma({self.shape:.6g}, rate={self.rate:.6g}{unit})"


class StackedGamma(Gamma):
    """Proper gammas of one shape, with a column of rates: one for each record of a stack."""

    def __post_init__(self) -> None:
        """Each rate has been checked as that of a `Gamma`."""

    @property
    def log_constant(self) -> Any:
        return self.shape * np.log(self.rate) - special.gammaln(self.shape)


@dataclass(frozen=True, repr=False)
class ScaledLogNormal(Prior):
    """The default for a parameter with a floor: a lognormal of its excess, on scaled time."""

    median: float
    sigma: float
    scaled = True

    def log_density(self, x: Num, log_x: Num) -> Num:
        return _log_normal_density(log_x - np.log(self.median), self.sigma) - log_x

    def quantile(self, p: Real) -> Real:
        return cast("Real", self.median * np.exp(self.sigma * special.ndtri(p)))

    def __repr__(self) -> str:
        return f"LogNormal(median={self.median:g}, sigma={self.sigma:g}, scaled=True)"


@dataclass(frozen=True, repr=False)
class ScaledNormal(Prior):
    """The default for a real parameter, on scaled time."""

    mean: float
    sigma: float
    scaled = True
    support = (-np.inf, np.inf)

    def log_density(self, x: Num, log_x: Num) -> Num:
        return _log_normal_density(x - self.mean, self.sigma)

    def quantile(self, p: Real) -> Real:
        return cast("Real", self.mean + self.sigma * special.ndtri(p))

    def __repr__(self) -> str:
        return f"Normal({self.mean:g}, sigma={self.sigma:g}, scaled=True)"


@dataclass(frozen=True, repr=False)
class LogitNormal(Prior):
    """The default for a parameter with two ends, `width` apart: a normal of its log odds."""

    median: float
    sigma: float
    width: float = 1.0
    scaled = True

    def log_density(self, x: Num, log_x: Num) -> Num:
        log_rest = log1p(x * (-1 / self.width))
        deviation = log_x - log_rest - self._centre
        return _log_normal_density(deviation, self.sigma) - log_x - log_rest

    def quantile(self, p: Real) -> Real:
        log_odds = self._centre - np.log(self.width) + self.sigma * special.ndtri(p)
        return cast("Real", self.width * special.expit(log_odds))

    @property
    def _centre(self) -> float:
        return float(np.log(self.median) - np.log1p(-self.median / self.width))

    def __repr__(self) -> str:
        return f"LogitNormal(median={self.median:g}, sigma={self.sigma:g})"


@dataclass(frozen=True, repr=False)
class Centred(Prior):
    """The default for a baseline's level: a prior on the value that it would have if each
    covariate were measured from its mean.
    """

    prior: Prior
    scaled = True
    words = " at the covariates' means"

    def log_density(self, x: Num, log_x: Num) -> Num:
        return self.prior.log_density(x, log_x)

    def quantile(self, p: Real) -> Real:
        return self.prior.quantile(p)

    def __repr__(self) -> str:
        return f"{self.prior!r}{self.words}"


@dataclass(frozen=True, repr=False)
class ElasticNet(Prior):
    """A penalty on a coefficient, as a prior.

    Its density is proportional to `exp(-l1 |x| - l2 x^2 / 2)`.
    The lasso's corner is rounded within a ten-thousandth of 1 / l1, so a MAP is near 0, not at it.

    Args:
        l1, l2: the weights of the lasso and of the ridge, for the covariate in its own unit.

    Example:
        >>> round(float(pe.ElasticNet(l2=4).quantile(0.975)), 2)
        0.98
    """

    l1: float = 0.0
    l2: float = 0.0
    support = (-np.inf, np.inf)

    def __post_init__(self) -> None:
        l1 = check_positive("A penalty", self.l1, or_zero=True)
        l2 = check_positive("A penalty", self.l2, or_zero=True)
        check_positive("l1 + l2", l1 + l2)

    def _penalty(self, x: Num) -> Num:
        return sqrt(x * x * self.l1**2 + 1e-8) + x * x * (self.l2 / 2)

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """A grid, and the integral of exp(-penalty) up to each point of it."""
        x = np.linspace(-20, 20, 8001) / (self.l1 + np.sqrt(self.l2))
        masses = np.exp(-values(self._penalty(x))) * (x[1] - x[0])
        return x, masses.cumsum() - masses / 2

    def log_density(self, x: Num, log_x: Num) -> Num:
        """The log of the density at `x`. `log_x` is not used."""
        return -self._penalty(x) - float(np.log(self._table[1][-1]))

    def quantile(self, p: Real) -> Real:
        """The value with the probability `p` below it."""
        x, totals = self._table
        return cast("Real", np.interp(p * totals[-1], totals, x))

    def __repr__(self) -> str:
        return f"ElasticNet(l1={self.l1:g}, l2={self.l2:g})"


def _log_normal_density(deviation: Num, sigma: float) -> Num:
    log_constant = np.log(sigma * np.sqrt(2 * np.pi))
    return cast("Num", deviation * deviation * (-0.5 / sigma**2) - log_constant)


@dataclass(frozen=True, repr=False)
class SciPyPrior(Prior):
    """A frozen distribution of scipy.stats, differentiated by central differences."""

    frozen: Any
    support: tuple[float, float] = field(default=(0.0, np.inf))

    def log_density(self, x: Num, log_x: Num) -> Num:
        at = value_of(x)
        # The differences are relative to a size that keeps them inside the support.
        room = np.minimum(at - self.support[0], self.support[1] - at)
        size = np.minimum(room, np.abs(at) + 1e-3 * self._interquartile_range) + 1e-300
        return by_differences(lambda u: self.frozen.logpdf(at + u * size), (x - at) / size)

    @cached_property
    def _interquartile_range(self) -> float:
        return float(np.ptp(self.frozen.ppf([0.25, 0.75])))

    def quantile(self, p: Real) -> Real:
        return cast("Real", self.frozen.ppf(p))

    def below(self, x: Real) -> Real:
        return cast("Real", self.frozen.cdf(x))

    def __repr__(self) -> str:
        named = [f"{key}={value:g}" for key, value in self.frozen.kwds.items()]
        arguments = ", ".join([*map("{:g}".format, self.frozen.args), *named])
        return f"{self.frozen.dist.name}({arguments}{self._span_text()})"


@dataclass(frozen=True, repr=False)
class Widened(Prior):
    """A positive quantity's prior, with its log twice as far from the median.

    For a lognormal that is the power 1/4 of the density. Unlike a power, it also moves bounds.
    """

    prior: Prior

    def __post_init__(self) -> None:
        vars(self).update(scaled=self.prior.scaled, span=self.prior.span)

    def log_density(self, x: Num, log_x: Num) -> Num:
        log_root = (log_x + np.log(self.quantile(0.5))) / 2
        kept = float(np.log(2 - 2 * self.prior.below(0.0)))
        return self.prior.log_density(exp(log_root), log_root) + log_root - log_x - kept

    def quantile(self, p: Real) -> Real:
        return cast("Real", draw(self.prior, 0.0, p) ** 2 / draw(self.prior, 0.0, 0.5))


FLAT = Gamma(1, 0, scaled=True)


def draw(prior: Prior, floor: Real, uniform: Real) -> Array:
    """Quantiles of a prior that is cut off below `floor`."""
    cut = prior.below(floor)
    return np.asarray(prior.quantile(cut + (1 - cut) * uniform))


def log_kept(prior: Prior, floor: Num) -> Num:
    """log of the mass that a floor leaves."""
    at = value_of(floor)
    relative_change = floor / at - 1 if isinstance(floor, Jet) else 0.0
    return by_differences(lambda u: log(1 - prior.below(at * (1 + u))), relative_change)


def with_span(prior: Prior, span: float, unit: str, *, is_typed: bool = False) -> Prior:
    """A copy of a prior, with time in units of `span` of this `unit`."""
    twin = copy(prior)
    vars(twin).update(span=span, _unit=unit, _is_typed=is_typed)
    return twin


def converted(prior: Prior, unit: str) -> Prior:
    """A prior that was made from one record, for another whose unit of time may differ."""
    if prior._is_typed and prior._unit:
        length = in_unit("The time of this prior", f"{prior.span:.12g} {prior._unit}", unit, None)
        return with_span(prior, length, unit)
    if not prior._unit or not unit or prior._unit == unit:
        return prior
    theirs = days_in(prior._unit)
    ours = days_in(unit)
    if theirs is None or ours is None:
        raise InputError(
            f"This prior is from a record in {prior._unit}, which cannot be converted to {unit}. "
            f"Read both records in one unit."
        )
    return with_span(prior, prior.span * theirs / ours, unit)
