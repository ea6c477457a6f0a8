"""The bathtub framework of Nafreen and Fiondella.

The paper puts each hazard where its integral belongs. Here G = 1 - exp(-H) with H the integral;
the two of its forms that are distributions as printed are the `-direct` models.
"""

from collections.abc import Mapping
from operator import itemgetter

import numpy as np

from ..calculus import Num, exp, expm1, log, log1p, log_exprel, log_kummer, softplus, sqrt, value_of
from ..common import Array, Real
from .base import LOG_RANGE, SHARE_RANGE, SIZE_RANGE, Parameter, Point, added_rate, exponent
from .classic import REACH_RANGE, REACHES
from .proportional import SIZES, ProportionalHazard, log_logarithmic_profile, log_logarithmic_slope

WEAR_RANGE = (0.0, 1e4)
_LOG_POWERS = (-2.5, -1.5, -0.9, -0.5, -0.2, 0.1, 0.4, 0.8, 1.3, 2.0)
_WEARS = (0.0, 0.5, 1.0, 2.0, 3.0, 4.5, 7.0, 11.0, 18.0, 30.0)
_SHARES = (0.0, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92, 1.0)


def _wear(name: str) -> Parameter:
    return Parameter(name, 1, may_be_zero=True, spread=1.25, reduces_to="weibull")


def _alpha_less_one(known: Mapping[str, Num]) -> Num:
    return known["alpha"] - 1


class Bathtub(ProportionalHazard):
    """The modified Weibull (Lai, Xie and Murthy, 2003): G = 1 - exp(-b t^c e^(phi t)).

    With c below 1 and phi above 0, the hazard falls and then rises, like the side of a bathtub.
    """

    name, title = "bathtub", "Bathtub (modified Weibull)"
    parameters = (Parameter("b", itemgetter("c")), exponent("c"), _wear("phi"))
    box = (SIZE_RANGE, LOG_RANGE, WEAR_RANGE)
    scan = (SIZES, _LOG_POWERS, _WEARS)

    def _log_gain(self, power: Num, wear: Num) -> Num:
        """log of H(1) over the first parameter."""
        return wear

    def coordinates(self, *theta: Num) -> Point:
        size, power, wear = theta
        power = power - self.parameters[1].lower
        return softplus(log(size) + self._log_gain(power, wear)), log(power), wear

    def shapes(self, *y: Num) -> Point:
        power = exp(y[1])
        size = expm1(y[0]) * exp(-self._log_gain(power, y[2]))
        return size, power + self.parameters[1].lower, y[2]

    def initial(self, times: Array, shares: Array) -> Point:
        return self.shapes(np.log1p(1 / np.vecdot(times, shares)), 0.0, 0.0)

    def log_profile(self, t: Real, *rest: Num) -> Num:
        return exp(rest[0]) * np.log(t) + rest[1] * (t - 1)

    def log_slope(self, t: Real, *rest: Num) -> Num:
        return self.log_profile(t, *rest) + log(exp(rest[0]) / t + rest[1])


class Lee(Bathtub):
    """The model of Lee (1980), whose hazard is lam gamma t^(gamma-1) e^(phi t).

    It is a Weibull hazard, times a factor that grows at the rate phi.
    """

    name, title = "lee", "Bathtub (Lee)"
    parameters = (Parameter("lam", itemgetter("gamma")), exponent("gamma"), _wear("phi"))

    def _log_gain(self, power: Num, wear: Num) -> Num:
        return log(power) + log_kummer(power, wear)

    def log_profile(self, t: Real, *rest: Num) -> Num:
        power, wear = exp(rest[0]), rest[1]
        return power * np.log(t) + log_kummer(power, wear * t) - log_kummer(power, wear)

    def log_slope(self, t: Real, *rest: Num) -> Num:
        power, wear = exp(rest[0]), rest[1]
        return (power - 1) * np.log(t) + wear * t - log_kummer(power, wear)


class LaiDirect(Bathtub):
    """Lai's hazard in the place of its integral, as Nafreen and Fiondella print it.

    G = 1 - exp(-a (alpha + lam t) t^(alpha-1) e^(lam t)), which is a distribution if alpha > 1.
    """

    name, title = "lai-direct", "Lai, as printed"
    parameters = (
        Parameter("a", _alpha_less_one, typical=0.5),
        Parameter("alpha", lower=1.0, spread=0.8),
        _wear("lam"),
    )

    def _log_gain(self, power: Num, wear: Num) -> Num:
        return wear + log1p(power + wear)

    def log_profile(self, t: Real, *rest: Num) -> Num:
        power, wear = exp(rest[0]), rest[1]
        return super().log_profile(t, *rest) + log1p(power + wear * t) - log1p(power + wear)

    def log_slope(self, t: Real, *rest: Num) -> Num:
        power, wear = exp(rest[0]), rest[1]
        return self.log_profile(t, *rest) + log(power / t + wear + wear / (1 + power + wear * t))


class Quadratic(ProportionalHazard):
    """The quadratic hazard alpha + beta t + gamma t^2, as in Nafreen and Fiondella.

    It is never negative if beta >= -2 sqrt(alpha gamma). Every such hazard is
    s ((1 - q) (p - (1 - p) t)^2 + q t), with p and q in [0, 1]. Those two are coordinates.
    """

    name, title = "quadratic", "Bathtub (quadratic)"
    parameters = (
        added_rate("alpha", or_zero="a hazard that starts at 0"),
        added_rate("beta", 2, or_zero="a hazard that touches 0"),
        added_rate("gamma", 3, or_zero="quadratic-direct"),
    )
    box = (SIZE_RANGE, SHARE_RANGE, SHARE_RANGE)
    scan = (
        (0.0, 0.4, 0.8, 1.2, 1.6, 2.0, 2.4, 2.8, 3.2, 3.6, 4.0, 4.5, 5.0, 6.0, 7.5),
        (0.0, 0.04, 0.09, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.58, 0.7, 0.85, 1.0),
        (0.0, 0.01, 0.03, 0.08, 0.2, 0.4, 0.65, 0.9),
    )

    def in_order(self) -> list[Parameter]:
        alpha, beta, gamma = self.parameters
        return [alpha, gamma, beta]

    def floor(self, parameter: Parameter, known: Mapping[str, Num]) -> Num:
        others = {name: known[name] for name in self.names if name in known}
        others.pop(parameter.name, None)
        if parameter.name == "beta":
            if len(others) < 2:
                return -np.inf
            return -2 * sqrt(others["alpha"]) * sqrt(others["gamma"])
        if len(others) < 2 or np.all(value_of(others["beta"]) >= 0):
            return 0.0
        beta = others.pop("beta")
        return beta * beta / (4 * others.popitem()[1])

    def coordinates(self, *theta: Num) -> Point:
        alpha, beta, gamma = theta
        start, bend = sqrt(alpha), sqrt(gamma)
        lift = beta + 2 * start * bend
        size = (start + bend) * (start + bend) + lift
        return log1p(size), start / (start + bend + 1e-300), lift / size

    def shapes(self, *y: Num) -> Point:
        size, p, q = expm1(y[0]), y[1], y[2]
        square = size * (1 - q)
        return square * p * p, size * q - 2 * square * p * (1 - p), square * (1 - p) * (1 - p)

    def initial(self, times: Array, shares: Array) -> Point:
        return 1 / np.vecdot(times, shares), 0.0, 0.0

    def log_profile(self, t: Real, *rest: Num) -> Num:
        p, q = rest
        fall = (1 - p) * t
        return log((1 - q) * (p * (p - fall) + fall * fall / 3) + q * (t / 2)) + np.log(t)

    def log_slope(self, t: Real, *rest: Num) -> Num:
        p, q = rest
        root = p - (1 - p) * t
        return log((1 - q) * root * root + q * t)


class QuadraticDirect(ProportionalHazard):
    """The quadratic model as Nafreen and Fiondella print it: G = 1 - exp(-beta t - gamma t^2).

    The second coordinate is gamma's share of H(1).
    """

    name, title = "quadratic-direct", "Quadratic, as printed"
    parameters = (
        added_rate("beta", or_zero="weibull with c = 2"),
        added_rate("gamma", 2, or_zero="go"),
    )
    box = (SIZE_RANGE, SHARE_RANGE)
    scan = (SIZES, _SHARES)

    def coordinates(self, *theta: Num) -> Point:
        size = theta[0] + theta[1]
        return log1p(size), theta[1] / size

    def shapes(self, *y: Num) -> Point:
        return expm1(y[0]) * (1 - y[1]), expm1(y[0]) * y[1]

    def initial(self, times: Array, shares: Array) -> Point:
        return 1 / np.vecdot(times, shares), 0.0

    def log_profile(self, t: Real, *rest: Num) -> Num:
        return log(1 - rest[0] + rest[0] * t) + np.log(t)

    def log_slope(self, t: Real, *rest: Num) -> Num:
        return log(1 - rest[0] + rest[0] * (2 * t))


class Hjorth(ProportionalHazard):
    """The model of Hjorth (1980), whose hazard is alpha / (1 + beta t) + 2 gamma t.

    It is the sum of two competing risks, of which one falls and one rises.
    """

    name, title = "hjorth", "Bathtub (Hjorth)"
    parameters = (
        added_rate("alpha", or_zero="weibull with c = 2"),
        added_rate("beta", or_zero="quadratic-direct"),
        added_rate("gamma", 2, or_zero="pareto"),
    )
    box = (SIZE_RANGE, REACH_RANGE, SHARE_RANGE)
    scan = (SIZES, REACHES, (*_SHARES[:-1], 0.98))

    def coordinates(self, *theta: Num) -> Point:
        alpha, beta, gamma = theta
        reach = log1p(beta)
        size = alpha * exp(-log_exprel(reach)) + gamma
        return log1p(size), log1p(reach), gamma / size

    def shapes(self, *y: Num) -> Point:
        size, reach = expm1(y[0]), expm1(y[1])
        return size * (1 - y[2]) * exp(log_exprel(reach)), expm1(reach), size * y[2]

    def initial(self, times: Array, shares: Array) -> Point:
        return 1 / np.vecdot(times, shares), 0.0, 0.0

    def log_profile(self, t: Real, *rest: Num) -> Num:
        early = exp(log_logarithmic_profile(t, expm1(rest[0])))
        return log((1 - rest[1]) * early + rest[1] * (t * t))

    def log_slope(self, t: Real, *rest: Num) -> Num:
        early = exp(log_logarithmic_slope(t, expm1(rest[0])))
        return log((1 - rest[1]) * early + rest[1] * (2 * t))
