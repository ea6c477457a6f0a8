"""A growth curve that is given as a formula, from which all that a `Model` provides is derived."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from math import inf
from typing import Any, NamedTuple, Self

import numpy as np

from ..calculus import expressions
from ..calculus.autodiff import Jet, Num, value_of, values
from ..calculus.changes import TIME, ZERO, gain_of, slope_of
from ..calculus.elementary import arcsinh, exp, log, sinh
from ..calculus.expressions import Node, as_node, nodes_in, number_of, symbol
from ..calculus.programs import Program, choose
from ..common import Array, Frozen, InputError, Real
from ..questions.outlook import Point
from ..questions.poisson import END
from ..records import Record
from .base import Box, Model, Parameter
from .families import Unconstrained

_UNTIL = symbol("until", is_positive=True)
_WIDTH = symbol("width", is_positive=True)
SPAN = symbol("span", is_positive=True)
# A formula that cannot be worked out at a far time is taken to the first of these at which it can.
_FAR_TIMES = (1e100, 1e30, *8.0 ** np.arange(13, 0, -1), 2.0)
# A curve that has gained e to this power by then has no limit.
_ENDLESS = 50.0
# A curve must not fall at these times, by more than this share of its height.
_RISING_AT = np.geomspace(1e-4, 1e3, 141)
_ROUNDING = 1e-7
# A posterior is refused if more than this share of its curves fail a check.
_FEW = 0.05
# A coordinate is a parameter's log, up to about this size, and then grows like the log of that.
# Some limits, as a lognormal's, are neared only as a log runs into the millions. For a real
# parameter the coordinate is its inverse sinh.
_LINEAR = 40.0
_LOG_RANGE = (-600.0, 600.0)
_REAL_RANGE = (-30.0, 30.0)
# A search must not feed on rounding, so it does not go where that moves a log by more than this.
# A posterior is allowed its root.
# Unless the formula takes the log of a difference, that is checked only this far out.
_MOST_ERROR = 1e-8
_FAR_OUT = 6.0


class _Programs(NamedTuple):
    """The logs that a `Model` gives, and the curve's `slope`. The tail may have no formula."""

    found: Program
    rate: Program
    mass: Program
    tail: Program | None
    slope: Program


def _node_of(y: Node, parameter: Parameter) -> Node:
    """A parameter, from its coordinate."""
    if parameter.lower == -inf:
        return expressions.apply("sinh", y)
    y = _LINEAR * expressions.apply("sinh", y / _LINEAR)
    if parameter.upper == inf:
        return parameter.lower + expressions.exp(y)
    share = expressions.exp(-expressions.apply("softplus", -y))
    return parameter.lower + (parameter.upper - parameter.lower) * share


class FormulaModel(Unconstrained):
    """A model whose G is what `curve` gains from time 0.

    Attributes:
        omega_unit: as a `Parameter`, the unit that omega has.
        span: for a formula that holds in one unit of time alone, the record's length in it.
        log_units: for a parameter that is a log, the power of time of which it is the log.
    """

    title = "Custom"
    is_formula = True
    margin = 1e-300
    omega_unit = Parameter("omega")
    span: float | None = None
    log_units: Mapping[str, float] = Frozen({})

    # The curve, in NumPy. It takes the time, and then the parameters by name.
    curve: Callable[..., Any]

    @property
    def box(self) -> Box:  # type: ignore[override]
        """The range of each coordinate in which a search moves."""
        return [_REAL_RANGE if p.lower == -inf else _LOG_RANGE for p in self.parameters]

    def coordinates(self, *theta: Num) -> Point:
        pairs = zip(super().coordinates(*theta), self._scales, strict=True)
        return tuple(arcsinh(x * (1 / scale)) * scale for x, scale in pairs)

    def shapes(self, *y: Num) -> Point:
        pairs = zip(y, self._scales, strict=True)
        return super().shapes(*(sinh(x * (1 / scale)) * scale for x, scale in pairs))

    @property
    def _scales(self) -> list[float]:
        return [1.0 if p.lower == -inf else _LINEAR for p in self.parameters]

    def initial(self, times: Array, shares: Array) -> Point:
        """No two are equal, since a formula may divide by their difference."""
        typical = super().initial(times, shares)
        return tuple(
            x - 0.013 * k * p.typical
            for k, (x, p) in enumerate(zip(typical, self.parameters, strict=True))
        )

    @property
    def _symbols(self) -> list[str]:
        return ["t", "span", *(f"y{k}" for k in range(len(self.parameters)))]

    def _arguments(self) -> tuple[Node, dict[str, Node]]:
        """The time and the parameters as the formula takes them, from the coordinates."""
        pairs = zip(self._symbols[2:], self.parameters, strict=True)
        theta: dict[str, Any] = {p.name: _node_of(symbol(y), p) for y, p in pairs}
        if self.span is None:
            return TIME, theta
        powers = (
            p.per_time(theta) if callable(p.per_time) else p.per_time for p in self.parameters
        )
        return TIME * SPAN, {x: theta[x] / SPAN**k for x, k in zip(theta, powers, strict=True)}

    def _traced(self) -> Node:
        time, params = self._arguments()
        return as_node(self.curve(time, **params))

    @cached_property
    def formula(self) -> Node:
        """The curve's graph, in scaled time and the coordinates."""
        return self._traced()

    @cached_property
    def _programs(self) -> _Programs:
        formula = self.formula
        slope = slope_of(formula)
        endless = as_node(inf)
        tail = gain_of(formula, TIME, endless, endless)
        has_tail = all(np.isfinite(number_of(x) or 0) for x in nodes_in(tail))

        def program(of: Node, *more: str) -> Program:
            return Program(expressions.log(of), [*more, *self._symbols])

        return _Programs(
            program(gain_of(formula, ZERO, TIME, TIME)),
            program(slope),
            program(gain_of(formula, TIME, _UNTIL, _WIDTH), "until", "width"),
            program(tail) if has_tail else None,
            Program(slope, self._symbols),
        )

    def _changed(self, **values: Any) -> Self:
        """A copy, whose formula is traced again."""
        twin = copy(self)
        vars(twin).update(values)
        for name in ("formula", "_programs"):
            vars(twin).pop(name, None)
        return twin

    def _run(self, program: Program, t: Real, y: Point, *more: Real) -> Num:
        result = program(*more, t, self.span or 1.0, *y)
        if len(program.formula.symbols) > len(y) + bool(more) + (self.span is not None):
            return result
        return result + np.zeros(np.broadcast(t, *more, *map(value_of, y)).shape)[()]

    def barrier(self, points: Array, *y: Num) -> Real:
        programs = self._programs
        at = [value_of(x) for x in y]
        is_search = Jet in map(type, y)
        may_cancel = programs.rate.may_cancel or programs.found.may_cancel
        far_out = _FAR_OUT if is_search else 3 * _FAR_OUT
        if not may_cancel and max(np.abs(x).max() for x in at) < far_out:
            return 0.0
        ends = np.atleast_1d(points)[..., [0, -1]] if points.size else np.ones(1)
        rate, of_rate = programs.rate.with_error(ends, self.span or 1.0, *at)
        found, of_found = programs.found.with_error(np.array([0.1, 1.0]), self.span or 1.0, *at)
        # The likelihood has each log less that of G(1). One far below it may err in proportion.
        pairs = ((rate, of_rate), (found, of_found))
        error = np.add(*(own / (1 + np.abs(x - found[..., 1:]) / 100) for x, own in pairs))
        worst = error.max(axis=-1, keepdims=error.ndim > 1)
        return np.where(worst < (_MOST_ERROR if is_search else _MOST_ERROR**0.5), 0.0, np.nan)[()]

    def log_found(self, t: Real, *y: Num) -> Num:
        found = self._run(self._programs.found, t, y)
        if not (is_lost := _is_lost(found, t)).any():
            return found
        later = self.log_mass(END, np.maximum(t, 1.5), *y)
        return choose(is_lost, log(exp(self.log_found(END, *y)) + exp(later)), found)

    def log_rate(self, t: Real, *y: Num) -> Num:
        rate = self._run(self._programs.rate, t, y)
        if self.finite:
            return choose(is_lost, -inf, rate) if (is_lost := _is_lost(rate, t)).any() else rate
        return _until_overflow(lambda t: self._run(self._programs.rate, t, y), t, rate)

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        def until(upper: Real) -> Num:
            return self._run(self._programs.mass, lower, y, upper, upper - lower)

        mass = until(upper)
        if not (is_lost := _is_lost(mass, upper)).any():
            return mass
        if not self.finite:
            return choose(is_lost, self.log_rate(upper, *y) + np.log(upper - lower), mass)
        mass = _until_overflow(until, upper, mass)
        return choose(_is_lost(mass, upper), -inf, mass)

    def log_tail(self, t: Real, *y: Num) -> Num:
        """log of what the curve has yet to gain, until its limit."""
        if self._programs.tail is None:
            tail = self.log_mass(t, np.float64(_FAR_TIMES[0]), *y)
            return choose(value_of(tail) > _ENDLESS, inf, tail)
        tail = self._run(self._programs.tail, t, y)
        return choose(np.isnan(value_of(tail)), -inf, tail) if _is_lost(tail, 2.0).any() else tail

    def log_total(self, *y: Num) -> Num:
        return log(exp(self.log_found(END, *y)) + exp(self.log_tail(END, *y)))

    def log_omega_unit(self, span: float, *y: Num) -> Num:
        if not self.omega_unit.per_time:
            return 0.0
        return self.omega_unit.log_unit(dict(zip(self.names, self.shapes(*y), strict=True)), span)

    def in_order(self) -> list[Parameter]:
        return sorted(super().in_order(), key=lambda p: p.name != self.jumps_in)

    @property
    def is_free_of_units(self) -> bool:  # type: ignore[override]
        """Whether a change of the unit of time changes no answer."""
        return self.span is None

    def for_record(self, record: Record) -> Model:
        if self.span is None:
            return self
        twin = copy(self)
        twin.span = record.end
        moved = np.log(record.end / self.span)
        twin.parameters = tuple(
            replace(p, typical=p.typical + self.log_units.get(p.name, 0) * moved)
            for p in self.parameters
        )
        # A parameter with no known unit may have any size that the record's unit gives it.
        wider = 1 + abs(np.log(record.end)) / 3
        twin.scan = lattice(self, wider, finer=2)
        return twin

    def _falls(self, y: Point) -> Array:
        """For each curve of these columns, whether it falls at some time."""
        slopes = values(self._run(self._programs.slope, _RISING_AT, y)) * _RISING_AT
        highest = np.fmax.accumulate(slopes, axis=-1)
        return np.asarray(((slopes < -_ROUNDING * np.abs(highest)) & (slopes > -inf)).any(axis=-1))

    def verified(self, curves: Callable[[], Point]) -> Model:
        if self._programs.slope.formula.sign <= 0 and self._falls(some_of(curves())).mean() > _FEW:
            raise InputError(
                f"The mean value function of {self.name} falls, at the values that fit this record "
                f"best. Give each Parameter the range in which it rises."
            )
        return self


def some_of(y: Point) -> Point:
    """Enough of a posterior's curves for a check, or a fit's one."""
    return tuple(values(x)[:: len(values(x)) // 60 + 1] if np.ndim(values(x)) else x for x in y)


def _is_lost(x: Num, t: Real) -> Array:
    """Where a value, or a derivative of it, is not a number at a time beyond the record."""
    if np.max(t, initial=0) <= 1 + 1e-9:
        return np.False_  # type: ignore[return-value]
    total = (
        sum((0 * d for d in (*x.grad.values(), *x.hess.values())), x.value)
        if isinstance(x, Jet)
        else x
    )
    return np.asarray(np.isnan(total) & (t > 1 + 1e-9))


def _until_overflow(function: Callable[[Real], Num], t: Real, found: Num) -> Num:
    """`found` is the function at t. Where that is lost, an earlier time takes the place of t."""
    for far in _FAR_TIMES:
        is_lost = _is_lost(found, t)
        if not is_lost.any():
            break
        if (is_lost & (t > far)).any():
            found = choose(is_lost, function(np.minimum(t, far)), found)
    return found


# By the number of coordinates: how many values a scan has of the first, and of each other.
# With more coordinates a lattice would be too large.
_SCAN_SIZES = ((0, 0), (13, 0), (13, 9), (13, 7), (9, 7), (7, 5), (7, 4), (5, 3), (5, 3))


def lattice(model: Model, wider: float = 1, finer: int = 1) -> list[list[float]]:
    """A scan around the typical values, whose steps lengthen outward."""
    centre = model.coordinates(*model.initial(np.ones(1), np.ones(1)))
    if len(centre) >= len(_SCAN_SIZES):
        return []
    first, other = np.multiply(_SCAN_SIZES[len(centre)], finer if len(centre) < 4 else 1)
    sizes = (first, *[other] * (len(centre) - 1))
    steps = (wider * np.sinh(np.linspace(-1, 1, size) * np.arcsinh(size / 2.5)) for size in sizes)
    return [
        list(x + p.spread * u if p.lower > -inf else np.arcsinh(p.typical + p.spread * u))
        for x, p, u in zip(centre, model.parameters, steps, strict=True)
    ]
