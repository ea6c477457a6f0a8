"""Quantiles from a distribution function."""

from collections.abc import Callable

import numpy as np
from scipy import special

from point_estimation.common import Array, Real

ROOT_TWO_PI = (2 * np.pi) ** 0.5


def solve_rising(
    function: Callable[..., tuple[Array, Array]],
    p: Array,
    start: Array,
    low: Real,
    high: Real,
    *own: Array,
) -> Array:
    """Where a distribution function, given with its slope, reaches each p.

    Newton's method on the probit scale, where such functions are nearly straight, with
    bisection whenever a step leaves the bracket. Where each p has a function of its own, `own`
    holds the further arguments, with a row for each.
    """
    x = np.minimum(np.maximum(start, low), high)
    found, goal, todo = x.copy(), special.ndtri(p), np.arange(p.size)
    for round_ in range(100):
        value, slope = function(x, *(each[todo] for each in own))
        z, short = special.ndtri(np.minimum(np.maximum(value, 0), 1)), value < p
        low, high, miss = np.where(short, x, low), np.where(short, high, x), goal - z
        step = x + miss * np.exp(-0.5 * z * z) / (slope * ROOT_TWO_PI)
        newton = (step >= low) & (step <= high) & (round_ < 20)
        found[todo] = x = np.where(newton, step, (low + high) / 2)
        going = ~((newton & (abs(miss) < 1e-5)) | (high - low < 1e-13))
        if not (left := np.count_nonzero(going)):
            break
        if left < going.size:
            x, p, goal, low, high, todo = (each[going] for each in (x, p, goal, low, high, todo))
    return found


def least_reaching(cdf: Callable[..., Array], p: Array, probe: Array, *own: Array) -> Array:
    """The least count whose cdf is at least each p: gallop out from the guesses, then bisect.

    `own` is as for `solve_rising`.
    """
    stride = np.ceil(1 + probe * 1e-5)
    low, high = np.full(p.shape, -1.0), np.full(p.shape, np.inf)
    todo = np.arange(p.size)
    while todo.size:
        enough = ~(cdf(probe[todo], *(each[todo] for each in own)) < p[todo])
        high[todo[enough]], low[todo[~enough]] = probe[todo[enough]], probe[todo[~enough]]
        middle = np.floor((low + high) / 2)
        downward = np.where(low < 0, np.maximum(high - stride, middle), middle)
        probe, stride = np.where(np.isinf(high), low + stride, downward), stride * 4
        todo = np.flatnonzero((probe > low) & (probe < high) | (np.isinf(high) & (low < 1e300)))
    return high
