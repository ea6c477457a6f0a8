"""Two-parameter models with a monotone or a humped detection rate."""

from operator import itemgetter

import numpy as np

from ..calculus import Num, exp, expm1, log, log1p, log1p_grown, log_expm1, log_exprel, softplus
from ..common import Array, Real
from .base import LOG_RANGE, SIZE_RANGE, Parameter, Point, duration, exponent, middle_time, rate
from .proportional import (
    SIZES,
    Profiled,
    ProportionalHazard,
    ProportionalOdds,
    log_exponential_profile,
    log_exponential_slope,
    log_logarithmic_profile,
    log_logarithmic_slope,
)

GROWTH_RANGE = (0.0, 1e5)
# log(1 + log(1 + beta)): log(1 + beta t) approaches its limit only like 1 / log(beta).
REACH_RANGE = (0.0, 13.0)
REACHES = (0.0, 0.4, 0.8, 1.1, 1.4, 1.7, 2.0, 2.4, 3.0)


class PowerProfile(Profiled):
    """K = t^c. The coordinates are z and log c."""

    box = (SIZE_RANGE, LOG_RANGE)

    def log_profile(self, t: Real, *rest: Num) -> Num:
        return exp(rest[0]) * np.log(t)

    def log_slope(self, t: Real, *rest: Num) -> Num:
        return rest[0] + expm1(rest[0]) * np.log(t)


class Weibull(PowerProfile, ProportionalHazard):
    """The Weibull model, as in Nagaraju et al. (2017): G = 1 - exp(-b t^c).

    With the exponent c below 1, the faults that are left grow harder to find. Above 1, the failure
    rate first rises. The unit of b depends on c.
    """

    name, title = "weibull", "Weibull"
    parameters = (Parameter("b", itemgetter("c"), typical=1.5), exponent("c"))

    def coordinates(self, *theta: Num) -> Point:
        return log1p(theta[0]), log(theta[1])

    def shapes(self, *y: Num) -> Point:
        return expm1(y[0]), exp(y[1])

    def initial(self, times: Array, shares: Array) -> Point:
        return 1 / np.vecdot(times, shares), 1.0


class LogLogistic(PowerProfile, ProportionalOdds):
    """The log-logistic model, as in pysrat: G = 1 / (1 + (scale / t)^shape).

    Half of the faults are found by the time `scale`. The tail falls like a power of t.
    """

    name, title = "loglogistic", "Log-logistic"
    parameters = (exponent("shape"), middle_time("scale"))

    def coordinates(self, *theta: Num) -> Point:
        shape, scale = theta
        return softplus(-shape * log(scale)), log(shape)

    def shapes(self, *y: Num) -> Point:
        return exp(y[1]), exp(-log_expm1(y[0]) * exp(-y[1]))

    def initial(self, times: Array, shares: Array) -> Point:
        return 1.0, np.exp(np.vecdot(np.log(times), shares))


class InflectionS(ProportionalOdds):
    """The inflection S-shaped model (Ohba, 1984): G = (1 - e^(-bt)) / (1 + psi e^(-bt)).

    Each fault's rate rises from b / (1 + psi) to b, as the faults that hide it are removed. The
    coordinates are z = H(1) and the delay b - z, which is 0 when psi is.
    """

    name, title = "iss", "Inflection S-shaped"
    parameters = (rate("b"), Parameter("psi", may_be_zero=True, typical=2.0, reduces_to="go"))
    box = (GROWTH_RANGE, GROWTH_RANGE)

    def coordinates(self, *theta: Num) -> Point:
        b, psi = theta
        return log1p_grown(b, -log1p(psi)), log1p(psi) - log1p(psi * exp(-b))

    def shapes(self, *y: Num) -> Point:
        z, delay = y
        return z + delay, expm1(delay) / -expm1(-z)

    def initial(self, times: Array, shares: Array) -> Point:
        return 1 / np.vecdot(times, shares), 0.0

    def log_profile(self, t: Real, *rest: Num) -> Num:
        return log_exponential_profile(t, rest[0])

    def log_slope(self, t: Real, *rest: Num) -> Num:
        return log_exponential_slope(t, rest[0])

    def _rest(self, y: Point) -> Point:
        return (y[0] + y[1],)


class WideInflectionS(InflectionS):
    """Ohba's G = (1 - e^(-bt)) / (1 + psi e^(-bt)), for any psi above -1.

    Below 0 the hazard falls. The coordinates are z = H(1) and b.
    """

    name, title = "iss-wide", "Inflection S-shaped, with psi from -1"
    parameters = (rate("b", or_zero="pareto of shape 1"), Parameter("psi", lower=-1.0, typical=2.0))

    def coordinates(self, *theta: Num) -> Point:
        return log1p_grown(theta[0], -log1p(theta[1])), theta[0]

    def shapes(self, *y: Num) -> Point:
        return y[1], expm1(log_expm1(y[1]) - log_expm1(y[0]))

    def _rest(self, y: Point) -> Point:
        return y[1:]


class Gompertz(ProportionalHazard):
    """The Gompertz model, as in pysrat: G = 1 - exp(-a (e^(bt) - 1) / b).

    Each fault's hazard is a e^(bt). It is the truncated extreme-value distribution of minima.
    """

    name, title = "gompertz", "Gompertz"
    parameters = (
        rate("a"),
        Parameter("b", 1, may_be_zero=True, spread=1.25, reduces_to="go"),
    )
    box = (SIZE_RANGE, GROWTH_RANGE)

    def coordinates(self, *theta: Num) -> Point:
        return softplus(log(theta[0]) + log_exprel(theta[1])), theta[1]

    def shapes(self, *y: Num) -> Point:
        return expm1(y[0]) * exp(-log_exprel(y[1])), y[1]

    def initial(self, times: Array, shares: Array) -> Point:
        return 1 / np.vecdot(times, shares), 0.0

    def log_profile(self, t: Real, *rest: Num) -> Num:
        return log_exponential_profile(t, rest[0])

    def log_slope(self, t: Real, *rest: Num) -> Num:
        return log_exponential_slope(t, rest[0])


class Pareto(ProportionalHazard):
    """The Pareto model of the second kind, as in pysrat: G = 1 - (1 + t / scale)^-shape.

    It follows if each fault has a constant rate of its own, drawn from a gamma distribution.
    """

    name, title = "pareto", "Pareto"
    parameters = (Parameter("shape", spread=1.5, reduces_to="go"), duration("scale", "go"))
    box = (SIZE_RANGE, REACH_RANGE)
    scan = (SIZES, REACHES)

    def coordinates(self, *theta: Num) -> Point:
        reach = log1p(1 / theta[1])
        return log1p(theta[0] * reach), log1p(reach)

    def shapes(self, *y: Num) -> Point:
        reach = expm1(y[1])
        return expm1(y[0]) / reach, 1 / expm1(reach)

    def initial(self, times: Array, shares: Array) -> Point:
        return 2.0, np.vecdot(times, shares)

    def log_profile(self, t: Real, *rest: Num) -> Num:
        return log_logarithmic_profile(t, expm1(rest[0]))

    def log_slope(self, t: Real, *rest: Num) -> Num:
        return log_logarithmic_slope(t, expm1(rest[0]))
