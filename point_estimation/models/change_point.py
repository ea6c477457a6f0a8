"""A detection rate that changes once."""

from typing import cast

import numpy as np
from scipy.special import expit

from ..calculus import Num, exp, log1mexp, value_of
from ..common import Array, Real
from .base import Parameter, Point, Unconstrained, rate


class ChangePoint(Unconstrained):
    """Goel and Okumoto's model, with a rate that changes from b1 to b2 at the time tau.

    G = 1 - exp(-H), where H = b1 min(t, tau) + b2 max(t - tau, 0). A failure at tau itself counts
    as before the change.
    """

    name, title, is_smooth, jumps_in = "change-point", "Change point", False, "tau"
    is_stackable = False
    parameters = (Parameter("tau", -1, typical=0.5, spread=1.7, upper=1.0), rate("b1"), rate("b2"))

    def coordinates(self, *theta: Num) -> Point:
        return theta[0], *super().coordinates(*theta)[1:]

    def shapes(self, *y: Num) -> Point:
        return y[0], *super().shapes(*y)[1:]

    def jump_points(self, n: int, failures: Array) -> Array:
        even = expit(np.linspace(-12, 12, 80))
        return np.union1d(failures, even).clip(even[0], even[-1])

    def _hazard(self, t: Real, y: Point) -> Num:
        return cast(
            "Num", exp(y[1]) * t + (exp(y[2]) - exp(y[1])) * (t - y[0]) * (t > value_of(y[0]))
        )

    def log_tail(self, t: Real, *y: Num) -> Num:
        return -self._hazard(t, y)

    def log_found(self, t: Real, *y: Num) -> Num:
        return log1mexp(-self._hazard(t, y))

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        start = self._hazard(lower, y)
        return log1mexp(start - self._hazard(upper, y)) - start

    def log_rate(self, t: Real, *y: Num) -> Num:
        return y[1] + (y[2] - y[1]) * (t > value_of(y[0])) - self._hazard(t, y)

    def summed_log_rates(self, times: Array, weights: Array, *y: Num) -> Num:
        before = np.searchsorted(times, value_of(y[0]), side="right")
        later, total = (np.append(x[::-1].cumsum()[::-1], 0) for x in (weights, weights * times))
        beyond = total[before] - y[0] * later[before]
        return cast(
            "Num",
            y[1] * later[0]
            + (y[2] - y[1]) * later[before]
            - exp(y[1]) * total[0]
            - (exp(y[2]) - exp(y[1])) * beyond,
        )
