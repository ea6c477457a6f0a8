"""Normal in log time or in time: a density exp(slope u - bend u^2), with bend >= 0."""

import numpy as np

from ..calculus.autodiff import Num, piecewise, value_of
from ..calculus.elementary import exp, log, sqrt
from ..calculus.integrals import log_gaussian_below, log_gaussian_between
from ..common import Array, Real
from ..questions.outlook import Point
from .base import RATE_RANGE, Model, Parameter, middle_time

_BOX = ((-1e12, 1e12), RATE_RANGE)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)  # type: ignore[no-untyped-call,unused-ignore]

# Where the log density changes by less than this, both tails are huge and their difference is
# noise. A Gauss-Legendre rule then gives the mass.
_NEARLY_FLAT = 0.05


def _natural_parameters(mean: Num, sigma: Num) -> Point:
    """The slope and the bend of a normal's log density, which are the models' coordinates."""
    precision = 1 / (sigma * sigma)
    return mean * precision, precision / 2


def _mean_and_sd(u: Array, shares: Array) -> Point:
    mean = np.vecdot(u, shares)
    variance = np.vecdot((u - mean[..., None]) ** 2, shares)
    return mean, np.maximum(np.sqrt(variance), 0.01)


class LogNormal(Model):
    """The lognormal model, as in pysrat: G = Phi(log(t / median) / sigma).

    Phi is the standard normal distribution function.
    """

    name = "lognormal"
    title = "Lognormal"
    parameters = (middle_time("median"), Parameter("sigma", spread=0.8))
    box = _BOX

    def coordinates(self, *theta: Num) -> Point:
        return _natural_parameters(log(theta[0]), theta[1])

    def shapes(self, *y: Num) -> Point:
        slope, bend = y
        return exp(slope / (2 * bend)), 1 / sqrt(2 * bend)

    def initial(self, times: Array, shares: Array) -> Point:
        mean, sigma = _mean_and_sd(np.log(times), shares)
        return exp(mean), sigma

    def log_scale(self, *y: Num) -> Num:
        slope, bend = y
        return 0.5 * log(bend / np.pi) - slope * slope / (4 * bend)

    def log_rate(self, t: Real, *y: Num) -> Num:
        slope, bend = y
        u = np.log(t)
        return u * (slope - 1) - bend * (u * u)

    def log_found(self, t: Real, *y: Num) -> Num:
        return log_gaussian_below(np.log(t), *y)

    def log_tail(self, t: Real, *y: Num) -> Num:
        slope, bend = y
        return log_gaussian_below(-np.log(t), -slope, bend)

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        return log_gaussian_between(np.log(lower), np.log(upper), *y)


class TruncatedNormal(Model):
    """The truncated normal model, as in pysrat: g is in proportion to exp(-(t - mu)^2 / 2 sigma^2).

    The failure rate peaks at the time mu, which may be negative.
    """

    name = "truncated-normal"
    title = "Truncated normal"
    parameters = (
        Parameter("mu", -1, lower=-np.inf, typical=0.0, spread=1.5, reduces_to="go"),
        Parameter("sigma", -1, typical=0.5, spread=1.75, reduces_to="go"),
    )
    box = _BOX

    def coordinates(self, *theta: Num) -> Point:
        return _natural_parameters(*theta)

    def shapes(self, *y: Num) -> Point:
        slope, bend = y
        return slope / (2 * bend), 1 / sqrt(2 * bend)

    def initial(self, times: Array, shares: Array) -> Point:
        return _mean_and_sd(times, shares)

    def log_scale(self, *y: Num) -> Num:
        return -self.log_tail(0.0, *y)

    def log_rate(self, t: Real, *y: Num) -> Num:
        slope, bend = y
        return slope * t - bend * (t * t)

    def log_found(self, t: Real, *y: Num) -> Num:
        return self.log_mass(0.0 * t, t, *y)

    def log_tail(self, t: Real, *y: Num) -> Num:
        slope, bend = y
        return log_gaussian_below(-t, -slope, bend)

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        slope, bend = y
        is_flat = (np.abs(value_of(slope)) + value_of(bend) * upper) * upper < _NEARLY_FLAT
        return piecewise(
            is_flat, self._log_mass_by_quadrature, log_gaussian_between, lower, upper, *y
        )

    def _log_mass_by_quadrature(self, lower: Real, upper: Real, *y: Num) -> Num:
        half = (upper - lower) / 2
        terms = zip(_NODES + 1, _WEIGHTS, strict=True)
        return log(half * sum(w * exp(self.log_rate(lower + half * x, *y)) for x, w in terms))
