"""A user's own model: from its mean value function, or from the hazard of one fault."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from inspect import signature
from typing import Any

import numpy as np

from ..calculus.autodiff import Num, by_differences, value_of, values
from ..calculus.changes import TIME, breaks_of, slope_of
from ..calculus.expressions import Node, as_node, exp, nodes_in, signed, substitution, symbol
from ..calculus.programs import Integral, Program
from ..common import Array, InputError, Real, quiet, unknown
from ..questions.outlook import Point
from .base import Model, Parameter
from .formulas import FormulaModel, lattice, some_of
from .units import inferred_units, is_free_of_units

# A formula is tried at this many sets of parameters, and at these times.
_TRIALS = 120
_TIMES = np.array([0.07, 0.4, 0.9])
# A curve has a total if, by the last of these times that it can reach, it gains less than this.
_DOUBLINGS = 2.0 ** np.arange(330)
_SETTLED = 1e-6
# The default prior of an exponent of time has this spread, and that of a change point the second.
_EXPONENT_SPREAD = 0.8
_CHANGE_SPREAD = 1.7
_TRACEABLE = (
    "Write it with arithmetic and NumPy's functions, such as np.exp, np.log and np.where, or with "
    "ndtr, erf, gamma and gammainc of scipy.special. Do not convert its arguments to floats."
)


class _OwnModel(FormulaModel):
    """A formula that is checked, and of which whatever was not declared is worked out."""

    @quiet
    def _settle(self, declared: Sequence[str]) -> None:
        """The parameters that are `declared` keep their default priors."""
        for p in self.parameters:
            if not p.lower < p.upper or (p.lower == -np.inf and p.upper < np.inf):
                raise InputError(f"{p.name} needs a finite lower end, below its upper one.")
        self._become(parameters=tuple(self.parameters))
        used = self._programs.found.formula.symbols
        if unused := [
            x for x, y in zip(self.names, self._symbols[2:], strict=True) if y not in used
        ]:
            raise InputError(
                f"{self.name} does not depend on {' or '.join(unused)}. Leave that out."
            )
        self._find_units(self._rising_trials())
        y = self._rising_trials()
        self._find_total(y)
        self._find_change_point(y)
        self._become(
            parameters=tuple(
                p if p.name in declared else self._with_prior(p) for p in self.parameters
            )
        )
        self.scan = lattice(self)

    def _become(self, **values: Any) -> None:
        self.__dict__ = vars(self._changed(**values))

    def _trials(self) -> Point:
        centre = self.coordinates(*self.initial(_TIMES, _TIMES))
        moves = np.random.default_rng(0).uniform(-1.2, 1.2, (len(centre), _TRIALS, 1))
        return tuple(x + move for x, move in zip(centre, moves, strict=True))

    def _rising_trials(self) -> Point:
        y = self._trials()
        later = self._run(Program(self.formula, self._symbols), np.array([8.0]), y)
        if np.isnan(values(later)).all():
            raise InputError(
                f"{self.name} has no value at late times. If it ends, hold it with np.minimum."
            )
        has_risen = np.isfinite(values(self.log_found(np.array([8.0]), *y) + later))
        is_rising = ~self._falls(y) & has_risen.ravel()
        if not is_rising.any():
            raise InputError(
                f"The mean value function of {self.name} falls, or never rises. It counts the "
                f"failures so far, so check its signs, and the range of each Parameter."
            )
        return tuple(values(x)[is_rising] for x in y)

    def _find_units(self, y: Point) -> None:
        if is_free_of_units(self, y):
            return
        unbounded = [p for p in self.parameters if p.lower in (0, -np.inf) and p.upper == np.inf]
        given = {p.name for p in self.parameters if p.per_time}
        found = inferred_units(self, y, [p.name for p in unbounded if p.name not in given])
        if found and is_free_of_units(twin := self._with_units(found), y):
            self.__dict__ = vars(twin)
            return
        right = inferred_units(self, y, [p.name for p in unbounded]) if given else None
        if right and is_free_of_units(self._with_units(right), y):
            raise InputError(
                f"With the per_time given for {' and '.join(sorted(given))}, {self.name} changes "
                f"with the unit of time. Leave per_time out, and it is worked out."
            )
        # It holds in one unit alone. Any units that were found still say what sizes are typical.
        self._become(parameters=tuple(found[1:]) if found else self.parameters, span=1.0)
        self.is_stackable = False

    def _with_units(self, found: Sequence[Parameter]) -> "_OwnModel":
        return self._changed(omega_unit=found[0], parameters=tuple(found[1:]))

    def _find_total(self, y: Point) -> None:
        """The model has a total if some curve levels off, before its formula overflows."""
        gains = np.diff(values(self._run(self._programs.found, _DOUBLINGS, y)))
        last = np.isfinite(gains).cumsum(axis=1).argmax(axis=1)
        self.finite = bool((gains[np.arange(len(gains)), last] < _SETTLED).any())
        self.omega_is_total = self.finite and np.allclose(values(self.log_total(*y)), 0, atol=1e-6)

    def _find_change_point(self, y: Point) -> None:
        """That is a parameter at which the rate jumps, from one that is not 0 to another."""
        slope = self._programs.slope.formula
        self.is_smooth = not any(x.op == "step" and "t" in x.symbols for x in nodes_in(slope))
        breaks = breaks_of(slope)
        for root in breaks:
            at = Program(root, self._symbols[1:])(self.span or 1.0, *y) + 0 * values(y[0])
            before, after = (
                values(self.log_found(values(at) * x, *y)) for x in (1 - 1e-9, 1 + 1e-9)
            )
            if (np.abs(np.exp(after) - np.exp(before)) > 1e-5 * (1 + np.exp(before))).any():
                raise InputError(
                    f"The mean value function of {self.name} jumps where it takes another branch. "
                    f"Let each branch start where the last one ends."
                )
        time, params = self._arguments()
        changes = [name for name, x in params.items() if x * TIME / time in breaks]
        early, late = (values(self.log_rate(np.float64(t), *y)) for t in (1e-2, 20))
        if len(changes) == 1 and np.isfinite(early + late).any():
            self.jumps_in = changes[0]
            self.is_stackable = False
            within = (
                replace(p, upper=1.0)
                if (p.name, p.per_time, p.upper) == (changes[0], -1, np.inf)
                else p
                for p in self.parameters
            )
            self._become(parameters=tuple(within))

    def _with_prior(self, parameter: Parameter) -> Parameter:
        if parameter.name == self.jumps_in:
            return replace(parameter, spread=_CHANGE_SPREAD)
        own = self._symbols[2 + self.names.index(parameter.name)]
        products = (x for x in nodes_in(self.formula) if x.op == "product" and own in x.symbols)
        is_exponent = any(_has_log_time(x) and _multiplies(own, x) for x in products)
        return replace(parameter, spread=_EXPONENT_SPREAD) if is_exponent else parameter


def _has_log_time(node: Node) -> bool:
    """Whether log t is a factor of a product, or a term of one."""
    parts = (y for x in node.args for y in (x.args if x.op == "sum" else [x]))
    return any(x.op == "log" and x.args[0] is TIME for x in parts)


def _multiplies(name: str, node: Node) -> bool:
    return any(name in x.symbols and "t" not in x.symbols for x in node.args)


class _MeanValue(_OwnModel):
    """It keeps the function's graph, and not the function, so that even a lambda pickles."""

    def __init__(
        self, function: Callable[..., Any], name: str, declared: Sequence[Parameter]
    ) -> None:
        self.name = name
        self.scale_name, *names = _argument_names(function)
        given = {p.name: p for p in declared}
        for other in set(given) - {self.scale_name, *names}:
            raise unknown(f"parameter of {name}", other, names)
        self.parameters = tuple(given.get(x) or Parameter(x) for x in names)
        try:
            self._graph = as_node(
                function(
                    TIME,
                    **{self.scale_name: symbol("omega")},
                    **{x: symbol(f"${x}") for x in names},
                )
            )
            slope_of(self._graph)
        except Exception as error:  # whatever a user's function raises
            raise InputError(f"{name} cannot be traced: {error}. {_TRACEABLE}") from error
        self._check_against(function)
        self._settle([x for x, p in given.items() if p.spread != Parameter.spread])

    def curve(self, t: Any, **params: Any) -> Any:
        named = {symbol(f"${name}"): x for name, x in params.items()}
        return substitution({TIME: t, symbol("omega"): as_node(1), **named})(self._graph)

    @quiet
    def _check_against(self, function: Callable[..., Any]) -> None:
        """The graph must give what the function does, in proportion to its first parameter."""
        program = Program(self._graph, ["t", "omega", *(f"${x}" for x in self.names)])
        for theta in np.hstack([*map(values, self.shapes(*self._trials()))])[:12]:
            params = dict(zip(self.names, theta, strict=True))
            one, more = (
                function(_TIMES, **{self.scale_name: x}, **params) for x in np.array([1.0, 37.0])
            )
            if not np.allclose(more, 37 * one, rtol=1e-6, atol=1e-12, equal_nan=True):
                raise InputError(
                    f"{self.name} is not proportional to its first parameter, {self.scale_name}. "
                    f"Take a common factor out, and give the other parameters as shares of it."
                )
            is_same = np.isclose(values(program(_TIMES, 1.0, *theta)), one, rtol=1e-5)
            if not (is_same | ~np.isfinite(one)).all():
                raise InputError(
                    f"{self.name} cannot be traced: numbers give other values. {_TRACEABLE}"
                )


def _argument_names(function: Any) -> list[str]:
    """Those after the time. One with a default is a constant."""
    try:
        arguments = list(signature(function).parameters.values())[1:]
    except (TypeError, ValueError):
        raise InputError(f"Give a function such as m(t, omega, b), not {function!r}.") from None
    names = [x.name for x in arguments if x.default is x.empty]
    is_named = all(x.kind in (x.POSITIONAL_OR_KEYWORD, x.KEYWORD_ONLY) for x in arguments)
    if len(names) < 2 or not is_named or "omega" in names[1:]:
        raise InputError(
            "The function must take the time, then the scale, then each other parameter by a name "
            "of its own, as m(t, omega, b) does. Only the scale may be called omega."
        )
    return names


def model(
    function: Callable[..., Any], *, name: str | None = None, parameters: Iterable[Parameter] = ()
) -> Model:
    """A growth model from its mean value function, as a paper prints it.

    Args:
        function: m(t, omega, ...), in NumPy. It must be proportional to its first parameter, and
            never fall. An argument with a default is a constant.
        name: what results call it; by default the function's own name.
        parameters: a `Parameter` for any that is not just positive, or is to have another default
            prior. Units are worked out.

    Example:
        >>> import numpy as np
        >>> def rayleigh(t, omega, b):
        ...     return omega * (1 - np.exp(-b * t**2))
        >>> pe.fit(bs.load_dataset("sys17"), pe.model(rayleigh)).status
        'converged'
    """
    declared = [parameters] if isinstance(parameters, Parameter) else list(parameters)
    if not all(isinstance(p, Parameter) for p in declared):
        raise InputError(
            'Give each of the parameters as a Parameter, such as Parameter("p", upper=1).'
        )
    own = getattr(function, "__name__", "")
    return _MeanValue(function, str(name or (own if own.isidentifier() else "formula")), declared)


# A hazard's integral must agree this well with a finer one. A panel has at most so many parts.
_ACCURACY = 1e-6
_MOST_PARTS = 16
_CHECKED_AT = np.append(np.geomspace(1e-3, 1, 40), [1.5, 3])


class HazardModel(_OwnModel):
    """Subclass this with a `name`, `parameters` and a `hazard`, and pass an instance as the model.

    G = 1 - exp(-H), where H is the integral of the hazard. Define `cumulative_hazard` in its place
    if you know H, which is far quicker.

    Example:
        >>> class Rayleigh(pe.HazardModel):
        ...     name = "rayleigh"
        ...     parameters = (pe.Parameter("b", per_time=2),)
        ...
        ...     def hazard(self, t, b):
        ...         return b * t
        >>> pe.fit(bs.load_dataset("sys17"), Rayleigh()).status
        'converged'
    """

    def __init__(self) -> None:
        if not getattr(self, "name", "") or not getattr(self, "parameters", ()):
            raise InputError("A model needs a `name`, and at least one of `parameters`.")
        self._parts = _MOST_PARTS  # units are found from small differences
        self._settle(self.names)
        self._become(_parts=1)
        if self._has("hazard") and self._has("cumulative_hazard"):
            self._check_integral()
        self.is_stackable &= not self._is_integrated

    def hazard(self, t: Array, *args: Num, **kwargs: Num) -> Num:
        """The detection rate of one fault at the times `t`. It takes the parameters by name."""
        raise NotImplementedError

    def cumulative_hazard(self, t: Array, *args: Num, **kwargs: Num) -> Num:
        """The integral of the hazard from 0 to each `t`."""
        raise NotImplementedError

    @property
    def _is_integrated(self) -> bool:
        return any(x.op == "call" for x in nodes_in(self.formula))

    @quiet
    def _check_integral(self) -> None:
        params = dict(zip(self.names, self.initial(_TIMES, _TIMES), strict=True))
        ends = (self.cumulative_hazard(_TIMES + step, **params) for step in (1e-5, -1e-5))
        slopes = np.subtract(*map(values, ends)) / 2e-5
        if not np.allclose(slopes, values(self.hazard(_TIMES, **params)), rtol=1e-3):
            raise InputError(f"The cumulative_hazard of {self.name} is not its hazard's integral.")

    def _has(self, method: str) -> bool:
        return getattr(type(self), method) is not getattr(HazardModel, method)

    def _traced(self) -> Node:
        time, params = self._arguments()
        hazard = (
            self._node(self.hazard, time, params) * time / TIME if self._has("hazard") else None
        )
        if self._has("cumulative_hazard"):
            total = self._node(self.cumulative_hazard, time, params, hazard)
        elif hazard is not None:
            inputs = (TIME, symbol("span", is_positive=True), *map(symbol, self._symbols[2:]))
            total = Node("call", inputs, (Integral.of(hazard, self._symbols, self._parts), hazard))
        else:
            raise InputError(f"{self.name} needs a `hazard` or a `cumulative_hazard`.")
        return 1 - exp(-(signed(total, 1) if total.op == "call" else total))

    def _node(
        self, function: Any, time: Node, params: dict[str, Node], slope: Node | None = None
    ) -> Node:
        """The function's graph. One that cannot be traced is called, and differenced."""
        try:
            return as_node(function(time, **params))
        except Exception as error:  # whatever a user's function raises
            if slope is None and function != self.hazard:
                raise InputError(f"{self.name} cannot be traced: {error}. {_TRACEABLE}") from error
        call = partial(_differenced, function, self.names)
        try:
            call(_TIMES, *self.initial(_TIMES, _TIMES))
        except (TypeError, ValueError) as error:
            raise InputError(
                f"The hazard of {self.name!r} must take an array t and the parameters "
                f"{', '.join(self.names)} by name, and use NumPy's functions: {error}"
            ) from error
        return Node("call", (time, *params.values()), (call, slope))

    def verified(self, curves: Callable[[], Point]) -> Model:
        """A model with a finer integral, if that is needed."""
        super().verified(curves)
        if not self._is_integrated:
            return self
        y = some_of(curves())
        finer = self._changed(_parts=4 * self._parts)
        own, better = (
            values(x.log_mass(_CHECKED_AT[:-1], _CHECKED_AT[1:], *y)) for x in (self, finer)
        )
        errors = np.nan_to_num(np.abs(np.exp(own) - np.exp(better))).sum(axis=-1)
        if np.mean(errors > _ACCURACY * np.exp(better).sum(axis=-1)) <= 0.1:
            return self
        if self._parts < _MOST_PARTS:
            return finer
        raise InputError(
            f"The hazard of {self.name} changes too sharply to be integrated. Define its "
            f"cumulative_hazard, or write each step as np.where(t < ..., ..., ...)."
        )


def _differenced(function: Callable[..., Num], names: Sequence[str], t: Num, *theta: Num) -> Num:
    """The differences are relative, since a parameter may be of any size."""
    at = [values(value_of(x)) for x in (t, *theta)]
    sizes = [np.abs(x) + 1e-300 for x in at]

    def moved(*steps: Real) -> Num:
        time, *rest = (x + step * size for x, step, size in zip(at, steps, sizes, strict=True))
        result = values(
            function(np.atleast_1d(time), **dict(zip(names, rest, strict=True))) + 0 * time
        )
        return result[0] if not np.ndim(time) and result.ndim == 1 else result

    return by_differences(
        moved, *((x - a) / size for x, a, size in zip((t, *theta), at, sizes, strict=True))
    )
