"""Models whose G grows without bound: omega is only a scale, and there is no total."""

from typing import cast

import numpy as np

from ..calculus import Num, exp, expm1, log, log1p
from ..common import Array, Real
from ..records import Record
from .base import LOG_RANGE, Model, Point
from .classic import REACH_RANGE, REACHES
from .crow import crow_interval
from .parameters import exponent, rate
from .proportional import log_logarithmic_profile, log_logarithmic_slope


class PowerLaw(Model):
    """The power law of Duane (1964) and of Crow (1974): m(t) = omega t^c.

    Reliability grows if c is below 1. Duane's growth rate is 1 - c. The coordinate is log c.
    """

    name = "power-law"
    title = "Power law"
    parameters = (exponent("c"),)
    box = (LOG_RANGE,)
    finite = False

    def coordinates(self, *theta: Num) -> Point:
        return (log(theta[0]),)

    def shapes(self, *y: Num) -> Point:
        return (exp(y[0]),)

    def initial(self, times: Array, shares: Array) -> Point:
        return (1.0,)

    def log_scale(self, *y: Num) -> Num:
        return 0.0

    def log_omega_unit(self, span: float, *y: Num) -> Num:
        return cast("Num", exp(y[0]) * -np.log(span))

    def log_rate(self, t: Real, *y: Num) -> Num:
        return y[0] + expm1(y[0]) * np.log(t)

    def log_found(self, t: Real, *y: Num) -> Num:
        return exp(y[0]) * np.log(t)

    def unbiased_estimate(self, y: Point, n: Real, n_free: Real) -> Point:
        """The handbooks' tables of critical values are for the unbiased estimate of c."""
        return (y[0] + np.log((n_free - 1) / n),)

    def exact_interval(self, name: str, record: Record, tail: float) -> tuple[float, float]:
        return crow_interval(name, record, tail)


class MusaOkumoto(Model):
    """The logarithmic Poisson model of Musa and Okumoto (1984): m(t) = omega log(1 + beta t).

    Each failure that is mended lowers the rate by the same share. The coordinate is log(1 + reach),
    where reach = log(1 + beta).
    """

    name = "musa-okumoto"
    title = "Musa-Okumoto"
    parameters = (rate("beta"),)
    box = (REACH_RANGE,)
    scan = (REACHES,)
    finite = False

    def coordinates(self, *theta: Num) -> Point:
        return (log1p(log1p(theta[0])),)

    def shapes(self, *y: Num) -> Point:
        return (expm1(expm1(y[0])),)

    def initial(self, times: Array, shares: Array) -> Point:
        return (1 / np.vecdot(times, shares),)

    def log_scale(self, *y: Num) -> Num:
        return log(expm1(y[0]))

    def log_rate(self, t: Real, *y: Num) -> Num:
        return log_logarithmic_slope(t, expm1(y[0]))

    def log_found(self, t: Real, *y: Num) -> Num:
        return log_logarithmic_profile(t, expm1(y[0]))
