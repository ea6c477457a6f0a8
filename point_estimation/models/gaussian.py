"""Normal in log time or in time: a density exp(slope u - bend u^2), with bend >= 0."""

import numpy as np

from ..calculus import (
    Num,
    exp,
    log,
    log_gaussian_below,
    log_gaussian_between,
    piecewise,
    sqrt,
    value_of,
)
from ..common import Array, Real
from .base import RATE_RANGE, Model, Parameter, Point, middle_time

_BOX = ((-1e12, 1e12), RATE_RANGE)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)  # type: ignore[no-untyped-call,unused-ignore]


def _natural(mean: Num, sigma: Num) -> Point:
    precision = 1 / (sigma * sigma)
    return mean * precision, precision / 2


def _moments(u: Array, shares: Array) -> Point:
    mean = np.vecdot(u, shares)
    variance = np.vecdot((u - mean[..., None]) ** 2, shares)
    return mean, np.maximum(np.sqrt(variance), 0.01)


class LogNormal(Model):
    """The lognormal model, as in pysrat: G = Phi(log(t / median) / sigma).

    Phi is the standard normal distribution function.
    """

    name, title = "lognormal", "Lognormal"
    parameters = (middle_time("median"), Parameter("sigma", spread=0.8))
    box = _BOX

    def coordinates(self, *theta: Num) -> Point:
        return _natural(log(theta[0]), theta[1])

    def shapes(self, *y: Num) -> Point:
        return exp(y[0] / (2 * y[1])), 1 / sqrt(2 * y[1])

    def initial(self, times: Array, shares: Array) -> Point:
        mean, sigma = _moments(np.log(times), shares)
        return exp(mean), sigma

    def log_scale(self, *y: Num) -> Num:
        return 0.5 * log(y[1] / np.pi) - y[0] * y[0] / (4 * y[1])

    def log_rate(self, t: Real, *y: Num) -> Num:
        u = np.log(t)
        return u * (y[0] - 1) - y[1] * (u * u)

    def log_found(self, t: Real, *y: Num) -> Num:
        return log_gaussian_below(np.log(t), *y)

    def log_tail(self, t: Real, *y: Num) -> Num:
        return log_gaussian_below(-np.log(t), -y[0], y[1])

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        return log_gaussian_between(np.log(lower), np.log(upper), *y)


class TruncatedNormal(Model):
    """The truncated normal model, as in pysrat: g is in proportion to exp(-(t - mu)^2 / 2 sigma^2).

    The failure rate peaks at the time mu, which may be negative.
    """

    name, title = "truncated-normal", "Truncated normal"
    parameters = (
        Parameter("mu", -1, lower=-np.inf, typical=0.0, spread=1.5, reduces_to="go"),
        Parameter("sigma", -1, typical=0.5, spread=1.0, reduces_to="go"),
    )
    box = _BOX

    def coordinates(self, *theta: Num) -> Point:
        return _natural(*theta)

    def shapes(self, *y: Num) -> Point:
        return y[0] / (2 * y[1]), 1 / sqrt(2 * y[1])

    def initial(self, times: Array, shares: Array) -> Point:
        return _moments(times, shares)

    def log_scale(self, *y: Num) -> Num:
        return -self.log_tail(0.0, *y)

    def log_rate(self, t: Real, *y: Num) -> Num:
        return y[0] * t - y[1] * (t * t)

    def log_found(self, t: Real, *y: Num) -> Num:
        return self.log_mass(0.0 * t, t, *y)

    def log_tail(self, t: Real, *y: Num) -> Num:
        return log_gaussian_below(-t, -y[0], y[1])

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        # Under a nearly constant density both tails are huge, and their difference is noise.
        level = (np.abs(value_of(y[0])) + value_of(y[1]) * upper) * upper < 0.05
        return piecewise(level, self._log_level_mass, log_gaussian_between, lower, upper, *y)

    def _log_level_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        half = (upper - lower) / 2
        terms = zip(_NODES + 1, _WEIGHTS, strict=True)
        return log(half * sum(w * exp(self.log_rate(lower + half * x, *y)) for x, w in terms))
