"""Two-parameter models with a monotone or a humped detection rate."""

from operator import itemgetter
from typing import cast

import numpy as np

from ..calculus.autodiff import Jet, Num, at_both, value_of, values, weighted_sum
from ..calculus.elementary import (
    exp,
    expm1,
    exprel,
    log,
    log1mexp,
    log1p,
    log1p_grown,
    log_expm1,
    log_exprel,
    softplus,
)
from ..common import Array, Real
from ..questions.outlook import Point
from .base import SIZE_RANGE, Parameter, duration, exponent, middle_time, rate
from .families import (
    SIZES,
    ExponentialProfile,
    PowerProfile,
    ProportionalHazard,
    ProportionalOdds,
    Unconstrained,
    log_logarithmic_profile,
    log_logarithmic_slope,
)

GROWTH_RANGE = (0.0, 1e5)
# The range, and the values to scan, of the coordinate log(1 + reach), where reach = log(1 + beta).
# It takes two logs because log(1 + beta t) approaches its limit only like 1 / log(beta).
REACH_RANGE = (0.0, 13.0)
REACHES = (0.0, 0.4, 0.8, 1.1, 1.4, 1.7, 2.0, 2.4, 3.0)


def _summed_powers(logs: Array, c: Num, weights: Array) -> Num:
    """The weighted sum of t^c. Each derivative by c is one more factor of log t."""
    powers = np.exp(value_of(c) * logs)
    total = values(weighted_sum(powers, weights))
    if not isinstance(c, Jet):
        return total
    return c.chain(total, *(values(weighted_sum(powers * x, weights)) for x in (logs, logs * logs)))


class Weibull(PowerProfile, ProportionalHazard):
    """The Weibull model, as in Nagaraju et al. (2017): G = 1 - exp(-b t^c).

    With the exponent c below 1, the faults that are left grow harder to find. Above 1, the failure
    rate first rises. The unit of b depends on c.
    """

    name = "weibull"
    title = "Weibull"
    parameters = (Parameter("b", itemgetter("c"), typical=1.5), exponent("c"))

    def coordinates(self, *theta: Num) -> Point:
        b, c = theta
        return log1p(b), log(c)

    def shapes(self, *y: Num) -> Point:
        z, log_c = y
        return expm1(z), exp(log_c)

    def initial(self, times: Array, shares: Array) -> Point:
        return 1 / np.vecdot(times, shares), 1.0

    def summed_log_rates(self, times: Array, weights: Array, *y: Num) -> Num:
        c, logs = exp(y[1]), np.log(times)
        slopes = y[1] * weighted_sum(1.0, weights) + (c - 1) * weighted_sum(logs, weights)
        return slopes - expm1(y[0]) * _summed_powers(logs, c, weights)

    def summed_log_masses(self, lower: Array, upper: Array, weights: Array, *y: Num) -> Num:
        c, logs, less = exp(y[1]), np.log(upper), -expm1(y[0])
        share = -expm1(c * np.log(lower / upper))  # of upper^c, which the interval adds
        within = weighted_sum(log(share * exprel(less * (exp(c * logs) * share))), weights)
        before = _summed_powers(np.log(lower), c, weights)
        return within + c * weighted_sum(logs, weights) + less * before


class LogLogistic(PowerProfile, ProportionalOdds):
    """The log-logistic model, as in pysrat: G = 1 / (1 + (scale / t)^shape).

    Half of the faults are found by the time `scale`. The tail falls like a power of t.
    """

    name = "loglogistic"
    title = "Log-logistic"
    parameters = (exponent("shape"), middle_time("scale", spread=3.0))

    def coordinates(self, *theta: Num) -> Point:
        shape, scale = theta
        return softplus(-shape * log(scale)), log(shape)

    def shapes(self, *y: Num) -> Point:
        z, log_shape = y
        return exp(log_shape), exp(-log_expm1(z) * exp(-log_shape))

    def initial(self, times: Array, shares: Array) -> Point:
        return 1.0, np.exp(np.vecdot(np.log(times), shares))


class InflectionS(ExponentialProfile, ProportionalOdds):
    """The inflection S-shaped model (Ohba, 1984): G = (1 - e^(-bt)) / (1 + psi e^(-bt)).

    Each fault's rate rises from b / (1 + psi) to b, as the faults that hide it are removed. The
    coordinates are z = H(1) and the delay b - z, which is 0 when psi is.
    """

    name = "iss"
    title = "Inflection S-shaped"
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

    def _profile_arguments(self, y: Point) -> Point:
        return (y[0] + y[1],)

    def _odds(self, y: Point) -> tuple[Num, Num] | None:
        """b, and the odds of being found over e^(bt) - 1. None where that form would fail."""
        [b] = self._profile_arguments(y)
        # Its derivatives cancel near 0, and overflow far out.
        least = 0.01 if isinstance(b, Jet) else 1e-100
        is_tame = (least < value_of(b)) & (value_of(b) < 100) & (value_of(y[0]) < 100)
        return (b, expm1(y[0]) / expm1(b)) if np.all(is_tame) else None

    def summed_log_rates(self, times: Array, weights: Array, *y: Num) -> Num | None:
        if not (tame := self._odds(y)):
            return None
        b, odds = tame
        slopes = b * weighted_sum(times, weights) - log_exprel(b) * weighted_sum(1.0, weights)
        return slopes - 2 * weighted_sum(log1p(odds * expm1(b * times)), weights)

    def summed_log_masses(self, lower: Array, upper: Array, weights: Array, *y: Num) -> Num | None:
        if not (tame := self._odds(y)):
            return None
        b, odds = tame
        start, stop = at_both(lambda t, b, odds: odds * expm1(b * t) + 1, lower, upper, b, odds)
        within = weighted_sum(log(expm1(b * (upper - lower))) - log(start * stop), weights)
        return (
            within + b * weighted_sum(lower, weights) - log(expm1(b)) * weighted_sum(1.0, weights)
        )


class WideInflectionS(InflectionS):
    """Ohba's G = (1 - e^(-bt)) / (1 + psi e^(-bt)), for any psi above -1.

    Below 0 the hazard falls. The coordinates are z = H(1) and b.
    """

    name = "iss-wide"
    title = "Inflection S-shaped, with psi from -1"
    parameters = (rate("b", or_zero="pareto of shape 1"), Parameter("psi", lower=-1.0, typical=2.0))

    def coordinates(self, *theta: Num) -> Point:
        b, psi = theta
        return log1p_grown(b, -log1p(psi)), b

    def shapes(self, *y: Num) -> Point:
        z, b = y
        return b, expm1(log_expm1(b) - log_expm1(z))

    def _profile_arguments(self, y: Point) -> Point:
        return y[1:]


class Gompertz(ExponentialProfile, ProportionalHazard):
    """The Gompertz model, as in pysrat: G = 1 - exp(-a (e^(bt) - 1) / b).

    Each fault's hazard is a e^(bt). It is the truncated extreme-value distribution of minima. The
    coordinates are z = log(1 + H(1)) and b.
    """

    name = "gompertz"
    title = "Gompertz"
    parameters = (
        rate("a", spread=2.5),
        Parameter("b", 1, may_be_zero=True, spread=1.25, reduces_to="go"),
    )
    box = (SIZE_RANGE, GROWTH_RANGE)

    def coordinates(self, *theta: Num) -> Point:
        a, b = theta
        return softplus(log(a) + log_exprel(b)), b

    def shapes(self, *y: Num) -> Point:
        z, b = y
        return expm1(z) * exp(-log_exprel(b)), b

    def initial(self, times: Array, shares: Array) -> Point:
        return 1 / np.vecdot(times, shares), 0.0


class Pareto(ProportionalHazard):
    """The Pareto model of the second kind, as in pysrat: G = 1 - (1 + t / scale)^-shape.

    It follows if each fault has a constant rate of its own, drawn from a gamma distribution. The
    coordinates are z = log(1 + H(1)) and log(1 + reach), where reach = log(1 + 1 / scale).
    """

    name = "pareto"
    title = "Pareto"
    parameters = (Parameter("shape", spread=1.5, reduces_to="go"), duration("scale", "go"))
    box = (SIZE_RANGE, REACH_RANGE)
    scan = (SIZES, REACHES)

    def coordinates(self, *theta: Num) -> Point:
        shape, scale = theta
        reach = log1p(1 / scale)
        return log1p(shape * reach), log1p(reach)

    def shapes(self, *y: Num) -> Point:
        reach = expm1(y[1])
        return expm1(y[0]) / reach, 1 / expm1(reach)

    def initial(self, times: Array, shares: Array) -> Point:
        return 2.0, np.vecdot(times, shares)

    def log_profile(self, t: Real, *rest: Num) -> Num:
        return log_logarithmic_profile(t, expm1(rest[0]))

    def log_slope(self, t: Real, *rest: Num) -> Num:
        return log_logarithmic_slope(t, expm1(rest[0]))


# A detection rate that changes once.


def _sums_to_the_end(x: Array) -> Array:
    """The sum of x[k:] for each k, from 0 to the size of x."""
    return np.append(x[::-1].cumsum()[::-1], 0)


class ChangePoint(Unconstrained):
    """Goel and Okumoto's model, with a rate that changes from b1 to b2 at the time tau.

    Change points in such models are due to Zhao (1993).

    G = 1 - exp(-H), where H = b1 min(t, tau) + b2 max(t - tau, 0). A failure at tau itself counts
    as before the change. The coordinates are tau, log b1 and log b2.
    """

    name = "change-point"
    title = "Change point"
    is_smooth = False
    jumps_in = "tau"
    is_stackable = False
    parameters = (
        Parameter("tau", -1, typical=0.5, spread=1.7, upper=1.0),
        rate("b1", spread=3.0),
        rate("b2", spread=3.0),
    )

    def coordinates(self, *theta: Num) -> Point:
        return theta[0], *super().coordinates(*theta)[1:]

    def shapes(self, *y: Num) -> Point:
        return y[0], *super().shapes(*y)[1:]

    def _cumulative_hazard(self, t: Real, y: Point) -> Num:
        tau, log_b1, log_b2 = y
        b1 = exp(log_b1)
        is_after = t > value_of(tau)
        return cast("Num", b1 * t + (exp(log_b2) - b1) * (t - tau) * is_after)

    def log_tail(self, t: Real, *y: Num) -> Num:
        return -self._cumulative_hazard(t, y)

    def log_found(self, t: Real, *y: Num) -> Num:
        return log1mexp(-self._cumulative_hazard(t, y))

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        start = self._cumulative_hazard(lower, y)
        return log1mexp(start - self._cumulative_hazard(upper, y)) - start

    def log_rate(self, t: Real, *y: Num) -> Num:
        tau, log_b1, log_b2 = y
        is_after = t > value_of(tau)
        return log_b1 + (log_b2 - log_b1) * is_after - self._cumulative_hazard(t, y)

    def summed_log_rates(self, times: Array, weights: Array, *y: Num) -> Num:
        """It needs only the number of failures after tau, and the sum of their times."""
        tau, log_b1, log_b2 = y
        first_after = np.searchsorted(times, value_of(tau), side="right")
        count_from = _sums_to_the_end(weights)
        time_from = _sums_to_the_end(weights * times)
        time_beyond_tau = time_from[first_after] - tau * count_from[first_after]
        return cast(
            "Num",
            log_b1 * count_from[0]
            + (log_b2 - log_b1) * count_from[first_after]
            - exp(log_b1) * time_from[0]
            - (exp(log_b2) - exp(log_b1)) * time_beyond_tau,
        )
