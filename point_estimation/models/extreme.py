"""The extreme-value distributions of maxima, in log time and in time."""

import numpy as np

from ..calculus import Num, exp, expm1, log, log1mexp, log_expm1, log_exprel, softplus
from ..common import Array, Real
from .base import Model, Parameter, Point, exponent, middle_time


class Frechet(Model):
    """The Frechet model, as in pysrat: G = exp(-(scale / t)^shape).

    The coordinates are log(g(1) / G(1)) and the shape.
    """

    name, title = "frechet", "Frechet"
    parameters = (exponent("shape"), middle_time("scale"))
    box = ((-600.0, 13.0), (0.0, 1e5))

    def coordinates(self, *theta: Num) -> Point:
        shape, scale = theta
        return log(shape) + shape * log(scale), shape

    def shapes(self, *y: Num) -> Point:
        return y[1], exp((y[0] - log(y[1])) / y[1])

    def initial(self, times: Array, shares: Array) -> Point:
        return 1.0, 1 / np.vecdot(1 / times, shares)

    def log_scale(self, *y: Num) -> Num:
        return -exp(y[0]) / y[1]

    def log_found(self, t: Real, *y: Num) -> Num:
        u = np.log(t)
        return u * exp(y[0] + log_exprel(y[1] * -u))

    def log_rate(self, t: Real, *y: Num) -> Num:
        return self.log_found(t, *y) + y[0] - (y[1] + 1) * np.log(t)

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        ratio = np.log(upper / lower)
        gain = ratio * exp(y[0] - y[1] * np.log(lower) + log_exprel(y[1] * -ratio))
        return self.log_found(upper, *y) + log1mexp(-gain)

    def log_tail(self, t: Real, *y: Num) -> Num:
        return log1mexp(-exp(y[0] - y[1] * np.log(t)) / y[1]) - self.log_scale(*y)


class TruncatedGumbel(Model):
    """The truncated Gumbel model, as in pysrat: exp(-exp(-(t - mu) / sigma)), cut off below 0.

    With b = 1 / sigma and pull = b e^(b mu), log g(t) is -bt less pull times the integral of
    e^(-bu) from t to 1. The coordinates are log(1 + pull) and b.
    """

    name, title = "truncated-gumbel", "Truncated Gumbel"
    parameters = (
        Parameter("mu", -1, lower=-np.inf, typical=0.0, spread=1.5, reduces_to="go"),
        Parameter("sigma", -1, typical=0.5, spread=1.0),
    )
    box = ((0.0, 300.0), (0.0, 1e5))
    scan = (
        (0.0, 0.3, 0.7, 1.1, 1.5, 2.0, 2.5, 3.0, 3.6, 4.3, 5.0, 6.0, 8.0, 11.0),
        (0.0, 0.5, 1.0, 1.6, 2.4, 3.4, 5.0, 7.0, 10.0, 15.0, 25.0),
    )

    def coordinates(self, *theta: Num) -> Point:
        b = 1 / theta[1]
        return softplus(log(b) + b * theta[0]), b

    def shapes(self, *y: Num) -> Point:
        return (log_expm1(y[0]) - log(y[1])) / y[1], 1 / y[1]

    def initial(self, times: Array, shares: Array) -> Point:
        return 0.0, np.vecdot(times, shares)

    def _delay(self, t: Real, *y: Num) -> Num:
        """pull times the integral of e^(-bu) from t to 1."""
        return expm1(y[0]) * (1 - t) * exp(log_exprel(y[1] * (t - 1)) - y[1] * t)

    def log_scale(self, *y: Num) -> Num:
        return -self.log_tail(0.0, *y)

    def log_rate(self, t: Real, *y: Num) -> Num:
        return y[1] * -t - self._delay(t, *y)

    def log_found(self, t: Real, *y: Num) -> Num:
        return self.log_mass(0.0, t, *y)

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        decay = np.log(upper - lower) + log_exprel(y[1] * (lower - upper)) - y[1] * lower
        return decay + log_exprel(-expm1(y[0]) * exp(decay)) - self._delay(upper, *y)

    def log_tail(self, t: Real, *y: Num) -> Num:
        pull, decay = expm1(y[0]), y[1] * -t - log(y[1])
        return decay + log_exprel(-pull * exp(decay)) + pull * exp(-y[1]) / y[1]
