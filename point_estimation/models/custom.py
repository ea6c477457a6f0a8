"""A user's own model, from its hazard alone."""

from abc import abstractmethod
from collections.abc import Callable
from typing import cast

import numpy as np

from ..calculus import Num, by_differences, exp, log, log1mexp, scalar, values
from ..common import Array, InputError, Real, quiet
from .base import Point, Unconstrained

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)  # type: ignore[no-untyped-call,unused-ignore]
_LOG_MESH = np.concatenate([np.arange(-24, -3, 1.0), np.arange(-3, 2, 0.15), np.arange(2, 60, 0.5)])
_MOST_SCANNED = 4


class HazardModel(Unconstrained):
    """Subclass this with a `name`, `parameters` and a `hazard`, and pass an instance as the model.

    G = 1 - exp(-H), where H is the integral of the hazard and must grow without bound. H is
    integrated numerically unless you override `cumulative_hazard`, and derivatives are central
    differences.

    Example:
        >>> class Rayleigh(pe.HazardModel):
        ...     name, parameters = "rayleigh", (pe.Parameter("b", per_time=2),)
        ...
        ...     def hazard(self, t, b):
        ...         return b * t
        >>> pe.fit(bs.load_dataset("sys17"), Rayleigh()).status
        'converged'
    """

    title = "Custom"
    is_stackable = False  # the integral of the hazard is over one row of times

    @quiet
    def __init__(self) -> None:
        if not getattr(self, "name", "") or not getattr(self, "parameters", ()):
            raise InputError("A model needs a `name`, and at least one of `parameters`.")
        steps = np.linspace(-2, 2, 7)
        centre = self.coordinates(*self.initial(np.ones(1), np.ones(1)))
        if len(centre) <= _MOST_SCANNED:
            self.scan = [
                list(scalar(x) + p.spread * steps)
                for x, p in zip(centre, self.parameters, strict=True)
            ]
        self._check_units()

    @abstractmethod
    def hazard(self, t: Array, *args: Num, **kwargs: Num) -> Num:
        """The detection rate of one fault at the times `t`. It takes the parameters by name."""

    def cumulative_hazard(self, t: Array, *args: Num, **kwargs: Num) -> Num:
        """The integral of the hazard from 0 to each `t`, by Gauss rules in log time."""
        logs = np.log(t)
        mesh = np.union1d(_LOG_MESH[logs.max() > _LOG_MESH], np.append(logs, logs.min() - 10))
        half = np.diff(mesh)[:, None] / 2
        nodes = np.exp(np.append(mesh[0] + [-1, 0], mesh[:-1, None] + half * (_NODES + 1)))
        heights = values(self.hazard(nodes, *args, **kwargs)) * nodes
        pieces = heights[..., 2:].reshape(*heights.shape[:-1], -1, _NODES.size) * half @ _WEIGHTS
        # Below the mesh the hazard is taken to be a power of t.
        head = np.nan_to_num(heights[..., 1:2] / np.log(heights[..., 1:2] / heights[..., :1]))
        totals = np.concatenate([head, pieces], axis=-1).cumsum(axis=-1)
        return totals[..., np.searchsorted(mesh, logs)]

    def _check_units(self) -> None:
        """Fits run on scaled time, which is right only if each `per_time` is."""
        t, span = np.array([0.3, 0.7]), 3.0
        start = self.initial(t, t)
        known = {name: 1.1 * x + 0.2 for name, x in zip(self.names, start, strict=True)}
        moved = {p.name: known[p.name] * exp(p.log_unit(known, span)) for p in self.parameters}
        try:
            here, there = self.hazard(t, **known), self.hazard(t * span, **moved) * span
        except (TypeError, ValueError) as error:
            raise InputError(
                f"The hazard of {self.name!r} must take an array t and the parameters "
                f"{', '.join(self.names)} by name, and use NumPy's functions: {error}"
            ) from error
        if not np.allclose(values(here), values(there), rtol=1e-8, atol=0):
            raise InputError(
                f"The hazard of {self.name!r} changes with the unit of time. Give each Parameter "
                "its per_time: 1 for a rate, -1 for a time, 0 for a pure number."
            )

    def _call(self, function: Callable[..., Num], t: Real, y: Point) -> Num:
        times = np.atleast_1d(t)
        result = function(times, **dict(zip(self.names, self.shapes(*y), strict=True))) + 0 * times
        return cast(
            "Num", values(result)[0] if not np.ndim(t) and values(result).ndim == 1 else result
        )

    def log_tail(self, t: Real, *y: Num) -> Num:
        return by_differences(lambda *y: -self._call(self.cumulative_hazard, t, y), *y)

    def log_found(self, t: Real, *y: Num) -> Num:
        return by_differences(lambda *y: log1mexp(self.log_tail(t, *y)), *y)

    def log_rate(self, t: Real, *y: Num) -> Num:
        return by_differences(
            lambda *y: log(self._call(self.hazard, t, y)) + self.log_tail(t, *y), *y
        )

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        def mass(*y: Num) -> Num:
            start = self.log_tail(lower, *y)
            return start + log1mexp(self.log_tail(upper, *y) - start)

        return by_differences(mass, *y)
