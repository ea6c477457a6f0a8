"""Curves of finite testing effort and of imperfect debugging, as STRAIT has them.

A curve that has a total is divided by it, so that omega is the expected number of faults.
"""

from typing import Any

import numpy as np

from ..calculus.autodiff import Num
from ..calculus.elementary import exp, expm1, log, log_exprel, softplus
from ..common import Real
from ..records import FailureTimes, Record
from .base import Parameter, rate
from .families import Unconstrained
from .formulas import FormulaModel

_B = rate("b")
_R = Parameter("r", typical=1.5, spread=1.2)
_PSI = Parameter("psi", typical=2.0, may_be_zero=True)
# The values of log b, log r and log psi that a scan for other maxima tries.
_LOG_BS = (-2, -0.7, 0.3, 1.2, 2, 3)
_LOG_RS = (-6, -1, 0.5, 1.5, 3)
_LOG_PSIS = (-6, 0, 2, 4)
_SPIKE = (
    "On failure times this likelihood is unbounded, where the curve makes a step at the first. "
    "This is the maximum away from there."
)


def _share_found(r: Any, effort: Any) -> Any:
    """Once a share of a finite effort is spent. r is a fault's hazard over all of it."""
    return (1 - np.exp(-r * effort)) / (1 - np.exp(-r))


class YamadaExponential(FormulaModel):
    """The exponential testing-effort model (Yamada, Ohtera and Narihisa, 1986)."""

    name = "yamada-exponential"
    title = "Yamada exponential"
    parameters = (rate("b", spread=2.25), _R)
    scan = (_LOG_BS, _LOG_RS)

    def curve(self, t: Any, b: Any, r: Any) -> Any:
        return _share_found(r, 1 - np.exp(-b * t))


class YamadaRayleigh(FormulaModel):
    """Yamada's Rayleigh testing-effort model, in which the effort first rises and then falls."""

    name = "yamada-rayleigh"
    title = "Yamada Rayleigh"
    parameters = (rate("b", 2), _R)
    scan = (_LOG_BS, _LOG_RS)

    def curve(self, t: Any, b: Any, r: Any) -> Any:
        return _share_found(r, 1 - np.exp(-b * t**2 / 2))


class Li(FormulaModel):
    """Li's testing-effort model, whose effort is inflection S-shaped. At psi = 0 it is Yamada's."""

    name = "li"
    title = "Li"
    parameters = (_B, _R, _PSI)
    scan = (_LOG_BS, _LOG_RS, _LOG_PSIS)

    def curve(self, t: Any, b: Any, r: Any, psi: Any) -> Any:
        return _share_found(r, (1 - np.exp(-b * t)) / (1 + psi * np.exp(-b * t)))


class Wang(FormulaModel):
    """Wang's model, which is Goel and Okumoto's at k = 0."""

    name = "wang"
    title = "Wang"
    parameters = (rate("b", spread=2.25), Parameter("k", may_be_zero=True, reduces_to="go"))
    scan = (_LOG_BS, (-5, 0, 5))

    def curve(self, t: Any, b: Any, k: Any) -> Any:
        z = 1 - np.exp(-b * t)
        return z / (1 + k * np.exp(z)) * (1 + k * np.e)


class PhamZhang(Unconstrained):
    """The model of Pham and Zhang (1997), without its initial faults.

        G = (1 - (b e^(-ct) - c e^(-bt)) / (b - c)) / (1 + psi e^(-bt))

    At psi = 0, a fault is brought in at the rate c and then found at the rate b. As a formula it
    would have no value at b = c, so it is written out.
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
        return _SPIKE if isinstance(record, FailureTimes) else ""


class PhamNordmannZhang(FormulaModel):
    """The model of Pham, Nordmann and Zhang (1999).

    New faults are brought in at the steady rate c omega, so there is no total.
    """

    name = "pham-nordmann-zhang"
    title = "Pham-Nordmann-Zhang"
    finite = False
    parameters = (_B, Parameter("c", 1, may_be_zero=True, typical=0.3, reduces_to="iss"), _PSI)
    scan = (_LOG_BS, (-6, -2, 0, 2), _LOG_PSIS)

    def curve(self, t: Any, b: Any, c: Any, psi: Any) -> Any:
        return ((1 - c / b) * (1 - np.exp(-b * t)) + c * t) / (1 + psi * np.exp(-b * t))

    def caveat_for(self, record: Record) -> str:
        return _SPIKE if isinstance(record, FailureTimes) else ""
