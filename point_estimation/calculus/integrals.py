"""The gamma and Gaussian integrals of the models, in logs, with their derivatives."""

from functools import cache
from math import isfinite
from typing import cast

import numpy as np
from scipy import special

from ..common import Array, Real
from .autodiff import Jet, Num, compose, piecewise, scalar, value_of, values, weighted_sum
from .elementary import exp, log, log1mexp, log_difference, log_gamma, log_ndtr, sqrt

# The series of `_power_slopes` has about as many terms as its arguments are large.
_LONGEST_SERIES = 100


def log_kummer(a: Num, x: Num) -> Num:
    """log J(a, x), where J is the integral of u^(a-1) e^(xu) over (0, 1): 1F1(a; a+1; x) / a."""
    power, tilt = values(value_of(a)), values(value_of(x))
    if not isinstance(a, Jet) and not isinstance(x, Jet):
        return _log_kummer(power, tilt)
    # Differentiating by x raises a by one, so those derivatives are ratios of values.
    if np.ndim(tilt) == 1 and not np.ndim(power):  # one call is quicker, but not on scalars
        result, once, twice = _log_kummer(power + np.arange(3.0)[:, None], tilt)
    else:
        result, once, twice = (_log_kummer(power + k, tilt) for k in range(3))
    mean = np.exp(once - result)
    hess: dict[tuple[int, int], Real] = {(1, 1): np.exp(twice - result) - mean * mean}
    by_power: Real = 0.0
    if isinstance(a, Jet):
        by_power, hess[0, 0], rise = _power_slopes(power, tilt)
        hess[0, 1] = mean * rise
    return compose(result, (a, x), (by_power, mean), hess)


def _terms(largest: float) -> int:
    """Enough terms of a Poisson-like series with this mean for double precision."""
    return int(largest + 8 * np.sqrt(largest) + 12)


def _log_kummer(a: Array, x: Array) -> Array:
    return values(piecewise(x < 0, _falling_kummer, _rising_kummer, a, x))


def _confluent(a: Array, x: Array, *_: Array) -> Array:
    return cast("Array", x + np.log(special.hyp1f1(1, a + 1, -x) / a))


def _falling_kummer(a: Array, x: Array) -> Array:
    share = special.gammainc(a, -x)
    return values(piecewise(share > 1e-100, _from_share, _confluent, a, x, share))


def _from_share(a: Array, x: Array, share: Array) -> Array:
    return cast("Array", np.log(share) + special.gammaln(a) - a * np.log(-x))


def _rising_kummer(a: Array, x: Array) -> Array:
    def series(a: Array, x: Array) -> Array:
        k = np.arange(_terms(np.max(x, initial=0)))
        coefficients = special.rgamma(k + 1) / (np.asarray(a)[..., None] + k)
        if np.size(x) < 500:
            return cast(
                "Array", np.log((np.asarray(x)[..., None] ** k * coefficients).sum(axis=-1))
            )
        total = np.zeros(np.broadcast_shapes(np.shape(a), np.shape(x)))
        for coefficient in np.moveaxis(coefficients, -1, 0)[::-1]:
            total *= x
            total += coefficient
        return np.log(total)

    return values(piecewise(x < 45, series, _confluent, a, x))


def _power_slopes(power: Array, x: Array) -> tuple[Real, Real, Real]:
    """The first two derivatives of log J by a, and the first's rise from a to a + 1."""
    if not np.ndim(power):
        return _series_slopes(power, x)
    # One wild point among many would lengthen the series for all, so it gets no derivatives.
    is_tame = (power < _LONGEST_SERIES) & (x < _LONGEST_SERIES) & (x > -np.inf)
    slopes = _series_slopes(np.where(power < _LONGEST_SERIES, power, 1), np.where(is_tame, x, 0))
    first, second, rise = (np.where(is_tame, slope, np.nan) for slope in slopes)
    return first, second, rise


def _series_slopes(power: Array, x: Array) -> tuple[Real, Real, Real]:
    """All come from one series of positive terms. `ratio` turns its terms into those for a + 1."""
    tilt = np.asarray(x)[..., None]
    least = float(tilt.min())
    most = float(tilt.max())
    a = power
    lowest = highest = scalar(power)
    if np.ndim(power):
        a, lowest, highest = power[..., None], power.min(), power.max()
    if not isfinite(least + most + highest):
        return np.nan, np.nan, np.nan
    rising = most > 0
    complete = highest + 10 * np.sqrt(highest) + 40  # past this, J is Gamma(a) / |x|^a
    if rising:  # J is the sum of x^k / (k! (a + k))
        k = np.arange(_terms(most))
        log_divisor = special.gammaln(k + 1) + np.log(a + k)
        first, second = -1 / (a + k), 1 / (a + k) ** 2
        ratio, first_after = (a + k) / (a + k + 1), -1 / (a + k + 1)
    else:  # J is e^x times the sum of |x|^k / (a (a + 1) ... (a + k))
        tilt, most = np.minimum(-tilt, complete), min(-least, complete)
        k = np.arange(int(max(most - lowest, 0) + 9 * most**0.5 + 14))
        inverse, ratio = 1 / (a + k), 1 / (a + 1 + k)
        log_divisor = -np.log(inverse).cumsum(-1)
        first, second, first_after = -inverse.cumsum(-1), (inverse**2).cumsum(-1), -ratio.cumsum(-1)
    log_terms = k * np.log(tilt + 1e-300) - log_divisor
    terms = np.exp(log_terms - log_terms.max(axis=-1, keepdims=True))
    factors = np.array([ratio > 0, first, first * first + second, ratio, ratio * first_after])
    if factors.ndim == 2 and terms.ndim < 3:
        total, mean, square, after, rise = factors.dot(terms.T)
    else:
        total, mean, square, after, rise = (np.vecdot(factor, terms) for factor in factors)
    mean = mean / total
    bend, rise = square / total - mean * mean, rise / after - mean
    return (mean if rising else mean - np.log(np.maximum(-x / complete, 1))), bend, rise


@cache
def _laguerre() -> tuple[Array, Array]:
    return np.polynomial.laguerre.laggauss(24)  # type: ignore[no-any-return,no-untyped-call,unused-ignore]


def in_gamma_tail(a: Num, x: Num) -> Array:
    """Where so little mass lies beyond x that 1 - P(a, x) would lose digits."""
    return cast("Array", value_of(x) > value_of(a) + 4 * np.sqrt(value_of(a)) + 6)


def log_upper_gamma(a: Num, x: Num) -> Num:
    """log of the integral of u^(a-1) e^(-u) from x to infinity."""

    def near(a: Num, x: Num) -> Num:
        whole = log_gamma(a)
        return whole + log1mexp(a * log(x) + log_kummer(a, -x) - whole)

    def far(a: Num, x: Num) -> Num:
        nodes, weights = _laguerre()
        decay = 1 - (value_of(a) - 1) / value_of(x)  # the integrand's rate of decay at x
        u = nodes / values(_column(decay))
        wide = _column(x)
        total = weighted_sum(exp((_column(a) - 1) * log(1 + u / wide) + (nodes - u)), weights)
        return (a - 1) * log(x) - x + log(_reindexed(total, 0) / decay)

    return piecewise(in_gamma_tail(a, x), far, near, a, x)


def _reindexed(x: Num, last: int | None) -> Num:
    def moved(x: Real) -> Real:
        return values(x)[..., last] if np.ndim(x) else x

    return x.linear(moved(x.value), moved) if isinstance(x, Jet) else moved(x)


def _column(x: Num) -> Num:
    return _reindexed(x, None)


def log_gaussian_tail(slope: Num, bend: Num) -> Num:
    """log of the integral of exp(-slope w - bend w^2) over w > 0, smooth at bend = 0."""

    def series(slope: Num, bend: Num) -> Num:
        small = -2 * bend / (slope * slope)
        total: Num = 1.0
        for k in range(25, 0, -2):
            total = 1 + k * small * total
        return log(total / slope)

    def closed(slope: Num, bend: Num) -> Num:
        z = slope / sqrt(2 * bend)
        return 0.5 * (z * z + log(np.pi / bend)) + log_ndtr(-z)

    def curved(slope: Num, bend: Num) -> Num:
        return piecewise(value_of(bend) == 0, lambda *_: np.inf, closed, slope, bend)

    steep = value_of(slope) > 14 * np.sqrt(2 * value_of(bend))
    return piecewise(steep, series, curved, slope, bend)


def log_gaussian_below(u: Real, slope: Num, bend: Num) -> Num:
    """log of the integral of exp(slope v - bend v^2) over v < u."""
    return u * (slope - bend * u) + log_gaussian_tail(slope - 2 * bend * u, bend)


def log_gaussian_between(lower: Real, upper: Real, slope: Num, bend: Num) -> Num:
    """The same integral over (lower, upper), taken from the nearer tail."""
    rising = value_of(slope) >= value_of(bend) * (lower + upper)
    slope = slope * np.where(rising, 1.0, -1.0)[()]
    return log_difference(
        log_gaussian_below(np.where(rising, upper, -lower)[()], slope, bend),
        log_gaussian_below(np.where(rising, lower, -upper)[()], slope, bend),
    )
