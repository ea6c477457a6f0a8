"""The three stages of a bathtub-shaped detection rate, as Nafreen and Fiondella name them.

Their paper describes the stages, and draws no line between them. Here the middle one is the floor
of the bathtub: the time in which the rate stays near the lowest that it has within the record.
"""

import numpy as np

from ..calculus import values
from ..common import Array, InputError
from ..models import Model, Point

STAGES = ("burn-in", "requirements verification", "code comprehension")
# On time divided by the record's length. They crowd toward 0, where a rate can be infinite.
_TIMES = np.union1d(np.geomspace(1e-9, 1, 1000), np.linspace(0, 1, 4001)[1:])
# A rate that starts from 0 is lowest at the first of them, and that edge is then 0 itself.
_EARLIEST = 1e-7
# A change in the log rate that is smaller than this is rounding.
_ROUNDING = 1e-6


def stage_edges(model: Model, y: Point, tolerance: float) -> Array:
    """The start of each stage, and the end of the last, as shares of the record's length."""
    log_rates = values(model.log_rate(_TIMES, *y) - model.log_tail(_TIMES, *y))
    if not np.isfinite(log_rates).all():
        raise InputError(
            "This fit sets no limit on the number of faults, so it has no detection rate for each."
        )
    lowest = int(log_rates.argmin())
    before = log_rates[: lowest + 1]
    after = log_rates[lowest:]
    rise = (before - np.minimum.accumulate(before)).max()
    fall = (np.maximum.accumulate(after) - after).max()
    if max(rise, fall) > _ROUNDING:
        raise InputError(
            f"The detection rate of {model.name} rises and then falls here, so it is no bathtub. "
            f"Fit a model such as bathtub, quadratic or hjorth."
        )
    rim = log_rates[lowest] + np.log1p(tolerance)
    start = np.interp(-rim, -before, _TIMES[: lowest + 1], left=0)
    stop = np.interp(rim, after, _TIMES[lowest:])
    edges = np.array([0, start, stop, 1])
    return np.where(edges < _EARLIEST, 0, edges)
