"""The chance h that a hidden fault is found in period i, as log(-log(1 - h)).

A baseline is a function of i and its coordinates, and the covariates add beta . x to it: the Cox
form of Shibata, Rinsaka and Dohi. The eight baselines are those of C-SFRAT. A link, as in pysrat,
takes the whole linear predictor eta instead. Among unequal periods, i is any number above 1/2.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from ..calculus.autodiff import Num
from ..calculus.elementary import exp, expm1, log, log1p, log_ndtr, softplus
from ..common import Array, Frozen
from .base import Parameter, share

# From a parameter's value, a number s and all the parameters: its value for e^s times the hazard.
Move = Callable[[Num, Num, Mapping[str, Num]], Num]


class Baseline(NamedTuple):
    """A hazard for each period, before the covariates act on it.

    Attributes:
        parameters: those of the formula. A share's coordinate is its log odds, so that softplus
            gives -log(1 - b) and -log b exactly.
        log_hazard: log(-log(1 - h)), from the periods' numbers and the coordinates.
        levels: how to move each parameter that sets the hazard's level.
        absorbs: whether those moves are exact, so that the likelihood does not depend on where a
            covariate has its zero. Otherwise they hold only while the hazard is small.
        starts: further coordinates for a search to start from.
    """

    parameters: tuple[Parameter, ...]
    log_hazard: Callable[..., Num]
    levels: Mapping[str, Move] = Frozen({})
    absorbs: bool = False
    starts: tuple[tuple[float, ...], ...] = ()


def _as_found(power: float, x: Num, s: Num, theta: Mapping[str, Num]) -> Num:
    """Moves a chance of finding a fault, where the hazard grows as this power of it."""
    return -expm1(log1p(-x) * exp(s / power))


def _as_missed(x: Num, s: Num, theta: Mapping[str, Num]) -> Num:
    return exp(log(x) * exp(s))


def _as_factor(x: Num, s: Num, theta: Mapping[str, Num]) -> Num:
    return x * exp(s)


def _as_term(x: Num, s: Num, theta: Mapping[str, Num]) -> Num:
    return x + s


def _as_delay(x: Num, s: Num, theta: Mapping[str, Num]) -> Num:
    return x - s * theta["d"]


def _chance(y: Num) -> Num:
    """The probability whose log odds are y."""
    return exp(-softplus(-y))


def _log_hazard_of(h: Num) -> Num:
    """log(-log(1 - h)), the complementary log-log of a probability."""
    return log(-log1p(-h))


def _negative_binomial(i: Array, y: Num) -> Num:
    """The negative binomial of order two: h = i b^2 / (1 + b (i - 1))."""
    b = _chance(y)
    return _log_hazard_of(b * b * i / (1 + b * (i - 1)))


def _s_shaped(i: Array, p: Num, q: Num) -> Num:
    """The S-shaped hazard: h = p (1 - q^i)."""
    return _log_hazard_of(_chance(p) * -expm1(softplus(-q) * -i))


def _truncated_logistic(i: Array, c: Num, log_d: Num) -> Num:
    """The truncated logistic: h = (1 - e^(-1/d)) / (1 + e^(-(i - c)/d))."""
    speed = exp(-log_d)
    return _log_hazard_of(-expm1(-speed) * _chance((i - c) * speed))


def _real(name: str, typical: float, spread: float) -> Parameter:
    return Parameter(name, lower=-np.inf, typical=typical, spread=spread)


def _geometric(i: Array, y: Num) -> Num:
    """The geometric distribution: h = b."""
    return log(softplus(y)) + 0 * i


def _discrete_weibull_2(i: Array, y: Num) -> Num:
    """The discrete Weibull of order two: h = 1 - b^(2i - 1)."""
    return cast("Num", log(softplus(-y)) + np.log(2 * i - 1))


def _discrete_weibull_3(i: Array, log_c: Num, b: Num) -> Num:
    """The discrete Weibull of type III: h = 1 - exp(-c i^b)."""
    return log_c + b * log(i)


def _salvia_bollinger(i: Array, y: Num) -> Num:
    """Salvia and Bollinger's increasing failure rate: h = 1 - c / i."""
    return log(softplus(-y) + np.log(np.maximum(i, 1)))


def _generalised_salvia_bollinger(i: Array, y: Num, log_alpha: Num) -> Num:
    """Salvia and Bollinger's, generalised: h = 1 - c / (1 + alpha (i - 1))."""
    return cast("Num", log(softplus(-y) + log1p(exp(log_alpha) * np.maximum(i - 1, 0))))


def _constant(i: Array, y: Num) -> Num:
    """The intercept of a link's linear predictor, which is the same in every period."""
    return y + 0 * i


def _logit(eta: Num) -> Num:
    """h = 1 / (1 + e^-eta)."""
    return log(softplus(eta))


def _probit(eta: Num) -> Num:
    """h = Phi(eta)."""
    return log(-log_ndtr(-eta))


def _cloglog(eta: Num) -> Num:
    """h = 1 - exp(-e^eta)."""
    return eta


_RATE = Parameter("c", typical=0.03, spread=2.5)
BASELINES = {
    "gm": Baseline(
        (share("b", 0.03, 2.5),), _geometric, {"b": partial(_as_found, 1)}, absorbs=True
    ),
    "nb2": Baseline((share("b", 0.1),), _negative_binomial, {"b": partial(_as_found, 2)}),
    "dw2": Baseline(
        (share("b", 0.997, 2.5),), _discrete_weibull_2, {"b": _as_missed}, absorbs=True
    ),
    "dw3": Baseline(
        (_RATE, _real("b", 0, 1)), _discrete_weibull_3, {"c": _as_factor}, absorbs=True
    ),
    "s": Baseline(
        (share("p", 0.1), share("q", 0.7)),
        _s_shaped,
        {"p": partial(_as_found, 1)},
        starts=((-3, -4), (2, 5)),
    ),
    "tl": Baseline(
        (_real("c", 2, 10), Parameter("d", typical=8, spread=1.5)),
        _truncated_logistic,
        {"c": _as_delay},
        starts=((-300, 3.5), (8, 1), (25, 2)),
    ),
    "ifr-sb": Baseline((share("c", 0.9),), _salvia_bollinger, starts=((0,),)),
    "ifr-gsb": Baseline(
        (share("c", 0.97, 3), Parameter("alpha", typical=0.005, spread=3)),
        _generalised_salvia_bollinger,
        {"c": _as_missed, "alpha": _as_factor},
        starts=((4, -10), (8, -5)),
    ),
}
INTERCEPT = Baseline((_real("intercept", -3, 3),), _constant, {"intercept": _as_term}, absorbs=True)
PROBIT_INTERCEPT = INTERCEPT._replace(parameters=(_real("intercept", -1.3, 1.5),))
LINKS: dict[str, Callable[[Num], Num]] = {"logit": _logit, "probit": _probit, "cloglog": _cloglog}
