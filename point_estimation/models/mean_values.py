"""A user's own model, from its mean value function."""

from collections.abc import Callable, Iterable, Sequence
from inspect import signature
from typing import Any

import numpy as np

from ..calculus.autodiff import values
from ..calculus.changes import TIME, slope_of
from ..calculus.expressions import as_node, substitution, symbol
from ..calculus.programs import Program
from ..common import InputError, quiet, unknown
from .base import Model, Parameter
from .own import TRACEABLE, TRIED_AT, OwnModel


class _MeanValue(OwnModel):
    """It keeps the function's graph, and not the function, so that even a lambda pickles."""

    def __init__(
        self, function: Callable[..., Any], name: str, declared: Sequence[Parameter]
    ) -> None:
        self.name = name
        self.scale_name, *names = _argument_names(function)
        given = {p.name: p for p in declared}
        for other in set(given) - {self.scale_name, *names}:
            raise unknown(f"parameter of {name}", other, names)
        scale = given.get(self.scale_name)
        if scale and (scale.lower, scale.upper) != (0, np.inf):
            raise InputError(f"{self.scale_name} takes no range. Give it a prior in its place.")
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
            raise InputError(f"{name} cannot be traced: {error}. {TRACEABLE}") from error
        self._check_against(function)
        self._settle([x for x, p in given.items() if p.spread != Parameter.spread])

    def curve(self, t: Any, /, **params: Any) -> Any:
        named = {symbol(f"${name}"): x for name, x in params.items()}
        return substitution({TIME: t, symbol("omega"): as_node(1), **named})(self._graph)

    @quiet
    def _check_against(self, function: Callable[..., Any]) -> None:
        """The graph must give what the function does, in proportion to its first parameter."""
        program = Program(self._graph, ["t", "omega", *(f"${x}" for x in self.names)])
        for theta in np.hstack([*map(values, self.shapes(*self._trials()))])[:12]:
            params = dict(zip(self.names, theta, strict=True))
            one, more = (
                function(TRIED_AT, **{self.scale_name: x}, **params) for x in np.array([1.0, 3.7e8])
            )
            if not np.allclose(more, 3.7e8 * one, rtol=1e-6, atol=1e-5, equal_nan=True):
                raise InputError(
                    f"{self.name} is not proportional to its first parameter, {self.scale_name}. "
                    f"Take a common factor out, and give the other parameters as shares of it."
                )
            is_same = np.isclose(values(program(TRIED_AT, 1.0, *theta)), one, rtol=1e-5)
            if not (is_same | ~np.isfinite(one)).all():
                raise InputError(
                    f"{self.name} cannot be traced: numbers give other values. {TRACEABLE}"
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
