"""The prior that a pooled record truly has: what was known of it before its own failures."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
from scipy.special import ndtr, ndtri

from point_estimation.calculus.autodiff import Num, by_differences, value_of
from point_estimation.common import Array, Distribution, Real, Tabulated, plain, quiet
from point_estimation.fitting.intervals.quantities import Shape
from point_estimation.likelihood.objective import Objective
from point_estimation.likelihood.priors import Prior

from ..methods.segments import stretched, unstretched
from ..mixed import MixedJoint

# A prior is a smooth curve through its quantiles at these normal scores, and straight beyond them.
_KNOTS = np.linspace(-3.5, 3.5, 15)
_FINE = 2000


@dataclass(frozen=True, eq=False)
class Beforehand:
    """A joint prior. It takes another solution of the population, so it waits until it is needed.

    `source` says what it was learnt from.
    """

    solve: Callable[[], MixedJoint]
    source: str

    @cached_property
    def joint(self) -> MixedJoint:
        return self.solve()

    def priors(self, objective: Objective, names: Iterable[str], unit: str) -> dict[str, Prior]:
        """The objective's priors, with this one's margins for these `names`."""
        model = objective.model
        learnt = {name: LearntPrior(self, objective, name, unit) for name in names}
        return {
            name: learnt.get(name) or objective.priors[name] for name in ("omega", *model.names)
        }


class LearntPrior(Prior):
    """One parameter's margin of a joint prior, in the record's unit.

    As in `as_prior`, one whose unit depends on another's value has the record's length as its span.
    """

    def __init__(self, before: Beforehand, objective: Objective, name: str, unit: str) -> None:
        model = objective.model
        self._before = before
        self._name = name
        self._unit = unit
        if name == "omega":
            self.span = objective.span if model.omega_has_unit else 1.0
        else:
            self.support = Shape(model, name, objective.span).support
            if callable(model.parameter(name).per_time):
                self.span = objective.span

    def _marginal(self) -> Distribution:
        joint = self._before.joint
        if self._name == "omega":
            return joint.scaled_omega(lambda y: 0.0)
        if self.span != 1:
            return Tabulated(joint.nodes.theta[self._name][:, 0], joint.weights)
        return joint.shape(self._name)

    @cached_property
    @quiet
    def _table(self) -> tuple[Array, Array, Array]:
        """The `stretched` value, its normal score, and the log of the score's slope."""
        from scipy.interpolate import PchipInterpolator

        knots = stretched(self._marginal().ppf(ndtr(_KNOTS)), *self.support)
        curve = PchipInterpolator(_KNOTS, knots + 1e-9 * _KNOTS)
        scores = np.linspace(_KNOTS[0], _KNOTS[-1], _FINE)
        u = curve(scores)
        slopes = np.gradient(u, scores)
        slopes[[0, -1]] = np.diff(curve(_KNOTS))[[0, -1]] / (_KNOTS[1] - _KNOTS[0])
        far = 1e4
        u = np.concatenate([u[:1] - far * slopes[0], u, u[-1:] + far * slopes[-1]])
        scores = np.concatenate([scores[:1] - far, scores, scores[-1:] + far])
        return u, scores, -np.log(np.pad(slopes, 1, "edge"))

    def _log_density(self, x: Array) -> Array:
        places, scores, log_slopes = self._table
        floor, ceiling = self.support
        u = stretched(x, floor, ceiling)
        logs = np.interp(u, places, log_slopes) - np.interp(u, places, scores) ** 2 / 2
        if floor > -np.inf:
            logs -= np.log(x - floor) + np.log1p(-(x - floor) / (ceiling - floor))
        return np.asarray(logs - np.log(2 * np.pi) / 2)

    def log_density(self, x: Num, log_x: Num) -> Num:
        at = value_of(x)
        size = np.minimum(at - self.support[0], self.support[1] - at).clip(1e-300, np.abs(at) + 1)
        return by_differences(
            lambda u: self._log_density(at + u * size), (x - at) / size, step=0.02
        )

    def quantile(self, p: Real) -> Real:
        places, scores, _ = self._table
        u = np.interp(ndtri(p), scores, places)
        return cast("Real", plain(np.asarray(unstretched(u, *self.support))))

    def below(self, x: Real) -> Real:
        if np.all(x <= self.support[0]):
            return 0.0
        places, scores, _ = self._table
        return cast(
            "Real", ndtr(np.interp(stretched(np.asarray(x), *self.support), places, scores))
        )

    def __repr__(self) -> str:
        median, low, high = np.asarray(self.quantile(np.array([0.5, 0.025, 0.975])))
        return (
            f"<from {self._before.source}: median {median:.4g}, 95% interval {low:.4g} to "
            f"{high:.4g}{self._span_text()}>"
        )
