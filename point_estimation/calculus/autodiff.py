"""Exact first and second derivatives, carried through a formula by the chain rule.

A model's formula is written once with the functions of this module. Given arrays it returns
values; given jets it returns the analytic gradient and Hessian too.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache, reduce
from itertools import combinations
from typing import TypeAlias

import numpy as np

from ..common import Array, Real


class Jet:
    """A value with its derivatives. Zeros are left out, and `hess` holds (i, j) for i <= j."""

    __slots__ = ("grad", "hess", "value")
    __array_ufunc__ = None  # makes `array * jet` call Jet.__rmul__

    def __init__(
        self, value: Real, grad: dict[int, Real], hess: dict[tuple[int, int], Real]
    ) -> None:
        self.value = value
        self.grad = grad
        self.hess = hess

    def linear(self, value: Real, apply: Callable[[Real], Real]) -> Jet:
        """The image under a linear map, whose value the caller has worked out."""
        grad = {}
        hess = {}
        for i, g in self.grad.items():
            grad[i] = apply(g)
        for ij, h in self.hess.items():
            hess[ij] = apply(h)
        return Jet(value, grad, hess)

    def __getitem__(self, key: slice | Array) -> Jet:
        """Part of a jet of one dimension."""

        def part(x: Real) -> Real:
            return x[key] if isinstance(x, np.ndarray) and x.ndim else x

        return self.linear(part(self.value), part)

    def chain(self, value: Real, first: Real, second: Real) -> Jet:
        """f(self), given f, f' and f'' at self.value.

        By the chain rule its gradient is f' g, and its Hessian is f' H + f'' g g'.
        """
        grad = {}
        hess = {}
        for ij, h in self.hess.items():
            hess[ij] = first * h
        slopes = self.grad.items()
        for i, g in slopes:
            grad[i] = first * g
            second_g = second * g
            for j, other in slopes:
                if i <= j:
                    ij = i, j
                    hess[ij] = hess[ij] + second_g * other if ij in hess else second_g * other
        return Jet(value, grad, hess)

    def __add__(self, other: Num) -> Jet:
        if not isinstance(other, Jet):
            return Jet(self.value + other, self.grad, self.hess)
        grad = self.grad.copy()
        hess = self.hess.copy()
        for i, g in other.grad.items():
            grad[i] = grad[i] + g if i in grad else g
        for ij, h in other.hess.items():
            hess[ij] = hess[ij] + h if ij in hess else h
        return Jet(self.value + other.value, grad, hess)

    def __mul__(self, other: Num) -> Jet:
        """The product rule: (uv)' = u'v + uv', and (uv)'' = u''v + uv'' + the cross terms."""
        grad = {}
        hess = {}
        factor = other.value if isinstance(other, Jet) else other
        for i, g in self.grad.items():
            grad[i] = g * factor
        for ij, h in self.hess.items():
            hess[ij] = h * factor
        if isinstance(other, Jet):
            value = self.value
            for ij, h in other.hess.items():
                hess[ij] = hess[ij] + h * value if ij in hess else h * value
            for j, h in other.grad.items():
                grad[j] = grad[j] + h * value if j in grad else h * value
                for i, g in self.grad.items():
                    ij = (i, j) if i <= j else (j, i)
                    cross = 2 * g * h if i == j else g * h
                    hess[ij] = hess[ij] + cross if ij in hess else cross
        return Jet(self.value * factor, grad, hess)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Jet:
        return self * -1.0

    def __sub__(self, other: Num) -> Jet:
        if not isinstance(other, Jet):
            return Jet(self.value - other, self.grad, self.hess)
        grad = self.grad.copy()
        hess = self.hess.copy()
        for i, g in other.grad.items():
            grad[i] = grad[i] - g if i in grad else -g
        for ij, h in other.hess.items():
            hess[ij] = hess[ij] - h if ij in hess else -h
        return Jet(self.value - other.value, grad, hess)

    def __rsub__(self, other: Num) -> Jet:
        return -self + other

    def __truediv__(self, other: Num) -> Jet:
        return self * (1.0 / other)

    def __rtruediv__(self, other: Num) -> Jet:
        inverse = 1.0 / self.value
        return self.chain(inverse, -inverse * inverse, 2 * inverse**3) * other


# Formulas are written once, and take a float, an array or a jet.
Num: TypeAlias = Real | Jet


def seeded(point: Sequence[float], axes: Sequence[int]) -> list[Num]:
    """The point, with each coordinate in `axes` made a variable to differentiate by."""
    return [
        Jet(np.float64(x), {i: 1.0}, {}) if i in axes else np.float64(x)
        for i, x in enumerate(point)
    ]


def derivatives(jet: Num, axes: Sequence[int]) -> tuple[Array, Array]:
    """The gradient and the Hessian of a scalar along `axes`."""
    if not isinstance(jet, Jet):
        return np.zeros(len(axes)), np.zeros((len(axes), len(axes)))
    grad = jet.grad
    hess = jet.hess
    firsts = [grad.get(i, 0.0) for i in axes]
    seconds = [hess.get((i, j) if i <= j else (j, i), 0.0) for i in axes for j in axes]
    return np.array(firsts), np.array(seconds).reshape(len(axes), len(axes))


def value_of(x: Num) -> Real:
    """The value without any derivatives."""
    return x.value if isinstance(x, Jet) else x


def values(x: Num) -> Array:
    """A cast for the type checker: a formula that was given no jets returns an array."""
    return x  # type: ignore[return-value]


def scalar(x: Num) -> float:
    """A cast to one number for the type checker. It stays NumPy's float, which may divide by 0."""
    return x  # type: ignore[return-value]


def as_jet(x: Num) -> Jet:
    return x if isinstance(x, Jet) else Jet(x, {}, {})


def compose(
    value: Real, inputs: Sequence[Num], grad: Sequence[Real], hess: dict[tuple[int, int], Real]
) -> Jet:
    """f(*inputs), given its value and its partial derivatives (hess[i, j] for i <= j)."""
    jets = {i: x for i, x in enumerate(inputs) if isinstance(x, Jet)}
    result = reduce(Jet.__add__, (x.chain(0.0, grad[i], hess[i, i]) for i, x in jets.items()))
    for i, j in combinations(jets, 2):
        for a, g in jets[i].grad.items():
            for b, h in jets[j].grad.items():
                ab = (a, b) if a <= b else (b, a)
                cross = hess[i, j] * (g * h)
                result.hess[ab] = result.hess.get(ab, 0.0) + (2 * cross if a == b else cross)
    result.value = value
    return result


def by_differences(function: Callable[..., Num], *inputs: Num, step: float = 1e-4) -> Num:
    """Call a function that knows nothing of jets, and differentiate it by central differences."""
    at = [value_of(x) for x in inputs]
    centre = values(function(*at))
    moving = [i for i, x in enumerate(inputs) if isinstance(x, Jet)]
    if not moving:
        return centre

    def moved(axes: Sequence[int], by: float) -> Array:
        return values(function(*(x + by if i in axes else x for i, x in enumerate(at))))

    sides = {axes: (moved(axes, step), moved(axes, -step)) for axes in _directions(moving)}
    grad, hess = _differences(centre, sides, step)
    return compose(centre, inputs, [grad.get(i, 0.0) for i in range(len(at))], hess)


def by_one_stencil(
    function: Callable[[list[Array]], Num], x: Sequence[Num], step: float = 1e-4
) -> Jet:
    """`by_differences` by every coordinate of x, in one call of a function that takes columns."""
    directions, steps = _stencil(len(x))
    points = step * steps + [value_of(each) for each in x]
    *moved, centre = values(function(list(points.T[..., None]))).ravel().tolist()
    sides = {axes: (moved[k], moved[k + len(directions)]) for k, axes in enumerate(directions)}
    return Jet(centre, *_differences(centre, sides, step))


def _directions(axes: Sequence[int]) -> list[tuple[int, ...]]:
    """Each axis alone, and then each pair together."""
    return [*combinations(axes, 1), *combinations(axes, 2)]


@cache
def _stencil(size: int) -> tuple[list[tuple[int, ...]], Array]:
    """The directions, and rows of steps: one in each direction, then their opposites, and none."""
    directions = _directions(range(size))
    steps = np.array([np.isin(range(size), axes) for axes in directions], dtype=float)
    return directions, np.vstack([steps, -steps, np.zeros(size)])


def _differences(
    centre: Real, sides: Mapping[tuple[int, ...], tuple[Real, Real]], step: float
) -> tuple[dict[int, Real], dict[tuple[int, int], Real]]:
    """The gradient and the Hessian, from the values a step up and down each of the directions."""
    grad: dict[int, Real] = {}
    hess: dict[tuple[int, int], Real] = {}
    for axes, (up, down) in sides.items():
        i, j = axes[0], axes[-1]
        bend = (up + down - 2 * centre) / step**2
        if i == j:
            grad[i], hess[i, i] = (up - down) / (2 * step), bend
        else:
            hess[i, j] = (bend - hess[i, i] - hess[j, j]) / 2
    return grad, hess


def weighted_sum(terms: Num, weights: Array) -> Num:
    """Sum over the last axis. A column of parameter values, of shape (J, 1), stays a column.

    The weights of a stack of records have a row for each.
    """

    def total(x: Real) -> Real:
        if not weights.ndim:
            return x * weights
        if weights.ndim > 1:
            return _sums_of_rows(x, weights)
        if not isinstance(x, np.ndarray) or x.shape[-1:] != weights.shape:
            return values(x * weights.sum())
        return x.dot(weights) if x.ndim == 1 else (x @ weights)[..., None]

    return terms.linear(total(terms.value), total) if isinstance(terms, Jet) else total(terms)


def _sums_of_rows(x: Real, weights: Array) -> Array:
    if np.shape(x)[-1:] in ((), (1,)):
        return np.asarray(x * weights.sum(axis=-1, keepdims=True))
    return np.asarray(np.vecdot(x, weights)[..., None])


def at_both(function: Callable[..., Num], lower: Real, upper: Real, *rest: Num) -> tuple[Num, Num]:
    """A function of time at both ends of some intervals.

    With jets the cost is in the number of calls, so both ends then go through one call.
    """
    if (
        isinstance(lower, np.ndarray)
        and lower.ndim == 1
        and lower.shape == np.shape(upper)
        and Jet in map(type, rest)
        and all(isinstance(value_of(x), float) for x in rest)
    ):
        both = as_jet(function(np.concatenate((lower, values(upper))), *rest))
        return both[: lower.size], both[lower.size :]
    return function(lower, *rest), function(upper, *rest)


def piecewise(
    condition: bool | np.bool | Array,
    if_true: Callable[..., Num],
    if_false: Callable[..., Num],
    *inputs: Num,
) -> Num:
    """Evaluate each branch only where it applies, so that neither meets the other's poles."""
    if not isinstance(condition, np.ndarray) or not condition.ndim:
        return if_true(*inputs) if condition else if_false(*inputs)
    chosen = np.count_nonzero(condition)
    if chosen in (0, condition.size):
        return if_true(*inputs) if chosen else if_false(*inputs)
    shape = np.broadcast(condition, *map(value_of, inputs)).shape
    mask = condition if condition.shape == shape else np.broadcast_to(condition, shape)
    others = ~mask

    def part(x: Num, where: Array) -> Num:
        if isinstance(x, Jet):
            return x.linear(values(part(x.value, where)), lambda d: values(part(d, where)))
        if not isinstance(x, np.ndarray) or not x.ndim:
            return x
        return (x if x.shape == shape else np.broadcast_to(x, shape))[where]

    def joined(yes: Real, no: Real) -> Array:
        whole = np.empty(shape)
        whole[mask] = yes
        whole[others] = no
        return whole

    yes = if_true(*(part(x, mask) for x in inputs))
    no = if_false(*(part(x, others) for x in inputs))
    if not isinstance(yes, Jet) and not isinstance(no, Jet):
        return joined(yes, no)
    yes = as_jet(yes)
    no = as_jet(no)
    return Jet(
        joined(yes.value, no.value),
        {i: joined(yes.grad.get(i, 0), no.grad.get(i, 0)) for i in yes.grad | no.grad},
        {ij: joined(yes.hess.get(ij, 0), no.hess.get(ij, 0)) for ij in yes.hess | no.hess},
    )
