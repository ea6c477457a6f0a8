"""The profile-likelihood intervals of a stack of records whose likelihoods have one peak each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...algorithms.stacked_newton import Searches
from ...calculus.autodiff import Num, values
from ...common import Array
from ...likelihood.coordinates import named
from ...likelihood.objective import Objective
from ...likelihood.stacks import Stack
from ...models.base import Box, Model, Parameter
from ...questions.poisson import Product
from ..stacked_search import StackedMaxima
from .profile import REACH
from .quantities import Quantity, Request, Shape

# Steps in u grow between these lengths. After a longer one, a search would start too far off.
_FIRST_STEP = 0.2
_LONGEST_STEP = 4.0
_MOST_TRIALS = 30
# An end is found when the root of the likelihood-ratio statistic is this near the normal deviate.
_CLOSE = 1e-7


@dataclass(frozen=True)
class _Line:
    """The log of a quantity, u, with the search that is left when it is held.

    Attributes:
        estimates, starts: for each row, u and that search's coordinates at the maximum.
        fresh_starts: that search's coordinates at the model's initial values.
        held: the log-likelihood of a stack, given a column of u and the coordinates.
        value: the quantity at u.
    """

    estimates: Array
    starts: Array
    fresh_starts: Array
    box: Box
    held: Callable[[Stack, Array, Sequence[Num]], Num]
    value: Callable[[Array], Num]


def stacked_profile(
    maxima: StackedMaxima, rows: Array, quantities: Sequence[Quantity], request: Request
) -> Array:
    """The profile intervals of rows that have plainly converged, as (rows, quantities, 2).

    An end is NaN if it needs the careful search of `profile_interval`.
    """
    ends = np.full((rows.size, len(quantities), 2), np.nan)
    is_simple = maxima.has_one_peak[rows]
    if not is_simple.all():
        if is_simple.any():
            ends[is_simple] = stacked_profile(maxima, rows[is_simple], quantities, request)
        return ends
    stack = maxima.stack[rows]
    cutoffs = maxima.searches.value[rows] - request.deviate**2 / 2
    for k, quantity in enumerate(quantities):
        if isinstance(quantity, Product):
            line = _product_line(maxima, rows, quantity)
        elif quantity.support[0] > -np.inf:
            line = _shape_line(maxima, rows, quantity)
        else:
            continue
        for side, sign in enumerate((-1, 1)):
            distance = _distance_to_end(
                line, stack, maxima.searches.value[rows], sign, request.deviate
            )
            if len(maxima.model.box) > 1:
                distance[_has_higher_peak(line, stack, sign * distance, cutoffs)] = np.nan
            ends[:, k, side] = values(line.value(line.estimates + sign * distance))
        if isinstance(quantity, Product) and not quantity.rises:
            ends[:, k] = ends[:, k, ::-1]
    return ends


def _product_line(maxima: StackedMaxima, rows: Array, product: Product) -> _Line:
    model = maxima.model

    def held(stack: Stack, u: Array, x: Sequence[Num]) -> Num:
        y = tuple(x)
        return Objective(model, stack, {}, {}).log_likelihood(y, product.log_level(y, u))

    estimates = values(product.log_product(maxima.y, maxima.log_level))[rows, 0]
    return _Line(
        estimates, maxima.searches.x[rows], maxima.starts[rows], model.box, held, product.answer
    )


def _shape_line(maxima: StackedMaxima, rows: Array, shape: Shape) -> _Line:
    model = maxima.model
    lower = shape.support[0]

    def holding(stack: Stack, value: Array) -> Objective:
        return Objective(model, stack, {}, {shape.name: value})  # type: ignore[dict-item]

    def held(stack: Stack, u: Array, x: Sequence[Num]) -> Num:
        return holding(stack, lower + np.exp(u)).reduced(x)

    estimates = values(shape.at(maxima.y, maxima.log_level))[rows]
    space = holding(maxima.stack[rows], estimates).space
    starts, fresh_starts = (
        _placed(model, x[rows], space.free) for x in (maxima.searches.x, maxima.starts)
    )
    logs = np.log(estimates[:, 0] - lower)
    return _Line(logs, starts, fresh_starts, space.box, held, lambda u: lower + np.exp(u))


def _placed(model: Model, y: Array, free: Sequence[Parameter]) -> Array:
    """Where these rows of the model's coordinates lie in a `ParameterSpace`, off its flat edge."""
    theta = named(model, model.shapes(*y.T))
    x = np.empty((len(y), len(free)))
    for k, parameter in enumerate(free):
        x[:, k] = values(theta[parameter.name])
        if parameter.lower > -np.inf:
            edge = np.log(parameter.typical) - 2 * parameter.spread
            x[:, k] = np.fmax(np.log(x[:, k] - parameter.lower), edge)
    return x


def _has_higher_peak(line: _Line, stack: Stack, moves: Array, cutoffs: Array) -> Array:
    """Whether, at each end, the likelihood has a second peak that is above the cutoff.

    With a quantity held there may be one that the search did not follow.
    """
    rows = np.flatnonzero(np.isfinite(moves))
    is_higher = np.zeros(moves.size, dtype=bool)
    if not rows.size:
        return is_higher
    for starts in (line.starts, line.fresh_starts):
        found = _maximised(line, stack[rows], (line.estimates + moves)[rows], starts[rows])
        is_higher[rows] |= found.value > cutoffs[rows] + 10 * _CLOSE
    return is_higher


def _distance_to_end(line: _Line, stack: Stack, highest: Array, sign: int, deviate: float) -> Array:
    """How far u goes from each estimate, to one side, before it is rejected; inf if never.

    The root of the likelihood-ratio statistic is nearly straight in u, so the secant method finds
    it in a few trials. A step that leaves the bracket gives way to bisection.
    """
    size = len(stack)
    found = np.full(size, np.nan)
    rows = np.arange(size)
    x = line.starts
    inside, last, last_root = np.zeros((3, size))
    outside = np.full(size, np.inf)
    trial = np.full(size, _FIRST_STEP)
    for _ in range(_MOST_TRIALS):
        searches = _maximised(line, stack[rows], line.estimates[rows] + sign * trial, x)
        root = np.sqrt(2 * np.maximum(highest[rows] - searches.value, 0))
        is_inside = root < deviate
        is_open = is_inside & (trial >= REACH)
        is_found = searches.settled & (is_open | (np.abs(root - deviate) < _CLOSE))
        found[rows[is_found]] = np.where(is_open, np.inf, trial)[is_found]
        inside = np.where(is_inside, trial, inside)
        outside = np.where(is_inside, outside, trial)
        secant = trial + (deviate - root) * (trial - last) / (root - last_root)
        stride = np.minimum(2 * inside + _FIRST_STEP, _LONGEST_STEP)
        farthest = np.minimum(outside, np.minimum(inside + stride, REACH))
        fallback = np.minimum((inside + outside) / 2, farthest)
        following = np.where((secant > inside) & (secant < farthest), secant, fallback)
        going = searches.settled & ~is_found
        rows = rows[going]
        x = searches.x[going]
        inside = inside[going]
        outside = outside[going]
        last = trial[going]
        last_root = root[going]
        trial = following[going]
        if not rows.size:
            break
    return found


def _maximised(line: _Line, stack: Stack, u: Array, starts: Array) -> Searches:
    def function(rows: Array, x: Sequence[Num]) -> Num:
        return line.held(stack[rows], u[rows, None], x)

    searches = Searches(function, starts, line.box, stack.points.shape[1])
    searches.climb(range(len(line.box)), 1e-11)
    return searches
