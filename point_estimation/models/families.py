"""What several models share: their coordinates, or the form of their hazard."""

from abc import abstractmethod
from collections.abc import Callable
from functools import partial

import numpy as np

from ..calculus.autodiff import Jet, Num, at_both, value_of
from ..calculus.elementary import (
    exp,
    expm1,
    log,
    log1p_grown,
    log_difference,
    log_expm1,
    log_exprel,
    log_saturated,
    scaled,
    softplus,
)
from ..common import Array, Real
from ..questions.outlook import Point
from .base import LOG_RANGE, SIZE_RANGE, Box, Model, Parameter

# Models that are searched in the logs of their parameters, with no limit as a face of the box.


# How far a search goes in a real parameter, and in the log or the log odds of any other.
_REAL_RANGE = (-1e6, 1e6)
_LOG_RANGE = (-30.0, 30.0)


def _to_real_line(x: Num, parameter: Parameter, margin: float) -> Num:
    """A parameter's coordinate: itself if it is real, else its log, or its log odds if bounded."""
    if parameter.lower == -np.inf:
        return x
    log_excess = log(x - parameter.lower + margin * (value_of(x) <= parameter.lower))
    if parameter.upper == np.inf:
        return log_excess
    return log_excess - log(parameter.upper - x + margin)


def _from_real_line(u: Num, parameter: Parameter) -> Num:
    if parameter.lower == -np.inf:
        return u
    if parameter.upper == np.inf:
        return parameter.lower + exp(u)
    return parameter.lower + (parameter.upper - parameter.lower) * exp(-softplus(-u))


class Unconstrained(Model):
    """A model whose coordinates are its parameters' logs, or log odds, and which has no faces."""

    # It gives a parameter on the edge of its range a finite coordinate.
    margin = 1e-13

    @property
    def box(self) -> Box:  # type: ignore[override]
        """The range of each coordinate in which a search moves."""
        return [_REAL_RANGE if p.lower == -np.inf else _LOG_RANGE for p in self.parameters]

    def coordinates(self, *theta: Num) -> Point:
        return tuple(map(partial(_to_real_line, margin=self.margin), theta, self.parameters))

    def shapes(self, *y: Num) -> Point:
        return tuple(map(_from_real_line, y, self.parameters))

    def initial(self, times: Array, shares: Array) -> Point:
        return tuple(p.typical + (0 if p.lower == -np.inf else p.lower) for p in self.parameters)

    def log_scale(self, *y: Num) -> Num:
        return 0.0


# Models in which a size s multiplies a profile K(t), as cumulative hazard or as odds.
# The first coordinate is z = log(1 + s), and the others shape the profile. At z = 0 the curve is
# K itself, with no finite total.


# The values of z that a scan for other maxima tries.
SIZES = (0.0, 0.1, 0.25, 0.45, 0.7, 0.95, 1.2, 1.5, 1.8, 2.1, 2.5, 3.0, 3.6, 4.5, 6.0)


class Profiled(Model):
    """A model whose curve is built from a size s and a profile K(t), where as a rule K(1) = 1."""

    @abstractmethod
    def log_profile(self, t: Real, *rest: Num) -> Num:
        """log K(t)."""

    @abstractmethod
    def log_slope(self, t: Real, *rest: Num) -> Num:
        """log K'(t)."""

    def _profile_arguments(self, y: Point) -> Point:
        """What the profile takes after the time: by default, the coordinates other than z."""
        return y[1:]

    def log_scale(self, *y: Num) -> Num:
        return log_expm1(y[0])


class ProportionalHazard(Profiled):
    """G = 1 - exp(-s K)."""

    def log_rate(self, t: Real, *y: Num) -> Num:
        rest = self._profile_arguments(y)
        return self.log_slope(t, *rest) - scaled(expm1(y[0]), self.log_profile(t, *rest))

    def log_found(self, t: Real, *y: Num) -> Num:
        return log_saturated(expm1(y[0]), self.log_profile(t, *self._profile_arguments(y)))

    def log_found_by_end(self, *y: Num) -> Num:
        return log_exprel(-expm1(y[0]))

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        start, stop = at_both(self.log_profile, lower, upper, *self._profile_arguments(y))
        size = expm1(y[0])
        gain = log_difference(stop, start)
        return log_saturated(size, gain) - scaled(size, start)

    def log_tail(self, t: Real, *y: Num) -> Num:
        size = expm1(y[0])
        return -scaled(size, self.log_profile(t, *self._profile_arguments(y))) - log(size)


class ProportionalOdds(Profiled):
    """G = s K / (1 + s K)."""

    def log_rate(self, t: Real, *y: Num) -> Num:
        rest = self._profile_arguments(y)
        return self.log_slope(t, *rest) - 2 * log1p_grown(y[0], self.log_profile(t, *rest))

    def log_found(self, t: Real, *y: Num) -> Num:
        profile = self.log_profile(t, *self._profile_arguments(y))
        return profile - log1p_grown(y[0], profile)

    def log_found_by_end(self, *y: Num) -> Num:
        return -y[0]

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        start, stop = at_both(self.log_profile, lower, upper, *self._profile_arguments(y))
        return log_difference(stop, start) - log1p_grown(y[0], start) - log1p_grown(y[0], stop)

    def log_tail(self, t: Real, *y: Num) -> Num:
        return -log1p_grown(y[0], self.log_profile(t, *self._profile_arguments(y))) - log_expm1(
            y[0]
        )


class PowerProfile(Profiled):
    """K = t^c. The coordinates are z and log c."""

    box = (SIZE_RANGE, LOG_RANGE)

    def log_profile(self, t: Real, *rest: Num) -> Num:
        return exp(rest[0]) * np.log(t)

    def log_slope(self, t: Real, *rest: Num) -> Num:
        return rest[0] + expm1(rest[0]) * np.log(t)


class ExponentialProfile(Profiled):
    """K = (e^(bt) - 1) / (e^b - 1)."""

    def log_profile(self, t: Real, *rest: Num) -> Num:
        b = rest[0]
        return np.log(t) + log_exprel(b * t) - log_exprel(b)

    def log_slope(self, t: Real, *rest: Num) -> Num:
        b = rest[0]
        return b * t - log_exprel(b)


def log_logarithmic_profile(t: Real, reach: Num) -> Num:
    """log of log(1 + beta t) / log(1 + beta), where reach = log(1 + beta)."""
    return np.log(t) + log_exprel(reach) - log_exprel(log1p_grown(reach, np.log(t)))


def log_logarithmic_slope(t: Real, reach: Num) -> Num:
    """log of the derivative by t of log(1 + beta t) / log(1 + beta)."""
    return log_exprel(reach) - log1p_grown(reach, np.log(t))


# Hazards that are sums over steps: periods with covariates, or the gaps between failures.


def along(x: Num, apply: Callable[[Array], Array]) -> Num:
    """A linear map along the last axis, which holds the steps."""
    shape = np.shape(value_of(x))

    def mapped(part: Real) -> Real:
        return apply(part if np.shape(part) == shape else np.broadcast_to(part, shape))  # type: ignore[arg-type]

    return x.linear(mapped(x.value), mapped) if isinstance(x, Jet) else mapped(x)


def picked(x: Array, index: Array) -> Array:
    """The steps at `index`, on the last axis. One step of a column of models stays a column."""
    return x[..., index] if x.ndim == 1 or index.ndim else x[..., index, None]


def summed_before(x: Array, index: Array) -> Array:
    """The sum of the steps before each `index`, on the last axis."""
    totals = np.zeros((*x.shape[:-1], x.shape[-1] + 1))
    np.cumsum(x, axis=-1, out=totals[..., 1:])
    return picked(totals, index)
