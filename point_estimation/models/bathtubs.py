"""The bathtub framework of Nafreen and Fiondella.

The paper puts each hazard where its integral belongs. Here G = 1 - exp(-H) with H the integral;
the two of its forms that are distributions as printed are the `-direct` models.
"""

from collections.abc import Mapping
from operator import itemgetter

import numpy as np

from ..calculus.autodiff import Num, value_of
from ..calculus.elementary import exp, expm1, log, log1p, log_exprel, softplus, sqrt
from ..calculus.integrals import log_kummer
from ..common import Array, Real
from ..questions.outlook import Point
from .base import LOG_RANGE, SHARE_RANGE, SIZE_RANGE, Parameter, added_rate, exponent
from .classic import REACH_RANGE, REACHES
from .families import SIZES, ProportionalHazard, log_logarithmic_profile, log_logarithmic_slope

WEAR_RANGE = (0.0, 1e4)
# The values of each coordinate that a scan for other maxima tries.
_LOG_POWERS = (-2.5, -1.5, -0.9, -0.5, -0.2, 0.1, 0.4, 0.8, 1.3, 2.0)
_WEARS = (0.0, 0.5, 1.0, 2.0, 3.0, 4.5, 7.0, 11.0, 18.0, 30.0)
_SHARES = (0.0, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92, 1.0)


def _wear(name: str) -> Parameter:
    """The rate of wear-out: the hazard has a factor e^(rate t), so 0 leaves a Weibull."""
    return Parameter(name, 1, may_be_zero=True, spread=1.25, reduces_to="weibull")


def _alpha_less_one(known: Mapping[str, Num]) -> Num:
    return known["alpha"] - 1


class Bathtub(ProportionalHazard):
    """The modified Weibull (Lai, Xie and Murthy, 2003): G = 1 - exp(-b t^c e^(phi t)).

    With c below 1 and phi above 0, the hazard falls and then rises, like the side of a bathtub.
    The coordinates are z = log(1 + H(1)), the log of the power c, and the wear-out rate phi.
    """

    name = "bathtub"
    title = "Bathtub (modified Weibull)"
    parameters = (Parameter("b", itemgetter("c"), spread=2.5), exponent("c"), _wear("phi"))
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
        z, log_power, wear = y
        power = exp(log_power)
        size = expm1(z) * exp(-self._log_gain(power, wear))
        return size, power + self.parameters[1].lower, wear

    def initial(self, times: Array, shares: Array) -> Point:
        return self.shapes(np.log1p(1 / np.vecdot(times, shares)), 0.0, 0.0)

    def log_profile(self, t: Real, *rest: Num) -> Num:
        log_power, wear = rest
        return exp(log_power) * np.log(t) + wear * (t - 1)

    def log_slope(self, t: Real, *rest: Num) -> Num:
        log_power, wear = rest
        return self.log_profile(t, *rest) + log(exp(log_power) / t + wear)


class Lee(Bathtub):
    """The model of Lee (1980), whose hazard is lam gamma t^(gamma-1) e^(phi t).

    It is a Weibull hazard, times a factor that grows at the rate phi. Its integral is
    H = lam t^gamma 1F1(gamma; gamma + 1; phi t), and G = 1 - exp(-H).
    """

    name = "lee"
    title = "Bathtub (Lee)"
    parameters = (Parameter("lam", itemgetter("gamma")), exponent("gamma"), _wear("phi"))

    def _log_gain(self, power: Num, wear: Num) -> Num:
        return log(power) + log_kummer(power, wear)

    def log_profile(self, t: Real, *rest: Num) -> Num:
        power = exp(rest[0])
        wear = rest[1]
        return power * np.log(t) + log_kummer(power, wear * t) - log_kummer(power, wear)

    def log_slope(self, t: Real, *rest: Num) -> Num:
        power = exp(rest[0])
        wear = rest[1]
        return (power - 1) * np.log(t) + wear * t - log_kummer(power, wear)


class LaiDirect(Bathtub):
    """Lai's hazard in the place of its integral, as Nafreen and Fiondella print it.

    G = 1 - exp(-a (alpha + lam t) t^(alpha-1) e^(lam t)), which is a distribution if alpha > 1.
    """

    name = "lai-direct"
    title = "Lai, as printed"
    parameters = (
        Parameter("a", _alpha_less_one, typical=0.5, spread=2.5),
        Parameter("alpha", lower=1.0, spread=0.8),
        _wear("lam"),
    )

    def _log_gain(self, power: Num, wear: Num) -> Num:
        return wear + log1p(power + wear)

    def log_profile(self, t: Real, *rest: Num) -> Num:
        power = exp(rest[0])
        wear = rest[1]
        return super().log_profile(t, *rest) + log1p(power + wear * t) - log1p(power + wear)

    def log_slope(self, t: Real, *rest: Num) -> Num:
        power = exp(rest[0])
        wear = rest[1]
        return self.log_profile(t, *rest) + log(power / t + wear + wear / (1 + power + wear * t))


class Quadratic(ProportionalHazard):
    """The quadratic hazard alpha + beta t + gamma t^2, as in Nafreen and Fiondella.

    It is never negative if beta >= -2 sqrt(alpha gamma). Every such hazard is
    s ((1 - q) (p - (1 - p) t)^2 + q t), with p and q in [0, 1]. Those two are coordinates.
    """

    name = "quadratic"
    title = "Bathtub (quadratic)"
    parameters = (
        added_rate("alpha", or_zero="a hazard that starts at 0", typical=0.4),
        added_rate("beta", 2, or_zero="a hazard that touches 0", typical=0.4),
        added_rate("gamma", 3, or_zero="quadratic-direct", typical=0.4),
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
        """The bound beta >= -2 sqrt(alpha gamma), solved for one parameter given the other two."""
        others = {name: known[name] for name in self.names if name in known}
        others.pop(parameter.name, None)
        if parameter.name == "beta":
            if len(others) < 2:
                return -np.inf
            return -2 * sqrt(others["alpha"]) * sqrt(others["gamma"])
        if len(others) < 2 or np.all(value_of(others["beta"]) >= 0):
            return 0.0
        beta = others["beta"]
        other_end = others["gamma" if parameter.name == "alpha" else "alpha"]
        return beta * beta / (4 * other_end)

    def coordinates(self, *theta: Num) -> Point:
        alpha, beta, gamma = theta
        root_alpha = sqrt(alpha)
        root_gamma = sqrt(gamma)
        above_floor = beta + 2 * root_alpha * root_gamma
        size = (root_alpha + root_gamma) * (root_alpha + root_gamma) + above_floor
        p = root_alpha / (root_alpha + root_gamma + 1e-300)
        q = above_floor / size
        return log1p(size), p, q

    def shapes(self, *y: Num) -> Point:
        z, p, q = y
        size = expm1(z)
        square = size * (1 - q)
        alpha = square * p * p
        beta = size * q - 2 * square * p * (1 - p)
        gamma = square * (1 - p) * (1 - p)
        return alpha, beta, gamma

    def initial(self, times: Array, shares: Array) -> Point:
        return 1 / np.vecdot(times, shares), 0.0, 0.0

    def log_profile(self, t: Real, *rest: Num) -> Num:
        p, q = rest
        fall = (1 - p) * t
        return log((1 - q) * (p * (p - fall) + fall * fall / 3) + q * (t / 2)) + np.log(t)

    def log_found_by_end(self, *y: Num) -> Num:
        """This profile alone does not end at 1."""
        return self.log_found(1.0, *y)

    def log_slope(self, t: Real, *rest: Num) -> Num:
        p, q = rest
        root = p - (1 - p) * t
        return log((1 - q) * root * root + q * t)


class QuadraticDirect(ProportionalHazard):
    """The quadratic model as Nafreen and Fiondella print it: G = 1 - exp(-beta t - gamma t^2).

    The second coordinate is gamma's share of H(1).
    """

    name = "quadratic-direct"
    title = "Quadratic, as printed"
    parameters = (
        added_rate("beta", or_zero="weibull with c = 2", typical=0.5),
        added_rate("gamma", 2, or_zero="go", typical=0.5),
    )
    box = (SIZE_RANGE, SHARE_RANGE)
    scan = (SIZES, _SHARES)

    def coordinates(self, *theta: Num) -> Point:
        beta, gamma = theta
        size = beta + gamma
        return log1p(size), gamma / size

    def shapes(self, *y: Num) -> Point:
        z, share = y
        size = expm1(z)
        return size * (1 - share), size * share

    def initial(self, times: Array, shares: Array) -> Point:
        return 1 / np.vecdot(times, shares), 0.0

    def log_profile(self, t: Real, *rest: Num) -> Num:
        share = rest[0]
        return log(1 - share + share * t) + np.log(t)

    def log_slope(self, t: Real, *rest: Num) -> Num:
        share = rest[0]
        return log(1 - share + share * (2 * t))


class Hjorth(ProportionalHazard):
    """The model of Hjorth (1980), whose hazard is alpha / (1 + beta t) + 2 gamma t.

    It is the sum of two competing risks, of which one falls and one rises. The coordinates are
    z = log(1 + H(1)), log(1 + reach) where reach = log(1 + beta), and gamma's share of H(1).
    """

    name = "hjorth"
    title = "Bathtub (Hjorth)"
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
        size = expm1(y[0])
        reach = expm1(y[1])
        share = y[2]
        return size * (1 - share) * exp(log_exprel(reach)), expm1(reach), size * share

    def initial(self, times: Array, shares: Array) -> Point:
        return 1 / np.vecdot(times, shares), 0.0, 0.0

    def log_profile(self, t: Real, *rest: Num) -> Num:
        log1p_reach, share = rest
        falling = exp(log_logarithmic_profile(t, expm1(log1p_reach)))
        return log((1 - share) * falling + share * (t * t))

    def log_slope(self, t: Real, *rest: Num) -> Num:
        log1p_reach, share = rest
        falling = exp(log_logarithmic_slope(t, expm1(log1p_reach)))
        return log((1 - share) * falling + share * (2 * t))
