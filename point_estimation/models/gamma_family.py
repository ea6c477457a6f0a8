"""G is a gamma distribution: Goel-Okumoto, delayed S-shaped, and the free shape."""

from collections.abc import Mapping

import numpy as np

from ..calculus.autodiff import Jet, Num, at_both, piecewise, value_of, values, weighted_sum
from ..calculus.elementary import exp, log, log_difference, log_exprel, log_gamma, tilted_mean
from ..calculus.integrals import in_gamma_tail, log_kummer, log_upper_gamma
from ..common import Array, Real
from ..questions.outlook import Point
from .base import LOG_RANGE, RATE_RANGE, Model, exponent, rate

# For more curves at once than this, a narrow interval is integrated by a Gauss-Legendre rule.
_MANY = 100
# Over a narrow one the log rate changes by less than this, and it is at most this share as wide as
# it is far from 0.
_NARROW_CHANGE = 2.5
_NARROW_WIDTH = 1.01
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


class GammaModel(Model):
    """The gamma model, as in Okamura et al. (2007): g(t) = beta^alpha t^(alpha-1) e^(-beta t) / C.

    C is Gamma(alpha). Beta is a rate. The failure rate first rises if the shape alpha is above 1.
    The coordinates are beta and log alpha.
    """

    name = "gamma"
    title = "Gamma"
    parameters = (rate("beta"), exponent("alpha"))
    box = (RATE_RANGE, LOG_RANGE)

    def _alpha(self, y: Point) -> Num:
        return exp(y[1])

    def gamma_shape(self, fixed: Mapping[str, float]) -> float | None:
        return fixed["alpha"] if set(fixed) == {"alpha"} else None

    def coordinates(self, *theta: Num) -> Point:
        return theta[0], log(theta[1])

    def shapes(self, *y: Num) -> Point:
        return y[0], exp(y[1])

    def initial(self, times: Array, shares: Array) -> Point:
        return 1 / np.vecdot(times, shares), 1.0

    def log_scale(self, *y: Num) -> Num:
        alpha = self._alpha(y)
        return alpha * log(y[0]) - log_gamma(alpha)

    def log_rate(self, t: Real, *y: Num) -> Num:
        return (self._alpha(y) - 1) * np.log(t) - y[0] * t

    def summed_log_rates(self, times: Array, weights: Array, *y: Num) -> Num:
        by_logs = (self._alpha(y) - 1) * weighted_sum(np.log(times), weights)
        return by_logs - y[0] * weighted_sum(times, weights)

    def log_found(self, t: Real, *y: Num) -> Num:
        return _log_below(t, y[0], self._alpha(y))

    def log_tail(self, t: Real, *y: Num) -> Num:
        return _log_above(t, y[0], self._alpha(y))

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        beta = y[0]
        alpha = self._alpha(y)
        is_column = np.shape(value_of(beta))[1:] == (1,) and np.size(value_of(beta)) > _MANY
        if is_column and np.ndim(lower) < 2 and Jet not in (type(beta), type(alpha)):
            slopes = np.hstack(np.broadcast_arrays(values(alpha) - 1, -values(beta)))
            starts, stops = np.broadcast_arrays(*np.atleast_1d(lower, upper))
            return _log_masses_of_many(starts, stops, slopes)
        return _log_mass_by_difference(lower, upper, beta, alpha)


def _log_masses_of_many(lower: Array, upper: Array, slopes: Array) -> Array:
    """`log_mass` for rows of the log rate's slopes in log t and in t.

    Where the rate changes little, Gauss-Legendre is as good as a difference of integrals, and for
    many curves at once far quicker.
    """
    middle = (upper + lower) / 2
    half = (upper - lower) / 2
    away = _NODES[:, None] * half
    from_middle = np.stack([np.log1p(away / middle), away], axis=1)
    total = np.zeros((len(slopes), middle.size))
    for weight, steps in zip(_WEIGHTS, from_middle, strict=True):
        total += weight * np.exp(slopes @ steps)
    masses: Array = np.log(total * half) + slopes @ [np.log(middle), middle]

    change = np.abs(slopes) @ [2 * half / lower, 2 * half]
    rows, columns = np.nonzero((change > _NARROW_CHANGE) | (2 * half > _NARROW_WIDTH * lower))
    if rows.size:
        power, tilt = slopes[rows].T
        wide = _log_mass_by_difference(lower[columns], upper[columns], -tilt, power + 1)
        masses[rows, columns] = wide
    return masses


def _log_mass_by_difference(lower: Real, upper: Real, beta: Num, alpha: Num) -> Num:
    """`log_mass` as a difference of incomplete gamma functions: the upper ones in the far tail."""
    is_in_tail = in_gamma_tail(alpha, beta * lower)
    return piecewise(
        is_in_tail, _log_mass_from_above, _log_mass_from_below, lower, upper, beta, alpha
    )


def _log_below(t: Real, beta: Num, alpha: Num) -> Num:
    """log of the integral of u^(alpha-1) e^(-beta u) from 0 to t."""
    return alpha * np.log(t) + log_kummer(alpha, -beta * t)


def _log_above(t: Real, beta: Num, alpha: Num) -> Num:
    """log of the integral of u^(alpha-1) e^(-beta u) from t to infinity."""
    return log_upper_gamma(alpha, beta * t) - alpha * log(beta)


def _log_mass_from_below(lower: Real, upper: Real, beta: Num, alpha: Num) -> Num:
    start, stop = at_both(_log_below, lower, upper, beta, alpha)
    return log_difference(stop, start)


def _log_mass_from_above(lower: Real, upper: Real, beta: Num, alpha: Num) -> Num:
    return log_difference(_log_above(lower, beta, alpha), _log_above(upper, beta, alpha))


class DelayedS(GammaModel):
    """The delayed S-shaped model (Yamada, Ohba and Osaki, 1983): G = 1 - (1 + beta t) e^(-beta t).

    It is the gamma of shape 2, so the failure rate peaks at the time 1 / beta.
    """

    name = "dss"
    title = "Delayed S-shaped"
    parameters = (rate("beta"),)  # type: ignore[assignment]
    box = (RATE_RANGE,)  # type: ignore[assignment]
    alpha = 2.0

    def _alpha(self, y: Point) -> Num:
        return self.alpha

    def gamma_shape(self, fixed: Mapping[str, float]) -> float | None:
        return None if fixed else self.alpha

    def coordinates(self, *theta: Num) -> Point:
        return theta

    def shapes(self, *y: Num) -> Point:
        return y

    def initial(self, times: Array, shares: Array) -> Point:
        return (self.alpha / np.vecdot(times, shares),)

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        beta = y[0]
        if isinstance(beta, Jet):  # `tilted_mean` has no derivatives
            return super().log_mass(lower, upper, beta)
        # The integral of t e^(-beta t) is that of e^(-beta t), times the mean of t under it.
        width = upper - lower
        tilt = beta * -width
        mean_time = lower + width * tilted_mean(tilt)
        log_exponential_mass = log(width) + log_exprel(tilt) - beta * lower
        return log_exponential_mass + log(mean_time)


class GoelOkumoto(DelayedS):
    """The model of Goel and Okumoto (1979): G = 1 - e^(-beta t).

    Each fault is found at the constant rate beta. It is the gamma of shape 1, in closed form. The
    one coordinate is beta.
    """

    name = "go"
    title = "Goel-Okumoto"
    alpha = 1.0
    memoryless = True

    def log_scale(self, *y: Num) -> Num:
        return log(y[0])

    def log_rate(self, t: Real, *y: Num) -> Num:
        return y[0] * -t

    def log_found(self, t: Real, *y: Num) -> Num:
        return log_exprel(y[0] * -t) + np.log(t)

    def log_tail(self, t: Real, *y: Num) -> Num:
        return y[0] * -t - log(y[0])

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        return y[0] * -lower + self.log_found(upper - lower, *y)
