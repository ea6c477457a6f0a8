"""Formulas worked out, on numbers, arrays or jets; and their integrals over time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from math import cos
from operator import mul
from typing import Any

import numpy as np

from ..common import Array, Real
from . import elementary
from .autodiff import Jet, Num, piecewise, value_of, values
from .changes import breaks_of
from .elementary import exp, log, log1mexp, log_gamma
from .expressions import Node, nodes_in
from .integrals import in_gamma_tail, log_kummer, log_upper_gamma


def choose(condition: Any, if_true: Num, if_false: Num) -> Num:
    """np.where, for jets too."""
    if not (isinstance(if_true, Jet) or isinstance(if_false, Jet)):
        return np.where(condition, if_true, if_false)[()]
    shape = np.broadcast(condition, value_of(if_true), value_of(if_false)).shape
    mask = np.broadcast_to(np.asarray(value_of(condition), dtype=bool), shape)
    return piecewise(mask, lambda x, _: x, lambda _, x: x, if_true, if_false) + np.zeros(shape)[()]


def _sum(coefficients: Sequence[float], *terms: Num) -> Num:
    total: Num | None = coefficients[0] or None
    for c, x in zip(coefficients[1:], terms, strict=True):
        if c == -1 and total is not None:
            total = total - x
        else:
            term = x if c == 1 else x * c
            total = term if total is None else total + term
    return total  # type: ignore[return-value]


def _power(x: Num, p: float) -> Num:
    if p in (1, -1):
        return x if p == 1 else 1.0 / x
    if not isinstance(x, Jet):
        return x**p
    return x.chain(x.value**p, p * x.value ** (p - 1), p * (p - 1) * x.value ** (p - 2))


def _log_gammainc(a: Num, x: Num) -> Num:
    def near(a: Num, x: Num) -> Num:
        return a * log(x) + log_kummer(a, -x) - log_gamma(a)

    def far(a: Num, x: Num) -> Num:
        return log1mexp(log_upper_gamma(a, x) - log_gamma(a))

    return piecewise(in_gamma_tail(a, x), far, near, a, x)


_FUNCTIONS: dict[str, Callable[..., Num]] = {
    "step": lambda x: 1.0 * (value_of(x) > 0),
    "where": lambda condition, a, b: choose(value_of(condition), a, b),
    "signed": lambda x: x,
    "log_gammainc": _log_gammainc,
    "log_kummer": log_kummer,
}


_ROUNDING = 2e-16
_NUDGE = 2e-15


class Program:
    """A formula as a function of the symbols that are named, in that order."""

    def __init__(self, formula: Node, names: Sequence[str]) -> None:
        self.formula = formula
        self._names = names
        nodes = list(nodes_in(formula))
        numbers = [x for x in nodes if x.op == "number"]
        steps = [x for x in nodes if x.args]
        places = {x: names.index(x.data[0]) for x in nodes if x.op == "symbol"}
        places |= {x: k for k, x in enumerate(numbers + steps, len(names))}
        self.may_cancel = any(x.op in ("log", "signed") and x.args[0].sign <= 0 for x in steps)
        self._numbers = [np.float64(x.data[0]) for x in numbers]
        self._steps = []
        for node in steps:
            function, args = self._step(node)
            self._steps.append((function, [places[x] for x in args]))
        self._result = places[formula]

    def _step(self, node: Node) -> tuple[Callable[..., Num], Sequence[Node]]:
        if node.op == "call":
            return node.data[0], node.args
        if node.op not in ("sum", "product"):
            return _FUNCTIONS.get(node.op) or getattr(elementary, node.op), node.args
        # What does not depend on the time is put together first, while it is one number.
        pairs = zip(node.args, node.data[-len(node.args) :], strict=True)
        times = {"t", "until", "width"}
        args, weights = zip(*sorted(pairs, key=lambda x: bool(times & x[0].symbols)), strict=True)
        if node.op == "sum":
            return partial(_sum, (node.data[0], *weights)), args
        return lambda *factors: reduce(mul, map(_power, factors, weights)), args

    def __reduce__(self) -> tuple[Any, ...]:
        return Program, (self.formula, self._names)

    def __call__(self, *inputs: Num) -> Num:
        found = [*inputs, *self._numbers]
        for function, places in self._steps:
            found.append(function(*[found[k] for k in places]))
        return found[self._result]

    def with_error(self, *inputs: Real) -> tuple[Array, Array]:
        """The result, and about how far rounding moves it: seen by moving each step further."""
        moved: list[Any] = [*inputs, *self._numbers]
        for k, (function, places) in enumerate(self._steps):
            nudge = 0 if function is _FUNCTIONS["step"] else _NUDGE * cos(k * k + 1)
            moved.append(function(*[moved[k] for k in places]) * (1 + nudge))
        result = values(self(*inputs))
        errors = np.abs(moved[self._result] - result) * (_ROUNDING / _NUDGE)
        return result + 0 * inputs[0], np.where(result == -np.inf, 0, errors) + 0 * inputs[0]


_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)  # type: ignore[no-untyped-call,unused-ignore]
# The edges, in log time, of the panels that each get that Gauss-Legendre rule.
_LOG_MESH = np.concatenate(
    [
        np.arange(-60, -24, 3.0),
        np.arange(-24, -3, 1.0),
        np.arange(-3, 2, 0.15),
        np.arange(2, 20, 0.5),
        20 * 1.1 ** np.arange(38),
    ]
)


@dataclass(frozen=True, eq=False)
class Integral:
    """The integral of a formula from 0 to each time. Each panel is cut into `parts`.

    A panel also ends at each of the formula's breaks, wherever the parameters put them.
    """

    integrand: Program
    breaks: Sequence[Program]
    parts: int

    @staticmethod
    def of(formula: Node, names: Sequence[str], parts: int) -> "Integral":
        """The first of the `names` is the time's."""
        breaks = [Program(x, names[1:]) for x in breaks_of(formula)]
        return Integral(Program(formula, names), breaks, parts)

    def __call__(self, t: Real, *rest: Num) -> Num:
        log_times = np.log(t)
        fixed = _LOG_MESH[np.max(log_times) > _LOG_MESH]
        mesh = np.union1d(fixed, np.append(log_times, np.min(log_times) - 10))
        mesh = np.interp(
            np.arange((mesh.size - 1) * self.parts + 1) / self.parts, np.arange(mesh.size), mesh
        )
        starts, stops = (np.repeat(x, _NODES.size) for x in (mesh[:-1], mesh[1:]))
        shares, weights = (np.tile(x, mesh.size - 1) / 2 for x in (_NODES + 1, _WEIGHTS))

        def in_log_time(u: Num) -> Num:
            time = exp(u)
            return self.integrand(time, *rest) * time

        terms: Num = 0.0
        low: Num = starts
        for edge in (*self._log_breaks(rest), np.inf):
            high = _larger(starts, choose(value_of(edge) < stops, edge, stops))
            terms = terms + in_log_time(low + (high - low) * shares) * ((high - low) * weights)
            low = high
        # Below the mesh the integrand is taken to be a power of t.
        first, earlier = (in_log_time(np.float64(mesh[0] - k)) for k in (0, 1))
        is_rising = (value_of(first) > value_of(earlier)) & (value_of(earlier) > 1e-100)
        below = choose(is_rising, first / log(first / earlier), 0.0)
        lasts = np.searchsorted(mesh, log_times - 1e-12) * _NODES.size - 1
        shape = np.shape(value_of(terms))

        def summed(x: Real) -> Real:
            totals = np.broadcast_to(x, shape).cumsum(axis=-1)
            if totals.ndim == 1:
                return values(totals[lasts])
            return np.take_along_axis(totals, np.atleast_2d(lasts), axis=-1)

        whole = (
            terms.linear(summed(terms.value), summed) if isinstance(terms, Jet) else summed(terms)
        )
        return whole + below

    def _log_breaks(self, rest: Sequence[Num]) -> list[Num]:
        """In rising order, for each set of parameters."""
        found: list[Num] = []
        for program in self.breaks:
            edge = log(_larger(program(*rest), 1e-300))
            for k, other in enumerate(found):
                found[k], edge = -_larger(-edge, -other), _larger(edge, other)
            found.append(edge)
        return found


def _larger(a: Num, b: Num) -> Num:
    return choose(value_of(a) > value_of(b), a, b)
