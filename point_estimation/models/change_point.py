"""A detection rate that changes once."""

from typing import cast

import numpy as np
from scipy.special import expit

from ..calculus import Num, exp, log1mexp, value_of
from ..common import Array, Real
from .base import Point
from .parameters import Parameter, rate
from .unconstrained import Unconstrained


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
    parameters = (Parameter("tau", -1, typical=0.5, spread=1.7, upper=1.0), rate("b1"), rate("b2"))

    def coordinates(self, *theta: Num) -> Point:
        return theta[0], *super().coordinates(*theta)[1:]

    def shapes(self, *y: Num) -> Point:
        return y[0], *super().shapes(*y)[1:]

    def jump_points(self, n: int, failures: Array) -> Array:
        """The failure times, and a grid that is even in the log odds of tau."""
        even = expit(np.linspace(-12, 12, 80))
        return np.union1d(failures, even).clip(even[0], even[-1])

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
