"""Curves of finite testing effort and of imperfect debugging, as STRAIT has them.

z is 1 - e^(-bt) throughout. A curve that has a total is divided by it, so that omega is the
expected number of faults. The formulas below leave that division out. Each coordinate is the log of
a parameter.
"""

from collections.abc import Sequence

import numpy as np

from ..calculus.autodiff import Num
from ..calculus.elementary import exp, expm1, log, log1mexp, log_exprel, softplus
from ..common import Real
from ..questions.outlook import Point
from ..records import FailureTimes, Record
from .base import Parameter, rate
from .families import Unconstrained

_B = rate("b")
_R = Parameter("r", typical=1.5, spread=1.2)
_PSI = Parameter("psi", typical=2.0, may_be_zero=True)
# The values of log b, log r and log psi that a scan for other maxima tries.
_LOG_BS = (-2, -0.7, 0.3, 1.2, 2, 3)
_LOG_RS = (-6, -1, 0.5, 1.5, 3)
_LOG_PSIS = (-6, 0, 2, 4)


def _log_z(t: Real, log_b: Num) -> Num:
    return log1mexp(exp(log_b) * -t)


class YamadaExponential(Unconstrained):
    """The exponential testing-effort model (Yamada, Ohtera and Narihisa, 1986): 1 - exp(-r F).

    F = z is the share of a finite effort that has been spent. Each fault is found at a constant
    rate per unit of effort, and r is its hazard over all of that effort.
    """

    name = "yamada-exponential"
    title = "Yamada exponential"
    parameters: tuple[Parameter, ...] = (rate("b", spread=2.25), _R)
    scan: Sequence[Sequence[float]] = (_LOG_BS, _LOG_RS)

    def _log_effort(self, t: Real, y: Point) -> tuple[Num, Num]:
        """log F and log F'."""
        log_b = y[0]
        return _log_z(t, log_b), log_b - exp(log_b) * t

    def log_found(self, t: Real, *y: Num) -> Num:
        log_r = y[1]
        log_spent, _ = self._log_effort(t, y)
        return log1mexp(-exp(log_r + log_spent)) - log1mexp(-exp(log_r))

    def log_rate(self, t: Real, *y: Num) -> Num:
        log_r = y[1]
        log_spent, log_speed = self._log_effort(t, y)
        return log_r + log_speed - exp(log_r + log_spent) - log1mexp(-exp(log_r))


class YamadaRayleigh(YamadaExponential):
    """Yamada's Rayleigh testing-effort model, as in STRAIT: 1 - exp(-r F).

    F = 1 - exp(-b t^2 / 2), so the effort first rises and then falls.
    """

    name = "yamada-rayleigh"
    title = "Yamada Rayleigh"
    parameters = (rate("b", 2), _R)

    def _log_effort(self, t: Real, y: Point) -> tuple[Num, Num]:
        log_spent, log_speed = super()._log_effort(t * t / 2, y)
        return log_spent, log_speed + np.log(t)


class Li(YamadaExponential):
    """Li's testing-effort model, as in STRAIT: 1 - exp(-r F).

    F = z / (1 + psi e^(-bt)) is the inflection S-shaped curve. At psi = 0 the model is Yamada's
    exponential one.
    """

    name = "li"
    title = "Li"
    parameters = (_B, _R, _PSI)
    scan = (_LOG_BS, _LOG_RS, _LOG_PSIS)

    def _log_effort(self, t: Real, y: Point) -> tuple[Num, Num]:
        log_b, _, log_psi = y
        log_z, log_z_slope = super()._log_effort(t, y)
        log_denominator = softplus(log_psi - exp(log_b) * t)
        return log_z - log_denominator, log_z_slope + softplus(log_psi) - 2 * log_denominator


class Wang(Unconstrained):
    """Wang's model, as in STRAIT: z / (1 + k e^z).

    It is Goel and Okumoto's at k = 0.
    """

    name = "wang"
    title = "Wang"
    parameters = (rate("b", spread=2.25), Parameter("k", may_be_zero=True, reduces_to="go"))
    scan = (_LOG_BS, (-5, 0, 5))

    def log_found(self, t: Real, *y: Num) -> Num:
        log_b, log_k = y
        log_z = _log_z(t, log_b)
        return log_z + softplus(log_k + 1) - softplus(log_k + exp(log_z))

    def log_rate(self, t: Real, *y: Num) -> Num:
        log_b, log_k = y
        bt = exp(log_b) * t
        log_kez = log_k - expm1(-bt)  # log(k e^z)
        return log_b - bt + softplus(log_kez - bt) + softplus(log_k + 1) - 2 * softplus(log_kez)


class PhamZhang(Unconstrained):
    """The model of Pham and Zhang (1997), without its initial faults.

        G = (1 - (b e^(-ct) - c e^(-bt)) / (b - c)) / (1 + psi e^(-bt))

    At psi = 0, a fault is brought in at the rate c and then found at the rate b.
    """

    name = "pham-zhang"
    title = "Pham-Zhang"
    parameters = (_B, rate("c"), _PSI)
    scan = (_LOG_BS, (-1, 1, 3, 6), _LOG_PSIS)

    def _numerator(self, t: Real, b: Num, c: Num) -> tuple[Num, Num]:
        """The numerator of the curve, and its slope."""
        # Of two phases in series, with the rates b and c, this is the share in the second.
        in_second = b * t * exp(log_exprel((b - c) * t) - b * t)
        return -expm1(b * -t) - in_second, c * in_second

    def log_found(self, t: Real, *y: Num) -> Num:
        log_b, log_c, log_psi = y
        b = exp(log_b)
        numerator, _ = self._numerator(t, b, exp(log_c))
        return log(numerator) - softplus(log_psi - b * t)

    def log_rate(self, t: Real, *y: Num) -> Num:
        log_b, log_c, log_psi = y
        b = exp(log_b)
        numerator, slope = self._numerator(t, b, exp(log_c))
        log_delay = log_psi - b * t  # log(psi e^(-bt))
        return log(slope + numerator * b * exp(-softplus(-log_delay))) - softplus(log_delay)

    def caveat_for(self, record: Record) -> str:
        spike = (
            "On failure times this likelihood is unbounded, where the curve makes a step at the "
            "first. This is the maximum away from there."
        )
        return spike if isinstance(record, FailureTimes) else ""


class PhamNordmannZhang(PhamZhang):
    """The model of Pham, Nordmann and Zhang (1999): ((1 - c / b) z + c t) / (1 + psi e^(-bt)).

    New faults are brought in at the steady rate c omega, so there is no total.
    """

    name = "pham-nordmann-zhang"
    title = "Pham-Nordmann-Zhang"
    finite = False
    parameters = (_B, Parameter("c", 1, may_be_zero=True, typical=0.3, reduces_to="iss"), _PSI)
    scan = (_LOG_BS, (-6, -2, 0, 2), _LOG_PSIS)

    def _numerator(self, t: Real, b: Num, c: Num) -> tuple[Num, Num]:
        z = -expm1(b * -t)
        return z - c * t * expm1(log_exprel(b * -t)), b * exp(b * -t) + c * z
