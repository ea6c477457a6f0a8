"""The extreme-value distributions of maxima, in log time and in time."""

import numpy as np

from ..calculus.autodiff import Num
from ..calculus.elementary import exp, expm1, log, log1mexp, log_expm1, log_exprel, softplus
from ..common import Array, Real
from ..questions.outlook import Point
from .base import Model, Parameter, exponent, middle_time


class Frechet(Model):
    """The Frechet model, as in pysrat: G = exp(-(scale / t)^shape).

    The coordinates are the log of the relative rate at the end, g(1) / G(1), and the shape.
    """

    name = "frechet"
    title = "Frechet"
    parameters = (exponent("shape"), middle_time("scale"))
    box = ((-600.0, 13.0), (0.0, 1e5))

    def coordinates(self, *theta: Num) -> Point:
        shape, scale = theta
        return log(shape) + shape * log(scale), shape

    def shapes(self, *y: Num) -> Point:
        log_end_rate, shape = y
        return shape, exp((log_end_rate - log(shape)) / shape)

    def initial(self, times: Array, shares: Array) -> Point:
        return 1.0, 1 / np.vecdot(1 / times, shares)

    def log_scale(self, *y: Num) -> Num:
        log_end_rate, shape = y
        return -exp(log_end_rate) / shape

    def log_found(self, t: Real, *y: Num) -> Num:
        log_end_rate, shape = y
        log_t = np.log(t)
        return log_t * exp(log_end_rate + log_exprel(shape * -log_t))

    def log_rate(self, t: Real, *y: Num) -> Num:
        log_end_rate, shape = y
        return self.log_found(t, *y) + log_end_rate - (shape + 1) * np.log(t)

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        log_end_rate, shape = y
        log_ratio = np.log(upper / lower)
        gain = log_ratio * exp(
            log_end_rate - shape * np.log(lower) + log_exprel(shape * -log_ratio)
        )
        return self.log_found(upper, *y) + log1mexp(-gain)

    def log_tail(self, t: Real, *y: Num) -> Num:
        log_end_rate, shape = y
        return log1mexp(-exp(log_end_rate - shape * np.log(t)) / shape) - self.log_scale(*y)


class TruncatedGumbel(Model):
    """The truncated Gumbel model, as in pysrat: exp(-exp(-(t - mu) / sigma)), cut off below 0.

    With b = 1 / sigma and pull = b e^(b mu), log g(t) is -bt less pull times the integral of
    e^(-bu) from t to 1. The coordinates are log(1 + pull) and b.
    """

    name = "truncated-gumbel"
    title = "Truncated Gumbel"
    parameters = (
        Parameter("mu", -1, lower=-np.inf, typical=0.0, spread=1.5, reduces_to="go"),
        Parameter("sigma", -1, typical=0.5, spread=1.75),
    )
    box = ((0.0, 300.0), (0.0, 1e5))
    scan = (
        (0.0, 0.3, 0.7, 1.1, 1.5, 2.0, 2.5, 3.0, 3.6, 4.3, 5.0, 6.0, 8.0, 11.0),
        (0.0, 0.5, 1.0, 1.6, 2.4, 3.4, 5.0, 7.0, 10.0, 15.0, 25.0),
    )

    def coordinates(self, *theta: Num) -> Point:
        mu, sigma = theta
        b = 1 / sigma
        return softplus(log(b) + b * mu), b

    def shapes(self, *y: Num) -> Point:
        log1p_pull, b = y
        return (log_expm1(log1p_pull) - log(b)) / b, 1 / b

    def initial(self, times: Array, shares: Array) -> Point:
        return 0.0, np.vecdot(times, shares)

    def _delay(self, t: Real, *y: Num) -> Num:
        """pull times the integral of e^(-bu) from t to 1."""
        log1p_pull, b = y
        return expm1(log1p_pull) * (1 - t) * exp(log_exprel(b * (t - 1)) - b * t)

    def log_scale(self, *y: Num) -> Num:
        return -self.log_tail(0.0, *y)

    def log_rate(self, t: Real, *y: Num) -> Num:
        return y[1] * -t - self._delay(t, *y)

    def log_found(self, t: Real, *y: Num) -> Num:
        return self.log_mass(0.0, t, *y)

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        log1p_pull, b = y
        # The integral of e^(-bu) over the interval.
        log_integral = np.log(upper - lower) + log_exprel(b * (lower - upper)) - b * lower
        pulled = -expm1(log1p_pull) * exp(log_integral)
        return log_integral + log_exprel(pulled) - self._delay(upper, *y)

    def log_tail(self, t: Real, *y: Num) -> Num:
        log1p_pull, b = y
        pull = expm1(log1p_pull)
        log_integral = b * -t - log(b)  # of e^(-bu), from t on
        return log_integral + log_exprel(-pull * exp(log_integral)) + pull * exp(-b) / b
