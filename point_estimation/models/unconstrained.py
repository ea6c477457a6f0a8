"""Models that are searched in the logs of their parameters, with no limit as a face of the box."""

import numpy as np

from ..calculus import Num, exp, log, softplus
from ..common import Array
from .base import Box, Model, Point
from .parameters import Parameter

# How far a search goes in a real parameter, and in the log or the log odds of any other.
_REAL_RANGE = (-1e6, 1e6)
_LOG_RANGE = (-30.0, 30.0)
# This margin gives a parameter on the edge of its range a finite coordinate.
_MARGIN = 1e-13


def _to_real_line(x: Num, parameter: Parameter) -> Num:
    """A parameter's coordinate: itself if it is real, else its log, or its log odds if bounded."""
    if parameter.lower == -np.inf:
        return x
    log_excess = log(x - parameter.lower + _MARGIN)
    if parameter.upper == np.inf:
        return log_excess
    return log_excess - log(parameter.upper - x + _MARGIN)


def _from_real_line(u: Num, parameter: Parameter) -> Num:
    if parameter.lower == -np.inf:
        return u
    if parameter.upper == np.inf:
        return parameter.lower + exp(u)
    return parameter.lower + (parameter.upper - parameter.lower) * exp(-softplus(-u))


class Unconstrained(Model):
    """A model whose coordinates are its parameters' logs, or log odds, and which has no faces."""

    @property
    def box(self) -> Box:  # type: ignore[override]
        """The range of each coordinate in which a search moves."""
        return [_REAL_RANGE if p.lower == -np.inf else _LOG_RANGE for p in self.parameters]

    def coordinates(self, *theta: Num) -> Point:
        return tuple(map(_to_real_line, theta, self.parameters))

    def shapes(self, *y: Num) -> Point:
        return tuple(map(_from_real_line, y, self.parameters))

    def initial(self, times: Array, shares: Array) -> Point:
        return tuple(p.typical + (0 if p.lower == -np.inf else p.lower) for p in self.parameters)

    def log_scale(self, *y: Num) -> Num:
        return 0.0
