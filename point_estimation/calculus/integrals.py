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
# J is summed as a power series for x from 0 up to this. Beyond it, SciPy's 1F1 serves.
_LARGEST_SERIES_X = 45
# From this many values on, Horner's rule takes the place of a table of all the powers.
_HORNER_SIZE = 500
# For x < 0, J comes from the regularised incomplete gamma function while that is above this.
_LEAST_SHARE = 1e-100
# The Gaussian tail takes its asymptotic series from this many standard deviations on.
_ASYMPTOTIC_Z = 14


def log_kummer(a: Num, x: Num) -> Num:
    """log J(a, x), where J is the integral of u^(a-1) e^(xu) over (0, 1): 1F1(a; a+1; x) / a."""
    power = values(value_of(a))
    tilt = values(value_of(x))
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


def _n_terms(largest: float) -> int:
    """Enough terms of a Poisson-like series with this mean for double precision."""
    return int(largest + 8 * np.sqrt(largest) + 12)


def _log_kummer(a: Array, x: Array) -> Array:
    return values(piecewise(x < 0, _log_kummer_negative, _log_kummer_positive, a, x))


def _by_hyp1f1(a: Array, x: Array, *_: Array) -> Array:
    """log J by Kummer's transformation: J = e^x 1F1(1; a + 1; -x) / a."""
    return cast("Array", x + np.log(special.hyp1f1(1, a + 1, -x) / a))


def _log_kummer_negative(a: Array, x: Array) -> Array:
    share = special.gammainc(a, -x)
    return values(piecewise(share > _LEAST_SHARE, _by_incomplete_gamma, _by_hyp1f1, a, x, share))


def _by_incomplete_gamma(a: Array, x: Array, share: Array) -> Array:
    """log J for x < 0, where J = P(a, -x) Gamma(a) / (-x)^a, and `share` is P(a, -x)."""
    return cast("Array", np.log(share) + special.gammaln(a) - a * np.log(-x))


def _log_kummer_positive(a: Array, x: Array) -> Array:
    return values(piecewise(x < _LARGEST_SERIES_X, _by_power_series, _by_hyp1f1, a, x))


def _by_power_series(a: Array, x: Array) -> Array:
    """log J for x >= 0, where J is the sum of x^k / (k! (a + k))."""
    k = np.arange(_n_terms(np.max(x, initial=0)))
    coefficients = special.rgamma(k + 1) / (np.asarray(a)[..., None] + k)
    if np.size(x) < _HORNER_SIZE:
        powers = np.asarray(x)[..., None] ** k
        return cast("Array", np.log((powers * coefficients).sum(axis=-1)))
    total = np.zeros(np.broadcast_shapes(np.shape(a), np.shape(x)))
    for coefficient in np.moveaxis(coefficients, -1, 0)[::-1]:
        total *= x
        total += coefficient
    return np.log(total)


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
    """The three results of `_power_slopes`, from one series of positive terms for J.

    The terms act as weights. `first` and `second` are the derivatives of each term's log by a, so
    the first derivative of log J is the mean of `first`, and the second is its variance plus the
    mean of `second`. `ratio` turns the terms into those for a + 1.
    """
    tilt = np.asarray(x)[..., None]
    least_x = float(tilt.min())
    most_x = float(tilt.max())
    a = power
    least_a = most_a = scalar(power)
    if np.ndim(power):
        a = power[..., None]
        least_a = power.min()
        most_a = power.max()
    if not isfinite(least_x + most_x + most_a):
        return np.nan, np.nan, np.nan

    is_positive = most_x > 0
    complete = most_a + 10 * np.sqrt(most_a) + 40  # past this |x|, J is Gamma(a) / |x|^a
    if -most_x > complete:
        return special.digamma(power) - np.log(-x), special.zeta(2, power), 1 / power
    if is_positive:  # J is the sum of x^k / (k! (a + k))
        k = np.arange(_n_terms(most_x))
        log_divisor = special.gammaln(k + 1) + np.log(a + k)
        first = -1 / (a + k)
        second = 1 / (a + k) ** 2
        ratio = (a + k) / (a + k + 1)
        first_after = -1 / (a + k + 1)
    else:  # J is e^x times the sum of |x|^k / (a (a + 1) ... (a + k))
        tilt = np.minimum(-tilt, complete)
        largest = min(-least_x, complete)
        k = np.arange(int(max(largest - least_a, 0) + 9 * largest**0.5 + 14))
        inverse = 1 / (a + k)
        ratio = 1 / (a + 1 + k)
        log_divisor = -np.log(inverse).cumsum(-1)
        first = -inverse.cumsum(-1)
        second = (inverse**2).cumsum(-1)
        first_after = -ratio.cumsum(-1)

    log_terms = k * np.log(tilt + 1e-300) - log_divisor
    terms = np.exp(log_terms - log_terms.max(axis=-1, keepdims=True))
    ones = ratio > 0
    factors = np.array([ones, first, first * first + second, ratio, ratio * first_after])
    if factors.ndim == 2 and terms.ndim < 3:
        sums = factors.dot(terms.T)
    else:
        sums = [np.vecdot(factor, terms) for factor in factors]
    total, sum_first, sum_square, total_after, sum_first_after = sums
    slope = sum_first / total
    curvature = sum_square / total - slope * slope
    rise = sum_first_after / total_after - slope
    if not is_positive:  # put back what the cut of |x| at `complete` took away
        slope = slope - np.log(np.maximum(-x / complete, 1))
    return slope, curvature, rise


@cache
def _laguerre() -> tuple[Array, Array]:
    return np.polynomial.laguerre.laggauss(24)  # type: ignore[no-any-return,no-untyped-call,unused-ignore]


def in_gamma_tail(a: Num, x: Num) -> Array:
    """Where so little mass lies beyond x that 1 - P(a, x) would lose digits."""
    return cast("Array", value_of(x) > value_of(a) + 4 * np.sqrt(value_of(a)) + 6)


def log_upper_gamma(a: Num, x: Num) -> Num:
    """log of the integral of u^(a-1) e^(-u) from x to infinity.

    It is Gamma(a) less the lower integral, or in the far tail a Gauss-Laguerre sum.
    """

    def near(a: Num, x: Num) -> Num:
        whole = log_gamma(a)
        return whole + log1mexp(a * log(x) + log_kummer(a, -x) - whole)

    def far(a: Num, x: Num) -> Num:
        nodes, weights = _laguerre()
        decay = 1 - (value_of(a) - 1) / value_of(x)  # the integrand's rate of decay at x
        u = nodes / values(_column(decay))
        log_integrand = (_column(a) - 1) * log(1 + u / _column(x)) + (nodes - u)
        total = weighted_sum(exp(log_integrand), weights)
        return (a - 1) * log(x) - x + log(_reindexed(total, 0) / decay)

    return piecewise(in_gamma_tail(a, x), far, near, a, x)


def _reindexed(x: Num, last: int | None) -> Num:
    """x[..., last], for a jet too. A single number stays as it is."""

    def moved(x: Real) -> Real:
        return values(x)[..., last] if np.ndim(x) else x

    return x.linear(moved(x.value), moved) if isinstance(x, Jet) else moved(x)


def _column(x: Num) -> Num:
    return _reindexed(x, None)


def log_gaussian_tail(slope: Num, bend: Num) -> Num:
    """log of the integral of exp(-slope w - bend w^2) over w > 0, smooth at bend = 0.

    It is a multiple of Mills' ratio at z = slope / sqrt(2 bend). A large z takes the ratio's
    asymptotic series, which needs no division by `bend`.
    """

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

    steep = value_of(slope) > _ASYMPTOTIC_Z * np.sqrt(2 * value_of(bend))
    return piecewise(steep, series, curved, slope, bend)


def log_gaussian_below(u: Real, slope: Num, bend: Num) -> Num:
    """log of the integral of exp(slope v - bend v^2) over v < u."""
    return u * (slope - bend * u) + log_gaussian_tail(slope - 2 * bend * u, bend)


def log_gaussian_between(lower: Real, upper: Real, slope: Num, bend: Num) -> Num:
    """log of the integral of exp(slope v - bend v^2) over (lower, upper), by the nearer tail."""
    rising = value_of(slope) >= value_of(bend) * (lower + upper)
    slope = slope * np.where(rising, 1.0, -1.0)[()]
    return log_difference(
        log_gaussian_below(np.where(rising, upper, -lower)[()], slope, bend),
        log_gaussian_below(np.where(rising, lower, -upper)[()], slope, bend),
    )
