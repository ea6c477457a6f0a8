"""Curves of finite testing effort and of imperfect debugging, as STRAIT has them.

z is 1 - e^(-bt) throughout. A curve that has a total is divided by it, so that omega is the
expected number of faults. The formulas below leave that division out.
"""

from collections.abc import Sequence

import numpy as np

from ..calculus import Num, exp, expm1, log, log1mexp, log_exprel, softplus
from ..common import Real
from ..records import FailureTimes, Record
from .base import Parameter, Point, Unconstrained, rate

_B, _R, _PSI = (
    rate("b"),
    Parameter("r", typical=1.5, spread=1.2),
    Parameter("psi", typical=2.0, may_be_zero=True),
)
_SPEEDS, _SIZES = (-2, -0.7, 0.3, 1.2, 2, 3), (-6, -1, 0.5, 1.5, 3)


def _log_z(t: Real, log_b: Num) -> Num:
    return log1mexp(exp(log_b) * -t)


class YamadaExponential(Unconstrained):
    """The exponential testing-effort model (Yamada, Ohtera and Narihisa, 1986): 1 - exp(-r F).

    F = z is the share of a finite effort that has been spent. Each fault is found at a constant
    rate per unit of effort, and r is its hazard over all of that effort.
    """

    name, title = "yamada-exponential", "Yamada exponential"
    parameters: tuple[Parameter, ...] = (_B, _R)
    scan: Sequence[Sequence[float]] = (_SPEEDS, _SIZES)

    def _effort(self, t: Real, y: Point) -> tuple[Num, Num]:
        """log F and log F'."""
        return _log_z(t, y[0]), y[0] - exp(y[0]) * t

    def log_found(self, t: Real, *y: Num) -> Num:
        return log1mexp(-exp(y[1] + self._effort(t, y)[0])) - log1mexp(-exp(y[1]))

    def log_rate(self, t: Real, *y: Num) -> Num:
        spent, speed = self._effort(t, y)
        return y[1] + speed - exp(y[1] + spent) - log1mexp(-exp(y[1]))


class YamadaRayleigh(YamadaExponential):
    """Yamada's Rayleigh testing-effort model, as in STRAIT: 1 - exp(-r F).

    F = 1 - exp(-b t^2 / 2), so the effort first rises and then falls.
    """

    name, title = "yamada-rayleigh", "Yamada Rayleigh"
    parameters = (rate("b", 2), _R)

    def _effort(self, t: Real, y: Point) -> tuple[Num, Num]:
        spent, speed = super()._effort(t * t / 2, y)
        return spent, speed + np.log(t)


class Li(YamadaExponential):
    """Li's testing-effort model, as in STRAIT: 1 - exp(-r F).

    F = z / (1 + psi e^(-bt)) is the inflection S-shaped curve. At psi = 0 the model is Yamada's
    exponential one.
    """

    name, title = "li", "Li"
    parameters = (_B, _R, _PSI)
    scan = (_SPEEDS, _SIZES, (-6, 0, 2, 4))

    def _effort(self, t: Real, y: Point) -> tuple[Num, Num]:
        (spent, speed), delay = super()._effort(t, y), softplus(y[2] - exp(y[0]) * t)
        return spent - delay, speed + softplus(y[2]) - 2 * delay


class Wang(Unconstrained):
    """Wang's model, as in STRAIT: z / (1 + k e^z).

    It is Goel and Okumoto's at k = 0.
    """

    name, title = "wang", "Wang"
    parameters = (_B, Parameter("k", may_be_zero=True, reduces_to="go"))
    scan = (_SPEEDS, (-5, 0, 5))

    def log_found(self, t: Real, *y: Num) -> Num:
        log_z = _log_z(t, y[0])
        return log_z + softplus(y[1] + 1) - softplus(y[1] + exp(log_z))

    def log_rate(self, t: Real, *y: Num) -> Num:
        spent = exp(y[0]) * t
        lean = y[1] - expm1(-spent)
        return y[0] - spent + softplus(lean - spent) + softplus(y[1] + 1) - 2 * softplus(lean)


class PhamZhang(Unconstrained):
    """The model of Pham and Zhang (1997), without its initial faults.

        G = (1 - (b e^(-ct) - c e^(-bt)) / (b - c)) / (1 + psi e^(-bt))

    At psi = 0, a fault is brought in at the rate c and then found at the rate b.
    """

    name, title = "pham-zhang", "Pham-Zhang"
    parameters = (_B, rate("c"), _PSI)
    scan = (_SPEEDS, (-1, 1, 3, 6), (-6, 0, 2, 4))

    def _numerator(self, t: Real, b: Num, c: Num) -> tuple[Num, Num]:
        """The numerator of the curve, and its slope."""
        second = b * t * exp(log_exprel((b - c) * t) - b * t)
        return -expm1(b * -t) - second, c * second

    def log_found(self, t: Real, *y: Num) -> Num:
        return log(self._numerator(t, exp(y[0]), exp(y[1]))[0]) - softplus(y[2] - exp(y[0]) * t)

    def log_rate(self, t: Real, *y: Num) -> Num:
        b = exp(y[0])
        (top, slope), delay = self._numerator(t, b, exp(y[1])), y[2] - b * t
        return log(slope + top * b * exp(-softplus(-delay))) - softplus(delay)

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

    name, title, finite = "pham-nordmann-zhang", "Pham-Nordmann-Zhang", False
    parameters = (_B, Parameter("c", 1, may_be_zero=True, typical=0.3, reduces_to="iss"), _PSI)
    scan = (_SPEEDS, (-6, -2, 0, 2), (-6, 0, 2, 4))

    def _numerator(self, t: Real, b: Num, c: Num) -> tuple[Num, Num]:
        z = -expm1(b * -t)
        return z - c * t * expm1(log_exprel(b * -t)), b * exp(b * -t) + c * z
