"""Quantiles from a distribution function."""

from collections.abc import Callable

import numpy as np
from scipy import special

from point_estimation.common import Array, Real

ROOT_TWO_PI = (2 * np.pi) ** 0.5
# Newton's method has this many rounds, and then bisection alone takes over.
_NEWTON_ROUNDS = 20
_MOST_ROUNDS = 100
# A quantile is found once a step of Newton's starts this near to it, on the probit scale.
_NEAR_ENOUGH = 1e-5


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
    found = x.copy()
    goal = special.ndtri(p)
    todo = np.arange(p.size)
    for round_ in range(_MOST_ROUNDS):
        value, slope = function(x, *(each[todo] for each in own))
        is_short = value < p
        low = np.where(is_short, x, low)
        high = np.where(is_short, high, x)
        z = special.ndtri(np.minimum(np.maximum(value, 0), 1))
        miss = goal - z
        step = x + miss * np.exp(-0.5 * z * z) / (slope * ROOT_TWO_PI)
        is_newton = (step >= low) & (step <= high) & (round_ < _NEWTON_ROUNDS)
        found[todo] = x = np.where(is_newton, step, (low + high) / 2)
        going = ~((is_newton & (abs(miss) < _NEAR_ENOUGH)) | (high - low < 1e-13))
        n_going = np.count_nonzero(going)
        if not n_going:
            break
        if n_going < going.size:
            x, p, goal, low, high, todo = (each[going] for each in (x, p, goal, low, high, todo))
    return found


def least_reaching(cdf: Callable[..., Array], p: Array, probe: Array, *own: Array) -> Array:
    """The least count whose cdf is at least each p: gallop out from the guesses, then bisect.

    `own` is as for `solve_rising`.
    """
    stride = np.ceil(1 + probe * 1e-5)
    low = np.full(p.shape, -1.0)  # the greatest count that is known to fall short
    high = np.full(p.shape, np.inf)  # the least that is known to be enough
    todo = np.arange(p.size)
    while todo.size:
        is_short = cdf(probe[todo], *(each[todo] for each in own)) < p[todo]
        low[todo[is_short]] = probe[todo[is_short]]
        high[todo[~is_short]] = probe[todo[~is_short]]
        middle = np.floor((low + high) / 2)
        downward = np.where(low < 0, np.maximum(high - stride, middle), middle)
        probe = np.where(np.isinf(high), low + stride, downward)
        stride = stride * 4
        is_between = (probe > low) & (probe < high)
        todo = np.flatnonzero(is_between | (np.isinf(high) & (low < 1e300)))
    return high
