"""Elementary functions of floats, arrays and jets, in the forms that stay exact near 0."""

from collections.abc import Callable
from typing import Protocol, cast, overload

import numpy as np
from scipy import special

from ..common import Array, Real
from .autodiff import Jet, Num, piecewise, value_of

# Within this distance of 0 the closed forms of log_exprel's derivatives cancel, so series serve.
_SERIES_RADIUS = 0.1
# Beyond this log of x, 1 - exp(-x) is 1 in double precision.
_LOG_SATURATED = 40


class Elementary(Protocol):
    """Gives a jet for a jet, and a plain value for a plain value."""

    @overload
    def __call__(self, x: Real, /) -> Real: ...
    @overload
    def __call__(self, x: Num, /) -> Num: ...


def _lifted(
    function: Callable[[Array], Array], slopes: Callable[[Array, Array], tuple[Real, Real]]
) -> Elementary:
    """Extend a function to jets. `slopes(x, f(x))` gives f'(x) and f''(x)."""

    def apply(x: Array | Jet) -> Num:
        if not isinstance(x, Jet):
            return function(x)
        at: Array = x.value  # type: ignore[assignment]
        result = function(at)
        return x.chain(result, *slopes(at, result))

    return cast("Elementary", apply)


def _log_slopes(x: Array) -> tuple[Array, Array]:
    inverse = 1 / x
    return inverse, -inverse * inverse


def _positive(x: Array) -> Array:
    """np.maximum(x, 0), which is slow on a single number."""
    return np.maximum(x, 0.0) if isinstance(x, np.ndarray) else max(x, 0.0)


def _softplus(x: Array) -> Array:
    return cast("Array", _positive(x) + np.log1p(np.exp(-abs(x))))


def _softplus_slopes(x: Array, result: Array) -> tuple[Array, Array]:
    return np.exp(x - result), np.exp(x - 2 * result)


def _log1mexp(x: Array) -> Array:
    return np.log(-np.expm1(np.minimum(x, 0)))


def _log1mexp_slopes(x: Array, _: Array) -> tuple[Array, Array]:
    odds = 1 / np.expm1(-x)
    return -odds, -odds * (1 + odds)


def _log_exprel(x: Array) -> Array:
    below = -1e-300 - abs(x)
    return np.log(np.expm1(below) / below) + _positive(x)


def _log_exprel_slopes(x: Array, _: Array | None = None) -> tuple[Array, Array]:
    """The two derivatives of log((e^x - 1) / x): by Taylor series near 0, else in closed form."""
    is_near = abs(x) < _SERIES_RADIUS
    square = x * x
    n_near = np.count_nonzero(is_near) if is_near.ndim else bool(is_near)
    if n_near:
        first = 0.5 + x * (1 / 12 - square * (1 / 720 - square * (1 / 30240 - square / 1209600)))
        second = 1 / 12 - square * (1 / 240 - square * (1 / 6048 - square / 172800))
        if n_near == is_near.size:
            return first, second
    odds = 1 / np.expm1(x)
    one_plus_odds = 1 + odds
    far_first = one_plus_odds - 1 / x
    far_second = 1 / square - odds * one_plus_odds
    if not n_near:
        return far_first, far_second
    return np.where(is_near, first, far_first), np.where(is_near, second, far_second)


def _exprel(x: Array) -> Array:
    x = x - 1e-300
    return np.expm1(x) / x


def _exprel_slopes(x: Array, result: Array) -> tuple[Array, Array]:
    first, second = _log_exprel_slopes(x)
    return result * first, result * (second + first * first)


def _expm1_slopes(x: Array, _: Array) -> tuple[Array, Array]:
    slope = np.exp(x)
    return slope, slope


def _log_ndtr_slopes(x: Array, _: Array) -> tuple[Array, Array]:
    """Far in the lower tail the second cancels, so its asymptotic series serves."""
    ratio = np.sqrt(2 / np.pi) / special.erfcx(x * -(0.5**0.5))
    small = 1 / (x * x)
    series = small * (1 - small * (6 - 50 * small)) - 1
    return ratio, np.where(x < -100, series, -ratio * (x + ratio))[()]


exp = _lifted(np.exp, lambda _, f: (f, f))
expm1 = _lifted(np.expm1, _expm1_slopes)
log = _lifted(np.log, lambda x, _: _log_slopes(x))
log1p = _lifted(np.log1p, lambda x, _: _log_slopes(1 + x))
sqrt = _lifted(np.sqrt, lambda x, f: (0.5 / f, -0.25 / (x * f)))
softplus = _lifted(_softplus, _softplus_slopes)  # log(1 + e^x)
log1mexp = _lifted(_log1mexp, _log1mexp_slopes)  # log(1 - e^x), for x <= 0
exprel = _lifted(_exprel, _exprel_slopes)  # (e^x - 1) / x
log_exprel = _lifted(_log_exprel, _log_exprel_slopes)  # log((e^x - 1) / x), smooth at 0
log_ndtr = _lifted(special.log_ndtr, _log_ndtr_slopes)
sinh = _lifted(np.sinh, lambda x, f: (np.cosh(x), f))
arcsinh = _lifted(np.arcsinh, lambda x, _: ((1 + x * x) ** -0.5, -x * (1 + x * x) ** -1.5))
sin = _lifted(np.sin, lambda x, f: (np.cos(x), -f))
cos = _lifted(np.cos, lambda x, f: (-np.sin(x), -f))
arctan = _lifted(np.arctan, lambda x, _: (1 / (1 + x * x), -2 * x / (1 + x * x) ** 2))
log_gamma = _lifted(special.gammaln, lambda x, _: (special.digamma(x), special.zeta(2, x)))


def tilted_mean(x: Real) -> Array:
    """The mean of u in (0, 1) under a density in proportion to e^(xu). It takes no jets.

    That density is the uniform one, exponentially tilted. The mean is 1 / (1 - e^(-x)) - 1 / x,
    which is the derivative of `log_exprel`.
    """
    return _log_exprel_slopes(np.asarray(x, dtype=float))[0]


def log_difference(larger: Num, smaller: Num) -> Num:
    """log(e^larger - e^smaller)."""
    return larger + log1mexp(smaller - larger)


def scaled(scale: Num, log_x: Num) -> Num:
    """scale * x, for a scale that may be 0 and an x that may overflow."""
    if isinstance(scale, Jet):
        return scale * exp(log_x)
    return exp(np.log(scale) + log_x)


def log_saturated(scale: Num, log_x: Num) -> Num:
    """log((1 - exp(-scale x)) / scale), which is log x at scale 0."""
    if not isinstance(scale, Jet) and not isinstance(log_x, Jet):
        log_x = np.minimum(log_x, _LOG_SATURATED - np.log(scale))
    return log_x + log_exprel(-scaled(scale, log_x))


def log_expm1(z: Num) -> Num:
    """log(e^z - 1), which does not overflow for a large z."""
    return z + log1mexp(-z)


def log1p_grown(z: Num, log_x: Num) -> Num:
    """log(1 + (e^z - 1) x), differentiable at z = 0 and finite for any z."""
    if not isinstance(z, Jet):
        return softplus(log_expm1(z) + log_x)
    return piecewise(
        value_of(z) < 1,
        lambda z, log_x: log1p(expm1(z) * exp(log_x)),
        lambda z, log_x: softplus(log_expm1(z) + log_x),
        z,
        log_x,
    )
