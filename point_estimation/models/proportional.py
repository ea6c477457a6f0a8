"""Models in which a size s multiplies a profile K(t), as cumulative hazard or as odds.

The first coordinate is z = log(1 + s), and the others shape the profile. At z = 0 the curve
is K itself, with no finite total.
"""

from abc import abstractmethod

import numpy as np

from ..calculus import (
    Num,
    at_both,
    exp,
    expm1,
    log,
    log1p_grown,
    log_difference,
    log_expm1,
    log_exprel,
    log_saturated,
    scaled,
)
from ..common import Real
from .base import LOG_RANGE, SIZE_RANGE, Model, Point

# The values of z that a scan for other maxima tries.
SIZES = (0.0, 0.1, 0.25, 0.45, 0.7, 0.95, 1.2, 1.5, 1.8, 2.1, 2.5, 3.0, 3.6, 4.5, 6.0)


class Profiled(Model):
    """A model whose curve is built from a size s and a profile K(t)."""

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
