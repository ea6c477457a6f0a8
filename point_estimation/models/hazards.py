"""A user's own model, from the hazard of one fault."""

from collections.abc import Callable, Sequence
from functools import partial, wraps
from typing import Any

import numpy as np

from ..calculus.autodiff import Num, by_differences, value_of, values
from ..calculus.changes import TIME
from ..calculus.expressions import Node, as_node, exp, nodes_in, signed, symbol
from ..calculus.programs import Integral
from ..common import Array, InputError, Real, quiet
from ..questions.outlook import Point
from .base import Model
from .formulas import SPAN, some_of
from .own import TRACEABLE, TRIED_AT, OwnModel

# A hazard's integral must agree this well with a finer one. A panel has at most so many parts.
_ACCURACY = 1e-6
_MOST_PARTS = 16
_CHECKED_AT = np.append(np.geomspace(1e-3, 1, 40), [1.5, 3])


class HazardModel(OwnModel):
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

    _n_trials = 24

    def __init_subclass__(cls) -> None:
        """A model is checked once its own `__init__`, if it has one, has set what it uses."""
        super().__init_subclass__()
        own = cls.__init__

        @wraps(own)
        def init(self: HazardModel, *args: Any, **kwargs: Any) -> None:
            own(self, *args, **kwargs)
            if type(self) is cls:
                self._build()

        cls.__init__ = init  # type: ignore[method-assign,assignment]

    def _build(self) -> None:
        if not getattr(self, "name", "") or not getattr(self, "parameters", ()):
            raise InputError("A model needs a `name`, and at least one of `parameters`.")
        self._parts = 4  # units are found from small differences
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
        params = dict(zip(self.names, self.initial(TRIED_AT, TRIED_AT), strict=True))
        ends = (self.cumulative_hazard(TRIED_AT + step, **params) for step in (1e-5, -1e-5))
        slopes = np.subtract(*map(values, ends)) / 2e-5
        if not np.allclose(slopes, values(self.hazard(TRIED_AT, **params)), rtol=1e-3):
            raise InputError(f"The cumulative_hazard of {self.name} is not its hazard's integral.")

    def _find_total(self, y: Point) -> None:
        self.omega_is_total = np.allclose(values(self.log_total(*y)), 0, atol=1e-6)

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
            inputs = (TIME, SPAN, *map(symbol, self._symbols[2:]))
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
                raise InputError(f"{self.name} cannot be traced: {error}. {TRACEABLE}") from error
        call = partial(_differenced, function, self.names)
        try:
            call(TRIED_AT, *self.initial(TRIED_AT, TRIED_AT))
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
